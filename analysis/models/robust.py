"""What the models with no intercept, or with robust errors, share."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from analysis.kernels.clustered import FEW_CLUSTERS, jackknife_covariance
from analysis.kernels.inference import Coefficients, sums_by
from analysis.models.few_clusters import robust_df
from analysis.models.matrix import Matrix
from analysis.results.base import Notice
from analysis.support.problems import NotEstimableError
from analysis.trial.design import few_clusters

UNBOUNDED = 25  # a variance of a log ratio this large means that the likelihood has no maximum
FAR = 10  # and so does a log ratio beyond this


def within_strata(matrix: Matrix) -> Matrix:
    """Less each stratum's means, for a model whose baseline takes up the intercept and whatever a stratum shares."""
    stratum = matrix.sample.strata if matrix.sample.strata is not None else np.zeros(len(matrix.x), dtype=np.intp)
    x = matrix.x - (sums_by(stratum, matrix.x) / np.bincount(stratum)[:, None])[stratum]
    x[np.abs(x) < 1e-9] = 0
    return replace(matrix, x=x).only(np.ones(len(x), dtype=bool), "No stratum has people in two arms to compare.")


def without_runaways(matrix: Matrix, beta: np.ndarray, covariance: np.ndarray, lack: str) -> tuple[Matrix, np.ndarray]:
    """With the effects that are bounded, and which coefficients are. `lack` says what a group lacks if some are not.

    A coefficient on its way to infinity flattens the likelihood, and a robust error would hide that.
    """
    runaway = (np.abs(beta) > FAR) | (covariance.diagonal() > UNBOUNDED) | (covariance.diagonal() < 1e-12)
    if not runaway.any():
        return matrix, ~runaway
    bounded = [target for target, row in matrix.contrasts.items() if not row[runaway].any()]
    matrix = matrix.keeping(bounded, f"An arm has {lack} to compare, so the ratio is unbounded (separation).")
    notice = Notice(code="separation", text=f"Separation: a group has {lack}, and cannot inform the fit.")
    return replace(matrix, notices=[*matrix.notices, notice]), ~runaway


def for_few_clusters(
    whole: Matrix, robust: Coefficients, refit: Callable[[np.ndarray], np.ndarray], bounded: np.ndarray | None = None
) -> tuple[Coefficients, list[Notice]]:
    """Under 40 clusters a sandwich is too small. It gives way to the jackknife, with a t reference; or, where some
    cluster cannot be left out, is multiplied by K / df.

    `refit` gives the coefficients from some of the sample's rows. Those that are `bounded` must stay so.
    """
    cluster = whole.sample.clusters[0]
    if (count := cluster.max() + 1) >= FEW_CLUSTERS or not whole.sample.is_dependent:
        return robust, []
    df = robust_df(whole.as_randomised, cluster)
    covariance, how = robust.covariance * count / df, f"have their variance multiplied by {count}/{df}"
    with suppress(NotEstimableError):
        left_out = np.array([refit(keep) for keep in np.arange(count)[:, None] != cluster])
        if bounded is None or (np.abs(left_out[:, bounded]) <= FAR).all():
            covariance, how = jackknife_covariance(left_out, robust.beta), "come from leaving out each in turn"
    notice = few_clusters(count, f"the errors {how}, with a t reference on {df} df")
    return Coefficients(robust.beta, covariance, lambda _: df), [notice]
