"""`equipoise report`, `equipoise refit` and `equipoise simulations`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.support.problems import NotEstimableError, UserError
from app.access.audit import AuditLog, local_user
from app.commands.cuts import cut_at
from app.commands.run import Effect, Horizon, Perspective, Population, Scenario, TrialPath, View, ViewName, opened
from app.commands.start import write_new
from app.state.cuts import Cuts
from app.state.home import home

if TYPE_CHECKING:
    from components.export.report import Report


class Session(StrEnum):
    open = "open"
    closed = "closed"


def report(
    path: TrialPath,
    output: Annotated[Path, typer.Option("--output", "-o", help="A new .docx or .html file.")] = Path("report.docx"),
    population: Population = None,
    scenario: Scenario = None,
    effect: Effect = None,
    perspective: Perspective = None,
    horizon: Horizon = None,
    view: View = None,
    dmc: Annotated[Session | None, typer.Option(help="Write the committee's report for this session.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    cut: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --dmc: a frozen cut, in place of the live data.")
    ] = None,
    omit: Annotated[
        list[str] | None,
        typer.Option(metavar="PART", help="A chapter to leave out, by its page's id; or figures, listings or methods."),
    ] = None,
) -> None:
    """Write the results as a Word document or as one HTML file."""
    from app.commands.progress import with_progress
    from app.computing.ahead import printed_tasks
    from app.reports import build_report, report_file

    if (kind := output.suffix.lower()[1:]) not in ("docx", "html"):
        raise UserError("The output's name must end in .docx or .html.")
    if output.exists() and not overwrite:
        raise UserError(f"{output} exists already. Name another file, or add --overwrite.")
    if dmc and view:
        raise UserError("--dmc sets the view itself. Leave out --view.")
    if dmc and omit:
        raise UserError("A committee's report is always whole. Leave out --omit.")
    view = {None: view, Session.open: ViewName.pooled, Session.closed: ViewName.coded}[dmc]
    what = f"{'dmc ' if dmc else ''}report as {kind}"
    asked = (population, scenario, effect, perspective, horizon)
    if cut is not None:
        if not (dmc and view) or any(asked):
            raise UserError(
                "--cut goes with --dmc, and with no other choice: a cut's reports were made when it was frozen."
            )
        built = _frozen_report(path, cut, view.value, what)
    else:
        results, selection = opened(path, view, what, *asked)
        with_progress([] if dmc or omit else printed_tasks(results, selection, in_terminal=False))
        built = build_report(results, selection, {"omit": ",".join(omit or ())}, committee=bool(dmc))
    content = report_file(built, kind)
    if overwrite and output.is_file():
        output.unlink()
    write_new(output, content)
    typer.echo(f"Wrote {output} ({built.facts['View'].lower()} view).")
    panels = (item for items in built.chapters.values() for item in items if not isinstance(item, str))
    if failed := [own.title for own in panels if any(notice.code == "failure" for notice in own.warnings)]:
        typer.echo(f"These parts could not be worked out: {', '.join(failed)}.", err=True)
        raise typer.Exit(1)


def _frozen_report(path: Path, name: str, view: str, what: str) -> "Report":
    from app.meetings.opening import stored_report

    found = stored_report(Cuts(home()), cut := cut_at(path, name), view)
    AuditLog(home()).record_cut(local_user(), "exported", cut, view, what)
    return found


def refit(
    path: TrialPath,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write data.csv and refit.R.")],
    analysis: Annotated[str | None, typer.Option(metavar="ID", help="The analysis; the primary by default.")] = None,
    population: Population = None,
    scenario: Scenario = None,
) -> None:
    """Export an unblinded trial's analysis-ready data, with an R script that fits the analysis again."""
    from app.reports import statements

    results, selection = opened(path, None, f"refit of {analysis or 'the primary analysis'}", population, scenario)
    try:
        files = results.refit(selection, analysis, statements(results, selection))
    except NotEstimableError as error:
        raise UserError(str(error)) from None
    _write_all(folder, files, "refit.R")


def simulations(
    path: TrialPath,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the matrices and read.R.")],
    model: Annotated[bool, typer.Option("--model", help="The long-term model's draws, and not the trial's.")] = False,
    population: Population = None,
    scenario: Scenario = None,
    effect: Effect = None,
    perspective: Perspective = None,
    horizon: Horizon = None,
    view: View = None,
) -> None:
    """Export the replicates or the draws of costs and effects, as R's BCEA and voi read them."""
    from app.reports import statements

    results, selection = opened(path, view, "simulations", population, scenario, effect, perspective, horizon)
    try:
        files = results.simulations(selection, statements(results, selection), of_model=model)
    except NotEstimableError as error:
        raise UserError(str(error)) from None
    _write_all(folder, files, "read.R")


def _write_all(folder: Path, files: dict[str, str], script: str) -> None:
    if taken := [name for name in files if (folder / name).exists()]:
        raise UserError(f"{folder / taken[0]} exists already. Name another folder.")
    for name, text in files.items():
        write_new(folder / name, text.encode())
    typer.echo(f"Wrote {folder}. There, run `Rscript {script}`.")
