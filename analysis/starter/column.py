"""What a column holds, as far as its cells tell."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from analysis.data.cells import Cells
from analysis.data.missing_codes import ALWAYS_MISSING, is_usual_code, suspects
from analysis.files.sheet import Sheet
from analysis.files.spellings import number_with
from analysis.starter import words as w
from analysis.support.codes import FLAGS, canonical, in_natural_order

Kind = Literal["number", "flag", "code", "text"]
MOST_CODES = 300  # a column with more is never listed, so its spellings need not be compared
SAMPLE = 1500  # rows that settle whether a column is of numbers
_DATE = re.compile(r"\d{1,4}[-/. ]?(\d\d?[-/.]|[a-z]{3,9}[-/. ]?)\d{2,4}", re.IGNORECASE)
_LIMIT = re.compile(r"([<>≤≥])=?\s*([\d.,]+)")


@dataclass(frozen=True, eq=False)
class Column:
    sheet: Sheet
    name: str

    def says(self, pattern: str) -> bool:
        return w.says(self.name, pattern)

    @property
    def title(self) -> str:
        return self.sheet.title(self.name)

    @cached_property
    def _coded(self) -> tuple[np.ndarray, list[str]]:
        text = self.sheet.text(self.name)
        if len(text.cat.categories) <= MOST_CODES:
            keys, codes = pd.factorize(Cells().open_codes(self.sheet, self.name))
        else:
            spelled = [*ALWAYS_MISSING, *map(str.upper, ALWAYS_MISSING), "NaN"]
            keys, codes = pd.factorize(text.mask(text.isin(spelled)))
        return keys, list(codes)

    @property
    def keys(self) -> np.ndarray:
        """A number for each row's code, and −1 where it is missing."""
        return self._coded[0]

    @property
    def distinct(self) -> int:
        return len(self._coded[1])

    @property
    def filled(self) -> float:
        return float((self.keys >= 0).mean())

    @cached_property
    def codes(self) -> pd.Series:
        return pd.Series(np.array([*self._coded[1], None], dtype=object)[self.keys], dtype=object)

    @cached_property
    def levels(self) -> dict[str, str]:
        """Its codes in order, each with the file's label for it or else itself."""
        labels = self.sheet.labels(self.name)
        return {code: labels.get(canonical(code), code) for code in in_natural_order(self._coded[1][:MOST_CODES])}

    @cached_property
    def unknowns(self) -> list[str]:
        """The codes of a category that stand for a missing value."""
        labels = self.levels
        nines = [code for code in labels if re.fullmatch(r"8+|9+8?|77+", canonical(code))]
        beside_two = {*map(canonical, labels)} - {*map(canonical, nines)} in ({"0", "1"}, {"1", "2"})
        # In a status, somebody who was lost is censored.
        is_status = self.says(w.CENSORING) or any(w.says(own, f"{w.ALIVE}|{w.DEATH}") for own in labels.values())
        pattern = w.UNKNOWN if is_status else f"{w.UNKNOWN}|{w.LOST}"
        worded = [
            code for code, label in labels.items() if w.is_just(label, rf"(\d+ )?({pattern})") or code in ("?", "-")
        ]
        return [code for code in labels if is_usual_code(code) or code in worded or (beside_two and code in nines)]

    @cached_property
    def known_levels(self) -> dict[str, str]:
        return {code: label for code, label in self.levels.items() if code not in self.unknowns}

    @cached_property
    def _sampled(self) -> Sheet:
        position = self.sheet.positions(self.name)[0]
        rows = np.flatnonzero(self.keys >= 0)
        keep = np.zeros(len(self.keys), dtype=bool)
        keep[rows[:: len(rows) // SAMPLE + 1]] = True
        return replace(self.sheet, cells=self.sheet.cells[[position]]).only(keep)

    @cached_property
    def kind(self) -> Kind:
        if self.distinct <= 5 and len(labels := {*map(canonical, self.known_levels.values())}) == 2:
            return "flag" if {FLAGS.get(label) for label in labels} == {0, 1} and "f" not in labels else "code"
        cells = self._sampled.text(self.name).astype(object)
        figures = cells.map({cell: _is_number(cell) for cell in cells.unique()}).astype(bool)
        limits = cells[~figures].map(lambda cell: bool(_LIMIT.fullmatch(cell))).sum()
        labelled = self.distinct <= MOST_CODES and all(code != label for code, label in self.levels.items())
        padded = any(re.fullmatch(r"0\d+", cell) for cell in cells.unique())
        if figures.any() and figures.sum() + limits >= 0.8 * len(cells) and not labelled and not padded:
            return "number"
        return "code" if self.distinct <= min(MOST_CODES, max(12, len(cells) / 3)) else "text"

    @property
    def is_date(self) -> bool:
        return self.kind in ("code", "text") and bool(_DATE.match(next(iter(self.known_levels), "")))

    @cached_property
    def _read(self) -> tuple[np.ndarray, bool]:
        """With whether the decimal mark had to be assumed."""
        cells = Cells()
        found = cells.numbers(self.sheet, self.name)
        if not any("decimal" in own.remedy and "in figures" not in own.remedy for own in cells.problems):
            return found.to_numpy(), False
        stated = replace(self.sheet, spec=self.sheet.spec.model_copy(update={"decimal": usual_mark(self.sheet)}))
        return Cells().numbers(stated, self.name).to_numpy(), True

    @property
    def needs_mark(self) -> bool:
        return self.kind == "number" and self._read[1]

    @cached_property
    def _suspect_numbers(self) -> np.ndarray:
        values, counts = np.unique(self._read[0][~np.isnan(self._read[0])], return_counts=True)
        return values[suspects(values, counts, self.sheet.labels(self.name), None)] if len(values) else values

    @cached_property
    def numbers(self) -> np.ndarray:
        """NaN where a cell is not a number, or looks like a code for missing."""
        return np.where(np.isin(self._read[0], self._suspect_numbers), np.nan, self._read[0])

    @cached_property
    def known(self) -> np.ndarray:
        return self.numbers[~np.isnan(self.numbers)]

    @property
    def is_whole(self) -> bool:
        """Whether it could be a count."""
        return self.kind == "number" and len(self.known) > 0 and bool(((self.known >= 0) & (self.known % 1 == 0)).all())

    def declarations(self, *, as_number: bool) -> dict[str, Any]:
        """The `missing` and `read_as` that its cells call for. A result below a limit is taken as half of it."""
        if not as_number:
            return {"missing": self.unknowns} if self.unknowns else {}
        worded = self.codes[np.isnan(self._read[0])].dropna().unique()[:MOST_CODES]
        missing = [cell for cell in worded if w.is_just(cell, w.UNKNOWN) or cell in ("?", "-")]
        limits = {
            cell: value / (2 if found[1] in "<≤" else 1)
            for cell in worded
            if (found := _LIMIT.fullmatch(cell)) and (value := number_with(found[2], usual_mark(self.sheet)))
        }
        stated = {"missing": [*map(canonical, self._suspect_numbers), *missing], "read_as": limits}
        return {key: value for key, value in stated.items() if value}


def usual_mark(sheet: Sheet) -> Literal[".", ","]:
    return "," if sheet.separator == ";" or sheet.marks_at_top == {","} else "."


def _is_number(cell: str) -> bool:
    return any(number_with(cell.removesuffix("%").strip(), mark) is not None for mark in ".,")


def keys_of(*columns: Column) -> np.ndarray:
    """A number for each row's combination of codes."""
    keys = np.zeros(len(columns[0].keys), dtype=np.int64)
    for column in columns:
        keys = pd.factorize(keys * (column.distinct + 1) + column.keys + 1)[0]
    return keys


def share_distinct(*columns: Column) -> float:
    """1 if no two rows have the same codes."""
    keys = keys_of(*columns)
    return (int(keys.max()) + 1) / len(keys)


def share_constant(column: Column, within: np.ndarray) -> float:
    """The share of groups in which the column has one value, apart from missing ones."""
    known = column.keys >= 0
    groups = np.unique(within[known].astype(np.int64) * column.distinct + column.keys[known]) // max(column.distinct, 1)
    values = np.unique(groups, return_counts=True)[1]
    return float((values == 1).mean()) if len(values) else 1.0


def is_constant(column: Column, within: np.ndarray) -> bool:
    return share_constant(column, within) == 1
