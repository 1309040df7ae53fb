"""Linear mixed models with nested random intercepts, by restricted maximum likelihood.

With Var(y) = σ²V, the deviance is log|V| + log|X'V⁻¹X| + (n − p) log σ² + r'V⁻¹r / σ².
"""

from dataclasses import dataclass

import numpy as np

from analysis.kernels.inference import Coefficients, satterthwaite
from analysis.kernels.nesting import Nesting
from analysis.kernels.optimise import BOUNDARY, minimise

_STEP = 1e-30j  # a complex step gives the derivative to machine precision


@dataclass(frozen=True)
class MixedFit:
    coefficients: Coefficients
    variances: np.ndarray  # innermost first
    residual_variance: float
    fitted: np.ndarray  # with the predicted random effects


def fit_reml(x: np.ndarray, y: np.ndarray, nesting: Nesting) -> MixedFit:
    n, p = x.shape
    ordinary = np.linalg.lstsq(x, y)[0]
    scale = (y - x @ ordinary).std()
    both = np.column_stack([x, (y - x @ ordinary) / scale])  # the same fit, with parameters near 1
    products, sums = both.T @ both, nesting.innermost(np.column_stack([np.ones(n), both]))

    def whitened(ratios: np.ndarray) -> tuple[np.ndarray, complex]:
        """[X y]'V⁻¹[X y] and log|V|."""
        found, log_determinant = products, 0
        for level in nesting.upward(ratios, sums):
            own = level.sums[:, 1:]
            found = found - (own.T * (level.variance / level.factor)) @ own
            log_determinant += np.log(level.factor).sum()
        return found, log_determinant

    def deviance(at: np.ndarray) -> tuple[float, np.ndarray]:
        precision, gradient = np.exp(-2 * at[-1]), np.empty(len(at))
        moved = [whitened(np.sinh(at[:-1] + step) ** 2) for step in _STEP * np.eye(len(at) - 1)]
        found, log_determinant = moved[0][0].real, moved[0][1].real
        inverse = np.linalg.inv(found[:p, :p])
        residual = np.append(-inverse @ found[:p, p], 1)
        squares = residual @ found @ residual
        for index, (slope, log_slope) in enumerate(moved):
            change = log_slope + np.sum(inverse * slope[:p, :p]) + precision * (residual @ slope @ residual)
            gradient[index] = change.imag / _STEP.imag
        gradient[-1] = 2 * (n - p) - 2 * squares * precision
        value = log_determinant + np.linalg.slogdet(found[:p, :p])[1] + 2 * (n - p) * at[-1] + squares * precision
        return value, gradient

    def covariance(at: np.ndarray) -> np.ndarray:
        return np.linalg.inv(whitened(np.sinh(at[:-1]) ** 2)[0][:p, :p]) * np.exp(2 * at[-1]) * scale**2

    best = minimise(deviance, np.append(np.full(len(nesting.groups), 0.5), -0.2))
    ratios = np.where(np.abs(best.at[:-1]) < BOUNDARY, 0, np.sinh(best.at[:-1]) ** 2)
    found, residual_variance = whitened(ratios)[0], np.exp(2 * best.at[-1]) * scale**2
    beta = ordinary + scale * np.linalg.solve(found[:p, :p], found[:p, p])
    coefficients = Coefficients(beta, covariance(best.at), satterthwaite(covariance, best))
    effects = nesting.smooth(ratios, np.ones(n), y - x @ beta)[0]
    return MixedFit(coefficients, ratios * residual_variance, residual_variance, x @ beta + effects)
