"""`equipoise qualify`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.support.problems import UserError
from app.commands.start import write_new

if TYPE_CHECKING:
    from app.qualification.checks import Worked

_FAILURES_SHOWN = 5  # of each problem; the report has them all


def qualify(
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A new .html or .docx file; dated HTML by default."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Check this installation against reference problems, and write a dated report."""
    from rich.console import Console

    from app.qualification.checks import work_problems
    from app.qualification.references import FOLDER, hash_of_set
    from app.qualification.report import qualification_report, verdict
    from app.reports import report_file

    started = datetime.now().astimezone()
    output = output or Path(f"equipoise-qualification-{started:%Y-%m-%d}.html")
    if (kind := output.suffix.lower()[1:]) not in ("docx", "html"):
        raise UserError("The output's name must end in .docx or .html.")
    if output.exists() and not overwrite:
        raise UserError(f"{output} exists already. Name another file, or add --overwrite.")
    with Console(stderr=True).status("Working the reference problems"):
        problems = list(work_problems(FOLDER))
    for problem in problems:
        _print_failures(problem)
    typer.echo(verdict(problems))
    content = report_file(qualification_report(problems, started, hash_of_set(FOLDER)), kind)
    if overwrite and output.is_file():
        output.unlink()
    write_new(output, content)
    typer.echo(f"Wrote {output}.")
    if not all(problem.passed for problem in problems):
        raise typer.Exit(1)


def _print_failures(problem: "Worked") -> None:
    from app.qualification.report import figure

    if problem.fault:
        typer.echo(f"{problem.name}: {problem.fault}")
        return
    for check in problem.failures[:_FAILURES_SHOWN]:
        wanted = check.reference
        wrong = f"Expected {figure(wanted.value)} within {figure(wanted.tolerance)}, but found {figure(check.found)}."
        place = " ".join([*wanted.selection.split(), wanted.path])
        typer.echo(f"{problem.name}: {place}: {check.fault or wrong}")
    if (more := len(problem.failures) - _FAILURES_SHOWN) > 0:
        typer.echo(f"{problem.name}: the report has {more} more.")
