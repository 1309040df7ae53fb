"""Repeated measures, by restricted maximum likelihood.

People with the same visits share one inverse. The model and its likelihood are those of the vignette
"Details of the model fitting" of R's mmrm.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.kernels.inference import Coefficients, satterthwaite
from analysis.kernels.kenward_roger import adjusted
from analysis.kernels.optimise import Minimum, by_newton, minimise
from analysis.kernels.reml import Gls, Rescaled, reml_deviance
from analysis.kernels.structures import Structure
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

    def __init__(
        self, x: np.ndarray, y: np.ndarray, person: np.ndarray, visit: np.ndarray, structure: Structure
    ) -> None:
        self.visits, self.df, self.structure = visit.max() + 1, len(y) - x.shape[1], structure
        self.table = np.zeros((person.max() + 1, self.visits, x.shape[1] + 1))
        self.table[person, visit] = np.column_stack([x, y])
        self.seen = np.zeros(self.table.shape[:2], dtype=bool)
        self.seen[person, visit] = True
        patterns, self.pattern_of, self.sizes = np.unique(self.seen, axis=0, return_inverse=True, return_counts=True)
        self.pairs = patterns[:, :, None] & patterns[:, None, :]

    def start(self) -> np.ndarray:
        """From the ordinary residuals' covariances, each over the people who have both visits."""
        residuals, seen = self.table[..., -1], self.seen * 1.0
        return self.structure.start(residuals.T @ residuals / np.maximum(seen.T @ seen, 1))

    def whitened(self, at: np.ndarray) -> _Whitened:
        """Summed over people, with Σ_i the part of Σ for their visits: [X_i y_i]'Σ_i⁻¹[X_i y_i], and log|Σ_i|."""
        blocks = np.where(self.pairs, self.structure.matrix(at), np.eye(self.visits))  # an unseen visit adds nothing
        roots = np.linalg.cholesky(blocks)  # it fails unless they are positive definite
        inverses = np.linalg.inv(blocks) * self.pairs
        rows = inverses[self.pattern_of] @ self.table
        products = np.tensordot(self.table, rows, ((0, 1), (0, 1)))
        log_determinants = 2 * np.log(roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
        return _Whitened(Gls.of(products), inverses, self.sizes @ log_determinants, rows)

    def _first_order(self, found: _Whitened) -> tuple[float, np.ndarray, np.ndarray]:
        """The deviance; G = ∂deviance/∂Σ, the sum over people of A − S_i; and each S_i = W_i M W_i'."""
        spreads = found.rows @ found.gls.slope_in_products(np.zeros(())) @ found.rows.mT
        slope = np.tensordot(self.sizes, found.inverses, 1) - spreads.sum(axis=0)
        return float(reml_deviance(found.log_determinant, found.gls, self.df, np.zeros(()))), slope, spreads

    def deviance(self, at: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope, _ = self._first_order(self.whitened(at))
        return value, np.tensordot(self.structure.moves(at), slope, 2)

    def falls_in_products(self, moves: np.ndarray, found: _Whitened) -> np.ndarray:
        """Q = −dP = Σ W_i' dΣ W_i, for each dΣ of `moves`: move × column × column."""
        flat, columns = found.rows.reshape(len(found.rows), -1), found.rows.shape[-1]
        by_entry = (flat.T @ flat).reshape(self.visits, columns, self.visits, columns).transpose(0, 2, 1, 3)
        return np.tensordot(moves, by_entry, 2)

    def with_hessian(self, at: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """For two parameters that move Σ by E and F, and P by −Q and −R, the second derivative is

            Σ tr(E A F (2S_i − A)) − tr(C Q_xx C R_xx) − 2 (Qc)_x' C (Rc)_x + tr(G d²Σ).

        The first three terms are −tr(KEKF) + 2y'KEKFKy with K = V⁻¹ − V⁻¹XCX'V⁻¹, summed person by person.
        """
        try:
            found = self.whitened(at)
        except np.linalg.LinAlgError:
            return np.inf, np.zeros(len(at)), np.eye(len(at))
        (value, slope, spreads), covariance = self._first_order(found), found.gls.covariance
        moves, inverses = self.structure.moves(at), found.inverses[self.pattern_of]
        flat = moves.reshape(len(at), -1)
        by_entries = np.tensordot(inverses, 2 * spreads - inverses, (0, 0)).transpose(0, 2, 1, 3)
        within = flat @ by_entries.reshape(self.visits**2, -1) @ flat.T
        falls = self.falls_in_products(moves, found)
        relative, scores = covariance @ falls[:, :-1, :-1], (falls @ found.gls.residual)[:, :-1]
        through_beta = np.tensordot(relative, relative, ((1, 2), (2, 1))) + 2 * scores @ covariance @ scores.T
        return value, flat @ slope.ravel(), within - through_beta + self.structure.bending(at, slope)

    def inflation(self, best: Minimum, found: _Whitened, *, second_order: bool) -> np.ndarray:
        """Kenward and Roger's Φ_A − Φ = 2C Σ W_ij (Q_ij − Q_i C Q_j − R_ij / 4) C, as SAS's PROC MIXED has it.

        W is twice the inverse Hessian of the deviance, Q_ij = Σ W_i' E A F W_i, and R_ij = Σ W_i' d²Σ W_i.
        """
        moves, covariance, w = self.structure.moves(best.at), found.gls.covariance, 2 * best.inverse_hessian
        middles = np.einsum("iab,pbc,icd->pad", moves, found.inverses, np.tensordot(w, moves, 1), optimize=True)
        middles -= self.structure.second_order(best.at, w) / 4 if second_order else 0
        rows, falls = found.rows[..., :-1], self.falls_in_products(moves, found)[:, :-1, :-1]
        direct = np.tensordot(rows, middles[self.pattern_of] @ rows, ((0, 1), (0, 1)))
        return 2 * covariance @ (direct - (falls @ covariance @ np.tensordot(w, falls, 1)).sum(axis=0)) @ covariance


def _is_singular(blocks: np.ndarray) -> bool:
    try:
        return bool(np.linalg.cholesky(blocks).diagonal(axis1=1, axis2=2).min() < 1e-5)
    except np.linalg.LinAlgError:
        return True


def fit_mmrm(
    x: np.ndarray, y: np.ndarray, person: np.ndarray, visit: np.ndarray, structure: Structure, df: str = "satterthwaite"
) -> RepeatedFit:
    ordinary, scale, response = Rescaled.of(x, y)
    # Each visit's rows are divided by its own spread, or a small variance would pass for a flat direction.
    spread = np.sqrt(np.bincount(visit, response**2) / np.bincount(visit))
    spread = np.where((spread > 1e-6) & structure.own_variances, spread, 1)
    likelihood = _Likelihood(x / spread[visit, None], response / spread[visit], person, visit, structure)
    best = by_newton(likelihood.with_hessian, likelihood.start())
    best = best or minimise(likelihood.deviance, structure.start(np.eye(len(spread))))
    between_visits = structure.matrix(best.at)
    if _is_singular(np.where(likelihood.pairs, between_visits, np.eye(len(spread)))):
        raise NotEstimableError("The covariance between visits is singular. Use a random intercept, or fewer visits.")
    found = likelihood.whitened(best.at)
    beta, covariance = ordinary + scale * found.gls.beta, found.gls.covariance
    slopes = covariance @ likelihood.falls_in_products(structure.moves(best.at), found)[:, :-1, :-1] @ covariance  # CQC
    coefficients = Coefficients(beta, covariance * scale**2, satterthwaite(covariance, slopes, best))
    if df != "satterthwaite":
        inflated = covariance + likelihood.inflation(best, found, second_order=df == "kenward_roger")
        coefficients = adjusted(beta, covariance, inflated * scale**2, slopes, 2 * best.inverse_hessian)
    between_visits = between_visits * scale**2 * np.outer(spread, spread)
    # The data say nothing of two visits that nobody has together.
    return RepeatedFit(coefficients, np.where(likelihood.pairs.any(axis=0), between_visits, np.nan))
