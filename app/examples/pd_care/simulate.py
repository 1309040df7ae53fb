"""Simulates PD-CARE. The effects are made up, and known: see TRUTH."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from analysis.scoring.mds_updrs import PARTS
from app.examples.drawing import (
    Draw,
    Tables,
    adverse_events,
    departures,
    eq5d,
    fatal_events,
    rows_where,
    screening_log,
    uniform_rank,
    unit_costs,
    yes_no,
)

SEED = 2022
PEOPLE, SITES, VISITS = 338, 12, (0, 6, 12)
ADHERENT, PDQ_FALL = 0.75, 4.0  # the share who attend four sessions or more, and what they gain by 12 months
TRUTH = {"primary": -PDQ_FALL * ADHERENT, "cace": -PDQ_FALL}
# Illustrative prices, and the mean use in six months.
_SERVICES = {
    "gp": (("GP", "visit", 42, 2023), 2),
    "nurse": (("Parkinson's nurse", "visit", 75, 2023), 1.2),
    "neurologist": (("Neurologist", "visit", 190, 2023), 0.9),
    "therapist": (("Physiotherapist or other therapist", "visit", 60, 2023), 2),
    "bed_days": (("Hospital stay", "day", 450, 2023), 0.6),
    "home_care": (("Home care", "hour", 27, 2023), 12),
}
_MOCA_ITEMS = (2, 1, 3, 2, 1, 2, 5, 6)  # a made-up split of the 22 points


@dataclass
class _Cohort:
    draw: Draw

    def __post_init__(self) -> None:
        draw = self.draw
        self.ids = np.array([f"P{number:04}" for number in range(1, draw.n + 1)])
        self.site = draw.choice({number: 1 / (number + 5) for number in range(1, SITES + 1)}).astype(int)
        self.severity = draw.normal()
        self.age = np.clip(draw.normal(69 + 2.5 * self.severity, 8.5), 38, 93).round()
        self.stage = draw.level(self.severity, [-0.9, 0.6, 1.7, 2.8])
        self.deprivation = draw.item(special.expit(draw.normal(0.4 - 0.2 * self.severity, 0.9)), 9) + 1
        self.has_carer = draw.chance(special.expit(0.2 + 0.5 * self.severity))
        self.allocated = draw.minimised(self.site, self.stage > 2)
        # Those who would do worse anyway adhere less, so the per-protocol comparison is confounded.
        self.course = draw.normal()
        self.adherent = self.allocated & draw.chance(ADHERENT - 0.15 * uniform_rank(self.course))
        self.sessions = np.where(self.adherent, draw.choice({4: 2, 5: 3, 6: 6}), draw.choice({0: 2, 1: 2, 2: 3, 3: 3}))
        self.died = draw.time_to(0.0013 * np.exp(0.06 * (self.age - 69)), 12)
        self.left = draw.time_to(0.008 * np.exp(0.04 * (self.age - 69)), 12)
        self.followed = np.minimum(np.minimum(self.died, self.left), 12)

    def characteristics(self) -> pd.DataFrame:
        draw = self.draw
        working = draw.chance(special.expit((62 - self.age) / 4))
        married = draw.choice({1: 72, 2: 10, 3: 10, 4: 8})
        columns = {
            "id": self.ids,
            "arm": np.where(self.allocated, "toolkit", "usual"),
            "randomised_on": draw.dates("2022-01-10", 620),
            "site": self.site,
            "age": self.age,
            "gender": draw.choice({"male": 57, "female": 43}),
            "ethnicity": draw.choice({1: 88, 2: 6, 3: 3, 4: 2, 5: 1}),
            "marital_status": married,
            "living": np.where(married == 1, "partner", draw.choice({"alone": 3, "others": 1})),
            "employment": np.where(working, "working", draw.choice({"retired": 9, "other": 1})),
            "years_since_work": np.where(working, 0, np.clip(draw.normal(self.age - 61, 4), 1, 40).round()),
            "education": draw.normal(13, 3).clip(8, 22).round(),
            "deprivation": self.deprivation,
            "duration": draw.blank(np.exp(draw.normal(1.5 + 0.4 * self.severity, 0.55)).round(1), 0.01),
            "stage": self.stage,
            "has_carer": yes_no(self.has_carer),
            "sessions": pd.Series(self.sessions).where(self.allocated),
        }
        return pd.DataFrame(columns)

    def disposition(self) -> pd.DataFrame:
        draw, short = self.draw, self.allocated & ~self.adherent
        event = np.where(self.sessions == 0, "not_received", "discontinued")
        month = np.minimum(0.7 * self.sessions.astype(float), self.followed).round(1)
        stopped = rows_where(
            short, id=self.ids, event=event, reason=draw.choice({"no_time": 2, "technology": 1}), months=month
        )
        leaving = {
            ("lost", "no_contact"): 3,
            ("withdrew", "care_home"): 1,
            ("withdrew", "burden"): 4,
            ("withdrew", "unwell"): 2,
        }
        return pd.concat([stopped, departures(draw, self.ids, self.left, self.died, leaving)]).sort_values("id")


def simulate(seed: int, people: int = PEOPLE) -> Tables:
    cohort = _Cohort(Draw(np.random.default_rng(seed), people))
    assessments, carers = _assessments(cohort)
    excluded = {"atypical": 21, "care_home": 14, "capacity": 17, "prognosis": 4, "declined": 163}
    return {
        "participants.csv": cohort.characteristics(),
        "assessments.csv": assessments,
        "carers.csv": carers,
        "screening.csv": screening_log(people, excluded),
        "disposition.csv": cohort.disposition(),
        "adverse_events.csv": _harms(cohort),
        "unit_costs.csv": unit_costs(
            {
                "Intervention": {"session": ("Facilitated session", "session", 55, 2023)},
                "Health and social care": {item: price for item, (price, _) in _SERVICES.items()},
            }
        ),
    }


def _items(
    draw: Draw, prefix: str, count: int, share: np.ndarray, steps: int = 4, skipped: float = 0.0005
) -> dict[str, Any]:
    answers = draw.rng.binomial(steps, np.clip(share, 0, 1), (count, draw.n)).astype(float)
    answers[draw.rng.random(answers.shape) < skipped] = np.nan
    return {f"{prefix}{number}": row for number, row in enumerate(answers, start=1)}


def _assessments(cohort: _Cohort) -> tuple[pd.DataFrame, pd.DataFrame]:
    draw, people, carers = cohort.draw, [], []
    # Bounded, so that no fall is lost at the bottom of the scale and the true effect stays exact.
    usual = 15 + 68 * special.expit(-1.5 + 1.1 * cohort.severity + draw.normal(sd=0.9))
    site, burden = draw.rng.uniform(-2.5, 2.5, SITES + 1)[cohort.site], draw.normal(0.5 * cohort.severity, 0.7)
    for month in VISITS:
        gain = cohort.adherent * {0: 0, 6: 0.6, 12: 1}[month]
        change = site + 7 * uniform_rank(cohort.course) + month / 6 - PDQ_FALL * gain if month else 0
        state = cohort.severity + month / 80 - 0.2 * gain + draw.normal(sd=0.35)
        columns = {
            "id": cohort.ids,
            "month": month,
            **_items(draw, "pdq_", 39, (usual + change + draw.between(-2.5, 2.5)) / 100),
        }
        columns |= _clinical(draw, state, month) | eq5d(draw, draw.normal(-0.6 - 0.6 * state, 0.3))
        columns |= {item: draw.count(mean * np.exp(0.4 * state), 0.8) for item, (_, mean) in _SERVICES.items()}
        columns["sessions_given"] = cohort.sessions.astype(float) * cohort.allocated * (month == 6)
        attended = (month < np.minimum(cohort.died, cohort.left)) & ~draw.chance(0.035 if month else 0)
        people.append(pd.DataFrame(columns)[attended])
        strain = special.expit(-1.1 + 0.8 * draw.normal(burden - 0.1 * gain, 0.3))
        own = {
            "id": cohort.ids,
            "month": month,
            **_items(draw, "zarit_", 22, strain),
            **_items(draw, "cqol_", 26, strain),
        }
        carers.append(pd.DataFrame(own)[attended & cohort.has_carer & ~draw.chance(0.07 if month else 0.02)])
    return pd.concat(people).sort_values(["id", "month"]), pd.concat(carers).sort_values(["id", "month"])


def _clinical(draw: Draw, state: np.ndarray, month: int) -> dict[str, Any]:
    def share(centre: float) -> np.ndarray:
        return special.expit(draw.normal(centre + 0.55 * state, 0.2))

    columns: dict[str, Any] = {}
    for part, (count, *_) in PARTS.items():
        columns |= _items(draw, f"updrs_{part}_", count, share(-1.2), skipped=0.001 if part == "4" else 0.01)
    for item in range(2, 7):  # rigidity cannot be rated by video, so five items are missing for some
        columns[f"updrs_3_{item}"] = np.where(state % 0.1 < 0.02, np.nan, columns[f"updrs_3_{item}"])
    for name, frequency in _items(draw, "nms_", 52, share(-1.7), skipped=0.0002).items():
        columns |= {f"{name}f": frequency, f"{name}s": np.where(frequency == 0, np.nan, 1 + draw.item(share(-1), 3))}
    columns |= _items(draw, "nmf_", 8, share(-2)) | {"nmf_off": 1 + draw.item(share(-1.3), 3)}
    columns |= _items(draw, "ghq_", 12, share(-0.6), 3) | {"off_hours": (2 * draw.item(share(-2.2), 16)).round() / 2}
    if month != 6:
        columns |= {f"moca_{item}": draw.item(1 - share(-1.8), top) for item, top in enumerate(_MOCA_ITEMS, start=1)}
    return columns


def _harms(cohort: _Cohort) -> pd.DataFrame:
    frailty = np.exp(0.5 * cohort.severity)
    kinds = {
        "fall": ("injury", 0.3 * frailty, 0.15, 0.02),
        "urinary": ("infection", 0.09 * frailty, 0.3, 0.0),
        "chest": ("infection", 0.06 * frailty, 0.5, 0.0),
        "confusion": ("neurological", 0.07 * frailty, 0.25, 0.0),
        "session_distress": ("neurological", 0.03 * cohort.allocated, 0.0, 1.0),
        "other": ("other", 0.2, 0.2, 0.0),
    }
    events = adverse_events(cohort.draw, cohort.ids, cohort.followed, kinds)
    return pd.concat([events, fatal_events(cohort.ids, cohort.died)]).sort_values(["id", "months"])
