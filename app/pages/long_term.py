"""The long-term model's page."""

from collections.abc import Iterator
from typing import Any

from analysis.results.long_term import Projection
from app.pages.base import Context, Page, has
from app.pages.economics import assumptions, decision_figures
from components.clinical.wedge import by_condition
from components.economic import long_term as shown
from components.economic.against_trial import against_trial_table
from components.economic.assumptions import number_box
from components.economic.tornado import tornado_charts
from components.kit.controls import controls, selector
from components.kit.panels import retitled


def _projections(context: Context) -> Iterator[Projection]:
    """The chosen horizon's, and in print every other that the plan names."""
    yield (chosen := context.get("long_term", Projection))
    for key in context.outline.horizons if context.whole and chosen.horizon else ():
        if key != chosen.horizon:
            yield context.results.get("long_term", context.selection.model_copy(update={"horizon": key}), Projection)


def lead(context: Context) -> Iterator[Any]:
    yield from (shown.projection_sentence(context.outline, found) for found in _projections(context))


def horizon(context: Context) -> Iterator[Any]:
    planned, chosen = context.outline.horizons, context.selection.horizon or ""
    typed = "" if chosen in planned else chosen
    box = number_box(
        "horizon", "Or any number of years", typed, "not in the plan" if typed else "", changed=bool(typed)
    )
    yield controls(
        [selector("horizon", "Horizon", planned | ({typed: f"{typed} years"} if typed else {}), chosen), box]
    )


def _one_way(context: Context, found: Projection) -> list[Any]:
    charts = tornado_charts(context.outline, found.tornado) if found.tornado else []
    return [*charts, shown.cases_table(context.outline, found)]


def _for_print(context: Context, found: Projection) -> Iterator[Any]:
    """What depends on the horizon, with the horizon in each title."""
    own = found.horizons[found.horizon or ""]
    panels = [*decision_figures(context, own.economics), *_one_way(context, found)]
    return retitled(panels, f"{{}} ({shown.horizon_name(own)})")


def results(context: Context) -> Iterator[Any]:
    outline, (found, *others) = context.outline, _projections(context)
    if not found.horizon:
        return
    tables = (shown.model_basis_table(found), shown.horizons_table(outline, found), against_trial_table(outline, found))
    if others:
        yield from (*tables, shown.trace_charts(outline, found))
        yield from (panel for own in (found, *others) if own.horizon for panel in _for_print(context, own))
    else:
        *live, information = decision_figures(context, found.horizons[found.horizon].economics)
        yield from (*live, *tables, shown.trace_charts(outline, found), *_one_way(context, found), information)
    yield from (shown.structure_table(found), *shown.input_tables(found))


LONG_TERM = Page(
    "long-term",
    "Long term",
    {"Summary": lead, "Horizon": horizon, "Assumptions": assumptions, "The model": results},
    has("long_term"),
    grouped=by_condition,
)
