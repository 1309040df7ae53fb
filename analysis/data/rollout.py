"""Reads when each person of a stepped wedge came under the intervention."""

from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from analysis.data.sources import Sources
from analysis.files.sheet import Sheet
from analysis.plan.base import MONTHS_IN
from analysis.plan.wedge import Sequences
from analysis.trial.exposure import DATE, EXPOSED, MEASURED, ONSET, ORDER, PLANNED

_PATH = ("sequences",)


def read_rollout(
    sources: Sources, design: Sequences, sequence: pd.Series, group: pd.Series
) -> tuple[dict[str, pd.Series], dict[str, pd.DataFrame]]:
    """The columns by person, and by visit. `group` is who crosses over together: a cluster, or else a sequence."""
    plan = sources.plan
    ends = pd.Series({at: visit.month for at, visit in plan.schedule.items()})
    begins = ends.shift(fill_value=-0.01)  # somebody exposed at time zero started before it
    planned = sequence.map({code: begins[at] for code, at in (design.schedule or {}).items()}).astype(float)
    if design.schedule and not design.levels:
        remedy = "Add it to `schedule`, or list it under `levels` if it never starts."
        unplanned = planned.index[planned.isna() & sequence.notna()]
        sources.report_people(unplanned, design.column, "this sequence has no start", remedy)
    months = {
        column: (sources.days_since_zero(column, _PATH) * MONTHS_IN["days"]).fillna(np.inf)
        for column in plan.date_columns()
    }
    if design.start:
        onset = months[design.start]
        exposed = pd.DataFrame({at: (end > onset).astype(float) for at, end in ends.items()})
    else:
        exposed = _scheduled(design, planned, ends)
        if design.exposure:
            given = sources.by_visit(design.exposure, sources.cells.shares, (*_PATH, "exposure"))
            # A missed visit has no row, and takes the exposure that the rest of its group had.
            low, high = (given.groupby(group).transform(end) for end in ("min", "max"))
            exposed = given.fillna(low.where(low == high)).fillna(exposed).fillna({plan.baseline: 0})
        onset = (exposed * 0 + 1).where(exposed > 0).mul(begins).min(axis="columns")
        onset = onset.fillna(np.inf)
    if until := design.transition_until:
        early = onset.index[months[until] < onset]
        sources.report_people(early, until, "the transition ends before it starts", "Correct one of the dates.")
    by_person = {ONSET: onset, PLANNED: planned.fillna(np.inf)} | {DATE + column: own for column, own in months.items()}
    by_person |= {ORDER: _order(sources, design.order, sequence)} if design.order else {}
    dated = {MEASURED: _measured(sources, design.measured_on, ends)} if design.measured_on else {}
    return by_person, {EXPOSED: exposed} | dated


def _order(sources: Sources, column: str, stratum: pd.Series) -> pd.Series:
    place = sources.by_person(column, partial(sources.cells.numbers, count=True), (*_PATH, "order"))
    sources.report_people(place.index[place.isna()], column, "the place in the order is missing", "Fill it in.")
    taken = pd.concat([stratum, place], axis="columns").duplicated() & place.notna()
    sources.report_people(place.index[taken], column, "somebody else in the stratum has this place", "Correct one.")
    return place


def _measured(sources: Sources, column: str, ends: pd.Series) -> pd.DataFrame:
    """Person × visit, in months since time zero, and missing where there is no date."""

    def days(sheet: Sheet, header: str) -> pd.Series:
        return sources.cells.dates(sheet, header).map(date.toordinal, na_action="ignore").astype(float)

    dates = sources.by_visit(column, days, (*_PATH, "measured_on")).reindex(columns=ends.index).astype(float)
    months = dates.sub(sources.time_zero(_PATH), axis="index") * MONTHS_IN["days"]
    backwards = (months < months.cummax(axis="columns")).any(axis="columns")
    cause = "a visit is dated before an earlier visit"
    sources.report_people(months.index[backwards], column, cause, "Correct the date or the visit.")
    early = (months.loc[:, ends > 0] < 0).any(axis="columns")
    sources.report_people(months.index[early], column, "a follow-up visit is dated before time zero", "Correct it.")
    if cut := sources.plan.data_cut:
        late = (dates > cut.toordinal()).any(axis="columns")
        remedy = "Correct the date, or `data_cut`."
        sources.report_people(months.index[late], column, "a visit is dated after the data cut", remedy)
    return months


def _scheduled(design: Sequences, planned: pd.Series, ends: pd.Series) -> pd.DataFrame:
    if not design.schedule:
        return pd.DataFrame(np.nan, planned.index, ends.index)
    return pd.DataFrame({at: (end > planned).astype(float) for at, end in ends.items()})
