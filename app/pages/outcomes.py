"""The outcomes page."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from analysis.results.crossover import Crossover
from analysis.results.descriptive import Course, Outcomes
from analysis.results.effects import Comparison, Comparisons
from analysis.results.multiplicity import Families, TestedFamily
from analysis.support.wording import people
from app.pages.base import Context, Page, has
from components.clinical.all_outcomes import all_outcomes_chart, main_analyses, outcomes_list
from components.clinical.analyses import analyses_table, forest_charts
from components.clinical.crossover import by_treatment_table, people_charts
from components.clinical.multiplicity import family_sentence, family_table
from components.clinical.ordinal import is_ordinal, stacked_bars
from components.clinical.outcomes import changes_table, course_chart, outcome_tables, outcomes_sentence
from components.clinical.questions import estimand_table, further_table, tests_table
from components.clinical.sentences import effect_sentence, first_of_several, headline
from components.clinical.survival import has_curves, survival_panels
from components.kit.controls import controls, selector
from components.kit.panels import Table

SUMMARY, EVERY_TABLE = "", "*"  # in the place of an outcome's id


def comparisons_of(context: Context) -> Comparisons | None:
    return context.get("analyses", Comparisons) if context.has("analyses") else None


def primaries_of(context: Context) -> list[Comparison]:
    first = [context.get("primary", Comparison)] if context.has("primary") else []
    return [*first, *(context.get("co_primary", Comparisons).root.values() if context.has("co_primary") else ())]


def _families(context: Context) -> list[TestedFamily]:
    return list(context.get("multiplicity", Families).root.values()) if context.has("multiplicity") else []


def primary_sentence(context: Context, most: int | None = None) -> str:
    """Where a primary analysis shares its significance level, it is not to be read without that."""
    primaries, outline = primaries_of(context), context.outline
    names = {outline.primary, *outline.co_primary}
    sharing = (own for own in _families(context) if any(test.analysis in names for test in own.hypotheses))
    brief = most and len(primaries) > most
    return " ".join([(first_of_several if brief else headline)(outline, primaries), *map(family_sentence, sharing)])


def analysed_outcomes(context: Context, offered: Collection[str]) -> list[str]:
    """What a report shows of a selector of outcomes: the first, and each that has an analysis."""
    comparisons = comparisons_of(context)
    analysed = {own.outcome for own in comparisons.root.values()} if comparisons else set()
    return [name for at, name in enumerate(offered) if name in analysed or not at]


def _has_a_figure(course: Course) -> bool:
    return len(course.months) > 1 or has_curves(course) or is_ordinal(course)


def over_time(context: Context) -> Iterator[Any]:
    if context.has("outcomes"):
        outcomes = context.get("outcomes", Outcomes)
        timed = {name: own.label for name, own in outcomes.courses.items() if _has_a_figure(own)}
        if chosen := context.chosen("outcome", timed):
            yield (
                controls([selector("outcome", "Outcome to plot", timed, chosen)])
                if len(timed) > 1 and not context.whole
                else None
            )
            for name in analysed_outcomes(context, timed) if context.whole else [chosen]:
                yield from _figures(context, outcomes, name)


def _figures(context: Context, outcomes: Outcomes, name: str) -> Iterator[Any]:
    if has_curves(course := outcomes.courses[name]):
        yield from survival_panels(context.outline, outcomes.courses[name])
    else:
        yield (stacked_bars if is_ordinal(course) else course_chart)(context.outline, outcomes, name)
    if context.has("crossover"):
        yield from people_charts(context.outline, context.get("crossover", Crossover), name)


def _tables(context: Context, outcomes: Outcomes | None, comparisons: Comparisons | None) -> Iterator[Any]:
    if context.has("crossover"):
        crossover = context.get("crossover", Crossover)
        kept = {name: own for name, own in crossover.outcomes.items() if not outcomes or name in outcomes.courses}
        yield by_treatment_table(context.outline, crossover.model_copy(update={"outcomes": kept})) if kept else None
    yield from outcome_tables(context.outline, outcomes, comparisons) if outcomes else ()


def tables(context: Context) -> Iterator[Any]:
    outcomes = context.get("outcomes", Outcomes) if context.has("outcomes") else None
    yield from _tables(context, outcomes, comparisons_of(context))


def _compared(context: Context) -> Comparisons | None:
    return comparisons_of(context) if context.outline.view != "pooled" else None


def _family_tables(context: Context, outcomes: Collection[str]) -> list[Table]:
    """Of the families that test any of these outcomes."""
    everything = context.get("analyses", Comparisons)
    names = {name for name, own in everything.root.items() if own.outcome in outcomes}
    touched = (own for own in _families(context) if any(test.analysis in names for test in own.hypotheses))
    return [family_table(own, everything) for own in touched]


def _analyses(context: Context, comparisons: Comparisons) -> Iterator[Any]:
    found = comparisons.root.values()
    yield changes_table(context.outline, comparisons)
    yield from forest_charts(context.outline, comparisons)
    yield from (analyses_table(context.outline, comparisons), further_table(found))
    yield from (*_family_tables(context, {own.outcome for own in found}), tests_table(found))


def analyses(context: Context) -> Iterator[Any]:
    if comparisons := _compared(context):
        yield from _analyses(context, comparisons)
        # The closed session has no headline, under which the primary ones would stand.
        others = (own for own in comparisons.root.values() if own.role != "primary" or context.outline.view == "coded")
        yield from (estimand_table(context.outline, own) for own in others)


def _options(context: Context) -> dict[str, str]:
    labels = {name: own.label for name, own in context.get("outcomes", Outcomes).courses.items()}
    return {SUMMARY: "All outcomes in summary", **labels, EVERY_TABLE: "Every table on one page"}


def _chosen(context: Context) -> str:
    """An outcome's id, SUMMARY or EVERY_TABLE. A report has every table."""
    return EVERY_TABLE if context.whole else context.chosen("outcome", _options(context)) or SUMMARY


def _analyses_of(context: Context, outcome: str) -> Comparisons | None:
    everything = comparisons_of(context)
    own = {name: found for name, found in everything.root.items() if found.outcome == outcome} if everything else {}
    return Comparisons(own) if own else None


def lead(context: Context) -> Iterator[Any]:
    chosen, outcomes = _chosen(context), context.get("outcomes", Outcomes)
    if chosen not in outcomes.courses:
        yield primary_sentence(context) if primaries_of(context) else outcomes_sentence(outcomes)
    elif not (own := _analyses_of(context, chosen)):
        label = outcomes.courses[chosen].label
        yield f"{label} is described for {people(outcomes.n)}, and this view has no analysis of it."
    elif (first := main_analyses(own)[0]).role == "primary":
        yield primary_sentence(context)
    else:
        yield effect_sentence(context.outline, first)
    yield controls([selector("outcome", "Go into one outcome", _options(context), chosen)])
    if chosen == EVERY_TABLE:
        yield from (estimand_table(context.outline, own) for own in primaries_of(context))


def chosen_figures(context: Context) -> Iterator[Any]:
    chosen, outcomes = _chosen(context), context.get("outcomes", Outcomes)
    if chosen in outcomes.courses:
        yield from _figures(context, outcomes, chosen) if _has_a_figure(outcomes.courses[chosen]) else ()
        return
    yield all_outcomes_chart(context.outline, found) if (found := _compared(context)) else None
    yield from over_time(replace(context, whole=True, on_offer={})) if chosen == EVERY_TABLE else ()


def chosen_tables(context: Context) -> Iterator[Any]:
    chosen, outcomes = _chosen(context), context.get("outcomes", Outcomes)
    if chosen == EVERY_TABLE:
        yield from tables(context)
    elif chosen == SUMMARY:
        yield replace(outcomes_list(outcomes, comparisons_of(context)), folded=bool(_compared(context)))
    else:
        alone = outcomes.model_copy(update={"courses": {chosen: outcomes.courses[chosen]}})
        yield from (replace(own, folded=False) for own in _tables(context, alone, _analyses_of(context, chosen)) if own)


def chosen_analyses(context: Context) -> Iterator[Any]:
    chosen, outline = _chosen(context), context.outline
    if chosen == EVERY_TABLE:
        yield from analyses(context)
    elif chosen == SUMMARY:
        if found := _compared(context):
            yield replace(analyses_table(outline, found), folded=True)
            yield from _family_tables(context, {own.outcome for own in found.root.values()})
        yield from (estimand_table(outline, own) for own in primaries_of(context))
    elif _compared(context) and (found := _analyses_of(context, chosen)):
        yield from (*_analyses(context, found), *(estimand_table(outline, own) for own in found.root.values()))


OUTCOMES = Page(
    "outcomes",
    "Outcomes",
    {"Summary": lead, "Figures": chosen_figures, "Outcome tables": chosen_tables, "Planned analyses": chosen_analyses},
    has("outcomes"),
    in_full={"outcome": EVERY_TABLE},
)
