"""Which two scenarios give the complete-case and the imputed version of one result."""

from collections.abc import Iterable

from analysis.cohort.cohort import Cohort
from analysis.economics.selections import within_trial_essence
from analysis.economics.total import Total
from analysis.missing.impute import covers
from analysis.plan.selections import Scenario
from analysis.results.economics import MissingDataPair


def missing_data_pair(cohort: Cohort, totals: Iterable[Total]) -> MissingDataPair | None:
    """The selected scenario with its counterpart if it has one, and otherwise the plan's first such pair."""
    trial, selection = cohort.trial, cohort.selection
    if not (trial.conditions and trial.plan.populations[selection.population].impute):
        return None
    measures = {part.measure.name: part.measure.entry is not None for total in totals for part in total.parts}

    def methods(scenario: Scenario) -> set[str]:
        return {
            step.method
            for step in scenario.missing
            if any(covers(trial, step, name, is_cost=is_cost) for name, is_cost in measures.items())
        }

    groups: dict[str, dict[str, str]] = {}
    for name in dict.fromkeys([selection.scenario, *trial.plan.scenarios]):
        scenario = trial.plan.scenarios[name]
        offered = selection.population in (scenario.populations or [selection.population])
        if offered and not scenario.shift and "mean_score" not in methods(scenario):
            group = groups.setdefault(within_trial_essence(trial, scenario.without_filling()), {})
            group.setdefault("imputed" if methods(scenario) else "complete_cases", name)
    return next((MissingDataPair(**group) for group in groups.values() if len(group) == 2), None)
