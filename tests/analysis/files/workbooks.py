"""One table, saved as each kind of workbook. A cell is a value, or a pair of a value and how it is shown."""

import io
from datetime import date

import odfdo
import openpyxl
import xlwt

PERCENT, ERROR = "0%", "error"


def _cells(rows):
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            value, shown = cell if isinstance(cell, tuple) else (cell, None)
            if value is not None:
                yield row, column, value, shown


def xlsx(rows, merged=()):
    book = openpyxl.Workbook()
    for row, column, value, shown in _cells(rows):
        book.active.cell(row + 1, column + 1, value).number_format = (
            "yyyy-mm-dd" if isinstance(value, date) else shown if shown == PERCENT else "General"
        )
    for top, bottom, left, right in merged:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(out := io.BytesIO())
    return out.getvalue()


def xls(rows, merged=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, column, value, shown in _cells(rows):
        if shown == ERROR:
            sheet.row(row).set_cell_error(column, value)
        else:
            style = xlwt.easyxf(num_format_str="yyyy-mm-dd" if isinstance(value, date) else shown or "General")
            sheet.write(row, column, value, style)
    for span in merged:
        sheet.merge(*span)
    book.save(out := io.BytesIO())
    return out.getvalue()


def ods(rows, merged=()):
    document, table = odfdo.Document("spreadsheet"), odfdo.Table("Data")
    for row, column, value, shown in _cells(rows):
        cell = odfdo.Cell(0, text=value, formula="of:=1/0") if shown == ERROR else odfdo.Cell(value)
        if shown == PERCENT:
            cell = odfdo.Cell(value, cell_type="percentage")
        table.set_cell((column, row), cell)
    for top, bottom, left, right in merged:
        table.set_span((left, top, right, bottom))
    table.append_row(odfdo.Row(repeated=1_000_000))  # as LibreOffice ends a formatted sheet
    document.body.clear()
    document.body.append(table)
    document.save(out := io.BytesIO())
    return out.getvalue()


WRITERS = {"xlsx": xlsx, "xls": xls, "ods": ods}
