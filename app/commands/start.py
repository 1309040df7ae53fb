"""`equipoise init`, `check` and `schema`."""

import json
import os
import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.support.problems import KEPT_BACK, InputError, UserError
from analysis.support.wording import counted, people
from app.commands.run import TrialPath


def _column(help: str) -> Any:
    return typer.Option(metavar="COLUMN", help=help)


def init(
    paths: Annotated[list[Path], typer.Argument(metavar="DATA_FILE...", help="Exports; with --example, a new folder.")],
    example: Annotated[str | None, typer.Option(metavar="ID", help="Copy this simulated example instead.")] = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The plan to write.")] = Path("trial.yaml"),
    sheet: Annotated[str | None, typer.Option(help="The one sheet to read, of a workbook that has several.")] = None,
    id: Annotated[str | None, _column("The person's id; for one of several columns, such as site,number.")] = None,
    visit: Annotated[str | None, _column("The visit, in a file with a row for each person and visit.")] = None,
    arm: Annotated[str | None, _column("The randomised allocation.")] = None,
    control: Annotated[str | None, typer.Option(metavar="CODE", help="The control arm.")] = None,
    cluster: Annotated[str | None, _column("The cluster, if whole clusters were randomised; or none.")] = None,
    outcome: Annotated[str | None, _column("The primary outcome; for a time to an event, its status.")] = None,
    time: Annotated[str | None, _column("The time to the primary outcome's event; or none.")] = None,
    event: Annotated[str | None, typer.Option(metavar="CODE", help="The primary outcome's event.")] = None,
    baseline: Annotated[str | None, _column("The primary outcome's baseline.")] = None,
) -> None:
    """Write a first plan from the data. At a terminal it asks where it cannot tell. No file is ever overwritten."""
    from analysis.loading.snapshot import read_file
    from analysis.starter.answers import Answers
    from analysis.starter.first_plan import first_plan

    if example:
        return _copy_example(example, paths)
    if output.exists():
        raise UserError(f"{output} exists already. Move it, or name another file with --output.")
    folder = output.absolute().parent
    contents = {
        Path(os.path.relpath(path, folder)).as_posix(): read_file(path, str(path), "Check its name.") for path in paths
    }
    flags = {"id": id, "visit": visit, "arm": arm, "control": control, "cluster": cluster}
    flags |= {"outcome": outcome, "time": time, "event": event, "baseline": baseline}
    at_terminal = sys.stdin.isatty() and sys.stdout.isatty()
    answers = Answers({flag: value for flag, value in flags.items() if value}, _ask if at_terminal else None)
    text = first_plan(contents, paths[0].stem, answers, sheet)
    write_new(output, text.encode())
    typer.echo(f"Wrote {output}, which passes `equipoise check`. Look over each GUESS in it.")
    for flag, (taken, *rivals) in answers.doubts.items():
        typer.echo(f"In doubt: --{flag} was taken as {taken}, but may be {' or '.join(rivals)}.")
    if "is not used: " in text or " is left out. " in text:
        typer.echo("Some of the data could not be used. The plan's last lines say why.")


def _ask(question: str, likely: list[str]) -> str:
    return str(typer.prompt(f"{question} ({', '.join(likely)})", default=likely[0]))


def write_new(path: Path, content: bytes, *, private: bool = False) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "xb", opener=partial(os.open, mode=0o600 if private else 0o666)) as file:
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
