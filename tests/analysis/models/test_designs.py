"""Crossover and factorial trials."""

import pandas as pd
import pytest
from pytest import approx

from analysis.blinding.views import blind
from analysis.support.problems import ViewError
from tests.crossing.designs import crossover_visits, factorial_people, write_crossover, write_factorial
from tests.support import case, codes, figures, load, public, section, write_trial


def test_a_replicate_crossover_with_a_term_for_each_person(tmp_path):
    plan = """
variables: {who: {type: categorical, column: subject, in_baseline: false}}
analyses: {a: {outcome: PK, model: linear, response: log, adjust: who, level: 0.9}}
"""
    trial = case(tmp_path, "methods/bioequivalence", plan)
    found = section(trial, "primary")
    # The EMA's method A: exp(confint(lm(log(PK) ~ factor(subject) + factor(period) + treatment), level = 0.9))
    assert figures(found.effects["T"], "estimate", "low", "high") == approx([1.1565873, 1.0710567, 1.2489481])
    assert "repeats_ignored" not in codes(found)
    # table(sequence[!duplicated(subject)]), though some people miss a period
    assert section(trial, "flow").randomised == {"R-T-R-T": 38, "T-R-T-R": 39}


def test_sequences_in_a_column_are_the_same_as_treatments_by_period(tmp_path):
    visits = crossover_visits(1)
    wide = visits.pivot(index=["id", "order"], columns="period", values="flow").add_prefix("flow").reset_index()
    orders = {own: list(own) for own in visits["order"].unique()}
    plan = {
        "data": {"participants": {"file": "people.csv", "id": "id"}},
        "arms": {"column": "order", "levels": ["p", "l", "h"], "control": "p", "sequences": orders},
        "variables": None,
        "outcomes": {"flow": {"type": "continuous", "columns": {at: f"flow{at}" for at in (1, 2, 3)}}},
        "analyses": {"primary": {"outcome": "flow", "model": "linear", "random": "participant"}},
    }
    long = load(write_crossover(tmp_path, 1))
    write_trial(tmp_path, people=wide)
    trials = long, load(write_crossover(tmp_path, 1, plan))
    first, second = (figures(section(own, "primary").effects["h"], "estimate", "se") for own in trials)
    assert first == approx(second) and len(visits) < 180
    assert [section(own, "primary", scenario="imputed").observations for own in trials] == [180, 180]


def test_a_sequence_that_the_periods_do_not_settle_stays_unknown(tmp_path):
    visits = crossover_visits(1)
    write_crossover(tmp_path, 1)
    visits[(visits["id"] > 0) | (visits["period"] == 1)].to_csv(tmp_path / "visits.csv", index=False)
    trial = load(tmp_path)
    assert (trial.arm["0"], trial.arms["p-?-?"]) == ("p-?-?", "Placebo, unknown, unknown")


def test_the_closed_session_letters_the_treatments_and_hides_the_sequence(tmp_path):
    trial = load(write_crossover(tmp_path, 1, "dmc: {outcomes: [flow]}"))
    coded = blind(trial, "coded", b"key")
    assert list(coded.arms) == ["A-B-C", "A-C-B", "B-A-C", "B-C-A", "C-A-B", "C-B-A"] and list(coded.variables) == [
        "age"
    ]
    true, lettered = section(trial, "primary"), section(coded, "primary")
    sizes = [abs(own.estimate) for own in (*true.effects.values(), *true.contrasts.values())]
    assert all(min(abs(abs(own.estimate) - size) for size in sizes) < 1e-6 for own in lettered.effects.values())
    assert len(lettered.effects) == 2 and not section(coded, "crossover").outcomes["flow"].people
    with pytest.raises(ViewError, match="reveal themselves"):
        blind(load(write_crossover(tmp_path, 1, orders=("plh", "lph", "plp"))), "coded", b"key")


def test_each_factor_s_effect_and_their_interaction(tmp_path):
    plan = """
design: factorial
randomised_by: school
data: {participants: {file: $tvsfp}}
factors: {cc: {column: cc, levels: [0, 1], control: 0}, tv: {column: tv, levels: [0, 1], control: 0}}
variables: {school: {type: categorical}, class: {type: categorical}, thkspre: {type: continuous}}
outcomes: {thksord: {type: continuous}}
analyses: {a: {outcome: thksord, model: linear, adjust: thkspre, random: [school, class]}}
"""
    found, keys = section(public(tmp_path, plan), "primary"), ("estimate", "se", "df")
    # lmerTest::lmer(thksord ~ cc + tv + thkspre + (1 | school / class)), and with cc * tv
    assert figures(found.effects["cc"], *keys) == approx([0.3848180169, 0.0946737019, 19.236783], rel=1e-4)
    assert figures(found.effects["tv"], *keys) == approx([0.0316381941, 0.0946721435, 19.2011512], rel=1e-4)
    assert figures(found.interactions["cc:tv"], *keys) == approx([-0.249761177, 0.190606945, 19.6764835], rel=1e-4)
    assert figures(found.combinations["1+0"], *keys) == approx([0.512967313, 0.136582833, 19.7697626], rel=1e-4)


def test_a_factor_of_three_levels_by_hand(tmp_path):
    people = factorial_people(1).assign(
        diet=lambda own: own["id"] // 4 % 3, weight=lambda own: own["before"] * (1 + own["id"] % 5)
    )
    factors = "factors: {diet: {column: diet, levels: [0, 1, 2], control: 0}, walk: {column: walk, levels: [n, y], control: n}}"
    found = section(
        load(write_factorial(tmp_path, 1, factors, "analyses: {a: {outcome: weight, model: linear}}", people=people)),
        "primary",
    )
    means = pd.pivot_table(people, "weight", "diet", "walk")  # every cell has 40 people
    assert found.effects["diet=2"].estimate == approx((means.loc[2] - means.loc[0]).mean())
    assert found.effects["walk"].estimate == approx((means["y"] - means["n"]).mean())
    assert found.interactions["diet=1:walk"].estimate == approx((means["y"] - means["n"]).diff()[1])
