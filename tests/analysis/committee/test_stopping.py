"""The stopping rule in each view."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from analysis.results.outline import STOPPING_RULE
from tests import meetings
from tests.analysis.plan.keyed_trials import merged
from tests.support import case, codes, everything, load, parse_yaml, refusal, section

RULE = parse_yaml(meetings.PLAN)


def written(folder, change="{}", **keys):
    return meetings.write_as_of(folder, meetings.SECOND, merged(RULE, change), **keys)


def test_the_repeated_interval_and_the_powers(tmp_path):
    rule = "interim: {planned: 948, earlier_looks: [400], power: 0.8, efficacy: {spending: obrien_fleming}}"
    found = section(case(tmp_path, "interim/indomethacin", rule), "interim")
    (reading,), t = found.readings, 602 / 948
    # exp(b ± 2.5950155 se), from glm(outcome ~ rx, binomial) and rpact's boundary
    assert (reading.repeated.low, reading.repeated.high, reading.verdict) == (
        approx(0.2563488, rel=1e-4),
        approx(0.952139, rel=1e-4),
        "efficacy",
    )
    drifts = np.array([stats.norm.ppf(0.975) + stats.norm.ppf(0.8), 2.7890003 / t**0.5, 0])
    by_hand = stats.norm.cdf((2.7890003 * t**0.5 + drifts * (1 - t) - 1.9875077) / (1 - t) ** 0.5)
    assert [reading.power.design, reading.power.trend, reading.power.null] == approx(by_hand, abs=1e-4)


@pytest.mark.parametrize(
    ("change", "gain", "verdict"),
    [
        ("{}", 9, "efficacy"),
        ("{}", -9, "harm"),
        ("outcomes: {score: {better: lower}}", 9, "harm"),
        ("{}", -1, "futility"),
        ("{}", 1.5, "none"),
    ],
)
def test_the_verdict_follows_which_way_is_better(tmp_path, change, gain, verdict):
    trial = load(written(tmp_path, change, gain=gain))
    (reading,), effect = section(trial, "interim").readings, section(trial, "primary").effects["t"]
    assert reading.verdict == verdict and abs(reading.z) == approx(abs(effect.estimate / effect.se))
    assert 2 * stats.norm.sf(abs(reading.deviate)) == approx(effect.p)


def test_an_earlier_harm_boundary_moves_only_the_limit_on_the_better_side(tmp_path):
    change = "{outcomes: {score: {better: lower}}, interim: {%s}}"
    usual, eager = (
        section(load(written(tmp_path, change % own)), "interim").readings[0].repeated
        for own in ("", "harm: {spending: pocock, alpha: 0.1}")
    )
    assert eager.high == usual.high and eager.low > usual.low


def test_events_are_the_information_and_an_overrun_is_the_final_look(tmp_path):
    events = int(meetings.tables(meetings.SECOND)["people"]["relapse"].sum())
    found = section(load(written(tmp_path, f"interim: {{analysis: relapse, planned: {events - 5}}}")), "interim")
    assert (found.count, found.is_final, found.boundary) == (events, True, approx(1.959964))
    assert found.readings[0].power is None and found.looks[0].futility is None


def test_a_look_with_more_than_there_is_now_is_left_out_with_a_warning(tmp_path):
    found = section(load(written(tmp_path, "interim: {earlier_looks: [50, 200]}")), "interim")
    assert [own.count for own in found.looks] == [50, found.count, 216] and "looks_ignored" in codes(found)


def test_the_coded_view_has_both_readings_and_the_pooled_one_neither(tmp_path):
    trial = load(written(tmp_path, gain=3))
    true, coded, pooled = (everything(trial, view, b"key")["interim"] for view in ("unblinded", "coded", "pooled"))
    assert coded["z"] is None and sorted(own["z"] for own in coded["readings"]) == approx([-true["z"], true["z"]])
    assert pooled["count"] == coded["count"] == true["count"]
    assert (pooled["boundary"], pooled["z"], pooled["looks"], pooled["readings"]) == (None, None, [], [])
    swapped = load(written(tmp_path, "arms: {control: t}", gain=3))
    assert everything(swapped, "coded", b"key")["interim"] == coded


def test_three_coded_arms_have_each_as_the_control(tmp_path):
    data = meetings.tables(meetings.SECOND)
    data["people"]["arm"] = np.resize(list("ctu"), len(data["people"]))
    plan = merged(RULE, "arms: {levels: {u: Third}}")
    found = everything(load(meetings.write_trial(tmp_path, plan, **data)), "coded", b"key")["interim"]
    z = {(own["arm"], own["control"]): own["z"] for own in found["readings"]}
    assert len(z) == 6 and all(z[control, arm] == approx(-own) for (arm, control), own in z.items())


def test_no_other_population_stands_in_for_one_that_is_withheld(tmp_path):
    change = """{variables: {dose: {type: continuous, derive: 'arm == "t"'}}, populations: {dosed: {where: dose >= 0}, all: {}}}"""
    found = everything(load(written(tmp_path, change)), "coded", b"key")
    assert "interim" not in found and found["trial"]["withheld"][STOPPING_RULE] == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("outcomes: {score: {better: ~}}", "which way is better"),
        ("analyses: {primary: {margin: {non_inferiority: 2}}}", "has a margin"),
        ("interim: {analysis: primry}", "no analysis 'primry'"),
        ("interim: {earlier_looks: [90, 80]}", "must rise"),
        ("interim: {efficacy: {gamma: 1}}", "go together"),
        ("interim: {efficacy: {z: 3}}", "is for `spending: haybittle_peto`"),
        ("{sample_size: ~, interim: {futility: {conditional_power: ~, spending: pocock}}}", "needs the design's power"),
        ("recruitment: {opening: {9: 2024-01-01}}", "no level of the site '9'"),
    ],
)
def test_what_is_refused(tmp_path, change, words):
    plan = merged(RULE, change)
    assert words in refusal(meetings.write_trial(tmp_path, plan, **meetings.tables(meetings.SECOND)))


def test_events_after_the_stated_time_are_no_information(tmp_path):
    change = "{analyses: {relapse: {model: rmst, up_to: {months: 6}}}, interim: {analysis: relapse}}"
    assert section(load(written(tmp_path, change)), "interim").count == len(
        meetings.tables(meetings.SECOND)["people"].query("relapse == 1 and time <= 6")
    )


def test_a_cluster_trial_s_mixed_model_reaches_the_closed_session_with_no_cluster_named(tmp_path):
    data = meetings.tables(meetings.SECOND)
    ward = np.arange(len(data["people"])) % 12
    data["people"] = data["people"].assign(ward=[f"ZZ{own}" for own in ward], arm=np.where(ward % 2, "c", "t"))
    change = "{randomised_by: ward, variables: {ward: {type: categorical}}, analyses: {primary: {random: ward}}}"
    trial = load(meetings.write_trial(tmp_path, merged(RULE, change), **data))
    coded = everything(trial, "coded", b"key")
    assert abs(coded["interim"]["readings"][0]["z"]) == approx(abs(section(trial, "interim").z), rel=1e-4)
    assert "ZZ" not in str(coded) and list(coded["baseline"]["variables"]) == ["site"]
