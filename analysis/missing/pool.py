"""Rubin's rules, for m imputations with the mean variance W within them and the variance B between them."""

from dataclasses import replace
from functools import cache
from math import ceil

import numpy as np
import pandas as pd
from scipy import special

from analysis.kernels.estimates import Estimate, JointTest, RankTest
from analysis.models.fit import Fit
from analysis.models.specification import Target
from analysis.results.base import Notice
from analysis.results.effects import SideTest


def _same(values: np.ndarray, errors: np.ndarray) -> bool:
    """Whether the imputations, along the first axis, differ by no more than rounding error."""
    size = np.maximum(np.abs(values), errors).max(axis=0)
    return bool((np.ptp(values, axis=0) <= 1e-9 * size + 1e-13).all())


def missing_variance(between: np.ndarray, m: int) -> np.ndarray:
    """(1 + 1/m) B, which the total variance T adds to W (Rubin's rules, in rbmi's "Statistical specifications")."""
    return (1 + 1 / m) * between


def barnard_rubin(m: int, share: float, complete_df: float | None) -> float | None:
    """With λ = (1 + 1/m) B / T as `share`: 1/ν = λ² / (m − 1) + (ν₀ + 3) / ((ν₀ + 1) ν₀ (1 − λ)), so ν is below ν₀.

    Barnard and Rubin, Biometrika 1999;86:948, formula 3, as given in rbmi's "Statistical specifications".
    """
    between = share**2 / (m - 1)
    if not between:
        return complete_df
    if complete_df is None or np.isinf(complete_df):
        return 1 / between
    if 1 - share < 1e-9:
        # Without W the formula gives 0, and an endless interval. T then rests on B alone, which has m − 1.
        return min(m - 1, complete_df)
    observed = (complete_df + 3) / ((complete_df + 1) * complete_df * (1 - share))
    return 1 / (between + observed)


def missing_information(share: float, df: float | None) -> float:
    """The fraction of missing information, λ + 2(1 − λ) / (ν + 3), as in R's `mice::pool`."""
    return share + (1 - share) * 2 / (df + 3) if df else share


def rubin(estimates: list[Estimate]) -> Estimate:
    """The mean of the estimates, with T = W + (1 + 1/m) B. As a mean of m draws, its Monte Carlo error is √(B/m)."""
    m = len(estimates)
    values, errors = np.array([own.value for own in estimates]), np.array([own.se for own in estimates])
    dfs = [own.df for own in estimates if own.df is not None]
    within, complete_df = np.mean(errors**2), float(np.mean(dfs)) if dfs else None
    if _same(values, errors):
        if _same(errors, np.abs(values)) or m == 1:
            return estimates[0]
        # Values imputed elsewhere, such as at another visit, can move the error and leave the estimate.
        return Estimate(values[0], np.sqrt(within), complete_df, missing_information=0, monte_carlo_error=0)
    between = values.var(ddof=1)
    added = missing_variance(between, m)
    share = float(added / (within + added))
    df = barnard_rubin(m, share, complete_df)
    return Estimate(
        values.mean(),
        np.sqrt(within + added),
        df,
        missing_information=missing_information(share, df),
        monte_carlo_error=np.sqrt(between / m),
    )


def _by_ranks(estimates: list[Estimate], tests: list[RankTest]) -> Estimate:
    """A shift of tied values moves in jumps, which Rubin's rules would take for variance. So those rules pool the rank
    statistic, and the interval holds the shifts that the pooled test does not reject."""
    pooled, reach = rubin(estimates), max(own.reach for own in tests)
    if pooled is estimates[0] and len({own.at(0) for own in tests}) == 1:
        return pooled

    def at(shift: float) -> Estimate:
        return rubin([own.at(shift) for own in tests])

    def limit(side: int, level: float) -> float:
        kept, rejected = pooled.value, side * 2 * reach
        for _ in range(44):
            middle = (kept + rejected) / 2
            kept, rejected = (kept, middle) if at(middle).side_at(level) == -side else (middle, rejected)
        return round(kept, 9 - ceil(np.log10(reach))) + 0.0

    limits = cache(lambda level: (limit(-1, level), limit(1, level)))
    return replace(pooled, df=None, own_limits=limits, own_p=at(0).p, ranks=RankTest(at, reach))


def pool_estimates(estimates: list[Estimate]) -> Estimate:
    tests = [own.ranks for own in estimates if own.ranks]
    return _by_ranks(estimates, tests) if tests else rubin(estimates)


def _joint_df(m: int, terms: int, increase: float) -> float:
    """D1's denominator. With t = k(m − 1): 4 + (t − 4)(1 + (1 − 2/t)/r)² if t > 4, else t(1 + 1/k)(1 + 1/r)² / 2."""
    t = terms * (m - 1)
    if t > 4:
        return 4 + (t - 4) * (1 + (1 - 2 / t) / increase) ** 2
    return t * (1 + 1 / terms) * (1 + 1 / increase) ** 2 / 2


def pool_tests(tests: list[JointTest]) -> JointTest:
    """D1 for k terms: the covariance is (1 + r) W, with r = (1 + 1/m) tr(BW⁻¹) / k.

    Li, Raghunathan and Rubin, JASA 1991;86:1065, as given in R's mitml. The degrees of freedom are held to those of
    the complete data.
    """
    m, k = len(tests), len(tests[0].values)
    if k == 1:
        one = rubin([Estimate(test.values[0], np.sqrt(test.covariance[0, 0]), test.df) for test in tests])
        return JointTest(np.array([one.value]), np.array([[one.se**2]]), one.df)
    values, within = np.array([test.values for test in tests]), np.mean([test.covariance for test in tests], axis=0)
    if _same(values, np.sqrt(np.abs(within.diagonal()))):
        return JointTest(values[0], within, tests[0].df)
    added = missing_variance(np.cov(values.T), m)
    if within.any():
        increase = max(np.trace(np.linalg.pinv(within, hermitian=True) @ added) / k, 1e-9)
        covariance, df = (1 + increase) * within, _joint_df(m, k, increase)
    else:
        covariance, df = added, m - 1
    return JointTest(values.mean(axis=0), covariance, min(df, tests[0].df or df))


def pool_chi_squares(tests: list[SideTest]) -> SideTest:
    """D2: (mean χ²/k − r (m + 1)/(m − 1)) / (1 + r) on F, with r = (1 + 1/m) Var(√χ²).

    Its denominator is k^(−3/m) (m − 1)(1 + 1/r)².
    Li, Meng, Raghunathan and Rubin, Stat Sinica 1991;1:65, as given in R's mitml.
    """
    m, k, statistics = len(tests), tests[0].df or 1, np.array([own.statistic for own in tests], dtype=float)
    if (increase := (1 + 1 / m) * np.sqrt(statistics).var(ddof=1)) < 1e-12:
        return tests[0]
    pooled = max(statistics.mean() / k - increase * (m + 1) / (m - 1), 0) / (1 + increase)
    p = special.fdtrc(k, k ** (-3 / m) * (m - 1) * (1 + 1 / increase) ** 2, pooled)
    note = f"{tests[0].note} Pooled over the imputations by the D2 rule.".strip()
    return tests[0].model_copy(update={"p": p, "statistic": None, "note": note})


def _pooled_tests(fits: list[Fit]) -> dict[str, SideTest]:
    """An exact test has no statistic to pool."""
    each = {key: [fit.tests[key] for fit in fits if key in fit.tests] for key in fits[0].tests}
    return {
        key: pool_chi_squares(own)
        for key, own in each.items()
        if len(own) == len(fits) and own[0].df and len({test.df for test in own}) == 1
    }


def _pooled_correlations(fits: list[Fit]) -> pd.DataFrame | None:
    """Of the total covariance W + (1 + 1/m) B."""
    each = [fit.correlations for fit in fits if fit.correlations is not None]
    if len(each) < len(fits) or not all(own.index.equals(each[0].index) for own in each):
        return None
    targets = each[0].index
    values, errors = (
        np.array([[getattr(fit.estimates[target], part) for target in targets] for fit in fits])
        for part in ("value", "se")
    )
    within = np.mean([own.to_numpy() * np.outer(se, se) for own, se in zip(each, errors, strict=True)], axis=0)
    total = within + missing_variance(np.cov(values.T), len(fits))
    return pd.DataFrame(total / np.sqrt(np.outer(total.diagonal(), total.diagonal())), targets, targets)


def _pooled_notices(fits: list[Fit]) -> list[Notice]:
    """One of each kind. Its figures are one imputation's, so it says where the others differ."""
    firsts: dict[str, Notice] = {}
    for notice in (notice for fit in fits for notice in fit.notices):
        firsts.setdefault(notice.code, notice)
    notices = []
    for code, notice in firsts.items():
        in_all = all(any(own.code == code for own in fit.notices) for fit in fits)
        where = "In every imputation, with the figures of the first" if in_all else "In some imputations"
        alike = all(notice in fit.notices for fit in fits)
        notices.append(notice if alike else Notice(code=code, text=f"{where}: {notice.text}"))
    return notices


def pool(fits: list[Fit]) -> Fit:
    """Keeps the effects that every imputation could estimate. The details are those of the first."""
    if len(fits) == 1:
        return fits[0]

    def pooled(sets: list[dict[Target, Estimate]]) -> dict[Target, Estimate]:
        return {
            target: pool_estimates([own[target] for own in sets])
            for target in sets[0]
            if all(target in own for own in sets)
        }

    tests = [fit.interaction for fit in fits if fit.interaction]
    alike = len(tests) == len(fits) and len({len(test.values) for test in tests}) == 1
    return Fit(
        pooled([fit.estimates for fit in fits]),
        _pooled_notices(fits),
        pool_tests(tests) if alike else None,
        pooled([fit.risk_differences for fit in fits]),
        fits[0].details,
        pooled([fit.lines for fit in fits]),
        fits[0].fitted,
        allows_for_clusters=all(fit.allows_for_clusters for fit in fits),
        tests=_pooled_tests(fits),
        correlations=_pooled_correlations(fits),
    )
