"""Compiles a function at its first call, and keeps the machine code for later processes."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

from analysis.kernels.compiled import VERSION

Function = TypeVar("Function", bound=Callable[..., Any])

njit: Any = numba.njit  # its stubs lack some of the options
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",  # x / 0 is infinite, not an exception
    "fastmath": {"contract", "reassoc"},  # a sum may be taken in any order; NaN keeps its meaning
    "_nrt": False,  # no counting of references to arrays, which would cost more than the arithmetic
    "no_cfunc_wrapper": True,
}


def compiled(function: Function) -> Function:
    """For a function that only compiled code calls."""
    return njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def entry_point(function: Function) -> Function:
    """For one that Python calls. Numba would not notice a change to the files that it calls, so they name its code."""
    function.__qualname__ += f"_{VERSION}"
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written to, so each process compiles for itself
        return njit(**_OPTIONS)(function)


def as_compiled(array: np.ndarray, kind: type) -> np.ndarray:
    """In the one layout and type that a kernel is called with. Numba would compile it again for any other."""
    return np.require(array, kind, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])
