"""Cox's proportional hazards model, with robust errors."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from analysis.kernels.clustered import FEW_CLUSTERS, jackknife_covariance
from analysis.kernels.cox import fit_cox
from analysis.kernels.inference import Coefficients, sandwich
from analysis.models.few_clusters import robust_df
from analysis.models.fit import ADJUSTED, Fit, Model
from analysis.models.matrix import Matrix, build_matrix
from analysis.models.residuals import summarise_residuals
from analysis.models.sample import Sample
from analysis.results.base import Notice
from analysis.results.effects import Details
from analysis.support.problems import NotEstimableError
from analysis.trial.design import few_clusters

UNBOUNDED = 25  # a variance of a log hazard ratio this large means that the likelihood has no maximum


def _without_intercept(matrix: Matrix) -> Matrix:
    contrasts = {target: row[1:] for target, row in matrix.contrasts.items()}
    return replace(matrix, x=matrix.x[:, 1:], contrasts=contrasts, interactions=matrix.interactions[:, 1:])


def _fit(sample: Sample) -> Fit:
    if not sample.rows["y"].any():
        raise NotEstimableError("Nobody has had the event.")
    whole = build_matrix(sample)
    matrix, time = _without_intercept(whole), sample.rows["time"].to_numpy(dtype=float)
    x, event, cluster = matrix.x - matrix.x.mean(axis=0), matrix.y, sample.clusters[0]
    found = fit_cox(x, time, event)
    # A coefficient on its way to infinity flattens the likelihood, and the robust error would hide that.
    runaway = (
        (np.abs(found.beta) > 10) | (found.covariance.diagonal() > UNBOUNDED) | (found.covariance.diagonal() < 1e-12)
    )
    contrasts = {target: row for target, row in matrix.contrasts.items() if not row[runaway].any()}
    if not contrasts:
        raise NotEstimableError("An arm has no events to compare, so the hazard ratio is unbounded (separation).")
    if len(contrasts) < len(matrix.contrasts):
        matrix = replace(matrix, contrasts=contrasts, interactions=matrix.interactions[:0])
    notices = [Notice(code="separation", text="Separation: a group has no events, and cannot inform the fit.")]

    def details() -> Details:
        martingale = event - found.expected
        squares = -2 * (martingale + np.log(np.where(event == 1, found.expected, 1)))
        deviance = np.sign(martingale) * np.sqrt(np.maximum(squares, 0))
        residuals = summarise_residuals("Deviance residual", np.exp(x @ found.beta), deviance, normal=False)
        return Details(statistics={"events": event.sum(), "clusters": cluster.max() + 1}, residuals=residuals)

    robust = Coefficients(found.beta, sandwich(found.covariance, found.scores, cluster))
    notices = notices if runaway.any() else []
    if (count := cluster.max() + 1) < min(FEW_CLUSTERS, len(x)):
        df = robust_df(whole.as_randomised, cluster)
        covariance, how = _with_few_clusters(x, time, event, cluster, robust, df, ~runaway)
        robust = Coefficients(found.beta, covariance, lambda _: df)
        notices.append(few_clusters(count, f"the errors {how}, with a t reference on {df} df"))
    return matrix.fit(robust, notices, details, clustered=sample.holds_clusters(cluster))


def _with_few_clusters(
    x: np.ndarray,
    time: np.ndarray,
    event: np.ndarray,
    cluster: np.ndarray,
    robust: Coefficients,
    df: int,
    bounded: np.ndarray,
) -> tuple[np.ndarray, str]:
    """The jackknife's covariance; or, where some cluster cannot be left out, the robust one × K / df."""
    count = cluster.max() + 1
    with suppress(NotEstimableError):
        left_out = np.array(
            [fit_cox(x[keep], time[keep], event[keep]).beta for keep in np.arange(count)[:, None] != cluster]
        )
        if (np.abs(left_out[:, bounded]) <= 10).all():
            return jackknife_covariance(left_out, robust.beta), "come from leaving out each in turn"
    return robust.covariance * count / df, f"have their variance multiplied by {count}/{df}"


COX = Model(
    measure="hazard_ratio",
    outcome_types=("time_to_event",),
    options=ADJUSTED | {"eyes", "subgroups"},
    fit=_fit,
    describe=lambda sample: (
        f"Cox regression, {sample.terms}, with Efron's ties and robust errors by {sample.clusters[1]}"
    ),
)
