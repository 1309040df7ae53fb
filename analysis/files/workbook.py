"""What the three kinds of workbook share: the choice of a sheet, merged cells and the limits."""

import io
import warnings
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import date
from itertools import islice

import pandas as pd

from analysis.files.cell import encoded
from analysis.files.grid import TOP_ROWS, Grid, Merged, check_size, refusal
from analysis.plan.files import File
from analysis.support.codes import canonical
from analysis.support.problems import InputError, Problem, nearest

NOT_CALCULATED = "#NOT-CALCULATED"  # a formula that was never worked out must not pass for an empty cell
DAY_ZERO = date(1899, 12, 30)  # true from March 1900, since Excel takes 1900 for a leap year

Row = dict[int, str]  # the cells that are not empty, by position


class Book(ABC):
    day_zero = DAY_ZERO

    @abstractmethod
    def __init__(self, content: bytes, spec: File) -> None: ...

    @abstractmethod
    def sheets(self) -> dict[str, bool]:
        """By name, whether each is visible."""

    @abstractmethod
    def rows(self, name: str, merged: list[Merged]) -> Iterator[tuple[int, Row]]:
        """Those that are not empty. By the end, `merged` has the sheet's merged cells."""


def check_unpacked(content: bytes, spec: File, most: int) -> None:
    if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > most:
        raise refusal(spec, f"it unpacks to over {most // 10**6:,} MB", "Export it as CSV.")


def _sheet_name(book: Book, spec: File) -> str:
    sheets = book.sheets()
    shown = [name for name, visible in sheets.items() if visible]
    if spec.sheet:
        matching = [name for name in sheets if canonical(name) == canonical(spec.sheet)]
    elif len(shown) == 1:
        matching = shown
    else:
        tops = {name: [row for _, row in islice(book.rows(name, []), TOP_ROWS)] for name in shown}
        # Notes beside the data do not have the id's column, or a second column at all.
        wanted = {canonical(spec.in_file(column)) for column in getattr(spec, "id", None) or ()}
        keyed = [name for name, rows in tops.items() if any(wanted & set(map(canonical, r.values())) for r in rows)]
        tabular = [name for name, rows in tops.items() if any(len(row) > 1 for row in rows)]
        matching = keyed or tabular or [name for name, rows in tops.items() if rows] or list(sheets)[:1]
    if len(matching) != 1:
        cause = "there is no such sheet" if spec.sheet else "the workbook has several sheets"
        remedy = f"{nearest(spec.sheet or '', sheets)}Name one on the file, with `sheet`."
        raise InputError([Problem(spec.file, cause, remedy, allowed=tuple(sheets))])
    return matching[0]


class Worksheet(Grid):
    def __init__(self, kind: type[Book], content: bytes, spec: File) -> None:
        self.spec, self._rows, merged, cells = spec, dict[int, Row](), list[Merged](), 0
        try:
            with warnings.catch_warnings(action="ignore"):
                book = kind(content, spec)
                for number, row in book.rows(_sheet_name(book, spec), merged):
                    self._rows[number] = row
                    check_size(spec, rows=number - 1, cells=(cells := cells + len(row)))
        except InputError:
            raise
        except Exception:  # the libraries have no one error for a damaged file
            cause = "this workbook is damaged, has a password, or is of another kind"
            raise refusal(spec, cause, "Save it again as plain .xlsx.") from None
        self.merged, self.day_zero = merged, book.day_zero
        self._fill_down(merged)
        top = dict(islice(self._rows.items(), TOP_ROWS))
        width = max((max(row) + 1 for row in self._rows.values()), default=0)
        self.top = {number: [row.get(position, "") for position in range(width)] for number, row in top.items()}

    def _fill_down(self, merged: list[Merged]) -> None:
        """A cell that is merged down several rows is the value of each."""
        last = max(self._rows, default=0)
        spans = [(own, range(own.first_row + 1, min(own.last_row, last) + 1)) for own in merged]
        check_size(self.spec, cells=sum(len(rows) for _, rows in spans))
        for own, rows in spans:
            if value := self._rows.get(own.first_row, {}).get(own.first_column):
                for number in filter(self._rows.__contains__, rows):
                    self._rows[number][own.first_column] = value

    def body(self, after: int, width: int, positions: list[int]) -> pd.DataFrame:
        rows = {number: row for number, row in self._rows.items() if number > after}
        check_size(self.spec, cells=len(rows) * len(positions))
        columns = {position: encoded(row.get(position, "") for row in rows.values()) for position in positions}
        return pd.DataFrame(columns, index=pd.Index(list(rows), dtype=int))
