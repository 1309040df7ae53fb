"""How long each person has been followed."""

import numpy as np
import pandas as pd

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


def end_of_follow_up(trial: Trial) -> float:
    """For harms: the month of the last visit, if there is one after the baseline."""
    return max((visit.month for visit in trial.plan.visits), default=0) or np.inf


def months_at_risk(trial: Trial) -> pd.Series | None:
    """Of a harm: up to death, leaving, the data cut or the last visit; None if the plan has neither of the last two.

    A harm that is known though the person had left keeps them at risk until then. No other outcome ends it.
    """
    if np.isinf(end := end_of_follow_up(trial)) and "followed" not in trial.facts:
        return None
    followed = trial.facts.get("followed", pd.Series(end, trial.people))
    stopped = pd.concat([followed, trial.death, latest_month(trial, "disposition", LEAVING)], axis="columns").min(
        axis="columns"
    )
    return (
        pd.concat([stopped, trial.death, latest_month(trial, "adverse_events")], axis="columns")
        .max(axis="columns")
        .clip(upper=end)
    )
