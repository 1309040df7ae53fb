"""A data file as a table of text, indexed by the row numbers that its own program would show."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.files.cell import column_of
from analysis.files.delimited import Delimited
from analysis.files.dictionary import Field, matched, read_dictionary
from analysis.files.grid import Grid, refusal
from analysis.files.headers import Header, find_header, header_key
from analysis.files.spellings import marks_shown
from analysis.files.workbook import Worksheet
from analysis.plan.files import File
from analysis.support.codes import canonical
from analysis.support.problems import InputError, Problem, nearest

Wanted = Callable[[list[list[str]]], list[int]]  # from each column's names, the positions of those to read


@dataclass(frozen=True)
class Sheet:
    spec: File
    headers: list[str]  # as the plan knows them
    header_row: int
    cells: pd.DataFrame  # the columns that were read, by position, each a pandas categorical
    aliases: list[tuple[str, int]] = field(default_factory=list)  # other names, each with its column's position
    former: dict[int, str] = field(default_factory=dict)  # the headers of renamed columns, as exported
    separator: str | None = None
    marks_at_top: set[str] = field(default_factory=set)  # the decimal marks in the first rows of all its columns
    day_zero: date | None = None
    value_labels: dict[int, dict[str, str]] = field(default_factory=dict)
    titles: dict[int, str] = field(default_factory=dict)
    forms: dict[int, str] = field(default_factory=dict)  # by REDCap's dictionary
    merged: frozenset[int] = frozenset()  # columns that have merged cells below the header
    repeating: frozenset[int] = frozenset()  # columns whose values lie in the rows of repeating instruments
    notes: list[str] = field(default_factory=list)
    instruments: dict[str, int] = field(default_factory=dict)  # the rows of each repeating one that it leaves out

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        found: list[dict[str, list[int]]] = [{}, {}]
        for own, names in zip(
            found, (self.aliases, zip(self.headers, range(len(self.headers)), strict=True)), strict=True
        ):
            for name, position in names:
                if position not in (positions := own.setdefault(header_key(name), [])):
                    positions.append(position)
        return found[0] | found[1]

    def positions(self, column: str) -> list[int]:
        """Where a column is: an exact header wins over one that differs in case or spaces, and that over an alias."""
        alike = self._by_key.get(header_key(column), [])
        return [position for position in alike if self.headers[position] == column] or alike

    def __contains__(self, column: str) -> bool:
        return bool(self.positions(column))

    def names_of(self, position: int) -> list[str]:
        return [self.headers[position], *(name for name, own in self.aliases if own == position)]

    @cached_property
    def as_exported(self) -> list[str]:
        """REDCap's own columns are known by these, whatever the plan calls them."""
        return [self.former.get(position, header) for position, header in enumerate(self.headers)]

    def first_of(self, columns: tuple[str, ...]) -> str | None:
        """Whichever it has, under its present name."""
        renamed = {header_key(old): self.headers[position] for position, old in self.former.items()}
        return next((own for name in columns if (own := renamed.get(header_key(name), name)) in self), None)

    def labels(self, column: str) -> dict[str, str]:
        return self.value_labels.get(next(iter(self.positions(column)), -1), {})

    def title(self, column: str) -> str:
        return self.titles.get(next(iter(self.positions(column)), -1), "")

    @cached_property
    def usual_mark(self) -> str | None:
        """The decimal mark for a column that does not show its own; none if the file leaves it in doubt."""
        shown = self.marks_at_top | marks_shown(
            cell for _, own in self.cells.items() for cell in own.cat.categories[:5000]
        )
        return "." if "." in shown or not (shown or self.separator == ";") else None

    @cached_property
    def filled(self) -> pd.DataFrame:
        """Which cells hold anything. An export that has been through R has NA in its empty ones."""
        return ~self.cells.isin(["", "NA"])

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

    def only(self, keep: np.ndarray | pd.Series) -> "Sheet":
        """Some of the rows. What only the others hold is forgotten, and so settles nothing about these."""
        if keep.all():
            return self
        rows = self.cells[np.asarray(keep)]
        columns = {position: own.cat.remove_unused_categories() for position, own in rows.items()}
        return replace(self, cells=pd.DataFrame(columns, index=rows.index))

    def with_column(self, header: str, values: pd.Categorical) -> "Sheet":
        return replace(self, headers=[*self.headers, header]).with_cells({len(self.headers): values})

    def with_cells(self, columns: Mapping[int, pd.Categorical]) -> "Sheet":
        return replace(self, cells=pd.DataFrame({**dict(self.cells.items()), **columns}, index=self.cells.index))


def _open(spec: File, contents: Mapping[str, bytes]) -> Grid:
    """The libraries are slow to import, and most trials need none of them."""
    content = contents[spec.file]
    if spec.suffix in ("dta", "sav", "zsav", "sas7bdat", "xpt"):
        from analysis.files.packages import Package

        return Package(content, spec, contents.get(spec.catalog or ""))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        from analysis.files.xls import Xls

        return Worksheet(Xls, content, spec)
    if not content.startswith(b"PK\x03\x04"):
        return Delimited(content, spec)
    if spec.suffix == "ods" or b"opendocument" in content[:200]:
        from analysis.files.ods import Ods

        return Worksheet(Ods, content, spec)
    from analysis.files.xlsx import Xlsx

    return Worksheet(Xlsx, content, spec)


def read_sheet(spec: File, contents: Mapping[str, bytes], wanted: Wanted | None = None) -> Sheet:
    """`contents` has the file, and any catalog or dictionary, by name. Without `wanted`, every column is read."""
    grid = _open(spec, contents)
    if not grid.top:
        raise refusal(spec, "the file is empty", "Export it again, with a row of headers.")
    header = find_header(grid)
    fields = _fields(spec, contents, header)
    sheet = _renamed(
        Sheet(
            spec,
            header.names,
            header.row,
            pd.DataFrame(),
            aliases=[*header.aliases, *((name, at) for at, own in fields.items() for name in (own.name, own.header))],
            separator=grid.separator,
            marks_at_top=marks_shown(cell for at, row in grid.top.items() if at > header.last_row for cell in row),
            day_zero=grid.day_zero,
            value_labels={**grid.value_labels, **{at: own.choices for at, own in fields.items() if own.choices}},
            titles={**grid.titles, **header.titles, **{at: own.title for at, own in fields.items()}},
            forms={at: own.form for at, own in fields.items()},
            merged=frozenset(
                position
                for own in grid.merged
                if own.first_row > header.last_row
                for position in range(own.first_column, min(own.last_column + 1, len(header.names)))
            ),
            notes=list(grid.notes),
        )
    )
    names = [[name] for name in sheet.headers]
    for name, position in (*sheet.aliases, *((old, at) for at, old in sheet.former.items())):
        names[position].append(name)
    positions = wanted(names) if wanted else [position for position, own in enumerate(names) if own[0]]
    sheet = replace(sheet, cells=grid.body(header.last_row, len(names), positions))
    is_raw = all(header_key(header.names[at]) == header_key(own.name) for at, own in fields.items())
    chosen = {at: fields[at] for at in positions if at in fields and fields[at].choices}
    if _holds_codes(sheet, chosen, is_raw=is_raw):
        return sheet
    return sheet.with_cells({at: _as_codes(sheet.cells[at], own) for at, own in chosen.items()})


def _holds_codes(sheet: Sheet, fields: dict[int, Field], *, is_raw: bool) -> bool:
    """A scale's labels may be numbers too, so all the columns decide together, and failing them the headers."""
    as_codes = as_labels = False
    for position, own in fields.items():
        cells, labels = (
            set(map(canonical, sheet.cells[position].cat.categories)),
            set(map(canonical, own.choices.values())),
        )
        as_codes |= bool(cells & own.choices.keys() - labels)
        as_labels |= bool(cells & labels - own.choices.keys())
    return is_raw if as_codes == as_labels else as_codes


def _fields(spec: File, contents: Mapping[str, bytes], header: Header) -> dict[int, Field]:
    if not spec.dictionary:
        return {}
    if not (fields := matched(read_dictionary(contents[spec.dictionary], spec.dictionary), header.names)):
        raise refusal(spec, f"none of its columns is in {spec.dictionary}", "Give this project's dictionary, or none.")
    return fields


def _as_codes(column: pd.Series, own: Field) -> pd.Categorical:
    """A labelled export's choices, as the raw export has them."""
    codes = {canonical(label): code for code, label in own.choices.items()}
    return column_of(column.cat.codes.to_numpy(), [codes.get(canonical(cell), cell) for cell in column.cat.categories])


def _renamed(sheet: Sheet) -> Sheet:
    """A renamed column loses its old names, so that it no longer hides another file's."""
    headers, problems, renamed = list(sheet.headers), [], set[int]()
    for old, new in sheet.spec.rename.items():
        if len(positions := sheet.positions(old)) == 1:
            headers[positions[0]] = new
            renamed.add(positions[0])
        else:
            cause = "`rename` names a header that " + ("two columns have" if positions else "the file lacks")
            remedy = (
                f"{'' if positions else nearest(old, sheet.headers)}Write the file's header first, then its new name."
            )
            problems.append(Problem(sheet.spec.file, cause, remedy, row=sheet.header_row or None, column=old))
    if problems:
        raise InputError(problems)
    aliases, former = (
        [pair for pair in sheet.aliases if pair[1] not in renamed],
        {at: sheet.headers[at] for at in renamed},
    )
    return replace(sheet, headers=headers, aliases=aliases, former=former)
