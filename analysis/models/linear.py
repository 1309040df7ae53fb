"""Linear models: least squares, nested random intercepts, repeated measures, or GEE."""

import numpy as np
import pandas as pd

from analysis.kernels.inference import Coefficients
from analysis.kernels.mmrm import fit_mmrm
from analysis.kernels.reml import fit_reml
from analysis.models.few_clusters import on_cluster_df
from analysis.models.fit import ADJUSTED, REPEATED, Fit, Model
from analysis.models.gee import describe_gee, fit_gee
from analysis.models.matrix import Matrix, build_matrix
from analysis.models.random_effects import describe_random, random_effects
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
        return _repeated(matrix)
    random = random_effects(sample, x)
    if random.names:
        mixed = fit_reml(x, y, random.nesting)
        found, variances, residual, fitted = mixed.coefficients, mixed.variances, mixed.residual_variance, mixed.fitted
    else:
        found = Coefficients(beta, np.linalg.inv(x.T @ x) * squares / df, lambda _: df)
        variances, residual, fitted = np.zeros(0), squares / df, x @ beta
    found, corrected = on_cluster_df(matrix, random, found, variances, satterthwaite=True)
    return matrix.fit(
        found,
        [*random.notices, *random.boundary_notices(variances), *corrected],
        lambda: Details(
            variances=random.components(variances, residual, "residual"), residuals=standardised(y, fitted)
        ),
        fitted,
        clustered=random.clusters is not None,
    )


def _repeated(matrix: Matrix) -> Fit:
    rows, trial = matrix.sample.rows, matrix.sample.trial
    visits = [at for at in trial.plan.schedule if (rows["visit"] == at).any()]
    visit = pd.Index(visits).get_indexer(rows["visit"])
    found = fit_mmrm(matrix.x, matrix.y, pd.factorize(rows["person"])[0], visit)

    def details() -> Details:
        residuals = standardised(
            matrix.y, matrix.x @ found.coefficients.beta, np.sqrt(found.covariance.diagonal())[visit]
        )
        return Details(covariance=pd.DataFrame(found.covariance, visits, visits).to_dict(), residuals=residuals)

    return matrix.fit(
        found.coefficients, [], details, matrix.x @ found.coefficients.beta, np.sqrt(found.covariance.diagonal())[visit]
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
    analysis, reml = sample.analysis, "REML, with Satterthwaite's degrees of freedom"
    if analysis.random:
        return f"Linear mixed model of {sample.response}, {sample.terms}, with {describe_random(sample)}; {reml}"
    if analysis.covariance:
        return f"Repeated measures model of {sample.response}, {sample.terms}, with an unstructured covariance; {reml}"
    return f"Linear regression of {sample.response}, {sample.terms}" + (
        f", {describe_gee(sample)}" if analysis.gee else ""
    )


LINEAR = Model(
    "mean_difference",
    ("continuous", "count", "binary", "proportion"),
    ADJUSTED | REPEATED | {"response", "covariance", "bootstrap"},
    _fit,
    _describe,
)
