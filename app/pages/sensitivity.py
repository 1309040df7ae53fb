"""The sensitivity page: one result under every population and scenario, filling in as they arrive."""

from collections.abc import Iterator
from functools import partial
from typing import Any, TypeVar

from analysis.results.economics import Economics
from analysis.results.effects import Comparison
from app.pages.base import Context, Page
from app.pages.economics import choices
from components.sensitivity import benefit_rows, effect_rows, sensitivity_panels, sensitivity_sentence

ResultT = TypeVar("ResultT", Comparison, Economics)


def across(
    context: Context, section: str, kind: type[ResultT], pairs: list[tuple[str, str]]
) -> dict[tuple[str, str], ResultT | None]:
    selections = {
        pair: context.selection.model_copy(update={"population": pair[0], "scenario": pair[1]}) for pair in pairs
    }
    return {
        pair: context.when_ready(partial(context.results.get, section, own, kind, urgent=False))
        for pair, own in selections.items()
    }


def effect(context: Context) -> Iterator[Any]:
    if context.has("primary"):
        found = effect_rows(
            context.outline, across(context, "primary", Comparison, context.outline.clinical_selections)
        )
        yield sensitivity_sentence(found)
        yield from sensitivity_panels(context.outline, context.selection, found, "effect")


def benefit(context: Context) -> Iterator[Any]:
    if context.has("economics"):
        found = benefit_rows(
            context.outline, across(context, "economics", Economics, context.outline.economic_selections)
        )
        yield from (sensitivity_sentence(found), choices(context))
        yield from sensitivity_panels(context.outline, context.selection, found, "benefit")


SENSITIVITY = Page(
    "sensitivity",
    "Sensitivity",
    {"Primary effect": effect, "Net benefit": benefit},
    lambda outline: outline.conditions and max(len(outline.clinical_selections), len(outline.economic_selections)) > 1,
    printed=False,
)
