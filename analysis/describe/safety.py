"""Whose harms are counted, and what stands in the way of reading a count as complete."""

from dataclasses import replace

import pandas as pd

from analysis.cohort.cohort import Cohort, form_cohort
from analysis.data.instruments import HARMS_UNREAD
from analysis.results.base import Notice
from analysis.results.harms import LeftOut
from analysis.support.wording import counted, listed, people
from analysis.trial.trial import DEATH_IN_DOUBT, DEATHS_UNREAD, DIED_IN, VITAL_STATUS_UNKNOWN, Trial

_SOURCES = {
    "disposition": "the disposition table",
    "column": "the column of times of death",
    "outcome": "the outcome that records deaths",
    "adverse_events": "the adverse events",
}


def safety_cohort(cohort: Cohort) -> tuple[Cohort, str]:
    """The plan's safety population, with its label; or else everyone in the selected population's part of the study."""
    plan = cohort.everyone.plan
    part, safety = plan.populations[cohort.selection.population].cohort, plan.populations.get(plan.safety or "")
    if safety and safety.cohort == part:
        return form_cohort(
            cohort.everyone, cohort.selection.model_copy(update={"population": plan.safety})
        ), safety.label
    return everybody(cohort)


def everybody(cohort: Cohort) -> tuple[Cohort, str]:
    """All those whom the selected population is drawn from, with their label."""
    everyone = replace(cohort, trial=cohort.randomised, exclusions=cohort.exclusions[:0], population_notices=[])
    if cohort.everyone.plan.populations[cohort.selection.population].cohort == "randomised":
        return everyone, "Everyone randomised"
    chose = [notice for notice in cohort.population_notices if notice.code == "not_randomised"]
    return replace(everyone, population_notices=chose), "The preference cohort"


def left_out(cohort: Cohort) -> LeftOut:
    outside = cohort.randomised.restricted_to(cohort.exclusions.index)
    rows = events.rows if (events := outside.records.get("adverse_events")) else pd.DataFrame()
    return LeftOut(
        people=len(outside.people),
        events=len(rows),
        serious=int((rows["serious"] == 1).sum()) if "serious" in rows else 0,
        seriousness_unknown=int(rows["serious"].isna().sum()) if "serious" in rows else len(rows),
        deaths=int(outside.died.sum()),
    )


def outside_notices(cohort: Cohort, outside: LeftOut) -> list[Notice]:
    why = "; ".join(f"{reason}, {n:,}" for reason, n in sorted(cohort.exclusions.value_counts().items()))
    had = [f"{counted(outside.events, 'adverse event')} ({outside.serious:,} known to be serious)"] * (
        "adverse_events" in cohort.trial.records
    )
    had += [counted(outside.deaths, "death")] * ("died" in cohort.trial.facts)
    text = f"Not counted here: {people(outside.people)} outside the safety population ({why}), with {listed(had)}."
    return [Notice(code="events_outside_population", text=text)] if outside.people else []


def harm_notices(trial: Trial) -> list[Notice]:
    unread = [notice for notice in trial.notices if notice.code in (HARMS_UNREAD, DEATHS_UNREAD)]
    return [*unread, *_raised(trial), *_deaths_in_doubt(trial), *_status_unknown(trial), *_deaths_disagree(trial)]


def _raised(trial: Trial) -> list[Notice]:
    rows = events.rows if (events := trial.records.get("adverse_events")) else pd.DataFrame()
    count = int(rows["raised"].sum()) if "raised" in rows else 0
    text = (
        f"Counted as serious though not marked so: {counted(count, 'event')} with a seriousness criterion or a death."
    )
    return [Notice(code="serious_by_criterion", text=text)] if count else []


def _deaths_in_doubt(trial: Trial) -> list[Notice]:
    count = int(trial.facts[DEATH_IN_DOUBT].sum()) if DEATH_IN_DOUBT in trial.facts else 0
    # The record may be one that only one arm has, so a blinded view is given no number.
    who = people(count) if trial.view == "unblinded" else "those"
    text = (
        f"Not counted as dead: {who} with a severity of 5, or a record that speaks of death. "
        "Record each death as one, or say under `fatal` which codes mean it."
    )
    return [Notice(code="deaths_in_doubt", text=text)] if count else []


def _status_unknown(trial: Trial) -> list[Notice]:
    count = int(trial.facts[VITAL_STATUS_UNKNOWN].sum()) if VITAL_STATUS_UNKNOWN in trial.facts else 0
    text = f"Not counted as dead: {people(count)} for whom the outcome that records deaths is empty."
    return [Notice(code="vital_status_unknown", text=text)] if count else []


def _deaths_disagree(trial: Trial) -> list[Notice]:
    lacking = {
        name: int((trial.died & (trial.facts[DIED_IN + source] == 0)).sum())
        for source, name in _SOURCES.items()
        if DIED_IN + source in trial.facts
    }
    parts = [f"{count:,} {'is' if count == 1 else 'are'} not in {name}" for name, count in lacking.items() if count]
    deaths = counted(int(trial.died.sum()), "death")
    text = f"The sources disagree, and a death in any of them counts. Of {deaths}, {listed(parts)}."
    return [Notice(code="deaths_disagree", text=text)] if parts else []
