"""The missing-data page."""

from collections.abc import Iterator
from typing import Any

from analysis.results.effects import Comparison, Comparisons
from analysis.results.missing import Imputed, Missingness, Tipping
from app.pages.base import Context, Page, has
from app.pages.outcomes import analysed_outcomes
from components.clinical import missing
from components.clinical.analyses import analyses_table
from components.clinical.tipping import tipping_charts
from components.kit.controls import controls, selector
from components.kit.panels import Panel


def extent(context: Context) -> Iterator[Any]:
    outline, found = context.outline, context.get("missingness", Missingness)
    names = {name: own.label for name, own in found.outcomes.items()}
    chosen = context.chosen("outcome", names) or ""
    yield missing.missing_sentence(outline, found)
    yield controls([selector("outcome", "Outcome", names, chosen)]) if len(names) > 1 else None
    for name in analysed_outcomes(context, names) if context.whole else [chosen]:
        yield missing.completeness_table(outline, found, name)
    yield missing.patterns_table(outline, found, chosen)


def filling(context: Context) -> Iterator[Any]:
    if context.has("imputed") and (found := context.get("imputed", Imputed)).imputation:
        yield missing.steps_table(context.outline, context.get("primary", Comparison))
        yield missing.imputed_chart(context.outline, found)


def predictors(context: Context) -> Iterator[Any]:
    found = context.get("missingness", Missingness)
    if any(count.n for count in found.lacking.values()):
        yield missing.predictors_table(found)
        if context.has("adjusted_for_missingness"):
            adjusted = Comparisons({"adjusted": context.get("adjusted_for_missingness", Comparison)})
            yield analyses_table(
                context.outline, adjusted, "The primary model, adjusted for what predicts a missing outcome"
            )
        yield from missing.groups_tables(context.outline, found)


def tipping(context: Context) -> Iterator[Any]:
    if context.has("tipping"):
        yield from tipping_charts(context.outline, context.get("tipping", Tipping))
    elif context.outline.design != "parallel":
        design = {"stepped_wedge": "stepped wedge", "factorial": "factor's effect"}.get(
            context.outline.design, "crossover"
        )
        yield Panel(title="Tipping point", notes=[f"It needs two arms at one visit, which a {design} does not have."])


MISSING = Page(
    "missing",
    "Missing data",
    {"What is missing": extent, "What was filled": filling, "Tipping point": tipping, "Predictors": predictors},
    has("missingness"),
)
