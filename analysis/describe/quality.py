"""Queries for the trial manager. They leave out the allocation and all that the plan marks as giving it away."""

from collections.abc import Iterator

import pandas as pd

from analysis.blinding import marks
from analysis.blinding.pooled import without_marked
from analysis.plan.measures import Measure
from analysis.plan.schema import ONCE
from analysis.results.base import Notice
from analysis.results.quality import Fault, Finding, Quality, Query
from analysis.support.problems import ROWS_LEFT_OUT
from analysis.trial.spells import follow_up_too_long
from analysis.trial.states import State, attended, outcome_states, variable_states, visit_states
from analysis.trial.time_in_trial import LEAVING, latest_month
from analysis.trial.trial import Trial
from analysis.trial.use import resource_use


def queries(trial: Trial) -> list[Query]:
    # A query names a person, so while the trial is blinded it leaves out costs even where their means are released.
    safe = without_marked(trial, marks.costs(trial.plan) if trial.plan.status == "blinded" else set(), set())
    ids = dict(zip(safe.people, trial.people, strict=True))

    def listed(
        fault: Fault, subject: str, finding: str, where: pd.DataFrame, values: pd.DataFrame | None
    ) -> Iterator[Query]:
        stacked = where.stack()
        for person, at in stacked.index[stacked.to_numpy(dtype=bool)]:
            value = "" if values is None else f"{values.loc[person, at]:.10g}"
            visit = "" if at == ONCE else safe.visit_label(at)
            yield Query(person=ids[person], fault=fault, subject=subject, visit=visit, finding=finding, value=value)

    return [query for check in (_inconsistent, _measures) for found in check(safe) for query in listed(*found)]


Found = tuple[Fault, str, str, pd.DataFrame, pd.DataFrame | None]


def _inconsistent(trial: Trial) -> Iterator[Found]:
    schedule, left = trial.plan.schedule, latest_month(trial, "disposition", LEAVING)
    left = left.mask(left == trial.death)  # they left by dying
    costs, seen = trial.plan.cost_outcomes(), pd.DataFrame(False, index=trial.people, columns=list(schedule))
    others = {name for name, outcome in trial.plan.outcomes.items() if outcome.of}
    for name in trial.outcomes.keys() - costs - others:  # a cost covers the time before a death too
        seen |= (trial.outcomes[name].fillna(0) != 0).reindex(columns=seen.columns, fill_value=False)
    begins = dict(zip(schedule, [0, *(visit.month for visit in schedule.values())], strict=False))
    # A diary covers its whole period, so only a later period's is out of place.
    times = begins if trial.plan.design == "stepped_wedge" else {at: own.month for at, own in schedule.items()}
    for finding, month in (("A visit after death", trial.death), ("A visit after leaving the trial", left + 1)):
        yield "inconsistent", "Visits", finding, seen & pd.DataFrame({at: month < times[at] for at in schedule}), None
    followed, onset = trial.facts.get("followed", float("inf")), latest_month(trial, "adverse_events")
    dates = [
        ("Disposition", "Left the trial after dying", left > trial.death + 0.1),
        ("Disposition", "Died or left after the data cut", (left > followed + 0.1) | (trial.death > followed + 0.1)),
        ("Adverse events", "An onset after death", onset > trial.death + 0.1),
        ("Adverse events", "An onset after the data cut", onset > followed + 0.1),
        *(
            (trial.plan.outcomes[name].label, f"Followed up after {end}", own)
            for name in trial.times
            for end, own in follow_up_too_long(trial, name).items()
        ),
    ]
    yield from (("inconsistent", subject, finding, own.to_frame(ONCE), None) for subject, finding, own in dates)
    if (costing := trial.plan.costing) and trial.plan.status == "unblinded":
        for item, use in resource_use(trial).items():
            if use.above is not None and (ceiling := costing.resources[item].ceiling):
                label = trial.tables["unit_costs"].loc[item, "label"]
                yield "out_of_range", label, f"Above the ceiling of {ceiling:g}", use.above.notna(), use.above


def _measures(trial: Trial) -> Iterator[Found]:
    plan = trial.plan
    measures: list[tuple[Measure, pd.DataFrame, pd.DataFrame]] = [
        (
            spec,
            trial.variables[name].to_frame(ONCE),
            (variable_states(trial, name) == State.MISSING).to_frame(ONCE) & spec.in_baseline,
        )
        for name, spec in plan.variables.items()
    ]
    for name, frame in trial.outcomes.items():
        # A missed visit is one query, not one for each outcome.
        came = attended(trial).reindex(columns=frame.columns, fill_value=True)
        measures.append(
            (plan.outcomes[name], frame, (outcome_states(trial, name, list(frame)) == State.MISSING) & came)
        )
    collected = [at for at in plan.schedule if any(at in frame for frame in trial.outcomes.values())]
    left = latest_month(trial, "disposition", LEAVING)
    stayed = pd.DataFrame({at: ~(left <= plan.schedule[at].closes) for at in collected}, index=trial.people)
    yield (
        "missing",
        "Visits",
        "No outcome at a visit that was due",
        (visit_states(trial)[collected] == State.MISSING) & stayed,
        None,
    )
    for spec, values, missing in measures:
        if spec.range:
            low, high = spec.range
            yield "out_of_range", spec.label, f"Outside {low:g} to {high:g}", (values < low) | (values > high), values
        if not spec.derive:
            yield "missing", spec.label, "No value", missing, None


def _rows_left_out(trial: Trial) -> Iterator[Notice]:
    """Their number may be that of one arm's forms, so it waits until the trial is unblinded."""
    for caution in (own for own in trial.cautions if own.code == ROWS_LEFT_OUT):
        shown = caution if trial.plan.status == "unblinded" else caution.blinded() or caution
        yield Notice(code=shown.code, text=str(shown.problem))


def quality(trial: Trial) -> Quality:
    groups: dict[tuple[Fault, str, str], list[str]] = {}
    for query in queries(trial):
        groups.setdefault((query.fault, query.subject, query.finding), []).append(query.person)
    return Quality(
        n=len(trial.people),
        method=(
            "Over everyone, with the arms pooled. Nothing is due from those who have died or left. Measures that give "
            "the arm away are not checked here. Values are analysed as they stand, except that a ceiling caps them."
        ),
        warnings=list(dict.fromkeys(_rows_left_out(trial))),
        findings=[
            Finding(fault=fault, subject=subject, finding=finding, values=len(own), people=len(set(own)))
            for (fault, subject, finding), own in groups.items()
        ],
    )
