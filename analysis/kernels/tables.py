"""Events by arm and stratum: Mantel and Haenszel's estimates and test, and Fisher's exact test.

`events` and `n` are stratum × arm. For an estimate there are two arms, and the second is the reference.
"""

from functools import reduce
from math import prod

import numpy as np
from scipy import special

from analysis.kernels.estimates import Estimate, chi_square
from analysis.support.problems import NotEstimableError

MOST_TABLES = 4_000_000  # that Fisher's test lists
_UNBOUNDED = "An arm has no events to compare, or only events, so the ratio is unbounded (separation)."


def mantel_haenszel_test(events: np.ndarray, n: np.ndarray) -> tuple[float, int]:
    """(O − E)' V⁻ (O − E) with no continuity correction, as R's `mantelhaen.test(correct = FALSE)`.

    In a stratum of N with d events, and shares p in the arms: E = dp, V = d (N − d)/(N − 1) (diag p − pp').
    """
    total, cases = n.sum(axis=1), events.sum(axis=1)
    shares, spread = n / np.maximum(total, 1)[:, None], cases * (total - cases) / np.maximum(total - 1, 1)
    return chi_square(events.sum(axis=0) - cases @ shares, np.diag(spread @ shares) - (shares.T * spread) @ shares)


def _informative(events: np.ndarray, n: np.ndarray) -> tuple[np.ndarray, ...]:
    """a and n₁ in the arm, c and n₀ in the reference, and N, of the strata that have both."""
    both = (n > 0).all(axis=1)
    if not both.any():
        raise NotEstimableError("No stratum has people in both arms.")
    return events[both, 0], n[both, 0], events[both, 1], n[both, 1], n[both].sum(axis=1)


def common_risk_difference(events: np.ndarray, n: np.ndarray) -> Estimate:
    """d = Σ w (p₁ − p₀) / Σ w with w = n₁n₀/N. Sato's variance (Biometrics 1989;45:1323, as given in R's metafor)
    holds for small strata too: (d ΣP + ΣQ) / (Σ w)²."""
    a, n1, c, n0, total = _informative(events, n)
    weight = np.sum(n1 * n0 / total)
    difference = np.sum((a * n0 - c * n1) / total) / weight
    p = np.sum((n1**2 * c - n0**2 * a + n1 * n0 * (n0 - n1) / 2) / total**2)
    q = np.sum((a * (n0 - c) + c * (n1 - a)) / (2 * total))
    if not (variance := (difference * p + q) / weight**2) > 1e-14:
        raise NotEstimableError("The outcome does not vary within the arms of any stratum, so there is no interval.")
    return Estimate(difference, np.sqrt(variance))


def common_risk_ratio(events: np.ndarray, n: np.ndarray) -> Estimate:
    """log(R / S), with R = Σ a n₀/N and S = Σ c n₁/N. The variance is Greenland and Robins's, as given in metafor."""
    a, n1, c, n0, total = _informative(events, n)
    r, s = np.sum(a * n0 / total), np.sum(c * n1 / total)
    if not r * s or not (spread := np.sum((n1 * n0 * (a + c) - a * c * total) / total**2)) > 1e-14:
        raise NotEstimableError(_UNBOUNDED)
    return Estimate(np.log(r / s), np.sqrt(spread / (r * s)))


def common_odds_ratio(events: np.ndarray, n: np.ndarray) -> Estimate:
    """log(ΣR / ΣS), with R = ad/N and S = bc/N. The variance is Robins, Breslow and Greenland's, as in R's
    `mantelhaen.test`: ΣPR / 2(ΣR)² + Σ(PS + QR) / 2ΣRΣS + ΣQS / 2(ΣS)², with P = (a + d)/N and Q = 1 − P."""
    a, n1, c, n0, total = _informative(events, n)
    r, s, p = a * (n0 - c) / total, (n1 - a) * c / total, (a + n0 - c) / total
    if not r.sum() * s.sum():
        raise NotEstimableError(_UNBOUNDED)
    variance = p @ r / r.sum() ** 2 + (p @ s + (1 - p) @ r) / (r.sum() * s.sum()) + (1 - p) @ s / s.sum() ** 2
    return Estimate(np.log(r.sum() / s.sum()), np.sqrt(variance / 2))


def _log_choose(n: np.ndarray | float, k: np.ndarray | float) -> np.ndarray:
    """−∞ where k is negative or above n."""
    return special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)


def fisher_p(events: np.ndarray, n: np.ndarray) -> float | None:
    """Of one stratum with any number of arms: the chance, given the margins, of a table no likelier than this one.

    As in R's `fisher.test`. SciPy's is exact for two arms only. None where there are too many tables to list.
    """
    events = events if 2 * events.sum() <= n.sum() else n - events
    total, (*others, largest) = events.sum(), np.sort(n)
    ranges = [np.arange(min(size, total) + 1) for size in others]
    if prod(map(len, ranges)) > MOST_TABLES:
        return None
    ways = reduce(np.add.outer, [_log_choose(size, own) for size, own in zip(others, ranges, strict=True)])
    ways = ways + _log_choose(largest, total - reduce(np.add.outer, ranges))
    no_likelier = ways[ways <= _log_choose(n, events).sum() + 1e-7]
    return min(float(np.exp(no_likelier - _log_choose(n.sum(), total)).sum()), 1.0)


def hypergeometric(people: int, affected: int, drawn: int) -> np.ndarray:
    """The chance that 0, 1 … `drawn` of those drawn are affected."""
    counts = np.arange(max(0, drawn + affected - people), min(drawn, affected) + 1)
    chances = np.zeros(drawn + 1)
    chances[counts] = special.softmax(_log_choose(affected, counts) + _log_choose(people - affected, drawn - counts))
    return chances
