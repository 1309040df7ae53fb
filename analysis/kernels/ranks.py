"""Wilcoxon's rank-sum test with the Hodges-Lehmann shift, as R's `wilcox.test` gives them, and Kruskal-Wallis's test.

SciPy has the tests but not the shift or its interval, which must rest on the same distribution as the p-value.
"""

from math import ceil

import numpy as np
from scipy import special

from analysis.kernels.estimates import Estimate, RankTest, Z, critical_value
from analysis.results.effects import USUAL_LEVEL
from analysis.support.problems import NotEstimableError

EXACT_BELOW = 50  # people in each arm, with no ties
_LISTED = 1_000_000  # differences that may be held at once


def _mid_ranks(values: np.ndarray) -> tuple[np.ndarray, float]:
    """With Σ (t³ − t) over the runs of t ties."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (counts.cumsum() - (counts - 1) / 2)[place], float(np.sum(counts.astype(float) ** 3 - counts))


def _untied(values: np.ndarray) -> np.ndarray:
    """Without the rounding error that a subtraction leaves, which would part equal changes."""
    size = np.abs(values).max(initial=0) or 1
    return np.round(values, 12 - ceil(np.log10(size)))


def _exact_distribution(m: int, n: int) -> np.ndarray:
    """P(U ≤ u). Ways of getting each U are the coefficients of Π (1 − q^(n + i)) / (1 − q^i) over i = 1 … m."""
    ways = np.zeros(m * n + 1, dtype=object)  # whole numbers, since the products cancel
    ways[0] = 1
    for i in range(1, m + 1):
        ways[n + i :] = ways[n + i :] - ways[: len(ways) - n - i]
        for start in range(i):
            ways[start::i] = ways[start::i].cumsum()
    return ways.astype(float).cumsum() / float(ways.sum())


def _ordered_difference(y: np.ndarray, base: np.ndarray, rank: int) -> float:
    """The rank-th smallest of every y less every base. Both are sorted; a range that holds it is halved until few are
    left in it."""
    low, high = y[0] - base[-1] - 1 - abs(y[0] - base[-1]), y[-1] - base[0]
    upper, lower = np.full(len(y), len(base)), np.zeros(len(y), dtype=np.intp)  # for each y, the bases still in play
    while (upper - lower).sum() > _LISTED and low < (middle := (low + high) / 2) < high:
        first = np.searchsorted(base, y - middle)
        if (len(base) - first).sum() >= rank:
            high, lower = middle, first
        else:
            low, upper = middle, first
    if (counts := upper - lower).sum() > _LISTED:  # all of those left are equal
        row = int(counts.argmax())
        return float(y[row] - base[lower[row]])
    places = np.arange(counts.sum()) + np.repeat(lower - counts.cumsum() + counts, counts)
    rank -= int((len(base) - upper).sum())
    return float(np.partition(np.repeat(y, counts) - base[places], rank - 1)[rank - 1])


def is_exact(y: np.ndarray, base: np.ndarray) -> bool:
    return max(len(y), len(base)) < EXACT_BELOW and not _mid_ranks(_untied(np.append(y, base)))[1]


def rank_shift(y: np.ndarray, base: np.ndarray) -> Estimate:
    """The median of all the differences. Its limits are the k-th from each end, where k − 1 is the largest U that the
    test rejects. The standard error is the 95% interval's width over 2z, for pooling.

    Unless it `is_exact`, U is taken as normal with a continuity correction and the variance
    mn/12 × (N + 1 − Σ(t³ − t) / N(N − 1)).
    """
    m, n, exact, both = len(y), len(base), is_exact(y, base), _untied(np.append(y, base))
    ranks, ties = _mid_ranks(both)
    if not np.ptp(both):
        raise NotEstimableError("The outcome does not vary.")
    y, base, pairs = np.sort(both[:m]), np.sort(both[m:]), m * n
    nearer_tail = pairs / 2 - abs(ranks[:m].sum() - m * (m + 1) / 2 - pairs / 2)

    def spread(tied: float) -> float:
        return float(np.sqrt(pairs / 12 * (m + n + 1 - tied / ((m + n) * (m + n - 1)))))

    at_most = _exact_distribution(m, n) if exact else np.zeros(0)
    p = at_most[round(nearer_tail)] if exact else special.ndtr((nearer_tail + 0.5 - pairs / 2) / spread(ties))
    once_shifted = spread(_mid_ranks(y)[1] + _mid_ranks(base)[1])  # a shift parts the ties between the arms

    def limits(level: float) -> tuple[float, float]:
        if exact:
            k = int(np.searchsorted(at_most, (1 - level) / 2 * (1 - 1e-12)))
        else:
            k = ceil(pairs / 2 - 0.5 - critical_value(level) * once_shifted)
        if k < 1:
            return -np.inf, np.inf
        return _ordered_difference(y, base, k), _ordered_difference(y, base, pairs + 1 - k)

    shift = np.mean([_ordered_difference(y, base, rank) for rank in {(pairs + 1) // 2, pairs // 2 + 1}])
    low, high = limits(USUAL_LEVEL)

    def test_at(taken_off: float) -> Estimate:
        u = sum(np.searchsorted(base, y - taken_off, side).sum() for side in ("left", "right")) / 2
        return Estimate(u - pairs / 2, once_shifted if taken_off else spread(ties))

    test = RankTest(test_at, float(np.ptp(both)))
    return Estimate(float(shift), (high - low) / (2 * Z), own_limits=limits, own_p=min(2 * float(p), 1.0), ranks=test)


def kruskal_wallis(values: np.ndarray, group: np.ndarray) -> tuple[float, int]:
    """H = (N − 1) × the share of the ranks' variance that lies between the groups, which allows for ties."""
    ranks = _mid_ranks(_untied(values))[0] - (len(values) + 1) / 2
    between = np.sum(np.bincount(group, ranks) ** 2 / np.bincount(group))
    return float((len(values) - 1) * between / (ranks @ ranks)), int(group.max())
