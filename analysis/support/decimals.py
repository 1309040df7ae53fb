"""The decimal that somebody typed, where a computer has kept only a binary number close to it."""

import numpy as np

_CLOSE = 1e-13  # about a thousand rounding errors of double precision
_SINGLE = 2.0**-23  # the spacing of single-precision numbers, as a share of their size


def rounded(values: np.ndarray, digits: int, like: np.ndarray | None = None) -> np.ndarray:
    """To so many significant digits of `like`, or of the values. Those too large or small to do exactly stay."""
    with np.errstate(all="ignore"):
        places = digits - 1 - np.floor(np.log10(np.abs(values if like is None else like)))
        scale = 10.0**places
        return np.where((places >= 0) & (places <= 22), np.rint(values * scale) / scale, values)


def tidied(values: np.ndarray) -> np.ndarray:
    """0.4999999999999991 is 0.5: a value within rounding error of a decimal of ten digits becomes it."""
    values = np.array(values, dtype=float)
    broken = values[is_broken := (values != np.rint(values)) & ~np.isnan(values)]
    short = rounded(broken, 10)
    values[is_broken] = np.where(np.abs(short - broken) <= _CLOSE * np.abs(broken), short, broken)
    return values


def as_typed(values: np.ndarray) -> np.ndarray:
    """Also 6.0999999 and 6.09999990463257 are 6.1, since each is how its single-precision number is printed."""
    values = np.array(values, dtype=float)
    # Seven digits need a long print, or a good share of all numbers would pass by chance.
    for digits, prints in ((6, range(8, 18)), (7, range(12, 18))):
        short = rounded(values, digits)
        with np.errstate(all="ignore"):
            single = short.astype(np.float32).astype(float)
            near = (short != values) & (np.abs(single - values) <= _SINGLE * np.abs(values)) & (values % 1 != 0)
        if not near.any():
            continue
        printed = np.any([rounded(single, min(length, 15)) == rounded(values, 15) for length in prints], axis=0)
        values = np.where(near & printed, short, values)
    return tidied(values)
