"""What surrounds every page: who is signed in, the selectors, the menu and the banners."""

from dataclasses import dataclass
from typing import Any

from dash import html
from dash.development.base_component import Component

from analysis.results.outline import Outline
from analysis.support.problems import InputError
from analysis.support.wording import counted
from components.economic.assumptions import departure_banner
from components.kit.controls import controls, page_link, selector
from components.kit.numbers import day

MOST_PROBLEMS = 200

Pairs = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Masthead:
    who: str
    selectors: tuple[tuple[str, str, Pairs, str], ...]  # each one's parameter, label, options and choice
    menu: tuple[tuple[str, Pairs], ...]  # each group's title, with the id and title of each of its pages
    page: str
    banners: Pairs
    changes: tuple[str, ...]  # the assumptions in which the reader departs from the plan


def _menu(own: Masthead) -> Component:
    """The groups, and beneath them the pages of the one that is open. A group of one page is that page."""
    groups, pages = [], list[Component]()
    for group, members in own.menu:
        links = [page_link(name, title, "menu", current="page" * (name == own.page)) for name, title in members]
        if len(members) == 1:
            groups += links
        else:
            is_open = own.page in dict(members)
            groups.append(page_link(members[0][0], group, "group", current="true" * is_open))
            pages = links if is_open else pages
    search = [html.Div(id="search-holder", role="search")] if own.menu else []  # assets/search.js adds its box
    rows = [html.Div([*groups, *search], className="groups"), *([html.Div(pages, className="pages")] if pages else [])]
    return html.Nav(rows, **{"aria-label": "Pages"})  # type: ignore[arg-type]


def header(own: Masthead) -> Component:
    account = [html.Span(own.who), html.Button("Sign out", id="sign-out", type="button")]
    selectors = [selector(key, label, dict(options), chosen) for key, label, options, chosen in own.selectors]
    marks = [html.P(text, className=f"banner {kind}") for kind, text in own.banners]
    bar = [html.Span("Equipoise", className="brand"), controls(selectors), html.Div(account, className="account")]
    here: dict[str, Any] = {"data-here": own.page}
    return html.Header(
        [
            html.Div(bar, className="bar"),
            _menu(own),
            html.Div([*marks, *([departure_banner(own.changes)] if own.changes else [])], className="banners"),
        ],
        **here,
    )


def heading(outline: Outline, title: str, selection: str, tools: list[Component]) -> list[Component]:
    cut = f"Data cut {day(outline.data_cut)}" if outline.data_cut else "Data cut undated"
    return titled(outline.title, title, f"{cut} · {selection}", tools)


def titled(trial: str, title: str, dateline: str, tools: list[Component]) -> list[Component]:
    byline = [html.P(dateline, className="dateline"), html.Div(tools, className="tools")]
    return [html.H1([html.Small(trial), title]), html.Div(byline, className="byline")]


def footnote(withheld: str | None) -> list[Component]:
    return [html.P(withheld, className="note withheld")] if withheld else []


def message(title: str, text: str) -> list[Component]:
    return [html.H1(title), html.P(text, className="lead")]


def problems(error: InputError, note: str) -> list[Component]:
    items = [html.Li(str(problem)) for problem in error.problems[:MOST_PROBLEMS]]
    if (more := len(error.problems) - MOST_PROBLEMS) > 0:
        items.append(html.Li(f"And {more:,} more: `equipoise check` lists them all."))
    found = f"The plan and the data have {counted(len(error.problems), 'problem')}. Mend the files and reload. {note}"
    return [*message("This trial cannot be analysed yet", found), html.Ul(items, className="problems")]


def progress(shares: list[float]) -> list[Component]:
    """For the results that a page still waits for."""
    if not shares:
        return []
    done = f" ({max(shares):.0%})" if max(shares) else ""
    text = f"Working out {counted(len(shares), 'more result')}{done}"
    return [html.Span(text), html.Progress(value=f"{max(shares):.3f}" if max(shares) else None, max=1, title=text)]
