"""The odds ratio: by maximum likelihood, with Firth's correction, or within strata."""

from dataclasses import replace

import numpy as np
from scipy import special

from analysis.kernels.families import Bernoulli
from analysis.kernels.firth import fit_firth
from analysis.kernels.glmm import GeneralisedFit
from analysis.kernels.inference import Coefficients
from analysis.kernels.separation import separated_rows
from analysis.kernels.tables import common_odds_ratio
from analysis.models.fit import ADJUSTED, REPEATED, Fit, Model
from analysis.models.generalised import by_likelihood, describe_likelihood
from analysis.models.marginal import marginal_risk_differences
from analysis.models.matrix import Matrix, build_matrix
from analysis.models.sample import Sample
from analysis.models.two_by_two import by_mantel_haenszel, describe_mantel_haenszel, fisher_test
from analysis.results.base import Notice
from analysis.results.effects import Details
from analysis.support.problems import NotEstimableError

FIRTH_USED = "firth_used"


def _by_firth(matrix: Matrix) -> Fit:
    if not np.ptp(matrix.y):
        raise NotEstimableError("Everybody has the same outcome, so there is nothing to compare.")
    found = fit_firth(matrix.x, matrix.y)
    coefficients, eta = Coefficients(found.beta, found.covariance), matrix.x @ found.beta
    mean = special.expit(eta)
    fit = matrix.fit(
        coefficients, [], lambda: Details(statistics={"events": matrix.y.sum()}), mean, np.sqrt(mean * (1 - mean))
    )
    as_glm = GeneralisedFit(found.beta, np.zeros(0), found.covariance, Bernoulli(), eta, len(found.beta))
    return replace(
        fit,
        estimates={target: found.estimate(row) for target, row in matrix.contrasts.items()},
        risk_differences=marginal_risk_differences(matrix, matrix, as_glm, coefficients),
        correlations=None,
    )


def _by_regression(sample: Sample) -> Fit:
    if not sample.analysis.firth:
        return by_likelihood(sample)
    matrix = build_matrix(sample)
    if sample.analysis.firth is True:
        return _by_firth(matrix)
    if not separated_rows(matrix.x, 2 * matrix.y - 1).any():
        return by_likelihood(sample)
    fit, text = _by_firth(matrix), "There is separation, so Firth's correction is used, as planned."
    return replace(fit, notices=[*fit.notices, Notice(code=FIRTH_USED, text=text)])


def _fit(sample: Sample) -> Fit:
    if sample.analysis.strata:
        return by_mantel_haenszel(sample, common_odds_ratio)
    return replace(_by_regression(sample), tests=fisher_test(sample))


def _describe(sample: Sample) -> str:
    firth = "Firth's correction and profile likelihood intervals"
    if sample.analysis.strata:
        return describe_mantel_haenszel(sample, "odds ratio", "Robins, Breslow and Greenland's")
    if sample.analysis.firth is True:
        return f"Logistic regression, {sample.terms}, with {firth}"
    return describe_likelihood(sample) + f"; or, under separation, with {firth}" * bool(sample.analysis.firth)


LOGISTIC = Model("odds_ratio", ("binary", "proportion"), ADJUSTED | REPEATED | {"strata", "firth"}, _fit, _describe)
