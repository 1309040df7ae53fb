"""A data file as a table of text, indexed by the row numbers that its own program would show."""

import unicodedata
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import pandas as pd

from analysis.files.formats import Grid, read_grid
from analysis.files.spellings import marks_shown
from analysis.plan.files import File
from analysis.support.codes import canonical
from analysis.support.problems import InputError, Problem, nearest

# REDCap's own columns, in its raw and its labelled exports.
EVENT, INSTRUMENT = ("redcap_event_name", "Event Name"), ("redcap_repeat_instrument", "Repeat Instrument")
_TITLE_ROWS = 30


def header_key(header: str) -> str:
    return " ".join(unicodedata.normalize("NFC", header).split()).casefold()


def instrument_key(name: str) -> str:
    """The same for its raw name and its label."""
    return canonical(name.replace("_", " "))


@dataclass(frozen=True)
class Sheet:
    spec: File
    headers: list[str]
    header_row: int
    cells: pd.DataFrame  # columns by position
    separator: str | None = None
    value_labels: dict[int, dict[str, str]] = field(default_factory=dict)
    repeating: frozenset[int] = frozenset()  # columns whose values lie in the rows of repeating instruments
    notes: list[str] = field(default_factory=list)
    instruments: dict[str, int] = field(default_factory=dict)  # the rows of each repeating one in the whole file

    def positions(self, column: str) -> list[int]:
        """Where a column is: an exact header wins over one that differs in case or spaces."""
        exact = [index for index, header in enumerate(self.headers) if header == column]
        key = header_key(column)
        return exact or [index for index, header in enumerate(self.headers) if header_key(header) == key]

    def __contains__(self, column: str) -> bool:
        return bool(self.positions(column))

    def first_of(self, columns: tuple[str, ...]) -> str | None:
        return next((column for column in columns if column in self), None)

    def labels(self, column: str) -> dict[str, str]:
        return self.value_labels.get(next(iter(self.positions(column)), -1), {})

    @cached_property
    def usual_mark(self) -> str | None:
        """The decimal mark for a column that does not show its own; none if the file leaves it in doubt."""
        shown = marks_shown(pd.unique(self.cells.iloc[:5000].to_numpy().ravel()))
        return "." if "." in shown or not (shown or self.separator == ";") else None

    def text(self, column: str) -> pd.Series:
        positions = self.positions(column)
        if len(positions) == 1 and positions[0] not in self.repeating:
            return self.cells[positions[0]]
        if len(positions) > 1:
            cause, remedy = "two columns have this header", "Rename or remove one."
        elif positions:
            cause = "its values are in the rows of a repeating instrument"
            remedy = "Read that as a table of its own, by naming it under `instrument` on the file."
        else:
            cause = "there is no such column"
            remedy = f"{nearest(column, self.headers)}The header row must hold the columns that the plan names."
        raise InputError([Problem(self.spec.file, cause, remedy, row=self.header_row or None, column=column)])


def read_sheet(content: bytes, spec: File, catalog: bytes | None = None) -> Sheet:
    grid = read_grid(content, spec, catalog)
    if not grid.rows:
        raise InputError([Problem(spec.file, "the file is empty", "Export it again, with a row of headers.")])
    header_row = _header_row(grid, spec)
    headers, rows = grid.rows[header_row], {number: row for number, row in grid.rows.items() if number > header_row}
    while not headers[-1] and any(len(row) < len(headers) for row in rows.values()):
        headers.pop()  # a separator at the end of the header alone
    width = len(headers)
    ragged = [
        Problem(
            spec.file,
            f"the row has {len(row)} cells and the header has {width}",
            f"Give every row a cell for each header, and quote values that hold {grid.separator!r}.",
            row=number,
        )
        for number, row in rows.items()
        if len(row) < width or any(row[width:])
    ]
    if ragged:
        raise InputError(ragged)
    cells = pd.DataFrame([row[:width] for row in rows.values()], index=list(rows), columns=range(width), dtype=object)
    return _of_instrument(Sheet(spec, headers, header_row, cells, grid.separator, grid.labels, notes=grid.notes))


def _header_row(grid: Grid, spec: File) -> int:
    """Below any title: the first row that holds a column which the plan names, or else the first that is half full."""
    top = dict(islice(grid.rows.items(), _TITLE_ROWS))
    named = (getattr(spec, "id", None), getattr(spec, "age", None), *(own.column for own in spec.categories().values()))
    wanted, filled = {header_key(name) for name in named if name}, {n: sum(map(bool, row)) for n, row in top.items()}
    widest = max(filled.values())
    full = [number for number, count in filled.items() if count >= min(2, widest) and 2 * count > widest]
    return next((number for number, row in top.items() if wanted & set(map(header_key, row))), full[0])


def _of_instrument(sheet: Sheet) -> Sheet:
    """Of a REDCap export, the rows of one repeating instrument, or else those of none."""
    wanted = sheet.spec.instrument
    if not (column := sheet.first_of(INSTRUMENT)):
        if wanted:
            sheet.text(INSTRUMENT[0])
        return sheet
    names = sheet.text(column)
    own = names.map(instrument_key) == instrument_key(wanted or "")
    sheet = replace(sheet, instruments=dict(sorted(Counter(names[names != ""]).items())))
    if wanted and not own.any() and sheet.instruments:
        cause = f"no row is of the instrument {wanted!r}, though the file has others"
        remedy = "Write `instrument` as the file does. If it has no rows yet, export it as a file of its own."
        raise InputError([Problem(sheet.spec.file, cause, remedy, column=column, allowed=tuple(sheet.instruments))])
    if wanted and not own.any():
        note = f"no row is of the instrument {wanted!r}, or of any other."
        return replace(sheet, cells=sheet.cells[own], notes=[*sheet.notes, note])
    if wanted:
        return replace(sheet, cells=sheet.cells[own])
    elsewhere = (sheet.cells[~own] != "").any() & ~(sheet.cells[own] != "").any()
    return replace(sheet, cells=sheet.cells[own], repeating=frozenset(elsewhere.index[elsewhere]))
