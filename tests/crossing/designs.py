"""A crossover and a factorial trial, with drop-out that depends on what was seen before it."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.support import load, section, write_trial

CROSSOVER = """
design: crossover
data: {visits: {file: visits.csv, id: id, visit: period}}
arms: {column: drug, levels: {p: Placebo, l: Low dose, h: High dose}, control: p}
visits: [{id: 1, weeks: 2, label: Period 1}, {id: 2, weeks: 4, label: Period 2}, {id: 3, weeks: 6, label: Period 3}]
variables: {age: {type: continuous}, order: {type: categorical}}
outcomes: {flow: {label: Peak flow, type: continuous, better: higher}, woke: {label: Woke at night, type: binary, better: lower}}
scenarios: {observed: {}, imputed: {missing: {method: chained, imputations: 10, by_arm: false}}}
analyses:
  primary: {outcome: flow, model: linear, random: participant, contrasts: {doses: {arm: h, against: l}}}
  woke: {outcome: woke, model: risk_ratio}
"""
GAINS, RISKS = {"p": 0, "l": 2, "h": 5}, {"p": 0.5, "l": 0.4, "h": 0.3}
FACTORIAL = """
design: factorial
factors:
  diet: {column: diet, levels: {0: Usual diet, 1: Diet}, control: 0}
  walk: {column: walk, levels: {n: No walking, y: Walking}, control: n}
variables: {x: {type: continuous}, sex: {type: categorical}}
outcomes:
  weight: {label: Weight, type: continuous, unit: kg, baseline: before, better: lower}
  well: {label: Well, type: binary, better: higher}
  relapse: {label: Relapse, type: time_to_event, time: {months: time}, better: later}
scenarios: {observed: {}, imputed: {missing: {method: chained, imputations: 10}}}
analyses:
  primary: {outcome: weight, model: linear, adjust: baseline, subgroups: [sex]}
  well: {outcome: well, model: risk_difference, adjust: x}
  relapse: {outcome: relapse, model: cox}
"""
LOSSES = {"diet": -3, "walk": -1}


def crossover_visits(seed, people=60, orders=("plh", "lhp", "hpl", "phl", "lph", "hlp")):
    """The flow rises over the periods. Some of those who did badly in the second miss the third."""
    rng = np.random.default_rng(seed)
    order, own, age, parts = np.resize(orders, people), rng.normal(0, 8, people), rng.integers(20, 70, people), []
    for period in range(3):
        drug = pd.Series([each[period] for each in order])
        rows = pd.DataFrame({"id": range(people), "period": period + 1, "drug": drug, "order": order, "age": age})
        rows["flow"] = (300 + own + 3 * period + drug.map(GAINS) + rng.normal(0, 4, people)).round(1)
        rows["woke"] = (rng.random(people) < drug.map(RISKS)) * 1
        parts.append(rows[rng.random(people) > expit(-2 - (parts[1]["flow"] - 305) / 10)] if period == 2 else rows)
    return pd.concat(parts)


def write_crossover(folder, seed, *changes, **size):
    return write_trial(folder, CROSSOVER, *changes, visits=crossover_visits(seed, **size))


def factorial_people(seed, n=240):
    rng = np.random.default_rng(seed)
    diet, walk, x = np.arange(n) % 2, np.arange(n) // 2 % 2, rng.normal(size=n).round(2)
    before, time = (90 + 10 * x).round(1), rng.exponential(20 / (0.7**diet * 0.9**walk)).round(2) + 0.01
    weight = before + LOSSES["diet"] * diet + LOSSES["walk"] * walk + rng.normal(0, 4, n)
    return pd.DataFrame(
        {"id": range(n), "diet": diet, "walk": np.array(["n", "y"])[walk], "x": x, "before": before}
    ).assign(
        sex=rng.choice(["f", "m"], n),
        weight=np.where(rng.random(n) < expit(-2 + x), np.nan, weight.round(1)),
        well=(rng.random(n) < 0.35 + 0.15 * diet + 0.1 * walk) * 1,
        relapse=(time < 24) * 1,
        time=np.minimum(time, 24),
    )


def write_factorial(folder, seed, *changes, people=None):
    return write_trial(
        folder, {"arms": None}, FACTORIAL, *changes, people=factorial_people(seed) if people is None else people
    )


def truths():
    """By the design and its scenario, the analysis, and the effect, contrast or interaction."""
    crossover = {("primary", arm): GAINS[arm] for arm in "lh"} | {("primary", "doses"): GAINS["h"] - GAINS["l"]}
    factorial = {("primary", name): own for name, own in LOSSES.items()} | {("primary", "diet:walk"): 0}
    once = {
        "crossover": {("woke", arm): RISKS[arm] / RISKS["p"] for arm in "lh"},
        "factorial": {("well", "diet"): 0.15, ("relapse", "diet"): 0.7, ("relapse", "walk"): 0.9},
    }
    return {
        (f"{design}, {scenario}", *key): truth
        for design, own in (("crossover", crossover), ("factorial", factorial))
        for scenario in ("observed", "imputed")
        for key, truth in (own | (once[design] if scenario == "observed" else {})).items()
    }


def intervals(seed):
    """As the truths are keyed: (estimate, low, high), or in words why there is none."""
    with tempfile.TemporaryDirectory() as folder:
        trials = {
            name: load(write(Path(folder) / name, seed, {"seed": seed + 1}))
            for name, write in (("crossover", write_crossover), ("factorial", write_factorial))
        }
    results, found = {}, {}
    for study, name, key in truths():
        if study not in results:
            design, scenario = study.split(", ")
            results[study] = section(trials[design], "analyses", scenario=scenario)
        result = results[study][name]
        own = (result.effects | result.contrasts | result.interactions).get(key)
        found[study, name, key] = (
            (own.estimate, own.low, own.high) if own else result.unavailable or "not in the result"
        )
    return found
