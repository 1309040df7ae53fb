"""Compiles the kernels before anybody waits for them."""

import numpy as np

from analysis.kernels.chained import Equation, chained_donors
from analysis.kernels.compiled.glm import refit_glm


def compile_all() -> None:
    """By calling each on a tiny problem. It returns at once where the machine code is kept already."""
    refit_glm(np.ones((2, 1)), np.ones(2), np.ones((1, 2)), 1, "log")
    values, equation = np.array([[[1, 0], [1, np.nan]]]), Equation(np.array([1]), np.ones(1), np.array([0]))
    chained_donors(values, np.ones((1, 2), dtype=bool), [equation], None, np.random.default_rng(0))


if __name__ == "__main__":
    compile_all()
