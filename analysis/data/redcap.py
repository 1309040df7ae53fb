"""Which rows of a REDCap export belong to a table, and the arm that its events' names give."""

import re
from collections.abc import Collection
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
_ARM_OF_EVENT = re.compile(r"(.+?)(?:_arm_(\d+)([a-z]?)| \(arm (\d+)(?::.*)?\))")

_BOX = re.compile(r".+?___\w+|.+ \(choice=.*\)")
_STATUS = re.compile(r"\w+_complete|complete\?")
UNTICKED = ("0", "unchecked", "false", "no")


def is_box(names: Collection[str]) -> bool:
    return any(_BOX.fullmatch(header_key(name)) for name in names)


def is_status(names: Collection[str]) -> bool:
    return any(_STATUS.fullmatch(header_key(name)) for name in names)


def names_as_exported(sheet: Sheet, position: int) -> list[str]:
    return [sheet.as_exported[position], *sheet.names_of(position)]


def own_columns(sheet: Sheet) -> set[int]:
    return {at for at, header in enumerate(sheet.as_exported) if header_key(header) in (*OWN_COLUMNS, ARM)}


def instrument_key(name: str) -> str:
    """The same for its raw name and its label."""
    return canonical(name.replace("_", " "))


def event_name(event: str) -> str | None:
    """`month_6_arm_1` and `Month 6 (Arm 1: Drug)` are both `month 6`. A last letter tells two events apart."""
    found = _ARM_OF_EVENT.fullmatch(canonical(event))
    return instrument_key(f"{found[1]} {found[3] or ''}") if found else None


def event_arm(event: str) -> str:
    found = _ARM_OF_EVENT.fullmatch(canonical(event))
    return found[2] or found[4] if found else ""


def with_arm(sheet: Sheet) -> Sheet:
    """And with each of REDCap's own columns under both its raw and its labelled header."""
    held = [
        (names, at)
        for names in (EVENT, INSTRUMENT, INSTANCE, GROUP)
        for at in sheet.positions(sheet.first_of(names) or "?")
    ]
    if others := [(name, at) for names, at in held for name in names if name not in sheet and at not in sheet.former]:
        sheet = replace(sheet, aliases=[*sheet.aliases, *others])
    if not (column := sheet.first_of(EVENT)) or ARM in sheet:
        return sheet
    events = sheet.text(column)
    arms = list(map(event_arm, events.cat.categories))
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
        return replace(sheet, instruments=counts).only((keys == wanted) | (plain & _answered(sheet, filled[shared])))
    mixed = {key for key in set(keys) - claimed - {""} if _in_both_kinds_of_row(sheet, filled, keys == key, plain)}
    own = plain | keys.isin(mixed)
    elsewhere = filled[~own].any() & ~filled[own].any()
    left = {name: rows for name, rows in counts.items() if instrument_key(name) not in mixed}
    return replace(sheet, instruments=left, repeating=frozenset(elsewhere.index[elsewhere])).only(own)


def _fields_filled(sheet: Sheet) -> pd.DataFrame:
    """Of the forms' own fields, so without the id, REDCap's columns and what is copied to every row of a person."""
    filled, column, redcap_s = sheet.filled, sheet.spec.id_column, own_columns(sheet)
    person = sheet.text(column) if column and len(sheet.positions(column)) == 1 else None

    def is_field(position: int) -> bool:
        copied = (
            person is not None and filled[position].all() and sheet.cells[position].groupby(person).nunique().max() < 2
        )
        return position not in redcap_s and not copied

    return filled[list(filter(is_field, filled))]


def _answered(sheet: Sheet, filled: pd.DataFrame) -> pd.Series:
    """The rows with something entered. REDCap writes a status and unticked boxes for a blank form too."""
    answered = pd.Series(False, filled.index)
    for position in filled:
        names, cells = names_as_exported(sheet, position), sheet.cells[position]
        unticked = [cell for cell in cells.cat.categories if is_box(names) and canonical(cell) in UNTICKED]
        answered |= filled[position] & ~cells.isin(unticked) & (not is_status(names))
    return answered


def _in_both_kinds_of_row(sheet: Sheet, filled: pd.DataFrame, repeats: pd.Series, plain: pd.Series) -> list[int]:
    """The fields of an instrument that plain rows hold too, in just those events where it does not repeat."""
    if not (column := sheet.first_of(EVENT)):
        return []
    there = sheet.text(column).isin(sheet.text(column)[repeats].unique())
    shared = filled[repeats].any() & filled[plain & ~there].any() & ~filled[plain & there].any()
    return list(shared.index[shared])
