"""Data that leave nothing to estimate give a reason in their own part of the results, and never a crash."""

import numpy as np
import pandas as pd
import pytest

from analysis.sections import SECTIONS, outline
from tests.analysis.plan.keyed_trials import (
    EVALUATION,
    KINDS_OF_PARAMETER,
    MODEL,
    OUTCOME_OF,
    analysis,
    merged,
    parallel,
)
from tests.support import cohort_of, load, write_trial

MEASURED = ["score", "well", "falls", "utility", "spent", "gp", "care", "aid"]
DATA = {
    "constant values": lambda people, visits: (people, visits.assign(**dict.fromkeys([*MEASURED, "state"], 1))),
    "no events and no costs": lambda people, visits: (
        people.assign(relapse=0),
        visits.assign(**dict.fromkeys(MEASURED, 0)),
    ),
    "no events in one arm": lambda people, visits: (
        people.assign(relapse=people["relapse"] * (people["id"] % 2)),
        visits.assign(**{name: visits[name] * (visits["id"] % 2) for name in MEASURED}),
    ),
    "one cluster an arm": lambda people, visits: (people.assign(site=people["id"] % 2), visits),
    "one arm never followed": lambda people, visits: (people, visits[(visits["id"] % 2 == 0) | (visits["month"] == 0)]),
    "everybody dead": lambda people, visits: (people.assign(died=3), visits[visits["month"] == 0]),
    "two people": lambda people, visits: (people[:2], visits[visits["id"] < 2]),
}


def plan_with_everything(plan):
    for model in OUTCOME_OF:
        keys = {"subgroups": ["group"], "adjust": "x"} if model in ("linear", "logistic", "cox") else {}
        plan = merged(plan, {"analyses": {model: analysis(model, **keys)["analyses"]["a"]}})
    plan = merged(merged(plan, EVALUATION), MODEL)
    inputs = {name.replace(" ", "_"): own for name, own in KINDS_OF_PARAMETER.items() if own}
    plan = merged(plan, {"long_term": {"parameters": inputs}})
    plan = merged(plan, "economics: {perspectives: {p: {model: gamma}}}")
    return merged(plan, "scenarios: {observed: {}, imputed: {missing: {method: chained, imputations: 2}}}")


@pytest.mark.parametrize("scenario", ["observed", "imputed"])
@pytest.mark.parametrize("name", DATA)
def test_every_section_answers_or_says_why_not(tmp_path, name, scenario):
    plan, tables = parallel()
    tables["people"], tables["visits"] = DATA[name](tables["people"][:60], tables["visits"].query("id < 60"))
    tables["attacks"] = tables["attacks"][tables["attacks"]["id"].isin(tables["people"]["id"])]
    plan = plan_with_everything(plan)
    if "cluster" in name:
        plan["randomised_by"] = "site"
        del plan["analyses"]["rank"]  # which `check` refuses
    trial = load(write_trial(tmp_path, plan, **tables))
    cohort = cohort_of(trial, scenario=scenario)
    found = {key: SECTIONS[key].compute(cohort) for key in outline(trial).sections}
    comparisons = found["analyses"].root.values()
    assert any(own.unavailable for own in comparisons)
    for own in comparisons:
        assert bool(own.effects) != bool(own.unavailable), own.model
        assert all(pd.notna(effect.estimate) and np.isfinite(effect.low) for effect in own.effects.values()), own.model
    assert bool(found["economics"].increments) != bool(found["economics"].unavailable)
    assert bool(found["long_term"].horizons) != bool(found["long_term"].unavailable)
