"""Compiles a function at its first call, and keeps the machine code for later processes."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",  # x / 0 is infinite, not an exception
    "fastmath": {"contract", "reassoc"},  # a sum may be taken in any order; NaN keeps its meaning
    "_nrt": False,  # no counting of references to arrays, which would cost more than the arithmetic
    "no_cfunc_wrapper": True,
}
_SOURCES = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def compiled(function: Function) -> Function:
    """For a function that only compiled code calls."""
    return njit(**_OPTIONS | {"no_cpython_wrapper": True})(function)


def entry_point(function: Function) -> Function:
    """For one that Python calls. Numba would not notice a change to the files that it calls, so they name its code."""
    function.__qualname__ += f"_{_SOURCES.hexdigest()[:12]}"
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written to, so each process compiles for itself
        return njit(**_OPTIONS)(function)


def as_compiled(array: np.ndarray, kind: type) -> np.ndarray:
    """In the one layout and type that a kernel is called with. Numba would compile it again for any other."""
    return np.require(array, kind, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])
