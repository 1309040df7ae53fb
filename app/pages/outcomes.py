"""The outcomes page."""

from collections.abc import Collection, Iterator
from typing import Any

from analysis.results.descriptive import Outcomes
from analysis.results.effects import Comparison, Comparisons
from app.pages.base import Context, Page, has
from components.clinical.effects import analyses_table, forest_charts, headline
from components.clinical.outcomes import changes_table, course_chart, outcome_tables, outcomes_sentence
from components.clinical.survival import survival_chart
from components.kit.controls import controls, selector


def comparisons_of(context: Context) -> Comparisons | None:
    return context.get("analyses", Comparisons) if context.has("analyses") else None


def primaries_of(context: Context) -> list[Comparison]:
    first = [context.get("primary", Comparison)] if context.has("primary") else []
    return [*first, *(context.get("co_primary", Comparisons).root.values() if context.has("co_primary") else ())]


def analysed_outcomes(context: Context, offered: Collection[str]) -> list[str]:
    """What a report shows of a selector of outcomes: the first, and each that has an analysis."""
    comparisons = comparisons_of(context)
    analysed = {own.outcome for own in comparisons.root.values()} if comparisons else set()
    return [name for at, name in enumerate(offered) if name in analysed or not at]


def lead(context: Context) -> Iterator[Any]:
    if primaries := primaries_of(context):
        yield headline(context.outline, primaries)
    else:
        yield outcomes_sentence(context.get("outcomes", Outcomes))


def over_time(context: Context) -> Iterator[Any]:
    if context.has("outcomes"):
        outcomes = context.get("outcomes", Outcomes)
        timed = {name: c.label for name, c in outcomes.courses.items() if len(c.months) > 1 or c.survival}
        if chosen := context.chosen("outcome", timed):
            yield controls([selector("outcome", "Outcome to plot", timed, chosen)]) if len(timed) > 1 else None
            for name in analysed_outcomes(context, timed) if context.whole else [chosen]:
                chart = survival_chart if outcomes.courses[name].survival else course_chart
                yield chart(context.outline, outcomes, name)


def tables(context: Context) -> Iterator[Any]:
    if context.has("outcomes"):
        yield from outcome_tables(context.outline, context.get("outcomes", Outcomes), comparisons_of(context))


def analyses(context: Context) -> Iterator[Any]:
    if context.outline.view != "pooled" and (comparisons := comparisons_of(context)):
        yield changes_table(context.outline, comparisons)
        yield from forest_charts(context.outline, comparisons)
        yield analyses_table(context.outline, comparisons)


OUTCOMES = Page(
    "outcomes",
    "Outcomes",
    {"Summary": lead, "Outcome over time": over_time, "Outcome tables": tables, "Planned analyses": analyses},
    has("outcomes"),
)
