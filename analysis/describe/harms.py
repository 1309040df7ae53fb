"""People and events by arm, for adverse events, deaths and protocol deviations."""

from itertools import combinations

import numpy as np
import pandas as pd

from analysis.cohort.cohort import Cohort
from analysis.describe.safety import everybody, harm_notices, left_out, outside_notices, safety_cohort
from analysis.kernels.clustered import FEW_CLUSTERS
from analysis.kernels.proportions import Proportion, newcombe, wilson
from analysis.results.base import Count, Notice
from analysis.results.effects import USUAL_LEVEL, Effect
from analysis.results.harms import Breakdown, EventRow, Events, Listing, Occurrence
from analysis.results.outline import DEVIATIONS
from analysis.support.wording import in_sentence, listed
from analysis.trial.design import design_of, few_clusters
from analysis.trial.trial import Records, Trial

HEADINGS = {
    "criterion": "Seriousness criterion",
    "category": "Category",
    "term": "Term",
    "severity": "Severity",
    "outcome": "Outcome of the event",
    "relatedness": "Relatedness to treatment",
    "period": "Follow-up period",
}
_METHOD = "A person counts once in a row, however many events they had, and may count in several rows."
_DIFFERENCES = " Risk differences have Newcombe's hybrid score interval, with no allowance for multiplicity."
_CLUSTERS = " They allow for the clusters, by each arm's effective sample size."


def harms(cohort: Cohort) -> Events:
    cohort, population = safety_cohort(cohort)
    found, outside = harms_among(cohort), left_out(cohort)
    update = {
        "method": f"Harms are of this population, whichever is selected: {population}. {found.method}",
        "warnings": [*outside_notices(cohort, outside), *found.warnings],
    }
    return found.model_copy(update=update | {"population": population, "left_out": outside})


def harms_among(cohort: Cohort) -> Events:
    trial = cohort.trial
    totals, breakdowns, listing = {}, {}, None
    if records := trial.records.get("adverse_events"):
        rows = records.rows
        totals["any"] = event_row(trial, "Any adverse event", rows["person"])
        keys = [key for key in HEADINGS if key in records.levels]
        breakdowns = {key: _breakdown(trial, HEADINGS[key], rows, key, records) for key in keys if key != "criterion"}
        serious = rows[rows["serious"] == 1] if "serious" in rows else None
        if serious is not None:
            totals["serious"] = event_row(trial, "Serious adverse event", serious["person"])
            totals["not_serious"] = event_row(
                trial, "Non-serious adverse event", rows.loc[rows["serious"] == 0, "person"]
            )
            if len(unknown := rows.loc[rows["serious"].isna(), "person"]):
                totals["seriousness_unknown"] = event_row(trial, "Seriousness not recorded", unknown)
            for key in (key for key in keys if key not in ("criterion", "term")):
                breakdowns[f"serious_{key}"] = _breakdown(trial, HEADINGS[key], serious, key, records)
            breakdowns |= _nested(trial, serious, records)
        if "criterion" in keys:
            meeting = rows.dropna(subset="criterion") if serious is None else serious
            breakdowns = {
                "serious_criterion": _breakdown(trial, HEADINGS["criterion"], meeting, "criterion", records)
            } | breakdowns
        listing = _listing(trial, records) if trial.view == "unblinded" else None
    if "died" in trial.facts:
        totals["deaths"] = event_row(trial, "Death", trial.people[trial.died].to_series())
    return _events(cohort, totals, breakdowns, harm_notices(trial), listing)


def _nested(trial: Trial, serious: pd.DataFrame, records: Records) -> dict[str, Breakdown]:
    """The nature and severity of each period's serious events, and the cause of those that met each criterion."""
    return {
        f"in_{outer}_{code}_{key}": _breakdown(trial, f"{label}: {key}", serious[serious[outer] == code], key, records)
        for outer, keys in (("period", ("category", "severity")), ("criterion", ("relatedness", "term")))
        for code, label in records.levels.get(outer, {}).items()
        for key in keys
        if key in records.levels
    }


def deviations(cohort: Cohort) -> Events:
    """Of everybody, since deviations are what puts people outside a population."""
    cohort, whose = everybody(cohort)
    trial, records = cohort.trial, cohort.trial.records["deviations"]
    rows = records.rows
    partial = DEVIATIONS in trial.withheld
    some = ", of the kinds shown" * partial
    text = "Kinds of deviation that belong to one treatment are withheld, so these totals may be too low."
    notices = [Notice(code="withheld", text=text)] * partial
    totals = {"any": event_row(trial, f"Any protocol deviation{some}", rows["person"])}
    if "major" in rows:
        totals["major"] = event_row(trial, f"Major deviation (violation){some}", rows.loc[rows["major"] == 1, "person"])
    breakdowns = {key: _breakdown(trial, HEADINGS[key], rows, key, records) for key in records.levels}
    listing = _listing(trial, records) if trial.view == "unblinded" else None
    found = _events(cohort, totals, breakdowns, notices, listing)
    method = f"Deviations are of {in_sentence(whose)}, whichever population is selected. {found.method}"
    return found.model_copy(update={"method": method})


def _events(
    cohort: Cohort,
    totals: dict[str, EventRow],
    breakdowns: dict[str, Breakdown],
    notices: list[Notice],
    listing: Listing | None,
) -> Events:
    trial = cohort.trial
    clustered = trial.reference and design_of(trial).clustered
    return Events(
        n=len(trial.people),
        n_by_arm=trial.count_by_arm(),
        method=_METHOD + (_DIFFERENCES if trial.reference else "") + (_CLUSTERS if clustered else ""),
        warnings=[*cohort.population_notices, *notices, *(_cluster_notices(trial) if clustered else [])],
        totals=totals,
        breakdowns=breakdowns,
        listing=listing,
    )


def _risks(trial: Trial, affected: np.ndarray) -> dict[str, Proportion]:
    """Of each arm that is compared, unless it has nobody or one cluster."""
    design, arm = design_of(trial), trial.arm.to_numpy()
    cluster, lone = design.clusters_of(trial.people), design.lone_arms(trial.people)
    return {
        code: Proportion.of(affected[rows] * 1.0, None if cluster is None else cluster[rows])
        for code in trial.arms
        if trial.reference and code not in lone and (rows := arm == code).any()
    }


def _differences(trial: Trial, risks: dict[str, Proportion]) -> dict[str, Effect]:
    if not (reference := risks.get(trial.reference or "")):
        return {}
    found = {code: newcombe(risk, reference) for code, risk in risks.items() if code != trial.reference}
    return {
        code: Effect(estimate=own.value, low=own.limits[0], high=own.limits[1], se=own.se)
        for code, own in found.items()
    }


def _cluster_notices(trial: Trial) -> list[Notice]:
    design = design_of(trial)
    if lone := design.lone_arms(trial.people):
        text = f"There is one cluster in {listed(trial.arms[arm] for arm in lone)}, so no difference is given for it."
        return [Notice(code="one_cluster", text=text)]
    count = design.unit.nunique()
    return [few_clusters(count, "the intervals are widened to those of a t reference")] if count < FEW_CLUSTERS else []


def event_row(trial: Trial, label: str, persons: pd.Series) -> EventRow:
    """`persons` has one entry for each event."""
    at_risk = trial.count_by_arm()
    events, affected = trial.count_by_arm(pd.Index(persons)), trial.count_by_arm(pd.Index(persons.unique()))
    risks = _risks(trial, trial.people.isin(persons))
    return EventRow(
        label=label,
        overall=Occurrence(people=Count.share(persons.nunique(), len(trial.people)), events=len(persons)),
        arms={
            arm: Occurrence(
                people=Count.share(affected[arm], at_risk[arm]),
                events=events[arm],
                limits=wilson(risks[arm]) if arm in risks else None,
            )
            for arm in at_risk
        },
        differences=_differences(trial, risks),
        arms_differ=any(newcombe(*pair).side_at(USUAL_LEVEL) for pair in combinations(risks.values(), 2)),
    )


def _breakdown(trial: Trial, label: str, rows: pd.DataFrame, key: str, records: Records) -> Breakdown:
    found = {
        code: event_row(trial, name, rows.loc[rows[key] == code, "person"])
        for code, name in records.levels[key].items()
    }
    if rows[key].isna().any():
        found[""] = event_row(trial, "Not recorded", rows.loc[rows[key].isna(), "person"])
    return Breakdown(label=label, rows=found)


def _listing(trial: Trial, records: Records) -> Listing:
    rows = records.rows
    table = pd.DataFrame({"Participant": rows["person"], "Arm": rows["person"].map(trial.arm).map(trial.arms)})
    if "month" in rows:
        table["Onset (months)"] = rows["month"].map("{:.1f}".format, na_action="ignore")
    for key in rows.filter(["serious", "major"]):
        table[key.capitalize()] = rows[key].map({1: "Yes", 0: "No"})
    for key in (
        "term",
        "category",
        "criterion",
        "severity",
        "outcome",
        "relatedness",
        *([] if "month" in rows else ["period"]),
    ):
        if key in records.levels:
            table[HEADINGS[key]] = rows[key].map(records.levels[key])
    if "description" in rows:
        table["Description"] = rows["description"]
    cells = table.astype(object).fillna("").to_numpy().tolist()
    onset = rows["month"].fillna(float("inf")) if "month" in rows else [0] * len(rows)
    ordered = sorted(zip(trial.people.get_indexer(rows["person"]), onset, cells, strict=True))
    return Listing(columns=list(table.columns), rows=[row for *_, row in ordered])
