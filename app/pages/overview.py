"""The overview: the trial on one screen, and what the results rest on."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from analysis.results.base import Notice
from analysis.results.economics import Economics
from analysis.results.effects import Comparison
from analysis.results.flow import Flow
from analysis.results.harms import Events
from analysis.results.long_term import Projection
from analysis.results.monitoring import Monitoring, SampleSizeCheck
from analysis.support.wording import in_sentence
from app.pages import economics
from app.pages.base import Context, Page, failure
from app.pages.outcomes import primary_sentence
from app.state.turns import Need
from components import glance
from components.clinical.harms import harms_sentence
from components.clinical.wedge import by_condition
from components.conduct.flow import flow_sentence
from components.conduct.monitoring import recruitment_chart, recruitment_sentence, sample_size_table
from components.conduct.overview import departures_table, design_table, readings_table
from components.economic.curves import acceptability_chart
from components.economic.economics import chances_sentence, economics_sentence, increments_sentence
from components.economic.figures import plane_chart
from components.economic.long_term import projection_sentence
from components.economic.provisional import provisional_mark
from components.glance import Card
from components.kit.numbers import amount
from components.kit.panels import Panel

POINTS_ON_A_CARD, MOST_PRIMARIES = 300, 2
Content = tuple[str, Any]  # a sentence, and its figure if it has one


class Question(NamedTuple):
    page: str  # that has the details
    title: str
    answer: Callable[[Context], Content]
    of_economics: bool = False  # so its answer may be provisional
    wide: bool = False  # its answer has no figure
    query: str = ""


def _safety(context: Context) -> str:
    """Harms have a population of their own, which the other sentences may not share."""
    outline, found = context.outline, context.get("harms", Events)
    other = found.population and found.population != outline.populations[context.selection.population]
    return harms_sentence(outline, found) + (
        f" The safety population is {in_sentence(found.population or '')}." if other else ""
    )


def _primary(context: Context) -> Content:
    return primary_sentence(context, MOST_PRIMARIES), glance.primary_chart(
        context.outline, context.get("primary", Comparison)
    )


def _flow(context: Context) -> Content:
    return flow_sentence(flow := context.get("flow", Flow)), glance.small_flow(context.outline, flow)


def _recruitment(context: Context) -> Content:
    found = context.get("monitoring", Monitoring)
    return recruitment_sentence(found), recruitment_chart(context.outline, found)


def _retention(context: Context) -> Content:
    return glance.retention_sentence(flow := context.get("flow", Flow)), glance.retention_chart(context.outline, flow)


def _harms(context: Context) -> Content:
    return _safety(context), glance.small_harms(context.outline, context.get("harms", Events))


def _evaluation(context: Context) -> Economics:
    """The one within the trial, as far as it has got; or the model's, where the plan has nothing else."""
    if context.has("economics"):
        return found.so_far if (found := context.provisional()) else context.get("economics", Economics)
    projection = context.get("long_term", Projection)
    return projection.horizons[projection.horizon or ""].economics


def _plane(context: Context) -> Content:
    outline, found = by_condition(context.outline), _evaluation(context)
    if not found.increments:
        return economics_sentence(outline, found), None
    chart = plane_chart(outline, found, threshold := economics.threshold_of(context, found), POINTS_ON_A_CARD)
    return increments_sentence(outline, found), glance.small_plane(
        chart, amount(threshold, found.currency), several=len(found.increments) > 1
    )


def _acceptability(context: Context) -> Content:
    outline, found = by_condition(context.outline), _evaluation(context)
    if not found.curves:
        return "There is no curve without an estimate of cost-effectiveness.", None
    return chances_sentence(outline, found), glance.small_acceptability(
        acceptability_chart(outline, found, found.curves, 0)
    )


def _long_term(context: Context) -> Content:
    return projection_sentence(context.outline, context.get("long_term", Projection)), None


def _other_effects(context: Context) -> Content:
    found = (own.get("economics", Economics) for own in context.other_primary_effects())
    return " ".join(economics_sentence(context.outline, own) for own in found), None


def _questions(context: Context) -> list[Question]:
    """The most important first."""
    outline, has = context.outline, context.has
    primary = Question("outcomes", "Primary outcome" + "s" * bool(outline.co_primary), _primary)
    flow, harms = Question("flow", "Participants", _flow), Question("safety", "Safety", _harms)
    if outline.view == "pooled":
        offered: list[tuple[object, Question]] = [
            (has("monitoring"), Question("dmc", "Recruitment", _recruitment, query="item=recruitment")),
            (has("flow"), flow),
            (has("flow") and outline.visits, Question("flow", "Retention", _retention)),
            (has("harms"), harms),
            (has("primary"), primary._replace(wide=True)),
        ]
        return [question for applies, question in offered if applies]
    modelled = has("long_term") and not has("economics")
    page, title = (
        ("long-term", "Cost-effectiveness in the long term") if modelled else ("economics", "Cost-effectiveness")
    )
    model = context.when_ready(lambda: context.get("long_term", Projection)) if modelled else None
    decided = has("economics") or bool(model and model.horizon)
    within = " within the trial" * (has("economics") and has("long_term"))
    offered = [
        (has("primary"), primary),
        (has("flow"), flow),
        (decided, Question(page, title + within, _plane, of_economics=has("economics"))),
        (decided, Question(page, "Chance of being cost-effective", _acceptability, of_economics=has("economics"))),
        (has("harms"), harms),
        (
            has("economics") and context.other_primary_effects(),
            Question("economics", "Other primary effects", _other_effects, wide=True),
        ),
        (has("long_term"), Question("long-term", "Long term", _long_term, wide=True)),
    ]
    return [question for applies, question in offered if applies]


def _card(context: Context, question: Question) -> Card:
    try:
        sentence, picture = context.when_ready(lambda: question.answer(context)) or ("Being worked out…", None)
    except Exception as error:
        return Card(question.page, question.title, failure(question.title, error, context.outline).text, failed=True)
    so_far = context.so_far.get(context.selection) if question.of_economics else None
    mark = provisional_mark(so_far) if so_far else ""
    return Card(question.page, question.title, sentence, picture, mark, wide=question.wide, query=question.query)


def _sentences(context: Context) -> Iterator[str]:
    """For print, which has each figure in its own chapter."""
    outline, has = context.outline, context.has
    flow = [flow_sentence(context.get("flow", Flow))] if has("flow") else []
    yield from flow if outline.view == "pooled" else ()
    yield from [primary_sentence(context)] if has("primary") else ()
    yield from (economics.headline(context), *economics.with_filled_values(context)) if has("economics") else ()
    yield from _long_term(context)[:1] if has("long_term") else ()
    yield from flow if outline.view != "pooled" else ()
    yield from [_safety(context)] if has("harms") else ()


def at_a_glance(context: Context) -> Iterator[Any]:
    if not (questions := _questions(context)):
        yield "This view has no results."
    elif context.whole:
        yield from _sentences(context)
    else:
        cards = [_card(context, questions[0])]
        # The leading card is not to share its core with the others, nor to wait for a kernel to compile.
        context = replace(context, need=Need.FILLING) if context.pending else context
        cards += [_card(context, question) for question in questions[1:]]
        yield glance.glance(cards)
        # So that the page is not kept as if it were sound.
        yield from (
            Panel(title=own.title, warnings=[Notice(code="failure", text=own.sentence)]) for own in cards if own.failed
        )


def design(context: Context) -> Iterator[Any]:
    yield design_table(context.outline, context.selection, context.results.provenance)
    yield None if context.whole else departures_table(context.outline)  # a report has them on its cover
    yield readings_table(context.outline)


def sample_size(context: Context) -> Iterator[Any]:
    if context.has("sample_size"):
        first = context.get("sample_size", SampleSizeCheck)
        yield from map(sample_size_table, [first, *first.others])


OVERVIEW = Page("overview", "Overview", {"Summary": at_a_glance, "The trial": design, "Sample size": sample_size})
