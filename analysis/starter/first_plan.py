"""From exports to a plan that has passed `check`."""

from collections.abc import Mapping
from pathlib import Path

from analysis.data.snapshot import Snapshot
from analysis.loading.assemble import assemble
from analysis.loading.plan_file import load_plan
from analysis.starter.answers import Answers
from analysis.starter.crossover import as_crossover
from analysis.starter.design import Design, design_of
from analysis.starter.draft import Draft
from analysis.starter.exports import read_exports
from analysis.starter.files import files_in
from analysis.starter.guess import Measures, measures_of
from analysis.starter.write import Writer
from analysis.support.problems import InputError, Problem, UserError

ROUNDS = 8


def first_plan(contents: Mapping[str, bytes], title: str, answers: Answers, sheet: str | None = None) -> str:
    """`contents` has each file by the path that the plan will give. Lesser columns at fault are left out."""
    named = [part.strip() for given in answers.given.values() for part in (given, *given.split(","))]
    sheets = read_exports(contents, sheet, named)
    for flag in ("visit", "id"):
        parts = [given, *given.split(",")] if (given := answers.given.get(flag)) else []
        if parts and not any(part.strip() in own for own in sheets for part in parts):
            raise UserError(f"--{flag}: no file has a column called {given!r}. Give its header as it stands.")
    design = design_of(files_in(sheets, answers), answers)
    barred: dict[str, str] = {}
    for _ in range(ROUNDS):
        measures = measures_of(design, answers, barred)
        writer = Writer(*as_crossover(design, measures), answers, barred)
        draft = writer.plan(title)
        if not (problems := _problems(draft, contents)):
            return draft.text
        optional = {name for names in draft.columns.values() for name in names} | writer.harms_columns
        optional -= {column.name for own in measures.outcomes[:1] for column in own.columns}
        found = {name: own for own in reversed(problems) for name in _columns_of(own, draft) if name in optional}
        if not found.keys() - barred.keys() and not _drop_files(design, measures, problems):
            break
        barred |= {name: str(own.blinded()) for name, own in found.items()}
    error = InputError(problems).blinded()
    error.add_note(f"No plan was written. {_taken_as(draft)} If that is wrong, give --id, --visit, --arm or --outcome.")
    raise error


def _drop_files(design: Design, measures: Measures, problems: tuple[Problem, ...]) -> bool:
    """Leaves out those at fault, unless they hold the arm or the primary outcome."""
    needed = {table.sheet.spec.file for table in (design.holder, *(own.table for own in measures.outcomes[:1]))}
    files = design.files
    named = {table.sheet.spec.file for table in (*files.tables, *files.harms)}
    faulty = {own.file: str(own.blinded()).rstrip(".") for own in reversed(problems) if own.file in named - needed}
    files.tables = [table for table in files.tables if table.sheet.spec.file not in faulty]
    files.harms = [table for table in files.harms if table.sheet.spec.file not in faulty]
    files.unused |= faulty
    return bool(faulty)


def _problems(draft: Draft, contents: Mapping[str, bytes]) -> tuple[Problem, ...]:
    try:
        assemble(Snapshot("", "", Path(), load_plan(draft.text.encode(), "the first plan"), dict(contents)))
    except InputError as error:
        return error.problems
    return ()


def _columns_of(problem: Problem, draft: Draft) -> list[str]:
    return [problem.column] if problem.column else draft.columns.get(problem.line or 0, [])[:1]


def _taken_as(draft: Draft) -> str:
    entries = [line.partition("   #")[0].strip("- ") for line in draft.lines if line.startswith("    - {file")]
    return f"The data were read as {' and '.join(entries)}."
