"""One small trial, saved in many ways, must read the same or be refused with the setting that settles it."""

import io
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.files.spellings import date_with, number_with
from analysis.sections import outline
from analysis.support import limits
from tests.support import codes, load, problems, write_trial

PLAN = """
arms: {column: arm, levels: [Usual, Active], control: Usual}
recruitment: {date: entered}
variables:
  smoker: {type: binary}
  sex: {type: categorical, levels: {1: Male, 2: Female}}
outcomes: {cost: {type: continuous}}
"""
CLEAN = "id,arm,entered,smoker,sex,cost\n007,Usual,2021-03-04,yes,1,1234.5\n7,Active,2021-04-15,no,2,\n8,Active,2021-12-01,no,2,1200"
DAYS = [date(2021, 3, 4), date(2021, 4, 15), date(2021, 12, 1)]


def folder(path, name, content, *plans, options=""):
    write_trial(path, PLAN, f"data: {{participants: {{file: {name}, id: id, {options}}}, missing: [-99]}}", *plans)
    if content is not None:
        (path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(path):
    trial = load(path)
    return pd.concat([trial.arm, trial.variables, trial.facts, trial.outcomes["cost"]], axis="columns").to_csv()


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    found = read(folder(tmp_path_factory.mktemp("clean"), "a.csv", CLEAN))
    assert "007,Usual,1.0,1,2021-03-04,1234.5" in found
    return found


CONTINENTAL = (
    "Étude, export du 3 mai\n\n ID ;Arm;Entered;Smoker;Sex;Cost\n007;usual ;04.03.2021;oui;1,0;1.234,50 €\n;;;;;\n"
    "7;ACTIVE;15.04.2021;non;Female;-99,0\n8;Active;01.12.2021;non;2;1.200"
)


@pytest.mark.parametrize(
    "content",
    [
        CONTINENTAL.encode("cp1252"),
        CONTINENTAL.encode("utf-16"),
        CLEAN.replace(",", "\t").encode("utf-16-le"),
        'id,arm,entered,smoker,sex,cost\n="007",Usual,3/4/2021,Y,1,"$1,234.50"\n7,Active,4/15/2021 10:30,N,2,N/A\n8,Active,12/1/21,N,2,"1,200"',
        "id|arm|entered|smoker|sex|cost\n007|Usual|04MAR2021|TRUE|Male|1 234.5\n7|Active|April 15, 2021|FALSE|2|.\n8|Active|1st Dec 2021|0|2|£1'200",
    ],
)
def test_text_as_people_save_it(tmp_path, clean, content):
    assert read(folder(tmp_path, "a.csv", content)) == clean


def test_a_guessed_encoding_is_not_silent(tmp_path):
    assert codes(outline(load(folder(tmp_path, "a.csv", CONTINENTAL.encode("cp1252"))))) == [
        "file_reading",
        "ids_alike",
    ]


@pytest.mark.parametrize(
    ("old", "new", "column", "setting", "expected"),
    [
        ("1234.5", '"1,234"', "cost", 'decimal: ","', ",1.234\n"),
        ("1234.5", '"1,234"', "cost", 'decimal: "."', ",1234.0\n"),
        ("2021-03-04", "03/04/2021", "entered", "dates: day_first", "2021-04-03"),
        ("2021-03-04", "03/04/2021", "entered", "dates: month_first", "2021-03-04"),
    ],
)
def test_what_is_ambiguous_is_refused_until_the_plan_settles_it(tmp_path, old, new, column, setting, expected):
    (problem,) = problems(folder(tmp_path, "a.csv", CLEAN.replace(old, new)))
    assert (problem.row, problem.column, setting in problem.remedy) == (2, column, True)
    assert expected in read(folder(tmp_path, "a.csv", CLEAN.replace(old, new), options=setting))


def test_a_point_in_a_file_of_semicolons_may_group_thousands(tmp_path):
    (problem,) = problems(folder(tmp_path, "a.csv", CLEAN.replace(",", ";").replace("1234.5", "1.234")))
    assert "two ways" in problem.cause


@given(st.integers(-(10**11), 10**11), st.dates(date(1970, 1, 1), date(2068, 1, 1)))
def test_spellings_come_back_as_they_went_in(cents, day):
    text = f"{cents / 100:,.2f}"
    assert number_with(text, ".") == number_with(text.translate(str.maketrans(",.", ".,")), ",") == cents / 100
    assert {date_with(f"{day:{form}}", "day_first") for form in ("%d/%m/%y", "%d %B %Y", "%Y%m%d", "%b %d, %Y")} == {
        day
    }


def workbook(cost=1234.5, more=False):
    book = openpyxl.Workbook()
    rows = [
        (7, "Usual", DAYS[0], True, 1, cost),
        ("7", "Active", DAYS[1], False, 2),
        (8, "Active", DAYS[2], False, 2, 1200),
    ]
    for row in [("Export",), (), CLEAN.split()[0].split(","), *rows]:
        book.active.append(row)
    book.active["A4"].number_format = "000"
    book.create_sheet("Notes").append(["id", "note"] if more else ["Read me"])
    book.save(out := io.BytesIO())
    return out.getvalue()


def test_workbooks(tmp_path, clean):
    assert read(folder(tmp_path, "a.xlsx", workbook(), options='decimal: ","')) == clean
    assert "several sheets" in problems(folder(tmp_path, "a.xlsx", workbook(more=True)))[0].cause
    assert read(folder(tmp_path, "a.xlsx", workbook(more=True), options="sheet: sheet")) == clean
    (problem,) = problems(folder(tmp_path, "a.xlsx", workbook("=1+2")))
    assert (problem.row, problem.found) == (4, "#NOT-CALCULATED")


CODED = pd.DataFrame(
    {
        "id": ["007", "7", "8"],
        "arm": [1, 2, 2],
        "entered": DAYS,
        "smoker": [2, 1, 1],
        "sex": [1, 2, 2],
        "cost": [1234.5, 999, 1200],
    }
)
LABELS = {"arm": {1: "Usual", 2: "Active"}, "smoker": {1: "No", 2: "Yes"}, "sex": {1: "Male", 2: "Female"}}


def test_stata_spss_and_sas(tmp_path, clean):
    pyreadstat.write_sav(CODED, tmp_path / "a.sav", variable_value_labels=LABELS, missing_ranges={"cost": [999]})
    stata = CODED.assign(cost=[1234.5, None, 1200])
    pyreadstat.write_dta(stata, tmp_path / "a.dta", variable_value_labels=LABELS)
    plain = CODED.assign(arm=["Usual", "Active", "Active"], smoker=[1, 0, 0], cost=[1234.5, None, 1200])
    pyreadstat.write_xport(plain, tmp_path / "a.xpt")
    assert [read(folder(tmp_path, name, None)) for name in ("a.sav", "a.dta", "a.xpt")] == [clean] * 3
    unlisted = "variables: {sex: {type: categorical}, man: {type: binary, column: sex, event: Male}}"
    trial = load(folder(tmp_path, "a.sav", None, unlisted, "populations: {p: {where: 'smoker == \"Yes\"'}}"))
    assert (trial.levels["sex"], list(trial.variables["man"])) == ({"1": "Male", "2": "Female"}, [1, 0, 0])
    assert list(trial.rules.iloc[:, 0]) == [1, 0, 0]
    crossed = "variables: {sex: {type: categorical, levels: {1: Female, 2: Male}}}"
    assert "disagree" in problems(folder(tmp_path, "a.sav", None, crossed))[0].cause


REDCAP = """
record_id,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,arm,score,ae_term
1,enrolment_arm_1,,,c,,
1,baseline_arm_1,,,,10,
1,month_6_arm_1,,,,12,
1,month_6_arm_1,adverse_event,1,,,fall
1,month_6_arm_1,adverse_event,2,,,rash
2,enrolment_arm_1,,,t,,
2,baseline_arm_1,,,,20,
"""
REDCAP_PLAN = """
data:
  visits: {file: export.csv, id: record_id, visit: redcap_event_name}
  adverse_events: {file: export.csv, id: record_id, instrument: adverse_event, term: ae_term}
visits: [{id: 0, months: 0, codes: [enrolment_arm_1, baseline_arm_1]}, {id: 6, months: 6, label: Month 6}]
outcomes: {score: {type: continuous}}
"""


def test_redcap_s_events_and_repeating_instruments(tmp_path):
    trial = load(write_trial(tmp_path, REDCAP_PLAN, export=REDCAP))
    assert trial.outcomes["score"].fillna(-1).to_numpy().tolist() == [[10, 12], [20, -1]]
    assert (list(trial.arm), list(trial.records["adverse_events"].rows["term"])) == (["c", "t"], ["fall", "rash"])
    asked = write_trial(tmp_path, REDCAP_PLAN, "variables: {ae_term: {type: categorical}}")
    assert "repeating instrument" in problems(asked)[0].cause


@pytest.mark.parametrize(
    ("name", "content", "limit", "words"),
    [
        ("a.csv", CLEAN, "FILE_BYTES", "the file is over"),
        ("a.csv", CLEAN, "ROWS", "over 2 rows"),
        ("a.xlsx", workbook(), "UNPACKED_BYTES", "it unpacks to over"),
        ("a.xlsx", workbook(), "CELLS", "over 2 cells"),
    ],
    ids=["bytes", "rows", "unpacked", "cells"],
)
def test_what_exceeds_a_limit_is_refused(tmp_path, monkeypatch, name, content, limit, words):
    monkeypatch.setattr(limits, limit, 2)
    assert words in problems(folder(tmp_path, name, content))[0].cause


@pytest.mark.parametrize("name", ["a.xlsx", "a.sav", "a.dta", "a.sas7bdat", "a.xpt"])
def test_a_damaged_file_is_refused_by_name(tmp_path, name):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("other.txt", "text")
    assert [problem.file for problem in problems(folder(tmp_path, name, out.getvalue()))] == [name]
