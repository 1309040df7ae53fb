"""A column's cells as numbers: its decimal mark, its percentages, and the decimals that were typed."""

import re
from collections.abc import Collection

import numpy as np

from analysis.data.reading import Finding, Reading, either_way
from analysis.files.cell import Percentage, Typed
from analysis.files.sheet import Sheet
from analysis.files.spellings import marks_shown, number_with
from analysis.support.decimals import as_typed

DECLARE = "if it means missing, list it under `data: missing` or the measure's own `missing`."
_BEYOND_A_LIMIT = re.compile(
    r"[<>≤≥].*|(below|above|less than|more than|over|under) .*|b?l?lo[dq]|bql?|blq|bdl|u?loq|trace"
)
_NOT_DETECTED = re.compile(r"n\.?\s?/?d\.?|not detected|none detected|undetect(ed|able)")


def _figures(cell: str) -> str:
    if not cell.endswith("%"):
        return cell
    return Typed(cell[:-1]) if isinstance(cell, Typed) else cell[:-1].rstrip()


def _decimal_marks(cells: list[str], sheet: Sheet) -> set[str]:
    shown = {sheet.spec.decimal} if sheet.spec.decimal else marks_shown(cells)
    # Plain 1.234 is a decimal, unless the file shows signs of being written the other way.
    pointed = any("." in cell and not isinstance(cell, Typed) for cell in cells)
    if not shown and not any("," in cell for cell in cells) and (not pointed or sheet.usual_mark):
        return {"."}
    if len(shown) > 1:  # the rarer mark is a slip, and its cells are refused
        return {max(".,", key=lambda mark: sum(marks_shown([cell]) == {mark} for cell in cells))}
    return set(shown or ".,")


def read_numbers(cells: list[str], missing: Collection[str], sheet: Sheet) -> Reading:
    """`missing` are those of the cells that give no value, though they may show the decimal mark."""
    found = either_way(
        (cell for cell in cells if cell not in missing),
        lambda cell, mark: number_with(_figures(cell), mark),
        _decimal_marks(list(map(_figures, cells)), sheet),
        '`decimal: "."` or `decimal: ","`',
    )
    numbers = {cell: value for cell, value in found.values.items() if value is not None}
    if percentages := [cell for cell in numbers if cell.endswith("%")]:
        others = [value for cell, value in numbers.items() if not cell.endswith("%")]
        scale, caution = _scale_of(percentages, others, sheet.spec.percentages)
        numbers |= {cell: numbers[cell] / scale for cell in percentages}
        found.cautions += caution
    found.values |= zip(numbers, as_typed(np.array(list(numbers.values()))).tolist(), strict=True)
    return found


def _scale_of(percentages: list[str], others: list[float], stated: str | None) -> tuple[int, list[Finding]]:
    """The column's other numbers tell it. Without any, a workbook's are what it stores, and text is what it says."""
    stored = isinstance(percentages[0], Percentage)
    if stated == "as_shown" and stored and others and 0 < max(map(abs, others)) <= 1:
        cause = "some cells are percentages and are read as shown, but the others are all 1 or less"
        return 1, [Finding("percentages", percentages, cause, "If those have lost their format, format them alike.")]
    if stated or not (others or stored):
        return 100 if stated == "as_fractions" else 1, []
    fractions = max(map(abs, others)) <= 1 if others else True
    which = "some cells are percentages and some are not" if others else "the cells are formatted as percentages"
    cause = f"{which}, and 80% is read as {'0.8' if fractions else '80'}"
    remedy = "Say which is meant on the file: `percentages: as_shown` or `percentages: as_fractions`."
    return 100 if fractions else 1, [Finding("percentages", percentages, cause, remedy)]


def advice_on(cell: str, kind: str) -> tuple[str, str]:
    """The cause and the remedy for a cell that is not of this kind. Only the first may depend on its wording."""
    text = " ".join(cell.casefold().split())
    if _BEYOND_A_LIMIT.fullmatch(text):
        remedy = 'It is not missing. Say which number stands for it, as in `read_as: {"<5": 2.5}`.'
        return "this is a result beyond a limit of measurement", remedy
    if _NOT_DETECTED.fullmatch(text):
        remedy = f"If nothing was detected, say which number stands for it, as in `read_as: {{ND: 0}}`; {DECLARE}"
        return "this may mean not detected, or not done", remedy
    return (
        f"this is not {kind}",
        f"Write it in figures, with one decimal mark throughout (`decimal` on the file); {DECLARE}",
    )
