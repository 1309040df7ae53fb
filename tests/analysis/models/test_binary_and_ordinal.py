"""Yes or no, and ordered levels, beside R on trials that the acceptance cases do not use them for."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from analysis.kernels.tables import fisher_p, mantel_haenszel_test
from analysis.missing.pool import pool_chi_squares
from analysis.results.effects import SideTest
from components.clinical.analyses import needed_text
from tests.support import codes, figures, load, public, refusal, section, write_trial

INDO = """
data: {participants: {file: $indo_rct}}
arms: {column: rx, levels: [0_placebo, 1_indomethacin], control: 0_placebo}
variables: {site: {type: categorical}, age: {type: continuous}, risk: {type: continuous}}
outcomes: {outcome: {type: binary, event: 1_yes, better: lower}}
analyses:
  plain: {outcome: outcome, model: risk_difference, test: fisher}
  difference: {outcome: outcome, model: risk_difference, strata: site}
  ratio: {outcome: outcome, model: risk_ratio, strata: site}
  odds: {outcome: outcome, model: logistic, strata: site}
  adjusted: {outcome: outcome, model: risk_ratio, adjust: [age, risk]}
  standardised: {outcome: outcome, model: risk_difference, adjust: [age, risk]}
  separated: {outcome: outcome, model: logistic, adjust: site}
  firth: {outcome: outcome, model: logistic, adjust: site, firth: if_separated, margin: {non_inferiority: 1.25}}
  not needed: {outcome: outcome, model: logistic, firth: if_separated}
"""
DRUG = "1_indomethacin"


@pytest.fixture(scope="module")
def indo(tmp_path_factory):
    return section(public(tmp_path_factory.mktemp("indo"), INDO), "analyses")


def test_mantel_haenszel(indo):
    # metafor::rma.mh(measure = "RD"), "RR" and "OR", by site; mantelhaen.test(correct = FALSE)
    assert figures(indo["difference"].effects[DRUG], "estimate", "se", "p") == approx(
        [-0.074970247, 0.026937041, 0.0059555344]
    )
    assert figures(indo["ratio"].effects[DRUG], "log", "se") == approx([-0.59347467, 0.22077696])
    assert figures(indo["odds"].effects[DRUG], "log", "se") == approx([-0.69445978, 0.25528656])
    # mantelhaen.test(array(c(3, 9, 12, 17, 12, 7, 5, 6, 9, 10, 8, 7), c(3, 2, 2)))
    assert mantel_haenszel_test(np.array([[3, 9, 12], [5, 6, 9]]), np.array([[20, 21, 19], [15, 14, 16]])) == (
        approx(9.70534112),
        2,
    )


def test_fisher(indo):
    # fisher.test(rx, outcome); then of cbind(c(3, 9, 12), c(17, 12, 7)) and cbind(c(18, 9, 12, 14), c(2, 12, 7, 6))
    assert indo["plain"].effects[DRUG].p == indo["plain"].tests["fisher"].p == approx(0.0053390513)
    assert fisher_p(np.array([3, 9, 12]), np.array([20, 21, 19])) == approx(0.007651884)
    assert fisher_p(np.array([18, 9, 12, 14]), np.array([20, 21, 19, 20])) == approx(0.013799024)
    assert "fisher" not in indo["adjusted"].tests


@given(st.lists(st.integers(0, 30), min_size=4, max_size=4))
def test_fisher_is_scipy_s_for_two_arms(cells):
    table = np.reshape(cells, (2, 2))
    assert fisher_p(table[:, 0], table.sum(axis=1)) == approx(stats.fisher_exact(table).pvalue)


def test_adjusted_risks(indo):
    # m <- glm(outcome ~ rx + age + risk, poisson); sandwich(m)
    assert figures(indo["adjusted"].effects[DRUG], "log", "se") == approx([-0.65318885, 0.22005574])
    # The mean difference between the predictions of glm(outcome ~ rx + age + risk, binomial) under each arm
    assert indo["standardised"].effects[DRUG].estimate == approx(-0.08264973)


def test_numbers_needed_to_treat(indo):
    # By hand: 27 of 295 against 52 of 307.
    found = indo["plain"]
    assert found.needed_to_treat[DRUG].estimate == approx(1 / (27 / 295 - 52 / 307))
    assert needed_text(found, found.needed_to_treat[DRUG]).startswith("NNTB\u00a012.8 (7.6 to ")
    unclear = found.needed_to_treat[DRUG].model_copy(update={"at_high": 250})
    assert needed_text(found, unclear).replace("\u00a0", " ") == "NNTB 12.8 (NNTB 7.6 to ∞ to NNTH 250.0)"


def test_firth(indo):
    # glm(outcome ~ rx + site, binomial, method = brglm2::brglmFit, type = "AS_mean"). The limits and the p-value are
    # from nlminb and uniroot on sum(dbinom(y, 1, mu, log = TRUE)) + log(det(X'WX)) / 2.
    found = indo["firth"].effects[DRUG]
    assert [*figures(found, "log", "se", "p"), *np.log([found.low, found.high])] == approx(
        [-0.683517, 0.2528805, 0.00589078, -1.1915411, -0.1947954], rel=1e-5
    )
    assert found.conclusion == "non_inferior" and found.p_margin < found.p / 2
    assert (codes(indo["firth"]), codes(indo["not needed"])) == (["firth_used"], [])
    assert "`firth: true`" in indo["separated"].warnings[0].text


def test_firth_with_no_event_in_an_arm_adds_a_half_to_each_cell(tmp_path):
    people = pd.DataFrame({"id": range(30), "arm": list("ct") * 15, "y": [1, 0] * 6 + [0] * 18})
    plan = "outcomes: {y: {type: binary}}\nanalyses: {a: {outcome: y, model: logistic, firth: true}, b: {outcome: y, model: logistic}, c: {outcome: y, model: risk_ratio}}"
    found = section(load(write_trial(tmp_path, plan, people=people)), "analyses")
    assert found["a"].effects["t"].estimate == approx(0.5 / 15.5 / (6.5 / 9.5))
    assert "`firth: true`" in found["b"].unavailable and "separation" in found["c"].unavailable


def test_proportional_odds(tmp_path):
    plan = """
data: {participants: {file: $tvsfp}}
arms: {column: cc, levels: [0, 1], control: 0}
variables: {thkspre: {type: continuous}}
outcomes: {thksord: {type: ordinal, levels: [1, 2, 3, 4]}}
analyses: {a: {outcome: thksord, model: ordinal, adjust: thkspre}}
"""
    found = section(public(tmp_path, plan), "primary")
    # MASS::polr(factor(thksord) ~ cc + thkspre); then U'H⁻¹U by numDeriv, with a coefficient for cc at each cut point
    assert figures(found.effects["1"], "log", "se") == approx([0.680814506, 0.092011666], rel=1e-5)
    assert figures(found.tests["proportional_odds"], "statistic", "df") == approx([5.3102393, 2], rel=1e-4)


GRADES = "id,arm,y\n" + "\n".join(
    f"{n},{'ct'[n % 2]},{own}"
    for n, own in enumerate(
        ["mild", "none", "severe", "none", "mild", "mild", "severe", "none", "none", "mild", "", "severe"]
    )
)


def graded(folder, keys, more=""):
    return write_trial(
        folder,
        f"outcomes: {{y: {{type: ordinal, {keys}}}}}\nanalyses: {{a: {{outcome: y, model: ordinal}}}}\n{more}",
        people=GRADES,
    )


def test_levels_in_words_take_the_plan_s_order(tmp_path):
    up, down = (
        load(graded(tmp_path, f"levels: [{order}]")) for order in ("none, mild, moderate, severe", "severe, mild, none")
    )
    assert section(up, "primary").effects["t"].estimate == approx(1 / section(down, "primary").effects["t"].estimate)
    summary = section(up, "outcomes").courses["y"].visits["once"].arms["c"]
    assert ({code: own.n for code, own in summary.levels.items()}, summary.missing) == (
        {"none": 1, "mild": 2, "moderate": 0, "severe": 2},
        1,
    )


def test_what_is_no_level_is_refused(tmp_path):
    assert "row 4, column y: the plan has no such level" in refusal(graded(tmp_path, "levels: [none, mild]"))
    assert "listed from the smallest" in refusal(graded(tmp_path, "levels: [3, 1, 2]"))
    assert "lists its `levels`" in refusal(graded(tmp_path, "better: lower"))
    filled = graded(tmp_path, "levels: [none, mild, severe]", "scenarios: {s: {missing: {method: arm_mean}}}")
    assert "not whole numbers" in section(load(filled), "primary").unavailable


def test_chi_squares_are_pooled_by_d2():
    # mitml:::.D2(c(3.1, 5.4, 2.2, 7.9, 4.0), 2)
    assert pool_chi_squares(
        [SideTest(label="", p=0, statistic=own, df=2) for own in (3.1, 5.4, 2.2, 7.9, 4.0)]
    ).p == approx(stats.f.sf(1.354275, 2, 45.480473))
