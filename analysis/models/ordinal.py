"""The proportional odds model of an ordinal outcome. Where observations are dependent, its errors are robust."""

from dataclasses import replace

import numpy as np

from analysis.kernels.inference import Coefficients, sandwich
from analysis.kernels.ordinal import fit_ordinal
from analysis.models.fit import ADJUSTED, CONTRASTED, Fit, Model, independence_note, side_test
from analysis.models.matrix import build_matrix
from analysis.models.robust import for_few_clusters, within_strata, without_runaways
from analysis.models.sample import Sample
from analysis.results.base import Notice
from analysis.results.effects import Details
from analysis.support.problems import NotEstimableError


def _fit(sample: Sample) -> Fit:
    whole = build_matrix(sample)
    matrix = within_strata(whole)
    x, y, cluster, terms = matrix.x, matrix.y, sample.clusters[0], slice(matrix.x.shape[1])
    if not np.ptp(y):
        raise NotEstimableError("Everybody has the same level.")
    found = fit_ordinal(x, y)
    coefficients, notices = Coefficients(found.parameters[terms], found.covariance[terms, terms]), list[Notice]()
    matrix, bounded = without_runaways(matrix, coefficients.beta, coefficients.covariance, "no overlapping levels")
    if sample.is_dependent:
        robust = Coefficients(coefficients.beta, sandwich(found.covariance, found.scores, cluster)[terms, terms])
        coefficients, notices = for_few_clusters(
            whole, robust, lambda keep: fit_ordinal(x[keep], y[keep]).parameters[terms], bounded
        )
    statistics: dict[str, float | None] = {"clusters": cluster.max() + 1} if sample.is_dependent else {}
    fit = matrix.fit(
        coefficients, notices, lambda: Details(statistics=statistics), clustered=sample.holds_clusters(cluster)
    )
    if not (matrix.effects and bounded.all()):
        return fit
    of_arms = [row for target, row in matrix.contrasts.items() if target.arm in sample.effect_keys]
    tested = found.proportional_odds(np.flatnonzero(np.any(of_arms, axis=0)))
    label, note = "Proportional odds for the arms, by the score test", independence_note(sample)
    return replace(fit, tests=side_test("proportional_odds", label, tested, note, of_assumption=True))


def _describe(sample: Sample) -> str:
    outcome = sample.trial.plan.outcomes[sample.analysis.outcome]
    lowest, *_, highest = ((outcome.levels or {})[code] for code in outcome.scores)
    errors = f"robust errors by {sample.clusters[1]}" if len(sample.rows) and sample.is_dependent else "Wald intervals"
    return (
        f"Proportional odds regression for a higher level, from {lowest} up to {highest}, {sample.terms}, with {errors}"
    )


ORDINAL = Model(
    "common_odds_ratio",
    ("ordinal",),
    ADJUSTED | CONTRASTED | {"subgroups", "eyes", "over", "adjust_by_visit"},
    _fit,
    _describe,
)
