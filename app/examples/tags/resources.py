"""TAGS's simulated resource use, choice experiment and illustrative tables. No price or rate is a published one."""

import numpy as np
import pandas as pd
from scipy import special

from app.examples.drawing import Prices, Tables, unit_costs, yes_no
from app.examples.tags.cohort import Cohort
from app.examples.tags.sight import Sight

GUI = {
    "central_vision": 0.28,
    "lighting": 0.08,
    "daily_living": 0.2,
    "mobility": 0.2,
    "discomfort": 0.12,
    "other_effects": 0.12,
}
GUI_KEPT = (1, 0.8, 0.4, 0)  # the share of a dimension's weight at each level
INTERVALS = ((0, 4), (4, 12), (12, 24))
_YEARLY = {
    "gp_visits": 1.2,
    "gp_calls": 0.5,
    "gp_home": 0.05,
    "practice_nurse": 0.6,
    "district_nurse": 0.1,
    "optician": 0.8,
    "other_specialist": 0.3,
}
_PROVIDERS = {
    "gp": "the GP or nurse",
    "optician": "the optician",
    "hospital": "the eye hospital",
    "other": "other clinics",
}
_PRICES: Prices = {
    "Intervention": {
        "trabeculectomy": ("Trabeculectomy as allocated", "case", 1450, 2018),
        "first_line_drops": ("Eye drops as allocated", "drop a week", None, None),
    },
    "Subsequent procedures": {
        "later_trabeculectomy": ("Trabeculectomy after drops", "case", 1450, 2018),
        "cataract": ("Cataract surgery, in either eye", "case", 950, 2018),
        "iridotomy": ("Laser iridotomy", "case", 150, 2018),
        "other_procedure": ("Other procedure", "case", 400, 2018),
    },
    "Other medication": {"drops": ("Eye drops in the surgery arm", "drop a week", 2.7, 2019)},
    "Secondary care": {
        "ophthalmologist": ("Ophthalmologist", "visit", 105, 2018),
        "admission": ("Admission to an eye ward", "stay", 900, 2018),
    },
    "Primary care": {
        "gp_visits": ("GP visit", "consultation", 38, 2018),
        "gp_calls": ("GP call", "consultation", 15, 2018),
        "gp_home": ("GP home visit", "consultation", 90, 2017),
        "practice_nurse": ("Practice nurse", "consultation", 11, 2018),
        "district_nurse": ("District nurse", "consultation", 38, 2018),
        "optician": ("Community optician", "consultation", 22, 2019),
        "other_specialist": ("Other specialist", "consultation", 120, 2018),
    },
    "Self-purchased care": {
        "spectacles": ("Spectacles", "£ spent", 1, 2019),
        "private_care": ("Other private care", "£ spent", 1, 2019),
    },
    "Travel": {f"travel_{key}": (f"Journeys to {place}", "£ spent", 1, 2019) for key, place in _PROVIDERS.items()},
    "Travel time": {
        f"time_{key}": (f"Time going to {place}", "hour at the wage", 14, 2019) for key, place in _PROVIDERS.items()
    },
    "Time off work": {"time_off": ("Time off work", "hour", 14, 2019)},
}


def resource_tables(
    cohort: Cohort, attended: dict[int, np.ndarray], cataracts: pd.DataFrame, harms: pd.DataFrame, sight: Sight
) -> Tables:
    ages = np.arange(18, 111)
    deaths = {
        sex: (1 - np.exp(-np.exp(start + 0.105 * ages))).round(6)
        for sex, start in (("male", -11.3), ("female", -11.75))
    }
    return {
        "hospital_use.csv": _hospital(cohort, cataracts, harms, sight),
        "service_use.csv": _services(cohort, attended),
        "unit_costs.csv": unit_costs(_PRICES),
        "choices.csv": _choices(cohort.draw.rng, cohort.ids[attended[24]]),
        "life_table.csv": pd.DataFrame({"age": ages, **deaths}),
        "utility_norms.csv": pd.DataFrame(
            {"age": ["18-54", "55-64", "65-74", "75-84", "85+"], "utility": [0.9, 0.82, 0.79, 0.73, 0.68]}
        ),
    }


def _hospital(cohort: Cohort, cataracts: pd.DataFrame, harms: pd.DataFrame, sight: Sight) -> pd.DataFrame:
    admissions = harms[(harms["criterion"] == "admission") & harms["category"].isin(["surgical", "drops", "eye"])]
    draw, rows, frailty = cohort.draw, [], cohort.draw.rng.lognormal(-0.2, 0.65, cohort.draw.n)
    for start, stop in INTERVALS:
        years = np.clip(np.minimum(cohort.died, stop) - start, 0, None) / 12
        operation = (start < cohort.operated_at) & (cohort.operated_at <= stop)
        reviews = 3.5 - 0.6 * cohort.since_surgery(start) + 2 * sight.blind_eyes(stop)
        used = {
            "trabeculectomy": (operation & cohort.allocated) * (1 + cohort.bilateral),
            "later_trabeculectomy": (operation & ~cohort.allocated) * (1 + cohort.bilateral),
            "cataract": cohort.count(cataracts, start, stop),
            "admission": cohort.count(admissions, start, stop),
            "iridotomy": draw.chance(0.02 * years),
            "other_procedure": draw.count(years * (0.04 + 0.1 * cohort.since_surgery(stop)), 0.5),
            "ophthalmologist": draw.count(frailty * (years * reviews + 4 * operation), 5),
        }
        rows += [
            pd.DataFrame({"id": cohort.ids, "month": stop, "item": item, "quantity": 1 * own})[own > 0]
            for item, own in used.items()
        ]
    return pd.concat(rows).sort_values(["id", "month"])


def _services(cohort: Cohort, attended: dict[int, np.ndarray]) -> pd.DataFrame:
    draw, rows, working = cohort.draw, [], cohort.draw.chance(special.expit((60 - cohort.age) / 4))
    for start, stop in INTERVALS:
        years, saw = (stop - start) / 12, draw.chance(0.75)
        columns = {"id": cohort.ids, "month": stop, "saw_anyone": yes_no(saw), "in_work": yes_no(working)}
        columns |= {
            name: draw.blank(draw.count(rate * years / 0.75), 0.002).where(saw) for name, rate in _YEARLY.items()
        }
        columns |= {"spectacles": 10 * draw.count(7 * years, 0.3), "private_care": 10 * draw.count(1.5 * years, 0.1)}
        columns["days_off"] = pd.Series(
            draw.count(1.5 * years + 9 * ((start < cohort.operated_at) & (cohort.operated_at <= stop)), 1)
        ).where(working)
        rows.append(pd.DataFrame(columns)[attended[stop]])
    journeys = {"id": cohort.ids, "month": 18, "would_be_working": yes_no(working)}
    for provider, (fare, hours) in zip(_PROVIDERS, ((2, 0.7), (3, 1), (12, 3), (9, 2.5)), strict=True):
        journeys |= {
            f"fare_{provider}": (fare * draw.between(0, 2)).round(1),
            f"hours_{provider}": (hours * draw.between(0.5, 1.5)).round(1),
        }
    return pd.concat([*rows, pd.DataFrame(journeys)[attended[18]]]).sort_values(["id", "month"])


def _choices(rng: np.random.Generator, ids: np.ndarray, tasks: int = 8) -> pd.DataFrame:
    levels = rng.integers(1, 5, (len(ids), tasks, 2, len(GUI)))
    appeal = 6 * np.array(GUI_KEPT)[levels - 1] @ list(GUI.values()) + rng.gumbel(size=levels.shape[:3])
    keys = {"id": np.repeat(ids, 2 * tasks), "task": np.tile(np.repeat(np.arange(1, tasks + 1), 2), len(ids))}
    chosen = (appeal == appeal.max(axis=2, keepdims=True)).ravel()
    return pd.DataFrame(keys | {"chosen": yes_no(chosen)} | dict(zip(GUI, levels.reshape(-1, len(GUI)).T, strict=True)))
