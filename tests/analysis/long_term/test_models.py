import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support import ROOT, load, parse_yaml, problems, section, shared, write_trial

MODEL = """
states: {well: Well, ill: Ill, dead: Dead}
dead: dead
start: {well: 1}
horizons: {h: {years: 4}}
correction: end
currency: GBP
thresholds: [1000]
"""


def plan_of(path, changes, **tables):
    plan = {"data": None, "arms": {"levels": {"c": "Control", "t": "Treated"}, "control": "c"}}
    return write_trial(path, plan | {"long_term": parse_yaml(MODEL) | parse_yaml(changes)}, **tables)


def projected(path, changes, **tables):
    return section(load(plan_of(path, changes, **tables)), "long_term")


def base_case(path, changes, **tables):
    return projected(path, changes, **tables).horizons["h"].base_case["c"]


@pytest.mark.parametrize(
    ("name", "model"), [("hiv", "briggs_hiv"), ("sick-sicker", "sick_sicker"), ("sick-sicker-age", "sick_sicker_age")]
)
def test_published_models_are_reproduced_to_the_printed_digits(tmp_path, name, model):
    plan = parse_yaml((ROOT / f"docs/examples/markov/{name}.yaml").read_text())
    if table := plan["long_term"].get("life_table"):
        table["file"] = str(shared(f"reference/{table['file']}"))
    found = section(load(write_trial(tmp_path, {"data": None}, plan)), "long_term").horizons["all"].base_case
    published = pd.read_csv(shared("reference/markov_results.csv"), dtype=str).query("model == @model")
    assert len(published) == 2 * len(found)
    for quantity, printed in zip(published["quantity"], published["value"], strict=True):
        arm, kind = quantity.split()
        assert f"{getattr(found[arm], kind):.{len(printed.partition('.')[2])}f}" == printed, quantity


@pytest.mark.parametrize(
    ("correction", "years"),
    [
        ("start", 1 + 1 / 2 + 1 / 4 + 1 / 8),
        ("end", 1 / 2 + 1 / 4 + 1 / 8 + 1 / 16),
        ("half", 1 / 2 + 1 / 2 + 1 / 4 + 1 / 8 + 1 / 32),
        ("simpson", (1 + 4 / 2 + 2 / 4 + 4 / 8 + 1 / 16) / 3),
    ],
)
def test_within_cycle_corrections(tmp_path, correction, years):
    halving = f"correction: {correction}\ntransitions: {{well: {{well: rest, dead: 0.5}}}}"
    assert base_case(tmp_path, halving).effect == approx(years)


def test_competing_rates_converge_on_the_exact_integral(tmp_path):
    model = "cycle_months: 1\ncorrection: simpson\nrates: {well: {ill: 0.3, dead: 0.1}}\nutilities: {well: 1, ill: 0}"
    found = projected(tmp_path, model)
    assert found.horizons["h"].base_case["c"].effect == approx((1 - np.exp(-1.6)) / 0.4, rel=1e-7)
    assert found.trace["c"]["ill"][-1] == approx(0.75 * (1 - np.exp(-1.6)))


def test_mortality_follows_each_sex_and_utility_follows_the_norms(tmp_path):
    model = """
horizons: {h: {to_age: 62}}
age: 60
male: 0.25
life_table: {file: life.csv, male: m, female: f}
utility_norms: {file: norms.csv, value: u}
utilities: 0.9
"""
    found = base_case(tmp_path, model, life="age,m,f\n60,0.2,0.1\n61,0.5,0.2", norms="age,u\n55,0.8\n62,0.6")
    alive = (0.25 * 0.8 + 0.75 * 0.9, 0.25 * 0.8 * 0.5 + 0.75 * 0.9 * 0.8)
    assert found.effect == approx(0.9 * (alive[0] + alive[1] * 0.6 / 0.8))


def test_a_row_that_does_not_sum_to_one_is_refused_with_its_state_and_cycle(tmp_path):
    row = "transitions: {ill: {ill: 0.7, dead: 0.3 if cycle < 3 else 0.4}}"
    text = " ".join(map(str, problems(plan_of(tmp_path, row))))
    assert "`ill` in cycle 3" in text
    assert "add up to 1.1" in text


def test_draws_have_their_stated_moments_and_correlation(tmp_path):
    model = """
horizons: {h: {years: 1}}
draws: 20000
parameters:
  a: {value: 100, distribution: normal, se: 30}
  b: {value: 50, distribution: normal, se: 40}
  g: {value: 200, distribution: gamma, se: 60, range: [0, 1000]}
  u: {value: 0.8, distribution: beta, se: 0.1}
correlations: [{between: [a, b], value: 0.5}]
costs: a + b + g if arm == "t" else 0
utilities: u if arm == "t" else 0
"""
    found = projected(tmp_path, model)
    drawn = found.horizons["h"].economics.draws["t"]
    assert (np.mean(drawn.cost), np.std(drawn.cost)) == approx((350, np.sqrt(900 + 1600 + 1200 + 3600)), rel=0.02)
    assert (np.mean(drawn.effect), np.std(drawn.effect)) == approx((0.8, 0.1), rel=0.02)
    assert max(drawn.effect) < 1
    assert found.tornado.swings["t"][0].values == approx((800 - 150, 800 - 1150))
    assert found.cases["t"]["worst"].cost == approx(150 + 1.96 * 70 + 1000, rel=0.01)


FROM_TRIAL = """
data:
  participants: {file: people.csv, id: id}
  visits: {file: visits.csv, id: id, visit: month}
visits: [{id: 0, months: 0}, {id: 12, months: 12}]
outcomes: {state: {type: count}, u: {type: continuous}}
"""


def test_transitions_and_utilities_come_from_the_trial(tmp_path):
    later = [1, 1, 1, 2, 1, 2, 2, 2] * 3
    people = pd.DataFrame({"id": range(24), "arm": list("ttttcccc") * 3})
    visits = pd.concat(
        pd.DataFrame({"id": range(24), "month": month, "state": state, "u": u})
        for month, state, u in ((0, 1, 1), (12, later, [0.9, 0.8, 0.9, 0.5, 0.8, 0.4, 0.6, 0.5] * 3))
    )
    model = parse_yaml(MODEL) | parse_yaml("""
state_outcome: state
horizons: {h: {years: 2}}
parameters: {moves: {trial: transitions}, q: {trial: mean, outcome: u, by_state: true, by_arm: false}}
transitions: {well: moves}
utilities: q
""")
    del model["start"]
    found = section(
        load(write_trial(tmp_path, FROM_TRIAL, {"long_term": model}, people=people, visits=visits)), "long_term"
    )
    assert (found.trace["t"]["well"], found.trace["c"]["well"]) == ([1, 3 / 4, 9 / 16], [1, 1 / 4, 1 / 16])
    well = 3 / 4 + 9 / 16
    assert found.horizons["h"].base_case["t"].effect == approx(0.85 * well + 0.5 * (2 - well))
