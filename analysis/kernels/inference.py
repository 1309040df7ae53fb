"""Coefficients with their covariance, and the degrees of freedom that a contrast of them has."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.kernels.optimise import Minimum, derivatives

Degrees = Callable[[np.ndarray], float | None]


@dataclass(frozen=True)
class Coefficients:
    beta: np.ndarray
    covariance: np.ndarray
    df: Degrees = lambda _: None  # none means the normal reference

    def joint_df(self, contrasts: np.ndarray) -> float | None:
        """The denominator of an F test: Fai and Cornelius's match of its mean, as in lmerTest."""
        axes = np.linalg.eigh(contrasts @ self.covariance @ contrasts.T)[1]
        found = [self.df(contrast) for contrast in axes.T @ contrasts]
        if None in found:
            return None
        each = np.array(found, dtype=float)
        if np.ptp(each) < 1e-8 or each.min() <= 2:
            return float(each.min())
        expected = np.sum(each / (each - 2))
        return float(2 * expected / (expected - len(each)))


def satterthwaite(covariance: Callable[[np.ndarray], np.ndarray], deviance: Minimum) -> Degrees:
    """df = 2v² / Var(v) for a contrast's variance v, with Var(v) by the delta method over the variance parameters."""
    slopes = derivatives(covariance, deviance.at)
    fitted = covariance(deviance.at)

    def degrees(contrast: np.ndarray) -> float:
        gradient = slopes @ contrast @ contrast
        return float((contrast @ fitted @ contrast) ** 2 / (gradient @ deviance.inverse_hessian @ gradient))

    return degrees


def sandwich(bread: np.ndarray, scores: np.ndarray, cluster: np.ndarray) -> np.ndarray:
    """The cluster-robust covariance."""
    totals = np.zeros((cluster.max() + 1, scores.shape[1]))
    np.add.at(totals, cluster, scores)
    return bread @ totals.T @ totals @ bread
