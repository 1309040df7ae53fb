"""Simulates LIVE@Home.Path. The effects are made up, and known: see TRUTH. No price here is a published one."""

import numpy as np
import pandas as pd

from app.examples.drawing import Draw, Prices, Tables, departures, eq5d, screening_log, uniform_rank, unit_costs, yes_no

SEED = 2020
N, MONTHS, ITEMS = 315, (0, 6, 12, 18, 24), 15
RSS_EFFECT = -2.5
TRUTH = {"delivered": RSS_EFFECT}
COMPONENTS = {"learning": 5, "innovation": 2.5, "volunteering": 2, "empowerment": 4}  # a coordinator's hours a dyad
_CARE_HOURS = {"rud_personal": 22, "rud_instrumental": 48, "rud_supervision": 40}

# For each scale: its mean, its slope on the latent severity, and its noise.
_SCALES = {
    "eq_vas": (68, -8, 10),
    "qol_ad": (36, -3, 3),
    "cmai": (38, 5, 5),
    "adl": (10, 2, 1.5),
    "iadl": (20, 3.5, 2),
    "mobid": (2.5, 0.6, 1.2),
}
_CARERS_OWN = "^(id|month|gds|carer_.*)$"
_CARER_SCALES = {"carer_vas": (76, -7, 9), "gds": (7, 2.5, 2)}
_PRICES: Prices = {
    "Intervention": {"coordinator": ("Coordinator", "hour", 620, 2021)},
    "Formal care": {
        "home_nursing": ("Home nursing", "hour", 780, 2021),
        "home_help": ("Home help", "hour", 480, 2021),
        "gp": ("General practitioner", "visit", 420, 2021),
        "respite": ("Short stay in a nursing home", "day", 3300, 2021),
    },
    "Informal care": {
        "care_working": ("Care by a working carer, at the average income", "hour", 310, 2021),
        "care_leisure": ("Care by another carer", "hour", None, None),
    },
}


def simulate(seed: int, effect: float = RSS_EFFECT, trend: float = 4) -> Tables:
    """`trend` is the rise in RSS over the two years, whatever the treatment."""
    draw = Draw(np.random.default_rng(seed), N)
    ids, municipality = (
        np.array([f"L{i:03}" for i in range(1, N + 1)]),
        np.repeat(["bergen", "baerum", "kristiansand"], 105),
    )
    sequence = np.concatenate([draw.rng.permutation(105) % 3 + 1 for _ in range(3)])
    spouse, severity = draw.chance(0.45), draw.normal()
    strain, assigned = 0.5 * severity + 0.4 * spouse + draw.normal(sd=0.75), draw.chance(0.96)
    work = np.where(
        spouse,
        draw.choice({"retired": 85, "employed": 15}),
        draw.choice({"employed": 8, "retired": 1, "unemployed": 1}),
    )
    nursing, died = draw.chance(0.4 + 0.2 * uniform_rank(severity)), draw.time_to(0.004 * np.exp(0.3 * severity), 24)
    left = draw.time_to(0.008 * np.exp(0.3 * severity), 24)
    hours = {name: (draw.rng.gamma(4, mean / 4, N) * assigned).round(1) for name, mean in COMPONENTS.items()}
    participants = pd.DataFrame(
        {
            "id": ids,
            "sequence": sequence,
            "municipality": municipality,
            "coordinator": pd.Series(municipality + "-" + draw.rng.integers(1, 7, N).astype(str).astype(object)).where(
                assigned
            ),
            "assigned": yes_no(assigned),
            "age": draw.normal(82, 6).round().clip(65, 99),
            "sex": draw.choice({"female": 62, "male": 38}),
            "married": yes_no(spouse | draw.chance(0.1)),
            "lives_alone": yes_no(~spouse & draw.chance(0.85)),
            "diagnosis": draw.choice({"alzheimer": 45, "vascular": 15, "other": 40}),
            "years_diagnosed": draw.count(2.5, 3),
            "mmse": draw.normal(21 - 2 * severity, 2).round().clip(10, 28),
            "home_nursing_at_start": yes_no(nursing),
            "carer_age": draw.normal(np.where(spouse, 78, 56), 6).round(),
            "carer_sex": draw.choice({"female": 65, "male": 35}),
            "carer_married": yes_no(spouse | draw.chance(0.7)),
            "relation": np.where(spouse, "spouse", "child"),
            "work": work,
            "co_carers": draw.count(1.2, 4),
            "carer_uses_care": yes_no(draw.chance(0.4)),
            "consented_on": np.datetime64("2019-05-15") + draw.rng.integers(0, 100, N),
            "protocol": "v4.0",
        }
        | {f"hours_{name}": own for name, own in hours.items()}
    )
    parts, need = [], np.exp(0.4 * severity + draw.normal(sd=0.4))
    for period, month in enumerate(MONTHS):
        # Lockdown held the second sequence back by half a period in two municipalities.
        late = (sequence == 2) & (municipality != "kristiansand")
        exposure = np.where(late & (period == 2), 0.5, period >= sequence) * assigned
        active = np.where(late, 0.5 * (period in (2, 3)), period == sequence)
        share = (
            0.3
            + 0.16 * uniform_rank(strain)
            + draw.between(-0.05, 0.05)
            + (trend * month / 24 + effect * exposure) / 60
        )
        state, carer = severity + month / 40 - 0.15 * exposure, strain + month / 60 - 0.25 * exposure
        growth = need * np.exp(month / 70 - 0.12 * exposure)
        columns = {
            "id": ids,
            "month": month,
            "exposure": exposure,
            **{f"rss_{item}": draw.item(share, 4) for item in range(1, ITEMS + 1)},
            **{f"npi_{item}": draw.item(np.clip(0.14 + 0.05 * state, 0.01, 0.9), 12) for item in range(1, 13)},
            **{name: draw.count(mean * growth, 3) for name, mean in _CARE_HOURS.items()},
            **{name: draw.normal(m + b * state, sd).round().clip(0, 100) for name, (m, b, sd) in _SCALES.items()},
            **{name: draw.normal(m + b * carer, sd).round().clip(0, 100) for name, (m, b, sd) in _CARER_SCALES.items()},
            "cgic": draw.normal(-0.5 + 0.5 * exposure, 1.4).round().clip(-5, 5) if period else np.nan,
            **eq5d(draw, -0.7 * state - 0.2),
            **{f"carer_{name}": own for name, own in eq5d(draw, 0.5 - 0.6 * carer).items()},
            "coordinator_hours": (sum(hours.values()) * active).round(2),
            "nursing_hours": draw.count(40 * growth * (nursing | draw.chance(month / 100)), 4),
            "help_hours": draw.count(8 * growth, 1),
            "gp_visits": draw.count(2.5, 4),
            "respite_days": draw.count(1.5 * growth, 0.3),
        }
        answers, returned = pd.DataFrame(columns), (month < left) & draw.chance(0.95 if period else 1)
        # A bereaved carer still answers about themselves.
        parts += [answers[returned & (month < died)], answers[returned & (month >= died)].filter(regex=_CARERS_OWN)]
    reasons = {("lost", "nursing_home"): 6, ("withdrew", "burden"): 2, ("lost", "no_contact"): 1}
    return {
        "participants.csv": participants,
        "visits.csv": pd.concat(parts).sort_values(["id", "month"]),
        "screening.csv": screening_log(N, {"criteria": 61, "declined": 52}),
        "disposition.csv": departures(draw, ids, left, died, reasons),
        "unit_costs.csv": unit_costs(_PRICES),
    }
