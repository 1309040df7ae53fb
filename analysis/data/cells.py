"""Turns a column of text into values, noting every cell that does not fit."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from analysis.data.dates import read_dates
from analysis.data.declared import Declared
from analysis.data.missing_codes import ALWAYS_MISSING, is_special, is_usual_code, is_worded, suspects
from analysis.data.numbers import DECLARE, advice_on, read_numbers
from analysis.data.reading import Finding, Reading
from analysis.data.redcap import event_name, instrument_key
from analysis.files.headers import header_key
from analysis.files.sheet import Sheet
from analysis.plan.files import AdverseEventsFile, DeviationsFile
from analysis.plan.measures import Outcome, Variable
from analysis.support import limits
from analysis.support.codes import FLAGS, NUMBER, canonical
from analysis.support.decimals import as_typed
from analysis.support.problems import Caution, InputError, Problem
from analysis.support.wording import counted, listed

_ERROR = re.compile(
    r"#(REF|VALUE|DIV/0|NUM|SPILL|CALC|FIELD|UNKNOWN|WERT|BEZUG|VALEUR)!|#NAME\?|#{4,}|Err:\d+|#NOT-CALCULATED"
)
_FAILED = ("this is a spreadsheet's error, not a value", f"Mend or recalculate the formula; {DECLARE}")

Parser = Callable[[Sheet, str], pd.Series]
Fault = Callable[[str], tuple[str, ...]]  # from a refused cell, the cause, the remedy and what is allowed


@dataclass
class Cells:
    declared: Declared = field(default_factory=Declared)
    problems: list[Problem] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    cautions_once_read: list[Caution] = field(default_factory=list)  # each holds only if its column is read

    def report(self, sheet: Sheet, column: str, rows: pd.Index, cause: str, remedy: str, *allowed: str) -> None:
        if rows.empty:
            return
        file, shown = sheet.spec.file, sheet.text(column).loc[rows[: limits.PROBLEMS]]
        self.problems += [
            Problem(file, cause, remedy, int(row), column=column, found=text or None, allowed=allowed)
            for row, text in shown.items()
        ]
        if more := len(rows) - len(shown):
            self.problems.append(Problem(file, f"{cause}, in {more:,} more rows", remedy, column=column))

    def raw(self, sheet: Sheet, column: str) -> pd.Series | None:
        try:
            text = sheet.text(column)
        except InputError as error:
            self.problems += error.problems
            return None
        place = (sheet.spec.file, header_key(column))
        waiting = self.cautions_once_read
        self.cautions += [own for own in waiting if (own.problem.file, header_key(own.problem.column or "")) == place]
        return text

    def _distinct(self, sheet: Sheet, column: str) -> list[str]:
        text = self.raw(sheet, column)
        return [] if text is None else text.cat.categories.tolist()

    def _stated_missing(self, sheet: Sheet, column: str) -> list[str]:
        return [*self.declared.everywhere, *sheet.spec.missing, *self.declared.of(column).missing]

    def missing_cells(self, sheet: Sheet, column: str) -> set[str]:
        stated = self._stated_missing(sheet, column)
        codes, cells = {*ALWAYS_MISSING, *map(_as_code, stated)}, self._distinct(sheet, column)
        if not any(map(NUMBER.fullmatch, codes)):
            cells = [cell for cell in cells if not NUMBER.fullmatch(cell)]
        return {cell for cell in cells if (key := _as_code(cell)) in codes or is_special(key)}

    def refuse_errors(self, sheet: Sheet, column: str) -> None:
        text = sheet.text(column)
        if failed := list(filter(is_error, text.cat.categories.tolist())):
            self.report(sheet, column, text.index[text.isin(failed)], *_FAILED)

    def _note(self, sheet: Sheet, column: str, reading: Reading) -> None:
        def placed(finding: Finding) -> Problem:
            text = sheet.text(column)
            row = int(text.isin(list(finding.cells)).idxmax())
            return Problem(sheet.spec.file, finding.cause, finding.remedy, row, column=column, found=text[row] or None)

        self.problems += map(placed, reading.faults)
        self.cautions += (Caution(finding.code, placed(finding)) for finding in reading.cautions)

    def _convert(
        self,
        sheet: Sheet,
        column: str,
        convert: Callable[[str], Any],
        fault: Fault,
        dtype: type = object,
        *,
        codes: bool = False,
    ) -> pd.Series:
        """`convert` gives None for text that it refuses. With `codes`, a declared code outranks a missing mark."""
        text = self.raw(sheet, column)
        if text is None:
            return pd.Series(None, index=sheet.cells.index, dtype=dtype)
        missing, values, refused = self.missing_cells(sheet, column), [], dict[tuple[str, ...], list[str]]()
        for cell in text.cat.categories.tolist():
            failed = is_error(cell)
            values.append(None if failed or (cell in missing and not codes) else convert(cell))
            if values[-1] is None and cell not in missing:
                refused.setdefault(_FAILED if failed else fault(cell), []).append(cell)
        for told, own in refused.items():
            self.report(sheet, column, text.index[text.isin(own)], *told)
        return pd.Series(np.array(values, dtype=dtype).take(text.array.codes), text.index, dtype=dtype, copy=False)

    def text(self, sheet: Sheet, column: str) -> pd.Series:
        return self._convert(sheet, column, str, _told())

    def open_codes(self, sheet: Sheet, column: str) -> pd.Series:
        """Codes that the plan does not list. Spellings that differ only in case or decimals are one code."""
        missing, spellings = self.missing_cells(sheet, column), dict[str, str]()
        known = [cell for cell in self._distinct(sheet, column) if cell not in missing]
        for cell in sorted(known, key=lambda cell: (len(cell), cell)):
            spellings.setdefault(_spelling(cell), str(cell))
        if suspect := _suspect_levels(known, sheet.labels(column)):
            self._caution_of_codes(sheet, column, suspect, "taken as a level")
        return self._convert(sheet, column, lambda cell: spellings[_spelling(cell)], _told())

    def _caution_of_codes(self, sheet: Sheet, column: str, cells: list[str], use: str) -> None:
        if not sheet.spec.is_of_people:
            return
        count, labels = int(sheet.text(column).isin(cells).sum()), sheet.labels(column)
        named = (
            cell + (f" ({labels[canonical(cell)]})" if canonical(cell) in labels else "") for cell in sorted(cells)
        )
        cause = f"{listed(named)} may mean missing, but {'is' if len(cells) == 1 else 'are'} {use}"
        remedy = "List what means missing under `missing`; a true value needs a `range` or `levels` that holds it."
        finding = Finding("missing_code", cells, f"{cause} in {counted(count, 'row')}", remedy)
        self._note(sheet, column, Reading(cautions=[finding]))

    def _numbers(self, sheet: Sheet, column: str) -> dict[str, float | None]:
        cells, missing = self._distinct(sheet, column), self.missing_cells(sheet, column)
        missing = {cell for cell in missing if not re.fullmatch(r"\d+\.000", cell)}  # it may be thousands
        stated = {_unspaced(text): own for text, own in (sheet.spec.read_as | self.declared.of(column).read_as).items()}
        standing = {cell: stated[_unspaced(cell)] for cell in cells if _unspaced(cell) in stated} if stated else {}
        reading = read_numbers(cells, {*missing, *standing}, sheet)
        if standing:
            cause = f"`read_as` gives the value in {counted(int(sheet.text(column).isin(list(standing)).sum()), 'row')}"
            reading.cautions.append(Finding("read_as", standing, cause, ""))
        self._note(sheet, column, reading)
        self._caution_of_merged(sheet, column)
        # A code for missing is a number, however the cell writes it: 9,999 or £999.00.
        codes = {float(own) for own in map(_as_code, self._stated_missing(sheet, column)) if NUMBER.fullmatch(own)}
        equal = (cell for cell, value in reading.values.items() if value in codes)
        coded = {cell: np.nan for cell in equal if not re.fullmatch(r"\d\d? ?%", cell)}  # 99% is no code
        return reading.values | coded | standing

    def _caution_of_merged(self, sheet: Sheet, column: str) -> None:
        if set(sheet.positions(column)) & sheet.merged and (cells := self._distinct(sheet, column)):
            cause = "a merged cell gives its value to each of its rows, and to the first of its columns alone"
            finding = Finding("merged", cells, cause, "If that is not meant, unmerge the cells.")
            self._note(sheet, column, Reading(cautions=[finding]))

    def _caution_of_numbers(self, sheet: Sheet, column: str, found: Mapping[str, float]) -> None:
        if found := {cell: value for cell, value in found.items() if value == value}:
            counts = sheet.text(column).value_counts(sort=False).to_dict()
            values, rows = np.array(list(found.values())), np.array([counts[cell] for cell in found])
            odd = suspects(values, rows, sheet.labels(column), self.declared.of(column).limits)
            odd |= np.isin(values, list(map(float, self.declared.of(column).of_status)))
            if odd.any():
                suspect = [cell for cell, is_odd in zip(found, odd, strict=True) if is_odd]
                self._caution_of_codes(sheet, column, suspect, "analysed as a number")

    def numbers_among(self, sheet: Sheet, column: str) -> dict[str, float]:
        """Those of its cells that are numbers, in a column that may hold words too."""
        found = {cell: own for cell, own in self._numbers(sheet, column).items() if own is not None}
        told = set(_suspect_levels(found, sheet.labels(column)))  # `open_codes` warns of these
        self._caution_of_numbers(sheet, column, {cell: found[cell] for cell in found if cell not in told})
        return found

    def numbers(self, sheet: Sheet, column: str, *, count: bool = False, amount: bool = False) -> pd.Series:
        def fits(value: float) -> bool:
            return not ((count or amount) and value < 0) and not (count and value % 1 > 0)

        found = {cell: own for cell, own in self._numbers(sheet, column).items() if own is not None and fits(own)}
        self._caution_of_numbers(sheet, column, found)
        kind = "a count (0, 1, 2…)" if count else "a number of 0 or more" if amount else "a number"
        return self._convert(sheet, column, found.get, lambda cell: advice_on(cell, kind), float, codes=True)

    def answers(self, sheet: Sheet, column: str, allowed: Collection[int]) -> pd.Series:
        known, labels = {canonical(answer): float(answer) for answer in allowed}, sheet.labels(column)
        answered = set(self._distinct(sheet, column)) - self.missing_cells(sheet, column) if labels else set()
        if suspect := [
            cell for cell in answered if _as_code(cell) in known and is_worded(labels.get(_as_code(cell), ""))
        ]:
            self._caution_of_codes(sheet, column, suspect, "scored as an answer")
        fault = _told(
            "the item has no such answer", f"Its answers run from {min(allowed)} to {max(allowed)}; {DECLARE}"
        )
        return self._convert(sheet, column, lambda cell: known.get(_as_code(cell)), fault, float)

    def amounts(self, sheet: Sheet, column: str) -> pd.Series:
        return self.numbers(sheet, column, amount=True)

    def dates(self, sheet: Sheet, column: str) -> pd.Series:
        missing = self.missing_cells(sheet, column)
        reading = read_dates([cell for cell in self._distinct(sheet, column) if cell not in missing], sheet)
        self._note(sheet, column, reading)
        return self._convert(
            sheet, column, reading.values.get, _told("this is not a date", "Write dates as YYYY-MM-DD.")
        )

    def _flag(self, sheet: Sheet, column: str) -> Callable[[str], float | None]:
        """Value labels of yes and no outrank their codes, which may well be 1 and 2."""
        labelled = {code: FLAGS.get(canonical(label)) for code, label in sheet.labels(column).items()}
        known = labelled if {0.0, 1.0} & set(labelled.values()) else {}
        return lambda cell: known[code] if (code := _as_code(cell)) in known else FLAGS.get(code)

    def flags(self, sheet: Sheet, column: str) -> pd.Series:
        fault = _told("this is neither yes nor no", f"Write yes or no, or 1 or 0; {DECLARE}")
        self._caution_of_merged(sheet, column)
        return self._convert(sheet, column, self._flag(sheet, column), fault, float)

    def shares(self, sheet: Sheet, column: str) -> pd.Series:
        flag, read = self._flag(sheet, column), self._numbers(sheet, column).get

        def convert(cell: str) -> float | None:
            value = read(cell) if flag(cell) is None else flag(cell)
            return value if value is not None and not (value < 0 or value > 1) else None

        fault = _told("this is not yes, no or a number from 0 to 1", f"Correct it; {DECLARE}")
        return self._convert(sheet, column, convert, fault, float)

    def codes(
        self,
        sheet: Sheet,
        column: str,
        levels: dict[str, str] | None,
        kind: str = "level",
        also: Mapping[str, str] = {},
    ) -> pd.Series:
        """A cell matches by its code, by its label in the file, or by the plan's label; `also` has further names."""
        if isinstance(sheet.spec, AdverseEventsFile | DeviationsFile):  # whose rows are counted
            self._caution_of_merged(sheet, column)
        if levels is None:
            return self.open_codes(sheet, column)
        stated = set(map(_as_code, self.declared.of(column).missing))
        own, labels = {canonical(code): code for code in levels}, sheet.labels(column)
        uses = Counter(map(canonical, levels.values()))
        worded = {canonical(text): code for code, text in levels.items() if uses[canonical(text)] == 1}
        worded |= {canonical(name): code for name, code in also.items()}
        events = {instrument_key(name): code for name, code in (worded | own).items()}

        def convert(cell: str) -> str | None:
            code = canonical(cell) if canonical(cell) in own else _as_code(cell)
            if code in stated:  # a measure's own `missing` outranks its `levels`
                return None
            label = canonical(labels.get(code, ""))
            by_code, by_label = own.get(code), own.get(label, worded.get(label)) if label else None
            if by_code and by_label and by_code != by_label:
                return None  # the file's label says one level and its code another
            return by_code or by_label or worded.get(code) or events.get(event_name(code) or "")

        cause = f"the plan has no such {kind}" + (", or its code and its label disagree" if labels else "")
        unplanned = " Leave out an unscheduled one with `where` on the file." * (kind == "visit")
        fault = _told(cause, f"Correct it, or add the {kind} to the plan.{unplanned}", *levels)
        return self._convert(sheet, column, convert, fault, codes=True)

    def events(self, sheet: Sheet, column: str, measure: Variable | Outcome, *, competing: bool = False) -> pd.Series:
        """Whether each cell is the measure's event, or else one of its competing events."""
        if not measure.event:
            return self.flags(sheet, column)
        codes = self.codes(sheet, column, measure.levels).map(canonical, na_action="ignore")

        def among(listed: list[str]) -> pd.Series:
            named = set(map(canonical, listed))
            if not measure.levels:  # an event may be named by its label in the file
                named |= {code for code, label in sheet.labels(column).items() if canonical(label) in named}
            return codes.isin(named)

        is_event, competes = among(measure.event), among(measure.competing if isinstance(measure, Outcome) else [])
        others = codes[~is_event & ~competes].value_counts()
        if not measure.levels and len(others) > 1:
            # A misspelt event must not pass for a non-event.
            strays = codes.index[codes.isin(others.index[1:])]
            cause = "a binary column holds the `event` code and one other, and this is a further one"
            self.report(sheet, column, strays, cause, "Correct it or `event`, or list every code under `levels`.")
        return (competes if competing else is_event).astype(float).mask(codes.isna())

    def parser(self, measure: Variable | Outcome) -> Parser:
        if measure.type == "categorical":
            return lambda sheet, column: self.codes(sheet, column, measure.levels)
        if isinstance(measure, Outcome) and (scores := measure.scores):
            return lambda sheet, column: self.codes(sheet, column, measure.levels).map(scores).astype(float)
        if measure.kind == "binary":
            return lambda sheet, column: self.events(sheet, column, measure)
        return lambda sheet, column: self.numbers(sheet, column, count=measure.type in ("count", "proportion"))


def _suspect_levels(cells: Iterable[str], labels: Mapping[str, str]) -> list[str]:
    return [cell for cell in cells if is_usual_code(cell) or is_worded(labels.get(canonical(cell), ""))]


def is_error(cell: str) -> bool:
    return bool(_ERROR.fullmatch(cell))


def _told(*fault: str) -> Fault:
    return lambda _: fault


def _unspaced(cell: str) -> str:
    return canonical("".join(cell.split()).replace(",", "."))


def as_number(cell: str) -> str:
    """1,5 is the code 1.5, and single precision's 6.0999999 is 6.1. Other text stays as it is."""
    if re.fullmatch(r"-?\d+,\d{1,2}", cell):
        return cell.replace(",", ".")
    is_long = len(cell) > 8 and "." in cell and NUMBER.fullmatch(cell)
    return canonical(as_typed(np.array([float(cell)]))[0]) if is_long else cell


def _as_code(cell: str) -> str:
    return canonical(as_number(cell))


def _spelling(cell: str) -> str:
    """Unlike `canonical`, keeps 007 apart from 7 and 1.1 from 1.10: with no list of codes they may differ."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(cell.split()).casefold())
