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
