"""The sensitivity page: one result under every population and scenario, filling in as they arrive."""

from collections.abc import Iterator
from functools import partial
from typing import Any, TypeVar

from analysis.results.economics import Economics
from analysis.results.effects import Comparison, Comparisons
from app.pages.base import Context, Page
from app.pages.economics import choices
from components.clinical.wedge import by_condition
from components.economic.comparisons import incremental_table, overlay_charts
from components.sensitivity import benefit_rows, effect_rows, sensitivity_panels, sensitivity_sentence

ResultT = TypeVar("ResultT", Comparison, Comparisons, Economics)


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
        yield from sensitivity_panels(context.outline, context.selection, found, "effect", printed=context.whole)


def co_primary_effects(context: Context) -> Iterator[Any]:
    if not context.has("co_primary"):
        return
    results = across(context, "co_primary", Comparisons, context.outline.clinical_selections)
    for index, name in enumerate(context.outline.co_primary, start=2):
        found = effect_rows(context.outline, {pair: own.root[name] if own else None for pair, own in results.items()})
        yield sensitivity_sentence(found)
        yield from sensitivity_panels(
            context.outline, context.selection, found, f"effect-{index}", printed=context.whole
        )


def _without_repeats(results: dict[tuple[str, str], Economics | None]) -> dict[tuple[str, str], Economics | None]:
    """Scenarios that differ only for another effect give the same replicates."""
    first: dict[tuple[str, str], tuple[str, str]] = {}
    for pair, own in results.items():
        first.setdefault((pair[0], repr((own.arms, own.increments)) if own and own.increments else pair[1]), pair)
    return {pair: results[pair] for pair in first.values()}


def benefit(context: Context) -> Iterator[Any]:
    if context.has("economics"):
        outline = context.outline
        results = _without_repeats(across(context, "economics", Economics, outline.economic_selections))
        found = benefit_rows(outline, results)
        yield from (sensitivity_sentence(found), choices(context))
        yield from sensitivity_panels(outline, context.selection, found, "benefit", printed=context.whole)
        population = context.selection.population
        if scenarios := {
            outline.scenarios[scenario]: own for (name, scenario), own in results.items() if name == population
        }:
            yield from overlay_charts(outline, scenarios)
            note = f"{outline.populations[population]}."
            if sum(bool(own and own.imputation and own.imputation.imputations > 1) for own in scenarios.values()) > 1:
                note += " Scenarios with the same people and imputation model share their imputations and resamples."
            yield incremental_table(outline, "Increments under each scenario", scenarios, note)


SENSITIVITY = Page(
    "sensitivity",
    "Sensitivity",
    {"Primary effect": effect, "Other primary effects": co_primary_effects, "Net benefit": benefit},
    lambda outline: outline.conditions and max(len(outline.clinical_selections), len(outline.economic_selections)) > 1,
    in_terminal=False,
    grouped=by_condition,
)
