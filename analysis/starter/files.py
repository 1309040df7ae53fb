"""The plan's `data`: every export laid out, and made to fit with the others."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import PurePath

from analysis.data.missing_codes import is_usual_code
from analysis.files.sheet import Sheet
from analysis.starter import adam
from analysis.starter import words as w
from analysis.starter.allocation import arm_column, ids_of, names_an_arm
from analysis.starter.answers import Answers
from analysis.starter.column import Column
from analysis.starter.exports import plain_rows, without_survey_s_own
from analysis.starter.harms import emergent, instrument_table, is_of_harms
from analysis.starter.layout import laid_out
from analysis.starter.table import Table
from analysis.support.expressions import in_rule
from analysis.support.problems import UserError


@dataclass
class Files:
    tables: list[Table] = field(default_factory=list)  # of people and of visits
    harms: list[Table] = field(default_factory=list)
    unread_instruments: list[str] = field(default_factory=list)
    unused: dict[str, str] = field(default_factory=dict)  # why, by the file's name


def name_of(sheet: Sheet) -> str:
    return f"{sheet.spec.file} ({sheet.spec.sheet})" if sheet.spec.sheet else sheet.spec.file


def files_in(sheets: list[Sheet], answers: Answers) -> Files:
    files, headers = Files(), Counter(header for sheet in sheets for header in set(sheet.headers))
    shared = {header for header, count in headers.items() if count > 1}
    for whole in sheets:
        table = without_survey_s_own(Table(plain_rows(whole)))
        if unread := sum(map(bool, whole.headers)) - len(whole.cells.columns):
            files.unused[f"Much of {name_of(whole)}"] = f"it is so large that {unread:,} columns were not looked at"
        if len(sheets) > 1 and is_of_harms(table):
            files.harms.append(emergent(table))
            continue
        if len(sheets) > 1 and w.says(whole.spec.sheet or PurePath(whole.spec.file).stem, w.RECORDS):
            files.unused[name_of(whole)] = "it seems to be a log, which the plan can name under `data` or `costing`"
            continue
        if adam.is_adam(table):
            found = adam.adam_tables(table, answers.given.get("outcome"))
        else:
            found = laid_out(table, answers, shared, alone=len(sheets) == 1)
        if not found:
            files.unused[name_of(whole)] = "its rows are neither people nor their visits, or it has no id"
        files.tables += found
        for instrument in table.sheet.instruments if found else ():
            if is_of_harms(own := instrument_table(whole, instrument)):
                files.harms.append(own)
            else:
                files.unread_instruments.append(instrument)
    if not files.tables and len(sheets) > 1:  # a table without ids can still be read alone
        largest = max(sheets, key=lambda sheet: (any(map(names_an_arm, Table(sheet).columns)), sheet.cells.size))
        files.tables, files.harms = laid_out(Table(plain_rows(largest)), answers, (), alone=True), []
        files.unused.pop(name_of(largest), None)
    if not files.tables:
        raise UserError(
            "No file has one row for each person, or for each person and scheduled visit. Name the columns with --id "
            "and --visit, or export one row for each person."
        )
    _refuse_parts(files.tables)
    files.tables = _with_baselines_apart(_named_apart(files.tables))
    return files


def _refuse_parts(tables: list[Table]) -> None:
    """A plan lists its people in one table, or in long ones."""
    for one, other in combinations((own for own in tables if own.id and not own.visit), 2):
        if one.sheet.headers == other.sheet.headers and not one.rules and not set(ids_of(one)) & set(ids_of(other)):
            raise UserError(
                f"{name_of(one.sheet)} and {name_of(other.sheet)} have the same columns and different people. "
                "Put their rows in one table, with a column for the arm."
            )


def _with_baselines_apart(tables: list[Table]) -> list[Table]:
    """A measure that is both in a table of people and in a long one is its baseline in the first."""
    repeated = {column.name for table in tables for column in table.repeated}
    names = {
        table: {own.name: f"{own.name}_baseline" for own in table.columns if own.name in repeated and not table.visit}
        for table in tables
    }
    return [table.renaming(names[table]) if names[table] else table for table in tables]


def _named_apart(tables: list[Table]) -> list[Table]:
    """A file for each visit has the same headers as the others, so its columns take the file's name too.

    If it names its visit, they are instead marked as varying.
    """
    wide = [own for own in tables if own.id and not own.rules and (not own.visit or own[own.visit].distinct == 1)]
    holders: dict[str, list[Table]] = {}
    for table in wide:
        for column in table.columns:
            holders.setdefault(column.name, []).append(table)
    clashing = {name for name, own in holders.items() if own[1:] and not _agree(name, own[0], own[1:])}

    def renamed(table: Table) -> Table:
        if table.visit:
            return table.changed(varying=frozenset(clashing))
        suffix = table.sheet.spec.sheet or PurePath(table.sheet.spec.file).stem
        names = {own.name: f"{own.name}_{suffix}" for own in table.columns if own.name in clashing}
        return table.renaming(names) if names and table in wide else table

    return list(map(renamed, tables))


def _agree(name: str, first: Table, others: list[Table]) -> bool:
    known = dict(zip(ids_of(first), first[name].codes, strict=True))
    pairs = [
        (known.get(person), code) for own in others for person, code in zip(ids_of(own), own[name].codes, strict=True)
    ]
    return sum(one != other for one, other in pairs if one and other) <= 0.05 * len(pairs)


def with_allocation(files: Files, answers: Answers) -> tuple[Table, Column]:
    """Puts the table that holds the arm first, without those who have no arm."""
    files.tables.sort(key=lambda table: (bool(table.visit), bool(table.renamed)))
    holder, arm = arm_column(files.tables, answers)
    others = [table for table in files.tables if table is not holder]
    if outside := [code for code, label in arm.levels.items() if is_usual_code(code) or w.is_just(label, w.NO_ARM)]:
        holder = holder.without(arm, outside, "those who were not randomised are left out")
        arm = holder[arm.name]
    allocated = (holder.by_person(arm) >= 0)[holder.people]
    if not allocated.all():
        holder = holder.where(f"not missing({in_rule(arm.name)})", allocated, "those who have no arm are left out")
    files.tables = [holder, *others]
    keep_linked(files)
    return holder, holder[arm.name]


def keep_linked(files: Files) -> None:
    """Leaves out the tables that do not go with the first."""
    holder, *others = files.tables
    if not holder.id:
        files.unused |= {name_of(own.sheet): "the file with the arm has no id" for own in (*others, *files.harms)}
        others, files.harms = [], []
    files.tables = [holder, *(own for own in others if _covers(own, holder, files))]
    files.harms = [own for table in files.harms if (own := _linked(table, holder, files))]


def _covers(table: Table, holder: Table, files: Files) -> bool:
    """A table of only a few of the people is of something that happened to them."""
    people = set(ids_of(holder))
    if holder.visit and table.sheet.headers == holder.sheet.headers:  # another site's
        return True
    if len(people & set(ids_of(table))) >= len(people) / 3:
        return True
    files.unused[name_of(table.sheet)] = "it has rows for few of the people, or its ids are other ones"
    return False


def _linked(table: Table, holder: Table, files: Files) -> Table | None:
    if all(map(table.find, holder.id)):
        return table.changed(id=holder.id)
    files.unused[name_of(table.sheet)] = f"it has no column {' and '.join(holder.id)}"
    return None
