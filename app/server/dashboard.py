"""The Dash app: one callback on the server, which turns the URL into a page, and the rest in the browser."""

import logging
import secrets
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote

from dash import ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update
from flask import Flask, Response, after_this_request
from flask_login import current_user

from app.server.downloads import add_downloads
from app.server.guard import add_headers, cookie_name, guard
from app.server.navigation import Navigation, as_json
from app.server.proxy import behind_proxy
from app.server.sign_in import add_sign_in
from app.server.site import Site
from app.state.home import StateError
from components import frame

ASSETS = Path(__file__).parents[2] / "assets"
LONGEST_URL, MOST_AWAITED = 8000, 500


def create_dashboard(site: Site) -> Dash:
    server = Flask(__name__, static_folder=None)
    guard(server, site)
    add_sign_in(server, site)
    add_downloads(server, site)
    server.add_url_rule("/health", "health", lambda: _health(site))
    dashboard = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="Equipoise",
        routes_pathname_prefix="/",
        requests_pathname_prefix=f"{site.prefix}/",
        update_title=None,
        assets_folder=str(ASSETS),
        index_string=_index(),
        suppress_callback_exceptions=True,
        csrf_token_name=cookie_name(site, "csrf"),
        enable_mcp=False,
        shared_storage=None,
        add_log_handler=False,
    )
    progress = html.Div("Working out the results…", id="progress", role="status")
    dashboard.layout = html.Div(
        [
            dcc.Location(id="url", refresh=False),
            dcc.Store(id="shown"),
            dcc.Store(id="poll"),
            html.Div(id="jobs"),
            html.Div(id="page"),
            progress,
        ]
    )
    _add_callbacks(dashboard, site)
    add_headers(server, site, list(dashboard.csp_hashes()))
    server.wsgi_app = behind_proxy(server.wsgi_app, site)  # type: ignore[method-assign, assignment]
    return dashboard


def _health(site: Site) -> dict[str, str]:
    """Always with status 200: all dashboards lose Redis together, and a load balancer must not drop them all."""
    if not (redis := site.store.redis):
        return {"status": "ok"}
    return {"status": "ok", "redis": "ok"} if redis.answers() else {"status": "degraded", "redis": "unreachable"}


def _index() -> str:
    # The icon is inline, or the browser would fetch it each time the slider changes the address.
    icon = "data:image/svg+xml," + quote((ASSETS / "icon.svg").read_text(encoding="utf-8"))
    return (
        (Path(__file__).parent / "templates" / "dashboard.html").read_text(encoding="utf-8").replace("{%icon%}", icon)
    )


def _placeholder(content: bytes) -> str:
    """Pages are kept as JSON, which takes this word's place in the response; Dash would spend longer encoding them."""
    word = secrets.token_hex()

    @after_this_request
    def insert(response: Response) -> Response:
        response.set_data(response.get_data().replace(f'"{word}"'.encode(), content, 1))
        return response

    return word


def _add_callbacks(dashboard: Dash, site: Site) -> None:
    address = Input("url", "pathname"), Input("url", "search")

    outputs = Output("page", "children"), Output("shown", "data"), Output("jobs", "children")

    @dashboard.callback(*outputs, *address, Input("poll", "data"))
    def show(pathname: Any, search: Any, poll: Any) -> tuple[Any, dict[str, Any], list[Any]]:
        # A poll says what the page on show is waiting for, and the address as the slider has left it.
        poll = poll if isinstance(poll, dict) else {}
        if list(ctx.triggered_prop_ids) != ["poll.data"]:  # so the reader has left the page that it was sent for
            site.store.jobs.left(left[:MOST_AWAITED] if isinstance(left := poll.get("waiting"), list) else [])
            poll = {}
        page = str(pathname or "")[:LONGEST_URL].rpartition("/")[2]
        query = dict(parse_qsl(str(poll.get("search", search) or "")[:LONGEST_URL].lstrip("?")))
        navigation = Navigation(site, current_user, page, query, poll.get("waiting"))
        try:
            content = navigation.show()
        except StateError:
            logging.getLogger(__name__).exception("The server's own files cannot be used")
            content = as_json(frame.message("The server has a fault", "Its administrator will find it in the log."))
        shown = {"pathname": pathname, "search": search, "waiting": [waiting.stage for waiting in navigation.pending]}
        progress = frame.progress([waiting.share for waiting in navigation.pending])
        return no_update if navigation.unchanged else _placeholder(content), shown, progress

    dashboard.clientside_callback(ClientsideFunction("navigation", "leave"), *address)
    arrival = Input("shown", "data"), State("url", "pathname"), State("url", "search")
    dashboard.clientside_callback(ClientsideFunction("navigation", "arrive"), *arrival)
    dashboard.clientside_callback(
        ClientsideFunction("slider", "settle"),
        Output("settled", "data"),  # never set; without an output, Dash would not call it when a page arrives
        Input("threshold", "data"),
        State("replicates", "data"),
    )
