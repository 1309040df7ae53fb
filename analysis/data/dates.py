"""A column's cells as dates: the order of day and month, and what a spreadsheet may have done to them."""

import re
from datetime import date, timedelta

from analysis.data.reading import Finding, Reading, either_way
from analysis.files.cell import Period, Typed
from analysis.files.package_dates import SAS_DAY_ZERO
from analysis.files.sheet import Sheet
from analysis.files.spellings import date_with, orders_shown
from analysis.files.workbook import DAY_ZERO

_SERIAL = re.compile(r"(\d{4,5})([.,]\d+)?")
_YEAR_2000 = 36_526  # as Excel counts; Stata and SAS reach that number in 2060
_PLAUSIBLE_YEARS = range(1902, 2200)
_SWAPS_BEYOND_CHANCE = 3  # of so many dates, all fall on the first 12 days of a month about one time in 16


def read_dates(cells: list[str], sheet: Sheet) -> Reading:
    stated = sheet.spec.dates if sheet.spec.dates in ("day_first", "month_first") else None
    shown = {stated} if stated else orders_shown(cells)
    orders = shown if len(shown) == 1 else {"day_first", "month_first"}
    found = either_way(cells, date_with, orders, "`dates: day_first` or `dates: month_first`")
    if len(shown) > 1:
        cause = "some dates have the day first and others the month"
        found.faults.append(Finding("ambiguous", cells, cause, "Write them all one way."))
    _add_day_numbers(found, sheet)
    _undo_swaps(found, sheet.spec.dates_swapped)
    if periods := {cell: cell.starts for cell in cells if isinstance(cell, Period)}:
        found.values.update(periods.items())
        cause = "it holds weeks, months or longer periods, and each is taken as its first day"
        found.cautions.append(Finding("dates", list(periods), cause, "Export the days, if they are known."))
    if odd := [cell for cell, day in found.values.items() if day and day.year not in _PLAUSIBLE_YEARS]:
        cause = "some dates are far in the past or the future, and are used as they stand"
        found.cautions.append(Finding("missing_code", odd, cause, "If they mean missing, list them under `missing`."))
    return found


def _undo_swaps(found: Reading, swapped: bool | None) -> None:
    """A spreadsheet that expects the other order converts 03/04/2024, wrongly, and leaves 14/03/2024 as text."""
    days = {cell: day for cell, day in found.values.items() if day}
    converted = {cell: day for cell, day in days.items() if re.match(r"\d{4}-", cell) or _SERIAL.fullmatch(cell)}
    as_text = [cell for cell in days if re.fullmatch(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}(\s.*)?", cell)]
    beyond = [cell for cell, day in converted.items() if day.day > 12]
    changed = {cell: day for cell, day in converted.items() if day.day != day.month and cell not in beyond}
    if swapped is False or not changed:
        return
    if swapped and beyond and not as_text:
        cause = "`dates_swapped` is not applied to this column, since some of its days are over 12"
        found.cautions.append(Finding("dates", beyond, cause, "If others are swapped, correct them in the file."))
    elif swapped and beyond:
        cause = "this date cannot have had its day and month swapped, so `dates_swapped` does not hold for all"
        found.faults.append(
            Finding("dates", beyond, cause, "Correct the column's dates in the file, and drop the key.")
        )
    elif swapped:
        found.values |= {cell: date(day.year, day.day, day.month) for cell, day in changed.items()}
    elif as_text and (strays := len(beyond) + sum(days[cell].day <= 12 for cell in as_text)) <= len(days) / 5:
        cause = "a spreadsheet has converted the dates that fit either order, and may have swapped their day and month"
        remedy = "Compare one with its source, and write `dates_swapped: true` or `false` on the file."
        is_sure = len(changed) >= _SWAPS_BEYOND_CHANCE and not strays
        (found.faults if is_sure else found.cautions).append(Finding("dates", changed, cause, remedy))


def _add_day_numbers(found: Reading, sheet: Sheet) -> None:
    """Dates that have lost their format. Four digits may be a year, and are never taken for one unasked."""
    numbers = {
        cell: int(match[1])
        for cell, day in found.values.items()
        if not day and not isinstance(cell, Period) and (match := _SERIAL.fullmatch(cell))
    }
    if not numbers:
        return
    setting = "`dates: excel_serial` or `dates: days_since_1960`"
    stated = {"excel_serial": sheet.day_zero or DAY_ZERO, "days_since_1960": SAS_DAY_ZERO}.get(sheet.spec.dates or "")
    in_workbook = sheet.day_zero and all(isinstance(cell, Typed) for cell in numbers)
    day_zero = stated or (sheet.day_zero if in_workbook else None) or DAY_ZERO
    found.values |= {cell: day_zero + timedelta(days=number) for cell, number in numbers.items()}
    if stated:
        return
    if min(numbers.values()) + (day_zero - DAY_ZERO).days >= _YEAR_2000:
        cause = "numbers are read as Excel's serial dates"
        found.cautions.append(Finding("dates", numbers, cause, f"To confirm or change that, write {setting}."))
    else:
        cause = "this is a number, and it is not known which day it counts from"
        found.faults.append(Finding("dates", numbers, cause, f"Write dates as YYYY-MM-DD, or on the file {setting}."))
