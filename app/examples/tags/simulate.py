"""Simulates TAGS. The effects are made up, and known: see TRUTH."""

import numpy as np
import pandas as pd
from scipy import special

from analysis.scoring.hui3 import WEIGHTS
from analysis.scoring.vfq25 import POINTS
from app.examples.drawing import Draw, Tables, adverse_events, eq5d, fatal_events, screening_log, uniform_rank, yes_no
from app.examples.tags.cohort import OPERATED, PEOPLE, Cohort
from app.examples.tags.resources import GUI, resource_tables
from app.examples.tags.sight import Sight, eye_states

SEED = 2018
VISITS, CLINIC, POSTAL = (0, 1, 3, 4, 6, 12, 18, 24), (0, 4, 12, 24), (0, 1, 3, 6, 12, 18, 24)
VFQ_GAIN, IOP_FALL = 3.0, 3.5  # from having surgery
HEALTH_GAIN = (0.9, 0.05)  # in its first year and later, chosen so that cost-effectiveness is in doubt
GAVE_UP_DRIVING = 0.08  # they score 0 on one of eleven subscales, whatever their vision
_COMPLIERS = OPERATED["surgery"] - OPERATED["medication"]
_GAIN = VFQ_GAIN * (1 - GAVE_UP_DRIVING / 11)
# At 24 months, by analysis.
TRUTH = {"primary": _GAIN * _COMPLIERS, "cace": _GAIN, "iop": -IOP_FALL * _COMPLIERS}


def simulate(seed: int, people: int = PEOPLE) -> Tables:
    cohort = Cohort(Draw(np.random.default_rng(seed), people))
    attended = {month: cohort.attends(month) for month in VISITS}
    eyes, eye_summaries = _eyes(cohort, attended)
    cataracts, stages, harms = _cataracts(cohort), eye_states(cohort, CLINIC), _harms(cohort)
    operations = cataracts[cataracts["cataract_surgery"] == "yes"].rename(columns={"cataract_months": "months"})
    return {
        "participants.csv": cohort.characteristics().assign(**eye_summaries),
        "operations.csv": cohort.operations(),
        "questionnaires.csv": _questionnaires(cohort, attended, stages),
        "clinic.csv": _clinic(cohort, attended, stages, operations, harms),
        "eyes.csv": eyes,
        "cataracts.csv": cataracts,
        "screening.csv": screening_log(
            people, {"not_advanced": 212, "other_criteria": 87, "declined": 196, "other": 23}
        ),
        "disposition.csv": cohort.disposition(),
        "deviations.csv": cohort.deviations(),
        "adverse_events.csv": harms,
    } | resource_tables(cohort, attended, operations, harms, stages)


def _vfq_items(draw: Draw, share: np.ndarray, driver: np.ndarray) -> dict[str, pd.Series]:
    items = {}
    for item, points in POINTS.items():
        if item != "15b":
            steps = int(np.isfinite(points).sum()) - 1
            better = draw.item(share, steps)
            items[item] = draw.blank(1 + (steps - better if points[0] else better), 0.01)
    for item in ("15c", "16", "16a"):
        items[item] = items[item].where(driver == 0)
    return {f"vfq_{item}": answers for item, answers in (items | {"15b": pd.Series(driver).mask(driver == 0)}).items()}


def _questionnaires(cohort: Cohort, attended: dict[int, np.ndarray], stages: Sight) -> pd.DataFrame:
    draw, rows = cohort.draw, []
    # Bounded, so that no gain is lost at the top of the scale and the true effect stays exact.
    vision = 30 + 58 * special.expit(1.9 - 1.1 * cohort.severity - 0.8 * cohort.bilateral + draw.normal(sd=1.1))
    surgeon, own = draw.rng.uniform(-2.5, 2.5, cohort.surgeon.max() + 1)[cohort.surgeon], draw.between(-6, 6)
    driver = draw.choice({0: 0.8, 1: GAVE_UP_DRIVING, 2: 0.2 - GAVE_UP_DRIVING}).astype(float)
    for month in VISITS:
        treated, columns = cohort.since_surgery(month), {"id": cohort.ids, "month": month}
        if month in CLINIC:
            score = vision + (surgeon + own - 1 - month / 12 + VFQ_GAIN * treated if month else 0) + draw.between(-2, 2)
            columns |= _vfq_items(draw, score / 100, driver)
        if month in POSTAL:
            recovering = (cohort.operated_at <= month) & (treated < 0.4)
            health = draw.normal(
                cohort.health - month / 200 + HEALTH_GAIN[month > 12] * treated - 0.2 * recovering, 0.35
            )
            health -= 0.6 * stages.blind_eyes(month)
            columns |= {name: draw.blank(answers, 0.002) for name, answers in eq5d(draw, health).items()}
            for name, weights in WEIGHTS.items():
                start = {"vision": -0.6, "pain": 0.6, "emotion": 0.7}.get(name, 1.5)
                columns[f"hui_{name}"] = draw.blank(
                    draw.level(-health, start + 0.9 * np.arange(len(weights) - 1)), 0.002
                )
            columns |= {
                f"gui_{name}": draw.level(0.6 * cohort.severity - 0.5 * health, [0.4, 1.5, 2.4]) for name in GUI
            }
            columns["getting_worse"] = yes_no(draw.chance(special.expit(-1 + 0.7 * cohort.severity - 0.5 * treated)))
        rows.append(pd.DataFrame(columns)[attended[month] & ~draw.chance(0.008)])
    return pd.concat(rows).sort_values(["id", "month"])


def _clinic(
    cohort: Cohort, attended: dict[int, np.ndarray], stages: Sight, cataracts: pd.DataFrame, harms: pd.DataFrame
) -> pd.DataFrame:
    draw, rows = cohort.draw, []
    sight = draw.normal(cohort.severity + cohort.bilateral, 0.6)
    for before, month in zip((0, *CLINIC), CLINIC, strict=False):
        treated = cohort.since_surgery(month)
        drops = draw.item(np.where(month, 0.5 - 0.42 * treated, 0.35), 4)
        phaco = pd.Series(yes_no(cohort.count(cataracts, before, month) > 0)).where(cohort.operated)
        columns = {
            "id": cohort.ids,
            "month": month,
            "drops": drops,
            "needs_cataract_surgery": yes_no(draw.chance(0.03 + month / 400 + 0.05 * treated) & ~cohort.pseudophakic),
            "meets_driving_standard": yes_no(draw.normal(sight + month / 100, 0.5) < 1.4),
            "registered": yes_no(draw.normal(sight + month / 40, 0.45) > 2.3),
            "safety_event": yes_no(cohort.count(harms, before, month) > 0 if month else draw.chance(0.03)),
            "index_blind": yes_no(stages.index_blind[month]),
            "other_stage": stages.other_stage[month],
            **(cohort.interventions(before, month) | {"phaco": phaco} if month else {}),
        }
        rows.append(pd.DataFrame(columns)[attended[month]])
    return pd.concat(rows).sort_values(["id", "month"])


def _eyes(cohort: Cohort, attended: dict[int, np.ndarray]) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """The index eye is the eligible eye with the better field."""
    draw, rows, index_left = cohort.draw, [], cohort.draw.chance(0.5)
    index_md = -16 - 7 * uniform_rank(cohort.severity) + draw.between(-3, 3)
    other_md = np.where(cohort.bilateral, index_md - draw.between(0.5, 5), draw.between(-9, 0))
    pressure, surgeon = draw.normal(sd=2), draw.rng.normal(0, 0.8, cohort.surgeon.max() + 1)[cohort.surgeon]
    acuities = []
    for left, eligible, field in (
        (index_left, np.ones(draw.n, dtype=bool), index_md),
        (~index_left, cohort.bilateral, other_md),
    ):
        acuity, own, slope = draw.normal(0.02 - field / 120, 0.15), draw.normal(sd=1.2), draw.normal(-0.35, 0.6)
        acuities.append(acuity.round(2))
        for month in CLINIC:
            treated = np.clip((month - cohort.operated_at) / 2, 0, 1) * eligible
            iop = pressure + own + draw.normal(sd=2) + (15.5 + surgeon - IOP_FALL * treated if month else 19.5)
            columns = {
                "id": cohort.ids,
                "eye": np.where(left, "left", "right"),
                "month": month,
                "eligible": yes_no(eligible),
                "md": draw.blank(
                    (field + (draw.normal(slope * month / 12 + 0.15 * treated, 1.1) if month else 0)).round(2),
                    0.02 if month else 0,
                ),
                "iop": iop.clip(3).round(),
                "iop_at_diagnosis": np.nan if month else (iop + draw.normal(7, 4)).round(),
                "logmar": (acuity + (draw.normal(month / 900 + 0.04 * treated, 0.08) if month else 0)).round(2),
                "sita_standard": yes_no(draw.chance(0.95)),
                "false_positives_1": draw.count(4, 1.2).clip(0, 40),
                "false_positives_2": draw.blank(draw.count(4, 1.2).clip(0, 40), 0.04),
            }
            rows.append(pd.DataFrame(columns)[attended[month]])
    summaries = {
        "index_eye": np.where(index_left, "left", "right"),
        "md_better": np.maximum(index_md, other_md).round(2),
        "md_worse": np.minimum(index_md, other_md).round(2),
        "logmar_better": np.minimum(*acuities),
        "logmar_worse": np.maximum(*acuities),
        "logmar_both": (np.minimum(*acuities) + draw.normal(-0.02, 0.03)).round(2),
    }
    return pd.concat(rows).sort_values(["id", "eye", "month"]), summaries


def _cataracts(cohort: Cohort) -> pd.DataFrame:
    draw, rows = cohort.draw, []
    rate = 0.005 * np.exp(draw.normal(0.03 * (cohort.age - 67), 0.6)) * np.where(cohort.operated, 1.7, 1)
    for eye in ("left", "right"):
        month = np.where(cohort.pseudophakic, np.inf, draw.time_to(rate, 24))
        columns = {
            "cataract_surgery": yes_no(month < cohort.followed),
            "cataract_months": np.minimum(month, cohort.followed),
        }
        rows.append(pd.DataFrame({"id": cohort.ids, "eye": eye, **columns}))
    return pd.concat(rows).sort_values(["id", "eye"])


def _harms(cohort: Cohort) -> pd.DataFrame:
    operated = cohort.operated.astype(float)
    kinds = {
        "bleb_leak": ("surgical", 0.04 * operated, 0.15, 1.0),
        "hypotony": ("surgical", 0.05 * operated, 0.2, 1.0),
        "drop_allergy": ("drops", 0.07 - 0.055 * operated, 0.02, 1.0),
        "irritation": ("eye", 0.11, 0.0, 0.6),
        "vision_loss": ("eye", 0.025, 0.4, 0.3),
        "fall": ("general", 0.04, 0.35, 0.05),
        "cardiac": ("general", 0.02, 0.8, 0.05),
        "other": ("other", 0.1, 0.2, 0.05),
    }
    events = adverse_events(cohort.draw, cohort.ids, cohort.followed, kinds)
    return pd.concat([events, fatal_events(cohort.ids, cohort.died)]).sort_values(["id", "months"])
