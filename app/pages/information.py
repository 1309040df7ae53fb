"""The page on what further research would be worth."""

from collections.abc import Iterator
from typing import Any

from analysis.results.economics import Economics
from analysis.results.long_term import Projection
from app.pages.base import Context, Page
from app.pages.economics import choices, threshold_of
from components.clinical.wedge import by_condition
from components.economic import information as shown
from components.economic.economics import opened_by
from components.economic.long_term import in_years
from components.economic.slider import slider
from components.kit.controls import controls, selector
from components.kit.downloads import offer
from components.kit.panels import retitled

_SOURCES = {"economics": "Within the trial", "long_term": "The long-term model"}


def _evaluation(context: Context, source: str) -> tuple[Economics | None, str]:
    """With the time that it covers, or else why there is none."""
    if source == "economics":
        found = context.get("economics", Economics)
        return (found, "Within the trial") if found.information else (None, found.unavailable or "")
    projection = context.get("long_term", Projection)
    if not projection.horizon:
        return None, projection.unavailable or ""
    own = projection.horizons[projection.horizon]
    return own.economics.model_copy(update={"warnings": projection.warnings}), f"Over {in_years(own)}"


def _panels(context: Context, economics: Economics) -> Iterator[Any]:
    outline, threshold, found = context.outline, threshold_of(context, economics), economics.information
    assert found and economics.curves
    yield from slider(outline, economics, threshold)
    yield shown.partials_chart(outline, economics, found, economics.curves, threshold)
    yield shown.partials_table(economics, found)
    if found.sample:
        yield from (shown.sample_chart(outline, economics, found.sample), shown.sample_table(economics, found.sample))


def _choices(context: Context, offered: dict[str, str], source: str) -> Iterator[Any]:
    horizons = context.outline.horizons if context.selection.horizon in context.outline.horizons else {}
    selectors = [selector("source", "Costs and effects", offered, source)] if len(offered) > 1 else []
    if source == "long_term" and len(horizons) > 1:
        selectors.append(selector("horizon", "Horizon", horizons, context.selection.horizon))
    yield controls(selectors) if selectors else None
    yield choices(context) if source == "economics" else None


def value(context: Context) -> Iterator[Any]:
    offered = {name: label for name, label in _SOURCES.items() if context.has(name)}
    for source in offered if context.whole else [context.chosen("source", offered) or ""]:
        economics, words = _evaluation(context, source)
        if not (economics and economics.information):
            yield from (f"{offered[source]}: there is no result to value. {words}", *_choices(context, offered, source))
            continue
        yield opened_by(words, shown.information_sentence(economics, economics.information))
        if context.whole:
            yield from retitled(_panels(context, economics), f"{{}} ({words.lower()})")
        else:
            yield from (*_choices(context, offered, source), *_panels(context, economics))
            yield offer(f"The {economics.simulated_by}, for BCEA and voi:", "simulations", "zip", source=source)


INFORMATION = Page(
    "information",
    "Value of information",
    {"Value of information": value},
    lambda outline: outline.conditions and set(_SOURCES) & set(outline.sections),
    grouped=by_condition,
)
