"""Selectors and links. Each names the part of the URL that it sets, and assets/navigation.js does the rest."""

from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component


def selector(parameter: str, label: str, options: Mapping[str, str], chosen: str | None) -> Component:
    choices = [html.Option(text, value=value, selected=value == chosen) for value, text in options.items()]
    # A new key makes React build the element anew, and only then does it heed `selected`.
    select = html.Select(choices, id=f"select-{parameter}", name=parameter, key=repr((chosen, list(options))))
    return html.Label([html.Span(label), select], className=f"selector {parameter}")


def controls(selectors: list[Component]) -> Component:
    return html.Div(selectors, className="controls")


def page_link(page: str, text: str, place: str, *, current: str = "", query: str = "", panel: str = "") -> Component:
    """`query` is added to the address's own selection, and `panel` is the title to scroll to."""
    given = {"data-page": page, "aria-current": current, "data-query": query, "data-panel": panel}
    marks: dict[str, Any] = {key: value for key, value in given.items() if value}
    return html.A(text, href=page, id=f"{place}-{page}", **marks)


def tick_box(name: str, label: str, query: str, *, ticked: bool) -> Component:
    """`query` is what a click changes in the address."""
    marks: dict[str, Any] = {"data-choose": query, "aria-checked": str(ticked).lower()}
    return html.Button(label, id=f"tick-{name}", type="button", role="checkbox", **marks)
