"""A frozen cut's page, made from its stored report alone."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from app.pages.committee import COMMITTEE, on_the_agenda
from app.reports import session_of
from app.state.cuts import Cut
from components import frame
from components.export.report import Report
from components.kit.downloads import offer
from components.kit.render import contents_list, render_all


def page_title(view: str) -> str:
    return f"{COMMITTEE.title}: {session_of(view).lower()}"


def shown_items(report: Report, query: Mapping[str, str]) -> list[Any]:
    return list(on_the_agenda({title: partial(iter, own) for title, own in report.chapters.items()}, query))


def marks_of(report: Report, view: str) -> frame.Pairs:
    """Its banners, each with the kind that gives it its colour."""
    session, *others, of_view = report.banners
    return (*(("simulated", own) for own in others), (view, f"{session} {of_view}"))


def cut_page(report: Report, cut: Cut, view: str, query: Mapping[str, str], notices: list[Any]) -> list[Any]:
    items, facts = shown_items(report, query), report.facts
    dateline = f"{cut.name}, frozen on {facts['Frozen']} · {facts['Population']} · {facts['Scenario']}"
    tools = [*contents_list(items), offer("Whole report:", "report", "docx", "html", cut=cut.name)]
    return [
        *frame.titled(report.title, page_title(view), dateline, tools),
        *notices,
        *render_all(items, cut=cut.name),
        *frame.footnote(facts.get("Withheld")),
    ]
