"""How long each person has been followed."""

import numpy as np
import pandas as pd

from analysis.trial.spells import last_seen
from analysis.trial.trial import RecordKind, Trial

LEAVING = ("lost", "withdrew")


def rows_of(trial: Trial, kind: RecordKind) -> pd.DataFrame:
    return own.rows if (own := trial.records.get(kind)) else pd.DataFrame({"person": [], "event": []})


def has_left(trial: Trial) -> pd.Series:
    rows = rows_of(trial, "disposition")
    return pd.Series(trial.people.isin(rows.loc[rows["event"].isin(LEAVING), "person"]), trial.people)


def latest_month(trial: Trial, kind: RecordKind, events: tuple[str, ...] = ()) -> pd.Series:
    """Of each person's records of that kind."""
    if "month" not in (rows := rows_of(trial, kind)):
        return pd.Series(np.nan, index=trial.people)
    rows = rows[rows["event"].isin(events)] if events else rows
    return rows.groupby("person")["month"].max().reindex(trial.people)


def months_at_risk(trial: Trial) -> pd.Series | None:
    """Of a harm: up to death, leaving, the data cut or the end of follow-up, but at least to the last adverse event.

    Follow-up ends at the last visit, or at a later time for which an outcome was followed. It is None if the plan has
    neither those nor a data cut.
    """
    planned = [pd.Series(visit.month, trial.people) for visit in trial.plan.visits[-1:] if visit.month]
    ends = [*planned, *(last_seen(trial, name) for name in trial.times)]
    if not ends and "followed" not in trial.facts:
        return None
    end = pd.concat(ends, axis="columns").max(axis="columns") if ends else trial.facts["followed"]
    stops = [end, trial.facts.get("followed", end), trial.death, latest_month(trial, "disposition", LEAVING)]
    return np.fmax(pd.concat(stops, axis="columns").min(axis="columns"), latest_month(trial, "adverse_events")).fillna(
        0
    )
