"""The value of information, against closed forms."""

import numpy as np
import pytest
from scipy import stats

from analysis.economics.information import monte_carlo_error, regressed, value_of_knowing
from analysis.results.information import Partial
from tests.crossing import simulator
from tests.support import codes, load, refusal, section, two_arms, write_trial

NO_DATA = {"data": None}
MODEL = """
arms: {levels: [c, t], control: c}
long_term:
  states: [well, dead]
  dead: dead
  start: {well: 1}
  correction: start
  horizons: {one: {years: 1}, two: {years: 2}}
  currency: GBP
  thresholds: [10000]
  draws: 10000
  parameters:
    gain: {value: 0.05, distribution: normal, se: 0.06}
    dear: {value: 300, distribution: normal, se: 500}
    shared: {value: 900, distribution: gamma, se: 400}
    fixed: 3
  correlations: [{between: [gain, dear], value: -0.5}]
  costs: shared + fixed + (dear if arm == "t" else 0)
  utilities: 0.5 + (gain if arm == "t" else 0)
"""
WITHIN = """
economics:
  currency: GBP
  replicates: 10000
  discount: {costs: 0.05}
  perspectives: {a: {column: cost}}
  effects: {qaly: {column: q, thresholds: 10000}}
"""


def normal_loss(mean, sd):
    """E[max(X, 0)] − max(E[X], 0) for a normal X."""
    return sd * stats.norm.pdf(mean / sd) - abs(mean) * stats.norm.sf(abs(mean) / sd)


def of_benefit(benefit):
    """As increments whose net benefit at a threshold of 1 is this."""
    return np.stack([np.zeros((len(benefit), 1 + benefit.shape[1])), np.insert(benefit, 0, 0, axis=1)])


def partial_value(inputs, benefit):
    increments = of_benefit(benefit.reshape(len(benefit), -1))
    learned = regressed(Partial(label=""), inputs.reshape(len(inputs), -1), increments)
    return value_of_knowing(learned.expected, [1])[0], monte_carlo_error(learned, increments, 1)


def test_correlated_parameters_groups_the_population_and_a_further_trial(tmp_path):
    asked = """
    value_of_information:
      population: {incidence: 1000, years: 3, discount: 0.1}
      groups: {both: {parameters: [gain, dear]}}
      further_trial: {informs: gain, worth: 100, sizes: [25, 100, 900], years: 1, fixed_cost: 50000, cost_per_person: 300}
    """
    horizons = section(load(write_trial(tmp_path, NO_DATA, MODEL, asked)), "long_term").horizons
    found, error = horizons["one"].economics, 15
    # NB = 600 z₁ − 500 z₂ + 200, and each z tells −0.5 of the other.
    expected = {"gain": 600 + 250, "dear": 500 + 300, "both": np.sqrt(600**2 + 500**2 + 600 * 500)}
    expected = {name: normal_loss(200, sd) for name, sd in expected.items()} | {"shared": 0}
    assert {name: own["10000"] for name, own in found.evppi.items()} == pytest.approx(expected, abs=error)
    assert horizons["two"].economics.evppi["gain"]["10000"] == pytest.approx(2 * found.evppi["gain"]["10000"])
    population, sample = found.information.population, found.information.sample
    assert (population.people, sample.people) == pytest.approx((2735.5372, 1735.5372))
    assert population.evpi["10000"] == pytest.approx(2735.5372 * found.evpi["10000"])
    evsi = [normal_loss(200, 850 * np.sqrt(size / (size + 100))) for size in sample.sizes]
    assert sample.evsi["10000"] == pytest.approx(evsi, abs=error)
    assert sample.net_benefit["10000"] == pytest.approx(
        1735.5372 * np.array(sample.evsi["10000"]) - [57500, 80000, 320000]
    )
    assert sample.best_size == {"10000": 100}


@pytest.mark.parametrize(
    ("inputs", "benefit", "expected"),
    [
        # E|z² − 1| / 2 = 2 φ(1), where a straight line would find nothing.
        ([0], lambda z: z[:, 0] ** 2 - 1 + z[:, 1], 2 * stats.norm.pdf(1)),
        # E|z₁ z₂| / 2 = 1 / π, though neither is worth anything alone.
        ([0, 1], lambda z: z[:, 0] * z[:, 1] + z[:, 2], 1 / np.pi),
        ([0], lambda z: z[:, 0] * z[:, 1] + z[:, 2], 0),
        # Three arms: E max(0, z, −z) = √(2 / π).
        ([0], lambda z: np.column_stack([z[:, 0] + z[:, 1], z[:, 2] - z[:, 0]]), np.sqrt(2 / np.pi)),
    ],
)
def test_curves_interactions_and_three_arms(inputs, benefit, expected):
    z = np.random.default_rng(1).normal(size=(20_000, 3))
    assert partial_value(z[:, inputs], benefit(z))[0] == pytest.approx(expected, abs=0.02)


def test_many_inputs_bring_no_bias_and_the_error_is_honest():
    samples = np.random.default_rng(2).normal(size=(100, 1000, 41))
    values, errors = np.transpose([partial_value(z[:, :40], 0.2 + 0.5 * z[:, 0] + z[:, 40]) for z in samples])
    # The plain fitted values would have an SD of 0.54, and give 0.130.
    assert values.mean() == pytest.approx(normal_loss(0.2, 0.5), abs=0.006)
    assert 0.9 < errors.mean() / values.std() < 1.7


def test_a_weak_effect_among_many_inputs_is_not_taken_for_none():
    samples = np.random.default_rng(3).normal(size=(100, 1000, 21))
    values, errors = np.transpose([partial_value(z[:, :20], 100 * z[:, 0] + 1000 * z[:, 20]) for z in samples])
    assert np.mean(np.abs(values - normal_loss(0, 100)) < 1.96 * errors) > 0.9


def test_at_an_interim_cut_a_model_s_evidence_is_that_of_the_people_who_are_due(tmp_path):
    trial = load(simulator.simulate(frozenset({"interim", "long term"}), 1).write(tmp_path))
    model = section(trial, "long_term")
    within, beyond = section(trial, "economics"), model.horizons[model.horizon].economics
    assert beyond.information.sample.worth == within.information.sample.worth < len(trial.people)


def test_more_dimensions_than_the_draws_bear_are_warned_of(tmp_path):
    names = [f"p{index}" for index in range(12)]
    model = MODEL.replace("draws: 10000", "draws: 100").replace(
        "shared + fixed", " + ".join(["shared", "fixed", *names])
    )
    model = model.replace(
        "    fixed: 3",
        "    fixed: 3" + "".join(f"\n    {name}: {{value: 1, distribution: normal, se: 1}}" for name in names),
    )
    trial = load(
        write_trial(tmp_path, NO_DATA, model, {"value_of_information": {"groups": {"many": {"parameters": names}}}})
    )
    assert codes(section(trial, "long_term").horizons["one"].economics.information) == ["too_few_draws"]


def test_a_trial_s_own_replicates_count_everybody_who_was_due(tmp_path):
    people, rng = two_arms(400)
    people = people.assign(cost=rng.normal(3000, 4000, 400), q=rng.normal(0.5, 0.3, 400))
    people.loc[:99, "q"] = np.nan
    asked = "value_of_information: {population: {incidence: 100, years: 2}, further_trial: {sizes: 400}}"
    found = section(load(write_trial(tmp_path, WITHIN, asked, people=people)), "economics")
    own, sample = found.draws["t"], found.information.sample
    benefit = 10000 * np.array(own.effect) - own.cost
    assert (found.n, sample.worth, found.information.population.people) == (300, 400, pytest.approx(100 + 100 / 1.05))
    assert sample.evsi["10000"] == pytest.approx([normal_loss(benefit.mean(), benefit.std() / np.sqrt(2))], abs=4)
    slope = np.corrcoef(benefit, own.cost)[0, 1] * benefit.std()
    assert found.evppi["cost"]["10000"] == pytest.approx(normal_loss(benefit.mean(), abs(slope)), abs=4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("groups: {a: {parameters: [fixed]}}", "there is no uncertain parameter 'fixed'"),
        ("groups: {gain: {parameters: [dear]}}", "a parameter has this id too"),
        ("further_trial: {informs: gain}", "Add `worth`"),
        ("further_trial: {sizes: 50}", "would measure no parameter"),
        ("further_trial: {informs: gain, worth: 5, fixed_cost: 9}", "need the `population`"),
        ("population: {incidence: 1, years: 2}, further_trial: {years: 2}", "must report before"),
    ],
)
def test_a_key_with_nothing_to_act_on_is_refused(tmp_path, keys, words):
    assert words in refusal(write_trial(tmp_path, NO_DATA, MODEL, f"value_of_information: {{{keys}}}"))
