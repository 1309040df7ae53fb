"""One linear regression and a draw from its posterior, by Cholesky's factor. `kernels/posterior.py` has the formulae.

With Z = [X y] over the observed rows and Z'Z = U'U, U's column for y is u = U⁻ᵀX'y and its pivot is the residual sum of
squares. Then β̂ = U⁻¹u, and β* = U⁻¹(u + σ*z) for standard normal z. The same factor serves any further column of Z
as a response, regressed on all the columns before it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from analysis.kernels.compiled.compiler import compiled
from analysis.kernels.compiled.rows import BLOCK, scale_row, subtract_products, subtract_row, with_spare

# A term is left out, as R's lm leaves one out, if the terms before it leave only this share of its variance among the
# observed rows; or if they leave only rounding error, which is this much a row since the columns are standardised.
REDUNDANT, ROUNDING = 1e-5, 1e-10


class Regression(NamedTuple):
    """Room to work in. Its columns are in the regression's own order."""

    removed: np.ndarray  # rows whose cross-products are taken from those of the whole table
    factor: np.ndarray  # U
    transposed: np.ndarray  # U', with zeros on and above its diagonal
    pivots: np.ndarray  # what the columns before it leave of each column's sum of squares
    scales: np.ndarray  # 1 / U's diagonal, or 0 for a term that is left out
    fitted: np.ndarray
    drawn: np.ndarray
    intercepts: int  # the first columns, one for each arm

    @classmethod
    def for_up_to(cls, removed: int, columns: int, intercepts: int) -> "Regression":
        squares, rows = with_spare(2, columns + 4, columns), with_spare(4, columns)
        return cls(with_spare(removed, columns), squares[0], squares[1], rows[0], rows[1], rows[2], rows[3], intercepts)


@compiled
def _adds_something(own: Regression, column: Any, rows: int) -> bool:
    """Its sum of squares about the arms' means is its pivot, plus what each term after the intercepts explains."""
    pivot = squares = own.pivots[column]
    if pivot > 0.01 * rows:  # nearly always, and far above any such share
        return True
    for term in range(own.intercepts, column):
        squares += own.factor[term, column] ** 2
    return pivot > max(REDUNDANT * squares, ROUNDING * rows)


@compiled
def factorise(own: Regression, products: Any, columns: Any, removed: int, rows: int) -> None:
    """U, for these `columns` of the table's cross-products less those of the first rows of `own.removed`."""
    size, factor = len(columns), own.factor
    for first in range(0, size, 4):
        last = min(first + 4, size)
        for i in range(first, last):
            row, whole = factor[i], products[columns[i]]
            for j in range(np.uintp(first), np.uintp(size)):
                row[j] = whole[columns[j]]
            for j in range(BLOCK):  # or what is left there would shrink to numbers on which some processors crawl
                row[np.uintp(size + j)] = 0
        subtract_products(factor, first, own.removed, removed, size)
    for first in range(0, size, 4):
        last = min(first + 4, size)
        subtract_products(factor, first, factor, first, size)
        for i in range(np.uintp(first), np.uintp(last)):
            row = factor[i]
            own.pivots[i] = pivot = max(row[i], 0.0)
            own.scales[i] = scale = 1 / math.sqrt(pivot) if _adds_something(own, np.intp(i), rows) else 0.0
            scale_row(row, scale, first, size)
            for later in range(np.uintp(i + 1), np.uintp(last)):
                subtract_row(factor[later], row[later], row, first, size)
    for i in range(size):
        for j in range(i):
            own.transposed[i, j] = factor[j, i]


@compiled
def rank(own: Regression, terms: int) -> int:
    count = 0
    for i in range(terms):
        count += own.scales[i] > 0
    return count


@compiled
def draw_coefficients(own: Regression, terms: int, rows: int, rng: Any) -> float:
    """Of the column after the first `terms`, on those: sets `fitted` and `drawn`, and returns σ*."""
    fitted, drawn = own.fitted, own.drawn
    for i in range(terms):
        drawn[i] = rng.standard_normal()
    sd = math.sqrt(own.pivots[terms] / rng.chisquare(float(max(rows - rank(own, terms), 1))))
    for i in range(terms):
        fitted[i] = own.transposed[terms, i]
        drawn[i] = fitted[i] + sd * drawn[i]
    for i in range(terms - 1, -1, -1):
        k = np.uintp(i)
        subtract_row(fitted, fitted[k] * own.scales[k], own.transposed[k], 0, i)
        subtract_row(drawn, drawn[k] * own.scales[k], own.transposed[k], 0, i)
    for i in range(terms):
        fitted[i] *= own.scales[i]
        drawn[i] *= own.scales[i]
    return sd


@compiled
def dot(first: Any, second: Any, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += first[i] * second[i]
    return total
