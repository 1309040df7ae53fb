"""A trial with an outcome for each of the further methods, and six features that can each be switched on.

A cluster's people are tied by a normal copula, so each outcome's model holds over everyone as well as it does without
clusters. Deaths and the interim cut are unrelated to the outcomes. Drop-out depends on the covariate.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr

from analysis.clinical.compare import compare
from tests.support import codes, cohort_of, load, parse_yaml, section, write_trial

SWITCHES = ("clusters", "three arms", "deaths", "drop-out", "interim", "subgroups")
COMBINATIONS = {
    "none": frozenset(),
    "clusters, three arms, deaths": frozenset({"clusters", "three arms", "deaths"}),
    "drop-out, interim, subgroups": frozenset({"drop-out", "interim", "subgroups"}),
    "all six": frozenset(SWITCHES),
}
MONTHS, DATA_CUT = (0, 4, 8, 12), pd.Timestamp("2025-01-01")


@dataclass(frozen=True)
class Arm:
    ratio: float  # of hazards, rates, risks and geometric means; for the ordinal outcome, its reciprocal is the odds'
    gain: float  # in the level at each follow-up visit, and in the trend over a year
    stops: float  # the chance of stopping treatment


ARMS = {"c": Arm(1, 0, 0.1), "t": Arm(0.7, 2, 0.2), "u": Arm(0.85, 1, 0.15)}
HAZARD, RISK = 0.07, 0.4  # under control: of a relapse each month, and of an infection
PLAN = """
data:
  participants: {file: people.csv, id: id}
  visits: {file: visits.csv, id: id, visit: month}
  events: {file: attacks.csv, id: id}
visits: [{id: 0, months: 0}, {id: 4, months: 4}, {id: 8, months: 8}, {id: 12, months: 12}]
variables:
  x: {type: continuous}
  group: {type: categorical, levels: {a: A, b: B}}
  site: {type: categorical, in_baseline: false}
  rescued: {type: continuous, in_baseline: false}
  stopped: {type: continuous, in_baseline: false}
outcomes:
  relapse: {label: Relapse, type: time_to_event, time: {months: relapse_time}, better: later, at_times: {months: [6, 12]}}
  admission:
    {label: Admission, type: time_to_event, time: {months: admission_time}, event: 1, competing: 2, better: later, at_times: {years: 1}}
  attack: {label: Attacks, type: time_to_event, recurrent: true, time: {months: month, followed: followed}, better: later}
  infection: {label: Infection, type: binary, visits: 12, better: lower}
  grade: {label: Recovery, type: ordinal, levels: [poor, fair, good, full], visits: [8, 12], better: higher}
  level: {label: Level, type: continuous, better: higher}
  trend: {label: Capacity, type: continuous, better: higher}
  marker: {label: Marker, type: continuous, visits: [0, 12], better: lower}
  symptoms: {label: Symptoms, type: continuous, better: higher}
"""
# Those that are not meant for clusters come last.
ANALYSES = """
cox: {outcome: relapse, model: cox, strata: group, adjust: x}
rmst: {outcome: relapse, model: rmst, up_to: {months: 9}, adjust: x}
cumulative risk: {outcome: relapse, model: cumulative_risk, up_to: {months: 9}}
Fine-Gray: {outcome: admission, model: fine_gray}
Andersen-Gill: {outcome: attack, model: andersen_gill, adjust: x}
risk ratio: {outcome: infection, at: 12, model: risk_ratio, adjust: x}
standardised: {outcome: infection, at: 12, model: risk_difference, adjust: x}
composite:
  outcome: infection
  at: 12
  model: risk_ratio
  adjust: x
  estimand: {events: {stopping: {time: {months: stopped}, strategy: composite}}}
ordinal: {outcome: grade, at: 12, model: ordinal, adjust: x}
log: {outcome: marker, at: 12, model: linear, response: log, adjust: log(baseline), df: kenward_roger}
slopes: {outcome: trend, over: [0, 4, 8, 12], model: linear, slope: {years: 1}, random: participant, random_slopes: true}
hypothetical:
  outcome: symptoms
  over: [4, 8, 12]
  at: 12
  model: linear
  random: participant
  estimand: {events: {rescue: {time: {months: rescued}, strategy: hypothetical}}}
MMRM: {outcome: level, over: [4, 8, 12], at: 12, model: linear, covariance: [ar1, compound_symmetry], df: kenward_roger}
rank: {outcome: level, at: 12, model: rank}
Mantel-Haenszel: {outcome: infection, at: 12, model: risk_difference, strata: group}
Firth: {outcome: infection, at: 12, model: logistic, firth: true}
"""
UNCLUSTERED = ("MMRM", "rank", "Mantel-Haenszel", "Firth")
WITH_SUBGROUPS = ("cox", "rmst", "Fine-Gray", "Andersen-Gill", "risk ratio", "ordinal", "slopes")


def arms_of(on):
    return list(ARMS)[: 3 if "three arms" in on else 2]


def _people(on, per_arm, rng):
    arms, size = arms_of(on), 12 if "clusters" in on else 1
    n = len(arms) * per_arm
    site = np.arange(n) // size
    arm = np.array(arms)[site % len(arms)]
    days = rng.integers(150, 1100, n) if "interim" in on else np.full(n, 2000)
    death = np.where((rng.random(n) < 0.12) & ("deaths" in on), rng.uniform(0.1, 12, n).round(2), np.inf)
    people = pd.DataFrame({"id": np.arange(n) + 1, "arm": arm, "site": site, "x": rng.normal(size=n).round(3)})
    return people.assign(
        group=rng.choice(["a", "b"], n),
        randomised=(DATA_CUT - pd.to_timedelta(days, unit="D")).strftime("%Y-%m-%d"),
        on_study=days * 12 / 365.25,
        death=death,
    )


def tables(on, seed, per_arm=144):
    rng = np.random.default_rng([seed, *(switch in on for switch in SWITCHES)])
    people = _people(on, per_arm, rng)
    n, x, site = len(people), people["x"].to_numpy(), people["site"].to_numpy()
    ratio, gain, stops = (
        people["arm"].map({code: getattr(own, key) for code, own in ARMS.items()}).to_numpy()
        for key in ("ratio", "gain", "stops")
    )

    def shared():
        return rng.normal(size=n)[site] * 0.08**0.5 * ("clusters" in on)

    def uniform():
        return ndtr(shared() + rng.normal(size=n) * (1 - 0.08 * ("clusters" in on)) ** 0.5)

    followed = np.minimum(people[["on_study", "death"]].min(axis="columns"), rng.uniform(6, 30, n)).round(3)
    relapse = -np.log(uniform()) / (HAZARD * ratio * np.exp(0.3 * x))
    # Fine and Gray's own design: the event's incidence is 1 − (1 − 0.6 (1 − e^(−t/8)))^ratio, and the rest compete.
    reached = (1 - (1 - uniform()) ** (1 / ratio)) / 0.6
    ended = np.where(reached < 1, -8 * np.log1p(-np.minimum(reached, 0.999999)), rng.exponential(10, n))
    counts = rng.poisson(0.12 * followed * ratio * np.exp(0.2 * x + shared()) * rng.gamma(2, 1 / 2, n))
    attacks = pd.DataFrame(
        {
            "id": np.repeat(people["id"], counts),
            "month": np.repeat(followed, counts) * rng.uniform(0.01, 1, counts.sum()),
        }
    )
    people = people.assign(
        followed=followed,
        relapse=(relapse < followed) * 1,
        relapse_time=np.minimum(relapse, followed).round(3),
        admission=np.where(ended < followed, np.where(reached < 1, 1, 2), 0),
        admission_time=np.minimum(ended, followed).round(3),
        stopped=np.where(uniform() < stops, rng.uniform(0, 11, n).round(1), np.nan),
        died=people["death"].where(people["death"] < people["on_study"]),
    )
    level, error, own, at_site = gain + x, rng.normal(0, 5, n), rng.normal(0, 4, (2, n)), 5 * shared()
    start, drops = (
        np.exp(1 + 0.5 * x + rng.normal(0, 0.4, n)),
        (rng.random(n) < expit(-1.5 - 0.8 * x)) & ("drop-out" in on),
    )
    visits, slope, rescued = [], gain + rng.normal(0, 3, n), np.full(n, np.nan)
    for month in MONTHS:
        error, later = 0.6 * error + rng.normal(0, 4, n), month > 0
        latent = logit(uniform()) - np.log(ratio) + 0.5 * x
        rows = people[["id"]].assign(
            month=month,
            level=(50 + level * later + error).round(3),
            trend=(30 + own[0] + at_site + slope * month / 12 + rng.normal(0, 1.5, n)).round(3),
            symptoms=(40 + gain * later + own[1] + at_site + rng.normal(0, 3, n) + 6 * (rescued < month)).round(3),
            marker=(start * (ratio * np.exp(0.4 * (shared() + rng.normal(size=n)))) ** later).round(4)
            if month in (0, 12)
            else np.nan,
            infection=(uniform() < RISK * ratio * (1 - 0.4 * np.tanh(x))) * 1 if month == 12 else np.nan,
            grade=np.array(["poor", "fair", "good", "full"])[np.searchsorted([-1, 0.2, 1.5], latent)]
            if month >= 8
            else None,
        )
        rescued = np.where(rows["symptoms"] < 37, 5, np.nan) if month == 4 else rescued
        visits.append(rows[(people["death"] > month) & (people["on_study"] >= month) & ~(drops & (month == 12))])
    people["rescued"] = np.where((people["death"] > 5) & (people["on_study"] >= 5), rescued, np.nan)
    people["stopped"] = people["stopped"].where(people["stopped"] < people["on_study"])
    return {"people": people.drop(columns=["on_study", "death"]), "visits": pd.concat(visits), "attacks": attacks}


def plan_for(on, seed, imputations=10):
    analyses, plan = parse_yaml(ANALYSES), parse_yaml(PLAN) | {"seed": seed + 1}
    plan["arms"] = {"column": "arm", "levels": {code: f"Arm {code}" for code in arms_of(on)}, "control": "c"}
    if "clusters" in on:
        plan["randomised_by"], analyses = (
            "site",
            {name: own for name, own in analyses.items() if name not in UNCLUSTERED},
        )
        for name in ("slopes", "hypothetical"):
            analyses[name]["random"] = ["site", "participant"]
        analyses["log"]["random"], analyses["standardised"]["gee"] = "site", "independence"
    else:
        del analyses["log"]["df"]
    if "three arms" in on:
        analyses["log"]["contrasts"] = {"doses": {"label": "Arm t v Arm u", "arm": "t", "against": "u"}}
        plan["multiplicity"] = {"arms": {"label": "Both arms", "method": "dunnett", "tests": "log"}}
    if "deaths" in on:
        plan["death"] = {"months": "died"}
        del analyses["composite"]  # those who stopped and then died would count, and the other dead would not
    if "drop-out" in on:
        plan["scenarios"] = {
            "imputed": {"missing": {"method": "chained", "imputations": imputations, "using": "x"}},
            "observed": {},
        }
    if "interim" in on:
        plan |= {"data_cut": f"{DATA_CUT:%Y-%m-%d}", "recruitment": {"date": "randomised"}}
    for name in WITH_SUBGROUPS if "subgroups" in on else ():
        analyses[name]["subgroups"] = ["group"]
    return plan | {"analyses": analyses}


def write(folder, on, seed, *changes, per_arm=144, imputations=10):
    return write_trial(folder, plan_for(on, seed, imputations), *changes, **tables(on, seed, per_arm))


def _arm_s_own(arm):
    """What each analysis takes the difference, or the ratio, of. The covariate is integrated out."""
    x, weights = np.polynomial.hermite_e.hermegauss(40)
    rate, weights, risk = HAZARD * arm.ratio * np.exp(0.3 * x), weights / weights.sum(), RISK * arm.ratio
    differences = dict.fromkeys(("slopes", "hypothetical", "MMRM", "rank"), arm.gain) | {
        "rmst": weights @ (-np.expm1(-9 * rate) / rate),
        "cumulative risk": weights @ -np.expm1(-9 * rate),
        "standardised": risk,
        "Mantel-Haenszel": risk,
    }
    ratios = dict.fromkeys(("cox", "Fine-Gray", "Andersen-Gill", "risk ratio", "log"), arm.ratio)
    return differences, ratios | {
        "ordinal": 1 / arm.ratio,
        "Firth": risk / (1 - risk),
        "composite": 1 - (1 - risk) * (1 - arm.stops),
    }


def truths(on):
    """By the analysis, and by the arm, the subgroup's level or the contrast."""
    (control, over), found, plan = _arm_s_own(ARMS["c"]), {}, plan_for(on, 0)
    for code in arms_of(on)[1:]:
        differences, ratios = _arm_s_own(ARMS[code])
        effects = {name: own - control[name] for name, own in differences.items()} | {
            name: own / over[name] for name, own in ratios.items()
        }
        found |= {(name, code): float(effects[name]) for name in plan["analyses"]}
        found |= {
            (name, f"{code} in b"): float(effects[name]) for name in WITH_SUBGROUPS if "subgroups" in on and code == "t"
        }
    if "three arms" in on:
        found |= {("log", "doses"): ARMS["t"].ratio / ARMS["u"].ratio, ("Dunnett", "both"): 0}
    return found


def intervals(on, seed, **size):
    """As the truths are keyed: (estimate, low, high), or in words why there is none."""
    with tempfile.TemporaryDirectory() as folder:
        trial = load(write(Path(folder), on, seed, **size))
    results, found = section(trial, "analyses"), {}
    # Rescue follows wholly from a low value, so matching has no donor. It warns, and the mixed model is what holds.
    if "drop-out" in on:
        assert "beyond_donors" in codes(results["hypothetical"])
        results["hypothetical"] = compare(cohort_of(trial, scenario="observed"), "hypothetical")
    for name, key in truths(on):
        if name == "Dunnett":  # as an interval that holds 0 only if both arms' hold their truths
            tests = section(trial, "multiplicity")["arms"].hypotheses
            missed = sum(not own.simultaneous[0] <= ARMS[own.effect].ratio <= own.simultaneous[1] for own in tests)
            found[name, key] = (missed, missed, missed)
            continue
        result, (arm, _, level) = results[name], key.partition(" in ")
        effects = (
            result.subgroups["group"].levels.get(level, {})
            if level and result.subgroups
            else result.effects | result.contrasts
        )
        found[name, key] = (
            (own.estimate, own.low, own.high)
            if (own := effects.get(arm))
            else result.unavailable or "not in the result"
        )
    return found
