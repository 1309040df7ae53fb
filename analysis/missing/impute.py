"""Runs a scenario's steps on the measures that an analysis needs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.cohort.cohort import Cohort, in_population
from analysis.missing import METHODS
from analysis.missing.batch import Batch
from analysis.missing.held import Held
from analysis.missing.measures import COSTS, VARIABLE, Measure, named
from analysis.missing.method import Filler, Task
from analysis.missing.rules import carried_from
from analysis.missing.shift import apply_shifts, describe_shift, shifted_cells, without_a_change
from analysis.plan.selections import Missing
from analysis.results.base import Notice
from analysis.results.missing import Filled, Imputation
from analysis.support.problems import NotEstimableError
from analysis.support.work_limits import of_imputation, require
from analysis.trial.ledger import COLUMN
from analysis.trial.states import State
from analysis.trial.trial import Trial

Needs = dict[str, np.ndarray]  # by a measure's name, person × visit: the values that a result is worked out from

_AS_OBSERVED = Notice(
    code="not_imputed", text="The scenario fills nothing that this needs, so the data are as observed."
)


def covers(trial: Trial, step: Missing, name: str, *, is_cost: bool = False) -> bool:
    """Whether a step fills this. A time to an event is censored, not missing."""
    is_cost = is_cost or name in trial.plan.cost_outcomes()
    if name in trial.times:
        return False
    if step.outcomes:
        return name in step.outcomes or (is_cost and COSTS in step.outcomes)
    return METHODS[step.method].thorough or not (is_cost or name.startswith(COLUMN))


def eligible_for(trial: Trial, step: Missing) -> np.ndarray:
    """The people who inform a step."""
    return in_population(trial, step.within) if step.within else np.ones(len(trial.people), dtype=bool)


def fillable(trial: Trial, step: Missing, measure: Measure) -> np.ndarray:
    """The values that a step may fill: person × visit."""
    people = eligible_for(trial, step) & ((trial.rules[step.where] == 1).to_numpy() if step.where else True)
    thorough = METHODS[step.method].thorough
    visits = [at in step.at if step.at else thorough or at != trial.plan.baseline for at in measure.visits]
    state = State.MISSING if step.who == "alive" or measure.is_variable else State.AFTER_DEATH
    return (measure.states == state) & people[:, None] & (np.array(visits, dtype=bool) | measure.is_variable)


@dataclass(frozen=True)
class _Step:
    step: Missing
    cells: dict[str, np.ndarray]  # what it may fill, by measure: person × visit
    filler: Filler


@dataclass(frozen=True)
class Completed:
    batch: Batch  # a copy of the trial for each imputation
    record: Imputation | None  # none where nothing that is needed was filled
    notices: list[Notice]
    failure: NotEstimableError | None = None

    @cached_property
    def trials(self) -> list[Trial]:
        return (
            [self.batch.as_trial(index) for index in range(len(self.batch.person))]
            if self.record
            else [self.batch.trial]
        )


class Imputer:
    """What is imputed depends on the population, the steps and `stages`, and never on who asks for which part."""

    def __init__(self, cohort: Cohort, stages: list[list[Measure]], held: Held, alone: Mapping[str, Held] = {}) -> None:
        """`alone` is held in place of `held` by a step that fills nothing here but the measure of that name."""
        self.trial, self._stages, self._held, self._alone = cohort.trial, stages, held, alone
        self._planned = cohort.scenario.missing if len(self.trial.people) else []
        self.measures = {measure.name: measure for stage in stages for measure in stage}
        self._targets = list(self.measures)
        offsets = {name: named(self.trial, name) for name in held.offsets if name in self.trial.plan.outcomes}
        self._offsets = [own for name, own in offsets.items() if name not in self.measures]
        covering = [step for step in self._planned if self._stages_of(step)]
        self.mean_score = next((step for step in covering if step.method == "mean_score"), None)
        self._covering = [] if self.mean_score else covering
        self.shifts = [shift for shift in cohort.scenario.shift if shift.outcome in (*self.measures, *offsets)]
        names = [name for step in self._covering for name in step.using]
        every_held = [own for whole in (held, *alone.values()) for own in (whole, *whole.within.values())]
        names += [name for own in every_held for name in (*own.covariates, *own.offsets)]
        self._auxiliaries = {name: named(self.trial, name) for name in dict.fromkeys(names)}
        self.measures = {own.name: own for own in self._auxiliaries.values()} | self.measures

    def _stages_of(self, step: Missing) -> list[list[Measure]]:
        """What a step covers. A rule fills an offset like any other outcome; a model has it as a predictor."""
        is_rule = not METHODS[step.method].random and step.method != "mean_score"
        stages = (
            [own for own in stage if covers(self.trial, step, own.name, is_cost=own.entry is not None)]
            for stage in (*self._stages, self._offsets if is_rule else [])
        )
        return [stage for stage in stages if stage]

    def _prepared(self, step: Missing) -> _Step | None:
        first, *others = (own.name for stage in self._stages_of(step) for own in stage)
        held, method = self._held if others else self._alone.get(first, self._held), METHODS[step.method]
        held = held.within.get(step.within or "", held)
        auxiliaries = [
            self._auxiliaries[name] for name in dict.fromkeys([*step.using, *held.covariates, *held.offsets])
        ]
        task = Task(self.trial, step, self._stages_of(step), auxiliaries, held, eligible_for(self.trial, step))
        filled = task.targets + (self._filled_beside(step) if method.thorough else [])
        cells = {measure.name: fillable(self.trial, step, measure) for measure in filled}
        return _Step(step, cells, method.prepare(task)) if any(own.any() for own in cells.values()) else None

    def _filled_beside(self, step: Missing) -> list[Measure]:
        """The auxiliaries whose imputed values are analysed, so that a person is not lost for want of one."""
        at_baseline = step.who == "alive" and self.trial.plan.baseline in (step.at or [self.trial.plan.baseline])
        covariates = self._held.covariates if at_baseline and not self._held.has_covariate_rule else []
        using = [name for name in step.using if name in self.trial.plan.variables]
        return [self._auxiliaries[name] for name in dict.fromkeys([*using, *covariates, *self._held.offsets])]

    @cached_property
    def _steps(self) -> list[_Step]:
        return [prepared for step in self._covering if (prepared := self._prepared(step))]

    @property
    def random(self) -> list[Missing]:
        return [step for step in self._covering if METHODS[step.method].random]

    def _take(self, own: _Step, batch: Batch, part: str) -> None:
        own.filler.fill(batch, own.cells, part)
        if own.step.who == "dead" and not METHODS[own.step.method].random:
            batch.scored_deaths.update(own.cells)

    def fill(self, batch: Batch, part: str) -> None:
        """Fills and shifts a batch in place."""
        for own in self._steps:
            self._take(own, batch, part)
        apply_shifts(batch, self.shifts if self._steps else [])

    @cached_property
    def _imputations(self) -> tuple[Batch, list[Needs]]:
        """With what each step filled in the first set."""
        copies = max((step.imputations for step in self.random), default=1)
        values = sum(len(own.visits) for own in self.measures.values())
        require(of_imputation(copies, len(self.trial.people), values) if self.random else [], "Use fewer imputations.")
        batch, done = Batch.of_copies(self.trial, self.measures, copies), []
        for own in self._steps:
            empty = {name: wanted & np.isnan(batch.values[name][0]) for name, wanted in own.cells.items()}
            self._take(own, batch, "imputations")
            done.append({name: cells & ~np.isnan(batch.values[name][0]) for name, cells in empty.items()})
        apply_shifts(batch, self.shifts if self._steps else [])
        return batch, done

    def completed(self, needs: Needs | None = None) -> Completed:
        """The imputed sets, with an account of the values that are needed: all of the stages' if none are named."""
        if needs is None:
            needs = {name: np.ones(self.measures[name].observed.shape, dtype=bool) for name in self._targets}
        try:
            batch, done = self._imputations
        except NotEstimableError as error:
            return Completed(Batch.of_copies(self.trial, self.measures, 1), None, [], error)
        filled, notices, used, shifted = [], [], [], needs
        needs = self._with_their_sources(needs, done)
        for own, cells in zip(self._steps, done, strict=True):
            found = self._account(own, {name: cells[name] & needs[name] for name in cells if name in needs})
            filled += found
            notices += (
                own.filler.notices if any((own.cells[n] & needs[n]).any() for n in own.cells if n in needs) else []
            )
            used += [own.step] if any(part.values for part in found) else []
        if not used:
            observed = Batch.of_copies(self.trial, self.measures, 1)
            return Completed(observed, None, list(dict.fromkeys([*notices, *self._nothing_filled(needs)])))
        random = [step for step in used if METHODS[step.method].random]
        batch = batch if random else batch.first_set()
        if fewer := [step.imputations for step in random if step.imputations < len(batch.person)]:
            text = f"A step asks for {fewer[0]} imputations, but takes the {len(batch.person)} that another asks for."
            notices.append(Notice(code="imputations_raised", text=text))
        shifts = self._shifts_made(batch, shifted, notices)
        record = Imputation(imputations=len(batch.person), steps=filled, shifts=shifts)
        return Completed(batch, record, list(dict.fromkeys(notices)))

    def _with_their_sources(self, needs: Needs, done: list[Needs]) -> Needs:
        """A value that was carried forward needs the one that it came from, and so the step that filled that."""
        needs = dict(needs)
        for index, own in reversed(list(enumerate(self._steps))):
            for name in needs.keys() & done[index].keys() if METHODS[own.step.method].carries else ():
                measure = self.measures[name]
                before = np.any(
                    [~np.isnan(measure.observed), *(cells[name] for cells in done[:index] if name in cells)], axis=0
                )
                needs[name] = needs[name] | carried_from(
                    self.trial, own.step, measure, done[index][name] & needs[name], before
                )
        return needs

    def recounted(self, completed: Completed, needs: Needs, analysed: Needs) -> Completed:
        """With an account of the values `analysed` alone: any other that was filled plays no part."""
        if not completed.record or all(np.array_equal(cells, analysed[name]) for name, cells in needs.items()):
            return completed
        if (found := self.completed(analysed)).record:
            return found
        text = "No value that the scenario fills is analysed, for want of something else, so the data are as observed."
        others = [notice for notice in found.notices if notice != _AS_OBSERVED]
        return replace(found, notices=[*others, Notice(code="not_imputed", text=text)])

    def _account(self, own: _Step, cells: Needs) -> list[Filled]:
        how, counts = own.filler.description + (", after death" if own.step.who == "dead" else ""), dict[str, int]()
        for name, filled in cells.items():
            label = "Resource use" if self.measures[name].is_resource else self.measures[name].label
            if name in self._targets or filled.any():
                counts[label] = counts.get(label, 0) + int(filled.sum())
        return [Filled(method=own.step.method, description=how, outcome=label, values=n) for label, n in counts.items()]

    def _shifts_made(self, batch: Batch, needs: Needs, notices: list[Notice]) -> list[str]:
        made, first = [], batch.first_set()
        for shift in (shift for shift in self.shifts if shift.outcome in needs):
            if (shifted_cells(first, shift)[0] & needs[shift.outcome or ""]).any():
                made.append(describe_shift(self.trial, shift))
                notices += without_a_change(first, shift, needs[shift.outcome or ""])
            else:
                label = self.measures[shift.outcome or ""].label
                text = f"A shift to {label} moves nothing here: no value that it names was imputed."
                notices.append(Notice(code="not_shifted", text=text))
        return made

    def _nothing_filled(self, needs: Needs) -> list[Notice]:
        gaps = any((wanted & (self.measures[name].states == State.MISSING)).any() for name, wanted in needs.items())
        if not self._planned or self.mean_score or (self._covering and not gaps):
            return []
        return [_AS_OBSERVED]


def covariate_needs(imputer: Imputer, names: list[str]) -> Needs:
    wanted = (VARIABLE + name for name in names)
    return {
        name: np.ones(imputer.measures[name].observed.shape, dtype=bool) for name in wanted if name in imputer.measures
    }


def describe_imputation(record: Imputation | None) -> str:
    return f" {record.in_words()}" if record else ""
