"""The quantities behind every economic result, observed or imputed, before any price or discount rate is applied.

Costs and the plan's first effect are imputed together, whichever perspective is chosen. Any other outcome is imputed
after them and given them. So no choice of price, perspective or effect moves a quantity.
"""

from collections.abc import Sequence
from dataclasses import replace

from analysis.cohort.assumptions import settings_under
from analysis.cohort.cohort import Cohort
from analysis.missing.held import Held, held_for_economics, shared_with_analyses
from analysis.missing.impute import Imputer
from analysis.missing.measures import Measure, of_column, of_entry, of_outcome
from analysis.plan.economics import Effect
from analysis.results.base import Notice
from analysis.support.wording import people
from analysis.trial.ledger import Ledger, ledger_of
from analysis.trial.trial import Trial


def without_excluded(cohort: Cohort) -> Cohort:
    """The cohort less the people whom the scenario names."""
    if not (named := cohort.trial.people.isin(cohort.scenario.exclude)).any():
        return cohort
    notice = Notice(
        code="people_excluded", text=f"The scenario leaves {people(int(named.sum()))} out of the economics."
    )
    return replace(
        cohort,
        trial=cohort.trial.restricted_to(cohort.trial.people[~named]),
        economic_notices=[*cohort.economic_notices, notice],
    )


def effect_measure(trial: Trial, effect: Effect) -> Measure:
    if effect.outcome:
        return of_outcome(trial, effect.outcome)
    return of_column(trial, effect.column or "", effect.label, 1 if effect.better == "lower" else -1)


class Evidence:
    def __init__(self, cohort: Cohort, outcomes: Sequence[str] | None = None, *, by_subgroup: bool = False) -> None:
        """With the selected effect, unless the further `outcomes` are named.

        Results `by_subgroup` never take the clinical imputations, whose model may lack the economic subgroups.
        """
        self.cohort = cohort = without_excluded(cohort)
        trial, economics = cohort.trial, cohort.trial.plan.economics
        self.ledger = ledger_of(trial) if economics else Ledger(trial, {})
        first = [of_entry(entry) for entry in self.ledger.entries.values()]
        first += [effect_measure(trial, next(iter(economics.effects.values())))] if economics else []
        effect = (
            settings_under(trial.plan, cohort.scenario).effects[cohort.selection.effect or ""]
            if outcomes is None
            else None
        )
        later = [effect_measure(trial, effect)] if effect else [of_outcome(trial, name) for name in outcomes or ()]
        stages, seen = [], set[str]()
        for stage in (first, *([measure] for measure in later)):
            stages.append(list({own.name: own for own in reversed(stage) if own.name not in seen}.values())[::-1])
            seen |= {own.name for own in stage}
        held, alone = Held(), {}
        if cohort.scenario.missing:
            held = held_for_economics(cohort)
            if effect and effect.change_in and not by_subgroup:
                alone = shared_with_analyses(cohort, effect.change_in, held)
        self.imputer = Imputer(cohort, stages, held, alone)
