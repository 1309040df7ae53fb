"""The trial's own undiscounted costs, QALYs and survival, for the model to be set beside."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from analysis.cohort.assumptions import conversion
from analysis.economics.costs import cost_total, costed_visits, window_total
from analysis.economics.effects import effect_total
from analysis.economics.evidence import Evidence
from analysis.economics.total import Total
from analysis.kernels.proportions import Proportion, wilson
from analysis.long_term.estimator import Estimator
from analysis.long_term.measured import measured
from analysis.plan.economics import Effect
from analysis.plan.long_term import LongTerm, Parameter
from analysis.results.base import Interval
from analysis.trial.exposure import economic_timing, kept_doses
from analysis.trial.states import alive_at, due_at

_Z = 1.959963984540054
_NEAR = 0.05  # of a cycle: a visit this near to a cycle's end stands for it
Kind = Literal["cost", "effect", "survival"]


@dataclass(frozen=True)
class Seen:
    measure: Kind
    arm: str
    cycles: int
    value: Interval
    n: int


@dataclass
class Observed:
    """Under the perspective and the utility that the model's inputs name, or else the plan's first."""

    evidence: Evidence
    model: LongTerm
    parameters: dict[str, Parameter]
    cycles: int
    filled: bool = field(default=False, init=False)  # whether the scenario filled any value that was used

    def __post_init__(self) -> None:
        self.trial, self.scenario = self.evidence.cohort.trial, self.evidence.cohort.scenario
        self._estimator = self._estimator_of(Parameter(value=0))
        self.perspective, self.effect = self._perspective(), self._effect()

    def _estimator_of(self, parameter: Parameter) -> Estimator:
        return Estimator(self.evidence, self.model, self.cycles, "observed", parameter)

    def _perspective(self) -> str | None:
        economics = self.trial.plan.economics
        if not economics or self.model.currency not in (None, economics.currency):
            return None
        named = [own.perspective for own in self.parameters.values() if own.perspective]
        return next(iter([*named, *(key for key, own in economics.perspectives.items() if not own.column)]), None)

    def _effect(self) -> Effect | None:
        economics, named = self.trial.plan.economics, {own.outcome for own in self.parameters.values()}
        effects = list(economics.effects.values()) if economics and self.model.unit == "QALY" else []
        found = [*(own for own in effects if own.area_under in named), *effects[:1]]
        return next((own.model_copy(update={"less_baseline": False}) for own in found if own.area_under), None)

    def _mean(self, measure: Kind, arm: str, cycles: int, above: np.ndarray, below: np.ndarray) -> Iterator[Seen]:
        found, factor = self._estimator.ratio(above, below), conversion(self.scenario) if measure == "cost" else 1
        if np.isfinite(found.se):
            value, low, high = factor * (found.value + _Z * found.se * np.array([0, -1, 1]))
            yield Seen(measure, arm, cycles, Interval(estimate=value, low=low, high=high), int((below[0] > 0).sum()))

    def _ends(self, visits: list[str]) -> dict[int, str]:
        """Of the visits that end a cycle: those that end a year, and the last."""
        schedule, length = self.trial.plan.schedule, self.model.cycle_months
        ends = {at: schedule[at].month / length for at in schedule if at in visits}
        whole = {round(own): at for at, own in ends.items() if abs(own - round(own)) < _NEAR}
        whole = {cycles: at for cycles, at in whole.items() if 0 < cycles <= self.cycles}
        return {cycles: at for cycles, at in whole.items() if cycles * length % 12 < 1e-9 or cycles == max(whole)}

    def _totals(self) -> Iterator[tuple[Kind, int, Total]]:
        plan, schedule = self.trial.plan, list(self.trial.plan.schedule)
        if plan.economics and self.perspective:
            perspective, ledger = (
                plan.economics.perspectives[self.perspective],
                self.evidence.ledger.priced(self.scenario),
            )
            entries, horizon = ledger.counted_by(perspective), ledger.horizon_of(perspective)
            whole = cost_total(ledger, perspective, rate=0, factor=1)
            for cycles, at in self._ends(costed_visits(ledger, perspective)).items():
                yield "cost", cycles, replace(window_total(ledger, entries, horizon, 0, at), piece_of=(whole,))
        if effect := self.effect:
            for cycles, at in self._ends(list(effect.over or self.trial.outcomes[effect.area_under or ""])).items():
                yield "effect", cycles, effect_total(self.trial, effect, 0, schedule[: schedule.index(at) + 1])

    def _by_arm(self) -> Iterator[Seen]:
        for measure, cycles, total in self._totals():
            completed = self._estimator.completed(total.needs)
            self.filled |= bool(completed.record)
            values = total.of(completed.batch, self.scenario.shift if measure == "cost" else [])
            for arm in self.trial.conditions:
                counted = ~np.isnan(values) & (self.trial.arm == arm).to_numpy()
                yield from self._mean(measure, arm, cycles, np.where(counted, values, 0), counted * 1.0)

    def _by_condition(self) -> Iterator[Seen]:
        """For a year alive, beside as many cycles as people spent in the condition on average."""
        wanted: dict[Kind, Parameter] = {}
        if self.perspective:
            wanted["cost"] = Parameter(trial="mean", perspective=self.perspective)
        if self.effect:
            wanted["effect"] = Parameter(trial="mean", outcome=self.effect.area_under)
        schedule, timing = self.trial.plan.schedule, economic_timing(self.trial, self.scenario.timing)
        for measure, parameter in wanted.items():
            values = measured(self._estimator_of(parameter))
            completed = self._estimator.completed(values.needs)
            self.filled |= bool(completed.record)
            amounts, weights = values.amounts_and_weights(completed.batch)
            doses = kept_doses(self.trial, timing, values.visits, parameter.outcome)
            months = np.diff([0, *(schedule[at].month for at in values.visits)])
            for arm, cells in zip(self.trial.conditions, (doses == 0, doses > 0), strict=True):
                spent = (cells @ months).sum() / max(cells.any(axis=1).sum(), 1)
                cycles = min(max(round(spent / self.model.cycle_months), 1), self.cycles)
                yield from self._mean(measure, arm, cycles, *((own * cells).sum(axis=-1) for own in (amounts, weights)))

    def _survival(self) -> Iterator[Seen]:
        trial = self.trial
        for cycles, at in self._ends(list(trial.plan.schedule)).items() if "died" in trial.facts else ():
            alive, due = alive_at(trial, [at])[:, 0], due_at(trial, [at])[:, 0]
            for arm in trial.conditions:
                counted = due & (True if trial.plan.sequences else (trial.arm == arm).to_numpy())
                if n := int(counted.sum()):
                    share = Proportion.of(alive[counted], self._estimator.design.clusters_of(trial.people[counted]))
                    low, high = wilson(share)
                    yield Seen("survival", arm, cycles, Interval(estimate=share.risk, low=low, high=high), n)

    def seen(self) -> list[Seen]:
        return [*(self._by_condition() if self.trial.plan.sequences else self._by_arm()), *self._survival()]
