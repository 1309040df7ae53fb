"""The model as it is written out, and what a state with few people takes."""

import numpy as np
from pytest import approx

from tests.analysis.long_term.small_trial import project, visits
from tests.support import codes


def test_the_model_is_written_out(tmp_path):
    model = """
    parameters: {risk: {label: Falling ill, value: 0.1}, twice: 2 * risk}
    transitions: {well: {well: rest, ill: twice}}
    costs: {well: 10, ill: 100}
    """
    assert project(tmp_path, model).structure == {
        "The cohort at the start": [("well", "100.0%")],
        "Moves": [("well → ill, a cycle", "twice")],
        "Costs and utilities": [
            ("Cost a year: well", "10"),
            ("Cost a year: ill", "100"),
            ("Utility, while alive", "1"),
        ],
        "Names in the formulas": [("risk", "The input “Falling ill”"), ("twice", "2 * risk")],
    }


def test_an_arm_with_few_in_a_state_takes_that_state_s_mean_over_all_arms(tmp_path):
    rows = visits()
    rows["s"] = np.where(rows["id"] % 20 < 6, 2, 1)  # six in each arm are ill
    rows.loc[rows["s"] == 2, "u"] -= 0.3
    model = """
    state_outcome: s
    start: {ill: 1}
    parameters: {utility: {trial: mean, outcome: u, at: 12, by_state: true}}
    utilities: utility
    horizons: {h: {years: 1}}
    """
    found = project(tmp_path, model, visits=rows)
    ill = rows.query("s == 2 and month == 12")["u"].mean()
    assert [own.effect for own in found.horizons["h"].base_case.values()] == approx([ill, ill])
    assert "state_shared" in codes(found) and "sparse_states" not in codes(found)
    assert found.horizons["h"].economics.increments["t"].effect.se == 0  # one draw serves both arms
