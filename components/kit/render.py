"""Panels as Dash components."""

import re
from collections import Counter
from itertools import groupby, zip_longest
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from analysis.results.base import Notice
from components.kit.downloads import offer
from components.kit.panels import Chart, Line, Panel, SideBySide, Table, Waiting, contents

# Plotly's own download would leave no trace in the audit log.
_GRAPH: dcc.Graph.Config = {"displayModeBar": False}
LONG_PAGE = 6  # tables and figures
WIDE_TABLE = 80  # letters in its columns of figures, which is all that a tablet has room for


def render_all(
    items: list[str | Panel | SideBySide | Component], *, downloads: bool = True, **source: str
) -> list[Component]:
    """Text is a page's leading sentence. `source` is what a download must ask for, whatever the address says."""
    seen = Counter[tuple[bool, str]]()

    def panel(own: Panel) -> Component:
        if not downloads or own.provisional or not isinstance(own, Table | Chart):
            return _panel(own, [])
        key, formats = (drawn := isinstance(own, Chart), own.title), ("svg", "png") if drawn else ("xlsx", "csv")
        seen[key] += 1
        return _panel(
            own, [offer("Download:", "panel", *formats, title=own.title, repeat=str(seen[key] - 1), **source)]
        )

    def render(item: str | Panel | SideBySide | Component) -> Component:
        if isinstance(item, str):
            return html.P(_with_keys(item), className="lead")
        if isinstance(item, SideBySide):
            return html.Div([panel(chart) for chart in item.charts], className="pair")
        return panel(item) if isinstance(item, Panel) else item

    runs = groupby(items, key=lambda own: isinstance(own, Chart) and own.paired)
    return [render(item) for paired, run in runs for item in ([SideBySide(*run)] if paired else run)]  # type: ignore[arg-type]


def contents_list(items: list[Any]) -> list[Component]:
    """For a long page. assets/navigation.js scrolls to the table or figure at a button's position."""
    titles = [own.title for own in contents(items) if isinstance(own, Table | Chart)]
    entries = [html.Li(html.Button(title, type="button")) for title in titles]
    folded = html.Details([html.Summary("On this page"), html.Ul(entries)], className="contents", id="contents")
    return [folded] if len(entries) >= LONG_PAGE else []


def _with_keys(text: str) -> Any:
    """A plan's keys, which messages put between backticks, are set as code."""
    parts = re.split(r"`([^`]+)`", text)
    return [html.Code(part) if index % 2 else part for index, part in enumerate(parts)] if parts[1:] else text


def _unbroken(text: str) -> Any:
    """A line may break before the parenthesis that ends a text, and not inside it."""
    found = re.fullmatch(r"(.+ )(\([^()]{1,32}\))", text)
    return [found[1], html.Span(found[2], className="unbroken")] if found else text


def _panel(panel: Panel, downloads: list[Component]) -> Component:
    caption = [html.Span(panel.title, className="title"), html.Span(panel.n, className="n")]
    caption += [html.Span(panel.provisional, className="provisional")] if panel.provisional else []
    foot = [
        *warnings(panel.warnings),
        *(html.P(_with_keys(note), className="note") for note in panel.notes),
        *downloads,
    ]
    if isinstance(panel, Waiting):
        return html.P(f"{panel.title}: being worked out…", className="panel waiting")
    if isinstance(panel, Chart):
        return html.Figure([html.Figcaption(caption), graph(panel), *foot], className="panel chart")
    if isinstance(panel, Table):
        table = _scroller(_table(panel), panel.title)
        if panel.folded:
            return html.Details([html.Summary(caption), table, *foot], className="panel table")
        return html.Section([html.H2(caption), table, *foot], className="panel table")
    return html.Section([html.H2(caption), *foot], className="panel message")


def warnings(notices: list[Notice]) -> list[Component]:
    return [html.P(_with_keys(notice.text), className="warning") for notice in notices]


def _scroller(child: Component, label: str) -> Component:
    """Focusable, so that what is wider than the screen can be scrolled by keyboard."""
    return html.Div(child, className="scroller", tabIndex=0, role="group", **{"aria-label": label})  # type: ignore[arg-type]


def graph(chart: Chart) -> Component:
    layout = chart.figure.layout
    style, identity = {"height": layout.height}, {"id": chart.id} if chart.id else {}
    if layout.width:  # drawn to a size, so scaled as a whole; the tangent divides one length by the other
        style |= {"width": layout.width, "zoom": f"clamp(0.6, tan(atan2(100cqw, {layout.width + 1}px)), var(--scale))"}
    else:  # enlarged on a projector, by the one means that Plotly's hovering allows for
        style |= {"marginBottom": f"calc((var(--scale) - 1) * {layout.height}px)"}
        identity |= {"className": "fluid"}
    drawn = dcc.Graph(figure=chart.figure, config=_GRAPH, style=style, responsive=not layout.width, **identity)  # type: ignore[arg-type]
    return _scroller(drawn, chart.description)


def _table(table: Table) -> Component:
    columns = list(zip_longest(*(line.cells for line in table.lines), fillvalue=""))
    wide = sum(3 + max(map(len, own)) for index, own in enumerate(columns) if index not in table.words) > WIDE_TABLE

    def kind(index: int) -> str:
        return "words" if index in table.words else "figures"

    def header(index: int, text: str) -> Component:
        first, _, detail = text.partition("\n")
        parts = [html.Span(_unbroken(first)), html.Small(detail)] if detail else _unbroken(first)
        return html.Th(parts, scope="col", className=kind(index))

    def cell(index: int, text: str) -> Component:
        if wide and (len(text) > 16 or text.endswith(")")):
            return html.Td(_unbroken(text), className=f"{kind(index)} breaks")
        return html.Td(text, className=kind(index))

    def row(line: Line) -> Component:
        span = len(table.columns) if line.kind == "heading" else None
        cells = [cell(index, text) for index, text in enumerate(line.cells[1:], start=1)]
        marks: dict[str, Any] = {"data-choose": line.link}
        label = html.Button(line.cells[0], type="button", **marks) if line.link else line.cells[0]
        return html.Tr([html.Th(label, scope="row", colSpan=span), *cells], className=line.kind)

    head = html.Thead(html.Tr([header(index, text) for index, text in enumerate(table.columns)]))
    return html.Table([head, html.Tbody([row(line) for line in table.lines])], className="wide" if wide else None)
