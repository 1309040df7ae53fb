"""`equipoise init`, `check` and `schema`."""

import json
import os
from pathlib import Path
from typing import Annotated

import typer

from analysis.support.problems import KEPT_BACK, InputError, UserError
from analysis.support.wording import counted, people
from app.commands.run import TrialPath


def init(
    paths: Annotated[list[Path], typer.Argument(metavar="DATA_FILE...", help="Exports; with --example, a new folder.")],
    example: Annotated[str | None, typer.Option(metavar="ID", help="Copy this simulated example instead.")] = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The plan to write.")] = Path("trial.yaml"),
    sheet: Annotated[str | None, typer.Option(help="The sheet to read, of a workbook that has several.")] = None,
) -> None:
    """Write a first plan from the data. No file is ever overwritten."""
    from analysis.files.sheet import read_sheet
    from analysis.loading.snapshot import read_file
    from analysis.plan.files import File
    from analysis.starter.guess import guess
    from analysis.starter.write import plan_text

    if example:
        return _copy_example(example, paths)
    if output.exists():
        raise UserError(f"{output} exists already. Move it, or name another file with --output.")
    folder = output.absolute().parent
    specs = {path: File(file=Path(os.path.relpath(path, folder)).as_posix(), sheet=sheet) for path in paths}
    sheets = [
        read_sheet(spec, {spec.file: read_file(path, str(path), "Check its name.")}) for path, spec in specs.items()
    ]
    write_new(output, plan_text(guess(sheets), paths[0].stem).encode())
    typer.echo(f"Wrote {output}. Look over each GUESS in it, then run `equipoise check {output}`.")


def write_new(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise UserError(f"{path} cannot be written ({error.strerror}). Choose another name.") from None


def _copy_example(name: str, paths: list[Path]) -> None:
    from app.examples import EXAMPLES, write_example

    if name not in EXAMPLES or len(paths) != 1:
        raise UserError(f"Give one folder, and one of the examples: {', '.join(EXAMPLES)}.")
    if (folder := paths[0]).exists() and (folder.is_file() or any(folder.iterdir())):
        raise UserError(f"{folder} is not an empty folder. Name a new one.")
    try:
        write_example(name, folder)
    except OSError as error:
        raise UserError(f"{folder} cannot be written ({error.strerror}). Choose another folder.") from None
    typer.echo(f"Wrote {folder}, with simulated data. Try `equipoise serve {folder}`.")


def check(
    path: TrialPath,
    quote: Annotated[bool, typer.Option("--quote", help="Give every row and value, even if blinded. Logged.")] = False,
) -> None:
    """Report every problem in the plan and the data."""
    from analysis.blinding.pooled import pooled
    from analysis.data.checks import value_notices
    from analysis.data.idle import idle_keys
    from analysis.loading.snapshot import plan_path
    from analysis.loading.survey import survey
    from analysis.plan.document import read_document
    from analysis.trial.prices import category_notices
    from app.access.audit import AuditLog, local_user
    from app.state.home import home

    trial, problems, read = survey(path)
    document = read_document(plan_path(path).read_bytes(), plan_path(path).name)
    if trial:
        typer.echo(f"No problem found: {people(len(trial.people))}, {counted(len(trial.outcomes), 'outcome')}.")
        blinded = trial.plan.status == "blinded"
        if blinded and quote:
            AuditLog(home()).record(local_user(), "errors_shown", "warnings of every column", trial=trial.plan.id)
        for notice in [*value_notices(pooled(trial) if blinded and not quote else trial), *category_notices(trial)]:
            typer.echo(f"Warning: {notice.text}")
        for key in sorted(idle_keys(trial), key=lambda own: own.line_in(document)):
            typer.echo(f"Warning: {document.file}, line {key.line_in(document)}: {key.notice.text}")
        return
    stated = document.content
    error, quoted = InputError(problems), quote or stated.get("status") == "unblinded"
    if quoted:
        AuditLog(home()).record(local_user(), "errors_shown", "with their values", trial=str(stated.get("id")))
    else:
        error = error.blinded()
    error.add_note(
        f"{counted(len(error.problems), 'problem')}." + ("" if read else " Mend the plan, and the data can be checked.")
    )
    if not quoted:
        error.add_note(f"{KEPT_BACK} Somebody who is unblinded can see them with --quote, which is logged.")
    raise error


def schema() -> None:
    """Print the plan's JSON Schema, for editors."""
    from analysis.plan.json_schema import json_schema

    typer.echo(json.dumps(json_schema(), indent=1))
