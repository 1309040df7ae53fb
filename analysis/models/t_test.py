"""The two-sample t-test of each arm against the reference."""

import warnings

import numpy as np
import pandas as pd

from analysis.kernels.estimates import Estimate
from analysis.models.fit import Fit, Model
from analysis.models.pairs import each_pair
from analysis.models.sample import Sample
from analysis.support.problems import NotEstimableError


def two_samples(y: np.ndarray, base: np.ndarray, welch: bool) -> list[Estimate]:
    """The difference in means in each of several data sets. Arrays are set × person."""
    from scipy import stats  # slow to import, and cached pages never need it

    if not (np.ptp(y, axis=1) + np.ptp(base, axis=1)).all():
        raise NotEstimableError("The outcome does not vary within the arms.")
    with warnings.catch_warnings(action="ignore"):  # of an arm whose values are all equal
        found = stats.ttest_ind(y, base, axis=1, equal_var=not welch)
    low, high = found.confidence_interval()
    errors = (high - low) / (2 * stats.t.ppf(0.975, found.df))
    differences = y.mean(axis=1) - base.mean(axis=1)
    return [Estimate(value, se, float(df)) for value, se, df in zip(differences, errors, found.df, strict=True)]


def two_sample(y: pd.Series, base: pd.Series, welch: bool) -> Estimate:
    return two_samples(y.to_numpy(dtype=float)[None], base.to_numpy(dtype=float)[None], welch)[0]


def _fit(sample: Sample) -> Fit:
    welch, rows = sample.analysis.welch, sample.rows

    def compare(arm: str, other: str) -> Estimate:
        y, base = sample.y_of(arm), sample.y_of(other)
        if welch and min(len(y), len(base)) < 2:
            raise NotEstimableError("There are too few people with data.")
        return two_sample(y, base, welch)

    estimates = each_pair(sample, compare)
    means = rows.groupby("arm")["y"].transform("mean")
    return Fit(
        estimates, fitted=lambda: rows[["person", "visit", "eye"]].assign(fitted=means, residual=rows["y"] - means)
    )


def _describe(sample: Sample) -> str:
    variances = "Welch's unequal variances" if sample.analysis.welch else "pooled variance"
    return f"Two-sample t-test of {sample.response}, with {variances}"


T_TEST = Model(
    "mean_difference",
    ("continuous", "count", "proportion"),
    frozenset({"welch", "response", "bootstrap", "without_outliers", "contrasts"}),
    _fit,
    _describe,
)
