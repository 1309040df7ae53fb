"""Kenward and Roger's adjustment of a mixed model's errors and degrees of freedom (Biometrics 1997;53:983).

Φ is the covariance of the coefficients, θ the variance parameters, and W their covariance. The formulas are as given in
the vignette "Kenward-Roger" of R's mmrm, and in pbkrtest.
"""

from collections.abc import Callable

import numpy as np

from analysis.kernels.inference import Coefficients
from analysis.kernels.optimise import complex_slope, complex_steps
from analysis.support.problems import NotEstimableError

# From points × θ, which may be complex: X'V⁻¹X and log|V| at each.
Information = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def adjusted(
    beta: np.ndarray, plain: np.ndarray, inflated: np.ndarray, slopes: np.ndarray, w: np.ndarray
) -> Coefficients:
    """`plain` is Φ, `inflated` the adjusted Φ_A, and `slopes` the derivative of Φ in each θ."""

    def joint(contrasts: np.ndarray) -> tuple[float, float]:
        """λ and m, such that λF has about the F distribution on q and m degrees of freedom."""
        q = len(contrasts)
        relative = np.linalg.solve(contrasts @ plain @ contrasts.T, contrasts @ slopes @ contrasts.T)
        traces = np.trace(relative, axis1=1, axis2=2)
        a1, a2 = traces @ w @ traces, np.einsum("ij,iab,jba->", w, relative, relative)
        if q == 1:
            return 1.0, float(2 / a2)
        b, g = (a1 + 6 * a2) / (2 * q), ((q + 1) * a1 - (q + 4) * a2) / ((q + 2) * a2)
        c1, c2, c3 = np.array([g, q - g, q + 2 - g]) / (3 * q + 2 * (1 - g))
        mean, variance = 1 / (1 - a2 / q), 2 / q * (1 + c1 * b) / ((1 - c2 * b) ** 2 * (1 - c3 * b))
        m = 4 + (q + 2) / (q * variance / (2 * mean**2) - 1)
        if not (m > 0 and (factor := m / (mean * (m - 2))) > 0):
            raise NotEstimableError("There are too few data for Kenward and Roger's test of several terms.")
        return float(factor), float(m)

    return Coefficients(beta, inflated, lambda contrast: joint(contrast[None])[1], joint)


def for_variance_components(
    beta: np.ndarray, information: Information, theta: np.ndarray, sizes: np.ndarray
) -> Coefficients:
    """Where V is linear in θ, all that is needed follows from second derivatives, each taken on the scale of `sizes`.

    Φ_A = Φ − Σ W_ij ∂²Φ/∂θ_i∂θ_j. W is the inverse of the expected information, as in pbkrtest, and that is
    ½ tr(K V_i K V_j) = −½ ∂² (log|V| + log|X'V⁻¹X|) / ∂θ_i∂θ_j.
    """
    count, step = len(theta), 1e-4
    near = step * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
    products, log_determinant = information(theta + sizes * complex_steps(near).reshape(-1, count))
    products = products.reshape(len(near), count, *products.shape[1:])
    covariances, rises = np.linalg.inv(products[:, :1].real), complex_slope(products)
    slopes = -covariances @ rises @ covariances
    gradients = complex_slope(log_determinant).reshape(len(near), count) + (covariances * rises).sum(axis=(2, 3))
    bending, curvature = ((own[1 : count + 1] - own[count + 1 :]) / (2 * step) for own in (slopes, gradients))
    w = np.linalg.pinv(-(curvature + curvature.T) / 4, rcond=1e-9, hermitian=True)
    plain = covariances[0, 0]
    return adjusted(beta, plain, plain - np.tensordot(w, bending, 2), slopes[0], w)
