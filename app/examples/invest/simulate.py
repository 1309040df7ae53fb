"""Simulates INVEST. The effects are made up, and known: see TRUTH."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from app.examples.drawing import Draw, Tables, adverse_events, fatal_events, screening_log, yes_no
from app.examples.invest.cohort import PREFERRING, RANDOMISED, VISITS, Cohort
from app.examples.invest.resources import resource_tables

SEED = 2026
PDQ_FALL = {"cli": 6.0, "dbs": 9.0}  # by 12 months, from starting each treatment
TRUTH = {"primary": PDQ_FALL["dbs"] - PDQ_FALL["cli"]}

# For each measure: its mean at baseline, its SD, and its change with infusion and with stimulation.
_MEASURES = {
    "updrs_3": (21, 8, -1, -3),
    "updrs_2": (14, 6, -2, -3),
    "cdrs": (9, 4, -3, -5),
    "on_hours": (7.5, 2.5, 3.5, 4.5),
    "off_hours": (6, 2, -3, -3.5),
    "ledd": (1600, 450, 250, -750),
    "alds": (78, 7, 2, 4),
    "pd_crs": (98, 12, -1, -3),
    "sas": (11, 4.5, 0.5, 2),
}


def simulate(seed: int) -> Tables:
    cohort = Cohort(Draw(np.random.default_rng(seed), RANDOMISED + PREFERRING))
    tables = {
        "participants.csv": cohort.characteristics(),
        "visits.csv": _visits(cohort),
        "screening.csv": screening_log(cohort.draw.n, {"contraindication": 58, "previous_surgery": 9, "declined": 121}),
        "disposition.csv": cohort.disposition(),
        "deviations.csv": cohort.deviations(),
        "adverse_events.csv": _harms(cohort),
    } | resource_tables(cohort)
    return tables | {"participants.csv": tables["participants.csv"].assign(**cohort.physicians_reports())}


def _visits(cohort: Cohort) -> pd.DataFrame:
    draw, trial, rows = cohort.draw, ~cohort.preferring, []
    usual, response = 22 + 45 * special.expit(-0.8 + cohort.severity + draw.normal(sd=0.7)), draw.between(-11, 11)
    own = {name: draw.normal(sd=0.85) for name in (*_MEASURES, "quip", "mini")}
    health = draw.normal(-0.5 * cohort.severity, 0.7)
    for at, month in VISITS.items():
        columns: dict[str, Any] = {"id": cohort.ids, "visit": at}
        if at in ("0", "9", "12"):
            change = (response - np.where(cohort.on_infusion, PDQ_FALL["cli"], PDQ_FALL["dbs"])) * {
                "0": 0,
                "9": 0.9,
                "12": 1,
            }[at]
            score = usual + change + draw.between(-2, 2)
            columns |= {f"pdq_{item}": draw.blank(draw.item(score / 100, 4), 0.0005) for item in range(1, 40)}
        gain = np.where(cohort.on_infusion, 0.55, 0.5) - response / 30 if month > 1 else -0.3 * (month > 0)
        starts = {"mo": -0.6, "sc": 0.3, "ua": -0.6, "pd": -0.5, "ad": 0.4}
        state = draw.normal(health + gain, 0.4)
        columns |= {
            f"eq_{name}": draw.level(-state, [start, start + 2.6]).astype(float) + np.where(trial, 0, np.nan)
            for name, start in starts.items()
        }
        for name, (mean, sd, with_infusion, with_stimulation) in _MEASURES.items():
            if at in ("0", "12") or (name == "ledd" and month > 1):
                value = (
                    mean
                    + sd * draw.normal(own[name], 0.5)
                    + (month > 0) * np.where(cohort.on_infusion, with_infusion, with_stimulation)
                )
                columns[name] = pd.Series(value.clip(0).round(1 if "hours" in name else 0)).where(
                    trial | (name in ("ledd", "alds"))
                )
        if at in ("0", "12"):
            columns |= {
                name: pd.Series(yes_no(draw.normal(own[name], 0.6) > 0.8 + 0.3 * (month > 0))).where(trial)
                for name in ("quip", "mini")
            }
        rows.append(pd.DataFrame(columns)[cohort.attended[at] & (trial | (at in ("0", "9", "12")))])
    return pd.concat(rows).sort_values("id", kind="stable")


def _harms(cohort: Cohort) -> pd.DataFrame:
    infusion = cohort.on_infusion.astype(float)
    kinds = {
        "tube": ("gastrointestinal", 0.9 * infusion, 0.2, 1.0),
        "nausea": ("gastrointestinal", 0.1 + 0.1 * infusion, 0.05, 0.5),
        "polyneuropathy": ("polyneuropathy", 0.1 * infusion, 0.1, 0.9),
        "haemorrhage": ("haemorrhage", 0.03 * (1 - infusion), 0.9, 1.0),
        "hardware": ("other", 0.1 * (1 - infusion), 0.7, 1.0),
        "seizure": ("epilepsy", 0.015, 0.6, 0.4),
        "fall": ("other", 0.45, 0.15, 0.1),
        "other": ("other", 0.6, 0.15, 0.2),
    }
    events = adverse_events(cohort.draw, cohort.ids, cohort.followed, kinds)
    return pd.concat([events, fatal_events(cohort.ids, cohort.died)]).sort_values(["id", "months"])
