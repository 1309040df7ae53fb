"""An outcome that is the ledger's cost, and the economic keys that a report depends on, worked by hand."""

import pytest
from pytest import approx

from analysis.blinding.views import blind
from analysis.cohort.cohort import select
from analysis.loading.snapshot import take_snapshot
from analysis.results.descriptive import Outcomes
from analysis.results.effects import Comparison
from app.computing.results import Results, Store
from tests.analysis.long_term.small_trial import PLAN, PRICES, people, visits
from tests.support import codes, everything, load, problems, section, write_trial

COST = """
outcomes: {u: {type: continuous, better: higher}, cost: {type: continuous, cost_of: Health}}
analyses: {a: {outcome: cost, at: 6, model: t_test}}
scenarios: {listed: {}, dearer: {unit_costs: {operation: 3000}}}
release: costs
"""


def folder(path, *plans, **tables):
    return write_trial(path, PLAN, *plans, **{"people": people(), "visits": visits(), "prices": PRICES} | tables)


def test_it_is_priced_by_the_scenario_and_ends_at_death(tmp_path):
    some_die = people().assign(died=[3] + [None] * 39)
    trial = load(folder(tmp_path, COST, people=some_die))
    assert trial.outcomes["cost"].loc["39"].to_dict() == {"6": 1100, "12": 200, "24": 300}
    assert trial.outcomes["cost"].loc["0"].isna().all()
    # Half of the treated arm has the operation by six months.
    assert [section(trial, "primary", scenario=name).effects["t"].estimate for name in ("listed", "dearer")] == [
        500,
        1500,
    ]


def test_summaries_follow_the_scenario_s_prices_through_the_cache(home, tmp_path):
    results = Results(Store(home), take_snapshot(folder(tmp_path, COST)), "unblinded")
    courses = (
        results.get("outcomes", select(results.outline, scenario=name), Outcomes) for name in ("dearer", "listed")
    )
    assert [own.courses["cost"].visits["6"].arms["t"].mean for own in courses] == [1600, 600]


def test_the_last_costs_of_the_dead_are_left_out_with_a_warning(tmp_path):
    assert codes(section(load(folder(tmp_path, COST)), "primary")) == []
    found = section(load(folder(tmp_path, COST, people=people().assign(died=[None] * 39 + [3]))), "primary")
    assert (found.n, codes(found)) == (39, ["cost_of_survivors"])


def test_a_rehearsal_tells_nothing_by_it(tmp_path):
    swapped = people().assign(arm=["c", "t"] * 20)
    first, twin = (everything(load(folder(tmp_path, COST, people=own)), "rehearsal") for own in (people(), swapped))
    assert first == twin


def test_a_reader_s_own_price_never_reaches_an_analysis_s_cache(home, tmp_path):
    results = Results(Store(home), take_snapshot(folder(tmp_path, COST)), "unblinded")
    changed = select(results.outline, changes={"cost.operation": "9000"})
    assert changed.changes and results.get("primary", changed, Comparison).effects["t"].estimate == 500


@pytest.mark.parametrize("view", ["pooled", "coded"])
def test_a_blinded_view_withholds_it(tmp_path, view):
    assert list(blind(load(folder(tmp_path, COST)), view, b"key").outcomes) == ["u"]


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (COST.replace("Health", "Helth"), "no use is recorded under 'Helth'"),
        (COST + "variables: {twice: {type: continuous, derive: '2 * cost[6]'}}", "priced after every formula"),
    ],
)
def test_what_cannot_be_priced_is_refused(tmp_path, plan, words):
    assert words in problems(folder(tmp_path, plan))[0].cause


def economics(keys="", effect=""):
    return (
        "economics: {currency: GBP, replicates: 100, perspectives: {p: {categories: [Health]}}, "
        f"effects: {{e: {{area_under: u, thresholds: 20000, {effect}}}}}, {keys}}}"
    )


@pytest.mark.parametrize(("rule", "share"), [("slope", 0.5), ("hold", 1)])
def test_the_last_utility_slopes_to_a_death_or_is_held(tmp_path, rule, share):
    plan = economics(effect=f"interpolation: backward, before_death: {rule}")
    trial = load(folder(tmp_path, plan, people=people().assign(died=9)))
    expected = trial.outcomes["u"]["6"].mean() * (0.5 + 0.25 * share)
    assert section(trial, "utilities").instruments["e"]["total"].overall.mean == approx(expected)


def test_what_is_out_of_balance_becomes_a_subgroup(tmp_path):
    plan = "variables: {even: {type: binary}}\n" + economics("subgroups_if_imbalanced: 0.5")
    found = section(load(folder(tmp_path, plan, people=people().assign(even=[0, 1] * 20))), "economic_subgroups")
    assert list(found) == ["u at baseline (out of balance)"]  # the arms differ in it by more than one SD


def test_the_cluster_is_never_such_a_subgroup(tmp_path):
    plan = "variables: {site: {type: categorical}}\nrandomised_by: site\n" + economics("subgroups_if_imbalanced: 0.5")
    trial = load(folder(tmp_path, plan, people=people().assign(site=[f"s{i // 5}" for i in range(40)])))
    assert list(section(trial, "economic_subgroups")) == ["u at baseline (out of balance)"]


def test_the_pooled_cohorts_take_the_scenario_s_prices(tmp_path):
    plan = """
    variables: {chose: {type: binary, in_baseline: false}}
    preference: {variable: chose, compare: [trial, chose], imbalance: 9}
    populations: {trial: {}, chose: {cohort: preference}}
    """
    trial = load(folder(tmp_path, COST, plan, people=people().assign(chose=[0, 1] * 20)))
    found = (section(trial, "preference", scenario=name).pooled for name in ("listed", "dearer"))
    assert [own.effects["t"].estimate for own in found] == approx([500, 1500])
