"""INVEST's simulated resource use, for the randomised people. No price here is a published one."""

import numpy as np
import pandas as pd

from app.examples.drawing import Prices, Tables, unit_costs, yes_no
from app.examples.invest.cohort import Cohort

# For each item: label, unit, price, price year and life; then its mean use with infusion and with stimulation.
_ONCE: Prices = {
    "Screening for suitability": {
        "screen_visit": (("Pre-operative consultation", "visit", 165, 2014), 2, 3),
        "screen_stay": (("Inpatient stay", "day", 480, 2014), 3, 2),
        "on_off": (("On/off evaluation", "procedure", 420, 2020), 0.8, 1),
        "nasogastric": (("Evaluation by nasogastric tube", "procedure", 650, 2020), 0.7, 0),
        "vitamins": (("Vitamin examinations", "procedure", 45, 2020), 1, 0),
        "laboratory": (("Other laboratory tests", "procedure", 30, 2020), 1, 1),
        "anaesthetic": (("Anaesthetic evaluation", "procedure", 110, 2020), 0.5, 1),
        "ecg": (("ECG", "procedure", 45, 2020), 0.5, 1),
        "screen_mri": (("MRI of the brain", "procedure", 210, 2014), 0, 1),
    },
    "Levodopa infusion": {
        "pump": (("Pump", "device", 5200, 2020, 5), 1, 0),
        "peg": (("PEG-jejunostomy", "procedure", 2900, 2020, 5), 1, 0),
    },
    "Deep brain stimulation": {"implantation": (("Implantation", "procedure", 34000, 2020, 5), 0, 1)},
}
_HOSPITAL_YEARLY: Prices = {
    "Levodopa infusion": {"tube": (("Tube replacement", "procedure", 1400, 2020, 5), 0.7, 0)},
    "Deep brain stimulation": {
        "electrode": (("Electrode replacement", "procedure", 9000, 2020), 0, 0.04),
        "cable": (("Extension cable replacement", "procedure", 3500, 2020), 0, 0.04),
        "battery": (("Battery exchange", "exchange", 14000, 2020), 0, 0.08),
    },
    "Emergency department": {"emergency": (("Emergency visit", "visit", 260, 2014), 0.9, 0.4)},
    "Hospital stay": {
        "neurology_day": (("Neurology ward", "day", 400, 2014), 7, 5),
        "psychiatry_day": (("Psychiatric ward", "day", 300, 2014), 0.3, 0.6),
        "intensive_day": (("Intensive care", "day", 2000, 2014), 0.1, 0.1),
        "other_day": (("Other ward", "day", 480, 2014), 1.5, 0.8),
    },
    "Outpatient consultation": {
        "neurologist": (("Neurologist", "visit", 100, 2014), 4, 4),
        "nurse": (("CLI or DBS nurse", "visit", 60, 2020), 5, 7),
        "neurosurgeon": (("Neurosurgeon", "visit", 130, 2014), 0, 1),
        "gastroenterologist": (("Gastroenterologist", "visit", 110, 2014), 1.2, 0.05),
        "peg_nurse": (("PEG nurse", "visit", 55, 2020), 2, 0),
        "psychiatrist": (("Psychiatrist", "visit", 100, 2014), 0.2, 0.5),
        "neuropsychologist": (("Neuropsychologist", "visit", 95, 2014), 0.3, 0.6),
    },
    "Diagnostics": {
        "mri": (("MRI of the brain", "procedure", 210, 2014), 0.05, 0.2),
        "ct_brain": (("CT of the brain", "procedure", 130, 2014), 0.1, 1),
        "x_ray": (("X-ray of the leads", "procedure", 50, 2020), 0, 0.2),
        "ct_abdomen": (("CT of the abdomen", "procedure", 190, 2020), 0.2, 0.02),
        "ultrasound": (("Ultrasound of the abdomen", "procedure", 85, 2020), 0.2, 0.03),
    },
    "Therapeutics": {
        "explantation": (("Explantation", "procedure", 4200, 2020), 0.03, 0.05),
        "hospital_drugs": (("Related medication", "day", 12, 2020), 6, 4),
    },
}
_COMMUNITY_YEARLY: Prices = {
    "Out-of-hospital consultation": {
        "gp": (("General practitioner", "visit", 33, 2014), 4, 3),
        "occupational": (("Occupational therapist", "visit", 33, 2014), 2, 2),
        "physiotherapist": (("Physiotherapist", "visit", 33, 2014), 32, 30),
        "speech": (("Speech therapist", "visit", 30, 2014), 3, 6),
        "dietician": (("Dietician", "visit", 35, 2020), 1.2, 0.6),
        "social_worker": (("Social worker", "visit", 65, 2014), 0.5, 0.5),
        "psychologist": (("Psychologist", "visit", 95, 2014), 0.8, 1),
        "rehabilitation": (("Rehabilitation physician", "visit", 150, 2014), 0.4, 0.4),
        "company_physician": (("Company physician", "visit", 90, 2014), 0.2, 0.2),
    },
    "Other institutional stay": {
        "nursing_home": (("Nursing home", "day", 170, 2014), 2, 1),
        "rehabilitation_day": (("Rehabilitation centre", "day", 460, 2014), 0.6, 0.8),
    },
    "Formal home care": {
        "housekeeping": (("Housekeeping", "hour", 20, 2014), 30, 25),
        "personal_care": (("Personal care", "hour", 50, 2014), 25, 12),
        "home_nursing": (("Home nursing", "hour", 73, 2014), 30, 5),
    },
    "Equipment": {
        "walking_aid": (("Walking devices", "device", 150, 2020), 0.2, 0.15),
        "living_aid": (("Other living aids", "device", 300, 2020), 0.3, 0.2),
    },
    "Out-of-pocket expenses": {
        "over_the_counter": (("Over-the-counter drugs", "€ spent", 1, 2020), 90, 70),
        "own_devices": (("Non-reimbursed devices", "€ spent", 1, 2020), 120, 100),
        "carer_expenses": (("The carer's expenses", "€ spent", 1, 2020), 150, 120),
    },
}
_OTHER_PRICES: Prices = {
    "Medication": {
        "cassette": ("CLI cassettes", "cassette", 110, 2020),
        "oral_drugs": ("Related medication", "day", 6, 2020),
    },
    "Out-of-pocket expenses": {
        "informal_care": ("Informal care", "hour", 14, 2014),
        "travel": ("Health-related travel", "km", 0.19, 2014),
    },
    "Productivity loss": {
        "absenteeism": ("Absenteeism", "hour", 35, 2014),
        "presenteeism": ("Presenteeism", "hour", 35, 2014),
        "carer_absence": ("The carer's lost work", "hour", 35, 2014),
    },
}


def resource_tables(cohort: Cohort) -> Tables:
    draw, trial, hospital, community, work = cohort.draw, ~cohort.preferring & ~cohort.quit, [], [], []
    need, working, carer_works = np.exp(0.35 * cohort.severity), draw.chance((cohort.age < 62) * 0.5), draw.chance(0.3)

    def rows(month: int, who: np.ndarray, used: dict[str, np.ndarray]) -> list[pd.DataFrame]:
        return [
            pd.DataFrame({"id": cohort.ids, "visit": month, "item": item, "quantity": own})[who & (own > 0)]
            for item, own in used.items()
        ]

    def means(table: dict) -> dict[str, np.ndarray]:
        return {
            item: np.where(cohort.on_infusion, cli, dbs)
            for items in table.values()
            for item, (_, cli, dbs) in items.items()
        }

    # The month in which somebody switched to the other treatment, or added it.
    second = np.select([cohort.switched, cohort.added], [cohort.stopped, cohort.followed / 2], np.inf)
    starts, stops = np.where(cohort.on_infusion, 0, second), np.where(cohort.on_infusion, cohort.stopped, np.inf)
    devices = {"pump": ~cohort.on_infusion, "peg": ~cohort.on_infusion, "implantation": cohort.on_infusion}
    for month in (3, 6, 9, 12):
        years = np.clip(np.minimum(cohort.died, month) - (month - 3), 0, None) / 12
        infused = np.clip(np.minimum(np.minimum(cohort.died, stops), month) - np.maximum(starts, month - 3), 0, None)
        used = (
            {item: np.floor(mean) + draw.chance(mean % 1) for item, mean in means(_ONCE).items()} if month == 3 else {}
        )
        changed = np.maximum(np.ceil(second / 3), 1) == month / 3
        used |= {item: used.get(item, 0) + 1.0 * (changed & who) for item, who in devices.items()}
        used |= {
            item: draw.count(mean * years * need, 0.5 if item.endswith("_day") else 3)
            for item, mean in means(_HOSPITAL_YEARLY).items()
        }
        hospital += rows(
            month,
            trial,
            used
            | {
                "cassette": (30.4 * infused).round(),
                "oral_drugs": (365 * years * np.where(cohort.on_infusion, 0.4, 1)).round(),
            },
        )
        returned = trial & cohort.attended[str(month)]
        community += rows(
            month,
            returned,
            {item: draw.count(mean * years * need, 0.7) for item, mean in means(_COMMUNITY_YEARLY).items()},
        )
        sick, affected = draw.count(25 if month == 3 else 7, 0.6).clip(0, 65), draw.count(8, 1).clip(0, 40)
        answers = {
            "sick_days": sick,
            "same_spell": yes_no(draw.chance(0.4)),
            "days_affected": affected,
            "efficiency": pd.Series(draw.item(0.7 + 0 * need, 10)).where(affected > 0),
            "hours_a_day": 7,
        }
        columns = {
            "id": cohort.ids,
            "visit": month,
            "in_work": yes_no(working),
            "carer_works": yes_no(carer_works),
            "informal_hours": draw.count(11 * need, 0.6).clip(0, 168),
        }
        own = (
            pd.DataFrame(answers)
            .where(pd.Series(working), axis="index")
            .assign(carer_days_off=pd.Series(draw.count(2, 0.7)).where(carer_works))
        )
        work.append(pd.DataFrame(columns).join(own)[returned])
    prices: dict[str, dict] = {}
    for table in (_ONCE, _HOSPITAL_YEARLY, _COMMUNITY_YEARLY):
        for category, items in table.items():
            prices.setdefault(category, {}).update({item: price for item, (price, *_) in items.items()})
    prices = {
        category: prices.get(category, {}) | _OTHER_PRICES.get(category, {}) for category in (*prices, *_OTHER_PRICES)
    }
    files = {"hospital_use.csv": hospital, "community_use.csv": community, "work.csv": work}
    return {name: pd.concat(parts).sort_values(["id", "visit"], kind="stable") for name, parts in files.items()} | {
        "unit_costs.csv": unit_costs(prices)
    }
