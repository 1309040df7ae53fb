"""The items of a committee's open and closed sessions, in the order in which it takes them."""

from collections.abc import Iterator
from typing import Any

from analysis.results.committee import Conduct, HarmReview, Standing
from analysis.results.harms import Events
from analysis.results.interim import Interim
from analysis.results.monitoring import Monitoring, SampleSizeCheck
from analysis.results.outline import Outline
from app.pages import attention, outcomes, overview, participants
from app.pages.base import Block, Context, Page
from app.pages.stopping import stopping_rule
from components.clinical.harms import harms_chart, harms_tables
from components.committee import conduct as of_conduct
from components.committee.harms import first_serious_chart, rates_table, serious_listing, worst_table
from components.committee.stopping import stopping_sentence
from components.committee.summary import attention_table, changes_sentence, changes_table
from components.conduct.monitoring import forms_table, recruitment_chart, recruitment_sentence, sites_table
from components.kit.panels import Panel


def _before(context: Context) -> Standing | None:
    return context.results.past.last("standing", Standing) if context.has("standing") else None


def lead(context: Context) -> Iterator[Any]:
    if before := _before(context):
        yield changes_sentence(context.get("standing", Standing), before, f"“{context.results.past.cuts[-1].name}”")
    elif not context.has("flow"):
        yield "Nobody has been randomised."
    elif context.outline.view == "pooled":
        yield recruitment_sentence(context.get("monitoring", Monitoring))
    else:
        yield from participants.harms_lead(context) if context.has("harms") else participants.flow_lead(context)


def points(context: Context) -> Iterator[Any]:
    if context.has("flow") and (found := list(attention.points(context))):
        yield attention_table(found)


def changes(context: Context) -> Iterator[Any]:
    if before := _before(context):
        changed = bool(context.results.past.changed_keys)
        yield changes_table(context.outline, context.get("standing", Standing), before, plan_changed=changed)


def data_warnings(context: Context) -> Iterator[Any]:
    notices = attention.about_the_data(context)
    yield Panel(title="Warnings about the data", warnings=notices) if notices else None


def recruitment(context: Context) -> Iterator[Any]:
    monitoring, ahead = context.get("monitoring", Monitoring), context.get("conduct", Conduct).recruitment
    yield attention.recruitment_point(context).text
    if ahead:
        yield of_conduct.forecast_chart(context.outline, ahead, "people", monitoring.accrual)
    else:
        yield recruitment_chart(context.outline, monitoring)
    yield sites_table(monitoring)


def forms(context: Context) -> Iterator[Any]:
    yield forms_table(context.outline, context.get("monitoring", Monitoring))


def conduct(context: Context) -> Iterator[Any]:
    found = context.get("conduct", Conduct)
    yield from (of_conduct.lateness_table(found), of_conduct.site_review_table(found))


def information(context: Context) -> Iterator[Any]:
    events, said = context.get("conduct", Conduct).events, list[str | None]()
    said += [stopping_sentence(context.outline, context.get("interim", Interim))] if context.has("interim") else []
    said += [of_conduct.forecast_sentence(events, "events")] if events else []
    if context.has("sample_size"):
        said.append(of_conduct.re_estimate_sentence(context.get("sample_size", SampleSizeCheck)))
    yield " ".join(filter(None, said)) or None
    yield of_conduct.forecast_chart(context.outline, events, "events") if events else None


def harms_by_arm(context: Context) -> Iterator[Any]:
    outline, found, review = context.outline, context.get("harms", Events), context.get("harm_review", HarmReview)
    summary, *details = harms_tables(outline, found)
    yield from (harms_chart(outline, found), summary, rates_table(outline, review), worst_table(outline, review))
    yield from (first_serious_chart(outline, review), *details)


def listing(context: Context) -> Iterator[Any]:
    review, before = context.get("harm_review", HarmReview), context.results.past.last("harm_review", HarmReview)
    yield attention.listing_point(context).text
    yield serious_listing(context.outline, review, before.listing if before else None)


def released(context: Context) -> Iterator[Any]:
    if not context.has("outcomes"):
        yield Panel(title="Outcomes", notes=["The plan releases no outcome to the committee."])
    for block in (outcomes.over_time, outcomes.tables, outcomes.analyses):
        yield from block(context)


def _item(title: str, blocks: dict[str, Block], *sections: str) -> Page:
    """It is on the agenda if the trial has any of the sections."""
    return Page(title, title, blocks, lambda outline: set(sections) & set(outline.sections))


_SUMMARY = _item(
    attention.SUMMARY,
    {
        "Summary": lead,
        "What needs attention": points,
        "Since the last meeting": changes,
        "Warnings about the data": data_warnings,
    },
)
_BASELINE = _item(
    "Baseline", {"Summary": participants.baseline_lead, "Baseline table": participants.baseline}, "baseline"
)
_AGENDAS = {
    "pooled": (
        _SUMMARY,
        _item(attention.RECRUITMENT, {"Recruitment": recruitment}, "monitoring"),
        _BASELINE,
        _item(
            attention.FOLLOW_UP,
            {
                "Summary": participants.flow_lead,
                "Retention": participants.retention,
                "Form return": forms,
                "Late data and sites": conduct,
                "Protocol deviations": participants.deviations,
            },
            "monitoring",
        ),
        _item(attention.HARMS, {"Summary": participants.harms_lead, "Harms": participants.harms}, "harms"),
        _item(
            attention.SIZE, {"Information": information, "Sample size": overview.sample_size}, "interim", "sample_size"
        ),
    ),
    "coded": (
        _SUMMARY,
        _item(
            attention.FOLLOW_UP,
            {
                "Summary": participants.flow_lead,
                "Participant flow": participants.diagram,
                "Protocol deviations": participants.deviations,
            },
            "flow",
        ),
        _BASELINE,
        _item(attention.HARMS, {"Summary": participants.harms_lead, "Harms": harms_by_arm}, "harms"),
        _item(attention.SERIOUS, {"Serious events": listing}, "harm_review"),
        _item("Outcomes", {"Outcomes": released}, "flow"),
        _item(attention.RULE, {"Stopping rule": stopping_rule}, "interim"),
    ),
}


def items_of(outline: Outline) -> list[Page]:
    """Until somebody is randomised there is only the summary."""
    return [
        own
        for own in _AGENDAS[outline.view]
        if own is _SUMMARY or ("flow" in outline.sections and own.offered(outline))
    ]
