"""A person's cost or effect as a weighted sum of their values, to be taken of observed and of imputed data alike."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from analysis.cohort.cohort import Cohort
from analysis.economics.deaths import unequal_shares
from analysis.missing.batch import Batch
from analysis.missing.impute import Needs
from analysis.missing.measures import Measure
from analysis.missing.shift import describe_shift, in_arm, movement
from analysis.plan.selections import Shift
from analysis.results.base import Notice
from analysis.trial.states import State, alive_at, due_at
from analysis.trial.trial import Trial

Caveats = Callable[[np.ndarray], list[Notice]]  # about the people that a mask picks


@dataclass(frozen=True)
class Part:
    """One measure's share of a total. Arrays are person × visit."""

    measure: Measure
    weights: np.ndarray
    needed: np.ndarray  # not the same as a weight above 0: what is free must still be known
    share: np.ndarray | float = 1  # of each record that lies in the total's window of time

    @cached_property
    def gaps(self) -> np.ndarray:
        return self.needed & np.isnan(self.measure.observed)

    @cached_property
    def visits_with_gaps(self) -> list[int]:
        return np.flatnonzero(self.gaps.any(axis=0)).tolist()

    @cached_property
    def observed(self) -> np.ndarray:
        """Each person's sum over the values that were observed."""
        return np.where(self.needed & ~self.gaps, self.weights * self.measure.observed, 0).sum(axis=1)


@dataclass(frozen=True)
class Total:
    trial: Trial
    kind: str  # cost or effect
    parts: list[Part]
    last_visit: str  # the one with which it falls due
    unknown: bool = False  # it needs a visit that nobody has yet
    per_unit_added: float = 1  # what a shift of 1 adds to it: −1 for a negated effect, or a currency's conversion
    words: str = ""
    caveats: Caveats = lambda _: []
    # What a proportional shift is a share of: each imputed value, its excess over the baseline, or the whole total.
    shifted: Literal["value", "excess", "whole"] = "value"
    piece_of: tuple["Total", ...] = ()  # what a person's whole total is made of, if this is a window or a period

    @cached_property
    def awaited(self) -> np.ndarray:
        """Those who are not yet due, for as long as a value of any of them is: the dead among them wait too."""
        pending = any((part.gaps & (part.measure.states == State.NOT_DUE)).any() for part in self.parts)
        return ~due_at(self.trial, [self.last_visit])[:, 0] & (pending or self.unknown)

    def notices(self, among: np.ndarray | bool = True) -> list[Notice]:
        return self.caveats(among & ~self.awaited)

    def died_within(self, of: str | None = None) -> np.ndarray:
        return ~alive_at(self.trial, [self.last_visit], of)[:, 0]

    def complete_case_notices(self, known: np.ndarray, of: str | None = None) -> list[Notice]:
        """For a mean over the people whose total is `known`."""
        applies = [(part.measure.states != State.NOT_APPLICABLE).any(axis=1) for part in self.parts]
        due = ~self.awaited & np.all(applies, axis=0)
        return unequal_shares(known[due], self.died_within(of)[due])

    @property
    def needs(self) -> Needs:
        return {part.measure.name: part.needed & ~self.awaited[:, None] for part in self.parts}

    def shiftable_values(self, batch: Batch) -> np.ndarray:
        """Set × row: how many values were filled that a shift can move."""
        filled = (
            batch.each_row(part.gaps & batch.shiftable(part.measure.name)) & ~np.isnan(batch.values[part.measure.name])
            for part in self.parts
        )
        return sum((own.sum(axis=-1) for own in filled), np.zeros(batch.person.shape))

    @cached_property
    def _absent(self) -> np.ndarray:
        return np.where(self.awaited | self.unknown, np.nan, 0)

    @cached_property
    def _observed(self) -> np.ndarray:
        return sum((part.observed for part in self.parts), self._absent)

    def _additions(self, batch: Batch, shifts: list[Shift]) -> Iterator[tuple[Part, np.ndarray, np.ndarray]]:
        """What filled values add to the observed sums, and to which of the batch's rows; NaN for a gap that is left."""
        shifts = [shift for shift in shifts if shift.total == self.kind]
        counts = sum(own.shiftable_values(batch) for own in self.piece_of or [self]) if shifts else 0
        for part in self.parts:
            for visit in part.visits_with_gaps:
                rows, values = batch.gaps(part.measure.name, visit)
                terms = part.weights[:, visit].take(rows.person) * values
                yield part, rows.numbers, np.where(part.gaps[:, visit].take(rows.person), terms, 0)
            if shifts and part.visits_with_gaps:
                rows = batch.rows_of(np.asarray(part.gaps.any(axis=1)))
                places = np.divmod(rows.numbers, batch.person.shape[1])
                moved = self._moved(part, batch, places, shifts, np.maximum(counts, 1))
                yield part, rows.numbers, np.where(part.gaps[rows.person], moved, 0).sum(axis=1)

    def by_part(self, batch: Batch, shifts: list[Shift]) -> dict[str, np.ndarray]:
        """Set × row for each part, and NaN where it is not known."""
        found = {part.measure.name: batch.each_row(part.observed + self._absent) for part in self.parts}
        for part, rows, terms in self._additions(batch, shifts):
            np.add.at(found[part.measure.name].reshape(-1), rows, terms)
        return found

    def _moved(
        self, part: Part, batch: Batch, rows: tuple[np.ndarray, np.ndarray], shifts: list[Shift], gaps: np.ndarray
    ) -> np.ndarray:
        """What the shifts add to each term of these rows. An addition is shared among a person's `gaps`."""
        person, values = batch.person[rows], batch.values[part.measure.name][rows]
        size = part.weights[person] * (values - values[:, :1] if self.shifted == "excess" else values)
        if self.shifted == "whole":
            whole = (
                np.where(part.needed[person], size, 0).sum(axis=1) / np.maximum(self.shiftable_values(batch), 1)[rows]
            )
            size = np.broadcast_to(whole[:, None], size.shape)
        moved = np.zeros(size.shape)
        for shift in shifts:
            if shift.add is None:
                step = movement(shift, size + moved, 1 if self.kind == "cost" else -1)
            else:
                step = (
                    self.per_unit_added
                    * shift.add
                    * np.broadcast_to(part.share, part.gaps.shape)[person]
                    / gaps[rows][:, None]
                )
            moved += step * (in_arm(batch, shift)[rows][:, None] & batch.shiftable(part.measure.name)[person])
        return moved

    def of(self, batch: Batch, shifts: list[Shift]) -> np.ndarray:
        sums = batch.each_row(self._observed)
        for _, rows, terms in self._additions(batch, shifts):
            np.add.at(sums.reshape(-1), rows, terms)
        return sums


def all_needs(*needs: Needs) -> Needs:
    joined: Needs = {}
    for name, cells in (pair for own in needs for pair in own.items()):
        joined[name] = cells | joined.get(name, False)
    return joined


def discounted(rate: float) -> str:
    return f"discounted at {100 * rate:g}% a year after the first" if rate else "undiscounted"


def not_discounted(rate: float, what: str) -> list[Notice]:
    return [Notice(code="not_discounted", text=f"{what}, so the discount rate is not applied to it.")] if rate else []


def total_shifts(cohort: Cohort, sets: Batch, among: np.ndarray, *totals: Total) -> tuple[list[str], list[Notice]]:
    """In words, the shifts to these totals that move somebody `among` those analysed; and a warning for any other."""
    trial, made, notices, first = cohort.trial, [], [], sets.first_set()
    for shift in cohort.scenario.shift:
        if not (pieces := [own for own in totals if own.kind == shift.total]):
            continue
        inside = among & ((trial.arm == shift.arm).to_numpy() if shift.arm else True)
        if any(own.shiftable_values(first)[0][inside & ~own.awaited].any() for own in pieces):
            as_recorded = shift.add is not None and pieces[0].per_unit_added < 0
            made.append(describe_shift(trial, shift) + " That is before it is negated." * as_recorded)
        else:
            text = f"A shift to the total {shift.total} moves nothing here: no value that it names was imputed."
            notices.append(Notice(code="not_shifted", text=text))
    return made, notices
