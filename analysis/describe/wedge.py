"""A stepped wedge as planned and as delivered, and its outcomes by stage and by person. Never for a blinded view."""

from contextlib import suppress

import numpy as np
import pandas as pd

from analysis.clinical.fitting import Fitting
from analysis.cohort.cohort import Cohort
from analysis.cohort.summaries import as_reported, decimals_for, decimals_of, rate_base, summary_unit
from analysis.describe.baseline import followed_outcomes
from analysis.plan.schema import ONCE
from analysis.results.wedge import Cell, Place, Series, Staged, StagedOutcome, Wedge
from analysis.support.problems import NotEstimableError
from analysis.trial.exposure import AT_PERIOD_ENDS, EXPOSED, ONSET, ORDER, STAGES, measured_at, stages, transition_end
from analysis.trial.states import alive_at, attended
from analysis.trial.trial import Trial

MOST_SERIES = 48  # beyond this many people, single series are too small to read


def wedge(cohort: Cohort) -> Wedge:
    trial = cohort.trial
    months = {at: visit.month for at, visit in trial.plan.schedule.items() if at in {v.id for v in trial.plan.visits}}
    months = {at: month for at, month in months.items() if month or attended(trial)[at].any()}
    small = trial.primary and 0 < len(trial.people) <= MOST_SERIES
    primary = cohort.analysis(trial.primary or "").outcome if small else None
    names = [name for name in followed_outcomes(trial) if ONCE not in trial.outcomes[name]]
    return Wedge(
        n=len(trial.people),
        method=(
            "Observed values, averaged within each person and then over people. Later stages come later in time, so "
            "these means are not an estimate of the effect. A period is in transition if any of it lies between a "
            "person's start and the end of their transition."
        ),
        warnings=cohort.population_notices,
        months=months,
        cells={code: _cells(trial, code, list(months)) for code in trial.arms},
        order=_order(trial, list(months)),
        stages=STAGES,
        outcomes={name: _staged(trial, name, each_person=name == primary) for name in names},
        series_of=primary,
        series=_series(cohort, primary) if primary else {},
    )


def _with_data(trial: Trial) -> pd.DataFrame:
    """As in the flow, so a bereaved carer's answers do not count."""
    seen = attended(trial)
    return seen & alive_at(trial, list(seen))


def _order(trial: Trial, periods: list[str]) -> list[Place]:
    if ORDER not in trial.columns:
        return []
    position, start, seen = trial.columns[ORDER], trial.columns[ONSET], _with_data(trial)[periods]
    exposed, places = trial.visit_columns[EXPOSED][periods].where(seen), []
    for stratum in trial.arms:
        drawn = position[trial.arm == stratum].sort_values().index
        latest = start[drawn].where(np.isfinite(start[drawn])).cummax().ffill()
        places += [
            Place(
                stratum=stratum, position=position[p], exposed=exposed.loc[p].tolist(), out_of_turn=start[p] < latest[p]
            )
            for p in drawn
        ]
    return places


def _cells(trial: Trial, sequence: str, periods: list[str]) -> dict[str, Cell]:
    design, own, schedule = trial.plan.sequences, trial.arm == sequence, trial.plan.schedule
    assert design
    first, staged, cells = (design.schedule or {}).get(sequence), stages(trial, periods, AT_PERIOD_ENDS), {}
    came = _with_data(trial)
    for at in periods:
        seen = own & came[at]
        sizes = trial.facts.loc[seen, "cluster"].value_counts() if "cluster" in trial.facts else None
        cells[at] = Cell(
            planned=bool(first and schedule[at].month >= schedule[first].month) if design.schedule else None,
            exposed=trial.visit_columns[EXPOSED].loc[seen if seen.any() else own, at].mean(),
            in_transition=int((staged.loc[seen, at] == "during").sum()),
            with_data=int(seen.sum()),
            clusters=None if sizes is None else len(sizes),
            cluster_size_variance=None if sizes is None else sizes.var(),
        )
    return cells


def _as_rate(trial: Trial, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The outcome and what it is divided by, both missing where either is."""
    values, outcome = trial.outcomes[name], trial.plan.outcomes[name]
    rate, scale = outcome.per, 100 if outcome.kind == "binary" else 1
    base = rate_base(trial, name) if rate else values * 0 + 1 / scale
    return values.where(base.notna()), base.where(values.notna())


def _staged(trial: Trial, name: str, *, each_person: bool) -> StagedOutcome:
    (values, base), outcome = _as_rate(trial, name), trial.plan.outcomes[name]
    staged = stages(trial, list(values), name)
    totals = {key: [own.where(staged == key).sum(axis="columns") for own in (values, base)] for key in STAGES}
    means = pd.DataFrame({key: above / below.where(below > 0) for key, (above, below) in totals.items()})
    rate = outcome.per
    unit = "%" if outcome.kind == "binary" and not rate else summary_unit(trial, name)
    decimals = decimals_for(means) if rate else decimals_of(outcome, values)
    places = (decimals, decimals) if rate else as_reported(trial, values.stack(), outcome, decimals)
    return StagedOutcome(
        label=outcome.label + (f" ({unit})" if unit else ""),
        decimals=places[0],
        sd_decimals=places[1],
        stages={key: Staged(n=own.count(), mean=own.mean(), sd=own.std()) for key, own in means.items()},
        people=means.to_dict("index") if each_person else {},
    )


def _series(cohort: Cohort, name: str) -> dict[str, Series]:
    trial = cohort.trial
    (values, base), fitted = _as_rate(trial, name), pd.DataFrame()
    with suppress(NotEstimableError):  # the observed series stand without a fit
        if rows := Fitting(cohort, cohort.analysis(trial.primary or "")).fit().fitted:
            fitted = rows().groupby(["person", "visit"])["fitted"].mean().unstack()
    if cohort.analysis(trial.primary or "").response != "value":
        fitted = pd.DataFrame()
    observed, fitted = (own.reindex_like(values) / base.where(base > 0) for own in (values, fitted))
    starts, months = trial.columns[ONSET], pd.DataFrame(measured_at(trial, list(values), name), trial.people)
    ends = pd.Series(transition_end(trial)[:, 0], index=trial.people)
    return {
        person: Series(
            sequence=trial.arm[person],
            start=starts[person] if np.isfinite(starts[person]) else None,
            end_of_transition=ends[person] if np.isfinite(ends[person]) else None,
            months=months.loc[person].tolist(),
            observed=observed.loc[person].tolist(),
            fitted=fitted.loc[person].tolist(),
        )
        for person in starts.sort_values(kind="stable").index
    }
