"""People's ids: of one column or several, and as different programs write the same one."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from analysis.files.cell import column_of
from analysis.files.sheet import Sheet
from analysis.support.problems import InputError, Problem

JOINT = "-"
_WHOLE = re.compile(r"([0-9]+)[.,]0+")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,][0-9]{3})+")
_LEADING_ZEROS = re.compile(r"(?<![0-9])0+(?=[0-9])")
_POWER = re.compile(r"[0-9](\.[0-9]+)?[eE]\+[0-9]{1,2}")
ROUNDED = re.compile(r"[0-9][.,][0-9]{2,5}E\+(1[1-9]|[2-9][0-9])")  # as a spreadsheet shows twelve digits or more


def plain_id(text: str) -> str:
    """1001.0 is 1001, and R's 1e+05 is 100000."""
    if "." not in text and "," not in text and "+" not in text:
        return text
    if whole := _WHOLE.fullmatch(text):
        return whole[1]
    if _POWER.fullmatch(text) and not ROUNDED.fullmatch(text) and float(text).is_integer():
        return f"{float(text):.0f}"
    return text


def plain_ids(cells: list[str]) -> list[str]:
    """1,000 and 1.000 are a thousand, unless every id of the column has those three zeros."""
    if all(cell.endswith((".000", ",000")) for cell in cells if cell):
        return list(map(plain_id, cells))
    return [cell.replace(",", "") if _GROUPED.fullmatch(cell) else plain_id(cell) for cell in cells]


def likeness(person: str) -> str:
    """The same for ids that differ only in letter case, spaces or leading zeros."""
    return _LEADING_ZEROS.sub("", "".join(person.casefold().split()))


def near_misses(people: Iterable[str]) -> list[list[str]]:
    groups: dict[str, list[str]] = {}
    for person in people:
        groups.setdefault(likeness(person), []).append(person)
    return [group for group in groups.values() if len(group) > 1]


def with_id(sheet: Sheet) -> Sheet:
    """Adds a column for an id of several, whose parts are joined by hyphens. It is empty if any of them is."""
    parts = getattr(sheet.spec, "id", None) or []
    if len(parts) < 2:
        return sheet
    columns = [sheet.text(part) for part in parts]
    distinct, rows = np.unique(np.column_stack([own.cat.codes for own in columns]), axis=0, return_inverse=True)
    texts = [np.array(plain_ids(own.cat.categories.tolist()), dtype=object) for own in columns]
    keys = list(zip(*(own[codes] for own, codes in zip(texts, distinct.T, strict=True)), strict=True))
    joined = [JOINT.join(key) if all(key) else "" for key in keys]
    if len({key for key in keys if all(key)}) > len(set(joined) - {""}):
        cause = "two people's ids become the same when their parts are joined by hyphens"
        raise InputError([Problem(sheet.spec.file, cause, "Take the hyphens out of the parts.", column=parts[0])])
    return sheet.with_column(sheet.spec.id_column or "", column_of(rows.ravel(), joined))


def ids_in(sheet: Sheet, column: str) -> pd.Series:
    """As a pandas categorical, in which an empty id is ''."""
    text = sheet.text(column)
    plain = plain_ids(written := text.cat.categories.tolist())
    return text if plain == written else pd.Series(column_of(text.cat.codes.to_numpy(), plain), text.index)
