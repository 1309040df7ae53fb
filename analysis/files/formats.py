"""Text files, workbooks and statistical packages' files, each as rows of text."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import islice
from typing import Any

from analysis.plan.files import File
from analysis.support import limits
from analysis.support.codes import canonical
from analysis.support.problems import InputError, Problem, nearest
from analysis.support.text import decode

_SEPARATORS = ",;\t|"
_PACKAGES = {"dta": "read_dta", "sav": "read_sav", "zsav": "read_sav", "sas7bdat": "read_sas7bdat", "xpt": "read_xport"}


class Typed(str):
    """A number that the file stored as one, so that no decimal mark is in doubt."""


@dataclass
class Grid:
    rows: dict[int, list[str]]  # by the number that a spreadsheet would show; none is empty
    separator: str | None = None
    labels: dict[int, dict[str, str]] = field(default_factory=dict)  # by column, then canonical code
    notes: list[str] = field(default_factory=list)


def read_grid(content: bytes, spec: File, catalog: bytes | None) -> Grid:
    suffix = spec.file.rpartition(".")[2].lower()
    if suffix in _PACKAGES:
        return _from_package(content, spec, _PACKAGES[suffix], catalog)
    if content.startswith(b"\xd0\xcf\x11\xe0") or suffix == "ods":
        raise _refusal(spec, "this workbook is locked, or of an older or another kind", "Save it as plain .xlsx.")
    return _from_workbook(content, spec) if content.startswith(b"PK\x03\x04") else _from_text(content, spec)


def _refusal(spec: File, cause: str, remedy: str, row: int | None = None) -> InputError:
    return InputError([Problem(spec.file, cause, remedy, row=row)])


def _too_large(spec: File) -> InputError:
    cause = f"the table has over {limits.ROWS:,} rows or {limits.CELLS:,} cells"
    return _refusal(spec, cause, "Export only the rows and columns that the plan needs.")


def _numbered(rows: Iterable[list[str]], spec: File, start: int = 1) -> dict[int, list[str]]:
    kept, cells = {}, 0
    for number, row in enumerate(rows, start=start):
        if number > limits.ROWS + 1 or (cells := cells + len(row)) > limits.CELLS:
            raise _too_large(spec)
        if any(row):
            kept[number] = row
    return kept


def _separator(text: str) -> str:
    """The one that splits the most of the first lines alike; a title, or a decimal comma, does not do that."""
    lines = [line for line in re.sub(r'"[^"]*"', "x", text[:200_000]).splitlines() if line.strip()][:50]

    def agreement(separator: str) -> tuple[int, int]:
        counts = Counter(count for line in lines if (count := line.count(separator)))
        return max(((times, count) for count, times in counts.items()), default=(0, 0))

    best = max(_SEPARATORS, key=agreement)
    return best if 2 * agreement(best)[0] > len(lines) else max(_SEPARATORS, key=(lines or [""])[0].count)


def _decoded(content: bytes, spec: File) -> tuple[str, list[str]]:
    remedy = "Save it as CSV UTF-8, or name its encoding in the plan, such as `encoding: cp1250`."
    # Without its mark, UTF-16 still shows in the zero half of each Latin letter.
    halves = {"utf-16-be": content[0:200:2], "utf-16-le": content[1:200:2]}
    unmarked = next((name for name, half in halves.items() if half.count(0) > 0.8 * len(half)), None)
    try:
        return decode(content, spec.file, remedy, spec.encoding or unmarked), []
    except InputError:
        # A file with UTF-8 letters in it is damaged UTF-8, not another encoding.
        if spec.encoding or unmarked or not content.decode(errors="ignore").isascii():
            raise
    note = "it is not UTF-8, and is read as Windows-1252. If accented letters look wrong, set its `encoding`."
    return decode(content, spec.file, remedy, "cp1252"), [note]


def _from_text(content: bytes, spec: File) -> Grid:
    text, notes = _decoded(content, spec)
    text = unicodedata.normalize("NFC", text)
    declared = re.match(r'\s*"?sep=(.)"?\r?\n', text, re.IGNORECASE)  # Excel's own mark
    separator = declared[1] if declared else _separator(text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
    done = 0

    def rows() -> Iterator[list[str]]:
        nonlocal done
        for row in reader:
            done += 1
            # ="007" is how a zero is kept from a spreadsheet.
            yield [cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell for cell in map(str.strip, row)]

    try:
        found = _numbered(rows(), spec)
    except csv.Error:
        cause, remedy = "a quotation mark is out of place", 'Close each quoted value, and write a mark inside it as "".'
        raise _refusal(spec, cause, remedy, done + 1) from None
    return Grid(dict(islice(found.items(), int(bool(declared)), None)), separator, notes=notes)


def _text_of(value: Any, number_format: str = "") -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        if value % 1 == 0 and abs(value) < 2**53:  # a format of zeros shows an id's leading ones
            return Typed(str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0))
        return Typed(repr(float(value)))
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    return unicodedata.normalize("NFC", str(value)).strip()


def _from_workbook(content: bytes, spec: File) -> Grid:
    import openpyxl  # slow to import, and most trials have no workbook

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > limits.UNPACKED_BYTES:
            raise _refusal(spec, f"it unpacks to over {limits.UNPACKED_BYTES // 10**6:,} MB", "Export it as CSV.")
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=own) for own in (True, False)
            )
            name = _sheet_name(values, spec)
            for book in (values, formulas):
                book[name].reset_dimensions()  # what a file says of its own size is often wrong
            rows = _numbered(map(_workbook_row, values[name].iter_rows(), formulas[name].iter_rows()), spec)
    except InputError:
        raise
    except Exception:  # openpyxl has no one error for a damaged file
        raise _refusal(spec, "this is not a whole .xlsx workbook", "Save it again from Excel.") from None
    width = max(map(len, rows.values()), default=0)
    if width * len(rows) > limits.CELLS:
        raise _too_large(spec)
    return Grid({number: row + [""] * (width - len(row)) for number, row in rows.items()})


def _workbook_row(values: Any, formulas: Any) -> list[str]:
    # A formula that was never worked out must not pass for an empty cell.
    row = [
        "#NOT-CALCULATED"
        if cell.value is None and source.data_type == "f" and cell.data_type != "str"
        else _text_of(cell.value, cell.number_format or "")
        for cell, source in zip(values, formulas, strict=True)
    ]
    while row and not row[-1]:
        row.pop()
    return row


def _sheet_name(book: Any, spec: File) -> str:
    names = [sheet.title for sheet in book.worksheets]
    if spec.sheet:
        matching = [name for name in names if canonical(name) == canonical(spec.sheet)]
    else:
        shown = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
        tops = {own.title: list(own.iter_rows(max_row=100, max_col=1000, values_only=True)) for own in shown}
        # Notes beside the data do not have the id's column, or a second column at all.
        wanted = canonical(getattr(spec, "id", None) or "")
        keyed = [
            name
            for name, rows in tops.items()
            if wanted and any(canonical(own) == wanted for row in rows for own in row)
        ]
        tabular = [name for name, rows in tops.items() if any(sum(own is not None for own in row) > 1 for row in rows)]
        matching = keyed or tabular or [name for name, rows in tops.items() if any(map(any, rows))] or names[:1]
    if len(matching) != 1:
        cause = "there is no such sheet" if spec.sheet else "the workbook has several sheets"
        remedy = f"{nearest(spec.sheet or '', names)}Name one on the file, with `sheet`."
        raise InputError([Problem(spec.file, cause, remedy, allowed=tuple(names))])
    return matching[0]


def _from_package(content: bytes, spec: File, reader: str, catalog: bytes | None) -> Grid:
    """User-defined and special missing values come out empty."""
    import pyreadstat

    options: dict[str, Any] = {"encoding": spec.encoding} if spec.encoding else {}
    try:
        read = getattr(pyreadstat, reader)
        size = read(io.BytesIO(content), metadataonly=True, output_format="dict", **options)[1]
        most = min(limits.ROWS, limits.CELLS // max(size.number_columns, 1))
        if (size.number_rows or 0) > most:
            raise _too_large(spec)
        columns, meta = read(io.BytesIO(content), output_format="dict", **options)
        formats = pyreadstat.read_sas7bcat(io.BytesIO(catalog))[1].value_labels if catalog else meta.value_labels
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError):
        remedy = "Export it again, whole; for text that is not in the encoding it declares, set `encoding`."
        raise _refusal(spec, "this is not a file of the kind that its name says", remedy) from None
    labels = {
        position: {canonical(_text_of(code)): str(label).strip() for code, label in own.items()}
        for position, name in enumerate(columns)
        if (own := formats.get(meta.variable_to_label.get(name, "")))
    }
    rows = ([_text_of(value) for value in row] for row in zip(*columns.values(), strict=True))
    # Rows are numbered as the package's own viewer numbers them, so the header is row 0.
    return Grid({0: list(columns)} | _numbered(rows, spec), labels=labels)
