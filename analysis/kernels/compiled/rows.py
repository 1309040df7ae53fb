"""Subtracting multiples of a matrix's rows from a vector, which is nearly all the arithmetic of a small regression.

Numba's own loops are quick only on long rows. Here blocks of eight numbers stay in the processor's registers, as
LLVM's vector type, which it translates for any processor. Every row needs `SPARE` unused places at its end.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

from analysis.kernels.compiled.compiler import compiled

BLOCK, SPARE = 8, 32
_VECTOR = ir.VectorType(ir.DoubleType(), BLOCK)
intrinsic: Any = extending.intrinsic  # its functions' first argument is Numba's own, which callers leave out


class _BlockType(types.Type):
    pass


_BLOCK = _BlockType("Block")
register_model(_BlockType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, kind: Any, row: Any, at: Any) -> Any:
    assert kind.layout == "C" and kind.dtype == types.float64
    data = context.make_array(kind)(context, builder, row).data
    return builder.bitcast(builder.gep(data, [at]), _VECTOR.as_pointer())


@intrinsic
def _load(_: Any, row: Any, at: Any) -> Any:
    def code(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.load(_address(context, builder, row, *given), align=8, typ=_VECTOR)

    return _BLOCK(row, types.intp), code


@intrinsic
def _store(_: Any, row: Any, at: Any, block: Any) -> Any:
    def code(context: Any, builder: Any, _: Any, given: Any) -> None:
        builder.store(given[2], _address(context, builder, row, *given[:2]), align=8)

    return types.void(row, types.intp, block), code


@intrinsic
def _zeros(_: Any) -> Any:
    return _BLOCK(), lambda *_: ir.Constant(_VECTOR, None)


@intrinsic
def _less(_: Any, total: Any, multiple: Any, block: Any) -> Any:
    """total − multiple × block"""

    def code(_: Any, builder: Any, __: Any, given: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), given[1], cgutils.int32_t(0))
        spread = builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(cgutils.int32_t, BLOCK), None))
        return builder.fsub(given[0], builder.fmul(spread, given[2], flags=["contract"]), flags=["contract"])

    return _BLOCK(total, types.float64, block), code


def with_spare(*shape: int) -> np.ndarray:
    """Zeros, in rows that are long enough and start on a line of the processor's cache."""
    length = (-(-shape[-1] // 8) | 1) * 8 + SPARE  # an odd number of lines, or rows would compete for the same ones
    flat = np.zeros(int(np.prod(shape[:-1])) * length + 8)
    return flat[-flat.ctypes.data % 64 // 8 :][: len(flat) - 8].reshape(*shape[:-1], length)


@compiled
def subtract_row(total: Any, multiple: float, row: Any, start: int, stop: int) -> None:
    """total[start:stop] −= multiple × row[start:stop]. Like the others here, it may run on past `stop`."""
    for at in range(start, stop, BLOCK):
        _store(total, at, _less(_load(total, at), multiple, _load(row, at)))


@compiled
def scale_row(row: Any, multiple: float, start: int, stop: int) -> None:
    for at in range(start, stop, BLOCK):
        _store(row, at, _less(_zeros(), -multiple, _load(row, at)))


@compiled
def combine_rows(total: Any, multiples: Any, matrix: Any, count: int, stop: int) -> None:
    """total[:stop] = Σ multiples[k] × matrix[k, :stop], over k < count."""
    for at in range(0, stop, 4 * BLOCK):
        a = b = c = d = _zeros()  # four sums, so that none waits for another
        for k in range(count):
            row, multiple = matrix[k], -multiples[k]
            a, b = _less(a, multiple, _load(row, at)), _less(b, multiple, _load(row, at + BLOCK))
            c, d = _less(c, multiple, _load(row, at + 2 * BLOCK)), _less(d, multiple, _load(row, at + 3 * BLOCK))
        _store(total, at, a)
        _store(total, at + BLOCK, b)
        _store(total, at + 2 * BLOCK, c)
        _store(total, at + 3 * BLOCK, d)


@compiled
def subtract_products(total: Any, first: int, matrix: Any, count: int, stop: int) -> None:
    """total[i, j] −= Σ matrix[k, i] × matrix[k, j] over k < count, for four rows i from `first`, and j from there."""
    i = np.uintp(first)
    i1, i2, i3 = np.uintp(first + 1), np.uintp(first + 2), np.uintp(first + 3)
    for at in range(first, stop, BLOCK):
        a, b, c, d = _load(total[i], at), _load(total[i1], at), _load(total[i2], at), _load(total[i3], at)
        for k in range(count):
            row = matrix[k]
            block = _load(row, at)
            a, b = _less(a, row[i], block), _less(b, row[i1], block)
            c, d = _less(c, row[i2], block), _less(d, row[i3], block)
        _store(total[i], at, a)
        _store(total[i1], at, b)
        _store(total[i2], at, c)
        _store(total[i3], at, d)
