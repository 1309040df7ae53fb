"""What each session's first screen says of each item, and when that needs attention."""

from collections.abc import Iterator

from analysis.results.base import Notice
from analysis.results.committee import Conduct, HarmReview, Standing
from analysis.results.harms import Events
from analysis.results.interim import Interim
from analysis.results.monitoring import Monitoring, SampleSizeCheck
from analysis.results.outline import STOPPING_RULE
from analysis.support.wording import counted, listed
from app.pages.base import Context
from components.clinical.harms import harms_sentence, is_in_doubt
from components.committee import conduct as of_conduct
from components.committee.harms import marked_events
from components.committee.stopping import ILLUSTRATION, information_sentence, verdict_sentence
from components.committee.summary import Point, harms_that_differ
from components.conduct.monitoring import recruitment_sentence
from components.conduct.quality import inconsistency
from components.kit.numbers import fraction, percent

SUMMARY, RECRUITMENT, FOLLOW_UP, HARMS = "Summary", "Recruitment", "Follow-up", "Harms"
SERIOUS, SIZE, RULE = "Serious events", "Sample size", "Stopping rule"
BEHIND, LARGER = 90, 1.1  # percent of the recruitment that was planned by then; times the planned sample size


def about_the_data(context: Context) -> list[Notice]:
    """From reading the files, and the inconsistencies that bear on the counts. Both are pooled."""
    found = context.results.quality().findings if context.has("flow") else []
    return [*context.outline.warnings, *(inconsistency(own) for own in found if own.fault == "inconsistent")]


def recruitment_point(context: Context) -> Point:
    monitoring, ahead = context.get("monitoring", Monitoring), context.get("conduct", Conduct).recruitment
    due = monitoring.accrual.of_target if monitoring.accrual else None
    is_behind = bool(due and due.percent is not None and due.percent < BEHIND)
    is_late = bool(ahead and ahead.chance_in_time is not None and ahead.chance_in_time < 0.5)
    text = recruitment_sentence(monitoring) + (f" {of_conduct.forecast_sentence(ahead, 'people')}" if ahead else "")
    return Point(RECRUITMENT, text, is_behind or is_late)


def listing_point(context: Context) -> Point:
    listing = context.get("harm_review", HarmReview).listing or []
    before = context.results.past.last("harm_review", HarmReview)
    marks = marked_events(listing, (before and before.listing) or [])[0]
    new = [own for own, mark in zip(listing, marks, strict=True) if mark == "New"]
    deaths = sum(own.what == "Death" for own in new)
    what = f"{counted(len(new) - deaths, 'serious event')} and {counted(deaths, 'death')}"
    changed = f" Changed: {counted(n, 'row')}." if (n := marks.count("Changed")) else ""
    return Point(SERIOUS, f"{'New since the last cut' if before else 'Listed'}: {what}.{changed}", any(marks))


def _open(context: Context) -> Iterator[Point]:
    conduct = context.get("conduct", Conduct)
    yield recruitment_point(context)
    if conduct.lateness:
        yield Point(FOLLOW_UP, of_conduct.lateness_sentence(conduct), bool(of_conduct.long_awaited(conduct)))
    if conduct.sites:
        flagged = any(own.stands_out for site in conduct.sites for own in site.measures.values())
        yield Point(FOLLOW_UP, of_conduct.sites_sentence(conduct), flagged)
    if context.has("harms"):
        harms = context.get("harms", Events)
        before = context.results.past.last("standing", Standing) or Standing(n=0, method="", tallies={})
        now = context.get("standing", Standing)
        more = any(now.total(key) > before.total(key) for key in ("serious", "deaths"))
        yield Point(HARMS, harms_sentence(context.outline, harms), more or is_in_doubt(harms))
    if context.has("sample_size"):
        size = context.get("sample_size", SampleSizeCheck)
        if (lost := size.observed_attrition) and lost.of:
            text = (
                f"Attrition is {fraction(lost)}, against the {percent(100 * size.attrition, 0)} that was allowed for."
            )
            yield Point(SIZE, text, lost.n > size.attrition * lost.of)
        if needs := of_conduct.re_estimate_sentence(size):
            yield Point(
                SIZE, needs, (size.re_estimated_to_randomise or 0) > LARGER * (size.stated or size.to_randomise)
            )
    if context.has("interim"):
        found = context.get("interim", Interim)
        ahead = f" {of_conduct.forecast_sentence(conduct.events, 'events')}" if conduct.events else ""
        is_short = bool(conduct.events and not conduct.events.latest)
        yield Point(SIZE, information_sentence(found) + ahead + f" {ILLUSTRATION}" * found.illustration, is_short)


def _closed(context: Context) -> Iterator[Point]:
    outline = context.outline
    if context.has("interim"):
        found = context.get("interim", Interim)
        text = (
            f"{verdict_sentence(outline, found)} {information_sentence(found)}"
            + f" {ILLUSTRATION}" * found.illustration
        )
        yield Point(RULE, text, found.is_final or {own.verdict for own in found.readings} != {"none"})
    elif STOPPING_RULE in outline.withheld:
        yield Point(SUMMARY, "The stopping rule is withheld, since it rests on something that gives an arm away.", True)
    if context.has("harms"):
        differing = harms_that_differ(harms := context.get("harms", Events))
        text = f" The arms differ, with no allowance for multiplicity, in {listed(differing)}." * bool(differing)
        yield Point(HARMS, harms_sentence(outline, harms) + text, bool(differing) or is_in_doubt(harms))
        if outline.design == "crossover":
            yield Point(HARMS, "Harms are counted by sequence, so they do not compare the treatments.", True)
        yield listing_point(context)
    if left := (standing := context.get("standing", Standing)).tallies.get("left"):
        text = f"{left.label}: {listed(f'{n:,} in {outline.arms[arm]}' for arm, n in left.arms.items())}."
        yield Point(FOLLOW_UP, text + " The arms differ in that." * standing.leaving_differs, standing.leaving_differs)


def points(context: Context) -> Iterator[Point]:
    yield from _open(context) if context.outline.view == "pooled" else _closed(context)
    if notices := about_the_data(context):
        yield Point(SUMMARY, f"The data have {counted(len(notices), 'warning')}, given below.", True)
