"""Simulates EPISODE. The effects are made up, and known: see TRUTH. No price or weight here is a published one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.examples.drawing import Draw, Prices, Tables, departures, eq5d, screening_log, unit_costs, yes_no

SEED = 2019
N, PERIODS, DAYS, MONTH = 25, 39, 28, 365.25 / 12
RATE_RATIO = 0.7  # after twelve months on treatment
TRUTH = {"negative_binomial": RATE_RATIO}
OPENED = pd.Timestamp("2019-06-03")
FIRST_START, LAST_START = 7 * DAYS, 25 * DAYS  # which leaves three questionnaires on either side
TYPES = ("tonic_clonic", "focal", "atonic", "absence", "myoclonic")
ICECAP = ("stability", "attachment", "autonomy", "achievement", "enjoyment")

_PRICES: Prices = {
    "Seizure dog": {"dog": ("Seizure dog: training over its working life, and keep", "month", 620, 2021)},
    "Health care": {
        "emergency": ("Emergency department", "visit", 290, 2021),
        "ambulance": ("Ambulance", "call", 680, 2021),
        "inpatient": ("Inpatient stay", "day", 530, 2021),
        "neurologist": ("Neurologist", "visit", 110, 2021),
    },
    "Informal care": {"informal_care": ("Informal care", "hour", 16, 2021)},
    "Travel": {"travel": ("Travel", "km", 0.2, 2021)},
    "Productivity": {
        "absence": ("Absence from work", "hour", 39, 2021),
        "presenteeism": ("Lower efficiency at work", "hour", None, None),
        "unpaid_work": ("Unpaid work lost", "hour", 16, 2021),
    },
}


@dataclass(frozen=True)
class _People:
    draw: Draw
    ids: np.ndarray
    start: np.ndarray  # in days
    from_kennel: np.ndarray  # Hulphond Nederland, whose dogs need six months to settle
    left: np.ndarray  # in months

    def dose(self, day: float | np.ndarray) -> np.ndarray:
        return np.clip((day - self.start) / MONTH - 6 * self.from_kennel, 0, 12) / 12


def _dates(days: np.ndarray) -> pd.Series:
    return pd.Series(OPENED + pd.to_timedelta(days, unit="D")).dt.strftime("%Y-%m-%d")


def simulate(seed: int, rate_ratio: float = RATE_RATIO, trend: float = 0, alpha: float = 0.12) -> Tables:
    """`trend` is the change in the log rate over the trial, and `alpha` the overdispersion between periods."""
    draw = Draw(np.random.default_rng(seed), N)
    from_kennel = np.arange(N) >= 14
    place = np.concatenate([draw.rng.permutation(n) for n in (14, N - 14)])
    start = (
        FIRST_START
        + (LAST_START - FIRST_START) * place // np.where(from_kennel, N - 15, 13)
        + draw.rng.integers(0, 20, N)
    )
    people = _People(draw, np.array([f"E{i:02}" for i in range(1, N + 1)]), start, from_kennel, draw.time_to(0.004, 35))
    mix = draw.rng.dirichlet([2, 3, 0.7, 1, 0.7], N)
    exam = start + np.round(MONTH * np.where(from_kennel, 10, 12))
    participants = pd.DataFrame(
        {
            "id": people.ids,
            "place": place + 1,
            "school": np.where(from_kennel, "hn", "bma"),
            "age": draw.between(19, 58).round(),
            "sex": draw.choice({"female": 1, "male": 1}),
            "duration": draw.between(4, 18).round(),
            "worst_type": np.array(TYPES)[(mix[:, :3] * [3, 1, 2]).argmax(axis=1)],
            "basic_training": _dates(start - 365).mask(from_kennel),
            "dog_started": _dates(start),
            "exam_passed": _dates(exam).mask(exam / MONTH > people.left),
        }
    )
    reasons = {("withdrew", "burden"): 2, ("lost", "no_contact"): 1}
    ages = np.arange(0, 111)
    weights = [(name, level, (level - 1) / 15) for name in ICECAP for level in range(1, 5)]
    return {
        "participants.csv": participants,
        "diary.csv": _diary(people, mix, rate_ratio, trend, alpha),
        "questionnaires.csv": _questionnaires(people),
        "screening.csv": screening_log(N, {"few_seizures": 19, "home": 11, "declined": 8}),
        "disposition.csv": departures(draw, people.ids, people.left, np.full(N, np.inf), reasons),
        "unit_costs.csv": unit_costs(_PRICES),
        "icecap_tariff.csv": pd.DataFrame(weights, columns=["dimension", "level", "weight"]),
        "life_table.csv": pd.DataFrame({"age": ages, "rate": (0.0002 + 1.2e-5 * np.exp(0.103 * ages)).round(6)}),
    }


def _diary(people: _People, mix: np.ndarray, rate_ratio: float, trend: float, alpha: float) -> pd.DataFrame:
    rng, days = people.draw.rng, np.arange(PERIODS * DAYS)
    dose = np.column_stack([people.dose(period * DAYS) for period in range(1, PERIODS + 1)])
    rate = np.exp(rng.normal(-0.6, 0.7, (N, 1)) + trend * np.linspace(0, 1, PERIODS)) * rate_ratio**dose
    rate = np.repeat(rate * (rng.gamma(1 / alpha, alpha, rate.shape) if alpha else 1), DAYS, axis=1)
    counts = {name: rng.poisson(rate * mix[:, [index]]) for index, name in enumerate(TYPES)}
    seizures, skill = sum(counts.values()), np.clip((days - people.start[:, None]) / 365, 0, 1)
    counts["psychogenic"] = rng.poisson(0.15 * (rng.random((N, 1)) < 0.2), rate.shape)
    for name, chance in (("injuries", 0.06 - 0.02 * skill), ("responded", 0.7 * skill), ("alerted", 0.2 * skill)):
        counts[name] = rng.binomial(seizures, chance)
    # Diaries lapse a week at a time.
    kept = np.repeat(rng.random((N, PERIODS * 4)) > 0.07, 7, axis=1) & (days / MONTH < people.left[:, None])
    keys = {"id": np.repeat(people.ids, len(days)), "date": np.tile(_dates(days), N)}
    return pd.DataFrame(keys | {name: own.ravel() for name, own in counts.items()})[kept.ravel()]


def _questionnaires(people: _People) -> pd.DataFrame:
    draw, parts = people.draw, []
    own, works = draw.normal(-0.5, 0.7), draw.chance(0.35)
    for period in range(0, PERIODS + 1, 3):
        # From the start of training, the three months are counted from that day.
        due = period * DAYS
        day = np.where(due < people.start, due, due + 3 * DAYS - (due - people.start) % (3 * DAYS))
        dose = people.dose(day)
        health, need = own + 0.5 * dose + draw.normal(sd=0.3), np.exp(-0.4 * own - 0.2 * dose)
        admissions, sick_days = draw.count(0.35 * need, 6), draw.count(3 * need)
        scales = {"nhs3": (13.0, -2.5, 2), "qolie": (56, 11, 6), "carer_burden": (4.5, -1.2, 0.9)}
        for domain in ("contact", "daily", "leisure"):
            scales |= {domain: (6, 1, 0.8), f"carer_{domain}": (6.5, 0.8, 0.8)}
        affected = pd.Series(draw.count(5 * need)).where(works)
        columns = {
            "id": people.ids,
            "period": period,
            "completed_on": _dates(day),
            **{
                name: draw.normal(mean + slope * health, sd).round().clip(0)
                for name, (mean, slope, sd) in scales.items()
            },
            **eq5d(draw, health),
            **{f"icecap_{name}": draw.level(health, [-2, -0.9, 0.3]) for name in ICECAP},
            "emergency": admissions + draw.count(0.4 * need, 6),
            "ambulance": draw.count(0.6 * need, 6),
            "admissions": admissions,
            "inpatient": admissions + draw.rng.poisson(1.5 * admissions),
            "neurologist": draw.count(1.2, 8),
            "care_hours": draw.count(12 * need, 8),
            "in_work": yes_no(works),
            "sick_days": pd.Series(sick_days).where(works),
            "days_affected": affected,
            "efficiency": pd.Series(draw.item(np.full(N, 0.7), 10)).where(affected > 0),
            "unpaid_hours": draw.count(14 * need, 1),
            "dog_months": (np.clip(day - people.start, 0, 3 * DAYS) / MONTH).round(2),
        }
        parts.append(pd.DataFrame(columns)[(day / MONTH < people.left) & draw.chance(0.93 if period else 1)])
    return pd.concat(parts).sort_values(["id", "period"])
