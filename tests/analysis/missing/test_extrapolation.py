"""Imputation for people who are unlike the donors."""

import numpy as np
import pytest
from pytest import approx

from tests.support import codes, load, section, two_arms, write_trial

PLAN = """
variables: {x: {type: continuous}, g: {type: categorical, levels: {a: A, b: B, c: C}}}
outcomes: {y: {type: continuous}}
analyses: {primary: {outcome: y, model: linear}}
scenarios: {imputed: {missing: {method: chained, imputations: 30, using: [x, g]}}}
"""


def imputed(folder, change):
    people, rng = two_arms(400)
    people["g"], people["y"] = rng.choice(list("abc"), 400), 2 * people["x"] + rng.normal(0, 0.5, 400)
    lost = (people["arm"] == "t") & (rng.random(400) < 1 / (1 + np.exp(-2 * people["x"])))
    people["y"] = people["y"].mask(lost)
    change(people, people.index[lost])
    return section(load(write_trial(folder, PLAN, people=people)), "primary")


@pytest.mark.parametrize("slip", [5e3, 1e5])
def test_one_wild_value_among_those_to_be_filled_does_not_remove_a_predictor(tmp_path, slip):
    def change(people, lost):
        people.loc[lost[0], "x"] = slip

    found, clean = imputed(tmp_path / "slip", change), imputed(tmp_path / "clean", lambda *_: None)
    assert found.effects["t"].estimate == approx(clean.effects["t"].estimate, abs=0.05)  # without x, far lower
    assert "level_without_donors" not in codes(found)


def test_a_level_with_no_donor_is_warned_of(tmp_path):
    def change(people, lost):
        people.loc[people["arm"] == "t", "g"] = people["g"].replace("b", "a")
        people.loc[lost[:12], "g"] = "b"

    (warning,) = (own for own in imputed(tmp_path, change).warnings if own.code == "level_without_donors")
    assert "12 people are imputed with no donor in the same level of g" in warning.text
