"""Coefficients with their covariance, and the degrees of freedom that a contrast of them has."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.kernels.estimates import JointTest
from analysis.kernels.optimise import Minimum

Degrees = Callable[[np.ndarray], float | None]


@dataclass(frozen=True)
class Coefficients:
    beta: np.ndarray
    covariance: np.ndarray
    df: Degrees = lambda _: None  # none means the normal reference
    own_joint: Callable[[np.ndarray], tuple[float, float]] | None = None  # the factor for F, and its denominator

    def joint_test(self, contrasts: np.ndarray) -> JointTest:
        factor, df = self.own_joint(contrasts) if self.own_joint else (1, self.joint_df(contrasts))
        return JointTest(contrasts @ self.beta, contrasts @ self.covariance @ contrasts.T / factor, df)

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


def sums_by(group: np.ndarray, values: np.ndarray, count: int = 0) -> np.ndarray:
    """Of each column, over the rows of each group. There are at least `count` groups."""
    columns = [np.bincount(group, column, count) for column in values.T]
    return np.array(columns, dtype=float).T if columns else np.zeros((max(count, group.max(initial=-1) + 1), 0))


def sandwich(bread: np.ndarray, scores: np.ndarray, cluster: np.ndarray) -> np.ndarray:
    """B (Σ_g u_g u_g') B, where u_g sums cluster g's scores (Zeileis et al., J Stat Softw 2020;95(1))."""
    totals = sums_by(cluster, scores)
    return bread @ (totals.T @ totals) @ bread
