"""From each of the plan's files to the rows and columns that its table takes."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import pandas as pd

from analysis.data.cells import Cells
from analysis.data.checkboxes import without_blank_forms
from analysis.data.ids import ids_in, with_id
from analysis.data.redcap import instrument_key, of_instrument, with_arm
from analysis.data.row_rule import rows_chosen
from analysis.data.snapshot import Snapshot
from analysis.data.wanted import columns_wanted
from analysis.files.cell import encoded
from analysis.files.sheet import Sheet, read_sheet
from analysis.plan.files import AdverseEventsFile, DeviationsFile, File, VisitsFile
from analysis.plan.schema import Plan
from analysis.support.problems import ROWS_LEFT_OUT, Caution, InputError, Problem
from analysis.support.wording import counted, people


@dataclass(frozen=True)
class Shaped:
    sheet: Sheet
    left_out: set[str] = field(default_factory=set)  # the ids in the rows that `where` leaves out
    emptied: bool = False  # it leaves out every row


def read_tables(snapshot: Snapshot, cells: Cells, hidden: Collection[str]) -> dict[int, Shaped]:
    """By the identity of each file's entry in the plan, since two entries may be equal."""
    plan, tables, problems = snapshot.plan_file.plan, {}, list[Problem]()
    wanted = columns_wanted(plan)
    for spec in plan.files():
        named = [own.instrument or "" for own in plan.files() if own.file == spec.file]
        claimed = set(map(instrument_key, [*named, *plan.data.unread_instruments]))
        try:
            whole = with_arm(with_id(read_sheet(spec, snapshot.contents, wanted)))
            keys = [*(getattr(spec, "id", None) or ()), spec.id_column or "", *plan.allocation_columns()]
            whole, cautions = without_blank_forms(whole, list(filter(None, keys)), hidden)
            cells.cautions_once_read += cautions
            sheet = of_instrument(whole, claimed)
            tables[id(spec)] = _chosen(sheet, rows_chosen(whole, cells, plan), cells) if spec.where else Shaped(sheet)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return _without_those_left_out(tables, listing_of(plan), cells)


def listing_of(plan: Plan) -> list[File]:
    """The tables that say who is in the trial."""
    return [*plan.data.participants[:1]] or [*plan.data.visits]


def _without_those_left_out(tables: dict[int, Shaped], listing: list[File], cells: Cells) -> dict[int, Shaped]:
    """Somebody whom `where` leaves out of the trial is left out of every table."""
    own = [tables[id(spec)] for spec in listing]
    if not (gone := set[str]().union(*(table.left_out for table in own))):
        return tables
    gone -= {"", *(person for table in own for person in _ids(table.sheet).cat.categories)}
    if gone and isinstance(listing[0], VisitsFile):  # where the count of rows does not say so
        cause = f"`where` leaves {people(len(gone))} out of the trial altogether"
        cells.cautions.append(Caution(ROWS_LEFT_OUT, Problem(listing[0].file, cause, "", telling=True)))
    for key, table in tables.items():
        if (rows := _ids(table.sheet).isin(gone)).any():
            cause = f"it has {counted(int(rows.sum()), 'row')} of people whom `where` leaves out of the trial"
            cells.cautions.append(Caution(ROWS_LEFT_OUT, Problem(table.sheet.spec.file, cause, "", telling=True)))
            tables[key] = replace(table, sheet=table.sheet.only(~rows))
    return tables


def _ids(sheet: Sheet) -> pd.Series:
    """Empty where the table has none. A column of them that is lacking is reported when its people are linked."""
    column = sheet.spec.id_column or ""
    found = len(sheet.positions(column)) == 1
    return ids_in(sheet, column) if found else pd.Series(encoded([""] * len(sheet.cells)), sheet.cells.index)


def _chosen(sheet: Sheet, answers: pd.Series, cells: Cells) -> Shaped:
    spec, answers = sheet.spec, answers.loc[sheet.cells.index]
    keep, undecided = answers.fillna(0) != 0, int(answers.isna().sum())
    if keep.all():
        return Shaped(sheet)
    if not keep.any() and not _may_be_empty(spec):
        raise InputError([Problem(spec.file, "no row meets `where`", "Check its values against the file's.")])
    cause = f"`where` leaves out {int((~keep).sum()):,} of {counted(len(keep), 'row')}"
    cause += f", {undecided:,} of them for a missing value" * bool(undecided)
    cells.cautions.append(Caution(ROWS_LEFT_OUT, Problem(spec.file, cause, "", telling=True)))
    return Shaped(sheet.only(keep), set(_ids(sheet)[~keep].unique()), emptied=not keep.any())


def _may_be_empty(spec: File) -> bool:
    return isinstance(spec, AdverseEventsFile | DeviationsFile)
