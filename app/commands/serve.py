"""`equipoise serve` and `equipoise demo`."""

import secrets
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from analysis.problems import UserError
from app.home import home

Port = Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")]
Workers = Annotated[int, typer.Option(min=1, max=64, help="Server processes.")]


class Status(StrEnum):
    blinded = "blinded"
    unblinded = "unblinded"


def serve(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Trial folders, plan files or folders of trials.")
    ],
    host: Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs accounts.")] = "127.0.0.1",
    port: Port = 8050,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A host name that browsers may use.")
    ] = None,
    https: Annotated[bool, typer.Option("--https", help="A proxy in front adds TLS: mark cookies as secure.")] = False,
    workers: Workers = 2,
) -> None:
    """Serve the dashboard for your trials."""
    from app import serve as server
    from app.access.accounts import Accounts
    from app.catalog import list_trials, plan_files
    from app.site import LOOPBACK_NAMES, Site

    if empty := [str(path) for path in paths if not plan_files([path])]:
        raise UserError(f"No plan found at {', '.join(empty)}. Give a plan file, or a folder with trial.yaml.")
    has_accounts, everywhere = bool(Accounts(home()).names()), host in ("0.0.0.0", "::")
    if not has_accounts and (allow_host or not server.is_loopback(host)):
        raise UserError("With no accounts, only loopback is served. Add one with `equipoise users add`.")
    if everywhere and not allow_host:
        raise UserError("Name the host that browsers will use, with --allow-host.")
    names = (*(name.lower() for name in allow_host or ()), *([] if everywhere else [server.in_url(host)]))
    token = None if has_accounts else secrets.token_urlsafe(24)
    site = Site([path.absolute() for path in paths], home(), token, hosts=(*names, *LOOPBACK_NAMES), https=https)
    for entry in list_trials(site.paths).values():
        if entry.error:
            typer.echo(f"{entry.path} cannot be analysed yet:\n{entry.error}", err=True)
    if not https and not server.is_loopback(host):
        typer.echo(
            "Passwords and results will travel unencrypted. Put a proxy with TLS in front, and add --https.", err=True
        )
    link = f"http://{names[0]}:{port}/" + (f"sign-in?token={token}" if token else "")
    server.serve(site, host, port, workers, f"Equipoise is at {link}")


def demo(
    port: Port = 8050,
    status: Annotated[Status | None, typer.Option(help="Serve every example as blinded, or as unblinded.")] = None,
    workers: Workers = 2,
) -> None:
    """Serve the dashboard on the simulated examples, with one click for each role."""
    from app import serve as server
    from app.examples import write_examples
    from app.site import Site

    state = home() / "demo"  # apart from real accounts, keys and log
    site = Site(write_examples(state / "trials", status), state, demo=True)
    server.serve(site, "127.0.0.1", port, workers, f"Equipoise is at http://127.0.0.1:{port}/ (simulated data)")
