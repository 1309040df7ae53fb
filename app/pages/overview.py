"""The overview: each page's answer in a sentence, and what the results rest on."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from analysis.results.flow import Flow
from analysis.results.harms import Events
from analysis.results.long_term import Projection
from analysis.results.monitoring import SampleSizeCheck
from analysis.support.wording import in_sentence
from app.pages import economics
from app.pages.base import Context, Page
from app.pages.outcomes import primary_sentence
from app.state.turns import Need
from components.clinical.harms import harms_sentence
from components.conduct.flow import flow_sentence
from components.conduct.monitoring import sample_size_table
from components.conduct.overview import answers, departures_table, design_table, readings_table
from components.economic.long_term import projection_sentence


def _safety(context: Context) -> str:
    """Harms have a population of their own, which the other sentences may not share."""
    outline, found = context.outline, context.get("harms", Events)
    other = found.population and found.population != outline.populations[context.selection.population]
    return harms_sentence(outline, found) + (
        f" The safety population is {in_sentence(found.population or '')}." if other else ""
    )


def _sentences(context: Context) -> dict[str, tuple[str, Callable[[], str]]]:
    """By the page that has the details, the most important first."""
    outline, get = context.outline, context.get
    offered = {
        "outcomes": (
            "primary",
            "Primary outcome" + "s" * bool(outline.co_primary),
            lambda: primary_sentence(context),
        ),
        "economics": (
            "economics",
            "Cost-effectiveness",
            lambda: economics.headline(context),
        ),
        "long-term": ("long_term", "Long term", lambda: projection_sentence(outline, get("long_term", Projection))),
        "flow": ("flow", "Participants", lambda: flow_sentence(get("flow", Flow))),
        "safety": ("harms", "Safety", lambda: _safety(context)),
    }
    order = sorted(offered, key=lambda page: outline.view == "pooled" and page != "flow")
    return {page: offered[page][1:] for page in order if context.has(offered[page][0])}


def lead(context: Context) -> Iterator[Any]:
    yield next((sentence() for _, sentence in _sentences(context).values()), "This view has no results.")


def others(context: Context) -> Iterator[Any]:
    if context.pending:  # the leading sentence is not to share its core with these, nor to wait for a kernel to compile
        context = replace(context, need=Need.FILLING)
    rest = list(_sentences(context).items())[1:]
    if context.whole:
        for page, (_, sentence) in rest:
            yield sentence()
            yield from economics.with_filled_values(context) if page == "economics" else ()
        return
    cards = {page: (title, context.when_ready(sentence) or "Being worked out…") for page, (title, sentence) in rest}
    yield answers(cards) if cards else None


def design(context: Context) -> Iterator[Any]:
    yield design_table(context.outline, context.selection, context.results.provenance)
    yield None if context.whole else departures_table(context.outline)  # a report has them on its cover
    yield readings_table(context.outline)


def sample_size(context: Context) -> Iterator[Any]:
    if context.has("sample_size"):
        first = context.get("sample_size", SampleSizeCheck)
        yield from map(sample_size_table, [first, *first.others])


OVERVIEW = Page(
    "overview", "Overview", {"Summary": lead, "Other results": others, "The trial": design, "Sample size": sample_size}
)
