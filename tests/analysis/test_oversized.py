"""Plans that ask for too much work are refused before it starts, and those just below keep their memory bounded."""

import tracemalloc
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from analysis.kernels.bootstrap import Regression
from analysis.kernels.families import Counts
from analysis.long_term import size
from analysis.models.covariates import imbalanced
from analysis.support.problems import InputError
from analysis.trial.design import design_of
from tests.support import codes, equipoise, load, problems, section, two_arms, write_trial

TIMESTAMP = 1700000000
MEASURES = "variables: {code: {type: categorical}}\noutcomes: {y: {type: continuous}}"
SURVIVAL = "outcomes: {y: {type: time_to_event, column: event, time: {days: day}}}"


def trial_of(folder, n, *plans, levels=None, **tables):
    people, rng = two_arms(n)
    people = people.assign(code=[f"c{own}" for own in np.arange(n) // 2 % levels] if levels else people["id"] * 7)
    people = people.assign(y=people["x"].mask(rng.random(n) < 0.2), cost=rng.gamma(2, 50, n).round())
    return write_trial(folder, MEASURES, *plans, people=people, **tables)


def analysis(keys=""):
    return f"analyses: {{main: {{outcome: y, model: linear, {keys}}}}}"


def imputing(keys):
    return f"scenarios: {{filled: {{missing: {{method: chained, {keys}}}}}}}"


def economics(perspective="", keys=""):
    return f"economics: {{currency: GBP, perspectives: {{nhs: {{column: cost, {perspective}}}}}, effects: {{q: {{column: x, thresholds: 100}}}}, {keys}}}"


def peak_megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("plans", "place", "limit"),
    [
        ([analysis("adjust: [code]")], "analyses.main", "observations × terms²"),
        ([analysis("subgroups: [code]")], "analyses.main", "observations × terms²"),
        ([analysis(), imputing("using: [code]")], "scenarios.filled.missing", "observations × terms²"),
        ([economics("adjust: [code]")], "economics.perspectives.nhs", "observations × terms²"),
        ([economics(keys="subgroups: [code]")], "economics.subgroups", "limit of 200"),
        (["tables: {extra: {rows: [code]}}"], "tables.extra", "limit of 2,000"),
    ],
)
def test_a_variable_with_a_level_for_each_row(tmp_path, plans, place, limit):
    (problem,) = problems(trial_of(tmp_path, 3000, *plans))
    assert (problem.file, problem.cause.partition(":")[0], problem.line > 1) == ("trial.yaml", place, True)
    assert limit in problem.cause
    assert "'code'" in str(problem)
    assert problem.found not in str(problem.blinded())


@pytest.mark.parametrize(
    ("n", "levels", "plans", "limit"),
    [
        (3000, 200, [analysis("adjust: [code], bootstrap: 100")], "people × terms² in a bootstrap"),
        (400, 100, [analysis("adjust: [code], bootstrap: 100000")], "replicates × terms³"),
        (51_000, 2, [economics(keys="replicates: 100000")], "replicates × people is"),
        (3000, 2, [economics("model: gamma", "replicates: 100000")], "replicates × people, with"),
        (3000, 2, [analysis("bootstrap: 100000"), imputing("")], "replicates × people, with"),
        (3000, 200, [analysis("bootstrap: 2000"), imputing("using: [code]")], "replicates × people × terms²"),
        (5000, 2, [analysis(), imputing("imputations: 2000")], "imputations × people × values"),
        (2000, 800, [analysis("adjust: [code]"), imputing("imputations: 50")], "imputations × observations × terms²"),
    ],
)
def test_permitted_numbers_whose_product_is_too_much(tmp_path, n, levels, plans, limit):
    assert all(limit in problem.cause for problem in problems(trial_of(tmp_path, n, *plans, levels=levels)))


def test_an_unstructured_covariance_over_many_visits_with_many_patterns(tmp_path):
    people, rng = two_arms(400)
    values = pd.DataFrame(np.where(rng.random((400, 30)) < 0.2, np.nan, 1.5), columns=[f"y{at}" for at in range(1, 31)])
    plan = {
        "visits": {"periods": 30, "days": 7},
        "outcomes": {"y": {"type": "continuous", "columns": {own[1:]: own for own in values}}},
    }
    model = analysis(f"at: 30, over: {list(range(1, 31))}, covariance: unstructured")
    (problem,) = problems(write_trial(tmp_path, plan, model, people=people.join(values)))
    assert "patterns of missing visits × visits² × terms²" in problem.cause


def test_a_step_that_fills_another_outcome_adds_no_work(tmp_path):
    outcomes = "outcomes: {y: {type: continuous}, x: {type: continuous}}"
    assert load(trial_of(tmp_path, 3000, outcomes, analysis("bootstrap: 100000"), imputing("outcomes: [x]"))).primary


def test_many_levels_are_fine_as_a_random_effect_and_are_left_out_of_the_baseline_table(tmp_path):
    trial = load(trial_of(tmp_path, 5000, analysis("random: [code]"), levels=2500))
    assert section(trial, "primary").unavailable is None
    assert (section(trial, "baseline").variables, codes(section(trial, "baseline"))) == ({}, ["too_many_levels"])


def test_many_levels_that_the_data_choose_give_no_estimate_and_are_named(tmp_path):
    people, _ = two_arms(6000)
    people = people.assign(code=people.index // 2, y=people["x"].mask(people.index < 1000))
    trial = load(write_trial(tmp_path, MEASURES, analysis(), people=people))
    assert "most levels is code" in section(trial, "adjusted_for_missingness").unavailable
    trial = load(write_trial(tmp_path, MEASURES, analysis("adjust_missingness: 0.1"), imputing(""), people=people))
    assert "most terms is code" in section(trial, "primary").unavailable


def test_imbalance_is_judged_from_counts(tmp_path):
    trial = load(trial_of(tmp_path / "wide", 4000))
    assert peak_megabytes(lambda: imbalanced(trial, ["code"], 0.5)) < 10  # an indicator for each level takes 128
    trial = load(write_trial(tmp_path, MEASURES, people=two_arms(9)[0].assign(code=list("aaababbca"), y=1)))
    by_arm = pd.get_dummies(trial.variables["code"]).astype(float).groupby(trial.arm)
    largest = (by_arm.mean().diff().iloc[1].abs() / np.sqrt(by_arm.var().mean())).max()
    assert [imbalanced(trial, ["code"], largest * factor) for factor in (0.999, 1.001)] == [["code"], []]


def test_a_bootstrap_holds_its_sums_once(tmp_path):
    trial, rng = load(trial_of(tmp_path, 20_000, levels=2)), np.random.default_rng(1)
    x, units = rng.normal(size=(20_000, 24)), design_of(trial).resampling(trial.people)
    assert peak_megabytes(lambda: Regression(x, x.sum(axis=1), 1, units).jackknife()) < 2.2 * 96


def test_a_timestamp_as_a_count_needs_no_array_of_its_length():
    y, mean = np.array([3.0, 250_000, TIMESTAMP]), np.array([4.0, 2e5, 1e9])
    expected = stats.nbinom.logpmf(y, 2, 2 / (2 + mean)) + special.gammaln(y + 1)
    assert peak_megabytes(lambda: Counts(0.5).log_likelihood(y, np.log(mean))) < 10
    assert Counts(0.5).log_likelihood(y, np.log(mean)) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("plan", "file"),
    [
        (SURVIVAL, "people.csv"),
        ("death: {days: day}", "people.csv"),
        ("outcomes: {y: {type: continuous, column: x, of: carer}}\ndeaths_of: {carer: {days: day}}", "people.csv"),
        ("data: {participants: {file: people.csv, id: id}, adverse_events: {file: events.csv, id: id, term: what, days: day}}", "events.csv"),
        ("data: {participants: {file: people.csv, id: id}, disposition: {file: events.csv, id: id, event: what, days: day}}", "events.csv"),
    ],
)  # fmt: skip
def test_a_timestamp_as_a_time(tmp_path, plan, file):
    people = two_arms(4)[0].assign(event=1, what="died", day=[30, 99999, TIMESTAMP, 60])
    (problem,) = problems(write_trial(tmp_path, plan, people=people, events=people))
    assert (problem.file, problem.row, problem.column, problem.found) == (file, 4, "day", str(TIMESTAMP))
    assert "limit of 1,000 years" in problem.cause


def test_a_blinded_refusal_does_not_quote_the_timestamp(tmp_path):
    people = two_arms(4)[0].assign(event=1, day=[30, 40, TIMESTAMP, 60])
    done = equipoise("check", write_trial(tmp_path, SURVIVAL, "status: blinded", people=people))
    assert (done.returncode, str(TIMESTAMP) in done.stdout + done.stderr) == (2, False)
    assert "row 4, column day: this time is over the limit" in done.stderr


@pytest.mark.parametrize("visit", [f"days: {TIMESTAMP}", f"days: 30, window_days: {TIMESTAMP}"])
def test_a_timestamp_as_a_visit_s_time(tmp_path, visit):
    (problem,) = problems(trial_of(tmp_path, 4, f"visits: [{{id: a, days: 0}}, {{id: b, {visit}}}]"))
    assert problem.cause == "visits: this time is over the limit of 1,000 years"


def markov(states, draws, years, chance="p", everywhere=False, **keys):
    names = [f"s{index}" for index in range(states)]
    rows = {
        own: dict.fromkeys(names if everywhere else [after], chance) | {own: "rest"} for own, after in pairwise(names)
    }
    model = {
        "states": {own: own for own in names},
        "start": {"s0": 1},
        "cycle_months": 1,
        "correction": "half",
        "horizons": {"planned": {"years": years}},
        "draws": draws,
        "currency": "GBP",
        "thresholds": [20000],
        "parameters": {"p": {"value": 0.005, "distribution": "beta", "se": 0.0005}},
        "transitions": rows,
        "costs": '100 if arm == "t" else 50',
    }
    return {"long_term": model | keys}


@pytest.mark.parametrize(
    ("plan", "limit"),
    [
        (markov(100, 20_000, 150), "runs × arms × cycles × moves"),
        (markov(100, 100, 150, "0.001", everywhere=True, parameters={}), "long_term: cycles × moves"),
        (markov(2, 20_000, 1, parameters={f"p{n or ''}": "0.1" for n in range(2500)}), "runs × input values"),
    ],
)
def test_a_long_term_model_that_is_too_large(tmp_path, plan, limit):
    with pytest.raises(InputError, match=limit):
        load(trial_of(tmp_path, 4, plan))


def test_a_reader_s_horizon_is_held_to_the_same_limit(tmp_path):
    trial = load(trial_of(tmp_path, 4, markov(20, 20_000, 1)))
    assert section(trial, "long_term").unavailable is None
    assert "runs × arms × cycles × moves is over the limit" in section(trial, "long_term", horizon="150").unavailable


def test_the_paths_of_the_draws_are_not_kept(tmp_path):
    trial = load(trial_of(tmp_path, 4, markov(2, 10_000, 25)))
    assert peak_megabytes(lambda: section(trial, "long_term")) < 100  # they would take 190


def test_moves_that_change_with_time_are_run_in_smaller_batches_to_the_same_result(tmp_path, monkeypatch):
    trial, found = load(trial_of(tmp_path, 4, markov(10, 1000, 5, "p * (1 + time)", everywhere=True))), []
    whole = peak_megabytes(lambda: found.append(section(trial, "long_term")))
    monkeypatch.setattr(size, "HELD_CELLS", 2_000_000)
    assert peak_megabytes(lambda: found.append(section(trial, "long_term"))) < whole / 2
    assert found[0] == found[1]
