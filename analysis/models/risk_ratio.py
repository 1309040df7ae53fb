"""The risk ratio: by Poisson regression with robust errors (HC0), or within strata."""

from dataclasses import replace

import numpy as np

from analysis.kernels.families import Counts
from analysis.kernels.inference import Coefficients, sandwich
from analysis.kernels.optimise import Minimum, minimise_convex
from analysis.kernels.tables import common_risk_ratio
from analysis.models.fit import ADJUSTED, CONTRASTED, Fit, Model
from analysis.models.generalised import without_separation
from analysis.models.matrix import build_matrix
from analysis.models.robust import for_few_clusters
from analysis.models.sample import Sample
from analysis.models.two_by_two import by_mantel_haenszel, describe_mantel_haenszel, fisher_test
from analysis.results.effects import Details
from analysis.support.problems import NotEstimableError

_VANISHING = -12  # a log risk this low may be on its way to −∞


def _poisson(x: np.ndarray, y: np.ndarray) -> Minimum:
    """−ℓ = Σ (μ − yη), with the gradient X'(μ − y) and the information X' diag(μ) X."""
    if not y.any():
        raise NotEstimableError("Nobody has had an event, so there is nothing to compare (separation).")

    def loss(beta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        mean = np.exp(eta := x @ beta)
        return np.sum(mean - y * eta), (mean - y) @ x, (x.T * mean) @ x

    return minimise_convex(loss, np.append(np.log(y.mean()), np.zeros(x.shape[1] - 1)))


def _fit(sample: Sample) -> Fit:
    if sample.analysis.strata:
        return by_mantel_haenszel(sample, common_risk_ratio)
    matrix = build_matrix(sample)
    found = _poisson(matrix.x, matrix.y)
    if (matrix.x @ found.at).min() < _VANISHING:
        matrix = without_separation(matrix, Counts())
        found = _poisson(matrix.x, matrix.y)
    x, y, cluster = matrix.x, matrix.y, matrix.sample.clusters[0]
    if y.all():
        raise NotEstimableError("Everybody has had an event, so there is nothing to compare.")

    def refit(keep: np.ndarray) -> np.ndarray:
        if np.linalg.matrix_rank(x[keep]) < x.shape[1]:
            raise NotEstimableError("A term rests on one cluster.")
        return _poisson(x[keep], y[keep]).at

    robust = Coefficients(found.at, sandwich(found.inverse_hessian, x * (y - np.exp(x @ found.at))[:, None], cluster))
    coefficients, notices = for_few_clusters(matrix, robust, refit, np.ones(x.shape[1], dtype=bool))
    statistics: dict[str, float | None] = {"events": y.sum(), "clusters": cluster.max() + 1}
    fit = matrix.fit(
        coefficients,
        notices,
        lambda: Details(statistics=statistics),
        clustered=sample.holds_clusters(sample.clusters[0]),
    )
    return replace(fit, tests=fisher_test(sample))


def _describe(sample: Sample) -> str:
    if sample.analysis.strata:
        return describe_mantel_haenszel(sample, "risk ratio", "Greenland and Robins's")
    return f"Poisson regression of the risk, {sample.terms}, with robust errors by {sample.clusters[1]}"


RISK_RATIO = Model(
    "risk_ratio",
    ("binary",),
    ADJUSTED | CONTRASTED | {"subgroups", "strata", "eyes", "over", "adjust_by_visit"},
    _fit,
    _describe,
)
