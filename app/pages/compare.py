"""The page that sets a second selection beside the chosen one."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from analysis.results.base import Selection
from analysis.results.economics import Economics
from analysis.results.effects import Comparisons
from analysis.results.flow import Flow
from analysis.results.harms import Events
from analysis.results.long_term import Projection
from analysis.results.multiplicity import Families
from analysis.results.outline import Outline
from analysis.support.problems import SelectionError
from app.pages.base import Context, Page, selection_in
from components import side_by_side as shown
from components.clinical.wedge import by_condition
from components.economic.comparisons import overlay_charts
from components.economic.long_term import in_years
from components.kit.controls import controls, selector

_SECOND = "against_"  # starts the second selection's names in the URL


def _offered(outline: Outline) -> dict[str, dict[str, str]]:
    kinds = {
        "population": outline.populations,
        "scenario": outline.scenarios,
        "perspective": outline.perspectives,
        "effect": outline.effects,
    }
    return {kind: options for kind, options in kinds.items() if len(options) > 1}


def _second(context: Context) -> Selection:
    """What the URL asks for, and otherwise the chosen one. If it asks for nothing, the nearest that differs."""
    offered, query = _offered(context.outline), context.query
    if asked := {kind: query[_SECOND + kind] for kind in offered if query.get(_SECOND + kind)}:
        return selection_in({**query, **asked}, context.outline)
    for kind, options in offered.items():
        for name in (name for name in options if name != getattr(context.selection, kind)):
            with suppress(SelectionError):
                return selection_in({**query, kind: name}, context.outline)
    return context.selection


def _names(outline: Outline, first: Selection, second: Selection) -> tuple[str, str]:
    """By what tells them apart."""
    offered = _offered(outline)
    kinds = [kind for kind in offered if getattr(first, kind) != getattr(second, kind)] or list(offered)[:1]
    left, right = (" · ".join(offered[kind][getattr(own, kind)] for kind in kinds) for own in (first, second))
    return left, right


def _choices(context: Context, second: Selection | None) -> Iterator[Any]:
    offered = _offered(context.outline)
    own = [
        selector(kind, kind.capitalize(), offered[kind], getattr(context.selection, kind))
        for kind in offered
        if kind in ("perspective", "effect")
    ]
    yield controls(own) if own else None
    chosen = {
        kind: getattr(second, kind, None) or context.query.get(_SECOND + kind, getattr(context.selection, kind))
        for kind in offered
    }
    yield controls([selector(_SECOND + kind, f"Second {kind}", offered[kind], chosen[kind]) for kind in offered])


def _entries(context: Context, titles: dict[str, str]) -> tuple[shown.Entries, shown.Entries]:
    """The main results, and those of the other analyses. `titles` keeps each analysis under one name on both sides."""
    outline, main, others = context.outline, shown.Entries(), shown.Entries()
    if context.has("flow"):
        main |= shown.flow_entries(context.get("flow", Flow))
    for name, own in context.get("analyses", Comparisons).root.items() if context.has("analyses") else ():
        title = shown.analysis_title(own)
        titles.setdefault(name, title + f" ({name})" * (title in titles.values()))
        (main if own.role == "primary" else others).update(shown.effect_entries(outline, own, titles[name]))
    for family in context.get("multiplicity", Families).root.values() if context.has("multiplicity") else ():
        main |= shown.family_entries(family, titles)
    if context.has("economics"):
        found = context.get("economics", Economics)
        main |= shown.economic_entries(outline, found, "Cost-effectiveness within the trial", found.unavailable)
    if context.has("long_term"):
        model = context.get("long_term", Projection)
        chosen = model.horizons.get(model.horizon or "")
        title = "The long-term model"
        main |= {(title, "Horizon"): shown.Entry(in_years(chosen))} if chosen else {}
        main |= shown.economic_entries(outline, chosen.economics if chosen else None, title, model.unavailable)
    if context.has("harms"):
        main |= shown.harm_entries(outline, context.get("harms", Events))
    return main, others


def _curves(sides: dict[str, Context]) -> Iterator[Any]:
    first, *others = sides.values()
    # Another effect has another unit, and so another axis.
    if first.has("economics") and all(own.selection.effect == first.selection.effect for own in others):
        found = {name: own.get("economics", Economics) for name, own in sides.items()}
        yield from overlay_charts(by_condition(first.outline), found, "selection")


def compared(context: Context) -> Iterator[Any]:
    try:
        second = _second(context)
    except SelectionError as error:
        yield from (f"The second selection does not exist. {error}", *_choices(context, None))
        return
    sides, titles = (context, replace(context, selection=second, used={})), dict[str, str]()
    left, right = (context.when_ready(partial(_entries, own, titles)) for own in sides)
    if not (left and right):
        yield from ("The two selections are being worked out…", *_choices(context, second))
        return
    names = _names(context.outline, context.selection, second)
    yield shown.side_by_side_sentence(left[0] | left[1], right[0] | right[1])
    yield from _choices(context, second)
    yield shown.side_by_side_table("The main results side by side", names, left[0], right[0])
    yield from _curves(dict(zip(names, sides, strict=True)))
    yield shown.side_by_side_table("The other analyses side by side", names, left[1], right[1]) if left[1] else None


def _also_shows(context: Context) -> list[Selection]:
    with suppress(SelectionError):
        return [_second(context)]
    return []


COMPARE = Page(
    "compare",
    "Side by side",
    {"Side by side": compared},
    lambda outline: outline.conditions and _offered(outline),
    printed=False,
    also_shows=_also_shows,
)
