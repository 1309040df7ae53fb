"""The optional tables: screening, disposition, protocol deviations and adverse events."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from analysis.data.adverse_events import clashing_codes, combined, with_seriousness
from analysis.data.death_words import only_death, surely_death
from analysis.data.sources import Sources
from analysis.plan.base import Timed
from analysis.plan.files import EVENTS, AdverseEventsFile, DeviationsFile, DispositionFile, File, PersonFile
from analysis.plan.schema import Plan
from analysis.support.codes import canonical, in_natural_order
from analysis.support.problems import Problem
from analysis.trial.trial import RecordKind, Records

DIED, RECEIVED = "disposition.died", "disposition.received"


def levels_of(values: pd.Series, declared: dict[str, str] | None, labels: Mapping[str, str] = {}) -> dict[str, str]:
    """The plan's, or else the codes in the data with any labels that the file gives them."""
    return declared or {code: labels.get(canonical(code), code) for code in in_natural_order(values.dropna().unique())}


def read_records(sources: Sources) -> dict[RecordKind, Records]:
    data = sources.plan.data
    records: dict[RecordKind, Records] = {}
    if data.screening:
        records["screening"] = _screening(sources, data.screening)
    if data.disposition:
        records["disposition"] = _disposition(sources, data.disposition)
    if data.deviations:
        records["deviations"] = _deviations(sources, data.deviations)
    if data.adverse_events:
        tables = [_adverse_events(sources, spec) for spec in data.adverse_events]
        records["adverse_events"] = combined(tables)
        for key in clashing_codes(tables):
            cause, remedy = (
                f"two tables give one code of `{key}` different labels",
                "Use one set of codes for them all.",
            )
            sources.problems.append(sources.document.problem(("data", "adverse_events"), cause, remedy))
    return records


def _common(sources: Sources, spec: File) -> Records:
    sheet = sources.sheet(spec)
    rows, levels = pd.DataFrame(index=sheet.cells.index), {}
    if isinstance(spec, PersonFile):
        rows["person"] = sources.persons(spec)
    if isinstance(spec, Timed) and spec.clock:
        rows["month"] = sources.cells.amounts(sheet, spec.clock[0]) * spec.clock[1]
    for key, category in spec.categories().items():
        rows[key] = sources.cells.codes(sheet, category.column, category.levels)
        levels[key] = levels_of(rows[key], category.levels, sheet.labels(category.column))
    return Records(rows, levels)


def _screening(sources: Sources, spec: File) -> Records:
    """Keeps the people excluded: the log may list everyone assessed, or only them."""
    records = _common(sources, spec)
    rows = records.rows
    without_reason = rows.index[rows["reason"].isna()]
    if 0 < len(without_reason) < len(sources.people) and not any(p.file == spec.file for p in sources.problems):
        cause = f"{len(without_reason)} rows have no reason for exclusion, but {len(sources.people)} were randomised"
        remedy = "List everyone assessed, or only those excluded, each with a reason."
        column = spec.categories()["reason"].column
        sources.problems.append(Problem(spec.file, cause, remedy, row=int(without_reason[0]), column=column))
    return Records(rows.drop(without_reason[: len(sources.people)]), records.levels)


def _disposition(sources: Sources, spec: DispositionFile) -> Records:
    records, sheet = _common(sources, spec), sources.sheet(spec)
    if spec.clock:
        _add_periods(records, sources.plan, None)
    meanings: dict[str, str] = {**(spec.codes or {event: event for event in EVENTS})}
    codes = sources.required(sheet, spec.event, lambda s, c: sources.cells.codes(s, c, meanings, "event"))
    rows = records.rows.assign(event=codes.map(meanings).astype(object)).dropna(subset=["person", "event"])
    # A person's treatment starts once and their follow-up ends once, or the flow would count them twice.
    stage = rows["event"].replace({"not_received": "received", "withdrew": "lost"})
    repeated = rows.index[rows[["person"]].assign(stage=stage).duplicated()]
    cause = "another row of this person already has this event, or its opposite"
    sources.cells.report(sheet, spec.event, repeated, cause, "Keep the row that is right.")
    untreated = rows["person"].isin(rows.loc[rows["event"] == "not_received", "person"])
    cause = "this person stopped a treatment that another row says they never received"
    stopped = rows.index[untreated & (rows["event"] == "discontinued")]
    sources.cells.report(sheet, spec.event, stopped, cause, "Keep the row that is right.")
    return Records(_with_a_row_for_each_death(rows.drop(repeated), records.levels.get("reason", {})), records.levels)


def _with_a_row_for_each_death(rows: pd.DataFrame, reasons: dict[str, str]) -> pd.DataFrame:
    """A death given as the reason for another event becomes a `died` row too, at that event's time.

    Which form records a death may depend on the arm, so all come out alike: 'Died' is no reason for dying.
    """
    if not (deadly := surely_death(reasons)):
        return rows
    listed = rows["person"].isin(rows.loc[rows["event"] == "died", "person"])
    implied = rows[rows["reason"].isin(deadly) & ~listed].sort_values(list(rows.filter(["month", "event"])))
    implied = implied.drop_duplicates("person", keep="last").assign(event="died")
    rows = pd.concat([rows, implied], ignore_index=True)
    return rows.assign(reason=rows["reason"].mask((rows["event"] == "died") & rows["reason"].isin(only_death(reasons))))


def _deviations(sources: Sources, spec: DeviationsFile) -> Records:
    records = _common(sources, spec)
    if spec.major:
        records.rows["major"] = sources.required(sources.sheet(spec), spec.major, sources.cells.flags)
    return records


def _adverse_events(sources: Sources, spec: AdverseEventsFile) -> Records:
    records, sheet = _common(sources, spec), sources.sheet(spec)
    rows = records.rows
    if spec.serious:
        rows["serious"] = sources.cells.flags(sheet, spec.serious)
    if spec.description:
        rows["description"] = sources.cells.text(sheet, spec.description)
    if spec.clock:
        _add_periods(records, sources.plan, spec.periods)
    return with_seriousness(records, spec)


def _add_periods(records: Records, plan: Plan, chosen: list[str] | None) -> None:
    """Sorts dated rows into the periods that visits end."""
    if not (ends := [visit for visit in plan.visits if visit.month and visit.id in (chosen or [visit.id])]):
        return
    rows = records.rows
    labels = [f"Up to {ends[0].label}", *(f"After {a.label}, up to {b.label}" for a, b in pairwise(ends))]
    periods = dict(zip((visit.id for visit in ends), labels, strict=True))
    position = np.searchsorted([visit.month + 1e-9 for visit in ends], rows["month"])
    codes = np.array([*periods, f"after {ends[-1].id}"], dtype=object)
    rows["period"] = pd.Series(codes[position], index=rows.index, dtype=object).mask(rows["month"].isna())
    if (rows["period"] == codes[-1]).any():
        periods[codes[-1]] = f"After {ends[-1].label}"
    records.levels["period"] = periods


def facts_from(records: dict[RecordKind, Records], people: pd.Index) -> pd.DataFrame:
    """What the records say of each person, under the names that rules can use."""
    facts = pd.DataFrame(index=people)
    if "disposition" in records:
        rows = records["disposition"].rows
        had = {event: people.isin(rows.loc[rows["event"] == event, "person"]) for event in EVENTS}
        # A table that lists only exceptions implies that everyone else was treated.
        unknown = ~(had["received"] | had["not_received"] | had["discontinued"]) & had["received"].any()
        facts[RECEIVED] = np.where(unknown, np.nan, ~had["not_received"])
        for event in ("discontinued", "lost", "withdrew", "died"):
            facts[f"disposition.{event}"] = had[event].astype(float)
        if "month" in rows:
            facts["death"] = rows[rows["event"] == "died"].set_index("person")["month"]
    if "adverse_events" in records:
        facts["adverse_events.count"] = (
            records["adverse_events"].rows["person"].value_counts().reindex(people, fill_value=0) * 1.0
        )
    if "deviations" in records:
        rows = records["deviations"].rows
        facts["deviations.count"] = rows.groupby("person").size().reindex(people, fill_value=0).astype(float)
        if "major" in rows:
            facts["deviations.major"] = rows.groupby("person")["major"].sum().reindex(people, fill_value=0.0)
    return facts
