"""What surrounds every page: who is signed in, the selectors, the menu and the banners."""

from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from analysis.problems import InputError
from analysis.results.outline import Outline
from analysis.wording import counted
from components.assumptions import departure_banner
from components.banners import banners, withheld_note
from components.controls import controls, page_link
from components.numbers import day

MOST_PROBLEMS = 200


def frame(
    who: str,
    selectors: list[Component],
    menu: Mapping[str, str],
    page: str,
    outline: Outline | None,
    content: list[Any],
    changes: Mapping[str, float],
) -> list[Component]:
    account = html.Div([html.Span(who), html.Button("Sign out", id="sign-out", type="button")], className="account")
    links = [page_link(name, title, "menu", current=name == page) for name, title in menu.items()]
    marks = banners(outline) if outline else {}
    header = [
        html.Div([html.Span("Equipoise", className="brand"), controls(selectors), account], className="bar"),
        html.Nav(links, **{"aria-label": "Pages"}),  # type: ignore[arg-type]
        html.Div(
            [html.P(text, className=f"banner {kind}") for kind, text in marks.items()]
            + ([departure_banner(changes)] if changes else []),
            className="banners",
        ),
    ]
    return [html.Header(header), html.Main(content, className=f"page-{page}")]


def heading(outline: Outline, title: str, selection: str) -> list[Component]:
    cut = f"Data cut {day(outline.data_cut)}" if outline.data_cut else "Data cut undated"
    return [html.H1([html.Small(outline.title), title]), html.P(f"{cut} · {selection}", className="dateline")]


def footnote(outline: Outline) -> list[Component]:
    return [html.P(note, className="note withheld")] if (note := withheld_note(outline)) else []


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
