"""Which results take the same imputed values, and which must not."""

import numpy as np
import pytest
from pytest import approx

from analysis.clinical.fitting import Fitting
from tests.support import cohort_of, load, section, two_arms, write_trial

PLAN = """
visits: [{id: 0, months: 0}, {id: 12, months: 12}]
variables: {g: {type: binary}, x: {type: continuous}}
outcomes: {y: {type: continuous, better: higher, columns: {0: y0, 12: y12}}}
analyses: {a: {outcome: y, at: 12, model: t_test, response: change}}
scenarios: {filled: {missing: {method: chained, outcomes: y, imputations: 10}}}
economics:
  currency: GBP
  replicates: 100
  perspectives: {p: {column: cost}}
  effects: {e: {change_in: y, at: 12, thresholds: 100}}
  subgroups: [g]
"""


def trial_of(path, *plans):
    """The treatment adds 20 where g is 1 and nothing elsewhere. Half have no follow-up."""
    people, rng = two_arms(200)
    people = people.assign(g=np.arange(200) // 2 % 2, y0=rng.normal(size=200).round(2), cost=rng.gamma(2, 50, 200))
    later = people["y0"] + 20 * people["g"] * (people["arm"] == "t") + rng.normal(size=200)
    return load(write_trial(path, PLAN, *plans, people=people.assign(y12=later.round(2).mask(rng.random(200) < 0.5))))


def test_the_economics_share_the_clinical_values_but_their_subgroups_keep_their_own(tmp_path):
    trial = trial_of(tmp_path)
    overall = section(trial, "economics").increments["t"].effect.estimate
    assert overall == approx(section(trial, "primary").effects["t"].estimate)
    (levels,) = section(trial, "economic_subgroups").values()
    assert [own.increments["t"].effect.estimate for own in levels.values()] == approx([0, 20], abs=1)


@pytest.mark.parametrize("terms", ["subgroups: [x]", "adjust_imbalance: 0.1", "adjust_missingness: 0.5"])
def test_a_step_within_a_population_gives_its_people_the_same_values_in_a_wider_one(tmp_path, terms):
    plan = """
    populations: {some: {where: x > -0.5}, all: {}}
    analyses: {a: {outcome: y, at: 12, model: linear, subgroups: [x]}}
    scenarios: {filled: {missing: {method: chained, outcomes: y, imputations: 2, within: some}}}
    """
    trial = trial_of(tmp_path, plan.replace("subgroups: [x]", terms))
    cohorts = (cohort_of(trial, population=name) for name in ("some", "all"))
    some, everyone = (Fitting(own, own.analysis("a")).completed.trials[1].outcomes["y"]["12"] for own in cohorts)
    assert some.notna().all() and everyone.isna().any() and some.equals(everyone[some.index])
