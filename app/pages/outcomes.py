"""The outcomes page."""

from collections.abc import Collection, Iterator
from typing import Any

from analysis.results.crossover import Crossover
from analysis.results.descriptive import Outcomes
from analysis.results.effects import Comparison, Comparisons
from analysis.results.multiplicity import Families, TestedFamily
from app.pages.base import Context, Page, has
from components.clinical.analyses import analyses_table, forest_charts
from components.clinical.crossover import by_treatment_table, people_charts
from components.clinical.multiplicity import family_sentence, family_table
from components.clinical.ordinal import is_ordinal, stacked_bars
from components.clinical.outcomes import changes_table, course_chart, outcome_tables, outcomes_sentence
from components.clinical.questions import estimand_table, further_table, tests_table
from components.clinical.sentences import headline
from components.clinical.survival import has_curves, survival_panels
from components.kit.controls import controls, selector


def comparisons_of(context: Context) -> Comparisons | None:
    return context.get("analyses", Comparisons) if context.has("analyses") else None


def primaries_of(context: Context) -> list[Comparison]:
    first = [context.get("primary", Comparison)] if context.has("primary") else []
    return [*first, *(context.get("co_primary", Comparisons).root.values() if context.has("co_primary") else ())]


def _families(context: Context) -> list[TestedFamily]:
    return list(context.get("multiplicity", Families).root.values()) if context.has("multiplicity") else []


def primary_sentence(context: Context) -> str:
    """Where a primary analysis shares its significance level, it is not to be read without that."""
    primaries, outline = primaries_of(context), context.outline
    names = {outline.primary, *outline.co_primary}
    sharing = (own for own in _families(context) if any(test.analysis in names for test in own.hypotheses))
    return " ".join([headline(outline, primaries), *map(family_sentence, sharing)])


def analysed_outcomes(context: Context, offered: Collection[str]) -> list[str]:
    """What a report shows of a selector of outcomes: the first, and each that has an analysis."""
    comparisons = comparisons_of(context)
    analysed = {own.outcome for own in comparisons.root.values()} if comparisons else set()
    return [name for at, name in enumerate(offered) if name in analysed or not at]


def lead(context: Context) -> Iterator[Any]:
    if primaries := primaries_of(context):
        yield primary_sentence(context)
        yield from (estimand_table(context.outline, own) for own in primaries)
    else:
        yield outcomes_sentence(context.get("outcomes", Outcomes))


def over_time(context: Context) -> Iterator[Any]:
    if context.has("outcomes"):
        outcomes = context.get("outcomes", Outcomes)
        timed = {
            name: c.label for name, c in outcomes.courses.items() if len(c.months) > 1 or has_curves(c) or is_ordinal(c)
        }
        if chosen := context.chosen("outcome", timed):
            yield controls([selector("outcome", "Outcome to plot", timed, chosen)]) if len(timed) > 1 else None
            for name in analysed_outcomes(context, timed) if context.whole else [chosen]:
                yield from _figures(context, outcomes, name)


def _figures(context: Context, outcomes: Outcomes, name: str) -> Iterator[Any]:
    if has_curves(course := outcomes.courses[name]):
        yield from survival_panels(context.outline, outcomes.courses[name])
    else:
        yield (stacked_bars if is_ordinal(course) else course_chart)(context.outline, outcomes, name)
    if context.has("crossover"):
        yield from people_charts(context.outline, context.get("crossover", Crossover), name)


def tables(context: Context) -> Iterator[Any]:
    if context.has("crossover") and (crossover := context.get("crossover", Crossover)).outcomes:
        yield by_treatment_table(context.outline, crossover)
    if context.has("outcomes"):
        yield from outcome_tables(context.outline, context.get("outcomes", Outcomes), comparisons_of(context))


def analyses(context: Context) -> Iterator[Any]:
    if context.outline.view != "pooled" and (comparisons := comparisons_of(context)):
        yield changes_table(context.outline, comparisons)
        yield from forest_charts(context.outline, comparisons)
        yield analyses_table(context.outline, comparisons)
        found = comparisons.root.values()
        yield from (further_table(found), *(family_table(own, comparisons) for own in _families(context)))
        yield tests_table(found)
        # The closed session has no headline, under which the primary ones would stand.
        others = (own for own in found if own.role != "primary" or context.outline.view == "coded")
        yield from (estimand_table(context.outline, own) for own in others)


OUTCOMES = Page(
    "outcomes",
    "Outcomes",
    {"Summary": lead, "Outcome over time": over_time, "Outcome tables": tables, "Planned analyses": analyses},
    has("outcomes"),
)
