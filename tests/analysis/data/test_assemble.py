import pandas as pd
import pytest

from tests.sentinel import PLAN, tables
from tests.support import everything, load, problems, section, shared, write_trial

PEOPLE = "id,arm,age\n1,c,50\n2,t,60\n3,c,70\n4,t,65"
VISITS = "id,month,y\n1,0,10\n1,6,12\n2,0,11\n2,6,17\n3,0,9\n3,6,10\n4,0,14"
SCHEDULE = "visits: [{id: 0, months: 0}, {id: 6, months: 6}]\nvariables: {age: {type: continuous}}"
TWO_TABLES = """
data: {participants: {file: people.csv, id: id}, visits: {file: visits.csv, id: id, visit: month}}
outcomes: {y: {type: continuous}}
"""


def test_long_wide_and_several_tables_give_the_same_results(tmp_path):
    several = load(write_trial(tmp_path / "several", SCHEDULE, TWO_TABLES, people=PEOPLE, visits=VISITS))
    long = pd.read_csv(tmp_path / "several/visits.csv").merge(pd.read_csv(tmp_path / "several/people.csv"))
    wide = long.pivot(index=["id", "arm", "age"], columns="month", values="y").add_prefix("y").reset_index()
    one = "data: {visits: {file: long.csv, id: id, visit: month}}"
    columns = "outcomes: {y: {type: continuous, columns: {0: y0, 6: y6}}}"
    assert everything(load(write_trial(tmp_path / "long", SCHEDULE, TWO_TABLES, one, long=long))) == everything(several)
    assert everything(load(write_trial(tmp_path / "wide", SCHEDULE, columns, people=wide))) == everything(several)
    assert section(several, "outcomes").courses["y"].visits["6"].arms["t"].missing == 1


def test_every_fault_is_reported_at_once_with_its_place(tmp_path):
    people, visits = PEOPLE.replace("2,t", "2,x").replace("70", "old"), VISITS + "\n1,6,13\n9,0,1\n4,7,1\n4,6,1O"
    found = problems(write_trial(tmp_path, SCHEDULE, TWO_TABLES, people=people, visits=visits))
    assert [(p.file, p.row, p.column, p.cause) for p in found] == [
        ("people.csv", 3, "arm", "the plan has no such arm"),
        ("people.csv", 4, "age", "this is not a number"),
        ("visits.csv", 9, "id", "a duplicate: row 3 already has this person and visit"),
        ("visits.csv", 10, "id", "this person is not in the trial"),
        ("visits.csv", 11, "month", "the plan has no such visit"),
        ("visits.csv", 12, "y", "this is not a number"),
    ]


@pytest.mark.parametrize(
    ("plan", "people", "words"),
    [
        ("", "id,arm\n1,c\n2,", "the arm is missing"),
        ("", "id,arm\n1,c\n1,t", "a duplicate"),
        ("", "id,arm\n1,c,3", "3 cells"),
        ("", "id,arm", "lists nobody"),
        ("", "id,arm,arm\n1,c,c", "two columns"),
        ("variables: {agee: {type: continuous}}", PEOPLE, "Did you mean 'age'"),
        ("variables: {n: {type: count}}", "id,arm,n\n1,c,1.5", "not a count"),
        ("variables: {n: {type: continuous}}", "id,arm,n\n1,c,inf", "not a number"),
        ("outcomes: {y: {type: binary, event: dead}}", "id,arm,y\n1,c,alive\n2,t,alive\n3,t,daed", "a further one"),
        ("randomised_by: site", "id,arm,site\n1,c,A\n2,t,A", "more than one arm"),
        ("populations: {p: {where: 'arm == \"Treated\"'}}", PEOPLE, "no such level"),
        ("variables: {v: {type: continuous, derive: log(age - 50)}}", PEOPLE, "no answer"),
        ("variables: {a: {type: count, derive: b}, b: {type: count, derive: a}}", PEOPLE, "depends on itself"),
        ("data_cut: 2020-01-01\nrecruitment: {date: on}", "id,arm,on\n1,c,2020-01-02", "after the data cut"),
        (
            "outcomes: {age: {type: continuous}}\nanalyses: {a: {outcome: age, model: linear, adjust: baseline}}",
            PEOPLE,
            "no baseline",
        ),
    ],
)
def test_a_fault_is_explained(tmp_path, plan, people, words):
    (problem,) = problems(write_trial(tmp_path, plan, people=people))
    assert words in str(problem)


def test_a_persons_variable_must_not_change_between_rows(tmp_path):
    plan = "data: {visits: {file: long.csv, id: id, visit: month}}"
    (problem,) = problems(
        write_trial(tmp_path, SCHEDULE, plan, long="id,month,arm,age\n1,0,c,50\n1,6,c,51\n2,0,t,9\n2,6,t,")
    )
    assert (problem.row, problem.column) == (3, "age")


@pytest.mark.parametrize(
    ("settings", "content"),
    [
        ("", "\ufeffid,arm,x\r\n007,c,1.5\r\n\r\n7,t,NA\r\n".encode()),
        ("", "id\tarm\tx\n007\tc\t1.5\n7\tt\t\n".encode("utf-16")),
        ("", b' ID , Arm ,"X"\n007 , C ,15e-1\n7,T,-99.0\n,,\n'),
        (", decimal: ',', encoding: cp1252", "sep=;\nid;arm;x;é\n007;c;1,5;\n7;t;-99,0;\n".encode("cp1252")),
    ],
)
def test_files_as_people_save_them(tmp_path, settings, content):
    plan = f"data: {{participants: {{file: people.csv, id: id{settings}}}, missing: [-99]}}\nvariables: {{x: {{type: continuous}}}}"
    (write_trial(tmp_path, plan) / "people.csv").write_bytes(content)
    trial = load(tmp_path)
    assert trial.arm.to_dict() == {"007": "c", "7": "t"}
    assert trial.variables["x"].dropna().to_dict() == {"007": 1.5}


def test_a_value_out_of_range_is_kept_with_a_warning(tmp_path):
    found = everything(
        load(write_trial(tmp_path, "variables: {age: {type: continuous, range: [18, 65]}}", people=PEOPLE))
    )
    assert found["baseline"]["variables"]["age"]["overall"]["max"] == 70
    assert [notice["code"] for notice in found["trial"]["warnings"]] == ["out_of_range"]


@pytest.mark.parametrize("view", ["unblinded", "pooled", "coded", "rehearsal"])
def test_shuffling_rows_changes_nothing(tmp_path, view):
    data = tables()
    shuffled = {name: t if isinstance(t, str) else t.sample(frac=1, random_state=3) for name, t in data.items()}
    first, second = (load(write_trial(tmp_path / str(i), PLAN, **files)) for i, files in enumerate((data, shuffled)))
    assert everything(first, view, b"key") == everything(second, view, b"key")


def test_shuffling_rows_without_ids_leaves_the_bootstrap_alone(tmp_path):
    people = pd.read_csv(shared("data/menss.csv")).drop(columns="id")
    plan = shared("cases/core/menss.yaml").read_text(), "data: {participants: {file: people.csv}}"
    first, second = (
        load(write_trial(tmp_path / str(i), *plan, people=people.sample(frac=1, random_state=i))) for i in (1, 2)
    )
    assert section(first, "economics") == section(second, "economics")
