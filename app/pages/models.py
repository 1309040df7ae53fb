"""The pages for subgroups, for each fit's details, and for the plan's own tables."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from analysis.results.descriptive import PlanTables
from analysis.results.effects import Comparison, Comparisons
from analysis.support.wording import counted, in_sentence, listed
from app.access.roles import Role
from app.pages.base import Context, Page, has
from components.clinical.details import (
    covariance_table,
    fit_table,
    hazards_chart,
    means_table,
    residual_charts,
    variance_table,
)
from components.clinical.effects import analysis_name
from components.clinical.questions import estimand_table, further_table, tests_table
from components.clinical.sentences import effect_sentence
from components.clinical.subgroups import subgroups_chart, subgroups_sentence, subgroups_table
from components.clinical.wedge import by_condition, terms_table
from components.kit.controls import controls, selector
from components.kit.downloads import offer
from components.kit.panels import Panel, contents
from components.kit.summaries import plan_table


def choose_analysis(context: Context, comparisons: dict[str, Comparison]) -> tuple[Comparison, Any]:
    names = {name: analysis_name(comparison) for name, comparison in comparisons.items()}
    chosen = context.chosen("analysis", names) or ""
    return comparisons[chosen], controls([selector("analysis", "Analysis", names, chosen)]) if len(names) > 1 else None


def subgroups(context: Context) -> Iterator[Any]:
    comparisons = context.get("analyses", Comparisons).root
    chosen, control = choose_analysis(
        context, planned := {name: comparisons[name] for name in context.outline.subgroups}
    )
    for comparison in planned.values() if context.whole else [chosen]:
        yield subgroups_sentence(comparison) if comparison.subgroups else effect_sentence(context.outline, comparison)
        yield control
        if any(own.summaries for own in comparison.subgroups.values()):
            yield subgroups_chart(context.outline, comparison)
        yield subgroups_table(context.outline, comparison) if comparison.subgroups else None


def details(context: Context) -> Iterator[Any]:
    outline = context.outline
    comparison, control = choose_analysis(context, context.get("analyses", Comparisons).root)
    yield from (effect_sentence(outline, comparison), control, fit_table(outline, comparison), terms_table(comparison))
    if context.role is Role.STATISTICIAN and outline.view == "unblinded" and comparison.effects:
        names = context.get("analyses", Comparisons).root
        yield offer(
            "For an independent check:",
            "refit",
            "zip",
            analysis=context.chosen("analysis", dict.fromkeys(names, "")) or "",
        )
    if not context.whole:  # a report has these with the outcomes
        yield from (estimand_table(outline, comparison), further_table([comparison]), tests_table([comparison]))
    yield from (means_table(outline, comparison), hazards_chart(outline, comparison))
    yield from (variance_table(comparison), covariance_table(outline, comparison), residual_charts(outline, comparison))
    for other in context.get("analyses", Comparisons).root.values() if context.whole else ():
        if other is not comparison and other.effects:
            panels: list[Panel | None] = [hazards_chart(outline, other)]
            panels += [variance_table(other)] if other.role != "secondary" else []
            panels += (
                [means_table(outline, other)]
                if other.role == "primary" or other.up_to or (other.details and other.details.structure)
                else []
            )
            if other.role == "primary":
                panels += [fit_table(outline, other), covariance_table(outline, other)]
                panels += [own for own in contents([residual_charts(outline, other)]) if isinstance(own, Panel)]
            yield from (replace(own, title=f"{own.title}. {analysis_name(other)}") for own in panels if own)


def tables(context: Context) -> Iterator[Any]:
    found = context.get("tables", PlanTables).root.values()
    names = listed(in_sentence(table.label) for table in found)
    yield f"The plan asks for {counted(len(found), 'further table')}: {names}."
    yield from (plan_table(context.outline, table) for table in found)


SUBGROUPS = Page(
    "subgroups", "Subgroups", {"Subgroups": subgroups}, lambda outline: outline.subgroups, grouped=by_condition
)
MODELS = Page(
    "models", "Models", {"Details of the fit": details}, lambda outline: outline.conditions and has("analyses")(outline)
)
TABLES = Page("tables", "Tables", {"Tables": tables}, has("tables"))
