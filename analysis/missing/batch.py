"""Many versions of a trial's data at once: imputations, or bootstrap resamples. Arrays are set × row × visit."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.missing.measures import VARIABLE, Measure
from analysis.trial.design import design_of
from analysis.trial.states import State
from analysis.trial.trial import Trial


class Rows(NamedTuple):
    """Some of a batch's rows, numbered through all its sets, and whose they are."""

    numbers: np.ndarray
    person: np.ndarray


class _Values(Mapping[str, np.ndarray]):
    def __init__(self, batch: "Batch") -> None:
        self._batch = batch

    def __getitem__(self, name: str) -> np.ndarray:
        return self._batch.laid_out(name)

    def __contains__(self, name: object) -> bool:
        return name in self._batch.measures

    def __iter__(self) -> Iterator[str]:
        return iter(self._batch.measures)

    def __len__(self) -> int:
        return len(self._batch.measures)


class Batch:
    """Most values are observed, and the same in every set. So a measure holds only what fills its gaps, until somebody
    asks for all its `values`."""

    def __init__(
        self,
        trial: Trial,
        measures: dict[str, Measure],
        person: np.ndarray,  # each row's position among the trial's people
        present: np.ndarray,  # false for the rows that pad a smaller resample
        unit: np.ndarray,  # each row's randomised unit; one that a resample draws twice is two units
    ) -> None:
        self.trial, self.measures, self.person, self.present, self.unit = trial, measures, person, present, unit
        self.scored_deaths: set[str] = set()  # the measures to which a rule gave a value after death
        self._whole: dict[str, np.ndarray] = {}
        self._filled: dict[tuple[str, int], np.ndarray] = {}
        self._rows: dict[bytes, Rows] = {}

    @classmethod
    def of_copies(cls, trial: Trial, measures: dict[str, Measure], copies: int) -> "Batch":
        person = np.tile(np.arange(len(trial.people)), (copies, 1))
        unit = design_of(trial).unit.to_numpy()[person]
        return cls(trial, measures, person, np.ones(person.shape, dtype=bool), unit)

    def drawn_from(self, sets: np.ndarray, person: np.ndarray, present: np.ndarray, unit: np.ndarray) -> "Batch":
        """Of a batch of copies: a batch whose rows have these people's values in these of its sets."""
        drawn = Batch(self.trial, self.measures, person, present, unit)
        drawn.scored_deaths = self.scored_deaths
        for name, measure in self.measures.items():
            for visit in np.flatnonzero(measure.gaps.any(axis=1)).tolist():
                rows = drawn.rows_of(measure.gaps[visit])
                drawn._filled[name, visit] = self.values[name][
                    sets[rows.numbers // person.shape[1]], rows.person, visit
                ]
        return drawn

    def first_set(self) -> "Batch":
        first = Batch(self.trial, self.measures, self.person[:1], self.present[:1], self.unit[:1])
        first.scored_deaths, first._whole = self.scored_deaths, {name: own[:1] for name, own in self.values.items()}
        return first

    @property
    def values(self) -> Mapping[str, np.ndarray]:
        """By measure. They may be changed in place."""
        return _Values(self)

    def laid_out(self, name: str) -> np.ndarray:
        if name not in self._whole:
            whole = self.each_row(self.measures[name].observed)
            for visit, gaps in enumerate(self.measures[name].gaps):
                if (filled := self._filled.get((name, visit))) is not None:
                    whole.reshape(self.person.size, -1)[self.rows_of(gaps).numbers, visit] = filled
            self._whole[name] = whole
        return self._whole[name]

    def rows_of(self, people: np.ndarray) -> Rows:
        """Kept, since the items of one form are missing for the same people."""
        if (key := people.tobytes()) not in self._rows:
            numbers = np.flatnonzero(people.take(self.person) & self.present)
            self._rows[key] = Rows(numbers, self.person.take(numbers))
        return self._rows[key]

    def gaps(self, name: str, visit: int) -> tuple[Rows, np.ndarray]:
        """The rows with no observed value, and what each has now: NaN unless it was filled."""
        rows = self.rows_of(self.measures[name].gaps[visit])
        if name in self._whole:
            return rows, self._whole[name].reshape(self.person.size, -1)[rows.numbers, visit]
        filled = self._filled.get((name, visit))
        return rows, np.full(len(rows.numbers), np.nan) if filled is None else filled

    def fill_gaps(self, name: str, visit: int, values: np.ndarray) -> None:
        """A value for each of those rows."""
        if name in self._whole:
            rows = self.rows_of(self.measures[name].gaps[visit])
            self._whole[name][(*np.divmod(rows.numbers, self.person.shape[1]), visit)] = values
        else:
            self._filled[name, visit] = values

    def each_row(self, by_person: np.ndarray | pd.Series | pd.DataFrame) -> np.ndarray:
        return np.asarray(by_person).take(self.person, axis=0)

    def imputed(self, name: str) -> np.ndarray:
        return self.each_row(np.isnan(self.measures[name].observed)) & ~np.isnan(self.values[name])

    def shiftable(self, name: str) -> np.ndarray:
        """Person × visit. A value that a rule gives to death is the plan's definition, and no guess to be moved."""
        return (self.measures[name].states != State.AFTER_DEATH) | (name not in self.scored_deaths)

    def groups(self, members: np.ndarray, by_arm: bool) -> Iterator[tuple[str, np.ndarray]]:
        for arm in self.trial.arms if by_arm else [""]:
            if (own := members & self.each_row(self.trial.arm == arm) if arm else members).any():
                yield arm, own

    def as_trial(self, index: int) -> Trial:
        """One of a batch of copies, as a trial like any other."""
        trial = self.trial
        outcomes, variables = dict(trial.outcomes), {}
        for name, values in self.values.items():
            if name in outcomes:
                outcomes[name] = pd.DataFrame(values[index], index=trial.people, columns=outcomes[name].columns)
            elif name.startswith(VARIABLE) and trial.variables[name := name.removeprefix(VARIABLE)].hasnans:
                own = pd.Series(values[index, :, 0], index=trial.people)
                variables[name] = (
                    own.map(dict(enumerate(trial.levels[name]))).astype(object) if name in trial.levels else own
                )
        return replace(
            trial, outcomes=outcomes, variables=trial.variables.assign(**variables) if variables else trial.variables
        )
