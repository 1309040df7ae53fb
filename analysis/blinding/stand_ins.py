"""Made-up values for what reveals the arm, drawn from the plan alone: even shuffled, the true ones count an arm."""

from itertools import product

import numpy as np
import pandas as pd

from analysis.plan.base import Range


def drawn(like: pd.Series, kind: str, limits: Range | None, codes: list[str], rng: np.random.Generator) -> pd.Series:
    """A value of this kind for everybody. `codes` are those that a column of text can take."""
    count = len(like)
    if like.dtype == object:
        return pd.Series(rng.choice(np.array(codes or ["1", "2"], dtype=object), count), like.index, dtype=object)
    values: np.ndarray
    if kind == "ordinal":
        values = rng.choice(np.array(codes, dtype=float), count)
    elif limits:
        values = rng.uniform(*limits, count)
        values = np.clip(np.rint(values), 0, None) if kind == "count" else values.round(2)
    elif kind == "binary":
        values = rng.random(count) < 0.7
    else:
        values = rng.gamma(4, 25, count).round(2) if kind == "continuous" else rng.binomial(4, 0.5, count)
    return pd.Series(values, like.index, dtype=float)


def drawn_use(rows: pd.DataFrame, people: pd.Index, visits: list[str], rng: np.random.Generator) -> pd.DataFrame:
    """A row for each person, at each of these visits and with each of the table's items."""
    items = sorted(rows["item"].dropna().unique())
    found = pd.DataFrame(product(people, visits, items), columns=["person", "visit", "item"], dtype=object)
    return found.assign(quantity=rng.binomial(4, 0.5, len(found)) * 1.0)
