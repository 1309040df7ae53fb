"""Repeated measures with an unstructured covariance, by restricted maximum likelihood.

People with the same visits share one inverse. The model and its likelihood are those of the vignette
"Details of the model fitting" of R's mmrm.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.kernels.inference import Coefficients, satterthwaite
from analysis.kernels.optimise import by_newton, minimise
from analysis.kernels.reml import Gls, Rescaled, reml_deviance
from analysis.support.problems import NotEstimableError


@dataclass(frozen=True)
class RepeatedFit:
    coefficients: Coefficients
    covariance: np.ndarray  # visit × visit


class _Whitened(NamedTuple):
    gls: Gls
    inverses: np.ndarray  # A = Σ_i⁻¹: pattern × visit × visit, zero for a visit that the pattern lacks
    log_determinant: np.ndarray
    rows: np.ndarray  # W_i = A [X_i y_i]: person × visit × column


class _Likelihood:
    """Σ carries the scale, so σ is 1. C is Var(β), and M is C + cc', as in `Gls.slope_in_products`."""

    def __init__(self, x: np.ndarray, y: np.ndarray, person: np.ndarray, visit: np.ndarray) -> None:
        self.visits, self.df = visit.max() + 1, len(y) - x.shape[1]
        self.lower = np.tril_indices(self.visits)
        self.table = np.zeros((person.max() + 1, self.visits, x.shape[1] + 1))
        self.table[person, visit] = np.column_stack([x, y])
        self.seen = np.zeros(self.table.shape[:2], dtype=bool)
        self.seen[person, visit] = True
        patterns, self.pattern_of, self.sizes = np.unique(self.seen, axis=0, return_inverse=True, return_counts=True)
        self.pairs = patterns[:, :, None] & patterns[:, None, :]

    def start(self) -> np.ndarray:
        """From the ordinary residuals' covariances, each over the people who have both visits."""
        residuals, seen = self.table[..., -1], self.seen * 1.0
        variances, axes = np.linalg.eigh(residuals.T @ residuals / np.maximum(seen.T @ seen, 1))
        factor = np.linalg.cholesky(axes * np.maximum(variances, 0.01) @ axes.T)
        np.fill_diagonal(factor, np.log(factor.diagonal()))
        return factor[self.lower]

    def root(self, at: np.ndarray) -> np.ndarray:
        """L in Σ = LL', from its lower triangle. Its diagonal is held as logs, which keeps Σ positive definite."""
        factor = np.zeros((self.visits, self.visits))
        factor[self.lower] = at
        np.fill_diagonal(factor, np.exp(factor.diagonal()))
        return factor

    def _moves(self, factor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How fast each parameter moves its entry of L; and dΣ = dL L' + L dL', as parameter × Σ's entries."""
        (row, column), half = self.lower, np.zeros((len(self.lower[0]), self.visits, self.visits))
        rates = np.where(row == column, factor[self.lower], 1)
        half[np.arange(len(row)), row] = rates[:, None] * factor.T[column]
        return rates, (half + half.mT).reshape(len(row), -1)

    def whitened(self, factor: np.ndarray) -> _Whitened:
        """Summed over people, with Σ_i the part of Σ for their visits: [X_i y_i]'Σ_i⁻¹[X_i y_i], and log|Σ_i|."""
        blocks = np.where(self.pairs, factor @ factor.T, np.eye(self.visits))  # an unseen visit adds nothing
        inverses = np.linalg.inv(blocks) * self.pairs
        rows = inverses[self.pattern_of] @ self.table
        products = np.tensordot(self.table, rows, ((0, 1), (0, 1)))
        return _Whitened(Gls.of(products), inverses, self.sizes @ np.linalg.slogdet(blocks)[1], rows)

    def _first_order(self, found: _Whitened) -> tuple[float, np.ndarray, np.ndarray]:
        """The deviance; G = ∂deviance/∂Σ, the sum over people of A − S_i; and each S_i = W_i M W_i'."""
        spreads = found.rows @ found.gls.slope_in_products(np.zeros(())) @ found.rows.mT
        slope = np.tensordot(self.sizes, found.inverses, 1) - spreads.sum(axis=0)
        return float(reml_deviance(found.log_determinant, found.gls, self.df, np.zeros(()))), slope, spreads

    def deviance(self, at: np.ndarray) -> tuple[float, np.ndarray]:
        factor = self.root(at)
        value, slope, _ = self._first_order(self.whitened(factor))
        return value, self._moves(factor)[1] @ slope.ravel()

    def falls_in_products(self, factor: np.ndarray, found: _Whitened) -> np.ndarray:
        """Q = −dP = Σ W_i' dΣ W_i: parameter × column × column."""
        flat, columns = found.rows.reshape(len(found.rows), -1), found.rows.shape[-1]
        by_entry = (flat.T @ flat).reshape(self.visits, columns, self.visits, columns).transpose(0, 2, 1, 3)
        return (self._moves(factor)[1] @ by_entry.reshape(self.visits**2, -1)).reshape(-1, columns, columns)

    def with_hessian(self, at: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """For two parameters that move Σ by E and F, and P by −Q and −R, the second derivative is

            Σ tr(E A F (2S_i − A)) − tr(C Q_xx C R_xx) − 2 (Qc)_x' C (Rc)_x + tr(G d²Σ).

        The first three terms are −tr(KEKF) + 2y'KEKFKy with K = V⁻¹ − V⁻¹XCX'V⁻¹, summed person by person.
        In the last, d²Σ is not zero for two entries of one column of L, nor for a log by itself.
        """
        factor, visits = self.root(at), self.visits
        found, (rates, moves) = self.whitened(factor), self._moves(factor)
        (value, slope, spreads), covariance = self._first_order(found), found.gls.covariance
        gradient, inverses = moves @ slope.ravel(), found.inverses[self.pattern_of]
        by_entries = np.tensordot(inverses, 2 * spreads - inverses, (0, 0)).transpose(0, 2, 1, 3)
        within = moves @ by_entries.reshape(visits**2, -1) @ moves.T
        falls = self.falls_in_products(factor, found)
        relative, scores = covariance @ falls[:, :-1, :-1], (falls @ found.gls.residual)[:, :-1]
        through_beta = np.tensordot(relative, relative, ((1, 2), (2, 1))) + 2 * scores @ covariance @ scores.T
        row, column = self.lower
        bending = 2 * slope[np.ix_(row, row)] * (column[:, None] == column) * np.outer(rates, rates)
        return value, gradient, within - through_beta + bending + np.diag(gradient * (row == column))


def fit_mmrm(x: np.ndarray, y: np.ndarray, person: np.ndarray, visit: np.ndarray) -> RepeatedFit:
    ordinary, scale, response = Rescaled.of(x, y)
    # Each visit's rows are divided by its own spread, or a small variance would pass for a flat direction.
    spread = np.sqrt(np.bincount(visit, response**2) / np.bincount(visit))
    spread = np.where(spread > 1e-6, spread, 1)
    likelihood = _Likelihood(x / spread[visit, None], response / spread[visit], person, visit)
    start = likelihood.start()
    best = by_newton(likelihood.with_hessian, start) or minimise(likelihood.deviance, np.zeros(len(start)))
    factor = likelihood.root(best.at)
    if factor.diagonal().min() < 1e-5:
        raise NotEstimableError("The covariance between visits is singular. Use a random intercept, or fewer visits.")
    found = likelihood.whitened(factor)
    beta, covariance = ordinary + scale * found.gls.beta, found.gls.covariance
    slopes = covariance @ likelihood.falls_in_products(factor, found)[:, :-1, :-1] @ covariance  # dC = C Q C
    coefficients = Coefficients(beta, covariance * scale**2, satterthwaite(covariance, slopes, best))
    factor = scale * spread[:, None] * factor
    # The data say nothing of two visits that nobody has together.
    return RepeatedFit(coefficients, np.where(likelihood.pairs.any(axis=0), factor @ factor.T, np.nan))
