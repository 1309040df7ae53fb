"""Logarithms, ranks, covariances between visits and random slopes, beside SAS and R."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from analysis.kernels import ranks
from analysis.kernels.mmrm import fit_mmrm
from analysis.kernels.structures import structure_named
from tests.support import codes, figures, load, public, refusal, section, shared, two_arms, write_trial

SAS = {
    "us": "unstructured",
    "ar1": "ar1",
    "cs": "compound_symmetry",
    "toep": "toeplitz",
    "arh1": "heterogeneous_ar1",
    "csh": "heterogeneous_compound_symmetry",
    "toeph": "heterogeneous_toeplitz",
    "adh": "ante_dependence",
}
METHODS = {"KR": "kenward_roger", "KR(linear)": "kenward_roger_linear", "Satterthwaite": "satterthwaite"}


def test_every_published_result_of_sas():
    data, published = (
        pd.read_csv(shared("data/fev.csv")).dropna(subset="FEV1"),
        pd.read_csv(shared("reference/mmrm_sas.csv")),
    )
    visit, treated, one = data["VISITN"].to_numpy() - 1, (data["ARMCD"] == "TRT").to_numpy(), np.ones(len(data))
    others = pd.get_dummies(data[["SEX", "RACE"]], drop_first=True).to_numpy()
    matrices = {
        "FEV1 ~ 1": [one],
        "FEV1 ~ ARMCD": [treated, one],
        "FEV1 ~ ARMCD + SEX": [treated, one, others[:, 0]],
        "FEV1 ~ ARMCD * AVISIT + RACE + SEX": [np.eye(4)[visit] * treated[:, None], np.eye(4)[visit], others],
    }
    errors = []
    for row in published.itertuples():
        x, structure = np.column_stack(matrices[row.model]) * 1.0, structure_named(SAS[row.covariance], np.arange(4))
        found = fit_mmrm(
            x, data["FEV1"].to_numpy(), pd.factorize(data["USUBJID"])[0], visit, structure, METHODS[row.df_method]
        ).coefficients
        at = 3 * row.term.endswith("VIS4")
        # SAS stops a little short of the maximum, and prints Satterthwaite's degrees of freedom as whole numbers.
        assert (found.beta[at], found.covariance[at, at] ** 0.5) == approx((row.sas_estimate, row.sas_se), rel=3e-4), (
            row
        )
        assert found.df(np.eye(x.shape[1])[at]) == approx(row.sas_df, abs=0.5 if row.sas_df % 1 == 0 else 0.1), row
        errors.append(found.covariance[at, at] ** 0.5)
    # The second-order term is smaller than that tolerance, so it is held to SAS's on its own.
    ours, theirs = (np.reshape(own[:16], (8, 2)) for own in (errors, published["sas_se"].to_numpy()))
    assert len(errors) == 24 and np.diff(ours) == approx(np.diff(theirs), abs=2e-6)


DEPRESSION = """
data: {visits: {file: $antidepressant, id: PATIENT, visit: VISIT}}
arms: {column: THERAPY, levels: [PLACEBO, DRUG], control: PLACEBO}
visits: [{id: 4, weeks: 1}, {id: 5, weeks: 2}, {id: 6, weeks: 4}, {id: 7, weeks: 6}]
variables: {GENDER: {type: categorical}, POOLINV: {type: categorical}}
outcomes: {HAMDTL17: {type: continuous, baseline: BASVAL}}
"""


def depression(folder, keys):
    return section(
        public(
            folder, DEPRESSION, f"analyses: {{a: {{outcome: HAMDTL17, model: linear, over: [4, 5, 6, 7], {keys}}}}}"
        ),
        "primary",
    )


def test_least_squares_means_under_a_toeplitz_covariance(tmp_path):
    # m <- nlme::gls(HAMDTL17 ~ THERAPY * VISIT + BASVAL + GENDER, correlation = corARMA(form = ~ k | PATIENT, p = 3))
    # emmeans(m, ~ THERAPY | VISIT, weights = "proportional")
    found = depression(tmp_path, "at: 7, adjust: [baseline, GENDER], covariance: toeplitz")
    assert figures(found.effects["DRUG"], "estimate", "se") == approx([-2.79748615, 0.96170023], rel=1e-5)
    means = [
        own for arm in ("PLACEBO", "DRUG") for own in figures(found.least_squares_means["7"][arm], "estimate", "se")
    ]
    assert means == approx([12.919722, 0.67194831, 10.122235, 0.68189093], rel=1e-5)


# m <- lmerTest::lmer(HAMDTL17 ~ THERAPY * week + BASVAL + (week | PATIENT)), and with + (1 | POOLINV)
# summary(m); summary(m, ddf = "Kenward-Roger"); VarCorr(m)
@pytest.mark.parametrize(
    ("random", "satterthwaite", "kenward_roger", "deviations", "correlation"),
    [
        (
            "participant",
            (-0.57730009, 0.18851784, 141.1417),
            (0.18880254, 142.9587),
            (3.6819037, 0.7670326, 3.090297),
            0.174376,
        ),
        (
            "[POOLINV, participant]",
            (-0.56906694, 0.1873008, 142.4293),
            (0.187589, 143.5732),
            (1.4870808, 3.4825876, 0.7562402, 3.0971588),
            -0.0550196,
        ),
    ],
)
def test_random_slopes(tmp_path, random, satterthwaite, kenward_roger, deviations, correlation):
    keys = f"adjust: baseline, random: {random}, random_slopes: true, slope: {{weeks: 1}}"
    found, adjusted = depression(tmp_path, keys), depression(tmp_path, f"{keys}, df: kenward_roger")
    assert figures(found.effects["DRUG"], "estimate", "se", "df") == approx(satterthwaite, rel=1e-4)
    assert figures(adjusted.effects["DRUG"], "se", "df") == approx(kenward_roger, rel=1e-4)
    *intercepts, slope, residual = (own.sd for own in found.details.variances)
    assert [*intercepts, slope * 7 / 365.25, residual] == approx(deviations, rel=1e-4)
    assert found.details.statistics["slope_correlation"] == approx(correlation, abs=1e-4)


def test_kenward_and_roger_s_test_of_several_terms(tmp_path):
    plan = """
data: {participants: {file: $tvsfp}}
arms: {column: cc, levels: [0, 1], control: 0}
variables: {thkspre: {type: continuous}, school: {type: categorical}}
outcomes: {thksord: {type: continuous}}
analyses: {a: {outcome: thksord, model: linear, random: school, df: kenward_roger, subgroups: [{variable: thkspre, cut: [2, 3]}]}}
"""
    found = section(public(tmp_path, plan), "primary")
    # summary(lmer(thksord ~ cc + (1 | school)), ddf = "Kenward-Roger")
    assert figures(found.effects["1"], "estimate", "se", "df") == approx([0.37042237, 0.11258928, 25.394534], rel=1e-4)
    # m <- lmer(thksord ~ cc * cut(thkspre, c(-1, 1, 2, 9)) + (1 | school)); pbkrtest::KRmodcomp, without the interaction
    assert section(load(tmp_path), "analyses")["a"].subgroups["thkspre"].p_interaction == approx(0.35926473, rel=1e-5)


def test_the_next_covariance_is_tried_and_named(tmp_path):
    people, rng = two_arms(6)
    people = people.assign(**{f"y{at}": (people["x"] + rng.normal(size=6)).round(2) for at in range(1, 7)})
    plan = f"""
visits: {{periods: 6, months: 1}}
outcomes: {{y: {{type: continuous, columns: {{{", ".join(f"{at}: y{at}" for at in range(1, 7))}}}}}}}
analyses:
  a: &a {{outcome: y, model: linear, over: [1, 2, 3, 4, 5, 6], at: 6, covariance: [unstructured, ar1, compound_symmetry]}}
  b: {{outcome: y, model: linear, over: [1, 2, 3, 4, 5, 6], at: 6, covariance: ar1}}
  c: {{outcome: y, model: linear, over: [1, 2, 3, 4, 5, 6], at: 6, covariance: unstructured}}
"""
    found = section(load(write_trial(tmp_path, plan, people=people)), "analyses")
    assert found["c"].unavailable and found["a"].effects == found["b"].effects != {}
    assert (codes(found["a"]), found["a"].details.structure) == (["covariance_fallback"], "ar1")


ACUPUNCTURE = """
data: {participants: {file: $acupuncture, where: time == 12}}
arms: {column: treat, levels: [1, 2], control: 1}
outcomes: {head: {type: continuous, baseline: head_base}}
analyses: {a: {outcome: head, model: linear, response: log, log_plus: 1, adjust: [log(baseline + 1)], level: 0.8}}
"""


def test_logarithms_at_another_level(tmp_path):
    # m <- lm(log(head + 1) ~ factor(treat) + log(head_base + 1), subset = time == 12); confint(m, level = 0.8)
    found = section(public(tmp_path, ACUPUNCTURE), "primary").effects["2"]
    assert [found.se, *np.log([found.estimate, found.low, found.high])] == approx(
        [0.075293273, -0.303786018, -0.400492614, -0.207079422]
    )


def test_a_formula_with_no_answer_is_refused_and_an_odd_id_is_no_formula(tmp_path):
    people = two_arms()[0].assign(y=np.arange(60) % 7, **{"x-y": np.arange(60) % 5})
    plan = "variables: {x: {type: continuous}, y: {type: count}, x-y: {type: count}}\noutcomes: {out: {type: count, column: y}}\nanalyses: {a: {outcome: out, model: linear, adjust: %s}}"
    assert "`log(x)` has no answer" in refusal(write_trial(tmp_path, plan % "log(x)", people=people))
    assert "there is no variable 'log(z)'" in refusal(write_trial(tmp_path, plan % "log(z)", people=people))
    assert load(write_trial(tmp_path, plan % "x-y", people=people)).plan.analyses["a"].covariates == ["x-y"]


def test_ranks(tmp_path):
    plan = """
data: {participants: {file: $laryngoscope}}
arms: {column: Randomization, levels: [0, 1], control: 0}
outcomes: {total_intubation_time: {type: continuous}}
analyses: {a: {outcome: total_intubation_time, model: rank}}
"""
    # wilcox.test(conf.int = TRUE, exact = FALSE, tol.root = 1e-9); median(outer(a, b, "-"))
    found = section(public(tmp_path, plan), "primary").effects["1"]
    assert figures(found, "estimate", "low", "high", "p") == approx([13.605, 8.04, 19.58, 2.6078522e-07])
    # wilcox.test of these, with conf.level = 0.9, which is exact
    exact = ranks.rank_shift(np.array([1.1, 2.7, 3.9, 5.2, 8.4, 9.6, 13.5]), np.array([0.3, 0.8, 1.9, 2.2, 4.6, 6.1]))
    assert (exact.value, *exact.limits_at(0.9), exact.p) == approx((3.2, -0.7, 7.7, 0.1013986))
    # kruskal.test(list(c(1, 2, 2, 5), c(2, 3, 7, 7, 9), c(4, 8, 9)))
    assert ranks.kruskal_wallis(np.array([1, 2, 2, 5, 2, 3, 7, 7, 9, 4, 8, 9.0]), np.repeat([0, 1, 2], [4, 5, 3])) == (
        approx(4.7561905),
        2,
    )


@given(st.integers(0, 1000), st.sampled_from([0, 1, 6]))
def test_the_shift_needs_no_list_of_all_the_differences(seed, decimals):
    rng = np.random.default_rng(seed)
    y, base = (rng.normal(0, 3, rng.integers(6, 60)).round(decimals) for _ in range(2))
    listed = ranks.rank_shift(y, base)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ranks, "_LISTED", 5)
        halved = ranks.rank_shift(y, base)
        assert (halved.value, *halved.limits) == approx((np.median(y[:, None] - base), *listed.limits), abs=1e-9)
    assert listed.p == approx(
        stats.mannwhitneyu(y, base, method="exact" if ranks.is_exact(y, base) else "asymptotic").pvalue
    )
