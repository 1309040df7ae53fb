"""Firth's logistic regression (Biometrika 1993;80:27), whose estimates are finite even under separation.

It maximises ℓ* = ℓ + ½ log|X'WX|. Wald's intervals are poor there, so intervals and tests come from the profile of ℓ*
(Heinze and Schemper, Stat Med 2002;21:2409), as in R's logistf.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from analysis.kernels.estimates import Estimate, critical_value
from analysis.kernels.optimise import minimise_convex


def _loss(x: np.ndarray, y: np.ndarray, beta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """−ℓ*, with its gradient −X'(y − μ + h (½ − μ)) and its Hessian. h = w x'(X'WX)⁻¹x is each row's leverage."""
    eta = x @ beta
    mean, weight = special.expit(eta), special.expit(eta) * special.expit(-eta)
    information = (x.T * weight) @ x
    root = np.linalg.cholesky(information)
    whitened = x @ np.linalg.inv(root).T
    leverage = weight * (whitened**2).sum(axis=1)
    value = y @ eta - np.logaddexp(0, eta).sum() + np.log(root.diagonal()).sum()
    # The slope of the information in each coefficient, once the information itself is the identity.
    slopes = np.array([((whitened.T * (weight * (1 - 2 * mean) * column)) @ whitened).ravel() for column in x.T])
    penalty = (x.T * (leverage * (1 - 6 * weight))) @ x - slopes @ slopes.T
    return -value, -x.T @ (y - mean + leverage * (0.5 - mean)), information - penalty / 2


@dataclass(frozen=True)
class FirthFit:
    x: np.ndarray
    y: np.ndarray
    beta: np.ndarray
    covariance: np.ndarray  # (X'WX)⁻¹

    def _root_deviance(self, contrast: np.ndarray, value: float) -> float:
        """√(2 × the fall in ℓ*) when the contrast is held at `value` and the rest is fitted again."""
        free = np.linalg.svd(contrast[None])[2][1:].T
        along = self.covariance @ contrast / (contrast @ self.covariance @ contrast)
        held = self.beta + along * (value - contrast @ self.beta)

        def loss(moves: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
            found, gradient, hessian = _loss(self.x, self.y, held + free @ moves)
            return found, gradient @ free, free.T @ hessian @ free

        best = minimise_convex(loss, np.zeros(free.shape[1]))
        return float(np.sqrt(max(2 * (loss(best.at)[0] - _loss(self.x, self.y, self.beta)[0]), 0)))

    def estimate(self, contrast: np.ndarray) -> Estimate:
        value, se = float(contrast @ self.beta), float(np.sqrt(contrast @ self.covariance @ contrast))

        def limit(side: int, wanted: float) -> float:
            near, far = value, value + side * se
            while self._root_deviance(contrast, far) < wanted:
                near, far = far, far + side * se
            return float(optimize.brentq(lambda at: self._root_deviance(contrast, at) - wanted, near, far, xtol=1e-7))

        def limits(level: float) -> tuple[float, float]:
            return limit(-1, critical_value(level)), limit(1, critical_value(level))

        def p_at(bound: float) -> float:
            return 2 * float(special.ndtr(-self._root_deviance(contrast, bound)))

        return Estimate(value, se, own_limits=limits, own_p=p_at(0), own_test=p_at)


def fit_firth(x: np.ndarray, y: np.ndarray) -> FirthFit:
    beta = minimise_convex(lambda at: _loss(x, y, at), np.zeros(x.shape[1])).at
    mean = special.expit(x @ beta)
    return FirthFit(x, y, beta, np.linalg.inv((x.T * (mean * (1 - mean))) @ x))
