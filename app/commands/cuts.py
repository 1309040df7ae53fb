"""`equipoise cuts`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from analysis.support.problems import InputError, UserError
from app.access.audit import AuditLog, local_user
from app.commands.run import TrialPath, blinded
from app.commands.start import write_new
from app.commands.users import AsJson
from app.state.cuts import Cut, Cuts
from app.state.home import home

cuts = typer.Typer(help="Freeze a trial's data for its monitoring committee.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(help="The cut's name, such as 'Meeting 2'.")]


def trial_at(path: Path) -> str:
    """Its id, even if its files are broken now."""
    from app.computing.catalog import list_trials

    if len(trials := list_trials([path])) != 1:
        raise UserError(f"{path} is not one trial. Give a plan file, or a folder with trial.yaml.")
    return next(iter(trials))


def cut_at(path: Path, name: str) -> Cut:
    from app.meetings.opening import named_cut

    return named_cut(Cuts(home()), trial_at(path), name)


@cuts.command()
def freeze(path: TrialPath, name: Name) -> None:
    """Store the plan, the data and both sessions' reports as they are now. The committee sees nothing yet."""
    from analysis.loading.snapshot import take_snapshot
    from app.computing.results import Store
    from app.meetings import freeze as meetings

    try:
        cut = meetings.freeze(Store(home()), take_snapshot(path), name, local_user())
    except InputError as error:
        raise blinded(error) from None
    for warning in cut.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    typer.echo(
        f"Froze “{cut.name}”. Review `equipoise check-blinding`, then give it to the committee with "
        "`equipoise cuts release`."
    )


@cuts.command()
def release(
    path: TrialPath,
    name: Name,
    accept_warnings: Annotated[
        bool, typer.Option("--accept-warnings", help="Release it though freezing it gave warnings.")
    ] = False,
) -> None:
    """Give a cut to the committee. It then counts as a look, and cannot be taken back."""
    from app.computing.results import Store
    from app.meetings import freeze as meetings

    meetings.release(Store(home()), cut := cut_at(path, name), local_user(), despite_warnings=accept_warnings)
    typer.echo(f"Released “{cut.name}”.")


@cuts.command("list")
def listing(path: TrialPath, as_json: AsJson = False) -> None:
    """List a trial's cuts, the oldest first."""
    found = Cuts(home()).of(trial_at(path))
    if as_json:
        print(json.dumps(list(map(asdict, found)), indent=1))
        return
    for cut in found:
        state = f"released {cut.released_at}" if cut.released_at else "not released"
        typer.echo(
            f"{cut.name}: data cut {cut.data_cut or 'undated'}; frozen {cut.frozen_at} by {cut.frozen_by}; {state}"
        )
        for warning in cut.warnings:
            typer.echo(f"  Warning: {warning}")
    if not found:
        typer.echo("The trial has no cuts.")


@cuts.command()
def restore(
    path: TrialPath, name: Name, archive: Annotated[Path, typer.Argument(metavar="FILE", help="A new .zip file.")]
) -> None:
    """Write a cut's plan and data files, which hold the allocation, so that it can be analysed again."""
    from app.meetings.freeze import files_of

    cut = cut_at(path, name)
    content = files_of(Cuts(home()), cut)
    AuditLog(home()).record_cut(local_user(), "exported", cut, what="the plan and the data files")
    write_new(archive, content, private=True)
    typer.echo(f"Wrote {archive}. It holds the allocation, so keep it as you keep the data.")
