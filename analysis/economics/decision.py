"""From increments in cost and effect to what they mean for a decision.

Arrays are replicate × arm, and hold each arm's increment over the control, whose own column is zero.
Dominance, net benefit and what follows from it are as in the vignette "Cost-effectiveness analysis" of R's hesim.
"""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from analysis.kernels.bootstrap import percentile_limits, tail_shares
from analysis.results.base import Interval
from analysis.results.economics import Band, Curves, Points, Verdict

CELLS_AT_ONCE = 200_000  # of net benefits, which keeps them in the processor's cache

Amount = TypeVar("Amount", float, np.ndarray)


def verdict(cost: float, effect: float) -> Verdict | None:
    """With one increment zero, the other decides dominance; with both zero there is nothing to choose."""
    if cost == 0 and effect == 0:
        return None
    if cost <= 0 <= effect:
        return "dominant"
    if effect <= 0 <= cost:
        return "dominated"
    return "more_costly_more_effective" if cost > 0 else "less_costly_less_effective"


def icer(cost: float, effect: float) -> float | None:
    """ΔC / ΔE. Only a trade-off has a ratio that means anything."""
    return cost / effect if cost * effect > 0 else None


def quadrant_shares(cost: np.ndarray, effect: np.ndarray) -> dict[Verdict, float]:
    """A replicate on an axis is shared between the quadrants on either side."""
    dearer, better = (1 + np.sign(cost)) / 2, (1 + np.sign(effect)) / 2
    return {
        "more_costly_more_effective": float(np.mean(dearer * better)),
        "dominant": float(np.mean((1 - dearer) * better)),
        "less_costly_less_effective": float(np.mean((1 - dearer) * (1 - better))),
        "dominated": float(np.mean(dearer * (1 - better))),
    }


def ellipse(cost: np.ndarray, effect: np.ndarray) -> Points:
    """The 95% contour of the bivariate normal with the replicates' means and covariance, as in R's `ellipse`.

    In standard deviations it is (t cos(a + d), t cos a) for a from 0 to 2π, with cos d the correlation and
    t² = −2 log 0.05, the 95th centile of χ² on 2 degrees of freedom.
    """
    radius, angle = np.sqrt(-2 * np.log(0.05)), np.linspace(0, 2 * np.pi, 73)
    cost_sd, effect_sd = cost.std(ddof=1), effect.std(ddof=1)
    phase = np.arccos(np.corrcoef(cost, effect)[0, 1]) if cost_sd and effect_sd else np.pi / 2
    return Points(
        cost=(cost.mean() + radius * cost_sd * np.cos(angle + phase)).tolist(),
        effect=(effect.mean() + radius * effect_sd * np.cos(angle)).tolist(),
    )


def monetary_benefit(cost: Amount, effect: Amount, threshold: float) -> Amount:
    """NB = λ ΔE − ΔC, at the threshold λ."""
    return threshold * effect - cost


def net_benefit(cost: float, effect: float, draws: np.ndarray, threshold: float) -> Interval:
    """With percentile limits, so that it agrees with the acceptability curve."""
    low, high = percentile_limits(monetary_benefit(draws[0], draws[1], threshold))
    return Interval(estimate=monetary_benefit(cost, effect, threshold), low=low, high=high)


def in_health(benefit: Interval, threshold: float) -> Interval:
    """NB / λ = ΔE − ΔC / λ."""
    return Interval(**{key: value / threshold for key, value in benefit})


def benefits(cost: np.ndarray, effect: np.ndarray, thresholds: Sequence[float]) -> Iterator[np.ndarray]:
    """Arm × threshold × replicate, for a few thresholds at a time."""
    cost, effect = (np.ascontiguousarray(own.T)[:, None] for own in (cost, effect))
    step = max(1, CELLS_AT_ONCE // cost.size)
    for start in range(0, len(thresholds), step):
        yield np.array(thresholds[start : start + step], dtype=float)[:, None] * effect - cost


def _acceptability(benefit: np.ndarray) -> np.ndarray:
    """P(NB_j = max NB) for each arm j. A tie is shared."""
    best = benefit == benefit.max(axis=0)
    return (best / best.sum(axis=0)).mean(axis=-1)


def expected_loss(benefit: np.ndarray) -> np.ndarray:
    """E[max NB − NB_j] for each arm j. The least of them is the value of perfect information."""
    return (benefit.max(axis=0) - benefit).mean(axis=-1)


def curves(
    arms: list[str], estimates: np.ndarray, cost: np.ndarray, effect: np.ndarray, thresholds: list[float]
) -> Curves:
    """`estimates` is cost and effect × arm. The frontier follows the highest E[NB]; there a tie goes to the first."""
    tails = tail_shares()
    pieces = [
        [_acceptability(own), own.mean(axis=-1), expected_loss(own), *np.quantile(np.sort(own), tails, axis=-1)]
        for own in benefits(cost, effect, thresholds)
    ]
    shares, means, losses, lows, highs = np.concatenate(pieces, axis=-1)  # each arm × threshold
    lines = np.outer(estimates[1], thresholds) - estimates[0][:, None]
    return Curves(
        thresholds=thresholds,
        acceptability=dict(zip(arms, shares.tolist(), strict=True)),
        frontier=[arms[best] for best in means.argmax(axis=0)],
        evpi=losses.min(axis=0).tolist(),
        expected_loss=dict(zip(arms, losses.tolist(), strict=True)),
        net_benefit={
            arms[at]: Band(estimate=lines[at].tolist(), low=lows[at].tolist(), high=highs[at].tolist())
            for at in range(1, len(arms))
        },
    )
