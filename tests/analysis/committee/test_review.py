"""Harms and conduct for a committee, against hand calculations and R."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from analysis.committee.conduct import site_against_the_rest
from analysis.committee.harms import rate_of
from analysis.kernels.forecasting import FollowUp, arrivals, event_days, site_rates
from analysis.results.committee import SeriousEvent
from components.committee.harms import marked_events
from tests import meetings
from tests.analysis.plan.keyed_trials import merged
from tests.support import everything, load, parse_yaml, write_trial

RULE = parse_yaml(meetings.PLAN)
SMALL = {
    "people": """id,arm,site,joined,y0,y6,relapse,time
        ZZ1,c,1,2024-01-01,1,2,0,12
        ZZ2,c,1,2024-01-01,1,,0,3
        ZZ3,c,2,2024-03-01,2,,0,12
        ZZ4,t,2,2024-01-01,3,5,0,9
        ZZ5,t,1,2025-04-01,4,,0,2
        ZZ6,t,2,2024-12-10,4,,0,6""",
    "left": "id,event,month\nZZ2,withdrew,3\nZZ4,died,9",
    "events": """id,month,term,severity,serious
        ZZ1,2,fall,1,0
        ZZ1,4,fall,3,1
        ZZ2,1,rash,2,0
        ZZ5,1,ZZneedle,2,1
        ZZ6,1,rash,,0""",
}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return load(write_trial(tmp_path_factory.mktemp("small"), meetings.PLAN, {"data_cut": "2025-07-01"}, **SMALL))


def test_time_at_risk_worst_severity_and_the_first_serious_event(small):
    found = everything(small, "coded", b"key")["harm_review"]
    control = min(found["years"], key=lambda arm: abs(found["years"][arm] - 27 / 12))
    treated = next(arm for arm in found["years"] if arm != control)
    # 12 + 3 + 12 months; and 9 months, with 91 and 203 days up to the cut
    assert [found["years"][own] for own in (control, treated)] == approx([27 / 12, 9 / 12 + 294 / 365.25])
    assert found["rates"][0]["arms"][control]["rate"] == approx(300 / 2.25)
    worst = {label: [own[arm]["n"] for arm in (control, treated)] for label, own in found["worst"].items()}
    assert worst == {
        "No adverse event": [1, 1],
        "Mild": [0, 0],
        "Moderate": [1, 1],
        "Severe": [1, 0],
        "Only events with no severity": [0, 1],
    }
    curves = found["first_serious"]["survival"]
    assert (curves[control]["share"][1], curves[treated]["share"][1:3]) == (approx(1 / 2), approx([2 / 3, 0]))


def test_the_listing_has_pseudonyms_and_no_marked_term(small):
    first, second = (everything(small, "coded", key)["harm_review"]["listing"] for key in (b"key", b"another"))
    assert sorted(own["what"] for own in first) == ["Death", "Fall", "Other or not specified"] and "ZZ" not in str(
        first
    )
    names = [own["pseudonym"] for own in first]
    assert names == sorted(names) and not {*names} & {own["pseudonym"] for own in second}
    assert not any(name in str(everything(small, view)) for name in names for view in ("pooled", "rehearsal"))


def test_a_rate_s_interval_is_exact_until_events_cluster_in_people():
    years = np.full(4, 0.5)
    spread = rate_of(np.array([1, 1, 1, 0]), years, None)
    assert (spread.low, spread.high) == approx((30.9336061, 438.3636535))  # poisson.test(3, 0.02)
    lumped = rate_of(np.array([3, 0, 0, 0]), years, None)
    assert lumped.high == approx(150 * np.exp(stats.t.ppf(0.975, 3)))  # the standard error equals the rate


def test_new_changed_and_removed_rows():
    def rows(*each):
        return [
            SeriousEvent(pseudonym=who, arm="A", month=1, what="Fall", details={"Outcome": how}) for who, how in each
        ]

    before = rows(("a", "open"), ("b", "open"), ("c", "open"))
    assert marked_events(rows(("a", "open"), ("a", "open"), ("b", "over")), before) == (["", "New", "Changed"], 1)


def test_lateness(small):
    late = {
        own["label"]: (own["due"], list(own["awaited"].values()))
        for own in everything(small, "pooled")["conduct"]["lateness"]
    }
    # At 6 months ZZ6 is 20 days late and ZZ3 ten months. ZZ2 has left, and ZZ5 is not due.
    assert late["6"] == (4, [1, 0, 1])


def test_a_site_s_exact_test():
    cells = {(0, True, True): 4, (0, True, False): 1, (0, False, True): 2, (0, False, False): 7}
    cells |= {(1, True, True): 3, (1, True, False): 2, (1, False, True): 3, (1, False, False): 8}
    rows = pd.DataFrame([key for key, n in cells.items() for _ in range(n)])
    # mantelhaen.test(array(c(4, 1, 2, 7, 3, 2, 3, 8), c(2, 2, 2)), exact = TRUE, alternative = "greater")
    assert site_against_the_rest(rows[2], rows[1], rows[0]) == approx((30 / 14 + 30 / 16, 0.0270169391))


def test_only_the_site_that_loses_its_forms_stands_out(tmp_path):
    data = meetings.tables(meetings.SECOND)
    data["people"]["y6"] = data["people"]["y6"].mask(data["people"]["site"] == 3)
    sites = everything(load(write_trial(tmp_path, meetings.PLAN, {"data_cut": meetings.SECOND}, **data)), "pooled")[
        "conduct"
    ]["sites"]
    assert [
        (own["label"], what) for own in sites for what, found in own["measures"].items() if found["stands_out"]
    ] == [("3", "A form missing")]


def test_one_site_s_forecast_is_the_closed_form():
    rng = np.random.default_rng(1)
    days = arrivals(site_rates(np.array([60.0]), np.array([300.0]), 20_000, rng), np.zeros(1), 40, rng)[:, -1]
    # With a rate of Gamma(60, 300), the wait for 40 more is 300 × 40/60 times an F on 80 and 120 df.
    assert np.quantile(days, [0.025, 0.5, 0.975]) == approx(200 * stats.f.ppf([0.025, 0.5, 0.975], 80, 120), rel=0.02)


def test_a_site_adds_nobody_until_it_opens():
    days = arrivals(np.array([[1e-9, 5.0]] * 50), np.array([0, 100.0]), 3, np.random.default_rng(1))
    assert days.min() > 100 and days.max() < 105


def test_the_events_expected_of_those_at_risk():
    seen = FollowUp(events=4000, losses=2000, days_at_risk=1e6, unseen=np.zeros(500))
    days = event_days(seen, np.zeros((400, 0)), np.random.default_rng(1))
    assert (days <= 200).sum(axis=1).mean() == approx(500 * 2 / 3 * -np.expm1(-0.006 * 200), rel=0.01)


def test_both_forecasts_of_a_running_trial(tmp_path):
    plan = merged(RULE, "interim: {analysis: relapse, planned: 100}")
    found = everything(load(meetings.write_as_of(tmp_path, meetings.FIRST, plan)), "pooled")["conduct"]
    earliest, latest = (str(found["recruitment"][key]) for key in ("earliest", "latest"))
    assert earliest < meetings.tables("2027-01-01")["people"]["joined"].max() < latest
    assert str(date(2025, 3, 1)) < str(found["events"]["earliest"]) < str(found["events"]["latest"])


def test_the_sample_size_is_estimated_again_from_the_pooled_risk(tmp_path):
    plan = """
outcomes: {y: {type: binary}}
analyses: {a: {outcome: y, model: logistic}}
sample_size: {risks: [0.6, 0.4], power: 0.9}
"""
    people = pd.DataFrame({"id": range(125), "arm": np.resize(["c", "t"], 125), "y": [1] * 30 + [0] * 70 + [None] * 25})
    found = everything(load(write_trial(tmp_path, plan, people=people)), "pooled")["sample_size"]
    # power.prop.test(p1 = 0.4, p2 = 0.2, power = 0.9) is 108.2 an arm; a fifth have no outcome.
    assert (found["re_estimated_to_analyse"], found["re_estimated_to_randomise"]) == (218, 273)


def review(folder, change, **tables):
    trial = load(write_trial(folder, merged(RULE, change), {"data_cut": "2025-07-01"}, **SMALL | tables))
    return everything(trial, "coded", b"key")["harm_review"]


def test_an_efficacy_event_does_not_end_the_time_at_risk_and_a_late_harm_is_left_out(tmp_path):
    relapsed = SMALL["people"].replace(",0,12", ",1,1")
    found = review(
        tmp_path, "interim: {analysis: relapse}", people=relapsed, events=SMALL["events"] + "\nZZ3,15,fall,1,1"
    )
    assert 27 / 12 in map(approx, found["years"].values())
    assert sum(own["events"] for own in found["rates"][0]["arms"].values()) == 5
    assert "1 adverse event and 0 deaths" in found["warnings"][-1]["text"]


def test_an_unknown_severity_is_not_the_worst(tmp_path):
    change = "data: {adverse_events: {severity: {levels: {9: Unknown}}}}"
    found = review(tmp_path, change, events=SMALL["events"] + "\nZZ1,5,fall,9,0")["worst"]
    assert sum(own["n"] for own in found["Severe"].values()) == 1 and "Unknown" not in found


def test_follow_up_that_has_ended_is_not_late_and_a_log_response_has_no_re_estimate(tmp_path):
    data = meetings.tables(meetings.SECOND)
    people = data["people"]
    data["people"] = people.assign(time=people["time"].clip(upper=3), relapse=people["relapse"] * (people["time"] < 3))
    plan = merged(RULE, "{analyses: {primary: {response: log}}}") | {"data_cut": meetings.SECOND}
    found = everything(load(write_trial(tmp_path, plan, **data)), "pooled")
    assert sum(found["conduct"]["lateness"][-1]["awaited"].values()) == 0
    assert found["sample_size"]["re_estimated_to_analyse"] is None
