"""Turns a column of text into values, noting every cell that does not fit."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from analysis.files.sheet import Sheet
from analysis.files.spellings import date_with, marks_shown, number_with, orders_shown
from analysis.plan.measures import Outcome, Variable
from analysis.support.codes import FLAGS, canonical
from analysis.support.problems import InputError, Problem

_MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "#null!", ".")
_EVENT = re.compile(r"(.+)_arm_\d+")  # as REDCap names one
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
        for cell in dict.fromkeys(text):
            is_missing = canonical(cell.replace(",", ".")) in missing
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

    def _either_way(
        self, sheet: Sheet, column: str, read: Callable[[str, str], Any], ways: Collection[str], setting: str
    ) -> Callable[[str], Any]:
        """A reader of the column's cells. The first on which these ways disagree is reported."""
        text = self.raw(sheet, column)
        text = pd.Series() if text is None else text
        readings = {cell: {read(cell, way) for way in ways} - {None} for cell in dict.fromkeys(text)}
        doubtful = {cell for cell, own in readings.items() if len(own) > 1}
        if doubtful:
            first = text.index[text.isin(doubtful)][:1]
            self.report(sheet, column, first, "this can be read in two ways", f"Say which on the file: {setting}.")
        return lambda cell: next(iter(readings[cell]), None)

    def _number_reader(self, sheet: Sheet, column: str) -> Callable[[str], float | None]:
        text = self.raw(sheet, column)
        cells = [] if text is None else list(dict.fromkeys(text))
        shown = {sheet.spec.decimal} if sheet.spec.decimal else marks_shown(cells)
        # Plain 1.234 is a decimal, unless the file shows signs of being written the other way.
        pointed = [cell for cell in cells if "." in cell]
        if not shown and not any("," in cell for cell in cells) and (not pointed or sheet.usual_mark):
            shown = {"."}
        if len(shown) > 1:  # the rarer mark is a slip, and its cells are refused
            shown = {max(".,", key=lambda mark: sum(marks_shown([cell]) == {mark} for cell in cells))}
        return self._either_way(sheet, column, number_with, shown or ".,", '`decimal: "."` or `decimal: ","`')

    def numbers(self, sheet: Sheet, column: str, *, count: bool = False, amount: bool = False) -> pd.Series:
        read = self._number_reader(sheet, column)

        def convert(cell: str) -> float | None:
            value = read(cell)
            return None if value is None or ((count or amount) and value < 0) or (count and value % 1) else value

        kind = "a count (0, 1, 2…)" if count else "a number of 0 or more" if amount else "a number"
        remedy = f"Write it in figures, with one decimal mark throughout (`decimal` on the file); {_DECLARE}"
        return self._convert(sheet, column, convert, f"this is not {kind}", remedy).astype(float)

    def answers(self, sheet: Sheet, column: str, allowed: Collection[int]) -> pd.Series:
        known = {canonical(answer): float(answer) for answer in allowed}
        fault = ("the item has no such answer", f"Its answers run from {min(allowed)} to {max(allowed)}; {_DECLARE}")
        return self._convert(sheet, column, lambda cell: known.get(_as_code(cell)), *fault).astype(float)

    def amounts(self, sheet: Sheet, column: str) -> pd.Series:
        return self.numbers(sheet, column, amount=True)

    def dates(self, sheet: Sheet, column: str) -> pd.Series:
        text = self.raw(sheet, column)
        shown = {sheet.spec.dates} if sheet.spec.dates else orders_shown(() if text is None else dict.fromkeys(text))
        orders = shown if len(shown) == 1 else ("day_first", "month_first")
        if len(shown) > 1 and text is not None:
            cause, remedy = "some dates have the day first and others the month", "Write them all one way."
            self.report(sheet, column, text.index[:1], cause, remedy)
        read = self._either_way(sheet, column, date_with, orders, "`dates: day_first` or `dates: month_first`")
        return self._convert(sheet, column, read, "this is not a date", "Write dates as YYYY-MM-DD.")

    def _flag(self, sheet: Sheet, column: str) -> Callable[[str], float | None]:
        """Value labels of yes and no outrank their codes, which may well be 1 and 2."""
        labelled = {code: FLAGS.get(canonical(label)) for code, label in sheet.labels(column).items()}
        known = labelled if {0.0, 1.0} & set(labelled.values()) else {}
        return lambda cell: known[code] if (code := _as_code(cell)) in known else FLAGS.get(code)

    def flags(self, sheet: Sheet, column: str) -> pd.Series:
        fault = ("this is neither yes nor no", f"Write yes or no, or 1 or 0; {_DECLARE}")
        return self._convert(sheet, column, self._flag(sheet, column), *fault).astype(float)

    def shares(self, sheet: Sheet, column: str) -> pd.Series:
        flag, read = self._flag(sheet, column), self._number_reader(sheet, column)

        def convert(cell: str) -> float | None:
            value = read(cell) if flag(cell) is None else flag(cell)
            return value if value is not None and 0 <= value <= 1 else None

        fault = ("this is not yes, no or a number from 0 to 1", f"Correct it; {_DECLARE}")
        return self._convert(sheet, column, convert, *fault).astype(float)

    def codes(
        self,
        sheet: Sheet,
        column: str,
        levels: dict[str, str] | None,
        kind: str = "level",
        also: Mapping[str, str] = {},
    ) -> pd.Series:
        """A cell matches by its code, by its label in the file, or by the plan's label; `also` has further names."""
        if levels is None:
            return self.open_codes(sheet, column)
        own, labels = {canonical(code): code for code in levels}, sheet.labels(column)
        uses = Counter(map(canonical, levels.values()))
        worded = {canonical(text): code for code, text in levels.items() if uses[canonical(text)] == 1}
        worded |= {canonical(name): code for name, code in also.items()}

        def convert(cell: str) -> str | None:
            code = canonical(cell) if canonical(cell) in own else _as_code(cell)
            label = canonical(labels.get(code, ""))
            by_code, by_label = own.get(code), own.get(label, worded.get(label)) if label else None
            if by_code and by_label and by_code != by_label:
                return None  # the file's label says one level and its code another
            event = _EVENT.fullmatch(code)
            return (
                by_code or by_label or worded.get(code) or (worded.get(event[1].replace("_", " ")) if event else None)
            )

        cause = f"the plan has no such {kind}" + (", or its code and its label disagree" if labels else "")
        fault = (cause, f"Correct it, or add the {kind} to the plan.", *levels)
        return self._convert(sheet, column, convert, *fault, codes=True)

    def events(self, sheet: Sheet, column: str, measure: Variable | Outcome) -> pd.Series:
        if not measure.event:
            return self.flags(sheet, column)
        codes = self.codes(sheet, column, measure.levels).map(canonical, na_action="ignore")
        events = {canonical(code) for code in measure.event}
        if not measure.levels:  # the event may be named by its label in the file
            events |= {code for code, label in sheet.labels(column).items() if canonical(label) in events}
        is_event = codes.isin(events)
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


def _as_code(cell: str) -> str:
    """1,5 and 2,0 are the codes 1.5 and 2."""
    return canonical(cell.replace(",", ".") if re.fullmatch(r"-?\d+,\d{1,2}", cell) else cell)


def _spelling(cell: str) -> str:
    """Unlike `canonical`, keeps 007 apart from 7 and 1.1 from 1.10: with no list of codes they may differ."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(cell.split()).casefold())
