"""The page that sets the randomised trial beside its preference cohort."""

from collections.abc import Iterator
from typing import Any

from analysis.results.descriptive import PlanTables
from analysis.results.effects import Comparisons
from analysis.results.preference import Cohorts
from analysis.support.wording import in_sentence
from app.pages import participants
from app.pages.base import Context, Page, has
from app.pages.outcomes import comparisons_of
from components.clinical.analyses import analyses_table
from components.clinical.harms import harms_tables, listing_table
from components.clinical.outcomes import changes_table
from components.clinical.preference import differences_table, outcome_table
from components.clinical.sentences import effect_sentence
from components.kit.panels import retitled
from components.kit.summaries import baseline_tables, plan_table


def cohorts(context: Context) -> Iterator[Any]:
    outline, found = context.outline, context.get("preference", Cohorts)
    grouped = outline.model_copy(update={"arms": found.groups, "reference": None})
    if found.pooled:
        yield f"Over both cohorts, {in_sentence(effect_sentence(outline, found.pooled))}"
        yield analyses_table(outline, Comparisons({"pooled": found.pooled}), "Pooled regression (not randomised)")
        yield outcome_table(outline, found, found.pooled)
    yield from baseline_tables(grouped, found.baseline)
    by_cohort = baseline_tables(outline.model_copy(update={"arms": found.cohorts}), found.baseline_by_cohort)
    yield from (
        *retitled(by_cohort[:1], "{} of the randomised and of those who chose"),
        differences_table(outline, found),
    )
    if found.harms:
        yield from harms_tables(grouped, found.harms)
        yield listing_table(found.harms, "adverse events in the preference cohort")


def its_own(context: Context) -> Iterator[Any]:
    """In print. On screen, the other pages show these under that population."""
    if not context.whole:
        return
    population, outline = context.get("preference", Cohorts).population, context.outline
    meant = (
        name
        for name in (context.selection.scenario, *outline.scenarios)
        if population in outline.meant_for.get(name, [population])
    )
    own = context.under(population=population, scenario=next(meant, context.selection.scenario))
    panels = [*participants.diagram(own), *participants.deviations(own)]
    if comparisons := comparisons_of(own):
        panels.append(changes_table(outline.model_copy(update={"conditions": {}}), comparisons))
    if own.has("tables"):
        panels += [plan_table(outline, table) for table in own.get("tables", PlanTables).root.values() if table.n]
    yield from retitled(panels, f"{outline.populations[population]}. {{}}")


PREFERENCE = Page(
    "preference",
    "Preference cohort",
    {"The two cohorts": cohorts, "The preference cohort alone": its_own},
    has("preference"),
    brief="Preference",
)
