"""At the break-even price, the whole analysis gives no net benefit."""

import numpy as np
import pandas as pd
import pytest

from analysis.cohort.cohort import form_cohort, select
from analysis.economics.break_even import break_even
from analysis.sections import outline
from tests.support import load, parse_yaml, section, two_arms, write_trial

PLAN = """
data: {participants: {file: people.csv, id: id}, visits: {file: visits.csv, id: id, visit: month}}
arms: {column: arm, levels: [c, t, u], control: c}
visits: [{id: 0, months: 0}, {id: 12, months: 12}]
variables: {x: {type: continuous}}
costing: {unit_costs: {file: prices.csv}, resources: {kit: kit, nights: nights, letter: letter}}
scenarios:
  observed: {}
  imputed: {missing: {method: chained, imputations: 3}}
  abroad: {convert: {currency: EUR, ppp_from: 1, ppp_to: 2}}
economics:
  currency: GBP
  replicates: 100
  perspectives:
    plain: {categories: care}
    gamma: {categories: care, model: gamma, adjust: x}
    adjusted: {categories: care, adjust: baseline}
  effects: {qaly: {column: q, thresholds: [20000]}}
"""
PRICES = "item,category,cost\nkit,care,500\nnights,care,300\nletter,care,2"


def write(folder, *, gaps):
    people, rng = two_arms(150, arms="ctu")
    treated = (people["arm"] != "c") * 1
    people["q"] = (0.5 + 0.05 * treated + rng.normal(0, 0.02, 150)).round(3)
    visits = pd.concat(
        people[["id"]].assign(month=at, kit=treated * (at > 0), nights=rng.poisson(4 - treated * (at > 0)), letter=1)
        for at in (0, 12)
    )
    visits["nights"] = visits["nights"].mask(gaps & (visits["id"] % 7 == 0) & (visits["month"] > 0))
    return load(write_trial(folder, parse_yaml(PLAN), people=people, visits=visits, prices=PRICES)), people, visits


def price_of(trial, item, **selection):
    return break_even(form_cohort(trial, select(outline(trial), **selection).model_copy(update={"price_of": item})))


def test_by_hand_and_on_each_side(tmp_path):
    trial, people, visits = write(tmp_path, gaps=False)
    means = people.merge(visits[visits["month"] == 12]).groupby("arm")[["q", "nights"]].mean()
    gain, nights = means.loc["t"] - means.loc["c"]
    found = section(trial, "break_even")
    assert (found.item, found.arms["t"].pays, found.arms["t"].exact) == ("kit", "below", True)
    assert found.arms["t"].at["20000"] == pytest.approx(20000 * gain - 300 * nights)
    # The new arms save nights, so these pay above some price; at 20,000 they pay even if nights are free.
    saved = price_of(trial, "nights").arms["t"]
    assert (saved.pays, saved.at, saved.ahead) == ("above", {"20000": None}, {"20000": True})
    assert saved.curve[0] == pytest.approx(500 / -nights)
    assert price_of(trial, "letter").arms["t"].pays == "unmoved"


@pytest.mark.parametrize(
    ("perspective", "scenario"),
    [("gamma", "observed"), ("gamma", "imputed"), ("adjusted", "imputed"), ("plain", "abroad")],
)
def test_the_net_benefit_at_that_price_is_zero(tmp_path, perspective, scenario):
    trial, chosen = write(tmp_path, gaps=True)[0], {"perspective": perspective, "scenario": scenario}
    for arm, own in price_of(trial, "kit", **chosen).arms.items():
        ((key, price),) = own.at.items()
        found = section(trial, "economics", changes={"cost.kit": repr(price)}, **chosen)
        assert found.increments[arm].net_monetary_benefit[key].estimate == pytest.approx(0, abs=0.02)
        assert own.exact == (perspective != "gamma")


@pytest.mark.parametrize("listed", ["0", "0.05", "0.2"])
def test_a_cheap_item_s_line_is_not_taken_for_straight_far_beyond_its_price(tmp_path, listed):
    _, people, visits = write(tmp_path, gaps=False)
    visits["nights"] = np.random.default_rng(2).poisson(4 * np.exp(0.7 * np.tile(people["x"], 2)))
    trial = load(write_trial(tmp_path, PLAN, visits=visits, prices=PRICES.replace("500", listed)))
    own = price_of(trial, "kit", perspective="gamma").arms["t"]
    for threshold, price, tolerance in ((20000, own.at["20000"], 0.02), (35000, own.curve[140], 5)):
        found = section(trial, "economics", changes={"cost.kit": repr(price)}, perspective="gamma").increments["t"]
        assert threshold * found.effect.estimate - found.cost.estimate == pytest.approx(0, abs=tolerance)
    assert not own.exact
