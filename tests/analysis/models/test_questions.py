"""Margins, contrasts, multiplicity and estimands."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from analysis.kernels.multiplicity import Dunnett, adjusted_p
from analysis.kernels.proportions import Proportion, newcombe
from analysis.sections import outline
from components.clinical.multiplicity import family_sentence
from components.clinical.sentences import effect_sentence
from tests.support import codes, figures, load, refusal, section, shared, two_arms, write_trial

# The difference is 1, and its error √0.8 on 18 df: the 95% limits are −0.879 and 2.879.
SIMPLE = pd.DataFrame(
    {"id": range(20), "arm": list("ct") * 10, "y": np.repeat([-3, -1.5, 0, 1.5, 3] * 2, 2) * (0.8**0.5) + [10, 11] * 10}
)


def with_margin(folder, better, keys):
    return write_trial(
        folder,
        f"outcomes: {{y: {{type: continuous, better: {better}}}}}\nanalyses: {{a: {{outcome: y, model: linear, {keys}}}}}",
        people=SIMPLE,
    )


@pytest.mark.parametrize(
    ("better", "keys", "conclusion", "distance"),
    [
        ("higher", "margin: {non_inferiority: 1}", "non_inferior", 2),
        ("higher", "margin: {non_inferiority: 0.8}", "inconclusive", 1.8),
        ("higher", "margin: {non_inferiority: 0.8}, level: 0.9", "non_inferior", 1.8),
        ("lower", "margin: {non_inferiority: 2}", "inconclusive", 1),
        ("lower", "margin: {non_inferiority: 0.1}, level: 0.5", "inferior", -0.9),
        ("lower", "margin: {equivalence: [-1, 3.5]}", "equivalent", 2),
        ("lower", "margin: {equivalence: [-3, 2]}", "inconclusive", 1),
        ("lower", "margin: {equivalence: [-3, 0.1]}, level: 0.5", "not_equivalent", -0.9),
    ],
)
def test_a_margin_s_conclusion_and_p_value(tmp_path, better, keys, conclusion, distance):
    found = section(load(with_margin(tmp_path, better, keys)), "primary").effects["t"]
    assert (found.conclusion, found.p_margin) == (conclusion, approx(stats.t.sf(distance / 0.8**0.5, 18)))


def test_a_ratio_s_margin_may_be_written_either_way_up_and_is_said_in_words(tmp_path):
    trials = [
        load(with_margin(tmp_path, "higher", f"response: log, margin: {{non_inferiority: {own}}}"))
        for own in (0.8, 1.25)
    ]
    first, second = (section(own, "primary") for own in trials)
    assert first.margin == second.margin and first.margin.each == [0.8]
    assert "was non-inferior with Treated compared with Control, at a margin of 0.8" in effect_sentence(
        outline(trials[0]), first
    )


@given(st.integers(0, 40), st.integers(0, 40), st.floats(-0.4, 0.4))
def test_a_margin_s_p_value_agrees_with_the_method_s_own_interval(first, second, bound):
    found = newcombe(Proportion(first, 40), Proportion(second, 40))
    assert (found.p_beyond(bound, 1) < 0.025) == (found.limits[0] > bound)
    assert found.p_beyond(bound, 1) + found.p_beyond(bound, -1) == approx(1)


def test_dunnett_and_a_contrast_with_four_arms(tmp_path):
    data = pd.read_csv(shared("data/tvsfp.csv")).query("school > 500")
    data["arm"] = data["cc"].astype(str) + data["tv"].astype(str)
    plan = """
data: {participants: {file: people.csv}}
arms: {column: arm, levels: ["00", "01", "10", "11"], control: "00"}
variables: {thkspre: {type: continuous}}
outcomes: {thksord: {type: continuous}}
analyses: {a: {outcome: thksord, model: linear, adjust: thkspre, contrasts: {alone: {arm: "10", against: ["01", "11"]}}}}
multiplicity: {arms: {method: dunnett, tests: a}}
"""
    trial = load(write_trial(tmp_path, plan, people=data))
    # m <- lm(thksord ~ arm + thkspre); h <- multcomp::glht(m, mcp(arm = "Dunnett")); summary(h); confint(h)
    # Its integration has an absolute error of 1e-6.
    tests = section(trial, "multiplicity")["arms"].hypotheses
    assert [own.adjusted_p for own in tests] == approx([0.28120498, 1.1713415e-06, 5.4666483e-05], abs=2e-6)
    assert tests[1].simultaneous == approx((0.29245947, 0.7943879), abs=2e-5)
    # glht(m, mcp(arm = rbind(c(0, -0.5, 1, -0.5))))
    assert figures(section(trial, "primary").contrasts["alone"], "estimate", "se") == approx(
        [0.213291735, 0.0882936076]
    )


def test_dunnett_with_one_comparison_s_worth_of_information_is_the_t_test():
    assert Dunnett(np.eye(2), 7).p(2.1) > Dunnett(np.full((2, 2), 0.9), 7).p(2.1) > 2 * stats.t.sf(2.1, 7)
    assert Dunnett(np.eye(3), None).p(2.1) == approx(1 - (1 - 2 * stats.norm.sf(2.1)) ** 3)


def test_adjusted_p_values_by_hand():
    p = np.array([0.01, 0.04, 0.03, 0.045])
    assert list(adjusted_p("fixed_order", p)) == [0.01, 0.04, 0.04, 0.045]
    assert adjusted_p("holm", p) == approx([0.04, 0.09, 0.09, 0.09])
    assert adjusted_p("hochberg", p) == approx([0.04, 0.045, 0.045, 0.045])


def test_a_fixed_order_stops_at_the_first_failure(tmp_path):
    plan = """
outcomes: {y: {type: continuous, better: higher}, z: {type: continuous, derive: 'y + 9 * (arm == "t")', better: lower}}
secondary_p_values: false
analyses:
  margin: {outcome: y, model: linear, margin: {non_inferiority: 1}}
  harm: {outcome: z, model: linear}
  better: {outcome: y, model: linear}
  again: {outcome: z, model: t_test}
multiplicity: {order: {method: fixed_order, tests: [margin, harm, better, again]}}
"""
    family = section(load(write_trial(tmp_path, plan, people=SIMPLE)), "multiplicity")["order"]
    assert [(own.tested, own.rejected) for own in family.hypotheses] == [
        (True, True),
        (True, True),
        (True, False),
        (False, False),
    ]
    assert family.hypotheses[0].p == approx(2 * stats.t.sf(2 / 0.8**0.5, 18))
    assert "(against its margin)" in family_sentence(family) and "(for the worse)" in family_sentence(family)


@pytest.mark.parametrize("model", ["t_test", "rank", "linear"])
def test_a_contrast_is_the_effect_with_that_arm_as_the_control(tmp_path, model):
    people = two_arms(45, arms="ctu")[0].rename(columns={"x": "y"})
    plan = f"outcomes: {{y: {{type: continuous}}}}\nanalyses: {{a: {{outcome: y, model: {model}, contrasts: {{k: {{arm: u, against: t}}}}}}}}"
    chosen, moved = (
        section(
            load(
                write_trial(tmp_path, plan, f"arms: {{column: arm, levels: [c, t, u], control: {own}}}", people=people)
            ),
            "primary",
        )
        for own in "ct"
    )
    keys = ("estimate", "low", "high", "p")
    assert figures(chosen.contrasts["k"], *keys) == approx(figures(moved.effects["u"], *keys))


# Persons 1 and 2 are rescued after the first visit, 3 before it, and 4 dies.
RESCUES = """
id,arm,y1,y2,rescue,died,seen,relapsed
1,c,10,50,1.5,,9,1
2,t,12,60,1.5,,9,0
3,c,70,80,0.5,,0.2,1
4,t,14,,,1.2,1.2,0
5,c,11,13,,,4,1
6,t,15,18,,,6,1
7,c,9,12,,,9,0
8,t,16,22,2,,1,1
"""
ESTIMAND = """
visits: [{id: 1, months: 1}, {id: 2, months: 2}]
death: {months: died}
variables: {rescue: {type: continuous, in_baseline: false}, died: {type: continuous, in_baseline: false}}
outcomes:
  y: {type: continuous, columns: {1: y1, 2: y2}, better: higher}
  relapsed: {type: time_to_event, time: {months: seen}, better: later}
scenarios: {observed: {}, mean: {missing: {method: arm_mean}}}
analyses: {a: {%s, estimand: {events: {rescue: {time: {months: rescue}, %s}%s}}}}
"""


def estimand(folder, strategy, analysis="outcome: y, at: 2, model: t_test", more=""):
    return write_trial(folder, ESTIMAND % (analysis, strategy, more), people=RESCUES)


@pytest.mark.parametrize(
    ("strategy", "more", "scenario", "control", "treated"),
    [
        ("strategy: treatment_policy", "", "observed", [50, 80, 13, 12], [60, 18, 22]),
        ("strategy: hypothetical", "", "observed", [13, 12], [18, 22]),
        ("strategy: hypothetical", "", "mean", [12.5, 12.5, 13, 12], [20, 18, 22]),
        ("strategy: composite, value: 0", "", "observed", [0, 0, 13, 12], [0, 18, 22]),
        ("strategy: composite, value: 0", "", "mean", [0, 0, 13, 12], [0, 18, 22]),
        ("strategy: while_on_treatment", "", "mean", [10, 13, 12], [12, 18, 22]),
        (
            "strategy: hypothetical",
            ", death: {time: {months: died}, strategy: composite, value: -1}",
            "mean",
            [12.5, 12.5, 13, 12],
            [20, -1, 18, 22],
        ),
    ],
)
def test_each_strategy_by_hand(tmp_path, strategy, more, scenario, control, treated):
    found = section(load(estimand(tmp_path, strategy, more=more)), "primary", scenario=scenario)
    assert (found.n, found.effects["t"].estimate) == (
        len(control + treated),
        approx(np.mean(treated) - np.mean(control)),
    )
    assert found.estimand.events[0].people == {"c": 2, "t": 2}
    assert bool(found.imputation) == (12.5 in control)


def test_the_flow_says_who_was_set_aside(tmp_path):
    flow = section(load(estimand(tmp_path, "strategy: hypothetical")), "flow")
    assert flow.not_analysed["t"].reasons == {"Died": 1, "Set aside after an intercurrent event": 1}


# By month 4 under control: 3 relapses at 0.2, 1 is rescued at 1.5, and 5 relapses at 4, when 7 is at risk too.
@pytest.mark.parametrize(
    ("strategy", "risk"),
    [("treatment_policy", 1 / 2), ("hypothetical", 5 / 8), ("composite", 3 / 4), ("while_on_treatment", 1 / 2)],
)
def test_each_strategy_for_a_time_to_an_event(tmp_path, strategy, risk):
    found = section(
        load(
            estimand(tmp_path, f"strategy: {strategy}", "outcome: relapsed, model: cumulative_risk, up_to: {months: 4}")
        ),
        "primary",
    )
    assert found.least_squares_means["once"]["c"].estimate == approx(risk)
    assert ("Aalen-Johansen" in found.method) == (strategy == "while_on_treatment")


def test_no_imputation_learns_from_a_value_that_was_set_aside(tmp_path):
    people, rng = two_arms(80)
    people = people.assign(
        y1=rng.normal(size=80).round(2),
        rescue=np.where(np.arange(80) % 5 == 0, 1.5, np.nan),
        died=np.nan,
        seen=1,
        relapsed=0,
    )
    later, found = (people["y1"] + people["x"]).mask(people["id"] % 7 == 0), []
    for shift in (0, 1000):
        plan = ESTIMAND % ("outcome: y, at: 2, model: linear", "strategy: hypothetical", "")
        data = people.assign(y2=later + shift * people["rescue"].notna())
        trial = load(
            write_trial(tmp_path, plan, "scenarios: {s: {missing: {method: chained, imputations: 3}}}", people=data)
        )
        found.append((section(trial, "primary").effects, section(trial, "tipping")))
    assert found[0] == found[1] and found[0][0]["t"].missing_information and found[0][1].maps


def test_a_rule_that_cannot_be_decided_is_warned_of_and_an_event_needs_its_time(tmp_path):
    assert "rule_undecided" in codes(
        section(load(estimand(tmp_path, "strategy: hypothetical, when: rescue < 2")), "primary")
    )
    assert "its time is missing" in refusal(estimand(tmp_path, "strategy: hypothetical, when: y1 > 0"))
