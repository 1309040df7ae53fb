"""Which cut somebody may open, and its stored reports. A committee that has cuts never gets the live data."""

from dataclasses import replace
from functools import lru_cache

from analysis.results.base import View
from analysis.support.problems import UserError
from app.access.roles import Role, committee_views
from app.state.cuts import Cut, Cuts, released
from components.export.report import Report
from components.export.stored import from_stored

LIVE = "live"  # in the place of a cut's name
_DRAFT = "This cut has not been released to the committee."


class NoSuchCut(UserError):
    pass


def report_part(view: str) -> str:
    return f"reports/{view}.json"


def choices(role: Role, cuts: list[Cut]) -> dict[str, Cut | None]:
    """By name, the one to open first. None stands for the live data."""
    shown = released(cuts)[::-1]
    drafts = [own for own in reversed(cuts) if own not in shown and role is Role.STATISTICIAN]
    live: dict[str, Cut | None] = {} if role.on_committee and cuts else {LIVE: None}
    return {own.name: own for own in shown} | live | {own.name: own for own in drafts}


def chosen_cut(role: Role, cuts: list[Cut], asked: str | None) -> Cut | None:
    if not (offered := choices(role, cuts)):
        raise NoSuchCut("No cut has been released to the committee yet.")
    if asked and asked not in offered:  # the same words whether or not it exists
        raise NoSuchCut("That cut is not open to you.")
    return offered[asked or next(iter(offered))]


def sessions(store: Cuts, role: Role, cut: Cut) -> tuple[View, ...]:
    stored = store.names(cut)
    return tuple(view for view in committee_views(role, "blinded") if report_part(view) in stored)


_parsed = lru_cache(maxsize=16)(from_stored)


def stored_report(store: Cuts, cut: Cut, view: str) -> Report:
    if (content := store.part(cut, report_part(view))) is None:
        raise NoSuchCut(f"“{cut.name}” has no closed session.")
    session, *others = (report := _parsed(content)).banners
    return report if cut.released_at else replace(report, banners=[session, _DRAFT, *others])


def named_cut(store: Cuts, trial: str, name: str) -> Cut:
    cuts = store.of(trial)
    if found := next((own for own in cuts if own.name.casefold() == name.casefold()), None):
        return found
    others = (
        f"Choose from: {', '.join(own.name for own in cuts)}." if cuts else "Freeze one with `equipoise cuts freeze`."
    )
    raise NoSuchCut(f"The trial {trial} has no cut called “{name}”. {others}")


def statements(report: Report) -> list[str]:
    """What a single table or figure of it must carry."""
    facts = report.facts
    chosen = f"{report.title}. Population: {facts['Population']}. Scenario: {facts['Scenario']}."
    return [
        *report.banners,
        f"{chosen} Plan {facts['Plan hash']:.12}, data {facts['Data hash']:.12}, seed {facts['Seed']}.",
    ]
