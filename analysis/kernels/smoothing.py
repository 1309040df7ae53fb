"""E[y | x] from simulated pairs, by regression on bases of growing richness.

Each response takes the basis that predicts it best when each draw is left out in turn.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy import linalg

ROWS_FOR_A_TERM = 10
MOST_TERMS = 250
_MOST_CROSSED = 3  # inputs whose splines are crossed in full
_NEGLIGIBLE = 1e-7


def most_terms(rows: int) -> int:
    return min(rows // ROWS_FOR_A_TERM, MOST_TERMS)


def orthonormal(x: np.ndarray) -> np.ndarray:
    """Columns that span the centred columns of x, the leading principal component first."""
    x = x[:, np.ptp(x, axis=0) > 0]
    if not x.size:
        return x
    left, sizes, _ = linalg.svd((x - x.mean(axis=0)) / x.std(axis=0), full_matrices=False, lapack_driver="gesvd")
    return left[:, sizes > _NEGLIGIBLE * sizes[0]]


def natural_spline(x: np.ndarray, knots: int) -> np.ndarray:
    """x and d_k − d_{K−1}, where d_k = ((x − ξ_k)₊³ − (x − ξ_K)₊³) / (ξ_K − ξ_k), at K quantiles ξ of x.

    Hastie, Tibshirani and Friedman, The Elements of Statistical Learning, equations 5.4 and 5.5.
    """
    at = np.unique(np.quantile(x, np.linspace(0.02, 0.98, knots)))
    cubes = np.maximum(x[:, None] - at, 0) ** 3
    d = (cubes[:, :-1] - cubes[:, -1:]) / (at[-1] - at[:-1])
    return np.column_stack([x, d[:, :-1] - d[:, -1:]])


def _crossed(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.column_stack([first, second, (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)])


def _bases(x: np.ndarray) -> Iterator[np.ndarray]:
    """Straight lines; with each pair's product; a spline of each input; both; and the splines' tensor product."""
    (rows, inputs), room = x.shape, most_terms(len(x))
    pairs = inputs * (inputs - 1) // 2
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    yield x
    products = [first * second for first, second in combinations(x.T, 2)] if inputs + pairs <= room else []
    if products:
        yield np.column_stack([x, *products])
    for knots in (knots for knots in (3, 5, 9) if inputs * (knots - 1) <= room):
        splines = [natural_spline(own, knots) for own in x.T]
        yield np.column_stack(splines)
        if products and inputs * (knots - 1) + pairs <= room:
            yield np.column_stack([*splines, *products])
        if 1 < inputs <= _MOST_CROSSED and knots**inputs <= room:
            tensor = np.empty((rows, 0))
            for spline in splines:
                tensor = _crossed(tensor, spline)
            yield tensor


def _without_noise(fitted: np.ndarray, residuals: np.ndarray, terms: int) -> np.ndarray:
    """Fitting p terms adds p σ² to the fitted sum of squares, which would pass for information. It is scaled away."""
    explained, noise = (fitted**2).sum(axis=0), terms * (residuals**2).sum(axis=0) / (len(fitted) - terms - 1)
    return fitted * np.sqrt(np.maximum(explained - noise, 0) / np.maximum(explained, np.finfo(float).tiny))


def conditional_means(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Draw × response, from draw × input and draw × response: without the noise of fitting, and as fitted.

    No input may be constant. The mean alone is not among the bases, since it would hide many weak inputs.
    """
    rows, centred = len(y), y - y.mean(axis=0)
    best, least = np.zeros((2, *y.shape)), np.full(y.shape[1], np.inf)
    for basis in map(orthonormal, _bases(x)) if x.size else ():
        fitted, leverage = basis @ (basis.T @ centred), 1 / rows + (basis**2).sum(axis=1, keepdims=True)
        left_out = (((centred - fitted) / np.maximum(1 - leverage, _NEGLIGIBLE)) ** 2).sum(axis=0)
        best = np.where(left_out < least, [_without_noise(fitted, centred - fitted, basis.shape[1]), fitted], best)
        least = np.minimum(least, left_out)
    return y.mean(axis=0) + best[0], y.mean(axis=0) + best[1]
