"""How a file is read must not carry the arm into a blinded view."""

import pytest

from analysis.blinding.views import blind
from tests.support import load, problems, write_trial

PEOPLE = "id,arm,got,y\n1,c,c,5\n2,t,c,9\n3,t,t,6\n4,x,x,7"
EXPORT = "id,redcap_event_name,y\n1,start_arm_1,1\n2,start_arm_2,2\n2,dose_arm_2,3"
REDCAP = "arms: {column: redcap_arm, levels: [1, 2], control: 1}\nvisits: [{id: start, months: 0}]"


def blinded(path, data, *plans):
    events = "id,term\n1,rash\n2,peg"
    return write_trial(path, "status: blinded", {"data": data}, *plans, people=PEOPLE, export=EXPORT, events=events)


def listing(where='arm != "x"', **keys):
    return {"file": "people.csv", "id": "id", "where": where, **keys}


def visits(where):
    return {"visits": {"file": "export.csv", "id": "id", "visit": "redcap_event_name", "where": where}}


@pytest.mark.parametrize(
    ("data", "plans"),
    [
        ({"participants": listing('arm == "c" or y == 9')}, []),
        ({"participants": listing('arm == "c"')}, []),
        ({"participants": listing("not missing(arm)", missing=["t", "x"])}, []),
        ({"participants": listing(id=["arm", "id"])}, []),
        ({"participants": [listing(), listing("arm == got")]}, []),
        ({"participants": [listing(), listing('arm != "t"')]}, []),
        ({"participants": [listing(), listing('GOT == "t"', rename={"got": "arm", "arm": "other"})]}, []),
        (visits('redcap_event_name != "start_arm_2"'), [REDCAP]),
        (
            {
                "participants": listing(),
                "adverse_events": {"file": "events.csv", "id": "id", "where": 'term == "peg"'}
                | {"term": {"column": "term", "levels": ["rash", "peg"], "reveals_arm": ["peg"]}},
            },
            [],
        ),
    ],
)
def test_rows_or_ids_that_follow_from_the_arm_are_refused(tmp_path, data, plans):
    assert "the trial is blinded" in problems(blinded(tmp_path, data, *plans))[0].cause


def test_what_the_plan_lacks_may_be_left_out(tmp_path):
    assert (
        len(load(blinded(tmp_path, {"participants": listing('not missing(arm) and arm != "x" and y < 99')})).people)
        == 3
    )
    assert len(load(blinded(tmp_path, visits('redcap_event_name != "dose_arm_2"'), REDCAP)).people) == 2


def test_a_rule_on_the_event_that_holds_the_arm_is_withheld(tmp_path):
    plan = (
        """outcomes: {y: {type: count}, z: {type: count, derive: 'y if redcap_event_name == "start_arm_2" else 0'}}"""
    )
    trial = load(blinded(tmp_path, visits('redcap_event_name != "dose"'), REDCAP, plan))
    assert list(blind(trial, "pooled").outcomes) == ["y"]


def test_the_dictionary_s_label_is_no_way_round_a_mark(tmp_path):
    fields = "field_name,form_name,field_type,field_label,select_choices_or_calculations\narm,a,text,Group,"
    (tmp_path / "fields.csv").write_text(fields)
    data, plan = {"participants": listing(dictionary="fields.csv")}, "variables: {Group: {type: categorical}}"
    assert "another name for 'arm'" in problems(blinded(tmp_path, data, plan))[0].cause


@pytest.mark.parametrize("sessions", ["", "4"])
def test_one_arm_s_field_does_not_decide_whether_a_box_is_missing(tmp_path, sessions):
    plan = "variables: {sessions: {type: count, reveals_arm: true}}\noutcomes: {s___1: {type: binary}}"
    people = f"id,arm,a_complete,sessions,s___1,f_complete\n1,c,2,,1,2\n2,t,2,{sessions},0,0"
    assert load(write_trial(tmp_path, plan, people=people)).outcomes["s___1"].count().item() == 1
