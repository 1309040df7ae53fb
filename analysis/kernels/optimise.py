"""Minimises a smooth function without bounds, and checks that the end point is a minimum.

Variances are written as squares, so one on its boundary is an ordinary minimum at zero.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from analysis.support.problems import NotEstimableError

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]  # the value and its gradient
Curved = Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]]  # with its Hessian too

BOUNDARY = 1e-3  # a standard deviation below this, on a scale of about 1, is reported as zero
_TINY, _STEP = 1e-30, 1e-4


@dataclass(frozen=True)
class Minimum:
    at: np.ndarray
    inverse_hessian: np.ndarray  # zero in any direction along which the function is flat


def neighbours(at: np.ndarray) -> np.ndarray:
    """x itself, then x + h and x − h for each parameter: for a function that can take them all at once."""
    return at + _STEP * np.vstack([np.zeros(len(at)), np.eye(len(at)), -np.eye(len(at))])


def differences(at_neighbours: np.ndarray) -> np.ndarray:
    """The `derivatives`, from a function's values at the `neighbours`."""
    above, below = at_neighbours[1:].reshape(2, -1, *at_neighbours.shape[1:])
    return (above - below) / (2 * _STEP)


def derivatives(function: Callable[[np.ndarray], np.ndarray], at: np.ndarray, step: float = _STEP) -> np.ndarray:
    """(f(x + h) − f(x − h)) / 2h, as in R's `numDeriv::grad`. The first axis runs over the parameters."""
    return np.array([(function(at + move) - function(at - move)) / (2 * step) for move in step * np.eye(len(at))])


def complex_steps(at: np.ndarray) -> np.ndarray:
    """x + ih, a row for each parameter, for `complex_slope`. Any leading axes are kept."""
    return at[..., None, :] + 1j * _TINY * np.eye(at.shape[-1])


def complex_slope(stepped: np.ndarray | complex) -> Any:
    """f'(x) = Im f(x + ih) / h for an analytic f. Nothing is subtracted, so it is exact to rounding error.

    The complex step of Squire and Trapp, SIAM Rev 1998;40:110, as named in R's `numDeriv::grad`.
    """
    return stepped.imag / _TINY


def minimise(objective: Objective, start: np.ndarray) -> Minimum:
    def guarded(at: np.ndarray) -> tuple[float, np.ndarray]:
        try:
            value, gradient = objective(at)
        except np.linalg.LinAlgError:
            value, gradient = np.inf, np.zeros_like(at)
        return (value, gradient) if np.isfinite(value) and np.isfinite(gradient).all() else (np.inf, np.zeros_like(at))

    with np.errstate(all="ignore"):
        for attempt in range(3):
            start = optimize.minimize(guarded, start, jac=True, method="BFGS", options={"gtol": 1e-3}).x
            if found := _polish(guarded, start):
                return found
            start = start + 0.3 * np.cos(np.arange(len(start)) + attempt)  # off a saddle, the same way every time
    raise NotEstimableError("The model did not converge. Simplify its random effects or its covariates.")


def _inverse_at_minimum(hessian: np.ndarray, gradient: np.ndarray) -> np.ndarray | None:
    """H⁺ = Σ vv'/λ over the eigenvalues that are not zero. None at a saddle, or on a slope that has no curvature."""
    if not np.isfinite(hessian).all():
        return None
    curvature, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    flat = np.abs(curvature) <= 1e-9 * np.abs(curvature).max()
    if flat.all() or (curvature[~flat] < 0).any() or (np.abs(gradient @ axes[:, flat]) > 1e-3).any():
        return None
    return (axes[:, ~flat] / curvature[~flat]) @ axes[:, ~flat].T


def _polish(objective: Objective, at: np.ndarray) -> Minimum | None:
    """Newton's steps x − H⁺g, until the next would gain nothing: its gain is g'H⁺g / 2."""
    for _ in range(25):
        value, gradient = objective(at)
        inverse = _inverse_at_minimum(derivatives(lambda near: objective(near)[1], at), gradient)
        if inverse is None or not np.isfinite(value):
            return None
        step = inverse @ gradient
        if gradient @ step < 1e-8:
            return Minimum(at - step, inverse)
        at = at - step / max(1.0, np.abs(step).max())
    return None


def by_newton(curved: Curved, start: np.ndarray) -> Minimum | None:
    """From a good start it needs far fewer steps than `minimise`, but it is more easily lost, and then gives none."""
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        return _newton(curved, start)
    return None


def _newton(curved: Curved, at: np.ndarray) -> Minimum | None:
    """Each step takes the Hessian's eigenvalues as positive, so as to lead downhill, and is cut until it gains."""
    value, gradient, hessian = curved(at)
    for _ in range(40):
        if not np.isfinite([value, gradient.sum(), hessian.sum()]).all():
            return None
        curvature, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        step = axes @ (gradient @ axes / np.maximum(np.abs(curvature), 1e-9 * np.abs(curvature).max()))
        if gradient @ step < 1e-8:
            inverse = _inverse_at_minimum(hessian, gradient)
            return None if inverse is None else Minimum(at - inverse @ gradient, inverse)
        step /= max(1.0, np.abs(step).max())
        for share in (1, 1 / 2, 1 / 4, 1 / 16, 1 / 64):
            if (reached := curved(at - share * step))[0] <= value + 1e-12 * abs(value):
                break
        else:
            return None
        at, (value, gradient, hessian) = at - share * step, reached
    return None


def minimise_convex(curved: Curved, start: np.ndarray) -> Minimum:
    """For a likelihood with one maximum, which may lie at infinity."""
    found = by_newton(curved, start) or minimise(lambda at: curved(at)[:2], start)
    # The search's Hessian is from before its last step, which would leave an error in a standard error's sixth digit.
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        _, gradient, hessian = curved(found.at)
        if (inverse := _inverse_at_minimum(hessian, gradient)) is not None:
            return Minimum(found.at, inverse)
    return found
