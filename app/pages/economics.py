"""The economics page."""

from collections.abc import Iterator
from typing import Any

from analysis.results.economics import Economics
from app.pages.base import Context, Page, has
from components.controls import controls, selector
from components.economic_figures import acceptability_chart, information_chart, plane_chart
from components.economics import economics_sentence, increments_table, net_benefit_table
from components.panels import SideBySide
from components.slider import HIGHEST_THRESHOLD, slider


def threshold_of(context: Context, economics: Economics) -> float:
    """The URL's willingness to pay if it is a usable one, and otherwise the plan's first above zero."""
    try:
        if 0 <= (typed := float(context.query.get("wtp", ""))) <= HIGHEST_THRESHOLD:
            return typed
    except ValueError:
        pass
    return next((threshold for threshold in economics.thresholds if threshold), 0)


def choices(context: Context) -> Any:
    offered = {"perspective": context.outline.perspectives, "effect": context.outline.effects}
    selectors = [
        selector(key, key.capitalize(), own, getattr(context.selection, key))
        for key, own in offered.items()
        if len(own) > 1
    ]
    return controls(selectors) if selectors else None


def lead(context: Context) -> Iterator[Any]:
    yield from (economics_sentence(context.outline, context.get("economics", Economics)), choices(context))


def live(context: Context) -> Iterator[Any]:
    outline, economics = context.outline, context.get("economics", Economics)
    if curves := economics.curves:
        threshold = threshold_of(context, economics)
        yield slider(outline, economics, threshold)
        yield SideBySide(
            plane_chart(outline, economics, threshold), acceptability_chart(outline, economics, curves, threshold)
        )


def tables(context: Context) -> Iterator[Any]:
    economics = context.get("economics", Economics)
    yield increments_table(context.outline, economics)
    yield net_benefit_table(context.outline, economics)
    if economics.curves:
        yield information_chart(context.outline, economics, economics.curves, threshold_of(context, economics))


ECONOMICS = Page(
    "economics", "Economics", {"Summary": lead, "Plane and curves": live, "Costs and effects": tables}, has("economics")
)
