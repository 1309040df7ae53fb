"""A CSV file as a table of text, indexed by the row numbers that a spreadsheet would show."""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass

import pandas as pd

from analysis.plan.files import File
from analysis.problems import InputError, Problem, nearest
from analysis.text import decode

_SEPARATORS = ",;\t|"


def header_key(header: str) -> str:
    return " ".join(unicodedata.normalize("NFC", header).split()).casefold()


@dataclass(frozen=True)
class Sheet:
    spec: File
    headers: list[str]
    header_row: int
    cells: pd.DataFrame  # columns by position

    def positions(self, column: str) -> list[int]:
        """Where a column is: an exact header wins over one that differs in case or spaces."""
        exact = [index for index, header in enumerate(self.headers) if header == column]
        key = header_key(column)
        return exact or [index for index, header in enumerate(self.headers) if header_key(header) == key]

    def __contains__(self, column: str) -> bool:
        return bool(self.positions(column))

    def text(self, column: str) -> pd.Series:
        positions = self.positions(column)
        if len(positions) == 1:
            return self.cells[positions[0]]
        if positions:
            cause, remedy = "two columns have this header", "Rename or remove one."
        else:
            cause = "there is no such column"
            remedy = f"{nearest(column, self.headers)}The first row must hold the headers that the plan names."
        raise InputError([Problem(self.spec.file, cause, remedy, row=self.header_row, column=column)])


def read_sheet(content: bytes, spec: File) -> Sheet:
    remedy = "Save it as CSV UTF-8, or name its encoding in the plan, such as `encoding: cp1252`."
    text = unicodedata.normalize("NFC", decode(content, spec.file, remedy, spec.encoding))
    first = next((line for line in text.splitlines() if line.strip()), "")
    declared = re.fullmatch(r"sep=(.)", first, re.IGNORECASE)  # Excel's own mark
    separator = declared[1] if declared else max(_SEPARATORS, key=re.sub(r'"[^"]*"', "", first).count)
    rows: dict[int, list[str]] = {}
    number = 0
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for number, row in enumerate(reader, start=1):
            if any(cells := [cell.strip() for cell in row]):
                rows[number] = cells
    except csv.Error:
        cause, remedy = "a quotation mark is out of place", 'Close each quoted value, and write a mark inside it as "".'
        raise InputError([Problem(spec.file, cause, remedy, row=number + 1)]) from None
    if declared:
        del rows[min(rows)]
    if not rows:
        raise InputError([Problem(spec.file, "the file is empty", "Export it again, with a row of headers.")])
    header_row = min(rows)
    headers = rows.pop(header_row)
    while not headers[-1] and any(len(row) < len(headers) for row in rows.values()):
        headers.pop()  # a separator at the end of the header alone
    width = len(headers)
    ragged = [
        Problem(
            spec.file,
            f"the row has {len(row)} cells and the header has {width}",
            f"Give every row a cell for each header, and quote values that hold {separator!r}.",
            row=number,
        )
        for number, row in rows.items()
        if len(row) < width or any(row[width:])
    ]
    if ragged:
        raise InputError(ragged)
    cells = pd.DataFrame([row[:width] for row in rows.values()], index=list(rows), columns=range(width), dtype=object)
    return Sheet(spec, headers, header_row, cells)
