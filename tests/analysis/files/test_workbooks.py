"""What spreadsheets do to data, in each kind of workbook."""

from datetime import date

import pytest

from analysis.sections import outline
from tests.analysis.files.workbooks import ERROR, PERCENT, WRITERS
from tests.support import codes, load, problems, write_trial

Y = "outcomes: {y: {type: continuous}}"
DATED = "recruitment: {date: y}"


@pytest.fixture(params=WRITERS)
def saved(request, tmp_path):
    def save(rows, *plans, merged=(), options=""):
        (tmp_path / f"a.{request.param}").write_bytes(WRITERS[request.param](rows, merged))
        return write_trial(tmp_path, f"data: {{participants: {{file: a.{request.param}, id: id, {options}}}}}", *plans)

    return save


def column(*cells):
    return [["id", "arm", "y"], *([number, "ct"[number % 2], cell] for number, cell in enumerate(cells, start=1))]


def values(trial, name="y"):
    return list(trial.outcomes[name].iloc[:, -1])


def test_numbers_text_and_an_escaped_line_break(saved):
    rows = [
        ["Export"],
        [],
        ["id", "arm", "y", "My_x000D_\nsite"],
        [1, "c", 1.234, "North_x000D_"],
        [2, "t", "7", "North"],
    ]
    trial = load(saved(rows, Y, "variables: {site: {type: categorical, column: My site}}"))
    assert (values(trial), trial.levels["site"], outline(trial).warnings) == ([1.234, 7], {"North": "North"}, [])


@pytest.mark.parametrize("measure", [Y, "variables: {y: {type: categorical}}", "variables: {y: {type: binary}}", DATED])
def test_an_error_cell_is_no_value_of_any_kind(saved, measure):
    (problem,) = problems(saved(column(("#REF!", ERROR)), measure))
    assert (problem.row, problem.found, "spreadsheet's error" in problem.cause) == (2, "#REF!", True)


def test_an_error_cell_can_be_declared_missing(saved):
    trial = load(saved(column(("#REF!", ERROR), 2), Y, options="missing: ['#REF!']"))
    assert trial.outcomes["y"].count().item() == 1


def test_a_cell_merged_down_is_each_row_s(saved):
    path = saved(column(5, None, 7, None), "variables: {y: {type: categorical}}", merged=[(1, 2, 2, 2)])
    trial = load(path)
    assert (list(trial.variables["y"].fillna("")), outline(trial).warnings) == (["5", "5", "7", ""], [])
    assert codes(outline(load(saved(column(5, None, 7, None), Y, merged=[(1, 2, 2, 2)])))) == ["merged"]


@pytest.mark.parametrize(
    ("other", "options", "expected", "warned"),
    [
        (90, "", [80, 90], True),
        (0.9, "", [0.8, 0.9], True),
        ((0.9, PERCENT), "", [0.8, 0.9], True),
        ((0.9, PERCENT), "percentages: as_shown", [80, 90], False),
    ],
)
def test_percentages(saved, other, options, expected, warned):
    trial = load(saved(column((0.8, PERCENT), other), Y, options=options))
    assert (values(trial), codes(outline(trial))) == (expected, ["percentages"] * warned)


def test_dates_that_were_half_converted(saved):
    rows = column(date(2024, 2, 3), date(2024, 5, 3), date(2024, 8, 3), "14/03/2024")
    assert "swapped their day and month" in problems(saved(rows, DATED))[0].cause
    months = [
        [day.month for day in load(saved(rows, DATED, options=f"dates_swapped: {answer}")).facts["randomised"]]
        for answer in ("true", "false")
    ]
    assert months == [[3, 3, 3, 3], [2, 5, 8, 3]]


def test_serial_dates(saved):
    trial = load(saved(column(45352, date(2024, 3, 2)), DATED))
    assert (list(trial.facts["randomised"]), codes(outline(trial))) == ([date(2024, 3, 1), date(2024, 3, 2)], ["dates"])
    assert "which day it counts from" in problems(saved(column(23436), DATED))[0].cause
    assert load(saved(column(23436), DATED, options="dates: days_since_1960")).facts["randomised"].item() == date(
        2024, 3, 1
    )


GROUPS, NAMES = ["Pain", None, "Sleep", None], ["Baseline", "Month 6", "Baseline", "Month 12"]


@pytest.mark.parametrize(
    ("header", "merged"),
    [
        ([["id", "arm", *GROUPS], [None, None, *NAMES]], [(0, 1, 0, 0), (0, 1, 1, 1), (0, 0, 2, 3), (0, 0, 4, 5)]),
        ([["id", "arm", *GROUPS], [None, None, *NAMES]], []),
        ([[None, None, *GROUPS], ["id", "arm", *NAMES]], [(0, 0, 2, 3), (0, 0, 4, 5)]),
        ([[None, None, *GROUPS], ["id", "arm", *NAMES]], []),
    ],
)
def test_a_header_in_two_rows(saved, header, merged):
    rows = [*header, [1, "c", 1, 2, 3, 4]]
    plan = "outcomes: {a: {type: count, column: Month 6}, b: {type: count, column: Sleep Baseline}, c: {type: count, column: Sleep Month 12}}"
    trial = load(saved(rows, plan, merged=merged))
    assert [values(trial, name) for name in "abc"] == [[2], [3], [4]]
    for vague in ("Pain", "Baseline"):
        assert "no column" in problems(saved(rows, f"outcomes: {{{vague}: {{type: count}}}}", merged=merged))[0].cause
