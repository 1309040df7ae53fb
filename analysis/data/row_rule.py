"""A file's `where`: which of its rows are read."""

from collections.abc import Iterator

import pandas as pd

from analysis.data.cells import Cells
from analysis.data.redcap import EVENT, INSTRUMENT, OWN_COLUMNS, event_name, outside_instruments
from analysis.files.headers import header_key
from analysis.files.sheet import Sheet
from analysis.support.codes import canonical
from analysis.support.expressions import Reference, UndefinedError, parse
from analysis.support.problems import Caution, InputError, Problem


def rows_chosen(sheet: Sheet, cells: Cells) -> pd.Series:
    """1, 0, or missing where a value that the rule needs is. An empty cell is simply not equal to anything."""
    rule, own = parse(sheet.spec.where or ""), Cells(cells.declared)
    uses: dict[str, list[Reference]] = {}
    for reference in rule.references:
        uses.setdefault(reference.name, []).append(reference)
    columns = {name: own.in_a_rule(sheet, _header(sheet, name), references) for name, references in uses.items()}
    if own.problems:
        raise InputError(own.problems)
    cells.cautions += [*own.cautions, *_never_found(sheet, columns, uses)]
    columns = {name: _for_all_of_a_record(sheet, name, values) for name, values in columns.items()}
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


def _for_all_of_a_record(sheet: Sheet, name: str, values: pd.Series) -> pd.Series:
    """REDCap puts what is asked once, such as the arm, in one row of a record. It holds for the other rows too."""
    column, event = sheet.spec.id_column, sheet.first_of(EVENT)
    if not column or not sheet.first_of((*EVENT, *INSTRUMENT)) or header_key(name) in OWN_COLUMNS:
        return values
    person, known = sheet.text(column), values.notna()
    events = {event_name(own) or own for own in sheet.text(event)[known].unique()} if event else set()
    if len(events) > 1 or person[known].duplicated().any() or not outside_instruments(sheet)[known].all():
        return values
    return values.groupby(person).transform("first").astype(values.dtype)
