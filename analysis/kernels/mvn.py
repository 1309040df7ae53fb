"""Multivariate normal regression with missing visits, by data augmentation: one chain for each set of a batch.

Arrays are set × person × visit.
"""

from dataclasses import dataclass

import numpy as np

ITERATIONS = 50  # a chain forgets its start at the rate of the missing information: 0.85 ** 50 is 3e-4


@dataclass(frozen=True)
class Draw:
    """Parameters from their posterior, and the data with intermittent gaps filled under them."""

    beta: np.ndarray
    root: np.ndarray  # the covariance's lower Cholesky factor
    y: np.ndarray


def _t(matrices: np.ndarray) -> np.ndarray:
    return matrices.transpose(0, 2, 1)


def after_last_value(y: np.ndarray) -> np.ndarray:
    return np.logical_and.accumulate(np.isnan(y)[..., ::-1], axis=-1)[..., ::-1]


def continue_from(
    y: np.ndarray, mean: np.ndarray, root: np.ndarray, later: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draws the `later` visits given the earlier ones, whose innovations a triangular factor leaves as they are."""
    innovations = np.where(later, 0, y - mean) @ _t(np.linalg.inv(root))
    innovations[later] = rng.standard_normal(int(later.sum()))
    return np.where(later, mean + innovations @ _t(root), y)


def augment(x: np.ndarray, y: np.ndarray, members: np.ndarray, rng: np.random.Generator) -> Draw:
    """Under flat priors on the coefficients and Jeffreys's prior on the covariance."""
    sets, _, visits = y.shape
    later, weight = after_last_value(y), members[:, :, None]
    gaps, x = np.isnan(y) & ~later, x * weight
    values, axes = np.linalg.eigh(_t(x) @ x)
    rank = values > 1e-9 * values[:, -1:]
    half = axes * np.where(rank, np.abs(values) + ~rank, np.inf)[:, None] ** -0.5  # half @ half' is (X'X)⁻
    projector, df = half @ _t(half) @ _t(x), np.maximum(members.sum(axis=1) - rank.sum(axis=1), visits)
    seen = np.where(weight, y, np.nan)
    centre, spread = np.nanmean(seen, axis=(0, 1)), np.nanstd(seen)
    y = np.where(np.isnan(y), centre + spread * rng.standard_normal(y.shape), y)
    for _ in range(ITERATIONS):
        beta = projector @ y
        residuals = (y - x @ beta) * weight
        scale = np.linalg.cholesky(_t(residuals) @ residuals + 1e-9 * spread**2 * np.eye(visits))
        # Bartlett's decomposition, upper triangular so that the covariance's factor comes out lower triangular.
        bartlett = np.triu(rng.standard_normal((sets, visits, visits)), 1)
        bartlett[:, range(visits), range(visits)] = np.sqrt(rng.chisquare(df[:, None] - np.arange(visits)[::-1]))
        root = scale @ _t(np.linalg.inv(bartlett))
        beta = beta + half @ rng.standard_normal(beta.shape) @ _t(root)
        mean, precision = x @ beta, np.linalg.inv(root @ _t(root))
        for visit in np.flatnonzero(gaps.any(axis=(0, 1))):
            which, row = np.nonzero(gaps[:, :, visit])
            own, pull = (
                precision[which, visit, visit],
                ((y[which, row] - mean[which, row]) * precision[which, visit]).sum(axis=1),
            )
            y[which, row, visit] += rng.standard_normal(len(own)) / np.sqrt(own) - pull / own
        y = continue_from(y, mean, root, later, rng)
    return Draw(beta, root, y)
