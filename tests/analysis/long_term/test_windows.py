"""One-off costs, windows, pooled states and adjustment for baseline. Figures are by hand unless R's call is given."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.analysis.long_term.small_trial import MODEL, PLAN, PRICES, people, project, visits
from tests.analysis.wedge.test_wedge_against_r import trial_of
from tests.support import codes, parse_yaml, problems, section, write_trial

COST, UTILITY = "trial: mean, perspective: p", "trial: mean, outcome: u"
ONCE = f"""
parameters:
  yearly: {{{COST}}}
  first: {{{COST}, one_off: operation, window: [0, 12]}}
  second: {{{COST}, one_off: operation, window: [12, 24]}}
costs: yearly
paid_once: [{{cost: first}}, {{cost: second, month: 12}}]
"""


def values(path, keys, *plans, **tables):
    found = project(path, f"parameters: {{x: {{{keys}}}}}\nutilities: x", *plans, **tables)
    return [own.value for own in found.inputs]


def test_an_operation_is_paid_once_in_its_own_year(tmp_path):
    found = project(tmp_path, ONCE + "horizons: {long: {years: 3}, short: {years: 1}}\ndiscount: {costs: 0.25}")
    # Visits cost 300 a year in the second year. Half of t have an operation in the first, a quarter of c in the second.
    assert [own.value for own in found.inputs] == approx([300, 300, 0, 500, 250, 0])
    yearly = 300 * (1 + 0.8 + 0.64)
    assert [own.cost for own in found.horizons["long"].base_case.values()] == approx([yearly + 200, yearly + 500])
    assert [own.cost for own in found.horizons["short"].base_case.values()] == approx([300, 800])
    assert "without operation" in found.inputs[0].source


def test_no_correction_halves_a_one_off_cost_and_a_conversion_reaches_it(tmp_path):
    scenario = "scenarios: {s: {convert: {currency: EUR, ppp_from: 1, ppp_to: 2}}}"
    found = project(tmp_path, "correction: half\npaid_once: [{cost: 70}]", scenario)
    assert found.horizons["h"].base_case["c"].cost == approx(140)


def test_a_one_off_cost_is_over_the_whole_trial_and_counts_the_dead_once(tmp_path):
    rows = people().assign(died=[None] * 36 + [3] * 4)  # four of t, whose records end at 6 months
    kept = visits().query("id < 36 or month <= 6")
    assert values(tmp_path, f"{COST}, one_off: operation", people=rows, visits=kept) == approx([250, 500])


@pytest.mark.parametrize(
    ("window", "control"),
    [("[18, 24]", 300 + 250), ("[12, 18]", 300 + 250), ("[6, 18]", 200 + 150 + 125), ("[0, 24]", 850 / 2)],
)
def test_a_window_takes_its_share_of_each_record(tmp_path, window, control):
    # The control arm spends 100 by 6 months, 200 more by 12, and 300 with 250 for operations in the record at 24.
    assert values(tmp_path, f"{COST}, window: {window}")[0] == approx(control)


def test_a_window_of_an_outcome_is_the_visits_in_it(tmp_path):
    expected = visits().query("month >= 18").groupby(visits()["id"] >= 20)["u"].mean()
    assert values(tmp_path, f"{UTILITY}, window: [18, 24]") == approx(list(expected))


def test_adjusted_means_are_those_of_analysis_of_covariance(tmp_path):
    # R, with u at 24 months: predict(lm(u ~ arm + u0, d), data.frame(arm = c("c", "t"), u0 = mean(u0)))
    assert values(tmp_path, f"{UTILITY}, adjust: baseline") == approx([0.660975532, 0.645324468], rel=1e-6)


def test_an_imbalance_at_baseline_is_no_gain_in_any_state(tmp_path):
    rows = pd.DataFrame({"id": np.repeat(range(40), 5), "month": [0, 6, 12, 18, 24] * 40, "gp": 1, "operation": 0})
    rows["s"] = 1 + rows["id"] % 2
    rows["u"] = 0.7 + 0.1 * (rows["id"] >= 20) - 0.3 * (rows["s"] == 2) + 0.01 * (rows["id"] % 5)
    model = f"state_outcome: s\nutilities: x\nparameters: {{x: {{{UTILITY}, by_state: true, adjust: baseline}}}}"
    found = project(tmp_path, model, visits=rows)
    assert [own.value for own in found.inputs] == approx([0.62, 0.77, 0.47] * 2)


def test_a_window_follows_the_scenarios_filling(tmp_path):
    rows = visits().assign(u=lambda d: np.where(d["month"] <= 12, 0.5, 0.9))
    rows.loc[(rows["month"] > 12) & (rows["id"] % 2 == 0), "u"] = np.nan
    carried = "scenarios: {s: {missing: {method: carry_forward, outcomes: u}}}"
    assert values(tmp_path, f"{UTILITY}, window: [18, 24]", visits=rows) == approx([0.9, 0.9])
    assert values(tmp_path, f"{UTILITY}, window: [18, 24]", carried, visits=rows) == approx([0.7, 0.7])


def test_pooled_states_share_a_mean_and_a_state_holds_until_it_is_next_collected(tmp_path):
    rows = visits().assign(s=lambda d: np.select([d["id"] % 4 == 0, d["id"] % 4 == 1], [2, 3], 1))
    rows = rows.assign(u=1 / rows["s"], s=rows["s"].mask(rows["month"] == 18))
    keys = f"{UTILITY}, at: 18, by_state: true, pool: {{Unwell: [ill, worse]}}"
    model = f"states: [well, ill, worse, dead]\nstate_outcome: s\nparameters: {{x: {{{keys}}}}}\nutilities: x"
    found = project(tmp_path, model + "\nstart: {worse: 1}", visits=rows)
    assert found.horizons["h"].base_case["c"].effect == approx(2 * (1 / 2 + 1 / 3) / 2)
    assert "sparse_states" not in codes(found)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (f"{COST}, one_off: operation", "every year"),
        (f"{COST}, window: [24, 12]", "end after it starts"),
        (f"{COST}, window: [12, 30]", "30"),
        (f"{COST}, window: [12, 24], at: 24", "window"),
        (f"{UTILITY}, by_state: true, pool: {{All: [well, dead]}}", "dead"),
    ],
)
def test_what_cannot_be_honoured_is_refused(tmp_path, keys, cause):
    model = MODEL | parse_yaml(f"state_outcome: s\nparameters: {{x: {{{keys}}}, y: 2 * x}}\ncosts: y")
    path = write_trial(tmp_path, PLAN, {"long_term": model}, people=people(), visits=visits(), prices=PRICES)
    assert any(cause in own.cause for own in problems(path))


def test_a_one_off_item_must_be_the_perspectives(tmp_path):
    model = MODEL | parse_yaml(ONCE.replace("operation", "operaton"))
    path = write_trial(tmp_path, PLAN, {"long_term": model}, people=people(), visits=visits(), prices=PRICES)
    assert "counts no item 'operaton'" in problems(path)[0].cause


def test_a_stepped_wedges_inputs_skip_the_transition_when_the_scenario_does(tmp_path):
    plan = """
scenarios: {skipped: {timing: {skip_transition: true}}}
long_term:
  states: [alive, dead]
  start: {alive: 1}
  horizons: {h: {years: 1}}
  correction: start
  draws: 100
  parameters: {gain: {trial: effect, outcome: u}}
  utilities: gain
"""
    # R, on the wedge's `f`: coef(lm(u ~ on + factor(period) + u0, subset(f, period != step)))["on"]
    found = section(trial_of(tmp_path, plan), "long_term")
    assert found.inputs[0].value == approx(0.0473307245, rel=1e-6) and "transition are left out" in found.method
