"""The blinded example's files as they would have stood on an earlier day."""

import re
from datetime import date
from pathlib import Path

import pandas as pd

from analysis.plan.base import MONTHS_IN
from app.examples import EXAMPLES, plan_text, write_tables

TRIAL = "pd-care"
MEETINGS = {"Meeting 1": date(2023, 3, 15), "Meeting 2": date(2023, 5, 31), "Meeting 3": date(2023, 7, 31)}


def write_as_of(day: date, folder: Path) -> Path:
    tables = dict(EXAMPLES[TRIAL].simulate(EXAMPLES[TRIAL].SEED))
    people, log = tables["participants.csv"], tables["screening.csv"]
    days = (pd.Timestamp(day) - pd.to_datetime(people["randomised_on"])).dt.days
    followed = pd.Series(days.to_numpy() * MONTHS_IN["days"], people["id"])
    for name, table in tables.items():
        if "id" in table:
            month = table.get("month", table.get("months", 0))
            tables[name] = table[table["id"].map(followed) >= month]
    # The screening log has no dates, so each of its reasons keeps the same share as the randomised do.
    by_reason = log.groupby("reason")["reason"]
    tables["screening.csv"] = log[by_reason.cumcount() < (by_reason.transform("size") * (days >= 0).mean()).round()]
    write_tables(tables, folder)
    plan = re.sub(r"(?m)^data_cut: \S+", f"data_cut: {day}", plan_text(TRIAL))
    (folder / "trial.yaml").write_text(plan, encoding="utf-8")
    return folder
