"""Coefficients with their covariance, and the degrees of freedom that a contrast of them has."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.kernels.optimise import Minimum

Degrees = Callable[[np.ndarray], float | None]


@dataclass(frozen=True)
class Coefficients:
    beta: np.ndarray
    covariance: np.ndarray
    df: Degrees = lambda _: None  # none means the normal reference

    def joint_df(self, contrasts: np.ndarray) -> float | None:
        """The denominator of an F test: 2E / (E − q), with E = Σ ν / (ν − 2) over q uncorrelated contrasts.

        Kuznetsova et al., J Stat Softw 2017;82(13), as given in R's lmerTest::contestMD.
        """
        axes = np.linalg.eigh(contrasts @ self.covariance @ contrasts.T)[1]
        found = [self.df(contrast) for contrast in axes.T @ contrasts]
        if None in found:
            return None
        each = np.array(found, dtype=float)
        if np.ptp(each) < 1e-8 or each.min() <= 2:
            return float(each.min())
        expected = np.sum(each / (each - 2))
        return float(2 * expected / (expected - len(each)))


def satterthwaite(fitted: np.ndarray, slopes: np.ndarray, deviance: Minimum) -> Degrees:
    """df = 2v² / Var(v) for a contrast's variance v, with Var(v) by the delta method over the variance parameters.

    `fitted` is the coefficients' covariance, and `slopes` its derivative in each of those parameters.
    As in mmrm's vignette on the Satterthwaite calculations.
    """

    def degrees(contrast: np.ndarray) -> float:
        gradient = slopes @ contrast @ contrast
        return float((contrast @ fitted @ contrast) ** 2 / (gradient @ deviance.inverse_hessian @ gradient))

    return degrees


def sandwich(bread: np.ndarray, scores: np.ndarray, cluster: np.ndarray) -> np.ndarray:
    """B (Σ_g u_g u_g') B, where u_g sums cluster g's scores (Zeileis et al., J Stat Softw 2020;95(1))."""
    totals = np.zeros((cluster.max() + 1, scores.shape[1]))
    np.add.at(totals, cluster, scores)
    return bread @ totals.T @ totals @ bread
