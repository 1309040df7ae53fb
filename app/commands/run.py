"""`equipoise run` and `equipoise check-blinding`."""

import json
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.results.base import Selection
from analysis.support.problems import KEPT_BACK, InputError

if TYPE_CHECKING:
    from app.computing.results import Results

JSON_FORMAT = 1
# Thousands of numbers that only the plane and the slider need.
_WITHOUT_DRAWS: dict[str, Any] = {
    "economics": {"draws"},
    "long_term": {"horizons": {"__all__": {"economics": {"draws"}}}},
}
TrialPath = Annotated[Path, typer.Argument(metavar="PATH", help="A trial folder or a plan file.")]


class ViewName(StrEnum):
    unblinded = "unblinded"
    coded = "coded"
    pooled = "pooled"
    rehearsal = "rehearsal"


def _choice(what: str) -> Any:
    return typer.Option(metavar="ID", help=f"The {what}; the plan's first by default.")


Population = Annotated[str | None, _choice("analysis population")]
Scenario = Annotated[str | None, _choice("scenario")]
Effect = Annotated[str | None, _choice("economic effect")]
Perspective = Annotated[str | None, _choice("cost perspective")]
Horizon = Annotated[str | None, _choice("long-term model's horizon, or a number of years")]
View = Annotated[ViewName | None, typer.Option(help="By the plan's status if left out. Each run is logged.")]


def opened(path: Path, view: ViewName | None, what: str, *asked: str | None) -> tuple["Results", Selection]:
    """A trial's results, logged as exported."""
    from analysis.blinding.views import default_view
    from analysis.cohort.cohort import select
    from analysis.loading.snapshot import take_snapshot
    from app.access.audit import AuditLog, local_user
    from app.computing.results import Results, Store
    from app.state.home import home

    state, snapshot = home(), take_snapshot(path)
    chosen = view.value if view else default_view(snapshot.plan_file.plan)
    audit = AuditLog(state)
    try:
        results = Results(Store(state), snapshot, chosen)
    except InputError as error:
        if chosen != "unblinded":
            raise blinded(error) from None
        audit.record(local_user(), "errors_shown", "with their values", trial=snapshot.plan_file.plan.id)
        raise
    selection = select(results.outline, *asked)
    audit.record_access(local_user(), "exported", snapshot, chosen, what, selection)
    if chosen == "coded":
        typer.echo("Before the committee sees this, review `equipoise check-blinding`.", err=True)
    return results, selection


def run(
    path: TrialPath,
    population: Population = None,
    scenario: Scenario = None,
    effect: Effect = None,
    perspective: Perspective = None,
    horizon: Horizon = None,
    view: View = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
) -> None:
    """Carry out a trial's plan and print the results."""
    from app.commands.progress import with_progress
    from app.computing.ahead import exported_tasks, printed_tasks

    what = "run --json" if as_json else "run"
    results, selection = opened(path, view, what, population, scenario, effect, perspective, horizon)
    with_progress(
        exported_tasks(results, selection) if as_json else printed_tasks(results, selection, in_terminal=True)
    )
    if as_json:
        print(json.dumps(as_document(results, selection), indent=1, allow_nan=False))
    else:
        _print_pages(results, selection)


def blinded(error: InputError) -> InputError:
    quiet = error.blinded()
    quiet.add_note(
        f"{KEPT_BACK} Somebody who is unblinded can see them with `equipoise check --quote`, which is logged."
    )
    return quiet


def as_document(results: "Results", selection: Selection) -> dict[str, Any]:
    from pydantic import BaseModel

    from analysis.sections import SECTIONS
    from components.kit.banners import banners

    document: dict[str, Any] = {
        "format": JSON_FORMAT,
        "notice": " ".join(banners(results.outline).values()) or None,
        "trial": results.outline.model_dump(mode="json"),
        "selection": selection.model_dump(),
    }
    for name in (name for name in results.outline.sections if SECTIONS[name].exported):
        document[name] = results.get(name, selection, BaseModel).model_dump(
            mode="json", exclude=_WITHOUT_DRAWS.get(name)
        )
    for *parents, key in results.outline.withheld_keys:
        place = document
        for step in parents:
            place = place.get(step) or {}
        place[key] = None
    return document | {"provenance": results.provenance}


def _print_pages(results: "Results", selection: Selection) -> None:
    from app.commands.terminal import console, print_panel
    from app.pages.base import Context
    from app.reports import printed_pages
    from components.kit.banners import banners, withheld_note
    from components.kit.panels import Chart, Panel

    out, outline, failed = console(), results.outline, False
    out.print(outline.title, style="bold")
    for page in (own for own in printed_pages(results) if own.in_terminal):
        out.print(f"\n{page.title}", style="bold underline")
        for banner in banners(outline).values():
            out.print(banner, style="yellow")
        for item in page.items(Context(results, selection, {}, whole=True)):
            if isinstance(item, str):
                out.print(item)
            elif isinstance(item, Panel) and not isinstance(item, Chart):
                print_panel(out, item)
                failed |= any(notice.code == "failure" for notice in item.warnings)
    out.print(withheld_note(outline) or "")
    if failed:
        raise typer.Exit(1)


def check_blinding(path: TrialPath) -> None:
    """List what the DMC's closed session would show in one arm only, without saying which."""
    from analysis.loading.snapshot import take_snapshot
    from app.access.audit import AuditLog, local_user
    from app.commands.terminal import console, print_panel
    from app.computing.results import Store, blinding_check
    from app.state.home import home
    from components.conduct.monitoring import check_sentence, check_table

    state, snapshot, out = home(), take_snapshot(path), console()
    try:
        check = blinding_check(Store(state), snapshot)
    except InputError as error:
        raise blinded(error) from None
    AuditLog(state).record_access(local_user(), "viewed", snapshot, "check", "check-blinding")
    out.print(("Simulated data. " if snapshot.plan_file.plan.simulated else "") + check_sentence(check))
    if check.findings:
        print_panel(out, check_table(check))
