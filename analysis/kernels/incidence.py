"""Curves of one group's events over time, with each row's influence on them (the infinitesimal jackknife).

The errors are those of R's `survival::survfit`. With no competing event and no clusters, they are Greenwood's.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.kernels.risk_sets import ROUNDING, Spells, just_before

_CELLS = 1_000_000  # bounds the memory for units × moments


class Curve(NamedTuple):
    """At each time at which it steps."""

    time: np.ndarray
    value: np.ndarray
    se: np.ndarray


class Incidence:
    """Aalen and Johansen's F(t) = Σ S(s−) h₁(s) over s ≤ t. Here h₁ is the hazard of the event, and S = Π (1 − h) with
    h that of any event. With no competing event, F is one less the Kaplan-Meier estimate."""

    def __init__(self, spells: Spells) -> None:
        self.spells, self.moments = spells, spells.moments
        self.ended = spells.event if spells.competing is None else spells.event | spells.competing
        self.own, self.any = self.moments.hazard(spells.event), self.moments.hazard(self.ended)
        self.free = np.cumprod(1 - self.any)
        self.steps = just_before(self.free) * self.own
        self.over_survivors = np.divide(1, 1 - self.any, out=np.zeros(len(self.any)), where=self.any < 1)

    def reaches(self, time: float) -> bool:
        """Whether the curve is known up to then: somebody was followed so long, or nobody was left to have an event."""
        return bool(self.moments.time[-1] >= time - ROUNDING * max(time, 1) or self.free[-1] == 0)

    def _weighted(self, weight: np.ndarray) -> tuple[float, np.ndarray]:
        """θ = Σ a dF, and each row's influence Σ (a S(s−) dM₁ − dM × Σ_{t>s} a dF / (1 − h)) / n.

        Here dM = dN − Yh, for the event itself and for any event.
        """
        moments, gains = self.moments, weight * self.steps
        on_own = weight * just_before(self.free) / moments.numbers_at_risk
        on_any = -(gains.sum() - gains.cumsum()) * self.over_survivors / moments.numbers_at_risk
        expected = moments.while_at_risk((on_own * self.own + on_any * self.any)[:, None])[:, 0]
        return gains.sum(), self.spells.event * on_own[moments.last] + self.ended * on_any[moments.last] - expected

    def risk_by(self, time: float) -> tuple[float, np.ndarray]:
        return self._weighted(1.0 * (self.moments.time <= time + ROUNDING * max(time, 1)))

    def time_free_to(self, time: float) -> tuple[float, np.ndarray]:
        """The restricted mean, ∫ (1 − F) dt = τ − Σ (τ − t) dF."""
        lost, influence = self._weighted(np.maximum(time - self.moments.time, 0))
        return time - lost, -influence

    def curve(self, unit: np.ndarray | None = None) -> Curve:
        """The same influence for every t at once: Σ_{s≤t} (S(s−) dM₁ + (F(s) − F(t)) dM / (1 − h)) / n."""
        moments, risk, squares = self.moments, self.steps.cumsum(), np.zeros(self.moments.count)
        n = moments.numbers_at_risk
        if unit is None and self.spells.competing is None:  # Greenwood's sum, which needs no rows
            squares = self.free**2 * np.cumsum(self.any * self.over_survivors / n)
        else:
            for own, any_ in _martingales(self.spells, unit, self.spells.event, self.ended):
                through_survival = any_ * self.over_survivors / n
                direct = (own * just_before(self.free) / n + through_survival * risk).cumsum(axis=1)
                squares += ((direct - risk * through_survival.cumsum(axis=1)) ** 2).sum(axis=0)
        stepped = self.own > 0
        return Curve(moments.time[stepped], risk[stepped], np.sqrt(squares[stepped]))


def mean_count(spells: Spells, unit: np.ndarray) -> Curve:
    """The mean number of events by each time, Σ d / n, with the influence Σ dM / n (Lawless and Nadeau's errors)."""
    moments, squares = spells.moments, np.zeros(spells.moments.count)
    for (own,) in _martingales(spells, unit, spells.event):
        squares += ((own / np.maximum(moments.numbers_at_risk, 1)).cumsum(axis=1) ** 2).sum(axis=0)
    steps = moments.hazard(spells.event)
    return Curve(moments.time[steps > 0], steps.cumsum()[steps > 0], np.sqrt(squares[steps > 0]))


def _martingales(spells: Spells, unit: np.ndarray | None, *kinds: np.ndarray) -> Iterator[list[np.ndarray]]:
    """For some of the units at a time, and for each kind of ending: dM = dN − Yh, as unit × moment."""
    moments, unit = spells.moments, np.arange(len(spells.stop)) if unit is None else unit
    width, hazards = moments.count + 1, [moments.hazard(own) for own in kinds]
    size = min(max(_CELLS // width, 1), unit.max() + 1)

    def spread(rows: np.ndarray, moment: np.ndarray) -> np.ndarray:
        return np.bincount(unit[rows] % size * width + moment[rows], minlength=size * width).reshape(size, -1)[:, :-1]

    for batch in range(unit.max() // size + 1):
        rows = unit // size == batch
        at_risk = (spread(rows, moments.first) - spread(rows, moments.last + 1)).cumsum(axis=1)
        yield [spread(rows & own, moments.last) - at_risk * hazard for own, hazard in zip(kinds, hazards, strict=True)]
