"""Chained equations with type-1 predictive mean matching, for a batch of data sets at once.

Each set keeps its cross-products up to date, so a regression on the observed rows is the whole less the few
incomplete rows. The five nearest donors are neighbours once predictions are sorted, so they are found exactly.
"""

from dataclasses import dataclass

import numpy as np

DONORS, ITERATIONS = 5, 10
_RIDGE, _JITTER = 1e-5, 1e-11


@dataclass(frozen=True)
class Block:
    """One variable's columns (a category has several), and the weights that make one score of them to match on."""

    columns: list[int]
    score: np.ndarray


def search_sorted(ordered: np.ndarray, values: np.ndarray, *, right: bool = False) -> np.ndarray:
    """`np.searchsorted` for each row."""
    sets, width = ordered.shape
    flat, start = ordered.ravel(), width * np.arange(sets)[:, None]
    below = np.less_equal if right else np.less
    found = np.broadcast_to(start, values.shape).copy()
    while width > 1:
        half = width // 2
        found += half * below(flat[found + (half - 1)], values)
        width -= half
    return found - start + below(flat[found], values)


def match(predicted: np.ndarray, wanted: np.ndarray, observed: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For each wanted value, the row of one of the nearest predictions. Rows that cannot give are infinite."""
    order = np.argsort(predicted, axis=1)
    ordered = np.take_along_axis(predicted, order, axis=1)
    first = search_sorted(ordered[:, :-DONORS] + ordered[:, DONORS:], 2 * wanted) if ordered.shape[1] > DONORS else 0
    picked = first + (rng.random(wanted.shape) * np.minimum(observed, DONORS)[:, None]).astype(np.intp)
    # Among equal predictions, any is as near as any other.
    value = np.take_along_axis(ordered, picked, axis=1)
    low, high = search_sorted(ordered, value), search_sorted(ordered, value, right=True)
    return np.take_along_axis(order, low + (rng.random(wanted.shape) * (high - low)).astype(np.intp), axis=1)


class _Incomplete:
    """Where one variable is missing in each set, padded to a rectangle."""

    def __init__(self, block: Block, x: np.ndarray, members: np.ndarray) -> None:
        missing = np.isnan(x[:, block.columns[0]]) & members
        self.block, self.gives = block, members & ~missing
        self.observed, self.barred = self.gives.sum(axis=1), np.where(self.gives, 0, np.inf)
        self.rows = np.argsort(~missing, axis=1, kind="stable")[:, : missing.sum(axis=1).max()]
        self.valid = np.take_along_axis(missing, self.rows, axis=1)
        self.others = np.setdiff1d(np.arange(x.shape[1]), block.columns)
        self.donors = self.rows

    def take_from(self, donors: np.ndarray, x: np.ndarray) -> None:
        self.donors = np.where(self.valid, donors, self.rows)
        for column in self.block.columns:
            np.put_along_axis(x[:, column], self.rows, np.take_along_axis(x[:, column], self.donors, axis=1), axis=1)

    def redraw(self, x: np.ndarray, products: np.ndarray, rng: np.random.Generator) -> None:
        own, others, score = self.block.columns, self.others, self.block.score
        incomplete = x[np.arange(len(x))[:, None], :, self.rows] * self.valid[:, :, None]
        seen = products - incomplete.transpose(0, 2, 1) @ incomplete
        gram, moments = seen[:, others[:, None], others], seen[:, others[:, None], own] @ score
        size = np.eye(len(others)) * x.shape[2]
        # The noise lies in the span of the predictors, so one that is constant or redundant here gets none.
        noise = np.linalg.cholesky(gram + _JITTER * size) @ rng.standard_normal((*moments.shape, 1))
        solved = np.linalg.solve(gram + _RIDGE * size, np.concatenate([moments[:, :, None], noise], axis=2))
        squares = seen[:, np.array(own)[:, None], own] @ score @ score - (solved[:, :, 0] * moments).sum(axis=1)
        spread = np.sqrt(np.maximum(squares, 0) / rng.chisquare(np.maximum(self.observed - len(others), 1)))
        beta = np.zeros((len(x), x.shape[1], 2))
        beta[:, others] = solved
        predicted = np.round((beta[:, None, :, 0] @ x)[:, 0], 11) + self.barred
        wanted = (incomplete @ (beta[:, :, :1] + spread[:, None, None] * beta[:, :, 1:]))[:, :, 0]
        self.take_from(match(predicted, wanted, self.observed, rng), x)
        products[:, :, own] = x @ x[:, own].transpose(0, 2, 1)
        products[:, own, :] = products[:, :, own].transpose(0, 2, 1)


def chained_donors(
    x: np.ndarray, members: np.ndarray, blocks: list[Block], rng: np.random.Generator
) -> list[np.ndarray]:
    """For each block, the row that each row takes its value from: its own, unless it is a member that lacks one.

    `x` is set × column × row, standardised, with NaN where missing and a column of ones.
    """
    variables = [_Incomplete(block, x, members) for block in blocks]
    x = np.where(members[:, None], np.nan_to_num(x), 0)
    active = [variable for variable in variables if variable.rows.size]
    for variable in active:
        picks = (rng.random(variable.rows.shape) * variable.observed[:, None]).astype(np.intp)
        variable.take_from(np.take_along_axis(np.argsort(~variable.gives, axis=1, kind="stable"), picks, axis=1), x)
    products = x @ x.transpose(0, 2, 1)
    for _ in range(ITERATIONS if len(active) > 1 else 1):
        for variable in active:
            variable.redraw(x, products, rng)
    sources = []
    for variable in variables:
        source = np.tile(np.arange(x.shape[2]), (len(x), 1))
        np.put_along_axis(
            source, variable.rows, np.where(variable.observed[:, None] > 0, variable.donors, variable.rows), axis=1
        )
        sources.append(source)
    return sources
