"""Who is at risk when: what every method for a time to an event starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.kernels.estimates import chi_square
from analysis.kernels.inference import sums_by

ROUNDING = float(np.sqrt(np.finfo(float).eps))


def tied(times: np.ndarray) -> np.ndarray:
    """Each run of times that differ only by rounding error takes its earliest, as in R's `survival::aeqSurv`.

    Neighbours among the distinct times t are tied if their gap is at most √ε × max(1, mean |t|).
    """
    times = np.array(times, dtype=float)
    finite = np.isfinite(times)
    if finite.any():
        distinct, place = np.unique(times[finite], return_inverse=True)
        starts_run = np.diff(distinct, prepend=-np.inf) > ROUNDING * max(1, np.abs(distinct).mean())
        times[finite] = distinct[starts_run][np.cumsum(starts_run) - 1][place]
    return times


@dataclass(frozen=True)
class Spells:
    """A row is at risk after its `start` and up to its `stop`, where it may end in the event."""

    stop: np.ndarray
    event: np.ndarray  # true or false
    start: np.ndarray | None = None  # from time 0 itself, if there is none
    stratum: np.ndarray | None = None  # numbered from 0
    competing: np.ndarray | None = None  # true where it ends in an event that rules this one out

    def only(self, keep: np.ndarray) -> "Spells":
        parts = (self.start, self.stratum, self.competing)
        return Spells(self.stop[keep], self.event[keep], *(None if own is None else own[keep] for own in parts))

    @cached_property
    def moments(self) -> "Moments":
        return Moments(self)


class Moments:
    """A moment is a distinct time in a stratum. They are numbered in order of time, stratum after stratum, so that
    each row is at risk in an unbroken run of them: from its `first` to its `last`."""

    def __init__(self, spells: Spells) -> None:
        rows = len(spells.stop)
        both = spells.stop if spells.start is None else np.concatenate([spells.stop, spells.start])
        times, place = np.unique(tied(both), return_inverse=True)
        offset = np.zeros(rows, dtype=np.intp) if spells.stratum is None else spells.stratum * len(times)
        keys, self.last = np.unique(offset + place[:rows], return_inverse=True)
        self.first = np.searchsorted(keys, offset + (0 if spells.start is None else place[rows:] + 1))
        self.time, self.count = times[keys % len(times)], len(keys)

    def ending(self, values: np.ndarray) -> np.ndarray:
        """Row × column to moment × column: the sums over the rows that stop at each."""
        return sums_by(self.last, values, self.count)

    def at_risk(self, values: np.ndarray) -> np.ndarray:
        """The sums over the rows that are at risk at each: those that stop then or later, less those yet to start."""
        changes = self.ending(values)
        if self.first.any():
            changes -= sums_by(self.first, values, self.count + 1)[1:]
        return changes[::-1].cumsum(axis=0)[::-1]

    def while_at_risk(self, values: np.ndarray) -> np.ndarray:
        """Moment × column to row × column: the sums over the moments at which each is at risk."""
        running = np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])
        return running[self.last + 1] - running[self.first]

    def hazard(self, ended: np.ndarray) -> np.ndarray:
        """d / n at each moment, for the rows that `ended` in some way."""
        return np.bincount(self.last, ended, self.count) / np.maximum(self.numbers_at_risk, 1)

    @cached_property
    def numbers_at_risk(self) -> np.ndarray:
        return self.at_risk(np.ones((len(self.last), 1)))[:, 0]


def just_before(survival: np.ndarray) -> np.ndarray:
    """S(t−) at each moment of one stratum."""
    return np.append(1, survival[:-1])


def log_rank(spells: Spells, group: np.ndarray) -> tuple[float, int]:
    """(O − E)' V⁻ (O − E), summed over the strata, as in R's `survival::survdiff`. Groups are numbered from 0.

    At a moment with d events among n, of whom shares p are in the groups: E = dp, V = d (n − d)/(n − 1) (diag p − pp').
    """
    moments, member = spells.moments, np.eye(group.max() + 1)[group]
    n, events = moments.numbers_at_risk, np.bincount(moments.last, spells.event, moments.count)
    shares = moments.at_risk(member) / np.maximum(n, 1)[:, None]
    spread = events * (n - events) / np.maximum(n - 1, 1)
    variance = np.diag(spread @ shares) - (shares.T * spread) @ shares
    return chi_square(spells.event @ member - events @ shares, variance)
