"""A file's `where`: which of its rows are read."""

from collections.abc import Iterator

import pandas as pd

from analysis.data.cells import Cells
from analysis.data.redcap import EVENT, INSTRUMENT, event_name, instrument_key, outside_instruments, own_columns
from analysis.data.rule_columns import in_a_rule
from analysis.files.headers import header_key
from analysis.files.sheet import Sheet
from analysis.plan.schema import Plan
from analysis.support.codes import canonical
from analysis.support.expressions import Reference, UndefinedError, parse
from analysis.support.problems import Caution, InputError, Problem


def rows_chosen(sheet: Sheet, cells: Cells, plan: Plan) -> pd.Series:
    """1, 0, or missing where a value that the rule needs is. An empty cell is simply not equal to anything."""
    rule, own = parse(sheet.spec.where or ""), Cells(cells.declared)
    uses: dict[str, list[Reference]] = {}
    for reference in rule.references:
        uses.setdefault(reference.name, []).append(reference)
    columns = {name: in_a_rule(own, sheet, _header(sheet, name), references) for name, references in uses.items()}
    if own.problems:
        raise InputError(own.problems)
    cells.cautions += [*own.cautions, *_never_found(sheet, columns, uses)]
    columns = {
        name: _for_all_of_a_record(sheet, _header(sheet, name), own, plan, cells) for name, own in columns.items()
    }
    columns |= {name: columns[name].fillna(0) for name in columns if all(own.use == "flag" for own in uses[name])}
    try:
        return rule.evaluate(lambda name, _: columns[name], sheet.cells.index, empty_differs=True).astype(float)
    except UndefinedError as error:
        cause, remedy = "`where` has no answer, as with log(0) or a division by 0", "Test for that value first."
        raise InputError([Problem(sheet.spec.file, cause, remedy, int(error.rows[0]), column=min(uses))]) from None


def _header(sheet: Sheet, name: str) -> str:
    """The rule may use a column's old name or its new one."""
    renamed = {header_key(old): new for old, new in sheet.spec.rename.items()}
    return name if name in sheet else renamed.get(header_key(name), name)


def _never_found(sheet: Sheet, columns: dict[str, pd.Series], uses: dict[str, list[Reference]]) -> Iterator[Caution]:
    for name, values in columns.items():
        asked = {canonical(text) for own in uses[name] for text in own.compared_with if isinstance(text, str)}
        if len(values) and (absent := asked - {"", *map(canonical, values.dropna().unique())}):
            cause, remedy = "`where` compares it with a value that no row has", "Check the spelling."
            yield Caution("never_found", Problem(sheet.spec.file, cause, remedy, column=name, found=min(absent)))


def _for_all_of_a_record(sheet: Sheet, column: str, values: pd.Series, plan: Plan, cells: Cells) -> pd.Series:
    """REDCap puts what is asked once in one row of a record. It holds for the other rows too.

    That is the arm, any of the plan's variables, and whatever is never filled in at a follow-up visit.
    """
    if not sheet.spec.id_column or not sheet.first_of((*EVENT, *INSTRUMENT)):
        return values
    if set(sheet.positions(column)) <= own_columns(sheet):
        return values
    described = [*plan.allocation_columns(), *(own.column or name for name, own in plan.variables.items())]
    is_described = any(sheet.positions(name) == sheet.positions(column) for name in described)
    if not is_described and _at_follow_up(sheet, plan)[values.notna()].any():
        event = sheet.first_of(EVENT)
        if event and sheet.text(event)[values.notna()].nunique() == 1:
            cause = "`where` takes it to speak of its own rows, though it is filled in at one event only"
            remedy = "If it holds for the whole record, declare it under `variables`."
            cells.cautions.append(Caution("row_by_row", Problem(sheet.spec.file, cause, remedy, column=column)))
        return values
    records = values.groupby(sheet.text(sheet.spec.id_column), observed=True)
    return values.where(records.transform("nunique") > 1, records.transform("first")).astype(values.dtype)


def _at_follow_up(sheet: Sheet, plan: Plan) -> pd.Series:
    """The rows of the plan's later visits, of unscheduled ones, and of repeating instruments."""
    if not (column := sheet.first_of(EVENT)):
        return ~outside_instruments(sheet)
    names = {instrument_key(name) for own in plan.visits[1:] for name in (own.id, own.label, *own.codes)}
    events = sheet.text(column).cat.categories
    later = [own for own in events if {instrument_key(own), event_name(own)} & names or "unsched" in own.casefold()]
    return ~outside_instruments(sheet) | sheet.text(column).isin(later)
