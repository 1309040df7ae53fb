"""The page of resource use, costs and utilities."""

from collections.abc import Iterator
from typing import Any

from analysis.results.costs import Costs, Utilities
from analysis.results.long_term import Tariffs
from app.pages.base import Context, Page
from app.pages.economics import assumptions, paired
from components.clinical.wedge import by_sequence
from components.economic import costs as shown
from components.economic.basis import basis_table, valuations_table
from components.economic.choices import paired_costs
from components.kit.controls import controls, selector
from components.kit.panels import Panel


def lead(context: Context) -> Iterator[Any]:
    outline, perspective = context.outline, context.selection.perspective or ""
    if context.has("costs"):
        yield shown.costs_sentence(outline, context.get("costs", Costs), perspective)
        yield (
            controls([selector("perspective", "Perspective", outline.perspectives, perspective)])
            if len(outline.perspectives) > 1
            else None
        )
    else:
        yield shown.utilities_sentence(context.get("utilities", Utilities))


def sequences(context: Context) -> Iterator[Any]:
    if context.outline.design == "stepped_wedge":
        group = context.outline.group_name
        note = f"Every {group} has both conditions, so these totals are not compared. Economics has the increments."
        yield Panel(title=f"Costs by {group}", notes=[note])


def costs(context: Context) -> Iterator[Any]:
    if context.has("costs"):
        outline, found = context.outline, context.get("costs", Costs)
        yield from (shown.breakdown_chart(outline, found), shown.category_table(outline, found))
        yield from (*shown.item_tables(outline, found), shown.outliers_table(outline, found))


def complete_and_imputed(context: Context) -> Iterator[Any]:
    if context.has("costs") and (pair := paired(context, "costs", selected := context.get("costs", Costs))):
        yield paired_costs(context.outline, pair, selected)


def basis(context: Context) -> Iterator[Any]:
    yield basis_table(
        context.get("costs", Costs).basis if context.has("costs") else None,
        context.get("utilities", Utilities).basis if context.has("utilities") else None,
    )


def utilities(context: Context) -> Iterator[Any]:
    if context.has("utilities"):
        found = context.get("utilities", Utilities)
        yield from (shown.utilities_table(context.outline, found), valuations_table(found.valuations.values()))
    if context.has("tariffs"):
        yield from (shown.tariff_table(name, own) for name, own in context.get("tariffs", Tariffs).root.items())


COSTS = Page(
    "costs",
    "Costs and utilities",
    {
        "Summary": lead,
        "Assumptions": assumptions,
        "Sequences": sequences,
        "Costs": costs,
        "Complete cases and imputed data": complete_and_imputed,
        "Utilities": utilities,
        "Prices and horizon": basis,
    },
    lambda outline: {"costs", "utilities"} & set(outline.sections),
    brief="Costs",
    grouped=by_sequence,
)
