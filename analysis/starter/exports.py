"""The sheets to guess from: each file, each sheet of a workbook, and REDCap's dictionary where one is among them."""

from collections.abc import Collection, Mapping
from contextlib import suppress

from analysis.data.redcap import OWN_COLUMNS, of_instrument, with_arm
from analysis.files.dictionary import read_dictionary
from analysis.files.headers import header_key
from analysis.files.sheet import Sheet, Wanted, read_sheet
from analysis.plan.files import File
from analysis.starter import words as w
from analysis.starter.moments import split_moment
from analysis.starter.table import Table
from analysis.support.problems import InputError, UserError

_QUALTRICS = r"status|progress|duration in seconds|finished|ip ?address|(start|end|recorded) date|location \w+"
_QUALTRICS += r"|distribution channel|user language|recipient.*|external reference"
READ_WHOLE_BYTES = 12_000_000  # of a larger file, a share of the columns is read
FEWEST_COLUMNS, MOST_COLUMNS, MOST_SHEETS = 50, 600, 12


def read_exports(contents: Mapping[str, bytes], sheet: str | None, named: Collection[str]) -> list[Sheet]:
    """`named` are the headers that the user gave."""
    dictionary = next((name for name, content in contents.items() if _is_dictionary(name, content)), None)
    sheets = []
    for name in (name for name in contents if name != dictionary):
        is_workbook = name.lower().endswith((".xlsx", ".xlsm", ".xls", ".ods"))
        spec, wanted = File(file=name, sheet=sheet if is_workbook else None), _likeliest(len(contents[name]), named)
        with suppress(InputError):  # the dictionary may be another file's
            if dictionary:
                sheets.append(read_sheet(spec.model_copy(update={"dictionary": dictionary}), contents, wanted))
                continue
        sheets += _sheets_of(spec, contents, wanted)
    if not (sheets := [own for own in sheets if len(own.cells) > 1]):
        raise UserError("No file has rows of data. Give the export, with a row for each person or each visit.")
    return sheets


def plain_rows(sheet: Sheet) -> Sheet:
    """Without REDCap's repeating instruments, as a table of people or visits reads it."""
    return of_instrument(with_arm(sheet), set())


def _is_dictionary(name: str, content: bytes) -> bool:
    if not name.lower().endswith((".csv", ".tsv", ".txt")) or b"field" not in content[:200].lower():
        return False
    try:
        return bool(read_dictionary(content, name))
    except InputError:
        return False


def _sheets_of(spec: File, contents: Mapping[str, bytes], wanted: Wanted) -> list[Sheet]:
    try:
        return [read_sheet(spec, contents, wanted)]
    except InputError as error:
        names, sheets = () if spec.sheet else error.problems[0].allowed, []
        for name in names[:MOST_SHEETS]:
            with suppress(InputError):  # a sheet of notes
                sheets.append(read_sheet(spec.model_copy(update={"sheet": name}), contents, wanted))
        if not sheets:
            raise
        return sheets


def _likeliest(size: int, named: Collection[str]) -> Wanted:
    """Of a very wide file: the columns whose names say most, and then those at its two ends."""
    keys = {*map(header_key, named), *OWN_COLUMNS}

    def wanted(columns: list[list[str]]) -> list[int]:
        def rank(position: int) -> tuple[bool, bool, int]:
            header = columns[position][0]
            telling = w.says(header, f"{w.ID}|{w.ARM}|{w.VISIT}|{w.OUTCOME}|{w.STATUS}|{w.CLUSTER}|{w.BACKGROUND}")
            telling = telling or bool((moment := split_moment(header)[1]) and (moment.is_later or not moment.number))
            return header_key(header) not in keys, not telling, min(position, 3 * (len(columns) - position))

        most = min(MOST_COLUMNS, max(FEWEST_COLUMNS, len(columns) * READ_WHOLE_BYTES // max(size, 1)))
        return sorted(sorted((at for at, names in enumerate(columns) if names[0]), key=rank)[:most])

    return wanted


def without_survey_s_own(table: Table) -> Table:
    """Qualtrics' previews, and its columns about each response."""
    if not (table.find("ResponseId") and table.find("StartDate")):
        return table
    status = table.find("Status")
    if status and (previews := [code for code in status.levels if w.says(code, "preview|test|spam") or code in "128"]):
        table = table.without(status, previews, "previews are left out")
    return table.changed(hidden=frozenset(own.name for own in table.columns if w.is_just(own.name, _QUALTRICS)))
