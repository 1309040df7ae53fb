"""A column that the plan does not describe is what its rules take it for."""

import pandas as pd

from analysis.data.cells import Cells, as_number
from analysis.data.redcap import EVENT, event_arm, event_name, instrument_key
from analysis.files.sheet import Sheet
from analysis.support.codes import FLAGS, canonical
from analysis.support.expressions import Reference
from analysis.support.problems import Caution, Problem


def in_a_rule(cells: Cells, sheet: Sheet, column: str, uses: list[Reference]) -> pd.Series:
    if any(own.use == "number" for own in uses):
        return cells.numbers(sheet, column)
    if any(own.use == "flag" for own in uses):
        return cells.flags(sheet, column)
    codes, literals = cells.open_codes(sheet, column), [text for own in uses for text in own.compared_with]
    if len(sheet.positions(column)) != 1 or sheet.positions(column)[0] in sheet.repeating:
        return codes
    asked, spelled = set(map(canonical, literals)), {}
    if asked & set(map(canonical, cells.missing_cells(sheet, column))) - {""}:
        cause, remedy = "a rule compares it with a code that means missing", f"Ask `missing({column})` instead."
        cells.cautions.append(Caution("never_found", Problem(sheet.spec.file, cause, remedy, column=column)))
    for code, spellings in _spellings(cells, sheet, column, codes, literals).items():
        met = {canonical(own): own for own in spellings if canonical(own) in asked}
        if len(met) > 1:
            cause = "the rules name one of its values in two ways, such as by its code and by its label"
            cells.problems.append(Problem(sheet.spec.file, cause, "Use one of them throughout.", column=column))
        spelled[code] = next(iter(met.values()), spellings[0])
    return codes.map(spelled).astype(object)


def _spellings(
    cells: Cells, sheet: Sheet, column: str, codes: pd.Series, literals: list[str | float]
) -> dict[str, list[str]]:
    """The ways in which a rule may write each of the column's codes."""
    found, labels = {code: [as_number(code)] for code in codes.dropna().unique()}, sheet.labels(column)
    texts = [own for own in literals if isinstance(own, str)]
    if len(texts) < len(literals):  # compared with a number
        numbers = cells.numbers_among(sheet, column)
        flags = {code: FLAGS.get(canonical(code)) for code in found}
        for code in found:
            value = flags[code] if None not in flags.values() else numbers.get(code)
            found[code] = found[code] if value is None else [canonical(value), *[code] * (code in texts)]
    is_event = sheet.positions(column) == sheet.positions(sheet.first_of(EVENT) or "?")
    # Quoted text that is one of the column's labels means that label, even if it looks like another value's code.
    worded = set(map(canonical, texts)) & set(map(canonical, labels.values()))
    numbered = {canonical(own) for own in literals if not isinstance(own, str)}
    for code, spellings in found.items():
        if canonical(code) in worded - numbered:
            spellings[:] = [f"code {code}"]
        spellings += [label] if canonical(label := labels.get(canonical(code), "")) in worded else []
        spellings += [text for text in texts if is_event and _is_same_event(code, text)][:1]
    return found


def _is_same_event(cell: str, text: str) -> bool:
    """A raw export and a labelled one spell it differently, and a name without its arm means every arm's."""
    if (event_name(cell) or instrument_key(cell)) != (event_name(text) or instrument_key(text)):
        return False
    return event_arm(text) in ("", event_arm(cell) or "1")
