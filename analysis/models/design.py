"""Design matrices, built from arrays: no text of the user's ever enters a formula."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.codes import in_natural_order
from analysis.models.fit import Target
from analysis.models.sample import Sample, covariate_label
from analysis.problems import NotEstimableError
from analysis.results.base import Notice
from analysis.wording import listed

_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Design:
    """Of full rank, with a vector for each effect that the data can estimate."""

    x: np.ndarray
    y: np.ndarray
    contrasts: dict[Target, np.ndarray]
    notices: list[Notice]


def indicators(values: pd.Series, levels: list[str]) -> np.ndarray:
    return (values.to_numpy(dtype=object)[:, None] == np.array(levels, dtype=object)).astype(float)


def encode(values: pd.Series) -> np.ndarray:
    """Indicators for a category; a number is standardised, which steadies the fit and moves no arm effect."""
    if values.dtype == object:
        return indicators(values, in_natural_order(values.unique())[1:])
    numbers = values.to_numpy(dtype=float)
    return ((numbers - numbers.mean()) / numbers.std() if np.ptp(numbers) else numbers * 0)[:, None]


def independent_columns(x: np.ndarray) -> np.ndarray:
    """A mask of the columns that add something to those before them."""
    basis = np.zeros((len(x), 0))
    kept = np.zeros(x.shape[1], dtype=bool)
    for index, column in enumerate(x.T):
        rest = column - basis @ (basis.T @ column)
        rest -= basis @ (basis.T @ rest)  # a second pass removes the first one's rounding error
        if (size := np.linalg.norm(rest)) > _TOLERANCE * np.linalg.norm(column):
            basis, kept[index] = np.column_stack([basis, rest / size]), True
    return kept


def estimable(contrast: np.ndarray, x: np.ndarray) -> bool:
    """Whether the contrast is a combination of the rows of x, and so the same in every solution."""
    gram = x.T @ x
    return bool(np.allclose(np.linalg.pinv(gram, rcond=1e-11, hermitian=True) @ gram @ contrast, contrast, atol=1e-4))


def build_design(sample: Sample) -> Design:
    arms, rows = sample.compared_arms, sample.rows
    blocks = [("", np.ones((len(rows), 1))), ("", indicators(rows["arm"], arms))]
    blocks += [(name, encode(values)) for name, values in sample.covariates.items()]
    x = np.hstack([block for _, block in blocks])
    owners = np.array([name for name, block in blocks for _ in range(block.shape[1])], dtype=object)
    contrasts = {Target(arm): np.eye(x.shape[1])[1 + index] for index, arm in enumerate(arms)}
    contrasts = {target: contrast for target, contrast in contrasts.items() if estimable(contrast, x)}
    if not contrasts:
        raise NotEstimableError("The arm cannot be told apart from the covariates (collinearity).")
    kept = independent_columns(x)
    notices = []
    if redundant := [covariate_label(sample.trial, name) for name in dict.fromkeys(owners[~kept]) if name]:
        text = f"Terms that are constant or repeat others are left out: {listed(redundant)}."
        notices.append(Notice(code="collinearity", text=text))
    contrasts = {target: contrast[kept] for target, contrast in contrasts.items()}
    return Design(x[:, kept], rows["y"].to_numpy(dtype=float), contrasts, notices)
