"""The CONSORT 2025 flow, counted from the data."""

import pandas as pd

from analysis.clinical.fitting import Fitting
from analysis.cohort.cohort import Cohort, first_reason
from analysis.cohort.intercurrent import after_an_event
from analysis.economics.evidence import Evidence
from analysis.economics.totals import Totals
from analysis.models.sample import analysed_visit
from analysis.results.base import Count
from analysis.results.flow import Attendance, Flow, Retention, Tally
from analysis.trial.design import design_of
from analysis.trial.states import State, attended, outcome_states, visit_states
from analysis.trial.trial import JOINED_PREFERENCE, Records, Trial

NO_REASON = "No reason recorded"
MOST_STAGES = 8  # beyond this, a period in which nobody left is not listed


def flow(cohort: Cohort) -> Flow:
    trial = cohort.randomised
    excluded = _screened_out(cohort)
    events = _events(trial)
    received, unknown = _receipt(trial, events)
    purpose, left_out = _left_out(cohort)
    analysed = trial.people[~trial.people.isin(left_out.index)]
    moved = analysed[cohort.trial.arm.loc[analysed] != trial.arm.loc[analysed]]
    design = design_of(trial)
    clusters = design.unit.groupby(trial.arm).nunique() if design.clustered else None
    return Flow(
        n=len(trial.people),
        method=(
            f"Counted from the data, by allocated {cohort.trial.plan.group_name}. "
            "A person has data at a visit if they were alive and any outcome "
            "was recorded. Somebody who left the trial and later died is counted as a death."
        ),
        warnings=cohort.notices,
        by_preference=cohort.trial.plan.populations[cohort.selection.population].cohort == "preference",
        assessed=len(trial.people) + excluded.n if excluded else None,
        excluded=excluded,
        randomised=trial.count_by_arm(),
        clusters={} if clusters is None else {arm: int(clusters.get(arm, 0)) for arm in trial.arms},
        received=received,
        receipt_unknown=unknown,
        **{event: _by_arm(trial, events.get(event)) for event in _SHOWN},
        retention=retention(trial),
        losses=_losses(trial),
        analysed_for=purpose,
        analysed=cohort.trial.count_by_arm(analysed),
        analysed_overall=Count.share(len(analysed), len(trial.people)),
        not_analysed=_by_arm(trial, left_out),
        moved_in=cohort.trial.count_by_arm(moved),
        moved_out=trial.count_by_arm(moved),
    )


_SHOWN = ("not_received", "discontinued", "lost", "withdrew", "died")


def _tally(reasons: pd.Series) -> Tally:
    counts = sorted(reasons.value_counts().items(), key=lambda item: (item[0] == NO_REASON, -item[1], item[0]))
    return Tally(n=len(reasons), reasons={} if (reasons == NO_REASON).all() else dict(counts))


def _by_arm(trial: Trial, reasons: pd.Series | None) -> dict[str, Tally]:
    if reasons is None:
        return {}
    return {arm: _tally(reasons[trial.arm.loc[reasons.index] == arm]) for arm in trial.arms}


def _reasons(records: Records) -> pd.Series:
    codes = records.rows.get("reason", pd.Series(None, index=records.rows.index, dtype=object))
    return codes.map(records.levels.get("reason", {})).astype(object).fillna(NO_REASON)


def _screened_out(cohort: Cohort) -> Tally | None:
    """With a preference cohort, those in the other part of the study count as excluded from this one."""
    if "screening" not in cohort.everyone.records:
        return None
    others = cohort.everyone.by_preference.drop(cohort.randomised.people)
    elsewhere = others.map({True: JOINED_PREFERENCE, False: "Joined the randomised trial"})
    return _tally(pd.concat([_reasons(cohort.everyone.records["screening"]), elsewhere.astype(object)]))


def _events(trial: Trial) -> dict[str, pd.Series]:
    """For each kind of event that the trial records, the reason of each person who had it."""
    events: dict[str, pd.Series] = {}
    if records := trial.records.get("disposition"):
        rows, reasons = records.rows, _reasons(records).set_axis(records.rows["person"])
        treatment = ("received", "not_received") if rows["event"].str.endswith("received").any() else ()
        for event in {*rows["event"], *treatment, "lost"}:
            events[event] = reasons[(rows["event"] == event).to_numpy()]
    if "died" in trial.facts and (trial.died.any() or not events):
        dead = trial.people[trial.died]
        events["died"] = events.get("died", pd.Series(dtype=object)).reindex(dead).fillna(NO_REASON)
        for event in events.keys() & {"lost", "withdrew"}:
            events[event] = events[event].drop(dead, errors="ignore")
    return events


def _losses(trial: Trial) -> dict[str, dict[str, Tally]]:
    """Who left follow-up in each period, and why."""
    records = trial.records.get("disposition")
    if not records or "period" not in records.levels:
        return {}
    rows = records.rows.assign(why=_reasons(records))
    dead = rows["person"].map(trial.died).astype(bool)
    rows = rows[rows["event"].isin(["lost", "withdrew"]) & ~dead | (rows["event"] == "died")]
    reasons = rows["why"].mask(rows["event"] == "died", "Died").set_axis(rows["person"])
    periods = rows["period"].map(records.levels["period"]).astype(object).fillna("Time not recorded").to_numpy()
    labels = [*records.levels["period"].values(), *(["Time not recorded"] if rows["period"].isna().any() else [])]
    labels = [label for label in labels if len(labels) <= MOST_STAGES or label in periods]
    return {label: _by_arm(trial, reasons[periods == label]) for label in labels}


def _receipt(trial: Trial, events: dict[str, pd.Series]) -> tuple[dict[str, int], dict[str, int]]:
    if "received" not in events:
        return {}, {}
    received = trial.facts["received"]
    return trial.count_by_arm(trial.people[received == 1]), trial.count_by_arm(trial.people[received.isna()])


def _gone(trial: Trial, visit: str) -> pd.Series:
    """Who had left follow-up by a visit: lost or withdrawn by its time, and with no data from then on."""
    gone = pd.Series(False, index=trial.people)
    if records := trial.records.get("disposition"):
        rows = records.rows[records.rows["event"].isin(["lost", "withdrew"])]
        if "month" in rows and visit in trial.plan.schedule:
            rows = rows[~(rows["month"] > trial.plan.schedule[visit].closes)]
        gone[rows["person"].to_numpy()] = True
    seen = attended(trial)
    return gone & ~seen.loc[:, visit:].any(axis="columns") if visit in seen else gone


def _absences(trial: Trial, outcome: str, visit: str) -> list[tuple[str, pd.Series]]:
    states = outcome_states(trial, outcome, [visit])[visit]
    return [
        ("Outcome does not apply", states == State.NOT_APPLICABLE),
        ("Visit not yet due", states == State.NOT_DUE),
        ("Died", states == State.AFTER_DEATH),
        ("Lost to follow-up or withdrew", _gone(trial, visit)),
    ]


def retention(trial: Trial) -> dict[str, Retention]:
    stages, states = {}, visit_states(trial)
    for at, visit in trial.plan.schedule.items():
        if at == trial.plan.baseline or (states[at] == State.NOT_COLLECTED).all():
            continue
        keys, own = ("not_due", "returned", "died", "lost", "missed"), states[at]
        tests = [own == State.NOT_DUE, own == State.OBSERVED, own == State.AFTER_DEATH, _gone(trial, at), own.notna()]
        state = first_reason(list(zip(keys, tests, strict=True)), trial.people)
        arms = {}
        for arm in trial.arms:
            n = {key: int((state[trial.arm == arm] == key).sum()) for key in keys}
            expected = n["returned"] + n["lost"] + n["missed"]
            arms[arm] = Attendance(**n, of_expected=Count.share(n["returned"], expected))
        stages[at] = Retention(label=visit.label, arms=arms)
    return stages


def _left_out(cohort: Cohort) -> tuple[str, pd.Series]:
    """What 'analysed' means for this plan, and why each other person is not."""
    trial, plan = cohort.trial, cohort.trial.plan
    if trial.primary:
        analysis = cohort.analysis(trial.primary)
        gaps = Fitting(cohort, analysis).analysed.gaps
        no_outcome = gaps[0][1]
        absences = _absences(trial, analysis.outcome, analysed_visit(trial, analysis) or analysis.over[0])
        set_aside = after_an_event(trial, analysis, analysed_visit(trial, analysis) or analysis.over[0])
        absences.append(("Set aside after an intercurrent event", set_aside))
        purpose, gaps = "the primary outcome", [(why, no_outcome & applies) for why, applies in absences] + gaps
    elif plan.economics and not plan.analyses:
        purpose, gaps = (
            "cost-effectiveness",
            [("Excluded by the scenario", trial.people.to_series().isin(cohort.scenario.exclude))],
        )
        gaps += Totals(Evidence(cohort)).gaps
    else:
        purpose, gaps = "", []
    return purpose, pd.concat([cohort.exclusions, first_reason(gaps, trial.people)])
