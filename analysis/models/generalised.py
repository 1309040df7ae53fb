"""Logistic, Poisson and negative binomial models: ordinary, with random intercepts, or by GEE."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from analysis.kernels.families import Bernoulli, Binomial, Counts, Family
from analysis.kernels.glmm import POINTS, GeneralisedFit, fit_glmm
from analysis.kernels.inference import Coefficients
from analysis.kernels.nesting import Nesting
from analysis.kernels.separation import separated_rows
from analysis.models.few_clusters import on_cluster_df
from analysis.models.fit import ADJUSTED, REPEATED, Fit, Model
from analysis.models.gee import describe_gee, fit_gee
from analysis.models.marginal import marginal_risk_differences
from analysis.models.matrix import Matrix, build_matrix
from analysis.models.random_effects import describe_random, random_effects
from analysis.models.residuals import quantile_residuals
from analysis.models.sample import Sample
from analysis.plan.analyses import EACH_ROW
from analysis.results.base import Notice
from analysis.results.effects import Details
from analysis.support.problems import NotEstimableError
from analysis.support.wording import counted

OVERDISPERSED = 1.5
LATENT_VARIANCE = np.pi**2 / 3  # of the logistic distribution


def _statsmodels_family(family: Family) -> Any:
    from statsmodels.genmod import families  # slow to import, and cached pages never need it

    if isinstance(family, Bernoulli):
        return families.Binomial()
    return families.NegativeBinomial(alpha=family.alpha) if family.alpha else families.Poisson()


def _offset(matrix: Matrix) -> np.ndarray:
    return (
        np.log(matrix.sample.rows["exposure"].to_numpy()) if matrix.sample.analysis.offset else np.zeros(len(matrix.x))
    )


def _fixed(matrix: Matrix, family: Family) -> GeneralisedFit:
    from statsmodels.genmod.generalized_linear_model import GLM

    with warnings.catch_warnings(action="ignore"):
        weights = family.trials if isinstance(family, Binomial) else None
        model = GLM(matrix.y, matrix.x, _statsmodels_family(family), offset=_offset(matrix), var_weights=weights)
        found = model.fit(tol=1e-10)
    if not found.converged:
        raise NotEstimableError("The model did not converge.")
    eta = matrix.x @ found.params + _offset(matrix)
    return GeneralisedFit(found.params, np.zeros(0), found.cov_params(), family, eta, matrix.x.shape[1])


def without_separation(matrix: Matrix, family: Family, offer: str = "") -> Matrix:
    """Observations that are predicted perfectly add nothing, and send a coefficient to infinity."""
    signs = 1.0 * (isinstance(family, Bernoulli) & (matrix.y == 1)) - (matrix.y == 0)
    if not (separated := separated_rows(matrix.x, signs)).any():
        return matrix
    kept = matrix.only(~separated, f"The arm or a covariate predicts the outcome perfectly (separation).{offer}")
    text = f"Separation: {counted(int(separated.sum()), 'observation')}, predicted perfectly, cannot inform the fit."
    return replace(kept, notices=[*kept.notices, Notice(code="separation", text=text + offer)])


def _firth_offered(sample: Sample) -> str:
    analysis = sample.analysis
    plain = not (analysis.random or analysis.gee or "trials" in sample.rows or sample.is_dependent)
    return " Firth's correction (`firth: true`) would give an estimate from all the data." * (
        analysis.model == "logistic" and plain
    )


def pearson_dispersion(y: np.ndarray, mean: np.ndarray, family: Family, parameters: float) -> float:
    """Σ (y − μ)² / V(μ), over n less the parameters, as R's summary.glm estimates it. It is near 1 if V is right."""
    return float(np.sum((y - mean) ** 2 / family.variance(mean)) / max(len(y) - parameters, 1))


def _fit(family: Family, dispersed: bool, sample: Sample) -> Fit:
    if not sample.rows["y"].any():
        raise NotEstimableError("Nobody has had an event, so there is nothing to compare (separation).")
    whole = build_matrix(sample)
    matrix, binary = without_separation(whole, family, _firth_offered(sample)), isinstance(family, Bernoulli)
    x, y, offset = matrix.x, matrix.y, _offset(matrix)
    if "trials" in matrix.sample.rows:
        family = Binomial(matrix.sample.rows["trials"].to_numpy(dtype=float))
    random = random_effects(matrix.sample, x, one_a_row=isinstance(family, Binomial) or not (binary or dispersed))
    found = _fixed(matrix, family)
    if random.names:
        found = fit_glmm(x, y, offset, random.nesting, family, found.beta, dispersed=dispersed)
    elif dispersed:
        found = _fixed(matrix, fit_glmm(x, y, offset, Nesting([]), family, found.beta, dispersed=True).family)
    family, variances, p = found.family, found.deviations**2, x.shape[1]
    coefficients, statistics = Coefficients(found.beta, found.covariance[:p, :p]), dict[str, float | None]()
    coefficients, corrected = on_cluster_df(matrix, random, coefficients, variances)
    notices, clustered = [*random.notices, *random.boundary_notices(variances), *corrected], random.clusters is not None
    if sample.analysis.gee:
        clustered = sample.holds_clusters(sample.clusters[0])
        coefficients, statistics, notices = fit_gee(matrix, _statsmodels_family(family), offset)
        found = replace(
            found, beta=coefficients.beta, covariance=coefficients.covariance, eta=x @ coefficients.beta + offset
        )
    mean = family.mean(found.eta)
    if isinstance(family, Counts):
        dispersion = pearson_dispersion(y, mean, family, found.effective_parameters)
        statistics |= {"dispersion": dispersion} | ({"alpha": family.alpha} if dispersed else {})
        notices += _count_notices(sample, dispersion, dispersed, family.alpha)
    elif isinstance(family, Binomial):
        statistics["dispersion"] = dispersion = pearson_dispersion(y, mean, family, found.effective_parameters)
        text = (
            f"The proportions vary {dispersion:.1f} times as much as the binomial model allows, so its interval is "
            f"too narrow. Add `{EACH_ROW}` under `random`."
        )
        is_allowed_for = EACH_ROW in sample.analysis.random
        notices += [Notice(code="overdispersion", text=text)] * (dispersion > OVERDISPERSED and not is_allowed_for)
    elif (variances > 25).any():
        text = "A random intercept's variance is extreme, as when few people's outcome ever changes: prefer GEE."
        notices.append(Notice(code="extreme_variance", text=text))

    def details() -> Details:
        components = random.components(
            variances, LATENT_VARIANCE if binary and random.names else None, "latent residual"
        )
        events = np.rint(y * family.trials) if isinstance(family, Binomial) else y
        residuals = quantile_residuals(family, events, mean, sample.trial.plan.seed)
        return Details(variances=components, statistics=statistics | {"events": events.sum()}, residuals=residuals)

    fit = matrix.fit(coefficients, notices, details, mean, np.sqrt(family.variance(mean)), clustered=clustered)
    return (
        replace(fit, risk_differences=marginal_risk_differences(whole, matrix, found, coefficients)) if binary else fit
    )


def _count_notices(sample: Sample, dispersion: float, dispersed: bool, alpha: float) -> list[Notice]:
    if dispersed and not alpha:
        return [Notice(code="boundary", text="The dispersion α is estimated at zero: the fit is the Poisson model's.")]
    if dispersion > OVERDISPERSED and not dispersed and not sample.analysis.gee:
        text = (
            f"The counts vary {dispersion:.1f} times as much as the Poisson model allows, so its interval may be "
            "too narrow. Compare the negative binomial model or GEE."
        )
        return [Notice(code="overdispersion", text=text)]
    return []


def _describe(name: str, sample: Sample) -> str:
    name = "Binomial logistic" if "trials" in sample.rows else name
    if sample.analysis.gee:
        return f"{name} regression, {sample.terms}, {describe_gee(sample)}"
    if levels := len(sample.analysis.random):
        method = f"{POINTS}-point adaptive quadrature" if levels == 1 else "Laplace's approximation"
        fitting = f"maximum likelihood by {method}, with Wald intervals"
        return f"{name} mixed model, {sample.terms}, with {describe_random(sample)}; {fitting}"
    return f"{name} regression, {sample.terms}, with Wald intervals"


_OPTIONS = ADJUSTED | REPEATED
by_likelihood, describe_likelihood = partial(_fit, Bernoulli(), False), partial(_describe, "Logistic")
POISSON = Model(
    "rate_ratio", ("count",), _OPTIONS | {"offset"}, partial(_fit, Counts(), False), partial(_describe, "Poisson")
)
NEGATIVE_BINOMIAL = Model(
    "rate_ratio",
    ("count",),
    _OPTIONS | {"offset"},
    partial(_fit, Counts(), True),
    partial(_describe, "Negative binomial"),
)
