"""Which of the problems in a trial's files could tell an arm by their rows or their number."""

from collections.abc import Iterable
from dataclasses import replace

from analysis.blinding import marks
from analysis.data.derive import FormulaError
from analysis.files.headers import header_key
from analysis.files.sheet import Sheet
from analysis.plan.files import DiaryFile, EventsFile, EyesFile, File, ParticipantsFile, VisitsFile
from analysis.plan.schema import Plan
from analysis.support.problems import Problem


def _named_columns(table: File) -> set[str]:
    names = [own for key, own in table if isinstance(own, str) and key not in File.model_fields]
    names += [*getattr(table, "id", ()), table.id_column or ""] if table.id_column else []
    return set(map(header_key, [*names, *(own.column for own in table.categories().values())]))


def _telling_places(plan: Plan, sheets: list[Sheet], hidden: set[str], shown: set[str]) -> set[tuple[str, str]]:
    """Files and columns in which even a row's presence may follow from the arm. No column stands for all of a file."""
    data, tables = plan.data, list[File](plan.costing.use if plan.costing else [])
    tables += [data.disposition] if data.disposition and marks.withholds_treatment(plan) else []
    records = (table for own in data.records().values() for table in own)
    tables += [table for table in records if any(own.reveals_arm for own in table.categories().values())]
    mixed: list[File] = []  # some of its rows may be one arm's form, so the columns that key its rows tell
    for sheet in sheets:
        spec, headers = sheet.spec, set(map(header_key, (*sheet.headers, *dict(sheet.aliases))))
        if isinstance(spec, DiaryFile):
            headers = {header_key(f"diary.{name}") for name in ("days", *spec.counts, *spec.free_days)}
        further = isinstance(spec, VisitsFile | EyesFile | EventsFile | DiaryFile) or any(
            spec is own for own in data.participants[1:]
        )
        if further and (headers & hidden) - set(map(header_key, plan.allocation_columns())):
            (mixed if headers & shown and not isinstance(spec, ParticipantsFile) else tables).append(spec)
    # One export may hold every table. Its other rows are everybody's, so there it goes by column.
    whole = {(table.file, "") for table in tables if table.file not in [own.file for own in data.participants[:1]]}
    return whole | {(table.file, column) for table in (*tables, *mixed) for column in _named_columns(table)}


def marked_if_telling(problems: Iterable[Problem], plan: Plan, sheets: list[Sheet]) -> list[Problem]:
    try:
        hidden, shown = marks.columns_behind(plan)
    except FormulaError:  # what depends on what is unknown, so nothing is taken to be safe
        return [replace(problem, telling=True) for problem in problems]
    places = _telling_places(plan, sheets, hidden, shown)
    for_one_arm = hidden - {header_key(column) for column in plan.allocation_columns()}
    headers = {(sheet.spec.file, sheet.header_row) for sheet in sheets}

    def tells(problem: Problem) -> bool:
        if problem.line or (problem.file, problem.row) in headers or not (problem.row or problem.column):
            return False
        if not problem.column and for_one_arm:  # a stray separator, which may be in any of the row's cells
            return True
        column = header_key(problem.column or "")
        return column in hidden or bool({(problem.file, ""), (problem.file, column)} & places)

    return [replace(problem, telling=problem.telling or tells(problem)) for problem in problems]
