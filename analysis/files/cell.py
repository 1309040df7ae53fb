"""Every cell is text. A few kinds of text also say how the file stored them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

_ESCAPED = re.compile(r"_x(000[9AD])_", re.IGNORECASE)  # a workbook's spelling of a tab or a line break
_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^]]*]')  # the parts of a number format that are only shown


class Typed(str):
    """A number that the file stored as one, so that no decimal mark is in doubt."""


class Percentage(Typed):
    """A workbook's 0.8 that is shown as 80%, written as shown."""


class Period(Typed):
    """The number of a week, a month, a quarter or a year."""

    starts: date


def cleaned(text: str) -> str:
    text = text.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).lstrip("\ufeff").strip()
    if "_x0" in text or "\r" in text:
        text = re.sub(r"\r+\n?", "\n", _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text)).strip()
    return text


def text_of(value: Any, number_format: str = "") -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        if "%" in number_format and "%" in _LITERAL.sub("", number_format):
            return Percentage(f"{100 * value:.15g}%")
        if value % 1 == 0 and abs(value) < 2**53:  # a format of zeros shows an id's leading ones
            return Typed(str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0))
        return Typed(repr(float(value)))
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    return cleaned(str(value))


def column_of(codes: np.ndarray, cells: Sequence[str]) -> pd.Categorical:
    """The column whose rows hold `cells[codes]`. Each distinct text is kept once, and so is read once."""
    places, distinct = pd.factorize(np.array(cells, dtype=object))
    return pd.Categorical.from_codes(places[codes], pd.Index(distinct, dtype=object), validate=False)


def encoded(cells: Iterable[str]) -> pd.Categorical:
    cells = list(cells)
    return column_of(np.arange(len(cells)), cells)
