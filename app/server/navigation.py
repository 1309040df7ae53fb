"""From a viewer and a URL to a page. The URL only asks: the role and the plan's status decide."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

from dash import html
from plotly.io.json import to_json_plotly

from analysis.data.snapshot import Snapshot
from analysis.results.base import Notice, Selection, View
from analysis.results.outline import Outline
from analysis.support.problems import KEPT_BACK, InputError, SelectionError, ViewError
from app.access.roles import Role
from app.computing.ahead import look_ahead
from app.computing.catalog import Entry, list_trials
from app.computing.results import Results, blinding_check
from app.meetings.opening import LIVE, NoSuchCut, choices, chosen_cut, sessions, stored_report
from app.pages import GROUPS, PAGES, REPORT, SEARCH
from app.pages.base import Context, Page, selection_in
from app.pages.committee import BLINDING_CHECK, COMMITTEE
from app.pages.quality import QUALITY
from app.reports import session_of
from app.server.frozen import cut_page, marks_of, page_title
from app.server.site import Site
from app.server.viewer import DEMO_PREFIX, TOKEN_HOLDER, Viewer
from app.state.cuts import Cut
from app.state.jobs import Pending
from components import frame
from components.kit.banners import banners, withheld_note
from components.kit.controls import page_link
from components.kit.downloads import offer
from components.kit.panels import Panel
from components.kit.render import contents_list, render_all, warnings

_SESSIONS = {view: session_of(view) for view in ("pooled", "coded")}
_VIEWS = {"pooled": "Pooled", "rehearsal": "Rehearsal (dummy allocation)"}


def as_json(content: list[Any]) -> bytes:
    return to_json_plotly(html.Main(content)).encode()


@lru_cache(maxsize=1024)
def _header(masthead: frame.Masthead) -> bytes:
    return to_json_plotly(frame.header(masthead)).encode()


def _grouped(menu: Mapping[str, str]) -> tuple[tuple[str, frame.Pairs], ...]:
    groups = {
        title: tuple((own.id, menu[own.id]) for own in pages if own.id in menu) for title, pages in GROUPS.items()
    }
    return tuple((title, pages) for title, pages in groups.items() if pages)


def _tools(page: Page) -> list[Any]:
    if page in (BLINDING_CHECK, QUALITY, SEARCH, REPORT):
        return []
    whole = offer("Whole report:", "report", "docx", "html", omit="")
    return [whole] if page is COMMITTEE else [whole, page_link(REPORT.id, REPORT.title, "to")]


def _message(title: str, text: str) -> bytes:
    return as_json(frame.message(title, text))


@dataclass
class Navigation:
    site: Site
    viewer: Viewer
    page: str
    query: Mapping[str, str]
    awaited: list[str] | None = None  # the jobs that the page on show is waiting for, if this is a poll
    pending: list[Pending] = field(default_factory=list)
    selectors: list[tuple[str, str, frame.Pairs, str]] = field(default_factory=list)
    menu: dict[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    changes: tuple[str, ...] = ()
    outline: Outline | None = None
    role: Role | None = None
    marks: frame.Pairs = ()  # the banners of a frozen cut, which has no outline

    def show(self) -> bytes:
        """The header and the page, as the JSON of Dash components."""
        content = self._content()
        name = {TOKEN_HOLDER: "Local user"}.get(self.viewer.name, self.viewer.name)
        name = "Demo" if name.startswith(DEMO_PREFIX) else name
        who = f"{name} · {self.role.label}" if self.role else name
        marks = tuple(banners(self.outline).items()) if self.outline else self.marks
        masthead = frame.Masthead(who, tuple(self.selectors), _grouped(self.menu), self.page, marks, self.changes)
        return b"[%b,%b]" % (_header(masthead), content)

    def _offer(self, parameter: str, label: str, options: Mapping[str, str], chosen: str | None) -> None:
        blank = () if chosen else (("", "Choose…"),)
        self.selectors.append((parameter, label, (*blank, *options.items()), chosen or ""))

    @property
    def unchanged(self) -> bool:
        return bool(self.awaited) and self.awaited == [waiting.stage for waiting in self.pending]

    def _refuse(self, detail: str, trial: str | None, text: str = "") -> None:
        if not self.awaited:
            self.site.audit.record(self.viewer.name, "refused", detail, trial=trial)
        self.notices += [Notice(code="refused", text=text)] if text else []

    def _content(self) -> bytes:
        trials = {name: entry for name, entry in list_trials(self.site.paths).items() if self.viewer.role_on(entry)}
        wanted = self.query.get("trial") or next(iter(trials), None)
        titles = {name: entry.title for name, entry in trials.items()}
        if wanted not in trials:
            # The same words whether or not the trial exists.
            if wanted:
                self._refuse("no role on the trial", wanted)
            if trials:
                self._offer("trial", "Trial", titles, None)
            return _message("No trial to show", "You have no role on such a trial. Its administrator can add one.")
        entry = trials[wanted]
        self._offer("trial", "Trial", titles, wanted)
        self.role = self.viewer.role_on(entry)
        return self._trial(entry)

    def _trial(self, entry: Entry) -> bytes:
        assert self.role
        if self.role.on_committee or self.page == COMMITTEE.id:
            try:
                if cut := self._choose_cut(entry, self.role):
                    return self._frozen(entry, self.role, cut)
            except NoSuchCut as error:
                return _message("The report is not ready", str(error))
        status = "blinded"  # until the plan is read and says otherwise
        try:
            snapshot = self.site.snapshot(entry)
            status = snapshot.plan_file.plan.status
            return self._results(snapshot, self.role, status)
        except InputError as error:
            if self.role.on_committee:
                return _message("The report is not ready", "The trial's files have problems. Tell its statistician.")
            quoted = status == "unblinded"
            return as_json(frame.problems(error, "") if quoted else frame.problems(error.blinded(), KEPT_BACK))

    def _choose_cut(self, entry: Entry, role: Role) -> Cut | None:
        """None for the live data."""
        cuts = self.site.cuts(entry)
        try:
            cut = chosen_cut(role, cuts, self.query.get("cut"))
        except NoSuchCut as error:
            if self.query.get("cut"):
                self._refuse(f"the cut {self.query['cut']} is not open to {role}", entry.id, str(error))
            cut = chosen_cut(role, cuts, None)
        names = {
            name: name + " (not released)" * (not own.released_at) if own else "Live data"
            for name, own in choices(role, cuts).items()
        }
        if list(names) != [LIVE]:
            self._offer("cut", "Cut", names, cut.name if cut else LIVE)
        return cut

    def _frozen(self, entry: Entry, role: Role, cut: Cut) -> bytes:
        """It needs none of the trial's files. Only the menu looks at them."""
        self.page = self._choose_page(role, "blinded", entry.id).id
        views = sessions(self.site.store.cuts, role, cut)
        view, self.menu = self._choose_view(entry.id, views), {COMMITTEE.id: COMMITTEE.title}
        if not role.on_committee:
            with suppress(InputError):
                self._add_menu(self.site.snapshot(entry), role, None)
        if len(views) > 1:
            self._offer("view", "Session", {own: _SESSIONS[own] for own in views}, view)
        report = stored_report(self.site.store.cuts, cut, view)
        self.site.audit.record_cut(self.viewer.name, "viewed", cut, view, COMMITTEE.id)
        self.marks = marks_of(report, view)
        return as_json(cut_page(report, cut, view, self.query, warnings(self.notices)))

    def _add_menu(self, snapshot: Snapshot, role: Role, outline: Outline | None) -> None:
        """It follows the pages of results, which may have more than the report's own view."""
        status = snapshot.plan_file.plan.status
        usual = PAGES["overview"].views(role, status)
        if outline is None or (usual and outline.view not in usual):
            outline = Results(self.site.store, snapshot, usual[0]).outline
        self.menu = {
            name: p.brief or p.title for name, p in PAGES.items() if p.views(role, status) and p.offered(outline)
        }

    def _choose_view(self, trial: str, views: tuple[View, ...]) -> View:
        wanted = self.query.get("view") or views[0]
        if wanted not in views:
            self._refuse(
                f"the view {wanted} is not open to {self.role} here", trial, "That view is not open to you here."
            )
        return next((view for view in views if view == wanted), views[0])

    def _choose_page(self, role: Role, status: str, trial: str) -> Page:
        first = COMMITTEE if role.on_committee else PAGES["economics" if role is Role.ECONOMIST else "overview"]
        page = PAGES.get(self.page, first)
        if not page.views(role, status):
            self._refuse(f"the page {page.id} is not open to {role}", trial, "Your role does not have that page.")
            return first
        if self.page and self.page not in PAGES:
            self.notices.append(Notice(code="no_such_page", text="There is no such page."))
        return page

    def _open(self, snapshot: Snapshot, views: tuple[View, ...]) -> Results:
        view = self._choose_view(trial := snapshot.plan_file.plan.id, views)
        try:
            return Results(self.site.store, snapshot, view, self.site.patience)
        except ViewError as error:
            self._refuse(f"the trial has no {view} view", trial, str(error))
            return Results(self.site.store, snapshot, "pooled", self.site.patience)

    def _results(self, snapshot: Snapshot, role: Role, status: str) -> bytes:
        page = self._choose_page(role, status, snapshot.plan_file.plan.id)
        results = self._open(snapshot, views := page.views(role, status))
        self.outline = outline = results.outline
        self._add_menu(snapshot, role, outline)
        page = page if page.offered(outline) else PAGES["overview"]
        self.page = page.id
        try:
            selection = selection_in(self.query, outline)
        except SelectionError as error:
            self._add_selectors(outline, None, page, views)
            self.changes = tuple(key for key in self.query if key in (*outline.adjustable, "horizon"))  # for a reset
            return _message("This selection does not exist", str(error))
        self.changes = tuple(dict(selection.changes))
        self._add_selectors(outline, selection, page, views)
        key = repr((results.identity, role, page.id, selection, sorted(self.query.items()), self.notices))
        context = Context(results, selection, self.query, self._check(page, snapshot), self.pending, role)
        if (content := self.site.pages.get(key)) is None:
            content = self._page(page, context, key)
        if not self.unchanged:
            view = "check" if page is BLINDING_CHECK else outline.view
            for shown in (selection, *page.also_shows(context)):
                self.site.audit.record_access(self.viewer.name, "viewed", snapshot, view, page.id, shown)
        return content

    def _check(self, page: Page, snapshot: Snapshot) -> Any:
        return partial(blinding_check, self.site.store, snapshot) if page is BLINDING_CHECK else None

    def _page(self, page: Page, context: Context, key: str) -> bytes:
        if self.awaited:  # a poll: making figures that nobody is sent would only slow the work
            context.ask_again(self.site.awaited.get(key) or [])
            if self.unchanged:
                return b""
            self.pending.clear()
            context = replace(context, used={}, so_far={})
        outline, selection, items = context.outline, context.selection, list(page.items(context))
        if self.pending:
            self.site.awaited.set(key, context.awaited)
        if self.unchanged:
            return b""
        title = page_title(outline.view) if page is COMMITTEE else page.title
        chosen = f"{outline.populations[selection.population]} · {outline.scenarios[selection.scenario]}"
        components = [
            *frame.heading(outline, title, chosen, [*contents_list(items), *_tools(page)]),
            *warnings(self.notices),
            *render_all(items, downloads=page is not BLINDING_CHECK, **({"as_shown": "yes"} if page.in_full else {})),
            *frame.footnote(withheld_note(outline)),
        ]
        content = as_json(components)
        failed = any(notice.code == "failure" for item in items if isinstance(item, Panel) for notice in item.warnings)
        if not (self.pending or failed):
            self.site.pages.set(key, content)
            if self.site.looks_ahead:
                look_ahead(self.site.store, context.results, selection, list(context.used))
        return content

    def _add_selectors(
        self, outline: Outline, selection: Selection | None, page: Page, views: tuple[View, ...]
    ) -> None:
        for key, options in (("population", outline.populations), ("scenario", outline.scenarios)):
            self._offer(key, key.capitalize(), options, getattr(selection, key, None))
        if len(views) > 1:
            label, names = ("Session", _SESSIONS) if page is COMMITTEE else ("View", _VIEWS)
            self._offer("view", label, {view: names[view] for view in views}, outline.view)
