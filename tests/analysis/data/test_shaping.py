"""`where`, `rename` and ids of several columns."""

import pytest

from analysis.blinding.views import blind
from analysis.describe.quality import quality
from analysis.sections import outline
from tests.support import codes, load, problems, section, write_trial

PEOPLE = "id,arm,flag,age\n1,c,Y,30\n2,t,Y,\n3,t,,70\n4,,N,50"


def chosen(path, rule, *plans, more=None, **tables):
    data = {"participants": {"file": "people.csv", "id": "id", "where": rule}} | (more or {})
    return write_trial(path, {"data": data}, *plans, people=PEOPLE, **tables)


@pytest.mark.parametrize(
    ("rule", "people", "told"),
    [
        ('flag == "Y"', "12", "2 of 4 rows."),
        ('flag != "N"', "123", "1 of 4 rows."),
        ("not missing(arm)", "123", "1 of 4 rows."),
        ("age < 40", "1", "3 of 4 rows, 1 of them for a missing value."),
    ],
)
def test_rows_left_out_are_counted_in_data_quality(tmp_path, rule, people, told):
    trial = load(chosen(tmp_path, rule))
    assert "".join(trial.people) == people
    assert [own.text for own in quality(trial).warnings] == [f"people.csv: `where` leaves out {told}"]


def test_their_number_waits_for_the_unblinding(tmp_path):
    trial = load(chosen(tmp_path, 'flag == "Y"', "status: blinded"))
    texts = [own.text for own in (*quality(trial).warnings, *outline(blind(trial, "pooled")).warnings)]
    assert len(texts) == 2 and not any(letter.isdigit() for letter in "".join(texts))


def test_somebody_left_out_of_the_trial_is_left_out_of_every_table_and_a_stranger_is_not(tmp_path):
    events = {"adverse_events": {"file": "events.csv", "id": "id"}}
    trial = load(chosen(tmp_path, "not missing(arm)", more=events, events="id,x\n1,a\n4,b"))
    assert list(trial.records["adverse_events"].rows["person"]) == ["1"] and len(quality(trial).warnings) == 2
    assert (
        "not in the trial" in problems(chosen(tmp_path, "not missing(arm)", more=events, events="id,x\n5,b"))[0].cause
    )


def test_a_rule_that_takes_nothing_is_refused_and_never_reads_as_no_harm(tmp_path):
    assert problems(chosen(tmp_path, 'flag == "Yes"'))[0].cause == "no row meets `where`"
    events = {"adverse_events": {"file": "events.csv", "id": "id", "where": 'new == "Yes"'}}
    trial = load(chosen(tmp_path, "not missing(arm)", more=events, events="id,new\n1,Y"))
    assert "harms_unread" in codes(section(trial, "harms")) and "never_found" in codes(outline(trial))


def test_a_blinded_trial_s_rows_are_not_chosen_by_arm(tmp_path):
    events = {"adverse_events": {"file": "events.csv", "id": "id", "where": 'arm == "t"'}}
    path = chosen(tmp_path, "not missing(arm)", "status: blinded", more=events, events="id,arm\n2,t")
    assert "tells an arm" in problems(path)[0].cause


def test_stacked_event_types_by_where_and_rename(tmp_path):
    plan = """
    data:
      participants:
        - {file: stacked.csv, id: id, where: etype == 1, rename: {time: to_relapse, status: relapse}}
        - {file: stacked.csv, id: id, where: etype == 2}
    outcomes:
      relapse: {type: time_to_event, time: {months: to_relapse}}
      status: {type: time_to_event, time: {months: time}}
    """
    trial = load(write_trial(tmp_path, plan, stacked="id,arm,etype,time,status\n1,c,1,3,1\n1,c,2,8,0"))
    assert trial.times.to_numpy().tolist() == [[3, 8]]
    assert "the file lacks" in problems(write_trial(tmp_path, plan.replace("{time: to", "{tme: to")))[0].cause


def test_the_allocation_under_another_name_is_withheld_too(tmp_path):
    plan = """
    data: {participants: [{file: people.csv, id: id}, {file: people.csv, id: id, rename: {arm: pack}}]}
    variables: {pack: {type: categorical, levels: [c, t]}}
    """
    assert list(blind(load(write_trial(tmp_path, plan, people="id,arm\n1,c\n2,t")), "pooled").variables) == []


def test_an_id_of_two_columns(tmp_path):
    plan = """
    data: {participants: [{file: people.csv, id: [site, number]}, {file: more.csv, id: subject}]}
    variables: {site: {type: categorical}, number: {type: count}, y: {type: count}}
    """
    people = "site,number,arm\n01,1.0,c\n02,1,t"
    trial = load(write_trial(tmp_path, plan, people=people, more="subject,y\n02-1,5\n01-1,3"))
    assert trial.variables["y"].to_dict() == {"01-1": 3, "02-1": 5}
    assert list(blind(trial, "pooled").variables) == ["site", "y"]
    assert (
        "become the same" in problems(write_trial(tmp_path, plan, people="site,number,arm\n1-1,2,c\n1,1-2,t"))[0].cause
    )
