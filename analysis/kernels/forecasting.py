"""Futures of a trial's recruitment and of its events, drawn from what has been seen so far. Times are in days.

Each site recruits as a Poisson process whose rate comes from a gamma distribution (the Poisson-gamma model). That
distribution's shape a and mean m are drawn from their posterior too, so the futures allow for having estimated them.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

_SHAPES = np.geomspace(0.3, 100, 40)  # the prior is flat in log a over this range, and in log m
_MEANS = np.geomspace(1 / 8, 8, 301)  # as multiples of the overall rate


def site_rates(counts: np.ndarray, days: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """Draw × site. A site that has recruited n in τ days has a negative binomial likelihood, and the posterior
    Gamma(a + n, a/m + τ). One that has yet to open has n = τ = 0."""
    shape, mean = (own.ravel()[:, None] for own in np.meshgrid(_SHAPES, _MEANS * counts.sum() / days.sum()))
    rate = shape / mean
    each = (
        special.gammaln(shape + counts)
        - special.gammaln(shape)
        + shape * np.log(rate)
        - (shape + counts) * np.log(rate + days)
    )
    chosen = rng.choice(len(each), draws, p=special.softmax(each.sum(axis=1)))
    return rng.gamma(shape[chosen] + counts, 1 / (rate[chosen] + days))


def arrivals(rates: np.ndarray, opens_in: np.ndarray, wanted: int, rng: np.random.Generator) -> np.ndarray:
    """Draw × person: the days from now at which the next people join. `opens_in` is 0 for a site that is open."""
    knots = np.unique([0, *opens_in, opens_in.max() + 1e7])
    expected = rates @ np.maximum(knots - opens_in[:, None], 0)  # by each knot
    steps = rng.exponential(size=(len(rates), wanted)).cumsum(axis=1)
    return np.array([np.interp(own, by_knot, knots) for own, by_knot in zip(steps, expected, strict=True)]).reshape(
        steps.shape
    )


@dataclass(frozen=True)
class FollowUp:
    """Over all arms."""

    events: int
    losses: int
    days_at_risk: float
    unseen: np.ndarray  # for each person still at risk, the days since they were last seen


def event_days(seen: FollowUp, joining: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw × person, sorted: the days from now to each further event, infinite for somebody who is lost first.

    Events and losses have constant hazards, each drawn from Gamma(count + ½, time at risk).
    """
    starts = np.hstack([np.tile(-seen.unseen, (len(joining), 1)), joining])
    event, loss = (
        rng.gamma(count + 0.5, 1 / seen.days_at_risk, (len(starts), 1)) for count in (seen.events, seen.losses)
    )
    ends = starts + rng.exponential(size=starts.shape) / (event + loss)
    return np.sort(np.where(rng.random(starts.shape) < event / (event + loss), np.maximum(ends, 0), np.inf), axis=1)
