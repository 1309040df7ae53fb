"""The terms of a linear predictor, and the one function that turns them into a matrix.

They are built from arrays, of any shape: no text of the user's ever enters a formula.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from analysis.support.codes import in_natural_order

Values = Mapping[str, np.ndarray]  # by a predictor's key. A category is given as its level's position.


@dataclass(frozen=True)
class Predictor:
    """A category, with an indicator for each level but the first; or a number, as (value − centre) / scale."""

    key: str
    levels: tuple[str, ...] | None = None
    centre: float = 0
    scale: float = 1
    coding: tuple[tuple[float, ...], ...] | None = None  # a category's columns at each level, in place of indicators

    @classmethod
    def like(cls, key: str, values: pd.Series) -> "Predictor":
        """A number is standardised, which steadies the fit and moves no arm's effect."""
        known = values.dropna()
        if not pd.api.types.is_numeric_dtype(values):
            return cls(key, tuple(in_natural_order(known.unique())))
        numbers = known.to_numpy(dtype=float)
        if not len(numbers) or not np.ptp(numbers):
            return cls(key, centre=numbers[0] if len(numbers) else 0)
        return cls(key, centre=numbers.mean(), scale=numbers.std())

    def coded(self, values: pd.Series) -> np.ndarray:
        if self.levels is None:
            return values.to_numpy(dtype=float)
        codes, distinct = pd.factorize(values.to_numpy(dtype=object))  # −1, and so the last place, for a missing one
        places = {level: position for position, level in enumerate(self.levels)}
        return np.array([*(places.get(own, np.nan) for own in distinct), np.nan])[codes]

    def columns(self, values: np.ndarray) -> np.ndarray:
        """With one more axis, and NaN where the value is."""
        values = values[..., None]
        if self.levels is None:
            return (values - self.centre) / self.scale
        if self.coding:
            return np.where(np.isnan(values), np.nan, (values == np.arange(len(self.levels))) @ np.array(self.coding))
        return np.where(np.isnan(values), np.nan, values == np.arange(1, len(self.levels)))


Term = tuple[Predictor, ...]  # their product; the empty one is the intercept


def products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Each column of the first with each of the second."""
    both = first[..., :, None] * second[..., None, :]
    return both.reshape(*both.shape[:-2], both.shape[-2] * both.shape[-1])


def blocks_of(terms: list[Term], values: Values) -> list[np.ndarray]:
    """Each term's columns, along a new last axis. The values are broadcast against each other."""
    ones = np.ones((*np.broadcast_shapes(*(own.shape for own in values.values())), 1))
    blocks = (reduce(products, [part.columns(values[part.key]) for part in term] or [ones]) for term in terms)
    return [np.broadcast_to(block, (*ones.shape[:-1], block.shape[-1])) for block in blocks]
