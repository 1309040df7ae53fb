"""Each study turns a seed into (truth, estimate, low, high) for each of its estimates."""

import tempfile
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

from analysis.blinding.views import blind
from analysis.committee.conduct import conduct
from analysis.plan.document import read_document
from analysis.plan.interim import Interim
from app.examples import EXAMPLES, plan_text
from tests import meetings
from tests.support import cohort_of, load, section, two_arms, write_trial


@cache
def _primary_only(name, outcome, variables):
    """The example's own plan, less all that its primary analysis does not need."""
    plan = read_document(plan_text(name).encode(), name).content
    data = {key: plan["data"][key] for key in ("participants", "visits")}
    primary = {key: value for key, value in plan["analyses"]["primary"].items() if key not in ("subgroups", "also_at")}
    return {key: plan[key] for key in ("arms", "visits", "missing_covariates") if key in plan} | {
        "data": {key: tables[0] if isinstance(tables, list) else tables for key, tables in data.items()},
        "questionnaires": {outcome: plan["questionnaires"][outcome]},
        "outcomes": {outcome: plan["outcomes"][outcome]},
        "variables": {key: plan["variables"][key] for key in variables},
        "analyses": {"primary": primary},
    }


def example(name, outcome, variables, seed):
    plan, tables = _primary_only(name, outcome, variables), EXAMPLES[name].simulate(seed)
    people, visits = (plan["data"][key]["file"] for key in ("participants", "visits"))
    files = {people[:-4]: tables[people], visits[:-4]: tables[visits].filter(regex=f"^(id|month|{outcome}_.*)$")}
    with tempfile.TemporaryDirectory() as folder:
        (effect,) = section(load(write_trial(Path(folder), plan, **files)), "analyses")["primary"].effects.values()
    return {"primary model": (EXAMPLES[name].TRUTH["primary"], effect.estimate, effect.low, effect.high)}


AT_RANDOM = """
visits: [{id: 0, months: 0}, {id: 6, months: 6}, {id: 12, months: 12}]
variables: {x: {type: continuous}}
outcomes:
  utility: {type: continuous, better: higher, columns: {0: u0, 6: u6, 12: u12}}
  cost: {type: continuous, columns: {6: c6, 12: c12}}
scenarios:
  chained: {missing: {method: chained, imputations: 20, using: [x]}}
  normal: {missing: {method: reference, imputations: 20, using: [x]}}
analyses: {primary: {outcome: utility, at: 12, model: linear, adjust: [baseline, x]}}
economics:
  currency: GBP
  replicates: 500
  perspectives: {nhs: {sum_of: cost}}
  effects: {qaly: {area_under: utility, adjust: [baseline], thresholds: [20000]}}
"""


def _at_random(seed):
    """300 people with skewed costs. A quarter lack the last visit, mostly those who did badly at the one before."""
    people, rng = two_arms(300, seed)
    treated, own = people["arm"] == "t", rng.normal(size=300) + 0.5 * people["x"]
    for month in (0, 6, 12):
        people[f"u{month}"] = 0.6 + 0.1 * own + 0.04 * treated * (month > 0) + rng.normal(0, 0.08, 300)
        people[f"c{month}"] = rng.gamma(3, 200 * np.exp(-0.25 * own), 300) + 250 * treated
    last = rng.random(300) < special.expit(-1.4 - (8 + 4 * treated) * (people["u6"] - 0.62))
    people.loc[last, ["u12", "c12"]] = np.nan
    people.loc[~last & (rng.random(300) < 0.1), "c6"] = np.nan
    with tempfile.TemporaryDirectory() as folder:
        return load(write_trial(Path(folder), AT_RANDOM, people=people))


def imputation(seed):
    trial = _at_random(seed)
    effects = {name: section(trial, "primary", scenario=name).effects["t"] for name in ("chained", "normal")}
    return {f"effect, {name}": (0.04, effect.estimate, effect.low, effect.high) for name, effect in effects.items()}


def imputation_in_bootstrap(seed):
    found = section(_at_random(seed), "economics").increments["t"]
    truths = {
        "cost": (500, found.cost),
        "QALYs": (0.03, found.effect),
        "net benefit": (100, found.net_monetary_benefit["20000"]),
    }
    return {name: (truth, own.estimate, own.low, own.high) for name, (truth, own) in truths.items()}


def _without_effect(name, outcomes, analyses, **truth):
    """The example's own plan and simulator, less what these analyses do not need."""
    plan = read_document(plan_text(name).encode(), name).content
    kept = {key: plan[key] for key in ("design", "time_zero", "sequences", "visits", "populations") if key in plan}
    fits = {
        key: {k: v for k, v in plan["analyses"][key].items() if k not in ("subgroups", "phases")} for key in analyses
    }
    needed = {"school", "assigned", *(variable for own in fits.values() for variable in own.get("adjust", ()))}
    kept |= {
        "arms": None,
        "data": {key: own for key, own in plan["data"].items() if key in ("participants", "visits", "diary")},
        "questionnaires": {key: own for key, own in plan["questionnaires"].items() if key in outcomes},
        "variables": {key: own for key, own in plan["variables"].items() if key in needed},
        "outcomes": {key: plan["outcomes"][key] for key in outcomes},
        "analyses": fits,
    }
    tables = EXAMPLES[name].simulate(**truth)
    files = {own["file"][:-4]: tables[own["file"]] for own in kept["data"].values()}
    with tempfile.TemporaryDirectory() as folder:
        found = section(load(write_trial(Path(folder), kept, **files)), "analyses")
    null = truth.get("rate_ratio", 0)
    effects = {analyses[key]: own.effects["intervention"] for key, own in found.items()}
    return {label: (null, own.estimate, own.low, own.high) for label, own in effects.items()}


def episode(alpha, analyses, seed):
    """The seizure rate halves over the trial, with or without a dog."""
    return _without_effect(
        "episode", ("seizures", "major", "days"), analyses, seed=seed, rate_ratio=1, trend=-0.7, alpha=alpha
    )


def live(seed):
    """RSS rises by 12 points over the trial, with or without a coordinator."""
    analyses = {"primary": "primary model", "as_printed": "no period effects"}
    return _without_effect("live", ("rss", "adl"), analyses, seed=seed, effect=0, trend=12)


# These show what goes wrong, and must fall short.
def _committee(day, *changes, **keys):
    with tempfile.TemporaryDirectory() as folder:
        return load(meetings.write_as_of(Path(folder), day, *changes, **keys))


def stopping_rule(seed):
    """With no effect, and four looks on set dates, whose information is left to chance. Each is an interval that holds
    0 unless a boundary for efficacy or harm was crossed at some look."""
    trials = [
        _committee(day, seed=seed, allocation=seed + 10**6)
        for day in ("2025-01-01", "2025-07-01", "2026-01-01", "2026-09-01")
    ]
    rules = {
        "O'Brien-Fleming, a mean": Interim(planned=216, efficacy={"spending": "obrien_fleming"}),
        "Haybittle-Peto, a mean": Interim(planned=216, efficacy={"spending": "haybittle_peto"}),
        "Pocock, a hazard ratio": Interim(analysis="relapse", planned=130, efficacy={"spending": "pocock"}),
    }
    found = {}
    for name, rule in rules.items():
        looks, crossed = [], 0
        for trial in trials:
            own = rule.model_copy(update={"earlier_looks": list(looks), "final": trial is trials[-1]})
            result = section(replace(trial, plan=trial.plan.model_copy(update={"interim": own})), "interim")
            crossed |= any(reading.verdict != "none" for reading in result.readings)
            looks.append(result.count)
        found[name] = (0, crossed, crossed, crossed)
    return found


def forecasts(seed):
    """Twelve sites of unequal rates open over a year. The forecast is made when 120 of 300 people have joined. Each
    figure is in days after the true date."""
    rng, start = np.random.default_rng(seed), pd.Timestamp("2024-01-01")
    opens, rates = rng.integers(0, 365, 12), rng.gamma(2, 0.02, 12)
    day = (opens[:, None] + rng.exponential(1 / rates[:, None], (12, 300)).cumsum(axis=1)).ravel()
    site, day = np.argsort(day)[:300] // 300, np.sort(day)[:300].astype(int)
    event, loss, cut = rng.exponential(600, 300), rng.exponential(6000, 300), day[119]
    time, joined = np.minimum(np.minimum(event, loss), cut - day), day <= cut
    people = pd.DataFrame(
        {"id": range(300), "arm": ["c", "t"] * 150, "site": site, "ill": (event == time) * 1, "time": time}
    )
    people["joined"] = (start + pd.to_timedelta(day, unit="D")).strftime("%Y-%m-%d")
    left = pd.DataFrame({"id": range(300), "event": "lost", "day": loss})[joined & (loss == time)]
    opening = {str(code): f"{start + pd.Timedelta(days=own):%Y-%m-%d}" for code, own in enumerate(opens)}
    plan = {
        "data_cut": f"{start + pd.Timedelta(days=cut):%Y-%m-%d}",
        "recruitment": {
            "date": "joined",
            "site": "site",
            "opening": opening,
            "target": {"2024-01-01": 0, "2026-06-01": 300},
        },
    }
    with tempfile.TemporaryDirectory() as folder:
        trial = load(write_trial(Path(folder), EVENT_DRIVEN, plan, people=people[joined], left=left))
    found = conduct(cohort_of(blind(trial, "pooled")))
    truths = {
        "the last person": (found.recruitment, day[-1]),
        "the 150th event": (found.events, np.sort((day + event)[event < loss])[149]),
    }
    return {
        name: (
            0,
            *(
                (own - start.date()).days - truth if own else np.inf
                for own in (ahead.likeliest, ahead.earliest, ahead.latest)
            ),
        )
        for name, (ahead, truth) in truths.items()
    }


EVENT_DRIVEN = """
data: {participants: {file: people.csv, id: id}, disposition: {file: left.csv, id: id, event: event, days: day}}
variables: {site: {type: categorical, levels: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]}}
outcomes: {ill: {type: time_to_event, time: {days: time}, better: later}}
analyses: {primary: {outcome: ill, model: cox}}
interim: {planned: 150, efficacy: {spending: obrien_fleming}}
"""
MISSPECIFIED = {("EPISODE, overdispersed", "Poisson"), ("LIVE", "no period effects")}
STUDIES = {
    "Stopping rule": stopping_rule,
    "Forecasts": forecasts,
    "TAGS": partial(example, "tags", "vfq", ("eyes_affected", "surgeon", "centre")),
    "PD-CARE": partial(example, "pd-care", "pdq", ("age", "deprivation", "site")),
    "EPISODE, Poisson counts": partial(episode, 0, {"primary": "primary model"}),
    "EPISODE, overdispersed": partial(
        episode, 0.12, {"primary": "Poisson", "negative_binomial": "negative binomial", "gee": "GEE"}
    ),
    "LIVE": live,
    "Imputation under MAR": imputation,
    "Imputation inside the bootstrap": imputation_in_bootstrap,
}
