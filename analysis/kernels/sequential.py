"""Boundaries for a statistic that is looked at several times, and the chances of crossing them.

At the information fraction t, the score S = Z√t has independent normal increments, with the mean θt and the variance t.
The drift θ is the mean of Z at t = 1. The density of S among the trials that have not yet stopped is carried from look
to look by numerical integration. The spending functions are as given in the documentation of R's rpact and gsDesign.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

FURTHEST = 37.0  # the normal tail beyond this is too small for a float, so there is then no boundary
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_MOST_PANELS = 300

Spending = Callable[[float, float], float]  # from the whole error and the information fraction, the error spent so far


def obrien_fleming(error: float, t: float) -> float:
    """2 − 2Φ(z_{1−α/2} / √t)."""
    return float(2 * special.ndtr(special.ndtri(error / 2) / np.sqrt(t)))


def pocock(error: float, t: float) -> float:
    """α log(1 + (e − 1) t)."""
    return float(error * np.log1p((np.e - 1) * t))


def hwang_shih_decani(gamma: float, error: float, t: float) -> float:
    """α (1 − e^(−γt)) / (1 − e^(−γ)), which is αt where γ is 0."""
    return float(error * (np.expm1(-gamma * t) / np.expm1(-gamma) if gamma else t))


def power_family(rho: float, error: float, t: float) -> float:
    """αt^ρ."""
    return float(error * t**rho)


@dataclass(frozen=True)
class Continuing:
    """The trials that go on after a look: the chance `mass` at each value of the score."""

    t: float
    score: np.ndarray
    mass: np.ndarray
    drift: float

    @classmethod
    def at(cls, t: float, z: float, drift: float) -> "Continuing":
        return cls(t, np.array([z * np.sqrt(t)]), np.ones(1), drift)

    def beyond(self, t: float, z: float, side: int) -> float:
        """The chance of getting to the look at `t`, and of Z lying above (`side` 1) or below (−1) `z` there."""
        step = t - self.t
        return float(self.mass @ special.ndtr(side * (self.score + self.drift * step - z * np.sqrt(t)) / np.sqrt(step)))

    def bound(self, t: float, chance: float, side: int) -> float:
        """The z that `beyond` has that chance for. It is infinite if even stopping always, or never, cannot give it."""

        def excess(z: float) -> float:
            return float(np.log(max(self.beyond(t, side * z, side), 1e-320)) - np.log(chance))

        if chance <= 0 or excess(FURTHEST) > 0:
            return side * np.inf
        return side * (
            float(optimize.brentq(excess, -FURTHEST, FURTHEST, xtol=1e-10)) if excess(-FURTHEST) > 0 else -np.inf
        )

    def through(self, t: float, low: float, high: float, next_t: float) -> "Continuing":
        """Those whose Z lies between the two at `t`. The grid is fine enough for the steps to and from that look."""
        step, centre = t - self.t, self.drift * np.sqrt(t)
        low, high = max(low, min(centre, high) - 9), high if high < FURTHEST else max(centre, low) + FURTHEST
        ends = np.array([low, max(low, high)]) * np.sqrt(t)
        panels = min(int((ends[1] - ends[0]) / np.sqrt(min(step, next_t - t))) + 1, _MOST_PANELS)
        half = (ends[1] - ends[0]) / panels / 2
        score = (ends[0] + half * (2 * np.arange(panels)[:, None] + 1 + _NODES)).ravel()
        standard = (score[:, None] - self.score - self.drift * step) / np.sqrt(step)
        density = np.exp(-(standard**2) / 2) @ self.mass / np.sqrt(2 * np.pi * step)
        return Continuing(t, score, density * half * np.tile(_WEIGHTS, panels), self.drift)


def _walk(
    times: Sequence[float], start: Continuing, limits: Callable[[int, Continuing], tuple[float, float]]
) -> np.ndarray:
    """A row for each look: the lower and upper boundaries that `limits` chooses, then the chances of crossing each."""
    going, rows = start, []
    for look, t in enumerate(times):
        low, high = limits(look, going)
        rows.append((low, high, going.beyond(t, low, -1), going.beyond(t, high, 1)))
        if look + 1 < len(times):
            going = going.through(t, low, high, times[look + 1])
    return np.array(rows)


def crossings(times: Sequence[float], low: Sequence[float], high: Sequence[float], start: Continuing) -> np.ndarray:
    """Look × (below, above): the chance of stopping there."""
    return _walk(times, start, lambda look, _: (low[look], high[look]))[:, 2:]


def spent_by(times: Sequence[float], spending: Spending, error: float) -> np.ndarray:
    """The last look spends all that is left, whether it comes early or late."""
    return np.array([*(spending(error, min(t, 1)) for t in times[:-1]), error])


def spending_bounds(times: Sequence[float], spent: np.ndarray, fixed: Mapping[int, float] = {}) -> np.ndarray:
    """Lan and DeMets's upper boundary. No lower one is counted on, so the error holds whether or not one is obeyed.

    The boundaries of some looks may be `fixed` already. Each of the others gets what those before it have left.
    """
    used = 0.0

    def limits(look: int, going: Continuing) -> tuple[float, float]:
        nonlocal used
        high = fixed[look] if look in fixed else going.bound(times[look], spent[look] - used, 1)
        used += going.beyond(times[look], high, 1)
        return -np.inf, high

    return _walk(times, Continuing.at(0, 0, 0), limits)[:, 1]


def haybittle_peto_bounds(
    times: Sequence[float], z: float, alpha: float, fixed: Mapping[int, float] = {}
) -> np.ndarray:
    """`z` at each look but the last, which has what is left of α."""
    return spending_bounds(times, np.full(len(times), alpha), dict.fromkeys(range(len(times) - 1), z) | dict(fixed))


def futility_bounds(times: Sequence[float], spent: np.ndarray, efficacy: np.ndarray, drift: float) -> np.ndarray:
    """The lower boundary that spends β under the design's drift. It never lies above that for efficacy."""
    each = np.diff(spent, prepend=0)

    def limits(look: int, going: Continuing) -> tuple[float, float]:
        return min(going.bound(times[look], each[look], -1), efficacy[look]), efficacy[look]

    return _walk(times, Continuing.at(0, 0, drift), limits)[:, 0]


def conditional_power(t: float, z: float, final: float, drift: float) -> float:
    """Φ((z√t + θ(1 − t) − c) / √(1 − t)), the chance that the last look's Z exceeds its boundary c."""
    return Continuing.at(t, z, drift).beyond(1, final, 1)


def predictive_power(t: float, z: float, final: float, prior_mean: float = 0, prior_sd: float = np.inf) -> float:
    """Conditional power, averaged over the drift's normal posterior. The prior is flat unless it is given."""
    variance = 1 / (t + prior_sd**-2)
    mean = variance * (z * np.sqrt(t) + prior_mean * prior_sd**-2)
    return float(special.ndtr((z * np.sqrt(t) + mean * (1 - t) - final) / np.sqrt(1 - t + variance * (1 - t) ** 2)))


def z_of_conditional_power(t: float, power: float, final: float) -> float:
    """The z whose conditional power under its own trend, θ = z / √t, is that: √t (c + Φ⁻¹(power) √(1 − t))."""
    return float(np.sqrt(t) * (final + special.ndtri(power) * np.sqrt(1 - t)))
