"""Dates, labels and precision in the files of Stata, SPSS and SAS."""

from datetime import date

import pandas as pd
import pyreadstat
import pytest

from analysis.sections import outline
from tests.support import codes, load, problems, section, shared, write_trial

DAY = date(2024, 4, 1)
DAYS = (DAY - date(1960, 1, 1)).days
SPSS = (DAY - date(1582, 10, 14)).days * 86_400
WRITERS = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav, "xpt": pyreadstat.write_xport}


def saved(path, suffix, values, plan, **options):
    count = len(values)
    table = pd.DataFrame({"id": range(count), "arm": (["c", "t"] * count)[:count], "y": values})
    WRITERS[suffix](table, path / f"a.{suffix}", **options)
    return load(write_trial(path, f"data: {{participants: {{file: a.{suffix}, id: id}}}}", plan))


@pytest.mark.parametrize(
    ("suffix", "display", "value"),
    [
        *(("dta", own, DAYS) for own in ("%td", "%tdDD/NN/CCYY", "%-tdCCYY-NN-DD", "%d", "%dD_m_Y")),
        *(("dta", own, (DAYS + 0.9) * 86_400_000) for own in ("%tc", "%tCDDmonCCYY_HH:MM")),
        ("dta", "%tm", 64 * 12 + 3),
        ("dta", "%tqCCYY!qq", 64 * 4 + 1),
        ("dta", "%tw", 64 * 52 + 13),
        *(("sav", own, SPSS) for own in ("DATE11", "ADATE10", "EDATE8", "SDATE10", "JDATE7", "MOYR8", "QYR8")),
        ("sav", "DATETIME20", SPSS + 80_000),
        *(("xpt", own, DAYS) for own in ("DATE9.", "DDMMYYS10.", "YYMMDDN8.", "E8601DA.", "WORDDATX.", "MONYY7.")),
        *(("xpt", own, DAYS * 86_400 + 80_000) for own in ("DATETIME20.", "E8601DT19.", "DTDATE9.")),
    ],
)
def test_a_date_in_any_display_format(tmp_path, suffix, display, value):
    trial = saved(tmp_path, suffix, [float(value)], "recruitment: {date: y}", variable_format={"y": display})
    assert trial.facts["randomised"].item() == DAY


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_single_precision_value_that_was_widened(tmp_path, suffix):
    values = pd.Series([6.1, 6.0], dtype="float32").astype(float)
    trial = saved(
        tmp_path,
        suffix,
        values,
        "variables: {at: {type: binary, derive: y == 6.1}, over: {type: binary, derive: y >= 6.1}}",
    )
    assert trial.variables.to_numpy().tolist() == [[1, 1], [0, 0]]


def test_a_labelled_code_among_numbers_is_flagged_and_a_scale_s_ends_are_not(tmp_path):
    plan, labels = "outcomes: {y: {type: continuous}}", {0: "No pain", 10: "Worst pain", 11: "Refused"}
    options = {"variable_value_labels": {"y": labels}, "column_labels": {"y": "Pain today"}}
    trial = saved(tmp_path, "sav", [0, 3, 5, 6, 10, 11], plan, **options)
    (warning,) = section(trial, "outcomes").warnings
    assert "11 (Refused) may mean missing" in warning.text and trial.plan.outcomes["y"].label == "Pain today"
    assert codes(outline(saved(tmp_path, "sav", [0, 3, 5, 6, 10], plan, **options))) == []


def test_only_a_row_that_is_empty_in_every_column_is_no_row(tmp_path):
    pyreadstat.write_sav(pd.DataFrame({"why": ["far", "", ""], "other": [1, 2, None]}), tmp_path / "log.sav")
    plan = "data: {participants: {file: people.csv, id: id}, screening: {file: log.sav, reason: why}}"
    # Of the log's two rows, the one without a reason is the person who was randomised.
    assert len(load(write_trial(tmp_path, plan, people="id,arm\n1,c")).records["screening"].rows) == 1


def test_adam_data_sets_bring_their_labels():
    plan = load(shared("cases/files/cdisc.yaml")).plan
    assert plan.variables["SITEGR1"].label == "Pooled Site Group 1"
    assert plan.outcomes["adas"].label == "Adas-Cog(11) Subscore"


LABELLED = {1: "Some decline", 2: "Dead", 9: "Refused"}


def labelled(folder, plan):
    frame = pd.DataFrame({"id": [1, 2, 3], "arm": list("ctt"), "g": [1.0, 2, 9]})
    pyreadstat.write_sav(frame, folder / "a.sav", variable_value_labels={"g": LABELLED})
    return write_trial(folder, "data: {participants: {file: a.sav, id: id}}", plan)


@pytest.mark.parametrize(
    "plan",
    [
        "variables: {g: {type: categorical}}",
        "variables: {g: {type: continuous}}",
        "questionnaires: {q: {instrument: sum, items: [g], range: [0, 10]}}\noutcomes: {q: {type: continuous}}",
    ],
)
def test_a_code_that_is_labelled_as_missing_is_flagged_in_any_role(tmp_path, plan):
    [caution] = load(labelled(tmp_path, plan)).cautions
    assert caution.problem.cause.startswith("9 (Refused) may mean missing")


def test_rules_may_name_one_level_by_its_label_and_another_by_its_code(tmp_path):
    def plan(code):
        return {"variables": {"a": {"type": "binary", "derive": f'g == "Dead" or g == {code}'}}}

    assert list(load(labelled(tmp_path, plan(1))).variables["a"]) == [1, 1, 0]
    assert "in two ways" in problems(labelled(tmp_path, plan(2)))[0].cause


def test_a_long_id_in_single_precision_keeps_its_digits(tmp_path):
    frame = pd.DataFrame({"id": pd.Series([100000008, 100000016], dtype="float32"), "arm": ["c", "t"]})
    frame.to_stata(tmp_path / "a.dta", write_index=False)
    assert load(write_trial(tmp_path, "data: {participants: {file: a.dta, id: id}}")).people[0] == "100000008"


def test_a_label_that_looks_like_another_value_s_code_means_the_label(tmp_path):
    frame = pd.DataFrame({"id": [1, 2, 3], "arm": list("ctt"), "g": [1.0, 2, 3]})
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels={"g": {1: "0", 2: "1", 3: "2 or more"}})
    plan = {"variables": {"a": {"type": "binary", "derive": 'g == "1"'}}}
    assert list(load(write_trial(tmp_path, "data: {participants: {file: a.sav, id: id}}", plan)).variables["a"]) == [
        0,
        1,
        0,
    ]
