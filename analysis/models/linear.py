"""Linear models: least squares, nested random intercepts, repeated measures, or GEE."""

import numpy as np

from analysis.kernels.inference import Coefficients
from analysis.kernels.reml import fit_reml
from analysis.models.few_clusters import on_cluster_df
from analysis.models.fit import ADJUSTED, REPEATED, Fit, Model
from analysis.models.gee import describe_gee, fit_gee
from analysis.models.matrix import Matrix, build_matrix
from analysis.models.random_effects import describe_random, random_effects
from analysis.models.repeated import by_kenward_roger, by_mmrm, describe_covariance, describe_df, with_random_slopes
from analysis.models.residuals import standardised
from analysis.models.sample import Sample
from analysis.results.effects import Details
from analysis.support.problems import NotEstimableError


def _fit(sample: Sample) -> Fit:
    matrix = build_matrix(sample)
    x, y = matrix.x, matrix.y
    beta = np.linalg.lstsq(x, y)[0]
    squares, df = np.sum((y - x @ beta) ** 2), len(y) - x.shape[1]
    if squares <= 1e-20 * (y @ y):
        raise NotEstimableError("The model fits every value exactly, so there is no error to estimate.")
    if sample.analysis.gee:
        return _by_gee(matrix)
    if sample.analysis.covariance:
        return by_mmrm(matrix)
    if sample.analysis.random_slopes:
        return with_random_slopes(matrix)
    random = random_effects(sample, x)
    if random.names:
        mixed = fit_reml(x, y, random.nesting, kenward_roger=by_kenward_roger(sample))
        found, variances, residual, fitted = mixed.coefficients, mixed.variances, mixed.residual_variance, mixed.fitted
    else:
        found = Coefficients(beta, np.linalg.inv(x.T @ x) * squares / df, lambda _: df)
        variances, residual, fitted = np.zeros(0), squares / df, x @ beta
    found, corrected = on_cluster_df(matrix, random, found, variances, own_df=describe_df(sample))
    return matrix.fit(
        found,
        [*random.notices, *random.boundary_notices(variances), *corrected],
        lambda: Details(
            variances=random.components(variances, residual, "residual"), residuals=standardised(y, fitted)
        ),
        fitted,
        clustered=random.clusters is not None,
    )


def _by_gee(matrix: Matrix) -> Fit:
    found, statistics, notices = fit_gee(matrix, None)
    return matrix.fit(
        found,
        notices,
        lambda: Details(statistics=statistics, residuals=standardised(matrix.y, matrix.x @ found.beta)),
        matrix.x @ found.beta,
        clustered=matrix.sample.holds_clusters(matrix.sample.clusters[0]),
    )


def _describe(sample: Sample) -> str:
    analysis, reml = sample.analysis, f"REML, with {describe_df(sample)}"
    reml += " and errors" * by_kenward_roger(sample) + " (first order)" * (analysis.df == "kenward_roger_linear")
    if analysis.random:
        return f"Linear mixed model of {sample.response}, {sample.terms}, with {describe_random(sample)}; {reml}"
    if analysis.covariance:
        return (
            f"Repeated measures model of {sample.response}, {sample.terms}, with {describe_covariance(sample)}; {reml}"
        )
    return f"Linear regression of {sample.response}, {sample.terms}" + (
        f", {describe_gee(sample)}" if analysis.gee else ""
    )


LINEAR = Model(
    "mean_difference",
    ("continuous", "count", "binary", "ordinal", "proportion"),
    ADJUSTED | REPEATED | {"response", "covariance", "bootstrap", "df", "random_slopes", "slope"},
    _fit,
    _describe,
)
