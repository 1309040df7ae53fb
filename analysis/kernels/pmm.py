"""Chained equations with type-1 predictive mean matching, for a batch of data sets at once.

Each set keeps its cross-products up to date, so a regression on the observed rows is the whole less the few
incomplete rows. The five nearest donors are neighbours once predictions are sorted, so they are found exactly.
"""

from dataclasses import dataclass

import numpy as np

DONORS, ITERATIONS = 5, 10
_RIDGE, _JITTER = 1e-5, 1e-11
# Predictions are compared in steps of a millionth of an SD, so that rounding error cannot part two equal ones.
_STEPS, _FURTHEST = 2**20, 2**29


@dataclass(frozen=True)
class Block:
    """One variable's columns (a category has several), and the weights that make one score of them to match on."""

    columns: slice
    score: np.ndarray


class Donors:
    """The rows that can give a value. Rows are numbered through all the sets.

    A set, a prediction and a row are packed into one integer, so that a plain sort orders the donors, the same way on
    every processor, and one search serves all the sets.
    """

    def __init__(self, gives: np.ndarray) -> None:
        sets, self._rows = gives.shape
        self.counts, self._set = gives.sum(axis=1), np.arange(sets)[:, None]
        self._zero = 8 * _FURTHEST * self._rows * self._set
        self._stride = self._rows * gives
        self._base = self._zero + np.where(gives, 0, 4 * _FURTHEST * self._rows) + np.arange(self._rows)

    def match(self, predicted: np.ndarray, wanted: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For each wanted value, the row of one of the nearest predictions in its set."""
        keys = _steps(predicted)
        keys *= self._stride
        keys += self._base
        keys.sort(axis=1)
        middles = (keys[:, :-DONORS] + keys[:, DONORS:]).ravel()
        first = np.searchsorted(middles, 2 * (self._zero + self._rows * _steps(wanted)))
        first += min(self._rows, DONORS) * self._set
        keys, choices = keys.ravel(), np.minimum(self.counts, DONORS)[:, None]
        step, row = np.divmod(keys[first + (rng.random(wanted.shape) * choices).astype(np.intp)], self._rows)
        # Among equal predictions any is as near as any other, and some may lie beyond the five.
        start = step * self._rows
        tied = keys.take(first - 1, mode="clip") >= start
        tied |= keys.take(first + DONORS, mode="clip") < start + self._rows
        low, high = np.searchsorted(keys, [start[tied], start[tied] + self._rows])
        row[tied] = keys[low + (rng.random(len(low)) * (high - low)).astype(np.intp)] % self._rows
        return row + self._rows * self._set


def _steps(values: np.ndarray) -> np.ndarray:
    scaled = values * _STEPS
    return scaled.clip(-_FURTHEST, _FURTHEST, out=scaled).astype(np.int64)


class _Incomplete:
    """Where one variable is missing in each set, padded to a rectangle with the table's last row, which is zero."""

    def __init__(self, block: Block, missing: np.ndarray, members: np.ndarray) -> None:
        self.own, self.score, self.gives = block.columns, block.score, members & ~missing
        self.donors, counts = Donors(self.gives), missing.sum(axis=1)
        self.valid = np.arange(counts.max()) < counts[:, None]
        self.rows = np.full(self.valid.shape, missing.size)
        self.rows[self.valid] = np.flatnonzero(missing)
        self.valid &= self.donors.counts[:, None] > 0
        self.sources = self.rows

    def take_from(self, sources: np.ndarray, table: np.ndarray) -> np.ndarray:
        self.sources = np.where(self.valid, sources, self.rows)
        table[self.rows, self.own] = values = table[self.sources, self.own]
        return values

    def start(self, table: np.ndarray, rng: np.random.Generator) -> None:
        counts = self.donors.counts[:, None]
        picks = counts.cumsum(axis=0) - counts + (rng.random(self.rows.shape) * counts).astype(np.intp)
        self.take_from(np.append(np.flatnonzero(self.gives), 0)[picks], table)

    def redraw(self, table: np.ndarray, products: np.ndarray, rng: np.random.Generator) -> None:
        own, (sets, rows), width = self.own, self.gives.shape, table.shape[1]
        incomplete = table.take(self.rows, axis=0)
        transposed = np.ascontiguousarray(incomplete.transpose(0, 2, 1))
        gram = products - transposed @ incomplete
        seen = gram[:, :, own].copy()
        gram[:, own] = gram[:, :, own] = 0
        diagonal, right = gram.reshape(sets, -1)[:, :: width + 1], np.empty((sets, width, 2))
        # The noise lies in the span of the predictors, so one that is constant or redundant here gets none.
        diagonal += _JITTER * rows
        right[:, :, :1] = seen @ self.score[:, None]
        right[:, :, 1:] = np.linalg.cholesky(gram) @ rng.standard_normal((sets, width, 1))
        total, right[:, own] = right[:, own, 0] @ self.score, 0
        diagonal += _RIDGE * rows
        beta, noise = np.linalg.solve(gram, right).transpose(2, 0, 1)
        squares = np.maximum(total - (beta * right[:, :, 0]).sum(axis=1), 0)
        spread = np.sqrt(squares / rng.chisquare(np.maximum(self.donors.counts - width + len(self.score), 1)))
        predicted = (table[:-1].reshape(sets, rows, width) @ beta[:, :, None])[:, :, 0]
        wanted = (incomplete @ (beta + spread[:, None] * noise)[:, :, None])[:, :, 0]
        values = self.take_from(self.donors.match(predicted, wanted, rng), table)
        transposed[:, own] = values.transpose(0, 2, 1)
        products[:, :, own] = seen = seen + transposed @ values
        products[:, own] = seen.transpose(0, 2, 1)


def chained_donors(
    x: np.ndarray, members: np.ndarray, blocks: list[Block], rng: np.random.Generator
) -> list[np.ndarray]:
    """For each block, the row that each row takes its value from: its own, unless it is a member that lacks one.

    `x` is column × set × row, standardised, with NaN where missing and a column of ones.
    """
    (width, sets, rows), missing = x.shape, np.isnan(x)
    variables = [_Incomplete(block, missing[block.columns.start] & members, members) for block in blocks]
    table = np.zeros((sets * rows + 1, width))
    table[:-1] = np.where(missing | ~members, 0, x).reshape(width, -1).T
    active = [variable for variable in variables if variable.rows.size]
    for variable in active:
        variable.start(table, rng)
    by_set = table[:-1].reshape(sets, rows, width)
    products = by_set.transpose(0, 2, 1) @ by_set
    for _ in range(ITERATIONS if len(active) > 1 else 1):
        for variable in active:
            variable.redraw(table, products, rng)
    sources = [np.tile(np.arange(rows), (sets, 1)) for _ in variables]
    for variable, source in zip(variables, sources, strict=True):
        source.put(variable.rows[variable.valid], variable.sources[variable.valid] % rows)
    return sources
