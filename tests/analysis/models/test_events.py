"""Times to an event, beside R's survival and cmprsk, on trials that the acceptance cases do not use them for."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from analysis.kernels.cox import fit_cox
from analysis.kernels.fine_gray import fit_fine_gray
from analysis.kernels.incidence import Incidence
from analysis.kernels.risk_sets import Spells
from tests.analysis.models.test_against_r import RETINOPATHY
from tests.support import case, codes, figures, load, public, refusal, section, shared, write_trial

CGD = """
data: {participants: {file: $cgd, id: id, where: enum == 1}, events: {file: $cgd, id: id}}
arms: {column: treat, levels: [placebo, rIFN-g], control: placebo}
variables: {age: {type: continuous}, hospital: {type: categorical, column: hos.cat}}
outcomes:
  infection:
    {type: time_to_event, recurrent: true, column: status, time: {days: tstop, start: tstart}, better: later, at_times: {days: [182, 900]}}
analyses:
  all: {outcome: infection, model: andersen_gill, adjust: age}
  own: {outcome: infection, model: andersen_gill, adjust: age, errors: model}
  first: {outcome: infection, model: cox, adjust: age, strata: hospital, errors: model}
  plain: {outcome: infection, model: cox}
  mean: {outcome: infection, model: rmst, up_to: {days: 300}, one_sided: true}
  risk: {outcome: infection, model: cumulative_risk, up_to: {weeks: 26}}
  late: {outcome: infection, model: rmst, up_to: {years: 2}}
"""
DRUG = "rIFN-g"


@pytest.fixture(scope="module")
def cgd(tmp_path_factory):
    trial = public(tmp_path_factory.mktemp("cgd"), CGD)
    return section(trial, "analyses"), section(trial, "outcomes").courses["infection"]


def test_every_infection(cgd):
    # m <- coxph(Surv(tstart, tstop, status) ~ treat + age, cgd, cluster = id); m$naive.var; cox.zph(m)
    found = cgd[0]
    assert figures(found["all"].effects[DRUG], "log", "se") == approx([-1.12008242, 0.30993094])
    assert found["own"].effects[DRUG].se == approx(0.26127814)
    assert found["all"].tests["proportional_hazards"].p == approx(0.51473322)
    assert (found["all"].n, found["all"].details.statistics["events"]) == (128, 76)
    assert "repeats_ignored" in codes(found["own"]) and "repeats_ignored" not in codes(found["all"])
    # summary(survfit(Surv(tstart, tstop, status) ~ treat, cgd, id = id), times = 300): cumhaz, std.chaz and n.risk
    curve, month = cgd[1].mean_count["placebo"], 300 * 12 / 365.25
    step = np.searchsorted(curve.months, month + 1e-9) - 1
    assert (curve.share[step], curve.high[step]) == approx(
        (0.892971559, 0.892971559 * np.exp(1.959964 * 0.168189179 / 0.892971559))
    )
    assert curve.at_risk[np.argmin(np.abs(np.array(cgd[1].risk_months) - month))] == 28


def test_the_first_infection_within_strata(cgd):
    # m <- coxph(Surv(tstop, status) ~ treat + age + strata(hos.cat), first); cox.zph(m); survdiff, without age
    found = cgd[0]["first"]
    assert figures(found.effects[DRUG], "log", "se") == approx([-1.18587381, 0.34032039], rel=1e-5)
    assert (found.tests["proportional_hazards"].p, found.tests["log_rank"].statistic) == approx(
        (0.89365715, 12.35814602)
    )
    # z <- cox.zph(coxph(Surv(tstop, status) ~ treat, first)); l <- lm(z$y ~ poly(z$x, 3)); its first and last fitted
    # values; and sqrt(44 * var * hatvalues(l)[1])
    trend = cgd[0]["plain"].details.hazard_ratios[DRUG]
    assert np.log([trend.estimate[0], trend.estimate[-1], trend.high[0]]) == approx(
        [-3.2602099, -3.0296604, -3.2602099 + 1.959964 * 1.1333774], abs=1e-5
    )


def test_restricted_means_and_stated_times(cgd):
    # s <- survfit(Surv(tstop, status) ~ treat, first, conf.type = "log-log"); summary(s, rmean = 300); summary(s, times = 182)
    found, course = cgd
    mean = found["mean"]
    assert figures(mean.effects[DRUG], "estimate", "se") == approx(
        [273.258457 - 225.937757, np.hypot(13.2714873, 7.51226448)]
    )
    assert figures(mean.least_squares_means["once"]["placebo"], "estimate", "se") == approx([225.937757, 13.2714873])
    assert (mean.unit, mean.better, mean.effects[DRUG].p < 0.01) == ("days", "higher", True)
    assert figures(found["risk"].effects[DRUG], "estimate", "se") == approx(
        [0.719457014 - 0.888331941, np.hypot(0.05618074, 0.039790151)]
    )
    assert figures(course.at_times["182 days"]["placebo"], "estimate", "low", "high", "at_risk") == approx(
        [0.719457014, 0.592091054, 0.813138292, 45]
    )
    assert course.at_times["900 days"]["placebo"] is None and "followed for 2 years" in found["late"].unavailable


def test_the_log_rank_test_with_two_eyes_a_person(tmp_path):
    # coxph(Surv(futime, status) ~ trt, retinopathy, cluster = id)$rscore; survdiff(Surv(futime, status) ~ trt)
    eyes = pd.read_csv(shared("data/retinopathy.csv"))
    tests = section(load(write_trial(tmp_path, RETINOPATHY, eyes=eyes)), "primary").tests
    assert (tests["robust_log_rank"].statistic, tests["log_rank"].statistic) == approx((26.341354, 22.245695))
    assert "independent" in tests["log_rank"].note


def test_competing_risks_with_many_ties(tmp_path):
    trial = public(
        tmp_path,
        """
data: {participants: {file: $periodontal, id: PID}}
arms: {column: Group, levels: [C, T], control: C}
variables: {Age: {type: continuous}}
outcomes:
  birth:
    {type: time_to_event, column: Birth.outcome, event: Live birth, competing: [Non-live birth, Elective abortion], time: {days: GA.at.outcome}}
analyses: {a: {outcome: birth, model: fine_gray, adjust: Age}}
""",
    )
    # cmprsk::crr(GA.at.outcome, status, cbind(Group == "T", Age), gtol = 1e-10)
    assert figures(section(trial, "primary").effects["T"], "log", "se") == approx([0.100970035, 0.068062463])


def test_cumulative_incidence(tmp_path):
    outcome = "outcomes: {death: {type: time_to_event, column: status, event: 2, competing: 1, time: {days: time}, at_times: {years: 5}}}"
    course = section(case(tmp_path, "methods/pbc", outcome), "outcomes").courses["death"]
    # summary(survfit(Surv(time, factor(status)) ~ trt, pbc, conf.type = "log-log"), times = 5 * 365.25)
    assert figures(course.at_times["5 years"]["1"], "estimate", "low", "high") == approx(
        [0.28440141, 0.214391731, 0.358208252]
    )
    other = course.competing_incidence["1"]
    assert other.share[np.searchsorted(other.months, 60) - 1] == approx(0.045905859)
    assert (course.survival, course.time_unit) == ({}, "years")


def random_spells(seed, n=40):
    rng = np.random.default_rng(seed)
    status = rng.integers(0, 3, n)
    return rng.normal(size=(n, 2)), Spells(rng.integers(1, 15, n) * 1.0, status == 1, competing=status == 2), rng


@given(st.integers(0, 1000))
def test_cutting_follow_up_into_spells_changes_no_estimate(seed):
    x, spells, rng = random_spells(seed)
    cut, stratum = spells.stop * rng.uniform(0.1, 0.9, len(x)), rng.integers(0, 2, len(x))
    whole = fit_cox(x, Spells(spells.stop, spells.event, stratum=stratum))
    parts = Spells(
        np.r_[cut, spells.stop], np.r_[np.zeros(len(x), bool), spells.event], np.r_[0 * cut, cut], np.tile(stratum, 2)
    )
    found = fit_cox(np.vstack([x, x]), parts)
    assert found.beta == approx(whole.beta, abs=1e-6) and found.scores.reshape(2, -1, 2).sum(axis=0) == approx(
        whole.scores, abs=1e-6
    )


@given(st.integers(0, 1000))
def test_with_nothing_competing_and_no_ties_fine_gray_is_cox(seed):
    x, spells, rng = random_spells(seed)
    spells = Spells(rng.random(len(x)), spells.event)
    assert fit_fine_gray(x, spells).scores == approx(fit_cox(x, spells).scores, abs=1e-6)


@given(st.integers(0, 1000))
def test_a_curve_s_error_is_that_of_each_person_s_influence(seed):
    curve = (incidence := Incidence(random_spells(seed)[1])).curve()
    each = [incidence.risk_by(time) for time in curve.time]
    assert (curve.value, curve.se) == (
        approx([own[0] for own in each]),
        approx([np.linalg.norm(own[1]) for own in each]),
    )


PEOPLE = """
id,arm,start,died_on,last_seen,died,follow-up,a,b
1,c,2020-01-01,2020-01-31,2020-01-20,1,30,30,100
2,t,2020-02-01,,2020-03-01,0,29,500,29
3,c,2020-02-28,,2020-03-01,0,2,2,7
4,t,2020-01-01,,,0,,,4
"""


def timed(time):
    return f"outcomes: {{died: {{type: time_to_event, time: {time}}}}}"


@pytest.mark.parametrize(
    "time",
    [
        "{from_date: start, to_date: [died_on, last_seen]}",
        "{days: follow-up}",
        "{days: 'min(a, b)'}",
        "{hours: 'min(a, b) * 24'}",
    ],
)
def test_a_time_from_dates_a_header_or_a_formula(tmp_path, time):
    days = load(write_trial(tmp_path, timed(time), people=PEOPLE)).times["died"] * 365.25 / 12
    assert list(days) == approx([30, 29, 2, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("time", "words"),
    [
        ("{from_date: last_seen, to_date: start}", "row 2, column start: this date is before that in last_seen"),
        ("{from_date: died_on, to_date: last_seen}", "row 3, column died_on: the date to count from is missing"),
        ("{days: a - b}", "a negative time"),
        ("{days: a - c}", "there is no column 'c'"),
        ("{days: a, start: b}", "go with `recurrent: true`"),
    ],
)
def test_a_time_that_cannot_be(tmp_path, time, words):
    assert words in refusal(write_trial(tmp_path, timed(time), people=PEOPLE))


def test_hundredths_of_a_second_are_not_ties(tmp_path):
    people = pd.DataFrame({"id": range(8), "arm": list("ctcttcct"), "died": 1, "t": 20 + np.arange(8) / 100})
    plans = [(timed(f"{{{unit}: t}}"), "analyses: {a: {outcome: died, model: cox}}") for unit in ("seconds", "years")]
    short, long = (section(load(write_trial(tmp_path, *own, people=people)), "primary").effects["t"] for own in plans)
    assert figures(short, "estimate", "se") == approx(figures(long, "estimate", "se"))


def falls(folder, time, rows):
    plan = f"""
data: {{participants: {{file: people.csv, id: id}}, events: {{file: falls.csv, id: id}}}}
outcomes: {{fell: {{type: time_to_event, recurrent: true, time: {time}}}}}
"""
    return write_trial(folder, plan, people="id,arm,seen\n1,c,10\n2,t,8\n3,c,6", falls=rows.replace(" ", "\n"))


def test_a_list_of_events_is_the_same_as_its_spells(tmp_path):
    listed = load(falls(tmp_path, "{months: at, followed: seen}", "id,at 1,7 1,2 3,6"))
    spells = load(falls(tmp_path, "{months: at}", "id,at,fell 1,2,1 1,7,1 1,10,0 2,8,0 3,6,1"))
    assert list(listed.times["fell"]) == [2, 8, 6] and list(listed.outcomes["fell"]["once"]) == [1, 0, 1]
    first, second = (section(own, "outcomes").courses["fell"] for own in (listed, spells))
    assert first == second and first.mean_count["c"].share == [0, 0.5, 1, 2, 2]


@pytest.mark.parametrize(
    ("time", "rows", "words"),
    [
        ("{months: at, followed: seen}", "id,at 1,7 1,7", "row 3, column at: there is no time at risk before this"),
        ("{months: at, followed: seen}", "id,at 3,7", "row 4, column seen: follow-up is missing, or ends before"),
        ("{months: at, followed: seen}", "id,at 9,7", "this person is not in the trial"),
        ("{months: at, start: since}", "id,since,at,fell 1,0,5,1 1,4,9,0", "row 3, column since: this spell overlaps"),
        ("{months: at, start: since}", "id,since,at,fell 1,2,5,1", "first spell does not start at 0"),
        ("{months: at}", "id,at,fell 1,,1", "row 2, column at: a value is needed here"),
        ("{months: when}", "id,at,fell 1,3,1", "no `events` table"),
    ],
)
def test_spells_that_cannot_be(tmp_path, time, rows, words):
    assert words in refusal(falls(tmp_path, time, rows))
