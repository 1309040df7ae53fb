"""Panels as Dash components."""

from collections import Counter
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from analysis.results.base import Notice
from components.downloads import offer
from components.panels import Chart, Line, Panel, SideBySide, Table, Waiting

# Plotly's own download would leave no trace in the audit log.
_GRAPH: dcc.Graph.Config = {"displayModeBar": False}


def render_all(items: list[str | Panel | SideBySide | Component], *, downloads: bool = True) -> list[Component]:
    """Text is a page's leading sentence."""
    seen = Counter[tuple[bool, str]]()

    def panel(own: Panel) -> Component:
        if not downloads or not isinstance(own, Table | Chart):
            return _panel(own, [])
        key, formats = (drawn := isinstance(own, Chart), own.title), ("svg", "png") if drawn else ("xlsx", "csv")
        seen[key] += 1
        return _panel(own, [offer("Download:", "panel", *formats, title=own.title, repeat=str(seen[key] - 1))])

    def render(item: str | Panel | SideBySide | Component) -> Component:
        if isinstance(item, str):
            return html.P(item, className="lead")
        if isinstance(item, SideBySide):
            return html.Div([panel(chart) for chart in item.charts], className="pair")
        return panel(item) if isinstance(item, Panel) else item

    return [render(item) for item in items]


def _panel(panel: Panel, downloads: list[Component]) -> Component:
    caption = [html.Span(panel.title, className="title"), html.Span(panel.n, className="n")]
    foot = [*warnings(panel.warnings), *(html.P(note, className="note") for note in panel.notes), *downloads]
    if isinstance(panel, Waiting):
        return html.P(f"{panel.title}: being worked out…", className="panel waiting")
    if isinstance(panel, Chart):
        return html.Figure([html.Figcaption(caption), _graph(panel), *foot], className="panel chart")
    if isinstance(panel, Table):
        table = _scroller(_table(panel), panel.title)
        if panel.folded:
            return html.Details([html.Summary(caption), table, *foot], className="panel table")
        return html.Section([html.H2(caption), table, *foot], className="panel table")
    return html.Section([html.H2(caption), *foot], className="panel message")


def warnings(notices: list[Notice]) -> list[Component]:
    return [html.P(notice.text, className="warning") for notice in notices]


def _scroller(child: Component, label: str) -> Component:
    """Focusable, so that what is wider than the screen can be scrolled by keyboard."""
    return html.Div(child, className="scroller", tabIndex=0, role="group", **{"aria-label": label})  # type: ignore[arg-type]


def _graph(chart: Chart) -> Component:
    layout = chart.figure.layout
    style = {"height": layout.height} | ({"width": layout.width} if layout.width else {})
    identity = {"id": chart.id} if chart.id else {}
    graph = dcc.Graph(figure=chart.figure, config=_GRAPH, style=style, responsive=not layout.width, **identity)  # type: ignore[arg-type]
    return _scroller(graph, chart.description)


def _table(table: Table) -> Component:
    def kind(index: int) -> str:
        return "words" if index in table.words else "figures"

    def header(index: int, text: str) -> Component:
        first, _, detail = text.partition("\n")
        return html.Th([first, html.Small(detail)] if detail else first, scope="col", className=kind(index))

    def row(line: Line) -> Component:
        span = len(table.columns) if line.kind == "heading" else None
        cells = [html.Td(cell, className=kind(index)) for index, cell in enumerate(line.cells[1:], start=1)]
        marks: dict[str, Any] = {"data-choose": line.link}
        label = html.Button(line.cells[0], type="button", **marks) if line.link else line.cells[0]
        return html.Tr([html.Th(label, scope="row", colSpan=span), *cells], className=line.kind)

    head = html.Thead(html.Tr([header(index, text) for index, text in enumerate(table.columns)]))
    return html.Table([head, html.Tbody([row(line) for line in table.lines])])
