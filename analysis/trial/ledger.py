"""The cost ledger: quantity, price and state for each person, interval and item.

Every cost that is shown anywhere is a sum of quantities × `Entry.weights`. Quantities are kept as they were answered
and prices are applied last, so that imputation never depends on a price.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.kernels.accrual import cost_weights
from analysis.plan.economics import Perspective
from analysis.plan.schema import ONCE
from analysis.plan.selections import Scenario
from analysis.trial.intervals import Intervals, intervals_of
from analysis.trial.prices import prices_in_use
from analysis.trial.states import State, alive_at, decide, due_at, has_died, month_of_death, still_running
from analysis.trial.trial import Trial
from analysis.trial.use import Use, resource_use

ITEM, COLUMN = "item:", "column:"  # start the keys of the entries that are not outcomes


@dataclass(frozen=True)
class Entry:
    """One item: a priced resource, an outcome that holds money, or a ready-made total. Arrays are person × visit."""

    key: str
    label: str
    use: Use
    intervals: Intervals
    states: np.ndarray
    category: str | None = None  # of a priced resource
    price: float = 1
    life: float = np.nan  # of a device, in years
    whole_horizon: bool = False  # a device is charged from randomisation, whenever it was used

    @property
    def item(self) -> str:
        return self.key.removeprefix(ITEM)

    @cached_property
    def visits(self) -> list[str]:
        return list(self.use.amounts)

    @cached_property
    def recorded(self) -> np.ndarray:
        return self.use.amounts.notna().to_numpy(dtype=bool)

    @property
    def taken_as_zero(self) -> np.ndarray:
        """Not recorded, in the interval that holds a death."""
        return (self.states == State.AFTER_DEATH) & self.intervals.hold_a_death

    @property
    def whole(self) -> np.ndarray:
        """The observed records that cover a whole interval, and so can stand for another person's."""
        return (self.states == State.OBSERVED) & (~self.intervals.hold_a_death | (self.visits == [ONCE]))

    @cached_property
    def units(self) -> np.ndarray:
        """The units used for each unit answered: the weeks lived for a weekly amount, and otherwise 1.

        A value that is imputed for the interval that holds a death is a whole interval's, so it is cut to the share
        of it that was lived.
        """
        if self.use.weekly:
            return self.intervals.weeks
        if self.visits == [ONCE]:
            return np.ones(self.states.shape)
        share_lived = self.intervals.lived_within() / (self.intervals.stops - self.intervals.starts)
        return np.where(self.recorded, 1, share_lived)

    def device_share(self, horizon: float) -> np.ndarray:
        """Straight-line depreciation: min(1, (horizon − the start of its charge) / life). It is 1 for other items."""
        until = np.where(self.intervals.stops == 0, 0, np.maximum(horizon, self.intervals.stops))
        since = np.minimum(self.intervals.starts, 0) if self.whole_horizon else self.intervals.starts
        return np.fmin((until - since) / 12 / self.life, 1)

    def weights(self, horizon: float, rate: float) -> np.ndarray:
        """The cost of one unit answered: units × price × a device's share × the discount factor."""
        return self.units * self.price * self.device_share(horizon) * self._discount_factors(rate)

    def _discount_factors(self, rate: float) -> np.ndarray | float:
        if not rate or self.visits == [ONCE]:
            return 1.0
        own = self.intervals
        return cost_weights(np.maximum(own.starts, 0) / 12, own.stops / 12, own.death[:, 0] / 12, rate)


@dataclass(frozen=True)
class Ledger:
    trial: Trial
    entries: dict[str, Entry]

    @property
    def resources(self) -> list[Entry]:
        return [entry for entry in self.entries.values() if entry.category]

    @property
    def last_month(self) -> float:
        return max((float(stop) for entry in self.resources for stop in entry.intervals.stops), default=0)

    def horizon_of(self, perspective: Perspective) -> float:
        """The month up to which a device is depreciated."""
        schedule = self.trial.plan.schedule
        return max(schedule[at].month for at in perspective.over) if perspective.over else self.last_month

    def counted_by(self, perspective: Perspective) -> list[Entry]:
        if perspective.categories:
            return [entry for entry in self.resources if entry.category in perspective.categories]
        return [self.entries[perspective.sum_of or f"{COLUMN}{perspective.column}"]]

    def priced(self, scenario: Scenario) -> "Ledger":
        """The same quantities at a scenario's prices."""
        if not self.resources:
            return self
        table = prices_in_use(self.trial, scenario)
        price, life = table["price"].to_dict(), table["life"].to_dict()
        changed = {own.key: replace(own, price=price[own.item], life=life[own.item]) for own in self.resources}
        return replace(self, entries=self.entries | changed)


def open_ledger(trial: Trial) -> Ledger:
    """Everything that any perspective counts, at the plan's own prices."""
    entries, economics = [], trial.plan.economics
    if trial.plan.costing:
        use, whole = resource_use(trial), trial.plan.costing.depreciation == "whole_horizon"
        for item, row in prices_in_use(trial, Scenario()).iterrows():
            entry = _entry(trial, ITEM + item, row["label"], use[item])
            entries.append(
                replace(entry, category=row["category"], price=row["price"], life=row["life"], whole_horizon=whole)
            )
    for name in sorted(trial.plan.cost_outcomes()):
        outcome, frame = trial.plan.outcomes[name], trial.outcomes[name]
        entries.append(_entry(trial, name, outcome.label, _money(name, outcome.of, frame), trial.applies(name)))
    for column in sorted({own.column for own in economics.perspectives.values() if own.column} if economics else ()):
        entries.append(
            _entry(trial, COLUMN + column, column, _money(column, None, trial.columns[column].to_frame(ONCE)))
        )
    return Ledger(trial, {entry.key: entry for entry in entries})


def ledger_of(trial: Trial) -> Ledger:
    """Of a trial that has been read, opened once for all its results."""
    return trial.once("ledger", lambda: open_ledger(trial))


def _money(name: str, of: str | None, amounts: pd.DataFrame) -> Use:
    return Use(name, of, amounts.astype(float), skipped=amounts.isna() & False)


def _entry(trial: Trial, key: str, label: str, use: Use, applies: pd.Series | None = None) -> Entry:
    visits, economics = list(use.amounts), trial.plan.economics
    intervals, recorded = intervals_of(trial, visits, use.of), use.amounts.notna().to_numpy(dtype=bool)
    if visits == [ONCE]:
        return Entry(key, label, use, intervals, total_states(trial, recorded))
    # In the interval that holds a death each recorded item counts. The plan says what one with no record is.
    as_missing = bool(economics and economics.unrecorded_before_death == "missing")
    states = decide(
        recorded & ~intervals.after_death & ~still_running(trial, visits),
        collected=np.ones(recorded.shape, dtype=bool),
        applies=np.ones(recorded.shape, dtype=bool) if applies is None else applies.to_numpy()[:, None],
        due=due_at(trial, visits),
        alive=~intervals.after_death & (~intervals.hold_a_death | recorded | as_missing) & ~_past_undated(trial, use),
    )
    return Entry(key, label, use, intervals, states)


def _past_undated(trial: Trial, use: Use) -> np.ndarray:
    """The visits that somebody who died at an unknown time is not known to have lived to."""
    undated = (has_died(trial, use.of) & month_of_death(trial, use.of).isna()).to_numpy()[:, None]
    return undated & ~alive_at(trial, list(use.amounts), use.of)


def total_states(trial: Trial, recorded: np.ndarray) -> np.ndarray:
    """A ready-made total covers the time before a death too, and is due with the last visit."""
    always, last = np.ones(recorded.shape, dtype=bool), list(trial.plan.schedule)[-1:]
    return decide(recorded, collected=always, applies=always, due=due_at(trial, last), alive=always)
