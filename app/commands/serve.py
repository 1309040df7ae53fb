"""`equipoise serve`, `demo`, `warm` and `worker`."""

import ipaddress
import os
import re
import secrets
from collections import Counter
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.support.problems import UserError
from app.state.home import home

Port = Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")]
Workers = Annotated[int, typer.Option(min=1, max=64, envvar="EQUIPOISE_WORKERS", help="Server processes.")]
Trials = Annotated[
    list[Path], typer.Argument(metavar="PATH...", help="Trial folders, plan files or folders of trials.")
]


class Status(StrEnum):
    blinded = "blinded"
    unblinded = "unblinded"


def serve(
    paths: Trials,
    host: Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs accounts.")] = "127.0.0.1",
    port: Port = 8050,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", envvar="EQUIPOISE_ALLOW_HOST", help="A host name that browsers may use."),
    ] = None,
    https: Annotated[
        bool,
        typer.Option("--https", envvar="EQUIPOISE_HTTPS", help="A proxy in front adds TLS: mark cookies as secure."),
    ] = False,
    workers: Workers = 2,
    prefix: Annotated[str, typer.Option(envvar="EQUIPOISE_PREFIX", help="The path that a proxy serves it under.")] = "",
    proxy: Annotated[
        list[str] | None,
        typer.Option(metavar="ADDRESS", envvar="EQUIPOISE_PROXY", help="A proxy's address or network."),
    ] = None,
    user_header: Annotated[
        str | None, typer.Option(envvar="EQUIPOISE_USER_HEADER", help="The header in which that proxy names the user.")
    ] = None,
) -> None:
    """Serve the dashboard for your trials."""
    from app.access.accounts import Accounts
    from app.computing.catalog import list_trials
    from app.computing.warm import warm_in_background
    from app.server import serve as server
    from app.server.site import LOOPBACK_NAMES, Site

    _require_plans(paths)
    behind = _behind(prefix, proxy or [], user_header)
    has_accounts, everywhere = bool(Accounts(home()).names()), host in ("0.0.0.0", "::")
    if not has_accounts and (allow_host or proxy or not server.is_loopback(host)):
        raise UserError("With no accounts, only loopback is served. Add one with `equipoise users add`.")
    if everywhere and not allow_host:
        raise UserError("Name the host that browsers will use, with --allow-host.")
    names = (*(name.lower() for name in allow_host or ()), *([] if everywhere else [server.in_url(host)]))
    token = None if has_accounts else secrets.token_urlsafe(24)
    site = Site(
        [path.absolute() for path in paths], home(), token, hosts=(*names, *LOOPBACK_NAMES), https=https, **behind
    )
    for entry in list_trials(site.paths).values():
        if entry.error:
            typer.echo(f"{entry.path} cannot be analysed yet:\n{entry.error}", err=True)
    if not https and not server.is_loopback(host):
        typer.echo(
            "Passwords and results will travel unencrypted. Put a proxy with TLS in front, and add --https.", err=True
        )
    link = f"http://{names[0]}:{port}{site.prefix}/" + (f"sign-in?token={token}" if token else "")

    def ready() -> None:
        print(f"Equipoise is at {link}", flush=True)
        warm_in_background(site.state, [])

    server.serve(site, host, port, workers, ready)


def _require_plans(paths: list[Path]) -> None:
    from app.computing.catalog import plan_files

    if empty := [str(path) for path in paths if not plan_files([path])]:
        raise UserError(f"No plan found at {', '.join(empty)}. Give a plan file, or a folder with trial.yaml.")


def _behind(prefix: str, proxies: list[str], user_header: str | None) -> dict[str, Any]:
    prefix = f"/{prefix.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[A-Za-z0-9][\w.-]*)*", prefix, re.ASCII):
        raise UserError("Write the prefix like /trials, in letters, digits, dots and hyphens.")
    try:
        networks = [ipaddress.ip_network(own, strict=False) for own in proxies]
    except ValueError:
        raise UserError("Give --proxy as an address, or a network such as 10.0.0.0/24.") from None
    if user_header and (not networks or any(not own.prefixlen for own in networks)):
        raise UserError("--user-header needs --proxy with the proxy's own address, or anybody could claim any name.")
    return {"prefix": prefix, "proxies": tuple(proxies), "user_header": user_header}


def demo(
    port: Port = 8050,
    status: Annotated[Status | None, typer.Option(help="Serve every example as blinded, or as unblinded.")] = None,
    workers: Workers = 2,
) -> None:
    """Serve the dashboard on the simulated examples, with one click for each role."""
    from app.computing.warm import warm_in_background
    from app.examples import current_examples
    from app.meetings.demo import hold_meetings
    from app.server import serve as server
    from app.server.site import Site

    state = home() / "demo"  # apart from real accounts, keys and log
    site = Site(current_examples(state / "trials", status), state, demo=True, settle=0, prepare_cuts=hold_meetings)

    def ready() -> None:
        print(f"Equipoise is at http://127.0.0.1:{port}/ (simulated data)", flush=True)
        warm_in_background(state, site.paths)

    server.serve(site, "127.0.0.1", port, workers, ready)


def warm(paths: Trials) -> None:
    """Work out the results ahead of a meeting, for every view that the trials' status allows but the rehearsal."""
    from pydantic import BaseModel

    from analysis.support.problems import InputError
    from app.commands.progress import with_progress
    from app.commands.run import blinded
    from app.computing.catalog import plan_files
    from app.computing.results import Store
    from app.computing.warm import likely_tasks

    _require_plans(paths)
    try:
        with_progress(tasks := likely_tasks(Store(home()), list(plan_files(paths))), patient=True)
        for task in tasks:  # raises whatever failed
            if not task.results.ready(task.section, task.selection):
                task.results.get(task.section, task.selection, BaseModel)
    except InputError as error:
        raise blinded(error) from None
    counts = Counter(task.results.outline.id for task in tasks)
    typer.echo("\n".join(f"{trial}: {count} results are ready." for trial, count in counts.items()))


def worker(paths: Trials, processes: Annotated[int, typer.Option(min=1, max=256, help="Jobs at a time.")] = 2) -> None:
    """Take long jobs from the dashboards that share EQUIPOISE_REDIS."""
    from app.computing.results import Store

    _require_plans(paths)
    if not (url := os.environ.get("EQUIPOISE_REDIS")):
        raise UserError("Set EQUIPOISE_REDIS to the address that the dashboards use.")
    Store(home())  # says what is missing, if anything
    from app.computing.worker import work

    work(url, home(), [path.absolute() for path in paths], processes)
