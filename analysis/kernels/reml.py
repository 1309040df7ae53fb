"""Linear mixed models with nested random intercepts, by restricted maximum likelihood.

Var(y) = σ²V, with V = I + Σ γ_k Z_k Z_k'. The search is over θ, where γ = sinh²θ, and then log σ.
"""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.kernels.inference import Coefficients, satterthwaite
from analysis.kernels.kenward_roger import for_variance_components
from analysis.kernels.nesting import Nesting
from analysis.kernels.optimise import (
    BOUNDARY,
    by_newton,
    complex_slope,
    complex_steps,
    differences,
    minimise,
    neighbours,
)
from analysis.support.problems import NotEstimableError

_GRID = np.arcsinh([0, *np.geomspace(0.04, 20, 19)])  # of a level's SD over the residuals'


@dataclass(frozen=True)
class MixedFit:
    coefficients: Coefficients
    variances: np.ndarray  # innermost first
    residual_variance: float
    fitted: np.ndarray  # with the predicted random effects


class Rescaled(NamedTuple):
    """The response as y = X × `ordinary` + `scale` × `response`: the same fit, with variances near 1."""

    ordinary: np.ndarray
    scale: float
    response: np.ndarray

    @classmethod
    def of(cls, x: np.ndarray, y: np.ndarray) -> "Rescaled":
        ordinary = np.linalg.lstsq(x, y)[0]
        residuals = y - x @ ordinary
        if not residuals @ residuals > 1e-20 * (y @ y):
            raise NotEstimableError("The model fits every value exactly, so there is no error to estimate.")
        return cls(ordinary, residuals.std(), residuals / residuals.std())


class Gls(NamedTuple):
    """Generalised least squares (the vignette "Details of the model fitting" of R's mmrm), over any leading axes."""

    beta: np.ndarray
    covariance: np.ndarray
    log_information: np.ndarray  # log|X'V⁻¹X|
    squares: np.ndarray  # r'V⁻¹r
    residual: np.ndarray  # c = (−β, 1), so that r = [X y]c

    @classmethod
    def of(cls, products: np.ndarray) -> "Gls":
        """From P = [X y]'V⁻¹[X y]: β = (X'V⁻¹X)⁻¹X'V⁻¹y, its covariance is (X'V⁻¹X)⁻¹, and r'V⁻¹r = c'Pc."""
        information = products[..., :-1, :-1]
        covariance = np.linalg.inv(information)
        beta = np.matvec(covariance, products[..., :-1, -1])
        residual = np.concatenate([-beta, np.ones((*beta.shape[:-1], 1))], axis=-1)
        squares = np.vecdot(residual, np.matvec(products, residual))
        return cls(beta, covariance, np.linalg.slogdet(information)[1], squares, residual)

    def slope_in_products(self, log_sd: np.ndarray) -> np.ndarray:
        """M in d deviance = d log|V| + tr(M dP): it is (X'V⁻¹X)⁻¹ + cc'/σ². There is no dβ, since β minimises c'Pc."""
        slope = self.residual[..., :, None] * self.residual[..., None, :] * np.exp(-2 * log_sd)[..., None, None]
        slope[..., :-1, :-1] += self.covariance
        return slope


def reml_deviance(log_determinant: np.ndarray, gls: Gls, df: int, log_sd: np.ndarray) -> np.ndarray:
    """log|V| + log|X'V⁻¹X| + (n − p) log σ² + r'V⁻¹r / σ², up to a constant.

    Bates et al., "Fitting linear mixed-effects models using lme4" (the package's vignette), "The REML criterion".
    """
    return log_determinant + gls.log_information + 2 * df * log_sd + gls.squares * np.exp(-2 * log_sd)


class Criterion(ABC):
    """REML's, for Var(y) = σ²V. A point is θ and then log σ. Many at once cost little more than one."""

    df: int  # n − p

    @abstractmethod
    def ratios(self, theta: np.ndarray) -> np.ndarray:
        """The variances over σ², in which V is linear."""

    @abstractmethod
    def whitened(self, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """P and log|V| for each row of `ratios`."""

    def deviances(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With their gradients."""
        theta, log_sd = points[:, :-1], points[:, -1]
        stepped = self.whitened(self.ratios(complex_steps(theta)).reshape(-1, theta.shape[1]))
        products, log_determinant = (own.reshape(*theta.shape, *own.shape[1:]) for own in stepped)
        gls = Gls.of(products[:, 0].real)
        in_products = np.einsum("pkab,pab->pk", complex_slope(products), gls.slope_in_products(log_sd))
        in_log_sd = 2 * self.df - 2 * gls.squares * np.exp(-2 * log_sd)
        gradients = np.column_stack([complex_slope(log_determinant) + in_products, in_log_sd])
        return reml_deviance(log_determinant[:, 0].real, gls, self.df, log_sd), gradients

    def deviance(self, at: np.ndarray) -> tuple[float, np.ndarray]:
        values, gradients = self.deviances(at[None])
        return values[0], gradients[0]

    def with_hessian(self, at: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        values, gradients = self.deviances(neighbours(at))
        return values[0], gradients[0], differences(gradients)

    def information(self, variances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """X'V⁻¹X and log|V| with σ² inside V, for each row of variances. The residual one is last."""
        products, log_determinant = self.whitened(variances[:, :-1] / variances[:, -1:])
        rows, residual = self.df + products.shape[-1] - 1, variances[:, -1]
        return products[:, :-1, :-1] / residual[:, None, None], log_determinant + rows * np.log(residual)


def _ratios(theta: np.ndarray) -> np.ndarray:
    """γ = sinh²θ: a square near zero, so that the boundary is an ordinary minimum, and a log scale far from it."""
    return np.sinh(theta) ** 2


class _Likelihood(Criterion):
    def __init__(self, x: np.ndarray, y: np.ndarray, nesting: Nesting) -> None:
        both = np.column_stack([x, y])
        self.nesting, self.df, self.products = nesting, len(y) - x.shape[1], both.T @ both
        # Innermost groups of one size are treated alike, so their terms are added up once, here.
        sums = nesting.innermost(np.column_stack([np.ones(len(y)), both]))
        self.sizes, size_of, self.counts = np.unique(sums[:, 0], return_inverse=True, return_counts=True)
        alike = [sums[size_of == index, 1:] for index in range(len(self.sizes))]
        self.squares = np.array([(own.T @ own).ravel() for own in alike])
        if len(nesting.groups) > 1:
            self.in_parents = np.zeros((len(self.sizes), nesting.parents[1].max() + 1, sums.shape[1]))
            np.add.at(self.in_parents, (size_of, nesting.parents[1]), sums)

    def ratios(self, theta: np.ndarray) -> np.ndarray:
        return _ratios(theta)

    def whitened(self, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A group with sums s takes γss' / (1 + γa) from P, and adds log(1 + γa): see `nesting`. It then passes
        s / (1 + γa) to its parent.
        """
        factor = 1 + ratios[:, :1] * self.sizes
        products = self.products - (ratios[:, :1] / factor @ self.squares).reshape(-1, *self.products.shape)
        log_determinant = np.log(factor) @ self.counts
        for level in range(1, ratios.shape[1]):
            if level == 1:
                sums = np.tensordot(1 / factor, self.in_parents, 1)
            else:
                sums = self.nesting.parents_sums(level, sums / factor[..., None])
            factor, own = 1 + ratios[:, [level]] * sums[..., 0], sums[..., 1:]
            products = products - (own.mT * (ratios[:, [level]] / factor)[:, None]) @ own
            log_determinant = log_determinant + np.log(factor).sum(axis=1)
        return products, log_determinant


def _by_moments(residuals: np.ndarray, nesting: Nesting) -> np.ndarray:
    """A start. Two residuals that first share a group at some level covary by the variances of it and those outside."""
    groups = [np.arange(len(residuals)), *nesting.groups]
    products, pairs = (
        np.diff([0, *(np.square(np.bincount(own, weights)).sum() for own in groups)]) for weights in (residuals, None)
    )
    variances = np.maximum(-np.diff(products / np.maximum(pairs, 1), append=0), 0.005)
    return np.append(np.arcsinh(np.sqrt(variances[1:] / variances[0])), np.log(variances[0]) / 2)


def _other_valleys(likelihood: _Likelihood, found: np.ndarray) -> list[np.ndarray]:
    """Starts for any other minima. With a few large groups and some tiny ones, there may be one at zero and one beyond.

    Each level's θ is moved along a grid, with σ² at its best for each point: r'V⁻¹r / (n − p).
    """
    levels, theta = len(found) - 1, np.abs(found[:-1])
    points = np.where(np.eye(levels, dtype=bool)[:, None], _GRID[:, None], theta)  # level × grid × θ
    products, log_determinant = likelihood.whitened(_ratios(points.reshape(-1, levels)))
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        gls = Gls.of(products)
        log_sd = np.log(gls.squares / likelihood.df) / 2
        deviances = reml_deviance(log_determinant, gls, likelihood.df, log_sd).reshape(levels, -1)
        rises = np.diff(deviances, prepend=np.inf, append=np.inf)
        ends = np.concatenate([[-1], _GRID, [np.inf]])
        elsewhere = (theta[:, None] < ends[:-2]) | (theta[:, None] > ends[2:])
        valleys = (rises[:, :-1] < 0) & (rises[:, 1:] > 0) & elsewhere
        return list(np.column_stack([points[valleys], log_sd[valleys.ravel()]]))
    return []


def fit_reml(x: np.ndarray, y: np.ndarray, nesting: Nesting, *, kenward_roger: bool = False) -> MixedFit:
    ordinary, scale, response = Rescaled.of(x, y)
    likelihood = _Likelihood(x, response, nesting)
    best = by_newton(likelihood.with_hessian, _by_moments(response, nesting))
    best = best or minimise(likelihood.deviance, np.append(np.full(len(nesting.groups), 0.5), -0.2))
    if others := [by_newton(likelihood.with_hessian, start) for start in _other_valleys(likelihood, best.at)]:
        best = min([best, *filter(None, others)], key=lambda own: round(likelihood.deviance(own.at)[0], 7))
    ratios, near = np.where(np.abs(best.at[:-1]) < BOUNDARY, 0, _ratios(best.at[:-1])), neighbours(best.at)
    # The last row has a variance on its boundary at exactly zero.
    gls = Gls.of(likelihood.whitened(np.vstack([_ratios(near[:, :-1]), ratios]))[0])
    beta, variances = ordinary + scale * gls.beta[-1], np.exp(2 * near[:, -1]) * scale**2
    covariances = gls.covariance[:-1] * variances[:, None, None]
    coefficients = Coefficients(beta, covariances[0], satterthwaite(covariances[0], differences(covariances), best))
    if kenward_roger:
        largest = np.array([np.bincount(own).max() for own in nesting.groups])
        theta, sizes = (variances[0] * np.append(own, 1) for own in (ratios, ratios + 1 / largest))
        coefficients = for_variance_components(beta, likelihood.information, theta, sizes)
    effects = nesting.smooth(ratios, np.ones(len(y)), y - x @ beta)[0]
    return MixedFit(coefficients, ratios * variances[0], variances[0], x @ beta + effects)
