"""Excel's workbooks before 2007, through xlrd."""

import io
from collections.abc import Iterator
from datetime import date
from typing import Any

import xlrd

from analysis.files.cell import text_of
from analysis.files.grid import Merged
from analysis.files.workbook import DAY_ZERO, Book, Row
from analysis.plan.files import File


class Xls(Book):
    def __init__(self, content: bytes, spec: File) -> None:
        self._book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            ragged_rows=True,
            logfile=io.StringIO(),
            encoding_override=spec.encoding,
        )
        self.day_zero = date(1904, 1, 1) if self._book.datemode else DAY_ZERO

    def sheets(self) -> dict[str, bool]:
        return {sheet.name: not sheet.visibility for sheet in self._book.sheets()}

    def _text(self, cell: Any) -> str:
        book = self._book
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return text_of(moment.time() if cell.value < 1 else moment)
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        return text_of(value, shown.format_str or "" if shown else "")

    def rows(self, name: str, merged: list[Merged]) -> Iterator[tuple[int, Row]]:
        sheet = self._book.sheet_by_name(name)
        merged += [Merged(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells]
        for index in range(sheet.nrows):
            filled = (position for position, value in enumerate(sheet.row_values(index)) if value != "")
            if row := {position: text for position in filled if (text := self._text(sheet.cell(index, position)))}:
                yield index + 1, row
