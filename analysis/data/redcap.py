"""Which rows of a REDCap export belong to a table, and the arm that its events' names give."""

import re
from dataclasses import replace

import pandas as pd

from analysis.files.cell import column_of
from analysis.files.headers import header_key
from analysis.files.sheet import Sheet
from analysis.support.codes import canonical
from analysis.support.problems import InputError, Problem

# REDCap's own columns, in its raw and its labelled exports.
EVENT = ("redcap_event_name", "Event Name", "REDCap Event Name")
INSTRUMENT = ("redcap_repeat_instrument", "Repeat Instrument", "REDCap Repeat Instrument")
INSTANCE, GROUP = ("redcap_repeat_instance", "Repeat Instance"), ("redcap_data_access_group", "Data Access Group")
OWN_COLUMNS = frozenset(map(header_key, (*EVENT, *INSTRUMENT, *INSTANCE, *GROUP)))
ARM = "redcap_arm"  # no export has it: it is taken from the event
_ARM_OF_EVENT = re.compile(r"(.+?)(?:_arm_(\d+)[a-z]?| \(arm (\d+)(?::.*)?\))")


def instrument_key(name: str) -> str:
    """The same for its raw name and its label."""
    return canonical(name.replace("_", " "))


def event_name(event: str) -> str | None:
    """`month_6_arm_1` and `Month 6 (Arm 1: Drug)` are both `month 6`."""
    found = _ARM_OF_EVENT.fullmatch(canonical(event))
    return instrument_key(found[1]) if found else None


def with_arm(sheet: Sheet) -> Sheet:
    if not (column := sheet.first_of(EVENT)) or ARM in sheet:
        return sheet
    events = sheet.text(column)
    found = [_ARM_OF_EVENT.fullmatch(canonical(event)) for event in events.cat.categories]
    arms = [own[2] or own[3] if own else "" for own in found]
    return sheet.with_column(ARM, column_of(events.cat.codes.to_numpy(), arms))


def outside_instruments(sheet: Sheet) -> pd.Series:
    column = sheet.first_of(INSTRUMENT)
    return sheet.text(column).isin(["", "NA"]) if column else pd.Series(True, sheet.cells.index)


def of_instrument(sheet: Sheet, claimed: set[str]) -> Sheet:
    """The rows of the table's repeating instrument, or else those of none. Other tables have `claimed` theirs.

    A form may repeat in some events only. Its rows of both kinds then go to whichever table reads it.
    """
    wanted = instrument_key(sheet.spec.instrument or "")
    if not (column := sheet.first_of(INSTRUMENT)):
        if wanted:
            sheet.text(INSTRUMENT[0])
        return sheet
    plain = outside_instruments(sheet)
    names = sheet.text(column).astype(object).mask(plain, "")
    counts = {name: int(rows) for name, rows in sorted(names[names != ""].value_counts().items()) if rows}
    keys = names.map({name: instrument_key(name) for name in ["", *counts]})
    if wanted and not (keys == wanted).any():
        if counts:
            cause = f"no row is of the instrument {sheet.spec.instrument!r}, though the file has others"
            remedy = "Write `instrument` as the file does. If it has no rows yet, export it as a file of its own."
            raise InputError([Problem(sheet.spec.file, cause, remedy, column=column, allowed=tuple(counts))])
        note = f"no row is of the instrument {sheet.spec.instrument!r}, or of any other."
        return replace(sheet, notes=[*sheet.notes, note]).only(keys == wanted)
    filled = _fields_filled(sheet)
    if wanted:
        shared = _in_both_kinds_of_row(sheet, filled, keys == wanted, plain)
        return replace(sheet, instruments=counts).only((keys == wanted) | (plain & filled[shared].any(axis="columns")))
    mixed = {key for key in set(keys) - claimed - {""} if _in_both_kinds_of_row(sheet, filled, keys == key, plain)}
    own = plain | keys.isin(mixed)
    elsewhere = filled[~own].any() & ~filled[own].any()
    left = {name: rows for name, rows in counts.items() if instrument_key(name) not in mixed}
    return replace(sheet, instruments=left, repeating=frozenset(elsewhere.index[elsewhere])).only(own)


def _fields_filled(sheet: Sheet) -> pd.DataFrame:
    """Of the forms' own fields, so without the id, REDCap's columns and what is copied to every row of a person."""
    filled, column = sheet.filled, sheet.spec.id_column
    person = sheet.text(column) if column and len(sheet.positions(column)) == 1 else None

    def is_field(position: int) -> bool:
        copied = (
            person is not None and filled[position].all() and sheet.cells[position].groupby(person).nunique().max() < 2
        )
        return header_key(sheet.headers[position]) not in {*OWN_COLUMNS, ARM} and not copied

    return filled[list(filter(is_field, filled))]


def _in_both_kinds_of_row(sheet: Sheet, filled: pd.DataFrame, repeats: pd.Series, plain: pd.Series) -> list[int]:
    """The fields of an instrument that plain rows hold too, in just those events where it does not repeat."""
    if not (column := sheet.first_of(EVENT)):
        return []
    there = sheet.text(column).isin(sheet.text(column)[repeats].unique())
    shared = filled[repeats].any() & filled[plain & ~there].any() & ~filled[plain & there].any()
    return list(shared.index[shared])
