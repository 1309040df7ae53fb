"""Trials in which every key of a plan has something to act on, and the verdict on a change to one."""

import copy
import re
from functools import reduce

import numpy as np
import pandas as pd

from analysis.loading.assemble import assemble
from analysis.loading.plan_file import checked
from analysis.loading.snapshot import snapshot_of
from analysis.models import MODELS
from analysis.plan.document import Document
from analysis.sections import outline
from analysis.support.problems import InputError
from tests.support import BASE, parse_yaml, section, write_trial

MONTHS = (0, 6, 12, 24)
OUTCOME_OF = {
    "t_test": "score",
    "linear": "score",
    "cace": "score",
    "risk_difference": "well",
    "logistic": "well",
    "poisson": "falls",
    "negative_binomial": "falls",
    "cox": "relapse",
    "rank": "score",
    "risk_ratio": "well",
    "ordinal": "grade",
    "fine_gray": "admission",
    "andersen_gill": "attack",
    "rmst": "relapse",
    "cumulative_risk": "relapse",
}
NEEDS = {
    "cace": {"received": "took == 1"},
    "rmst": {"up_to": {"months": "8"}},
    "cumulative_risk": {"up_to": {"months": "8"}},
}
_SHARED = """
variables:
  x: {type: continuous}
  z: {type: continuous}
  gappy: {type: continuous, in_baseline: false}
  site: {type: categorical, in_baseline: false}
  group: {type: categorical, in_baseline: false}
  at_risk: {type: continuous, in_baseline: false}
"""
PARALLEL = """
data:
  participants: {file: people.csv, id: id}
  visits: {file: visits.csv, id: id, visit: month}
  events: {file: attacks.csv, id: id}
visits: [{id: 0, months: 0}, {id: 6, months: 6}, {id: 12, months: 12}, {id: 24, months: 24}]
death: {months: died}
outcomes:
  score: {type: continuous, better: higher}
  well: {type: binary, better: higher}
  falls: {type: count, better: lower}
  relapse: {type: time_to_event, time: {months: time}, better: later}
  grade: {type: ordinal, levels: [0, 1, 2], better: higher}
  admission: {type: time_to_event, event: 1, competing: 2, time: {months: time}, better: later}
  attack: {type: time_to_event, recurrent: true, time: {months: when, followed: time}, better: later}
  other_score: {type: continuous, better: higher}
  other_well: {type: binary, better: higher}
  other_falls: {type: count, better: lower}
  other_relapse: {type: time_to_event, time: {months: time}, better: later}
  utility: {type: continuous, better: higher}
  other_utility: {type: continuous, better: higher}
  spent: {type: continuous, better: lower}
  state: {type: count, better: lower}
populations: {everyone: {}, older: {where: x > -0.5}}
"""
EYES = """
data:
  participants: {file: people.csv, id: id}
  eyes: {file: eyes.csv, id: id, eye: eye}
index_eye: worse
outcomes:
  score: {type: continuous}
  well: {type: binary}
  falls: {type: count}
  relapse: {type: time_to_event, time: {months: time}}
  grade: {type: ordinal, levels: [0, 1, 2]}
  admission: {type: time_to_event, event: 1, competing: 2, time: {months: time}}
"""
WEDGE = """
design: stepped_wedge
sequences: {column: step, schedule: {0: 2, 1: 3, 2: 4}, transition_months: 1}
data:
  participants: {file: people.csv, id: id}
  visits: {file: visits.csv, id: id, visit: period}
visits: {periods: 4, days: 91}
outcomes: {score: {type: continuous}, well: {type: binary}, falls: {type: count}, grade: {type: ordinal, levels: [0, 1, 2]}}
"""
EVALUATION = """
costing: {unit_costs: {file: prices.csv}, resources: {gp: gp, aid: aid, care: {quantity: care, weekly: true}}}
economics:
  currency: GBP
  replicates: 100
  perspectives: {p: {categories: [Health]}}
  effects: {e: {area_under: utility, thresholds: 20000}}
"""
MODEL = """
long_term:
  states: [well, ill, dead]
  dead: dead
  state_outcome: state
  correction: half
  horizons: {main: {years: 4}}
  draws: 100
  death_rate: 0.05
  transitions: {well: {ill: 0.2, well: rest}}
  on_transition: [{target: ill, cost: 500}]
  parameters: {p: {value: 0.5, distribution: normal, se: 0.1}, q: {value: 2, distribution: normal, se: 0.1}}
  costs: {well: 100 * p * q, ill: 300 * p}
"""
_ESTIMATED = {"value": "~", "distribution": "~", "se": "~"}
KINDS_OF_PARAMETER = {
    "stated": {},
    "mean": _ESTIMATED | {"trial": "mean", "outcome": "utility"},
    "mean cost": _ESTIMATED | {"trial": "mean", "perspective": "p"},
    "effect": _ESTIMATED | {"trial": "effect", "outcome": "utility"},
    "rate": _ESTIMATED | {"trial": "rate", "outcome": "state", "leaving": "1"},
    "survival": _ESTIMATED | {"trial": "survival", "outcome": "relapse", "curves": ["exponential", "weibull"]},
}


def analysis(model, at="24", **keys):
    own = {"outcome": OUTCOME_OF[model], "model": model} | (
        {"at": at} if at and "time_to_event" not in MODELS[model].outcome_types else {}
    )
    return {"analyses": {"a": own | NEEDS.get(model, {}) | keys}}


def parameter(keys):
    return {"long_term": {"parameters": {"p": keys}}}


def _measures(rng, level):
    """Skewed, so that some residuals lie far out."""
    found = {
        "score": (20 + 2 * level + rng.gamma(2, 2, len(level))).round(2),
        "well": (rng.logistic(level / 2) > 0) * 1,
        "falls": rng.poisson(3 * np.exp(-level / 4) * rng.gamma(3, 1 / 3, len(level))),
    }
    return found | {"grade": found["well"] + (found["falls"] < 2)}


def _people(rng, n=160):
    treated, site = np.arange(n) % 2, rng.integers(0, 12, n)
    x, z = rng.normal(size=n).round(2), (rng.normal(size=n) + 0.6 * treated).round(2)
    people = pd.DataFrame({"id": range(n), "arm": np.where(treated, "t", "c"), "x": x, "z": z, "site": site})
    people = people.assign(
        gappy=np.where(rng.random(n) < 0.15, np.nan, x + rng.normal(size=n)).round(2),
        group=rng.choice(list("abc"), n),
        at_risk=rng.uniform(0.4, 1, n).round(2),
        took=treated * (rng.random(n) < 0.8),
        died=np.where(rng.random(n) < 0.08, rng.uniform(7, 23, n).round(1), np.nan),
    )
    return people, 0.6 * treated + 0.5 * x + rng.normal(0, 0.8, 12)[site] + rng.normal(0, 0.7, n)


def _relapses(rng, level):
    found = {
        "relapse": (rng.random(len(level)) < 0.7) * 1,
        "time": rng.exponential(10 * np.exp(level / 3)).round(2) + 0.1,
    }
    return found | {"admission": found["relapse"] * (1 + (np.arange(len(level)) % 3 == 0))}


def parallel():
    rng = np.random.default_rng(1)
    people, level = _people(rng)
    n, visits = len(people), []
    people = people.assign(**_relapses(rng, level), other_relapse=rng.integers(0, 2, n))
    people.loc[people["z"] > 1.5, ["relapse", "time"]] = np.nan
    people = people.assign(total=rng.gamma(2, 500, n).round(), gain=rng.normal(level).round(2))
    people.loc[people["id"] % 9 == 0, "total"], people.loc[people["id"] % 11 == 1, ["total", "gain"]] = 0, np.nan
    for month in MONTHS:
        others = {f"other_{name}": own for name, own in _measures(rng, level).items()}
        rows = people[["id"]].assign(month=month, **_measures(rng, level), **others)
        rows["utility"], rows["other_utility"] = (0.6 + level / 20 + rng.normal(0, 0.1, (2, n))).round(3)
        rows["spent"], rows["state"] = (
            rng.gamma(2, 300, n).round() * (people["id"] % 9 > 0),
            1 + (rng.logistic(-level) > 0),
        )
        uses = rng.random(n) < 0.5 + 0.4 * (people["id"] % 4 > 0)
        rows["gp"], rows["care"], rows["aid"] = (
            rng.poisson([[3], [2], [0.3]], (3, n)) * (uses & (people["id"] % 9 > 0)).values
        )
        returned = (rng.logistic(size=n) < 1.8 - people["z"]) | (month == 0)
        visits.append(rows[returned & ~(people["died"] <= month)])
    prices = "item,category,cost,life\ngp,Health,50,\naid,Health,400,5\ncare,Family,10,"
    attacks = pd.concat(
        people.loc[level < top, ["id"]].assign(when=people["time"] * share) for top, share in ((1, 0.3), (0, 0.8))
    )
    return parse_yaml(_SHARED + PARALLEL), {
        "people": people,
        "visits": pd.concat(visits),
        "prices": prices,
        "attacks": attacks.dropna(),
    }


def two_eyes():
    rng = np.random.default_rng(2)
    people, level = _people(rng)
    eyes = [people[["id"]].assign(eye=eye, **_measures(rng, level), **_relapses(rng, level)) for eye in "LR"]
    return parse_yaml(_SHARED + EYES), {"people": people.assign(worse="L"), "eyes": pd.concat(eyes)}


def wedge():
    rng = np.random.default_rng(3)
    people, level = _people(rng, 90)
    people["step"] = people["id"] % 3
    visits = [
        people[["id"]].assign(period=period, **_measures(rng, level + period / 4 + (period >= people["step"] + 2)))
        for period in range(1, 5)
    ]
    return parse_yaml(_SHARED + WEDGE) | {"arms": None}, {"people": people, "visits": pd.concat(visits)}


def merged(plan, changes):
    """Mappings are changed entry by entry, and `~` removes an entry."""
    plan = copy.deepcopy(plan)
    for key, value in (parse_yaml(changes) if isinstance(changes, str) else changes).items():
        before = plan.get(key) if isinstance(plan.get(key), dict) else {}
        plan[key] = merged(before, value) if isinstance(value, dict) else value
    return {key: value for key, value in plan.items() if value != "~"}


def _leaves(value, path=()):
    if isinstance(value, dict | list | tuple):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(part, (*path, key))
    else:
        yield path, value


_BASE = parse_yaml(BASE)
_SLOW = {
    "grade",
    "admission",
    "attack",
    "relapse",
    "falls",
    "well",
    *(f"other_{own}" for own in OUTCOME_OF.values()),
    "other_utility",
}


class Bench:
    """Runs variants of one trial's plan."""

    def __init__(self, root, made):
        (self.plan, self.tables), self.known = made, {}
        self.folder = write_trial(root, self.plan, **self.tables)

    def run(self, sections, *changes, beside=()):
        """The figures, and the warnings and reasons; or none if the plan is refused.

        Reading takes most of the time, so outcomes that neither the changes nor those `beside` name are left out.
        """
        plan = reduce(merged, changes, self.plan)
        named = set(re.findall(r"\w+", repr((changes, beside, self.plan | {"outcomes": None}))))
        plan = plan | {
            "outcomes": {name: own for name, own in plan["outcomes"].items() if name in named or name not in _SLOW}
        }
        if "attack" not in plan["outcomes"]:
            plan["data"] = {key: own for key, own in plan["data"].items() if key != "events"}
        if (key := repr((sections, plan))) not in self.known:
            self.known[key] = self._run(sections, plan)
        return self.known[key]

    def _run(self, sections, plan):
        try:
            whole = {key: own for key, own in (_BASE | plan).items() if own is not None}
            trial = assemble(snapshot_of(self.folder, checked(Document("trial.yaml", copy.deepcopy(whole))), b""))
        except InputError as error:
            return [problem.cause for problem in error.problems]
        figures, said = {}, {own.text for own in outline(trial).warnings if own.code == "key_ignored"}
        for name in sections:
            found = section(trial, name)
            dumped = (
                {key: own.model_dump() for key, own in found.items()} if isinstance(found, dict) else found.model_dump()
            )
            for path, value in _leaves(dumped, (name,)):
                if value and (path[-1] == "unavailable" or ("warnings" in path and path[-1] == "text")):
                    said.add(value)
                elif isinstance(value, float) and "imputation" not in path:
                    figures[path] = float(f"{value:.9g}")
        return figures, said

    def verdict(self, sections, base, change):
        """What a change to a plan does. Words in the method's text alone do not count as acting."""
        before, after = self.run(sections, *base, beside=change), self.run(sections, *base, change)
        if isinstance(before, list) or isinstance(after, list):
            return "refused"
        gone = any(path[-1] == "estimate" for path in before[0]) and not any(
            path[-1] == "estimate" for path in after[0]
        )
        if before[0] != after[0] and not gone:
            return "acts"
        return "explained" if after[1] != before[1] else "ignored"
