"""The model beside the trial, its warnings and its page. Figures are by hand unless R's call is given."""

from types import SimpleNamespace

import numpy as np
from pytest import approx

from analysis.cohort.cohort import select
from analysis.sections import outline
from app.pages.base import Context
from app.pages.long_term import lead, results
from components.economic.long_term import projection_sentence
from components.kit.panels import contents
from tests.analysis.long_term.small_trial import people, project, trial_with, visits
from tests.analysis.wedge.test_wedge_against_r import trial_of
from tests.support import codes, section

FAITHFUL = """
parameters:
  first: {trial: mean, perspective: p, window: [0, 12]}
  second: {trial: mean, perspective: p, window: [12, 24]}
  quality: {trial: mean, outcome: u, window: [0, 24]}
costs: first if time < 1 else second
utilities: quality
discount: {costs: 0.2, effects: 0.1}
"""


def checks(found):
    return {(own.measure, own.arm, own.years): own for own in found.against_trial.checks}


def limits(own):
    return [own.trial.estimate, own.trial.low, own.trial.high]


def test_a_faithful_model_agrees_with_the_trial_undiscounted(tmp_path):
    found = project(tmp_path, FAITHFUL)
    costs = [own for own in found.against_trial.checks if own.measure == "cost"]
    assert [own.model for own in costs] == [own.trial.estimate for own in costs] == approx([300, 800, 850, 1100])
    # R: q <- colSums(matrix(u, 5) * c(1, 2, 2, 2, 1) / 4)[1:20]; mean(q) ± qnorm(0.975) * sd(q) / sqrt(20)
    assert limits(checks(found)["effect", "c", 2]) == approx([1.19145, 1.15187724, 1.23102276])
    assert len(checks(found)) == 12 and "disagrees_with_trial" not in codes(found)


def test_operations_that_recur_and_deaths_that_are_missed_are_found_out(tmp_path):
    rows = people().assign(died=[20] * 4 + [None] * 36)
    found = project(tmp_path, "parameters: {x: {trial: mean, perspective: p, at: 24}}\ncosts: x", people=rows)
    cost, alive = checks(found)["cost", "c", 1], checks(found)["survival", "c", 2]
    assert cost.model == approx(11_000 / (20 - 4 / 3)) and not cost.agrees
    # R: prop.test(16, 20, correct = FALSE)
    assert limits(alive) == approx([0.8, 0.583982568, 0.919342337]) and alive.model == 1 and not alive.agrees
    assert "survival in Control to year 2 is higher" in found.against_trial.warnings[0].text
    assert "disagrees_with_trial" in codes(found)


def test_the_trials_figures_follow_the_scenarios_filling_and_currency(tmp_path):
    rows = visits().assign(u=lambda d: d["u"].mask((d["id"] < 5) & (d["month"] == 24)))
    assert checks(project(tmp_path, FAITHFUL, visits=rows))["effect", "c", 2].n == 15
    scenario = "scenarios: {s: {missing: {method: carry_forward}, convert: {currency: EUR, ppp_from: 1, ppp_to: 2}}}"
    found = checks(project(tmp_path, FAITHFUL, scenario, visits=rows))
    assert found["effect", "c", 2].n == 20
    assert [found["cost", "c", 2].model, found["cost", "c", 2].trial.estimate] == approx([1700, 1700])


def test_a_shift_to_the_total_cost_moves_both_sides(tmp_path):
    rows = visits().assign(gp=lambda d: d["gp"].mask((d["id"] < 5) & (d["month"] == 24)))
    scenario = "scenarios: {s: {missing: {method: arm_mean, outcomes: costs}, shift: {total: cost, add: 400}}}"
    own = checks(project(tmp_path, FAITHFUL, scenario, visits=rows))["cost", "c", 2]
    assert [own.model, own.trial.estimate] == approx([850 + 400 * 5 / 20] * 2)


def test_a_cycle_longer_than_the_trial_has_nothing_to_stand_beside(tmp_path):
    found = project(tmp_path, "cycle_months: 60\nhorizons: {h: {years: 10}}").against_trial
    assert not found.checks and "not set beside" in found.method


def test_a_stepped_wedge_is_compared_by_condition_for_a_year_alive(tmp_path):
    model = "{states: [alive, dead], start: {alive: 1}, horizons: {h: {years: 3}}, correction: half, costs: 1100}"
    found = section(trial_of(tmp_path, f"long_term: {model}"), "long_term").against_trial.checks
    # R, on the wedge's `f`: 2 * tapply(f$cost, f$on, mean); tapply(f$u, f$on, mean)
    assert [own.trial.estimate for own in found] == approx([1133.7, 1707.2, 0.675366667, 0.6806])
    assert [(own.model, own.agrees) for own in found[:2]] == [(approx(1100), True), (approx(1100), False)]


def test_the_time_in_borrowed_states_is_counted_at_each_horizon(tmp_path):
    model = """
state_outcome: s
horizons: {long: {years: 3}, short: {years: 1}}
parameters: {x: {trial: mean, outcome: u, by_state: true}}
utilities: x
transitions: {well: {ill: 0.5, well: rest}}
"""
    rows = visits().assign(s=lambda d: np.where(d["id"] >= 30, 2, 1))  # only t has ten people in each state
    found = project(tmp_path, model, visits=rows)
    assert found.horizons["long"].borrowed_share == approx({"c": (0 + 0.5 + 0.75) / 3, "t": 0})
    (warning,) = (own.text for own in found.warnings if own.code == "time_in_borrowed_states")
    assert warning.startswith("long") and "42% in Control," in warning


def test_the_headline_says_when_the_base_case_has_the_other_sign(tmp_path):
    # The median is 100 and the mean 100 × exp(1 / 2) = 165, on either side of 120.
    model = 'parameters: {x: {value: 100, distribution: lognormal, se: 1}}\ncosts: x if arm == "t" else '
    trial = trial_with(tmp_path, model + "120")
    found = section(trial, "long_term")
    own = found.horizons["h"].base_increments["t"]
    assert (own.cost, own.opposite) == (approx(-40), ["cost"]) and "signs_differ" in codes(found)
    assert projection_sentence(outline(trial), found).endswith(
        "differs in sign: in it Treated cost £40 less. The model disagrees with the trial's own figures in 8 of 12 checks."
    )
    assert "signs_differ" not in codes(project(tmp_path, model + "20"))


def test_the_page_states_its_basis_and_a_report_has_every_horizon(tmp_path):
    trial = trial_with(tmp_path, FAITHFUL + "horizons: {long: {years: 9}, short: {years: 2}}\ndraws: 100")
    source = SimpleNamespace(
        outline=outline(trial), get=lambda name, selection, *_: section(trial, name, horizon=selection.horizon)
    )

    def page(whole):
        context = Context(source, select(source.outline), {}, whole=whole)
        return list(lead(context)), {own.title: own for own in contents(results(context))}

    sentences, panels = page(whole=False)
    basis = " ".join(line.cells[1] for line in panels["The model's basis"].lines)
    assert all(own in basis for own in ("2020 prices", "long: 9 years", "20% a year for costs and 10%", "12 months"))
    assert len(sentences) == 1 and "The model beside the trial" in panels
    sentences, panels = page(whole=True)
    assert [own[:12] for own in sentences] == ["Over 9 years", "Over 2 years"]
    assert {"Best and worst cases (long: 9 years)", "Best and worst cases (short: 2 years)"} <= panels.keys()
