"""Harms for the time at risk, each person's worst, the time to the first serious one, and the serious ones listed."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from analysis.cohort.cohort import Cohort
from analysis.describe.harms import HEADINGS
from analysis.describe.safety import everybody, harm_notices, safety_cohort
from analysis.describe.survival import curves_of
from analysis.kernels.clustered import ratio_of_sums
from analysis.kernels.estimates import critical_value
from analysis.plan.measures import Outcome
from analysis.plan.schema import ONCE
from analysis.plan.times import EventTime
from analysis.results.base import Count, Notice
from analysis.results.committee import HarmReview, Rate, RateRow, SeriousEvent
from analysis.results.descriptive import Course
from analysis.support.wording import counted, in_sentence, people
from analysis.trial.design import design_of
from analysis.trial.time_in_trial import LEAVING, end_of_follow_up, has_left, latest_month, months_at_risk, rows_of
from analysis.trial.trial import PSEUDONYM, Trial

_METHOD = (
    "Time at risk runs to death, leaving, the data cut or the last visit. A rate's 95% interval is the wider of "
    "the exact Poisson one and one that allows for several events in one {unit}."
)
_UNGRADED = r"unknown|missing|ungraded|^not (known|graded|recorded|assessed|applicable)|^n/?[ak]$"
_FIRST = "First serious event or death"


def _serious(trial: Trial) -> pd.DataFrame:
    rows = rows_of(trial, "adverse_events")
    return rows[rows["serious"] == 1] if "serious" in rows else rows[:0]


def _while_followed(trial: Trial) -> tuple[Trial, list[Notice]]:
    """Without the harms that came after the last visit's window, since nobody's time at risk goes on so long."""
    closes = max(visit.closes for visit in trial.plan.visits) if np.isfinite(end_of_follow_up(trial)) else np.inf
    rows, facts = rows_of(trial, "adverse_events"), trial.facts
    late, died_late = rows.get("month", pd.Series(0, rows.index)) > closes, trial.death > closes
    if late.any():
        trial = replace(
            trial,
            records=trial.records | {"adverse_events": replace(trial.records["adverse_events"], rows=rows[~late])},
        )
    if died_late.any():
        trial = replace(
            trial, facts=facts.assign(died=facts["died"].mask(died_late, 0), death=trial.death.mask(died_late))
        )
    what = f"{counted(int(late.sum()), 'adverse event')} and {counted(int(died_late.sum()), 'death')}"
    notice = Notice(
        code="after_follow_up", text=f"The rates and the curves leave out {what} that came after the last visit."
    )
    return trial, [notice] if late.any() or died_late.any() else []


def rate_of(events: np.ndarray, years: np.ndarray, cluster: np.ndarray | None) -> Rate:
    """From each person's. The exact limits are those of R's `poisson.test`."""
    count, exposure = int(events.sum()), years.sum() / 100
    if not exposure:
        return Rate(events=count, rate=None, low=None, high=None)
    low, high = special.gammaincinv(count, 0.025) if count else 0, special.gammaincinv(count + 1, 0.975)
    if count and (found := ratio_of_sums(events, years, cluster)).df:
        spread = np.exp(critical_value(0.95, found.df) * found.se / found.value)
        low, high = min(low, count / spread), max(high, count * spread)
    return Rate(events=count, rate=count / exposure, low=low / exposure, high=high / exposure)


def _rates(trial: Trial, months: pd.Series) -> Iterator[RateRow]:
    cluster, rows = design_of(trial).clusters_of(trial.people), rows_of(trial, "adverse_events")
    arms = {arm: (trial.arm == arm).to_numpy() for arm in trial.arms}

    def row(label: str, persons: pd.Series | pd.Index, *, is_term: bool = False) -> RateRow:
        events, years = np.bincount(trial.people.get_indexer(persons), minlength=len(months)), months.to_numpy() / 12
        rates = {
            arm: rate_of(events[own], years[own], None if cluster is None else cluster[own])
            for arm, own in arms.items()
        }
        return RateRow(label=label, is_term=is_term, arms=rates)

    if records := trial.records.get("adverse_events"):
        yield row("Any adverse event", rows["person"])
    if "serious" in rows:
        yield row("Serious adverse event", _serious(trial)["person"])
    if "died" in trial.facts:
        yield row("Death", trial.people[trial.died])
    if records and (key := next((own for own in ("term", "category") if own in records.levels), None)):
        for code, label in records.levels[key].items():
            yield row(label, rows.loc[rows[key] == code, "person"], is_term=True)


def _from_the_mildest(levels: dict[str, str]) -> list[str]:
    """In the plan's order, unless its words or its numbers plainly run the other way."""
    levels = {code: label for code, label in levels.items() if not re.search(_UNGRADED, label, re.IGNORECASE)}
    if not levels:
        return []
    codes, labels = list(levels), list(levels.values())
    if all(map(str.isdigit, codes)) and not re.search("mild", labels[-1], re.IGNORECASE):
        return sorted(codes, key=int)
    return codes[::-1] if re.search("mild", labels[-1], re.IGNORECASE) else codes


def _worst(trial: Trial) -> dict[str, dict[str, Count]]:
    records, sizes = trial.records.get("adverse_events"), trial.count_by_arm()
    if not (records and (levels := records.levels.get("severity"))):
        return {}
    order, rows = _from_the_mildest(levels), records.rows
    rank = rows["severity"].map({code: at for at, code in enumerate(order, start=1)}).astype(float).fillna(0)
    worst = rank.groupby(rows["person"]).max().reindex(trial.people, fill_value=-1)
    labels = {-1: "No adverse event", **{at: levels[code] for at, code in enumerate(order, start=1)}}
    labels |= {0: "Only events with no severity"} if (worst == 0).any() else {}
    return {
        label: {arm: Count.share(n, sizes[arm]) for arm, n in trial.count_by_arm(trial.people[worst == at]).items()}
        for at, label in labels.items()
    }


def _first_serious(trial: Trial, months: pd.Series) -> Course | None:
    """Death counts as the event, since it would otherwise compete with it."""
    if not {"serious", "month"} <= set(rows_of(trial, "adverse_events")):
        return None
    serious = _serious(trial)
    first = np.fmin(serious.groupby("person")["month"].min().reindex(trial.people), trial.death)
    had = trial.people.isin(serious["person"]) | trial.died
    outcome = Outcome(label=_FIRST, type="time_to_event", time=EventTime(months="month"))
    timed = replace(
        trial,
        plan=trial.plan.model_copy(update={"outcomes": {_FIRST: outcome}}),
        outcomes={_FIRST: (had * 1.0).to_frame(ONCE)},
        times=first.fillna(months).to_frame(_FIRST),
        histories={},
    )
    return Course(label=_FIRST, unit=None, group=None, better="lower", months={}, visits={}, **curves_of(timed, _FIRST))


def _listing(trial: Trial) -> list[SeriousEvent]:
    """In order of pseudonym, since the order of the ids would tell when people joined."""
    rows, levels = rows_of(trial, "adverse_events"), own.levels if (own := trial.records.get("adverse_events")) else {}
    name = next((key for key in ("term", "category") if key in levels), None)
    keys = [key for key in ("criterion", "severity", "outcome", "relatedness") if key in levels]

    def entry(person: object, month: float | None, what: str, details: dict[str, str]) -> SeriousEvent:
        pseudonym, arm = trial.facts.at[person, PSEUDONYM], trial.arm[person]
        return SeriousEvent(pseudonym=pseudonym, arm=arm, month=month, what=what, details=details)

    found = [entry(person, trial.death[person], "Death", {}) for person in trial.people[trial.died]]
    for row in rows[rows["serious"] != 0].to_dict("records") if "serious" in rows else ():
        details = {HEADINGS[key]: levels[key].get(row[key], "") for key in keys}
        what = levels[name].get(row[name], "Not recorded") if name else "Serious adverse event"
        found.append(
            entry(
                row["person"], row.get("month"), what + " (seriousness not recorded)" * (row["serious"] != 1), details
            )
        )
    return sorted(found, key=lambda own: (own.pseudonym, own.month is None, own.month, own.what == "Death", str(own)))


def _undated(trial: Trial) -> Iterator[Notice]:
    ended = (trial.died & trial.death.isna()) | (has_left(trial) & latest_month(trial, "disposition", LEAVING).isna())
    if count := int(ended.sum()):
        yield Notice(
            code="end_undated",
            text=f"Taken as at risk throughout: {people(count)} who died or left at an unknown time.",
        )
    if "month" in (serious := _serious(trial)) and (count := int(serious["month"].isna().sum())):
        text = (
            f"The curves put {counted(count, 'serious event')} with no onset at the end of the person's time at risk."
        )
        yield Notice(code="onset_missing", text=text)


def harm_review(cohort: Cohort) -> HarmReview:
    (safety, population), everyone = safety_cohort(cohort), everybody(cohort)[0].trial
    trial = safety.trial
    followed, late = _while_followed(trial)
    months = months_at_risk(followed) if len(trial.people) else None
    unit = "cluster" if design_of(trial).clustered else "person"
    return HarmReview(
        n=len(trial.people),
        n_by_arm=trial.count_by_arm(),
        method=f"Of this population: {in_sentence(population)}. {_METHOD.format(unit=unit)}",
        warnings=[*harm_notices(trial), *_undated(trial), *late],
        years={} if months is None else {arm: months[trial.arm == arm].sum() / 12 for arm in trial.arms},
        rates=[] if months is None else list(_rates(followed, months)),
        worst=_worst(trial),
        first_serious=None if months is None else _first_serious(followed, months),
        listing=_listing(everyone) if trial.view == "coded" else None,
    )
