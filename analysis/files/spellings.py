"""Numbers and dates as people write them. What could be read two ways is settled by its column, or not at all."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from analysis.files.cell import Typed
from analysis.support.codes import NUMBER, narrow

_MONEY = r"[£€$¥₹]|(?:GBP|EUR|USD|NOK|SEK|DKK|CHF|AUD|CAD|kr\.?)"
_CURRENCY = re.compile(rf"^([+-]?)\s*(?:{_MONEY})\s*|\s*(?:{_MONEY})$")
_SPACED = re.compile(r"[+-]?\d{1,3}([\s'’]\d{3})+([.,]\d*)?", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other}]\d{{3}})+([{mark}]\d*)?", re.ASCII) for mark, other in (".,", ",.")
}
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_TIME = re.compile(r"(?:[T:]|,?\s+)\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m|Z|[+-]\d\d:?\d\d)?$", re.IGNORECASE)


def number_with(cell: str, mark: str) -> float | None:
    """The number if `mark` is the decimal mark and the other one groups thousands."""
    if isinstance(cell, Typed) or (mark == "." and NUMBER.fullmatch(cell)):
        text = str(cell)
    else:
        text = _CURRENCY.sub(
            lambda found: found[1] or "", re.sub(r"[\u00a0\u202f\u2009]", " ", narrow(cell)).replace("−", "-")
        )
        other = "," if mark == "." else "."
        text = re.sub(r"[\s'’]", "", text) if _SPACED.fullmatch(text) else text
        text = text.replace(other, "") if _GROUPED[mark].fullmatch(text) else text
        text = "" if other in text else text.replace(mark, ".")
    return value if NUMBER.fullmatch(text) and math.isfinite(value := float(text)) else None


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some of these cells can only be read with."""
    marks = set()
    for cell in cells:
        if "." in cell and NUMBER.fullmatch(cell) and not isinstance(cell, Typed):  # the usual case, found quickly
            marks |= set() if _GROUPED[","].fullmatch(cell) else {"."}
        elif ("," in cell or "." in cell) and not isinstance(cell, Typed):
            fitting = [mark for mark in ".," if number_with(cell, mark) is not None]
            marks |= set(fitting) if len(fitting) == 1 else set()
    return marks


def _day(year: str, month: int, day: str) -> date | None:
    with suppress(ValueError):
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        return date(century + int(year), month, int(day))
    return None


def _month(name: str) -> int:
    return next((number for number, own in enumerate(_MONTHS, start=1) if own.startswith(name.lower())), 0)


def date_with(cell: str, order: str) -> date | None:
    """`order` decides only a date that is all in figures and ends with its year."""
    text, gap, year = _TIME.sub("", narrow(cell)), r"[-/.,\s]*", r"(\d{4}|\d\d)"
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text) or re.fullmatch(
        r"((?:19|20)\d\d)(\d\d)(\d\d)", text
    ):
        return _day(found[1], int(found[2]), found[3])
    if found := re.fullmatch(rf"(\d\d?)(?:st|nd|rd|th)?{gap}([A-Za-z]{{3,9}}){gap}{year}", text):
        return _day(found[3], _month(found[2]), found[1])
    if found := re.fullmatch(rf"([A-Za-z]{{3,9}}){gap}(\d\d?)(?:st|nd|rd|th)?[-/.,\s]+{year}", text):
        return _day(found[3], _month(found[1]), found[2])
    if found := re.fullmatch(rf"(\d\d?)[-/.](\d\d?)[-/.]{year}", text):
        day, month = (found[1], found[2]) if order == "day_first" else (found[2], found[1])
        return _day(found[3], int(month), day)
    return None


def orders_shown(cells: Iterable[str]) -> set[str]:
    orders = set()
    for cell in cells:
        fitting = [order for order in ("day_first", "month_first") if date_with(cell, order)]
        # 21-03-04 may well start with its year, so it settles nothing.
        if len(fitting) == 1 and not re.match(r"\d\d-\d\d-\d\d(?!\d)", cell):
            orders |= set(fitting)
    return orders
