"""The sensitivity page: one result under every population and scenario, filling in as they arrive."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from analysis.results.base import Notice
from analysis.results.economics import Economics
from analysis.results.effects import Comparison, Comparisons
from analysis.results.long_term import Projection
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence
from app.pages.base import Context, Page
from app.pages.economics import choices
from app.state.turns import Need
from components.clinical.supplement import supplement_table
from components.clinical.wedge import by_condition
from components.economic.basis import basis_statement
from components.economic.comparisons import incremental_table, overlay_charts
from components.economic.long_term import horizon_name, in_years
from components.kit.panels import Panel, retitled
from components.sensitivity import (
    Pair,
    benefit_rows,
    effect_rows,
    other_models,
    sensitivity_panels,
    sensitivity_sentence,
)

ResultT = TypeVar("ResultT", Comparison, Comparisons, Economics, Projection)


def across(
    context: Context, section: str, kind: type[ResultT], pairs: list[tuple[str, str]]
) -> dict[tuple[str, str], ResultT | None]:
    selections = {
        pair: context.selection.model_copy(update={"population": pair[0], "scenario": pair[1]}) for pair in pairs
    }
    return {
        pair: context.when_ready(partial(context.results.get, section, own, kind, Need.FILLING))
        for pair, own in selections.items()
    }


def _effect(context: Context, results: dict[Pair, Comparison | None], name: str) -> Iterator[Any]:
    outline, found = context.outline, effect_rows(context.outline, results)
    for pair, analyses in across(context, "analyses", Comparisons, list(results)[:1]).items():
        if analyses and (first := results[pair]):
            found.caveats += other_models(outline, first, analyses)
    yield sensitivity_sentence(found)
    yield from sensitivity_panels(outline, context.selection, found, name, printed=context.whole)


def effect(context: Context) -> Iterator[Any]:
    if context.has("primary"):
        yield from _effect(
            context, across(context, "primary", Comparison, context.outline.clinical_selections), "effect"
        )


def co_primary_effects(context: Context) -> Iterator[Any]:
    if not context.has("co_primary"):
        return
    results = across(context, "co_primary", Comparisons, context.outline.clinical_selections)
    for index, name in enumerate(context.outline.co_primary, start=2):
        found = {pair: own.root[name] if own else None for pair, own in results.items()}
        yield from _effect(context, found, f"effect-{index}")


def supplement(context: Context) -> Iterator[Any]:
    """In print alone, since on screen the Outcomes page follows the selection."""
    if context.whole and context.has("supplement"):
        pairs, own = context.outline.supplement_selections, (context.selection.population, context.selection.scenario)
        found = across(context, "supplement", Comparisons, [pair for pair in pairs if pair != own])
        found[own] = context.get("analyses", Comparisons)  # which the report has already
        yield supplement_table(context.outline, {pair: found[pair] for pair in pairs})


def _without_repeats(results: dict[Pair, Economics | None]) -> dict[Pair, Economics | None]:
    """Scenarios that differ only for another effect give the same replicates."""
    first: dict[tuple[str, str], Pair] = {}
    for pair, own in results.items():
        first.setdefault((pair[0], repr((own.arms, own.increments)) if own and own.increments else pair[1]), pair)
    return {pair: results[pair] for pair in first.values()}


def _by_scenario(context: Context, results: dict[Pair, Economics | None]) -> dict[str, Economics | None]:
    labels, chosen = context.outline.scenarios, context.selection.population
    return {labels[scenario]: own for (population, scenario), own in results.items() if population == chosen}


def _benefit(context: Context) -> Iterator[Any]:
    outline = context.outline
    results = _without_repeats(across(context, "economics", Economics, outline.economic_selections))
    found = benefit_rows(outline, results)
    yield from (sensitivity_sentence(found), choices(context))
    yield from sensitivity_panels(outline, context.selection, found, "benefit", printed=context.whole)
    if scenarios := _by_scenario(context, results):
        note = f"{outline.populations[context.selection.population]}."
        if sum(bool(own and own.imputation and own.imputation.imputations > 1) for own in scenarios.values()) > 1:
            note += " Scenarios with the same people and imputation model share their imputations and resamples."
        table = incremental_table(outline, "Increments under each scenario", scenarios, note)
        label, first = next(iter(scenarios.items()))
        basis = [f"{label}: {in_sentence(basis_statement(first))}"] if first else []
        yield from (*overlay_charts(outline, scenarios), replace(table, notes=[*table.notes, *basis]))


def benefit(context: Context) -> Iterator[Any]:
    if context.has("economics"):
        yield from _benefit(context)
        for other in context.other_primary_effects() if context.whole else ():
            sentence, *panels = _benefit(other)
            yield sentence
            yield from retitled(panels, f"{{}} ({in_sentence(context.outline.effects[other.selection.effect or ''])})")


def long_term(context: Context) -> Iterator[Any]:
    outline, title = context.outline, "The long-term model under each scenario"
    pairs = [pair for pair in outline.long_term_selections if pair[0] == context.selection.population]
    if len(pairs) < 2:
        return
    found = across(context, "long_term", Projection, pairs)
    lacking = [
        Notice(code="not_estimable", text=f"{outline.scenarios[pair[1]]}: no result. {own.unavailable}")
        for pair, own in found.items()
        if own and not own.horizon
    ]
    chosen = {pair: own.horizons[own.horizon] for pair, own in found.items() if own and own.horizon}
    waiting = [pair for pair, own in found.items() if not own]
    if not (chosen or waiting):
        yield Panel(title=title, warnings=lacking)
        return
    results = _without_repeats(
        {pair: chosen[pair].economics if pair in chosen else None for pair in found if pair in (*chosen, *waiting)}
    )
    note = f"{outline.populations[context.selection.population]}. Means over the model's draws."
    if first := next(iter(chosen.values()), None):
        rows = benefit_rows(outline, results, within_trial=False)
        yield sensitivity_sentence(replace(rows, subject=f"the model's {rows.subject} over {in_years(first)}"))
        note += f" {horizon_name(first)}."
    yield replace(incremental_table(outline, title, _by_scenario(context, results), note), warnings=lacking)


def _has_alternatives(outline: Outline) -> bool:
    kinds = (
        outline.clinical_selections,
        outline.economic_selections,
        outline.long_term_selections,
        outline.supplement_selections,
    )
    return bool(outline.conditions) and max(map(len, kinds)) > 1


SENSITIVITY = Page(
    "sensitivity",
    "Sensitivity",
    {
        "Primary effect": effect,
        "Other primary effects": co_primary_effects,
        "Every outcome": supplement,
        "Net benefit": benefit,
        "Long term": long_term,
    },
    _has_alternatives,
    in_terminal=False,
    grouped=by_condition,
)
