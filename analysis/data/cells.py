"""Turns a column of text into values, noting every cell that does not fit."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from analysis.codes import FLAGS, NUMBER, canonical
from analysis.data.sheet import Sheet
from analysis.plan.measures import Outcome, Variable
from analysis.problems import InputError, Problem

_MISSING = ("", "na", "nan", ".")
_DECLARE = "if it means missing, list it under `data: missing`."

Parser = Callable[[Sheet, str], pd.Series]


@dataclass
class Cells:
    missing_codes: list[str]
    problems: list[Problem] = field(default_factory=list)

    def report(self, sheet: Sheet, column: str, rows: pd.Index, cause: str, remedy: str, *allowed: str) -> None:
        text = sheet.text(column)
        self.problems += [
            Problem(sheet.spec.file, cause, remedy, int(row), column=column, found=text[row] or None, allowed=allowed)
            for row in rows
        ]

    def raw(self, sheet: Sheet, column: str) -> pd.Series | None:
        try:
            return sheet.text(column)
        except InputError as error:
            self.problems += error.problems
            return None

    def _convert(
        self, sheet: Sheet, column: str, convert: Callable[[str], Any], *fault: str, codes: bool = False
    ) -> pd.Series:
        """`convert` gives None for text that it refuses. With `codes`, a declared code outranks a missing mark."""
        text = self.raw(sheet, column)
        if text is None:
            return pd.Series(None, index=sheet.cells.index, dtype=object)
        missing = {*_MISSING, *map(canonical, self.missing_codes)}
        values, refused = {}, []
        for cell in text.unique():
            is_missing = canonical(cell.replace(sheet.spec.decimal, ".")) in missing
            values[cell] = None if is_missing and not codes else convert(cell)
            if values[cell] is None and not is_missing:
                refused.append(cell)
        if refused:
            self.report(sheet, column, text.index[text.isin(refused)], *fault)
        return text.map(values).astype(object)

    def text(self, sheet: Sheet, column: str) -> pd.Series:
        return self._convert(sheet, column, str)

    def open_codes(self, sheet: Sheet, column: str) -> pd.Series:
        """Codes that the plan does not list. Spellings that differ only in case or decimals are one code."""
        text = self.text(sheet, column)
        spellings: dict[str, str] = {}
        for cell in sorted(text.dropna().unique(), key=lambda cell: (len(cell), cell)):
            spellings.setdefault(_spelling(cell), cell)
        return text.map(lambda cell: spellings[_spelling(cell)], na_action="ignore").astype(object)

    def numbers(self, sheet: Sheet, column: str, *, count: bool = False, amount: bool = False) -> pd.Series:
        def convert(cell: str) -> float | None:
            cell = cell.replace("−", "-")
            if sheet.spec.decimal == ",":
                cell = "" if "." in cell else cell.replace(",", ".")
            if not NUMBER.fullmatch(cell) or not math.isfinite(value := float(cell)):
                return None
            return None if ((count or amount) and value < 0) or (count and value % 1) else value

        kind = "a count (0, 1, 2…)" if count else "a number of 0 or more" if amount else "a number"
        remedy = f'Write digits alone (for a decimal comma, set `decimal: ","` on the file); {_DECLARE}'
        return self._convert(sheet, column, convert, f"this is not {kind}", remedy).astype(float)

    def answers(self, sheet: Sheet, column: str, allowed: Collection[int]) -> pd.Series:
        known = {canonical(answer): float(answer) for answer in allowed}
        fault = ("the item has no such answer", f"Its answers run from {min(allowed)} to {max(allowed)}; {_DECLARE}")
        mark = sheet.spec.decimal
        return self._convert(sheet, column, lambda cell: known.get(canonical(cell.replace(mark, "."))), *fault).astype(
            float
        )

    def amounts(self, sheet: Sheet, column: str) -> pd.Series:
        return self.numbers(sheet, column, amount=True)

    def dates(self, sheet: Sheet, column: str) -> pd.Series:
        def convert(cell: str) -> date | None:
            try:
                return date.fromisoformat(cell[:10]) if re.fullmatch(r"\d{4}-\d\d-\d\d([T ].*)?", cell) else None
            except ValueError:
                return None

        return self._convert(sheet, column, convert, "this is not a date", "Write dates as YYYY-MM-DD.")

    def flags(self, sheet: Sheet, column: str) -> pd.Series:
        fault = ("this is neither yes nor no", f"Write yes or no, or 1 or 0; {_DECLARE}")
        return self._convert(sheet, column, lambda cell: FLAGS.get(canonical(cell)), *fault).astype(float)

    def shares(self, sheet: Sheet, column: str) -> pd.Series:
        def convert(cell: str) -> float | None:
            cell = cell.replace(sheet.spec.decimal, ".")
            return float(cell) if NUMBER.fullmatch(cell) and 0 <= float(cell) <= 1 else FLAGS.get(canonical(cell))

        fault = ("this is not yes, no or a number from 0 to 1", f"Correct it; {_DECLARE}")
        return self._convert(sheet, column, convert, *fault).astype(float)

    def codes(self, sheet: Sheet, column: str, levels: dict[str, str] | None, kind: str = "level") -> pd.Series:
        if levels is None:
            return self.open_codes(sheet, column)
        known = {canonical(code): code for code in levels}
        fault = (f"the plan has no such {kind}", f"Correct it, or add the {kind} to the plan.", *levels)
        return self._convert(sheet, column, lambda cell: known.get(canonical(cell)), *fault, codes=True)

    def events(self, sheet: Sheet, column: str, measure: Variable | Outcome) -> pd.Series:
        if not measure.event:
            return self.flags(sheet, column)
        codes = self.codes(sheet, column, measure.levels).map(canonical, na_action="ignore")
        is_event = codes.isin([canonical(code) for code in measure.event])
        others = codes[~is_event].value_counts()
        if not measure.levels and len(others) > 1:
            # A misspelt event must not pass for a non-event.
            strays = codes.index[codes.isin(others.index[1:])]
            cause = "a binary column holds the `event` code and one other, and this is a further one"
            self.report(sheet, column, strays, cause, "Correct it or `event`, or list every code under `levels`.")
        return is_event.astype(float).mask(codes.isna())

    def parser(self, measure: Variable | Outcome) -> Parser:
        if measure.type == "categorical":
            return lambda sheet, column: self.codes(sheet, column, measure.levels)
        if measure.kind == "binary":
            return lambda sheet, column: self.events(sheet, column, measure)
        return lambda sheet, column: self.numbers(sheet, column, count=measure.type == "count")


def _spelling(cell: str) -> str:
    """Unlike `canonical`, keeps 007 apart from 7 and 1.1 from 1.10: with no list of codes they may differ."""
    return re.sub(r"^(\d+)\.0+$", r"\1", " ".join(cell.split()).casefold())
