"""The stepped wedge's own page."""

from collections.abc import Iterator
from typing import Any

from analysis.results.effects import Comparisons
from analysis.results.wedge import Wedge
from app.pages.base import Context, Page, has
from app.pages.models import choose_analysis
from components.clinical import wedge as shown
from components.clinical.sentences import effect_sentence
from components.clinical.series import series_chart


def design(context: Context) -> Iterator[Any]:
    found = context.get("wedge", Wedge)
    yield from (shown.rollout_sentence(context.outline, found), shown.design_charts(context.outline, found))


def fitted(context: Context) -> Iterator[Any]:
    if context.has("analyses"):
        comparison, control = choose_analysis(context, context.get("analyses", Comparisons).root)
        yield from (effect_sentence(context.outline, comparison), control, shown.terms_table(comparison))
        yield shown.lines_chart(context.outline, context.get("wedge", Wedge), comparison)
        for other in context.get("analyses", Comparisons).root.values() if context.whole else ():
            if other is not comparison and other.role == "primary":
                yield shown.lines_chart(context.outline, context.get("wedge", Wedge), other)
            yield shown.terms_table(other) if other is not comparison else None


def stages(context: Context) -> Iterator[Any]:
    found = context.get("wedge", Wedge)
    yield from (series_chart(context.outline, found), *shown.stages_tables(found))


WEDGE = Page("roll-out", "Roll-out", {"The design": design, "Fitted means": fitted, "By stage": stages}, has("wedge"))
