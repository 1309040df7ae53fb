"""Numbers as they were typed, ids as programs write them, and codes that stand for something else."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.blinding.views import blind
from analysis.sections import outline
from analysis.support.decimals import as_typed
from tests.support import codes, load, problems, section, write_trial

Y = "outcomes: {y: {type: continuous}}\nanalyses: {a: {outcome: y, model: t_test}}"


def table(*cells):
    return "id,arm,y\n" + "\n".join(f'{number},{"ct"[number % 2]},"{cell}"' for number, cell in enumerate(cells))


def values(trial):
    return trial.outcomes["y"].iloc[:, 0].fillna(-1).tolist()


@pytest.mark.parametrize(
    "rule",
    [
        "a - b >= 0.5",
        "a - b == 0.5",
        "a - b - 0.5 >= 0",
        "not (a - b < 0.5)",
        "(a - b) / 5 * 100 >= 10",
        "b + 0.5 in [8.2]",
        "0.1 * 3 <= 0.3 * a / a",
    ],
)
def test_a_threshold_is_met_exactly(tmp_path, rule):
    plan = {"variables": {"met": {"type": "binary", "derive": rule}}}
    assert load(write_trial(tmp_path, plan, people="id,arm,a,b\n1,c,8.2,7.7")).variables["met"].item() == 1


@settings(derandomize=True)
@given(st.integers(-999_999, 999_999), st.integers(1, 6), st.sampled_from([8, 9, 15, 17]))
def test_a_single_precision_value_is_the_decimal_that_was_typed(digits, places, printed):
    typed = digits / 10**places
    assert as_typed(np.array([float(f"{float(np.float32(typed)):.{printed}g}")])).item() == typed


def test_other_values_are_left_alone():
    drawn = np.random.default_rng(1).normal(50, 20, 10_000)
    for own in (drawn, drawn.round(4), np.array([123456789012.0, 1e-300, 1e300, 0])):
        assert np.abs(as_typed(own) - own).max() <= 1e-11


@pytest.mark.parametrize("written", ["100000.0", "1e+05", '"100000,00"'])
def test_one_id_as_programs_write_it(tmp_path, written):
    plan = "data: {participants: [{file: people.csv, id: id}, {file: more.csv, id: id}]}"
    assert values(load(write_trial(tmp_path, plan, Y, people="id,arm\n100000,c", more=f"id,y\n{written},4"))) == [4]


@pytest.mark.parametrize(
    ("written", "cause"),
    [("ab 007", "only in letter case"), ("AB7", "only in letter case"), ("1.23457E+11", "rounded")],
)
def test_an_id_that_nearly_matches(tmp_path, written, cause):
    plan = "data: {participants: [{file: people.csv, id: id}, {file: more.csv, id: id}]}"
    assert (
        cause in problems(write_trial(tmp_path, plan, Y, people="id,arm\nAB007,c", more=f"id,y\n{written},4"))[0].cause
    )


@pytest.mark.parametrize(
    ("cells", "flagged"),
    [
        ((5, 7, 6, -99, 4, -96), True),
        ((18, 35, 60, 999), True),
        ((1, 2, 3, 2, 99), True),
        ((40, 75, 3, -9), True),
        ((120.5, 3000, 999, 999, 999, 45), True),
        ((88, 95, 99, 100, 97), False),
        ((-12, -9, 4, 20), False),
        ((120.5, 3000, 999, 45), False),
        ((0, 1, 2, 5, 9), False),
    ],
)
def test_a_likely_missing_code_is_flagged_beside_the_results(tmp_path, cells, flagged):
    trial = load(write_trial(tmp_path, Y, people=table(*cells)))
    beside = [section(trial, "analyses")["a"], section(trial, "outcomes"), outline(blind(trial, "pooled"))]
    assert ["missing_code" in codes(own) for own in beside] == [flagged] * 3


def test_a_flag_follows_a_formula_and_reaches_no_other_result(tmp_path):
    plan = """
    outcomes: {twice: {type: continuous, derive: 2 * y}, other: {type: continuous, derive: id}}
    analyses: {a: {outcome: twice, model: t_test}, b: {outcome: other, model: t_test}}
    """
    found = section(load(write_trial(tmp_path, plan, people=table(5, 7, 6, -99))), "analyses")
    assert ["missing_code" in codes(own) for own in found.values()] == [True, False]


def test_a_flag_on_a_marked_column_stays_out_of_blinded_views(tmp_path):
    trial = load(
        write_trial(tmp_path, "outcomes: {y: {type: continuous, reveals_arm: true}}", people=table(5, 7, 6, -99))
    )
    assert [codes(outline(blind(trial, view, b"key"))) for view in ("unblinded", "pooled", "coded", "rehearsal")] == [
        ["missing_code"],
        [],
        [],
        [],
    ]


@pytest.mark.parametrize(
    "plan",
    [
        "outcomes: {y: {type: continuous, missing: 9}}",
        "outcomes: {y: {type: continuous, derive: y, missing: 9}}",
        "data: {participants: {file: people.csv, id: id, missing: 9}}",
    ],
)
def test_missing_codes_of_a_measure_or_a_file(tmp_path, plan):
    trial = load(write_trial(tmp_path, Y, plan, people=table(9, 2, "##USER_MISSING_97##", "Missing (not done)", ".a")))
    assert values(trial) == [-1, 2, -1, -1, -1]


def test_a_measure_s_missing_code_is_its_own(tmp_path):
    plan = "variables: {age: {type: count}}\noutcomes: {y: {type: count, missing: 9}}"
    assert load(write_trial(tmp_path, plan, people="id,arm,age,y\n1,c,9,9")).variables["age"].item() == 9


def test_results_beyond_a_limit(tmp_path):
    found = problems(write_trial(tmp_path, Y, people=table("< 5", "ND", 12)))
    assert [(own.cause, "read_as" in own.remedy) for own in found] == [
        ("this is a result beyond a limit of measurement", True),
        ("this may mean not detected, or not done", True),
    ]
    trial = load(write_trial(tmp_path, Y, 'outcomes: {y: {type: continuous, read_as: {"<5": 2.5, nd: 0}}}'))
    assert values(trial) == [2.5, 0, 12] and "read_as" in codes(section(trial, "analyses")["a"])


def test_full_width_digits_and_a_row_of_totals(tmp_path):
    assert values(load(write_trial(tmp_path, Y, people=table("１２．５")))) == [12.5]
    found = problems(write_trial(tmp_path, Y, people=table(1, 2) + "\nTotal,,3"))
    assert "this row is a summary, not a person" in [own.cause for own in found]


@pytest.mark.parametrize(
    ("cells", "rule", "options"),
    [
        (["0%", "50%"], "y == 0", ""),
        (["£0.00", "£1,200.50"], "y == 0", ""),
        (["ND", "12"], "y == 0", "read_as: {ND: 0}"),
        (["TRUE", "FALSE"], "y == true", ""),
        (["yes", "no"], "y in [1]", ""),
        (["007", "8"], 'y == "007" or y == 9', ""),
    ],
)
def test_equality_in_a_rule_reads_a_number_as_a_measure_would(tmp_path, cells, rule, options):
    plan = {"variables": {"met": {"type": "binary", "derive": rule}}}
    data = f"data: {{participants: {{file: people.csv, id: id, {options}}}}}"
    assert list(load(write_trial(tmp_path, data, plan, people=table(*cells))).variables["met"]) == [1, 0]


@pytest.mark.parametrize(
    ("cells", "missing", "expected"),
    [
        (["9,000", "99,000", "1,200.5"], "[9, 99]", [9000, 99000, 1200.5]),
        (["9,999", "1,200.5"], "[9999]", [-1, 1200.5]),
        (["£999.00", "£12.50"], "[999]", [-1, 12.5]),
        (["99.90000152587891", "6.5"], "[99.9]", [-1, 6.5]),
        (["9.000", "1.250,50"], "[9]", [9000, 1250.5]),
        (["-99,000", "6,5"], "[-99]", [-1, 6.5]),
    ],
)
def test_a_missing_code_is_a_number_however_it_is_written(tmp_path, cells, missing, expected):
    plan = f"outcomes: {{y: {{type: continuous, missing: {missing}}}}}"
    assert values(load(write_trial(tmp_path, plan, people=table(*cells)))) == expected


def test_a_status_s_missing_code_does_not_blank_a_time(tmp_path):
    plan = "outcomes: {y: {type: time_to_event, time: {months: t}, missing: [9, -99]}}"
    people = "id,arm,y,t\n1,c,1,9\n2,t,1,3\n3,t,9,4\n4,c,-99,-99\n5,c,1,5\n6,t,0,9"
    trial = load(write_trial(tmp_path, plan, "analyses: {a: {outcome: y, model: cox}}", people=people))
    assert section(trial, "analyses")["a"].n == 4
    assert [own.problem.column for own in trial.cautions] == ["t"]


def test_a_measure_s_own_missing_code_outranks_its_levels(tmp_path):
    plan = "outcomes: {y: {type: binary, event: 1, levels: [0, 1, 9], missing: [9]}}"
    assert values(load(write_trial(tmp_path, plan, people=table(1, 0, 9)))) == [1, 0, -1]


def test_a_thousand_among_ids_is_not_one(tmp_path):
    people = 'id,arm\n1,c\n"1,000",t\n"1,001",t'
    assert list(load(write_trial(tmp_path, people=people)).people) == ["1", "1000", "1001"]


def test_a_doubtful_death_time_or_predictor_is_flagged_beside_the_analysis(tmp_path):
    plan = """
    death: {months: died}
    variables: {x: {type: continuous}}
    scenarios: {imputed: {missing: {method: chained, imputations: 5, using: [x]}}}
    """
    rows = [
        f"{i},{'ct'[i % 2]},{i * 7 % 11 if i else ''},{-99 if i == 3 else i},{[*[''] * 16, 1, 2, 3, 999][i]}"
        for i in range(20)
    ]
    trial = load(write_trial(tmp_path, Y, plan, people="\n".join(["id,arm,y,x,died", *rows])))
    texts = " ".join(own.text for own in section(trial, "analyses")["a"].warnings)
    assert "column x: -99" in texts and "column died: 999" in texts


def test_a_first_row_of_words_is_not_a_second_header(tmp_path):
    people = "note,arm,y,,\n,c,yes,a,b\nx,t,no,a,b\nx,c,no,a,b"
    plan = "data: {participants: {file: people.csv}}\noutcomes: {y: {type: binary}}"
    assert len(load(write_trial(tmp_path, plan, people=people)).people) == 3


def test_a_second_header_of_numbers(tmp_path):
    plan = "outcomes: {y: {type: continuous, column: Pain 6}}"
    assert values(load(write_trial(tmp_path, plan, people="id,arm,Pain,\n,,0,6\n1,c,7,6\n2,t,5,3"))) == [6, 3]


@pytest.mark.parametrize(
    "cells",
    [
        ["2023-05-01", "2023-06-02"],  # none is left as text
        ["45047", "45079", "20/01/2023"],
        ["2023-05-01", "2023-06-02", "03/01/2023"],
    ],
)
def test_dates_that_the_plan_says_are_swapped_are_swapped_back(tmp_path, cells):
    data = "data: {participants: {file: people.csv, id: id, dates: day_first, dates_swapped: true}}"
    trial = load(write_trial(tmp_path, data, "recruitment: {date: y}", people=table(*cells)))
    assert list(map(str, trial.facts["randomised"]))[:2] == ["2023-01-05", "2023-02-06"]
