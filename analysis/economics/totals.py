"""The costs and effects to regress: a row for each person, or in a stepped wedge for each person and period."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from analysis.cohort.assumptions import conversion, settings_under
from analysis.economics.costs import baseline_total, cost_total, costed_visits
from analysis.economics.deaths import unequal_shares
from analysis.economics.effects import effect_total
from analysis.economics.evidence import Evidence
from analysis.economics.total import Total, all_needs
from analysis.missing.batch import Batch
from analysis.missing.impute import covariate_needs
from analysis.missing.predictors import Predictors
from analysis.missing.resample import complete_rows
from analysis.models.specification import ARM, DOSE, VISIT, Specification
from analysis.plan.economics import Effect
from analysis.plan.selections import Scenario
from analysis.results.base import Notice
from analysis.results.economics import Adjustment
from analysis.support.wording import counted, people
from analysis.trial.exposure import economic_timing, kept_doses
from analysis.trial.states import State, alive_at
from analysis.trial.trial import Trial


@dataclass(frozen=True)
class Arrays:
    """Cost then effect, each set × row."""

    values: list[np.ndarray]
    designs: list[np.ndarray]
    complete: np.ndarray


class Totals:
    def __init__(self, evidence: Evidence, within: pd.Series | None = None, priced: Scenario | None = None) -> None:
        """`within` keeps the estimates to a subgroup, while everyone still informs the imputation.

        `priced` gives other prices and discount rates than the cohort's own scenario does.
        """
        self.cohort, self.imputer, trial = evidence.cohort, evidence.imputer, evidence.cohort.trial
        scenario, selection = priced or self.cohort.scenario, self.cohort.selection
        settings, ledger, self._shifts = (
            settings_under(trial.plan, scenario),
            evidence.ledger.priced(scenario),
            scenario.shift,
        )
        self.perspective, effect = (
            settings.perspectives[selection.perspective or ""],
            settings.effects[selection.effect or ""],
        )
        rates, factor = settings.discount, conversion(scenario)
        self.cost = cost_total(ledger, self.perspective, rates.costs, factor)
        self.effect = effect_total(trial, effect, rates.effects)
        self.spans = _spans(trial, costed_visits(ledger, self.perspective), effect) if trial.plan.sequences else []
        costs = tuple(cost_total(ledger, self.perspective, rates.costs, factor, span[1:]) for span in self.spans)
        effects = tuple(effect_total(trial, effect, rates.effects, span) for span in self.spans)
        self._periods: list[tuple[Total, Total]] = [
            (replace(cost, piece_of=costs), replace(gain, piece_of=effects))
            for cost, gain in zip(costs, effects, strict=True)
        ] or [(self.cost, self.effect)]
        ends = [span[-1] for span in self.spans]
        self._doses = kept_doses(trial, economic_timing(trial, scenario.timing), ends, effect.outcome) if ends else None
        self._whose = trial.plan.outcomes[effect.outcome].of if effect.outcome else None
        self._living_only = settings.periods_after_death == "left_out"
        if self._doses is not None and self._living_only:
            entered = alive_at(trial, [span[0] for span in self.spans], self._whose)
            self._doses = np.where(entered, self._doses, np.nan)
        self.within = within
        self._inside = np.ones(len(trial.people), dtype=bool) if within is None else within[trial.people].to_numpy(bool)
        self._start = baseline_total(ledger, self.perspective)
        self.completed = self.imputer.completed(needs := self._needs(effect))
        rule, sets = trial.plan.missing_covariates, self.completed.batch
        self._predictors = [
            Predictors(
                sets, self.perspective.adjust, rule, self.perspective.sum_of, lambda batch: self._start.of(batch, [])
            ),
            Predictors(sets, effect.adjust, rule, effect.outcome),
        ]
        self.specifications = [
            Specification(tuple(trial.conditions), dosed=bool(ends), visits=tuple(ends), covariates=own.covariates)
            for own in self._predictors
        ]
        self.people = trial.people[np.tile(np.arange(len(trial.people)), len(self._periods))]  # each row's
        self.groups = trial.arm.loc[self.people].to_numpy()
        if self._doses is not None:
            self.groups = np.where(self._doses.T.ravel() > 0, *reversed(trial.conditions)).astype(object)
            self.groups[np.isnan(self._doses.T.ravel())] = None  # a period that is left out is in neither condition
        self.arrays = self.inside(sets, self.of_everyone(sets))
        self.complete = self._anywhere(self.arrays.complete[0])
        analysed = {name: cells & self.complete.to_numpy()[:, None] for name, cells in needs.items()}
        self.completed = self.imputer.recounted(self.completed, needs, analysed)

    def _needs(self, effect: Effect) -> dict[str, np.ndarray]:
        needs = [total.needs for total in self.pieces]
        needs += [self._start.needs] if "baseline" in self.perspective.adjust else []
        if "baseline" in effect.adjust:
            (part,) = self.effect.parts
            needs.append({part.measure.name: np.broadcast_to(np.arange(part.needed.shape[1]) == 0, part.needed.shape)})
        joined = all_needs(*needs, covariate_needs(self.imputer, [*self.perspective.adjust, *effect.adjust]))
        return {name: cells & (self._inside & ~self.awaited)[:, None] for name, cells in joined.items()}

    @property
    def pieces(self) -> list[Total]:
        """The cost and the effect, or those of each period."""
        return [total for pair in self._periods for total in pair]

    @property
    def awaited(self) -> np.ndarray:
        """The people with no period that is yet due."""
        return np.all([cost.awaited | effect.awaited for cost, effect in self._periods], axis=0)

    def _anywhere(self, rows: np.ndarray) -> pd.Series:
        return pd.Series(rows.reshape(len(self._periods), -1).any(axis=0), index=self.cohort.trial.people)

    def of_everyone(self, batch: Batch) -> Arrays:
        values = [np.hstack([pair[side].of(batch, self._shifts) for pair in self._periods]) for side in (0, 1)]
        designs = [self._matrix(batch, side) for side in (0, 1)]
        return Arrays(values, designs, complete_rows(np.tile(batch.present, len(self._periods)), *values, *designs))

    def inside(self, batch: Batch, arrays: Arrays) -> Arrays:
        """Kept to the subgroup."""
        return replace(arrays, complete=arrays.complete & np.tile(batch.each_row(self._inside), len(self._periods)))

    def _matrix(self, batch: Batch, side: int) -> np.ndarray:
        values = self._predictors[side].values(batch)
        if self._doses is not None:
            values = {key: np.tile(own, len(self.spans)) for key, own in values.items()}
            values[ARM], values[DOSE] = np.ones(1), np.hstack([batch.each_row(own) for own in self._doses.T])
            values[VISIT] = np.repeat(np.arange(len(self.spans), dtype=float), batch.person.shape[1])
        return self.specifications[side].matrix(values)

    @property
    def method(self) -> str:
        stepped, pairs = (
            bool(self.cohort.trial.plan.sequences),
            zip((self.cost, self.effect), self.specifications, strict=True),
        )
        text = " ".join(f"{total.words}; the increment is {own.adjustment(period=stepped)}." for total, own in pairs)
        return text + " Periods that begin after a death are left out." * self._living_only

    @property
    def adjusted_for(self) -> Adjustment:
        period = ["period"] if self.spans else []
        cost, effect = (
            list(dict.fromkeys([*period, *(covariate.label for covariate in own.covariates)]))
            for own in self.specifications
        )
        return Adjustment(cost=cost, effect=effect)

    @property
    def gaps(self) -> list[tuple[str, pd.Series]]:
        cost, effect = (~self._anywhere(~np.isnan(values[0])) for values in self.arrays.values)
        return [
            ("Visit not yet due", pd.Series(self.awaited, index=cost.index)),
            ("Cost and effect missing", cost & effect),
            ("Cost missing", cost),
            ("Effect missing", effect),
            ("Covariate missing", ~self.complete),
        ]

    @property
    def notices(self) -> list[Notice]:
        filled = [notice for own in self._predictors for notice in own.notices(self.complete.to_numpy())]
        among = self._inside & ~self.awaited
        return [
            *self.cost.caveats(among),
            *self.effect.caveats(among),
            *filled,
            *self.completed.notices,
            *self._left_out(),
        ]

    def _left_out(self) -> list[Notice]:
        complete, notices = self.complete.to_numpy(), []
        (effect,), waiting = self.effect.parts, self._inside & self.awaited
        dead = self.cost.died_within(self._whose) | self.effect.died_within(self._whose)
        if "baseline" in self.perspective.adjust and self._start.unknown:
            text = (
                "Costs are to be adjusted for their baseline, but none of this perspective's was recorded at baseline."
            )
            notices.append(Notice(code="no_baseline_cost", text=text))
        if waiting.any():
            among = f", {(waiting & dead).sum():,} of whom have died" if (waiting & dead).any() else ""
            text = f"Left out: {people(int(waiting.sum()))} whose follow-up is not yet due{among}."
            notices.append(Notice(code="not_yet_due", text=text))
        due = self._inside & ~self.awaited & (effect.measure.states != State.NOT_APPLICABLE).any(axis=1)
        if self.completed.record and (lost := due & ~complete).any():
            among = f", {(lost & dead).sum():,} of whom died" if (lost & dead).any() else ""
            text = f"Still left out: {people(int(lost.sum()))} who lack what the scenario does not fill{among}."
            notices.append(Notice(code="still_missing", text=text))
        return [*notices, *(self._after_death() if self.spans else unequal_shares(complete[due], dead[due]))]

    def _after_death(self) -> list[Notice]:
        """In a stepped wedge. An effect that the dead cannot have leaves these periods out, and so has another cost."""
        analysed = self.arrays.complete[0]
        dead = ~alive_at(self.cohort.trial, [span[-1] for span in self.spans], self._whose).T.ravel()
        count = int((dead & analysed).sum())
        text = (
            f"Of the {counted(int(analysed.sum()), 'period')} analysed, {count:,} ended after a death, beyond which "
            "cost and utility are zero. An effect that needs a living person's answer leaves such periods out, so its "
            "cost increment differs."
        )
        return [Notice(code="periods_after_death", text=text)] if count else []


def _spans(trial: Trial, costed: list[str], effect: Effect) -> list[list[str]]:
    """The visits of each period, its start first. A period ends wherever both a cost and the effect are collected."""
    visits, measured = list(trial.plan.schedule), effect.over or trial.outcomes[effect.outcome or ""]
    ends = [index for index, at in enumerate(visits) if not index or (at in measured and at in costed)]
    return [visits[start : end + 1] for start, end in pairwise(ends)]
