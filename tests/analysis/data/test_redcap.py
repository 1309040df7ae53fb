"""REDCap's exports, raw and labelled."""

import pytest

from analysis.sections import outline
from tests.support import codes, load, problems, section, write_trial

VISITS = "visits: [{id: 0, months: 0, label: Baseline}, {id: 6, months: 6, label: Month 6}]"
HEADER = "record_id,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,arm,y"


def long(options=""):
    return f"data: {{visits: {{file: export.csv, id: record_id, visit: redcap_event_name, {options}}}}}"


def read(path, export, *plans, **tables):
    return load(write_trial(path, VISITS, "outcomes: {y: {type: count}}", *plans, export=export, **tables))


def grid(trial):
    return trial.outcomes["y"].fillna(-1).to_numpy().tolist()


def test_a_form_that_repeats_in_one_event_only(tmp_path):
    export = f"{HEADER}\n1,baseline_arm_1,,,c,3\n1,month_6_arm_1,pain,1,,4"
    trial = read(tmp_path, export, long())
    assert (grid(trial), outline(trial).warnings) == ([[3, 4]], [])
    twice = f"{export}\n1,month_6_arm_1,pain,2,,5"
    assert (
        "`where`"
        in problems(write_trial(tmp_path, VISITS, "outcomes: {y: {type: count}}", long(), export=twice))[0].remedy
    )
    assert grid(read(tmp_path, twice, long("where: redcap_repeat_instance != 1"))) == [[3, 5]]


def test_events_on_a_form_that_repeats_in_one_event_only_are_all_counted(tmp_path):
    plan = """
    data:
      visits: {file: export.csv, id: record_id, visit: redcap_event_name}
      adverse_events: {file: export.csv, id: record_id, instrument: ae, term: term}
    """
    export = f"{HEADER},term\n1,baseline_arm_1,,,c,3,rash\n1,month_6_arm_1,,,,4,\n1,month_6_arm_1,ae,1,,,fall"
    assert list(read(tmp_path, export, plan).records["adverse_events"].rows["term"]) == ["rash", "fall"]


def test_screen_failures_and_unscheduled_events(tmp_path):
    export = f"{HEADER}\n1,baseline_arm_1,,,c,3\n1,extra_arm_1,,,,9\n1,month_6_arm_1,,,,4\n2,baseline_arm_1,,,,7"
    found = problems(write_trial(tmp_path, VISITS, long(), export=export))
    assert ["unscheduled" in found[0].remedy, "where: not missing(arm)" in found[1].remedy] == [True, True]
    trial = read(tmp_path, export, long("""where: 'not missing(arm) and redcap_event_name != "extra_arm_1"'"""))
    assert grid(trial) == [[3, 4]]


@pytest.mark.parametrize(("column", "event"), [("redcap_event_name", "{}_arm_{}"), ("Event Name", "{} (Arm {}: Drug)")])
def test_the_arm_is_taken_from_the_events(tmp_path, column, event):
    rows = [f"{arm},{event.format(at, arm)},{arm + y}" for arm in (1, 2) for at, y in (("baseline", 0), ("month_6", 5))]
    plan = f"data: {{visits: {{file: export.csv, id: id, visit: {column}}}}}\narms: {{column: redcap_arm, levels: [1, 2], control: 1}}"
    trial = read(tmp_path, "\n".join([f"id,{column},y", *rows]), plan)
    assert (list(trial.arm), grid(trial)) == (["1", "2"], [[1, 6], [2, 7]])


NAUSEA = "outcomes: {y: {type: binary, column: sympt___1}}\nanalyses: {a: {outcome: y, model: risk_difference}}"


@pytest.mark.parametrize(
    ("header", "rows", "expected", "words"),
    [
        (
            "age,first_complete,seen,sympt___1,fu_complete",
            ["50,2,May,1,2", "50,2,May,0,0", "50,2,,0,0"],
            [1, 0, -1],
            "was not filled in",
        ),
        ("age,seen,sympt___1,fu_complete", ["50,May,1,2", "50,May,0,2", "50,,0,0"], [1, 0, -1], "was not filled in"),
        ("seen,note,sympt___1,fu_complete", ["May,,1,0", "May,ill,0,0", "May,,0,0"], [1, 0, 0], "may not have been"),
        ("seen,sympt___1,fu_complete", ["May,1.0,2.0", "May,0.0,2.0", "NA,0.0,0.0"], [1, 0, -1], "was not filled in"),
        ("sympt___1,sympt___2", ["1,0", "0,1", "0,0"], [1, 0, 0], "may not have been"),
    ],
)
def test_the_boxes_of_a_form_that_nobody_filled_in(tmp_path, header, rows, expected, words):
    export = "\n".join([f"id,arm,{header}", *(f"{n},{'ct'[n % 2]},{row}" for n, row in enumerate(rows))])
    trial = load(write_trial(tmp_path, NAUSEA, people=export))
    assert [own for (own,) in grid(trial)] == expected
    assert any(words in own.text for own in section(trial, "analyses")["a"].warnings)


DICTIONARY = """
Variable / Field Name,Form Name,Field Type,Field Label,"Choices, Calculations, OR Slider Labels"
id,entry,text,Record ID,
arm,entry,radio,Allocation,"c, Usual | t, <b>New</b>"
sex,entry,dropdown,Sex,"1, Male | 2, Female"
sympt,follow_up,checkbox,Symptoms,"1, Nausea | 2, Rash"
"""


@pytest.mark.parametrize(
    "export",
    [
        "id,arm,sex,sympt___1,sympt___2\n1,c,2,1,0\n2,t,1,0,1\n3,t,1,0,0",
        "Record ID,Allocation,Sex,Complete?,Symptoms (choice=Nausea),Symptoms (choice=Rash),Complete?\n"
        "1,Usual,Female,Complete,Checked,Unchecked,Complete\n2,New,Male,Complete,Unchecked,Checked,Complete\n"
        "3,New,Male,Complete,Unchecked,Unchecked,Incomplete",
    ],
)
def test_with_the_dictionary_one_plan_reads_the_raw_and_the_labelled_export(tmp_path, export):
    plan = "data: {participants: {file: people.csv, id: id, dictionary: fields.csv}}\nvariables: {sex: {type: categorical}}"
    trial = load(write_trial(tmp_path, NAUSEA, plan, people=export, fields=DICTIONARY))
    assert (list(trial.arm), grid(trial), codes(outline(trial))) == (["c", "t", "t"], [[1], [0], [-1]], ["checkbox"])
    assert (trial.plan.variables["sex"].label, trial.levels["sex"]) == ("Sex", {"1": "Male", "2": "Female"})


@pytest.mark.parametrize("named", ["serious: grave___1", "where: ae_complete != 1"])
def test_a_blank_form_is_no_adverse_event(tmp_path, named):
    plan = f"""
    data:
      visits: {{file: export.csv, id: record_id, visit: redcap_event_name}}
      adverse_events: {{file: export.csv, id: record_id, instrument: ae, term: term, {named}}}
    """
    export = f"""{HEADER},y_complete,term,grave___1,ae_complete
    1,baseline_arm_1,,,c,3,2,rash,0,2
    2,baseline_arm_1,,,t,3,2,,0,0
    3,baseline_arm_1,,,t,3,2,,0,2
    1,month_6_arm_1,ae,1,,,,fall,1,2"""
    assert list(read(tmp_path, export, plan).records["adverse_events"].rows["term"]) == ["rash", "fall"]


TWO_RECORDS = """record_id,redcap_event_name,arm,y,void,failed
1,baseline_arm_1,c,1,,
1,month_6_arm_1,c,2,1,
2,baseline_arm_1,t,3,,
2,month_6_arm_1,,4,,
3,baseline_arm_1,t,5,,1
3,month_6_arm_1,,6,,"""


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("void != 1", [[1, -1], [3, 4], [5, 6]]),  # of one visit
        ("failed != 1", [[1, 2], [3, 4]]),  # never asked at follow-up
        ("not failed", [[1, 2], [3, 4]]),
        ("not missing(arm)", [[1, 2], [3, 4], [5, 6]]),  # though one record has it twice
    ],
)
@pytest.mark.parametrize("event", ["redcap_event_name", "when"])
def test_what_a_rule_leaves_out_does_not_depend_on_how_sparse_its_field_is(tmp_path, rule, expected, event):
    rename = f"rename: {{redcap_event_name: {event}}}, " * (event == "when")
    plan = f"data: {{visits: {{file: export.csv, id: record_id, visit: {event}, {rename}where: {rule}}}}}"
    trial = read(tmp_path, TWO_RECORDS, plan)
    assert grid(trial) == expected
    assert any("1 person out of the trial" in own.text for own in outline(trial).warnings) == (len(expected) == 2)


SCALE = """field_name,form_name,field_type,field_label,select_choices_or_calculations
record_id,main,text,Record ID,
arm,main,radio,Group,"c, Control | t, Treated"
y,main,radio,Score,"1, 0 | 2, 1 | 3, 2"
"""


@pytest.mark.parametrize("header", ["record_id,redcap_event_name,arm,y", "Record ID,Event Name,Group,Score"])
@pytest.mark.parametrize(
    "rows",
    [
        "1,baseline_arm_1,c,1\n1,month_6_arm_1,,2\n1,extra_arm_1,,1",
        "1,Baseline,Control,0\n1,Month 6,,1\n1,Extra,,0",
    ],
)
def test_one_plan_reads_headers_and_values_of_either_kind(tmp_path, header, rows):
    plan = long("""dictionary: fields.csv, where: 'redcap_event_name != "extra_arm_1"'""")
    assert grid(read(tmp_path, f"{header}\n{rows}", plan, fields=SCALE)) == [[1, 2]]


def test_a_renamed_checkbox_is_still_missing_on_a_blank_form(tmp_path):
    plan = "data: {participants: {file: people.csv, id: id, rename: {s___1: y, f_complete: done}}}"
    people = "id,arm,a_complete,s___1,f_complete\n1,c,2,1,2\n2,t,2,0,2\n3,t,2,0,0"
    trial = load(write_trial(tmp_path, plan, "outcomes: {y: {type: binary}}", people=people))
    assert grid(trial) == [[1], [0], [-1]]


def test_events_that_differ_in_their_last_letter_are_two(tmp_path):
    export = f"{HEADER}\n1,baseline_arm_1,,,c,1\n1,month_6_arm_1,,,,2\n1,month_6_arm_1b,,,,3"
    assert grid(read(tmp_path, export, long("""where: 'redcap_event_name != "month_6_arm_1b"'"""))) == [[1, 2]]
