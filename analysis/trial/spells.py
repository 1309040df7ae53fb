"""Each person's time at risk of an event, and how it ended.

A trial's `outcomes` and `times` have the first event or the censoring. Its `histories` have what more there is, a row
for each person: whether a competing event came, or the start, stop and event of each spell of a recurrent one.
"""

import numpy as np
import pandas as pd

from analysis.kernels.risk_sets import Spells
from analysis.plan.schema import ONCE
from analysis.plan.times import UNITS
from analysis.trial.trial import Trial

COMPETING, START, STOP, EVENT = "competing", "start", "stop", "event"


def time_unit(trial: Trial, name: str) -> str:
    """Spells are in the plan's own unit, since in months two seconds that differ could pass for a tie."""
    time = trial.plan.outcomes[name].time
    return time.unit if time else "months"


def first_spells(trial: Trial, name: str, rows: np.ndarray) -> Spells:
    """One for each of the people at these positions."""
    history = trial.histories.get(name)
    return Spells(
        trial.times[name].to_numpy(dtype=float)[rows] / UNITS[time_unit(trial, name)],
        trial.outcomes[name][ONCE].to_numpy()[rows] == 1,
        competing=history[COMPETING].to_numpy()[rows] == 1 if history is not None and COMPETING in history else None,
    )


def all_spells(trial: Trial, name: str, rows: np.ndarray) -> tuple[Spells, np.ndarray]:
    """Of a recurrent event, with the place among `rows` of each spell's person."""
    if (history := trial.histories.get(name)) is None or STOP not in history:
        return first_spells(trial, name, rows), np.arange(len(rows))
    start, stop, event = (history[key].to_numpy(dtype=float)[rows] for key in (START, STOP, EVENT))
    held, months = ~np.isnan(stop), UNITS[time_unit(trial, name)]
    return Spells(stop[held] / months, event[held] == 1, start[held] / months), np.nonzero(held)[0]


def as_history(spells: pd.DataFrame, people: pd.Index) -> pd.DataFrame:
    """From a row for each spell, in order of time, with its `person`."""
    wide = spells.assign(number=spells.groupby("person").cumcount()).pivot(index="person", columns="number")
    columns = pd.MultiIndex.from_product([[EVENT, START, STOP], range(max(wide.shape[1] // 3, 1))])
    return wide.reindex(people).reindex(columns=columns).astype(float)


def last_seen(trial: Trial, name: str) -> pd.Series:
    """The month at which each person's time at risk ends."""
    history = trial.histories.get(name)
    return history[STOP].max(axis="columns") if history is not None and STOP in history else trial.times[name]


def follow_up_too_long(trial: Trial, name: str) -> dict[str, pd.Series]:
    """Who is followed for the event after "death", and after "the data cut", by more than a tenth of a month."""
    last = last_seen(trial, name)
    ends = {} if trial.plan.outcomes[name].of else {"death": trial.death}
    return {
        words: last > end + 0.1 for words, end in (ends | {"the data cut": trial.facts.get("followed", np.inf)}).items()
    }


def follow_up_needed(trial: Trial, name: str, time: float) -> float:
    """To know a curve at that time. Follow-up for 365 days serves for a year, which has a quarter of a day more."""
    return np.floor(time + 1e-9) if time_unit(trial, name) == "days" and time > 28 else time
