"""Which columns of a matrix, and which contrasts of them, the data can tell apart."""

import numpy as np

_TOLERANCE = 1e-7


def independent_columns(x: np.ndarray) -> np.ndarray:
    """A mask of the columns x that add something to those before them: ‖x − QQ'x‖ > 10⁻⁷‖x‖, Q being their basis."""
    found, rank = np.empty((min(x.shape), len(x))), 0
    kept = np.zeros(x.shape[1], dtype=bool)
    for index, column in enumerate(x.T):
        if rank == len(x):
            break
        basis, column = found[:rank], np.ascontiguousarray(column)
        rest = column - (basis @ column) @ basis
        rest -= (basis @ rest) @ basis  # a second pass removes the first one's rounding error
        if (size := np.linalg.norm(rest)) > _TOLERANCE * np.linalg.norm(column):
            found[rank], kept[index], rank = rest / size, True, rank + 1
    return kept


def row_space(x: np.ndarray) -> np.ndarray:
    """(X'X)⁺X'X, the projection that leaves a contrast unchanged if, and only if, the data can estimate it.

    Such a contrast lies in the span of X's rows, which is the test that statsmodels' `isestimable` makes by ranks.
    """
    gram = x.T @ x
    return np.linalg.pinv(gram, rcond=1e-11, hermitian=True) @ gram
