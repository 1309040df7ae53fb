"""Exposure and diaries, worked by hand."""

import numpy as np
import pytest
from pytest import approx

from analysis.plan.wedge import Term, Timing
from analysis.sections import outline
from analysis.trial.exposure import describe_timing, dose, stages, term_dose, timing_of
from tests.support import load, problems, section, write_trial

PLAN = """
design: stepped_wedge
time_zero: 2020-01-01
data:
  participants: {file: people.csv, id: id}
  visits: {file: visits.csv, id: id, visit: period}
visits: {periods: 4, days: 28}
variables: {school: {type: categorical, levels: [a, b]}}
outcomes: {y: {type: continuous}}
"""
PEOPLE = "id,step,school,began,passed\n1,1,a,2020-01-29,2020-03-10\n2,2,b,2020-02-12,\n3,2,b,,"
VISITS = "id,period,on,y\n1,1,0,1\n1,2,0.5,2\n1,3,yes,3\n1,4,1,5\n2,1,no,1\n2,2,0,1\n2,3,0,4\n2,4,1,4\n3,1,0,2"
PERIODS, PERIOD = list("1234"), 28 * 12 / 365.25


def folder(path, sequences, *plans, **tables):
    design = f"sequences: {{column: step, stratum: school, {sequences}}}"
    return write_trial(path, {"arms": None}, PLAN, design, *plans, **{"people": PEOPLE, "visits": VISITS} | tables)


def doses(trial, **timing):
    return dose(trial, timing_of(trial, Timing(**timing)), PERIODS).to_numpy()


def test_exposure_from_a_schedule_a_column_or_dates(tmp_path):
    planned = [[0, 1, 1, 1], [0, 0, 1, 1], [0, 0, 1, 1]]
    assert doses(load(folder(tmp_path, "schedule: {1: 2, 2: 3}"))).tolist() == planned
    both = load(folder(tmp_path, "schedule: {1: 2, 2: 3}, exposure: on"))
    assert doses(both).tolist() == [[0, 0.5, 1, 1], [0, 0, 0, 1], [0, 0, 0, 1]]
    assert doses(both, as_planned=True).tolist() == planned
    assert doses(load(folder(tmp_path, "start: began"))).tolist() == [[0, 1, 1, 1], [0, 1, 1, 1], [0, 0, 0, 0]]


def test_lags_by_stratum_slopes_and_plateaus(tmp_path):
    trial = load(folder(tmp_path, "start: began"))  # on days 28 and 42
    assert doses(trial, per_months=PERIOD)[:2] == approx(np.array([[0, 1, 2, 3], [0, 0.5, 1.5, 2.5]]))
    lagged = doses(trial, lag_months={"a": 0, "b": PERIOD}, plateau_months=2 * PERIOD)
    assert lagged[:2] == approx(np.array([[0, 0.5, 1, 1], [0, 0, 0.25, 0.75]]))
    assert doses(trial, per_months=PERIOD, plateau_months=2 * PERIOD)[0] == approx([0, 1, 2, 2])


def test_transitions_and_added_terms(tmp_path):
    trial = load(folder(tmp_path, "start: began, transition_until: passed"))  # the first passes on day 69
    assert stages(trial, PERIODS).to_numpy().tolist() == [
        ["before", "during", "during", "after"],
        ["before", "during", "during", "during"],
        ["before"] * 4,
    ]
    assert list(term_dose(trial, Term(until="passed"), PERIODS).iloc[0]) == [0, 1, 0, 0]
    assert list(term_dose(trial, Term(start="passed"), PERIODS).iloc[0]) == [0, 0, 1, 1]
    found = section(trial, "wedge")
    assert [own.mean for own in found.outcomes["y"].stages.values()] == approx([4 / 3, (2.5 + 3) / 2, 5])
    assert (found.cells["2"]["1"].with_data, found.cells["2"]["2"].in_transition) == (2, 1)


DIARY = """
data:
  participants: {file: people.csv, id: id}
  diary: {file: diary.csv, id: id, counts: [big, small], free_days: {calm: [big]}, LAYOUT}
outcomes:
  all: {type: count, derive: diary.big + diary.small}
  days: {type: count, column: diary.days}
  calm: {type: count, column: diary.calm}
"""
WIDE = "id,date,big,small\n1,2020-01-01,1,2\n1,2020-01-02,,\n1,2020-01-28,0,1\n1,2020-01-29,0,0\n1,2019-12-31,9,9"
LONG = (
    "id,date,kind,count\n1,2020-01-01,big,1\n1,2020-01-01,small,2\n1,2020-01-28,small,1\n1,2020-01-29,big,0\n"
    "1,2019-12-31,big,9"
)


@pytest.mark.parametrize(("layout", "diary"), [("date: date", WIDE), ("type: kind", LONG)])
def test_an_unrecorded_day_is_not_a_day_without_events(tmp_path, layout, diary):
    trial = load(folder(tmp_path, "start: began", DIARY.replace("LAYOUT", layout), diary=diary))
    assert {name: own.loc["1"].to_dict() for name, own in trial.outcomes.items()} == {
        "all": {"1": 4, "2": 0},
        "days": {"1": 2, "2": 1},
        "calm": {"1": 1, "2": 1},
    }
    assert trial.outcomes["all"].loc["2"].isna().all()
    assert outline(trial).warnings[0].text.startswith("Not counted: 1 diary day")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("1,2020-01-01,0,0", "row 7, column date: a duplicate"),
        ("1,2020-01-05,1,", "row 7, column small: the day's other counts"),
        ("1,2020-02-30,1,1", "row 7, column date: this is not a date"),
        ("9,2020-01-05,1,1", "row 7, column id: this person is not in the trial"),
    ],
)
def test_a_doubtful_diary_row_is_refused(tmp_path, row, words):
    path = folder(tmp_path, "start: began", DIARY.replace("LAYOUT", "date: date"), diary=f"{WIDE}\n{row}")
    assert words in " ".join(map(str, problems(path)))


@pytest.mark.parametrize(
    ("sequences", "words"),
    [
        ("schedule: {1: 2}", "this sequence has no start"),
        ("schedule: {1: 2, 2: 9}", "there is no visit '9'"),
        ("exposure: y", "a number from 0 to 1"),
        ("start: passed, transition_until: began", "ends before it starts"),
        ("start: began, timing: {lag_months: {a: 1}}", "each of the `levels`"),
        ("start: began, timing: {as_planned: true}", "needs the `schedule`"),
    ],
)
def test_a_roll_out_that_cannot_be_is_refused(tmp_path, sequences, words):
    assert words in " ".join(map(str, problems(folder(tmp_path, sequences))))


DATED = "id,period,filled,y\n1,1,2020-02-05,1\n1,2,2020-02-12,2\n2,2,2020-02-10,1\n2,3,,4"


def test_time_on_treatment_is_taken_on_a_visit_s_own_date_but_not_for_a_diary(tmp_path):
    plan = """
    data:
      participants: {file: people.csv, id: id}
      visits: {file: visits.csv, id: id, visit: period}
      diary: {file: diary.csv, id: id, counts: [big]}
    outcomes: {y: {type: continuous}, twice: {type: count, derive: 2 * diary.big}}
    """
    trial = load(folder(tmp_path, "start: began, measured_on: filled", plan, visits=DATED, diary=WIDE))
    slope = Timing(per_months=PERIOD)  # the first two start on days 28 and 42, and answer on days 35, 42 and 40
    assert dose(trial, slope, PERIODS, "y").to_numpy()[:2] == approx(np.array([[0.25, 0.5, 2, 3], [0, 0, 1.5, 2.5]]))
    assert dose(trial, slope, PERIODS, "twice").to_numpy()[:2] == approx(np.array([[0, 1, 2, 3], [0, 0.5, 1.5, 2.5]]))


def test_visits_dated_out_of_order_are_refused(tmp_path):
    path = folder(tmp_path, "start: began, measured_on: filled", visits=DATED.replace("02-12", "02-01"))
    assert "dated before an earlier visit" in problems(path)[0].cause


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("2020-02-10", "2019-12-10", "before time zero"), ("2020-02-12", "2031-02-12", "data cut")],
)
def test_a_visit_dated_outside_the_trial_is_refused(tmp_path, old, new, words):
    path = folder(tmp_path, "start: began, measured_on: filled", "data_cut: 2020-06-01", visits=DATED.replace(old, new))
    assert words in problems(path)[0].cause


def test_the_method_counts_the_visits_with_no_date(tmp_path):
    trial = load(folder(tmp_path, "start: began, measured_on: filled", visits=DATED))
    assert "at the period's end for the 1 visit with none" in describe_timing(trial, Timing(), "y")


def test_an_order_drawn_person_by_person(tmp_path):
    people = "id,step,school,began,place\n1,1,a,2020-01-29,1\n2,2,b,2020-02-12,2\n3,2,b,2020-03-01,1"
    trial = load(folder(tmp_path, "start: began, order: place", people=people))
    found = [(own.stratum, own.position, own.out_of_turn) for own in section(trial, "wedge").order]
    assert (found, outline(trial).group_name) == ([("1", 1, False), ("2", 1, False), ("2", 2, True)], "stratum")
    twice = folder(tmp_path, "start: began, order: place", people=people.replace("12,2", "12,1"))
    assert "has this place" in problems(twice)[0].cause


def test_somebody_who_has_left_is_not_in_transition(tmp_path):
    people = PEOPLE.replace("3,2,b,,", "3,2,b,2020-02-12,")  # with no data after the first period
    found = section(load(folder(tmp_path, "start: began, transition_until: passed", people=people)), "wedge")
    assert found.cells["2"]["4"].in_transition == 1


def test_a_count_with_per_is_summarised_as_a_rate(tmp_path):
    plan = DIARY.replace("LAYOUT", "date: date").replace(
        "diary.small}", "diary.small, per: {outcome: days, times: 28}}"
    )
    course = section(load(folder(tmp_path, "start: began", plan, diary=WIDE)), "outcomes").courses["all"]
    assert (course.visits["1"].overall.mean, course.unit) == (4 / 2 * 28, "per 28 days")
