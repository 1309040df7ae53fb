"""The rows of a REDCap export that no table takes."""

from collections.abc import Iterable

from analysis.data.redcap import instrument_key
from analysis.files.sheet import Sheet
from analysis.plan.files import AdverseEventsFile
from analysis.results.base import Notice
from analysis.support.wording import counted, listed

ROWS_UNREAD, HARMS_UNREAD = "rows_unread", "harms_unread"
_REMEDY = "Give each a table, or list it under `data: unread_instruments`."


def keeping_the_blind(notice: Notice) -> Notice:
    """An instrument may be one arm's form, whose name and number of rows would tell."""
    whose = {ROWS_UNREAD: "A file", HARMS_UNREAD: "The file of adverse events"}.get(notice.code)
    more = ", which may hold more events" * (notice.code == HARMS_UNREAD)
    text = f"{whose} has repeating instruments that no table reads{more}. {_REMEDY}"
    return Notice(code=notice.code, text=text) if whose else notice


def unread_rows(sheets: Iterable[Sheet], acknowledged: list[str]) -> list[Notice]:
    by_file: dict[tuple[str, str | None], list[Sheet]] = {}
    for sheet in sheets:
        by_file.setdefault((sheet.spec.file, sheet.spec.sheet), []).append(sheet)
    notices = []
    for (file, _), own in by_file.items():
        taken = {instrument_key(name) for name in (*acknowledged, *(sheet.spec.instrument or "" for sheet in own))}
        unread = {
            name: rows
            for name, rows in own[0].instruments.items()
            if instrument_key(name) not in taken and all(name in sheet.instruments for sheet in own)
        }
        if unread:
            harms = any(isinstance(sheet.spec, AdverseEventsFile) for sheet in own)
            which = listed(f"{counted(rows, 'row')} of {name!r}" for name, rows in unread.items())
            text = f"{file}: no table reads {which}{', which may hold adverse events' * harms}. {_REMEDY}"
            notices.append(Notice(code=HARMS_UNREAD if harms else ROWS_UNREAD, text=text))
    return notices
