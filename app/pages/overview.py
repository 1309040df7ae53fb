"""The overview: each page's answer in a sentence, and what the results rest on."""

from collections.abc import Iterator
from typing import Any

from analysis.results.economics import Economics
from analysis.results.flow import Flow
from analysis.results.harms import Events
from analysis.results.monitoring import SampleSizeCheck
from app.pages.base import Context, Page
from app.pages.outcomes import comparisons_of
from components.economics import economics_sentence
from components.effects import effect_sentence
from components.flow import flow_sentence
from components.harms import harms_sentence
from components.monitoring import sample_size_table
from components.overview import answers, design_table


def summary(context: Context) -> Iterator[Any]:
    outline, sentences = context.outline, {}
    if outline.primary and (comparisons := comparisons_of(context)):
        sentences["outcomes"] = ("Primary outcome", effect_sentence(outline, comparisons.root[outline.primary]))
    if context.has("economics"):
        sentences["economics"] = (
            "Cost-effectiveness",
            economics_sentence(outline, context.get("economics", Economics)),
        )
    sentences["flow"] = ("Participants", flow_sentence(context.get("flow", Flow)))
    if context.has("harms"):
        sentences["safety"] = ("Safety", harms_sentence(outline, context.get("harms", Events)))
    first = "flow" if outline.view == "pooled" else next(iter(sentences))
    yield sentences.pop(first)[1]
    yield answers(sentences) if sentences else None


def design(context: Context) -> Iterator[Any]:
    yield design_table(context.outline, context.selection, context.results.provenance)


def sample_size(context: Context) -> Iterator[Any]:
    if context.has("sample_size"):
        yield sample_size_table(context.get("sample_size", SampleSizeCheck))


OVERVIEW = Page("overview", "Overview", {"Summary": summary, "The trial": design, "Sample size": sample_size})
