"""INVEST's own populations and scenarios, on ten people worked by hand."""

from dataclasses import replace

import pytest
from pytest import approx
from scipy import stats

from analysis.blinding.views import blind
from analysis.plan.document import read_document
from analysis.support.problems import SelectionError
from app.examples import plan_text
from tests import support
from tests.support import codes, cohort_of, load, section, write_trial

# The mean change from 9 to 12 months is −2 with DBS (1, 2) and +1 with CLI (6, 7).
# The observed 12-month scores are 20 and 30 with DBS, and 41 and 51 with CLI.
PEOPLE = """
id,arm,using,added,quit,p0,p9,p12
1,dbs,dbs,no,no,30,21,20
2,dbs,dbs,no,no,40,33,30
3,dbs,dbs,no,no,35,26,
4,dbs,,no,no,45,37,
5,dbs,,no,no,50,,
6,cli,dbs,yes,no,44,40,41
7,cli,dbs,no,no,,50,51
8,cli,cli,no,no,48,,
9,cli,,no,no,52,,
10,cli,,no,yes,60,,
"""
EVENTS = "id,event,months\n4,died,10\n5,died,5\n9,died,11\n10,not_received,0"
PLAN = """
data: {participants: {file: people.csv, id: id}, disposition: {file: events.csv, id: id, event: event, months: months}}
arms: {column: arm, levels: [dbs, cli], control: dbs}
visits: [{id: 0, months: 0}, {id: 9, months: 9}, {id: 12, months: 12}]
variables: {quit_at_once: {type: binary, column: quit}}
outcomes: {pdq: {type: continuous, better: lower, columns: {0: p0, 9: p9, 12: p12}}}
analyses: {primary: {outcome: pdq, at: 12, response: change, model: t_test}}
"""


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    invest = read_document(plan_text("invest").encode(), "invest").content
    populations = {name: invest["populations"][name] for name in ("mitt", "itt")}
    populations["as_treated"] = invest["populations"]["as_treated"] | {"arm": "using", "add_on": "added"}
    scenarios = {
        name: own
        | {
            "missing": [
                {k: v for k, v in step.items() if k != "using"}
                for step in own["missing"]
                if step["outcomes"] == "pdq" and step["within"] != "preference"
            ]
        }
        for name, own in invest["scenarios"].items()
        if "missing" in own
    }
    folder = tmp_path_factory.mktemp("invest")
    return load(
        write_trial(folder, PLAN, {"populations": populations, "scenarios": scenarios}, people=PEOPLE, events=EVENTS)
    )


def filled(trial, person, visit, **selection):
    trials = support.completed(trial, ["pdq"], **selection).trials
    return [own.outcomes["pdq"].loc[str(person), str(visit)] for own in trials]


def test_rule_1_adds_the_arms_mean_change_to_the_nine_month_score(trial):
    assert filled(trial, 3, 12) == [26 - 2] * 5


def test_rules_2_and_3_draw_five_sets_from_scores_that_exist(trial):
    assert set(filled(trial, 8, 12)) <= {20, 30, 24, 41, 51}
    assert set(filled(trial, 7, 0)) <= {30, 40, 35, 45, 50, 44, 48, 52}
    found = section(trial, "primary")
    # The account is of the values that the analysis uses, at baseline and 12 months, and one carried from 9.
    assert (found.imputation.imputations, [step.values for step in found.imputation.steps]) == (5, [1, 3, 2, 0])
    assert {"arms_pooled", "still_missing"} <= set(codes(found))


def test_the_rules_for_death(trial):
    assert filled(trial, 4, 12) == [37] * 5
    assert filled(trial, 9, 12) == filled(trial, 9, 9)
    assert all(value != value for value in filled(trial, 5, 12) + filled(trial, 5, 9))
    assert section(trial, "flow").not_analysed["dbs"].reasons == {"Died": 1}


@pytest.mark.parametrize(
    ("scenario", "cli", "dbs"), [("conformity", 46, 25), ("worst_a", 51, 51), ("worst_b", 46.8, 25.8)]
)
def test_the_conformity_and_worst_cases_fill_every_living_person(trial, scenario, cli, dbs):
    assert filled(trial, 8, 12, scenario=scenario) == approx([cli] * 5)
    assert filled(trial, 3, 12, scenario=scenario) == approx([dbs] * 5)
    assert filled(trial, 4, 12, scenario=scenario) == [37] * 5


@pytest.mark.parametrize(
    ("scenario", "expected"), [("planned", 46), ("itt_worst_a", 51), ("itt_worst_b", 46.8), ("itt_best", 41)]
)
def test_intention_to_treat_builds_on_the_modified_populations_imputations(trial, scenario, expected):
    assert filled(trial, 10, 12, population="itt", scenario=scenario) == approx([expected] * 5)
    for person, visit in ((8, 12), (7, 0), (9, 12)):
        assert filled(trial, person, visit, population="itt", scenario=scenario) == filled(trial, person, visit)


def test_as_treated_keeps_an_add_on_in_the_first_arm_and_imputes_nothing(trial):
    assert cohort_of(trial, population="as_treated").trial.arm.to_dict() == {
        "1": "dbs",
        "2": "dbs",
        "3": "dbs",
        "6": "cli",
        "7": "dbs",
        "8": "cli",
    }
    found = section(trial, "primary", population="as_treated")
    assert (found.n, found.imputation, found.randomised) == (3, None, False)


def test_a_scenario_for_one_population_says_so_in_another(trial):
    with pytest.raises(SelectionError, match="only for the population Intention to treat"):
        cohort_of(trial, scenario="itt_best")


def test_apathy_needs_the_threshold_and_a_rise_of_two(tmp_path):
    outcomes = {
        name: own
        for name, own in read_document(plan_text("invest").encode(), "invest").content["outcomes"].items()
        if "apathy_" in name
    }
    outcomes["sas"] = {"type": "continuous", "columns": {"0": "a", "12": "b"}}
    people = "id,arm,a,b\n1,c,12,14\n2,c,13,14\n3,c,14,20\n4,c,14,13\n5,c,15,"
    found = load(
        write_trial(
            tmp_path, "visits: [{id: 0, months: 0}, {id: 12, months: 12}]", {"outcomes": outcomes}, people=people
        )
    ).outcomes
    assert [found[name]["once"].fillna(-1).tolist() for name in ("apathy_new", "apathy_gone")] == [
        [1, 0, 0, 0, -1],
        [0, 0, 0, 1, -1],
    ]


def test_the_preference_cohort_stays_out_of_the_trial_and_is_labelled(examples):
    invest = load(examples["invest"])
    flows = [section(invest, "flow", population=name) for name in ("itt", "preference")]
    assert [(flow.n, flow.assessed, flow.by_preference) for flow in flows] == [(66, 328, False), (74, 328, True)]
    assert section(blind(invest, "coded", b"key"), "flow").excluded == flows[0].excluded
    found, change = (
        section(invest, "preference", scenario="observed"),
        invest.outcomes["pdq"]["12"] - invest.outcomes["pdq"]["0"],
    )
    means = [
        change[cohort_of(invest, population=name).trial.people][invest.arm == "cli"].mean()
        for name in ("mitt", "preference")
    ]
    assert (found.outcome["cli"].estimate, found.pooled.randomised) == (approx(means[0] - means[1]), False)


def test_a_variable_that_one_cohort_lacks_is_not_adjusted_for(examples):
    invest = load(examples["invest"])
    name = next(name for name, own in invest.variables.items() if own[invest.by_preference].isna().all())
    apart = invest.variables.assign(**{name: invest.variables[name] + 1000 * (invest.arm == "cli")})
    found = [
        section(own, "preference", scenario="observed").pooled for own in (invest, replace(invest, variables=apart))
    ]
    assert found[1].effects == found[0].effects


def test_the_pooled_regression_adjusts_for_what_differs_significantly(examples):
    invest = load(examples["invest"])
    found = section(invest, "preference", scenario="observed")
    people = [person for name in ("mitt", "preference") for person in cohort_of(invest, population=name).trial.people]
    ages = invest.variables.loc[people, "age"].groupby(invest.arm)
    assert stats.ttest_ind(*(own for _, own in ages)).pvalue < 0.01
    assert "adjusted for cohort" in found.pooled.method and "age" in found.pooled.warnings[-1].text
    assert "female" not in found.pooled.method
    by_cohort = found.baseline_by_cohort.variables["age"].arms
    assert by_cohort[next(iter(found.cohorts))].mean == approx(cohort_of(invest).trial.variables["age"].mean())


def test_the_economic_effect_has_the_clinical_analysis_s_imputations(examples):
    invest = load(examples["invest"])
    clinical, economic = section(invest, "primary"), section(invest, "economics", effect="pdq")
    assert (economic.n, economic.increments["cli"].effect.estimate) == (
        clinical.n,
        approx(-clinical.effects["cli"].estimate),
    )


def test_deviations_count_those_whom_they_exclude(examples):
    invest = load(examples["invest"])
    refusals = section(invest, "deviations").breakdowns["category"].rows["refusal"].overall.people
    assert (refusals.n, refusals.of) == (66 - section(invest, "baseline").n, 66)
