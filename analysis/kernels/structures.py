"""The forms that the covariance Σ of a person's visits can take.

Each but the unstructured has the parameters of SAS's PROC MIXED, since Kenward and Roger's adjustment depends on them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from analysis.kernels.optimise import complex_slope, complex_steps, differences, neighbours


class Structure(ABC):
    own_variances = True  # each visit has its own, so each may be rescaled on its own

    @abstractmethod
    def start(self, covariance: np.ndarray) -> np.ndarray:
        """From a rough Σ that need not be positive definite."""

    @abstractmethod
    def matrix(self, at: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def moves(self, at: np.ndarray) -> np.ndarray:
        """dΣ, as parameter × visit × visit."""

    @abstractmethod
    def bending(self, at: np.ndarray, slope: np.ndarray) -> np.ndarray:
        """tr(G d²Σ) for each pair of parameters, G being `slope`."""

    def second_order(self, at: np.ndarray, w: np.ndarray) -> np.ndarray:
        """Σ W_ij d²Σ, which is zero where Σ is linear in the parameters that SAS uses."""
        return np.zeros_like(self.matrix(at))


class Unstructured(Structure):
    """Σ = LL', from L's lower triangle. Its diagonal is held as logs, which keeps Σ positive definite."""

    def __init__(self, places: np.ndarray) -> None:
        self.visits, self.lower = len(places), np.tril_indices(len(places))

    def start(self, covariance: np.ndarray) -> np.ndarray:
        variances, axes = np.linalg.eigh(covariance)
        factor = np.linalg.cholesky(axes * np.maximum(variances, 0.01) @ axes.T)
        np.fill_diagonal(factor, np.log(factor.diagonal()))
        return factor[self.lower]

    def _root(self, at: np.ndarray) -> np.ndarray:
        factor = np.zeros((self.visits, self.visits))
        factor[self.lower] = at
        np.fill_diagonal(factor, np.exp(factor.diagonal()))
        return factor

    def _rates(self, at: np.ndarray) -> np.ndarray:
        """How fast each parameter moves its entry of L."""
        return np.where(self.lower[0] == self.lower[1], self._root(at)[self.lower], 1)

    def matrix(self, at: np.ndarray) -> np.ndarray:
        return self._root(at) @ self._root(at).T

    def moves(self, at: np.ndarray) -> np.ndarray:
        """dL L' + L dL'."""
        (row, column), half = self.lower, np.zeros((len(at), self.visits, self.visits))
        half[np.arange(len(at)), row] = self._rates(at)[:, None] * self._root(at).T[column]
        return half + half.mT

    def bending(self, at: np.ndarray, slope: np.ndarray) -> np.ndarray:
        """d²Σ is not zero for two entries of one column of L, nor for a log by itself."""
        (row, column), rates = self.lower, self._rates(at)
        of_logs = np.tensordot(self.moves(at), slope, 2) * (row == column)
        return 2 * slope[np.ix_(row, row)] * (column[:, None] == column) * np.outer(rates, rates) + np.diag(of_logs)


# From the correlations' parameters, over any leading axes, and each visit's place in the schedule.
Correlation = Callable[[np.ndarray, np.ndarray], np.ndarray]


def _lags(places: np.ndarray) -> np.ndarray:
    return np.abs(places[:, None] - places)


def autoregressive(rho: np.ndarray, places: np.ndarray) -> np.ndarray:
    return rho[..., None] ** _lags(places)


def exchangeable(rho: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.where(_lags(places) > 0, rho[..., None], 1)


def banded(rho: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.concatenate([np.ones_like(rho[..., :1]), rho], axis=-1)[..., _lags(places)]


def chained(rho: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The product of the correlations of the neighbouring visits in between."""
    is_past = np.arange(len(places))[:, None] > np.arange(len(places) - 1)  # visit × step
    between = is_past[:, None] != is_past
    return np.where(between, rho[..., None, None, :], 1).prod(axis=-1)


class Patterned(Structure):
    """Σ_jk = σ_j σ_k R_jk. The parameters are the variances, or the one variance, and then those of R."""

    def __init__(self, places: np.ndarray, correlation: Correlation, *, own_variances: bool) -> None:
        self.places, self.correlation, self.own_variances = places, correlation, own_variances
        self.variances = len(places) if own_variances else 1

    def start(self, covariance: np.ndarray) -> np.ndarray:
        """With one correlation for all, held where every form is positive definite."""
        spread = np.sqrt(np.maximum(covariance.diagonal(), 0.01))
        common = (covariance / np.outer(spread, spread))[np.triu_indices(len(spread), 1)].mean()
        counts: dict[Correlation, int] = {banded: np.ptp(self.places), chained: len(spread) - 1}
        variances = spread**2 if self.own_variances else np.mean(spread**2)
        return np.append(variances, np.full(counts.get(self.correlation, 1), np.clip(common, 0.05, 0.9)))

    def matrix(self, at: np.ndarray) -> np.ndarray:
        spread = np.sqrt(at[..., : self.variances])
        return spread[..., :, None] * spread[..., None, :] * self.correlation(at[..., self.variances :], self.places)

    def moves(self, at: np.ndarray) -> np.ndarray:
        return np.asarray(complex_slope(self.matrix(complex_steps(at))))

    def _second_derivatives(self, at: np.ndarray) -> np.ndarray:
        return differences(self.moves(neighbours(at)))

    def bending(self, at: np.ndarray, slope: np.ndarray) -> np.ndarray:
        return np.tensordot(self._second_derivatives(at), slope, 2)

    def second_order(self, at: np.ndarray, w: np.ndarray) -> np.ndarray:
        if not self.own_variances and self.correlation is not autoregressive:  # SAS has covariances for parameters
            return super().second_order(at, w)
        return np.tensordot(w, self._second_derivatives(at), 2)


_PATTERNS: dict[str, Correlation] = {"ar1": autoregressive, "compound_symmetry": exchangeable, "toeplitz": banded}


def structure_named(name: str, places: np.ndarray) -> Structure:
    if name == "unstructured":
        return Unstructured(places)
    if name == "ante_dependence":
        return Patterned(places, chained, own_variances=True)
    pattern = name.removeprefix("heterogeneous_")
    return Patterned(places, _PATTERNS[pattern], own_variances=pattern != name)
