"""Small trials in which something other than the allocation's column gives an arm away."""

import json

import pytest

from analysis.blinding.check import check_blinding
from analysis.blinding.views import blind
from analysis.describe.quality import queries
from analysis.sections import outline
from analysis.support.problems import InputError
from tests.support import cluster_trial, equipoise, everything, load, problems, section, shared, two_arms, write_trial
from tests.twins import write_twin


def given(name):
    return load(shared(f"inputs/blind/{name}"))


@pytest.mark.parametrize(
    "name",
    [
        "form_for_one_arm",
        "visit_for_one_arm",
        "received_in_one_arm",
        "range_of_marked_column",
        "resource_ceiling",
        "cost_blank_in_one_arm",
    ],
)
def test_nothing_names_or_counts_an_arm_and_the_check_notices(name):
    trial = given(name)
    pooled, coded = everything(trial, "pooled"), everything(trial, "coded", b"key")
    assert queries(trial) == [] and pooled["trial"]["warnings"] == []
    for found in (pooled, coded):
        assert list(found["outcomes"]["courses"]) == ["y"] and list(found["flow"]["retention"]) == ["6"]
        assert found["flow"]["received"] == {}
    findings = check_blinding(trial).findings
    assert findings and all(own.withheld for own in findings)


def test_an_error_in_a_marked_column_has_no_rows_and_no_count():
    (problem,) = InputError(problems(shared("inputs/blind/text_in_marked_column"))).blinded().problems
    assert (problem.file, problem.column, problem.row, problem.found) == ("p.csv", "sessions", None, None)
    assert "data: missing" in problem.remedy


def test_the_plan_can_release_pooled_costs_and_the_treatment_received(tmp_path):
    trial = load(write_twin(tmp_path, 1, "release: [costs, treatment]"))
    pooled = blind(trial, "pooled")
    assert section(pooled, "economics", population="everyone").arms["all"].cost > 0
    assert section(pooled, "flow").received == {"all": 28}
    assert "economics" not in outline(blind(trial, "coded", b"key")).sections
    assert {query.subject for query in queries(trial)} == {"age", "Visits"}


@pytest.mark.parametrize(
    ("strays", "reason"), [(0, "occurs in one arm only"), (2, "is all but absent from an arm"), (20, None)]
)
def test_the_check_finds_a_form_that_the_plan_does_not_say_is_for_one_arm(tmp_path, strays, reason):
    people, _ = two_arms(60)
    people["form"] = people["x"].where((people["arm"] == "t") | (people["id"] <= 2 * strays))
    findings = check_blinding(
        load(write_trial(tmp_path, "outcomes: {form: {type: continuous}}", people=people))
    ).findings
    assert next((own.reason for own in findings if own.category == "Has a value" and not own.withheld), None) == reason


def test_the_closed_session_has_no_other_name_for_the_cluster(tmp_path):
    plan = "randomised_by: site\nvariables: {practice: {type: categorical, column: site}, x: {type: continuous}}"
    assert list(blind(load(write_trial(tmp_path, plan, people=cluster_trial()[0])), "coded", b"key").variables) == ["x"]


@pytest.mark.parametrize(
    ("people", "sessions"),
    [("id,arm,x\n1,t,1\n2,c,1", "id,sessions\n1,9,5"), ("id,arm,x\n1,t,1\n2,c,1", "id,sessions,x\n1,9,2")],
)
def test_a_stray_comma_or_a_clash_in_one_arms_table_points_to_no_row(tmp_path, people, sessions):
    plan = """
    data: {participants: [{file: people.csv, id: id}, {file: sessions.csv, id: id}]}
    variables: {x: {type: continuous}, sessions: {type: continuous, reveals_arm: true}}
    """
    error = InputError(problems(write_trial(tmp_path, plan, people=people, sessions=sessions)))
    assert "row 2" in str(error) and [own.row for own in error.blinded().problems] == [None]


def test_totals_without_the_marked_deviations_say_so(tmp_path):
    found = section(blind(load(write_twin(tmp_path, 1)), "pooled"), "deviations")
    assert found.totals["any"].label.endswith("of the kinds shown") and found.warnings[0].code == "withheld"


@pytest.mark.parametrize("column", ["severity", "period", "relatedness"])
def test_a_scale_with_a_marked_level_is_withheld_whole(tmp_path, column):
    plan = f"""
    data:
      participants: {{file: people.csv, id: id}}
      adverse_events: {{file: events.csv, id: id, {column}: {{column: k, levels: [a, b], reveals_arm: [b]}}}}
    """
    twins = [
        everything(
            load(write_trial(tmp_path / own, plan, people=two_arms(10)[0], events=f"id,k\n1,a\n2,{own}")), "pooled"
        )
        for own in "ab"
    ]
    assert twins[0]["harms"] == twins[1]["harms"] and twins[0]["harms"]["totals"]["any"]["overall"]["events"] == 2


def test_people_without_ids_are_not_numbered_by_what_follows_from_the_arm(tmp_path):
    plan = """
    data: {participants: {file: people.csv}}
    variables: {b_sessions: {type: count, reveals_arm: true}, x: {type: continuous}}
    """
    numbered = []
    for arms in ("ct", "tc"):
        people = two_arms(20, arms=arms)[0].drop(columns="id")
        people["a_dose"] = people["b_sessions"] = (people["arm"] == "t") * 1
        numbered.append(list(load(write_trial(tmp_path / arms, plan, people=people)).variables["x"]))
    assert numbered[0] == numbered[1]


def test_an_outcome_for_one_arm_keeps_its_key_as_null():
    path = shared("inputs/blind/form_for_one_arm")
    (name,) = (name for name, own in load(path).plan.outcomes.items() if own.only_for)
    assert json.loads(equipoise("run", path, "--json").stdout)["outcomes"]["courses"][name] is None


def test_an_error_in_the_deaths_of_somebody_whom_one_arm_has_gives_no_rows(tmp_path):
    plan = """
    deaths_of: {buddy: {months: gone}}
    outcomes: {strain: {type: continuous, of: buddy, only_for: 'arm == "t"'}}
    """
    found = problems(write_trial(tmp_path, plan, people="id,arm,strain,gone\n1,c,,\n2,t,3,unknown"))
    assert [(own.column, own.row) for own in InputError(found).blinded().problems] == [("gone", None)]


def test_a_death_reads_the_same_whichever_form_records_it(tmp_path):
    plan = """
    data:
      participants: {file: people.csv, id: id}
      disposition: {file: left.csv, id: id, event: event, months: month, reason: {column: why, levels: [Died, Moved]}}
    visits: [{id: 6, months: 6}]
    """
    twins = [
        blind(load(write_trial(tmp_path, plan, people=two_arms(10)[0], left=f"id,event,month,why\n2,{row}")), "pooled")
        for row in ("died,3,", "died,3,Died", "discontinued,3,Died")
    ]
    assert [list(own.death.dropna()) for own in twins] == [[3]] * 3
    assert section(twins[0], "flow") == section(twins[1], "flow") == section(twins[2], "flow")


def test_the_rehearsal_does_not_tell_which_visits_one_arm_has_reached(tmp_path):
    plan = """
    data: {visits: {file: long.csv, id: id, visit: at}}
    visits: [{id: 6, months: 6}, {id: 12, months: 12}]
    outcomes: {y: {type: continuous}, form: {type: continuous, reveals_arm: true}}
    """
    twins = [
        blind(
            load(write_trial(tmp_path, plan, long=f"id,at,arm,y,form\n1,6,t,1,1\n2,6,c,2,\n1,12,t,3,{own}")),
            "rehearsal",
        )
        for own in ("", "4")
    ]
    assert twins[0].outcomes["form"].equals(twins[1].outcomes["form"])


@pytest.mark.parametrize("mark", ["true", "[wound]"])
def test_a_marked_term_takes_its_category_along_even_when_the_terms_are_withheld_whole(tmp_path, mark):
    plan = f"""
    data:
      participants: {{file: people.csv, id: id}}
      adverse_events:
        - {{file: a.csv, id: id, term: {{column: t, levels: [wound], reveals_arm: {mark}}}, category: {{column: c, levels: [Surgical]}}}}
        - {{file: b.csv, id: id, term: t}}
    """
    trial = load(write_trial(tmp_path, plan, people=two_arms(10)[0], a="id,t,c\n2,wound,Surgical", b="id,t\n1,a fall"))
    rows = blind(trial, "coded", b"key").records["adverse_events"].rows
    assert len(rows) == 2 and "Surgical" not in rows.to_csv()
