"""Excel's workbooks since 2007, through openpyxl."""

import io
from collections.abc import Iterator
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from analysis.files.cell import text_of
from analysis.files.grid import Merged
from analysis.files.workbook import NOT_CALCULATED, Book, Row, check_unpacked
from analysis.plan.files import File
from analysis.support import limits


class _Parser(WorkSheetParser):
    """openpyxl's own rows are padded out to the last formatted cell, and lack the merged ones. Its parser's are not."""

    def parse_cell(self, element: Any) -> Any:
        cell = super().parse_cell(element)
        if cell["value"] is None and element.get("t") != "str" and element.find(FORMULA_TAG) is not None:
            cell["value"] = NOT_CALCULATED
        return cell


class Xlsx(Book):
    def __init__(self, content: bytes, spec: File) -> None:
        check_unpacked(content, spec, limits.UNPACKED_BYTES)
        self._book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        self.day_zero = self._book.epoch.date()

    def sheets(self) -> dict[str, bool]:
        return {sheet.title: sheet.sheet_state == "visible" for sheet in self._book.worksheets}

    def rows(self, name: str, merged: list[Merged]) -> Iterator[tuple[int, Row]]:
        book, sheet, formats = self._book, self._book[name], dict[int, str]()

        def text(cell: dict[str, Any]) -> str:
            if (style := cell["style_id"] or 0) not in formats:
                formats[style] = ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format or ""
            return text_of(cell["value"], formats[style])

        with sheet._get_source() as source:
            parser = _Parser(
                source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
            )
            for number, cells in parser.parse():
                if row := {
                    own["column"] - 1: found for own in cells if own["value"] is not None if (found := text(own))
                }:
                    yield number, row
        for own in parser.merged_cells.mergeCell if parser.merged_cells else ():
            merged.append(Merged(own.min_row, own.max_row, own.min_col - 1, own.max_col - 1))
