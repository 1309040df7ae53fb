"""The one route by which files leave. It asks the same roles as the pages do, and logs before it answers."""

import io
import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from flask import Flask, Response, request, send_file
from flask_login import current_user

from analysis.results.base import Selection
from analysis.support.problems import InputError, NotEstimableError, UserError
from app.access.roles import Role
from app.computing.catalog import list_trials
from app.computing.results import Results
from app.meetings import opening
from app.meetings.opening import NoSuchCut, chosen_cut, sessions, stored_report
from app.pages import PAGES
from app.pages.base import Context, Page, selection_in
from app.pages.committee import BLINDING_CHECK, COMMITTEE
from app.pages.information import INFORMATION
from app.pages.quality import QUALITY
from app.reports import build_report, report_file, statements
from app.server.frozen import shown_items
from app.server.site import Site
from app.state.cuts import Cut
from components.committee.summary import WHOLE
from components.conduct.quality import query_table
from components.export.figures import as_image
from components.export.sheets import as_csv, as_workbook
from components.kit.panels import Chart, Table, contents

_FORMATS = {
    "panel": ("csv", "xlsx", "svg", "png"),
    "report": ("docx", "html"),
    "queries": ("csv", "xlsx"),
    "refit": ("zip",),
    "simulations": ("zip",),
}


class _Refused(UserError):
    pass


class _NoSuchPanel(UserError):
    pass


def _zipped(files: dict[str, str]) -> bytes:
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return out.getvalue()


def _table(table: Table, kind: str, marks: list[str]) -> bytes:
    return (as_csv if kind == "csv" else as_workbook)(table, marks)


def _panel(items: Iterable[Any], query: dict[str, str], kind: str, marks: list[str]) -> bytes:
    wanted = Table if kind in ("csv", "xlsx") else Chart
    found = [item for item in contents(items) if isinstance(item, wanted) and item.title == query.get("title")]
    # Two panels of a page may share a title.
    panel = next((own for index, own in enumerate(found) if str(index) == query.get("repeat", "0")), None)
    if isinstance(panel, Chart):
        title = f"{panel.title} ({panel.n})." if panel.n else f"{panel.title}."
        return as_image(panel, kind, " ".join([title, *marks]))
    if isinstance(panel, Table):
        return _table(panel, kind, marks)
    raise _NoSuchPanel("The page has no such table or figure now. Reload it.")


def _sent(content: bytes, name: str, kind: str) -> Response:
    return send_file(
        io.BytesIO(content), as_attachment=True, download_name=f"{re.sub(r'[^a-z0-9]+', '-', name.lower())}.{kind}"
    )


def _from_a_cut(site: Site, role: Role, cut: Cut, query: dict[str, str]) -> Response:
    what, kind = query["what"], query["format"]
    view = next((own for own in sessions(site.store.cuts, role, cut) if own == query.get("view", own)), None)
    if view is None or what not in ("panel", "report"):
        raise _Refused("That download is not open to you here.")
    report = stored_report(site.store.cuts, cut, view)
    if what == "report":
        subject, content = "dmc report", report_file(report, kind)
    else:
        content = _panel(
            shown_items(report, {"item": query.get("item", WHOLE)}), query, kind, opening.statements(report)
        )
        subject = query["title"]
    site.audit.record_cut(current_user.name, "exported", cut, view, f"{subject[:80]} as {kind} {COMMITTEE.id}")
    return _sent(content, f"{cut.trial} {subject[:60]} {cut.name} {view}", kind)


@dataclass(frozen=True)
class _Export:
    results: Results
    selection: Selection
    page: Page
    query: dict[str, str]

    def panel(self, kind: str) -> bytes:
        """The page's own buttons get what is on show. A program gets the whole table, where a page shows a part."""
        marks = statements(self.results, self.selection)
        if self.page.in_full and not self.query.get("as_shown"):
            with suppress(_NoSuchPanel):
                in_full = Context(self.results, self.selection, {**self.query, **self.page.in_full})
                return _panel(self.page.items(in_full), self.query, kind, marks)
        return _panel(self.page.items(Context(self.results, self.selection, self.query)), self.query, kind, marks)

    def report(self, kind: str) -> bytes:
        return report_file(
            build_report(self.results, self.selection, self.query, committee=self.page is COMMITTEE), kind
        )

    def queries(self, kind: str) -> bytes:
        return _table(query_table(self.results.queries()), kind, statements(self.results, self.selection))

    def refit(self, _: str) -> bytes:
        notes = statements(self.results, self.selection)
        return _zipped(self.results.refit(self.selection, self.query.get("analysis"), notes))

    def simulations(self, _: str) -> bytes:
        notes, of_model = statements(self.results, self.selection), self.query.get("source") == "long_term"
        return _zipped(self.results.simulations(self.selection, notes, of_model=of_model))


def _answer(site: Site, query: dict[str, str]) -> Response:
    what, kind, page = query.get("what", ""), query.get("format", ""), PAGES.get(query.get("page", ""))
    entry = list_trials(site.paths).get(query.get("trial", ""))
    if not entry or not (role := current_user.role_on(entry)):
        raise _Refused("You have no role on such a trial.")
    if not page or page is BLINDING_CHECK or kind not in _FORMATS.get(what, ()):
        raise UserError("There is no such download.")
    if page is COMMITTEE:
        if cut := chosen_cut(role, site.cuts(entry), query.get("cut")):
            return _from_a_cut(site, role, cut, query)
        query = {"item": WHOLE} | query  # a program may ask for any panel without naming its item
    snapshot = site.snapshot(entry)
    views = page.views(role, snapshot.plan_file.plan.status)
    view = next((own for own in views if own == query.get("view", own)), None)
    # Files with a row for each person are the statistician's alone.
    allowed = {
        "queries": role is Role.STATISTICIAN and page is QUALITY,
        "refit": role is Role.STATISTICIAN and view == "unblinded",
        "report": page is not QUALITY,
        "simulations": page is INFORMATION,
    }
    if view is None or not allowed.get(what, True):
        raise _Refused("That download is not open to you here.")
    results = Results(site.store, snapshot, view)
    if not page.offered(results.outline):
        raise UserError("This view has no such page.")
    selection = selection_in(query, results.outline)
    content = getattr(_Export(results, selection, page, query), what)(kind)
    subject = query["title"] if what == "panel" else "dmc report" if page is COMMITTEE else what
    logged = f"{subject[:80]} as {kind} {page.id}"
    for shown in (selection, *page.also_shows(Context(results, selection, query))):
        site.audit.record_access(current_user.name, "exported", snapshot, view, logged, shown)
    return _sent(content, f"{entry.id} {subject[:60]} {view}", kind)


def add_downloads(server: Flask, site: Site) -> None:
    @server.get("/download")
    def download() -> Response:
        query = {key: value for key, value in request.args.items() if value}
        try:
            return _answer(site, query)
        except (_Refused, NoSuchCut) as error:
            site.audit.record(
                current_user.name, "refused", f"the download {query.get('what')}", trial=query.get("trial")
            )
            return Response(str(error), 403, mimetype="text/plain")
        except InputError:  # its text may quote the data
            return Response("The trial's files have problems. Its page lists them.", 409, mimetype="text/plain")
        except (UserError, NotEstimableError) as error:
            return Response(str(error), 400, mimetype="text/plain")
