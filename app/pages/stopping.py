"""The stopping rule, in the closed session and once the trial is unblinded."""

from collections.abc import Iterator
from typing import Any

from analysis.results.interim import Interim
from app.pages.base import Context, Page
from components.committee.stopping import looks_table, readings_table, stopping_charts, stopping_sentence


def stopping_rule(context: Context) -> Iterator[Any]:
    outline, found = context.outline, context.get("interim", Interim)
    yield stopping_sentence(outline, found)
    yield from stopping_charts(outline, found, context.results.past.each("interim", Interim))
    yield from (readings_table(outline, found), looks_table(found))


STOPPING = Page(
    "stopping-rule",
    "Stopping rule",
    {"Stopping rule": stopping_rule},
    lambda outline: "interim" in outline.sections and outline.conditions,
)
