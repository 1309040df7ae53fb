from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from analysis.kernels.estimates import Estimate, JointTest
from analysis.missing.pool import pool_tests, rubin
from analysis.missing.reference import assumed_mean
from analysis.support.work import Workplace, working_in
from tests import support
from tests.support import case, codes, load, parse_yaml, section, shared, two_arms, write_trial


def test_rubins_rules():
    pooled = rubin(
        [Estimate(value, se, 38) for value, se in zip((1.2, 1.9, 0.7, 1.5), (0.5, 0.6, 0.55, 0.45), strict=True)]
    )
    # mice::pool.scalar(c(1.2, 1.9, 0.7, 1.5), c(0.5, 0.6, 0.55, 0.45)^2, n = 40, k = 2)
    assert (pooled.value, pooled.se**2, pooled.df, pooled.missing_information) == approx(
        (1.325, 0.598541667, 6.470091668, 0.632639688)
    )
    assert pooled.monte_carlo_error == approx(np.std([1.2, 1.9, 0.7, 1.5], ddof=1) / 2)


def test_pooling_joint_tests_by_hand():
    # B = diag(1, 0) and U = I, so r = (4/3) / 2; with t = 4, df = 4 × 1.5 × 2.5² / 2.
    pooled = pool_tests([JointTest(np.array([first, 1.0]), np.eye(2), None) for first in (1, 2, 3)])
    assert pooled.p == approx(stats.f.sf((4 + 1) / (2 * (1 + 2 / 3)), 2, 18.75))


@pytest.mark.parametrize(
    ("assumption", "expected"),
    [
        ("mar", [12, 15, 19]),
        ("jump_to_reference", [12, 11, 13]),
        ("copy_reference", [10, 11, 13]),
        ("copy_increments", [12, 13, 15]),
        ("last_mean", [12, 12, 12]),
    ],
)
def test_the_mean_after_dropping_out(assumption, expected):
    own, reference, later = np.array([[12, 15, 19]]), np.array([[10, 11, 13]]), np.array([[False, True, True]])
    assert assumed_mean(assumption, own, reference, later, np.array([[9]])).tolist() == [expected]


PLAN = """
death: {months: died}
visits: [{id: 0, months: 0}, {id: 6, months: 6}, {id: 12, months: 12}]
variables: {x: {type: continuous}, twin: {type: continuous}, flat: {type: continuous}, kind: {type: categorical}}
outcomes:
  y: {type: continuous, better: higher, columns: {0: y0, 6: y6, 12: y12}}
  b: {type: binary, better: higher, columns: {12: b12}}
  cost: {type: continuous, columns: {6: c6, 12: c12}}
analyses: {primary: {outcome: y, at: 12, model: linear, adjust: [baseline]}, binary: {outcome: b, model: logistic}}
economics:
  currency: GBP
  replicates: 200
  perspectives: {nhs: {sum_of: cost}}
  effects: {qaly: {area_under: y, thresholds: [100]}}
"""


def study(tmp_path, scenarios, **columns):
    people, rng = two_arms(200)
    x, gone = people["x"], people["id"] % 5 == 0
    people = people.assign(
        **{f"y{month}": x + month / 6 * (people["arm"] == "t") + rng.normal(0, 0.4, 200) for month in (0, 6, 12)},
        **{f"c{month}": rng.gamma(2, 50, 200) for month in (6, 12)},
        b12=(x + rng.normal(0, 0.3, 200) > 0) * 1.0,
        kind=pd.cut(x, [-9, -0.5, 0.5, 9], labels=["m", "a", "z"]).astype(object).mask(people["id"] % 7 == 0),
        twin=2 * x,
        flat=1,
        died=np.where(people["id"] == 5, 8, np.nan),
    )
    people.loc[gone, ["y12", "c12", "b12"]] = np.nan
    return load(write_trial(tmp_path, PLAN, f"scenarios: {{{scenarios}}}", people=people.assign(**columns)))


CHAINED = "a: {missing: {method: chained, imputations: 5, using: [x]}}"


def test_chained_equations_fill_every_kind_of_variable_and_nothing_after_death(tmp_path):
    trial = study(tmp_path, CHAINED.replace("[x]", "[x, twin, flat, kind]"))
    completed = support.completed(trial, ["y", "b"])
    first, x = completed.trials[0], trial.variables["x"]
    assert (first.outcomes["y"]["12"].isna() == trial.died).all()
    assert first.outcomes["y"].where(trial.returned["y"]).equals(trial.outcomes["y"])
    lacking = trial.outcomes["b"]["12"].isna() & ~trial.died
    assert np.mean([(own.outcomes["b"]["12"] == (x > 0))[lacking].mean() for own in completed.trials]) > 0.7
    assert (first.variables["kind"] == pd.cut(x, [-9, -0.5, 0.5, 9], labels=["m", "a", "z"]).astype(object))[
        trial.variables["kind"].isna()
    ].mean() > 0.75
    assert [notice.text for notice in completed.notices] == [
        "Constant or redundant in the imputation model, and left out: twin and flat."
    ]
    assert "still_missing" in codes(section(trial, "primary"))


@pytest.mark.parametrize(("observed", "estimable"), [(3, True), (0, False)])
def test_an_arm_with_very_few_values(tmp_path, observed, estimable):
    found = section(
        study(tmp_path, CHAINED, y12=lambda p: p["y12"].where((p["arm"] == "c") | (p["id"] <= 2 * observed))), "primary"
    )
    assert (bool(found.effects), found.n) == (estimable, 199 if estimable else 99)
    assert ("arms_pooled" if estimable else "still_missing") in codes(found)


def test_reference_based_imputation_by_arm_dilutes_the_effect_by_the_share_missing(tmp_path):
    scenarios = ", ".join(
        f"{name}: {{missing: {{method: reference, assumption: {name}, imputations: 40, using: x}}}}"
        for name in ("mar", "jump_to_reference", "copy_increments", "last_mean")
    )
    trial = study(tmp_path, scenarios)
    mar, jump, increments, last = (
        section(trial, "primary", scenario=name).effects["t"].estimate for name in trial.plan.scenarios
    )
    # A fifth of the treated lose the whole effect of 2, or the 1 that accrues after six months.
    assert (mar - jump, mar - increments, mar - last) == approx((0.4, 0.2, 0.2), abs=0.04)


def test_shifts_move_only_imputed_values_and_reuse_the_imputations(tmp_path):
    shifts = {
        "add": "add: -2, arm: t",
        "times": "multiply: 2",
        "worse": "worsen: 0.2",
        "change": "worsen: 0.5, response: change",
    }
    trial = study(
        tmp_path,
        CHAINED + "".join(f", {name}: {{extends: a, shift: {{outcome: y, {own}}}}}" for name, own in shifts.items()),
    )
    stored, runs = {}, []
    with working_in(
        Workplace(remember=lambda key, compute: stored.get(key) or stored.setdefault(key, runs.append(1) or compute()))
    ):
        found = {
            name: support.completed(trial, ["y"], scenario=name).trials[0].outcomes["y"] for name in ("a", *shifts)
        }
    base, imputed = found["a"]["12"], trial.outcomes["y"]["12"].isna()
    moves = {
        "add": -2 * (trial.arm == "t"),
        "times": base,
        "worse": -0.2 * base.abs(),
        "change": -0.5 * (base - found["a"]["0"]).abs(),
    }
    for name, move in moves.items():
        assert found[name]["12"].tolist() == approx((base + imputed * move).tolist(), nan_ok=True)
    assert len(runs) == 2  # one for each arm


def test_economics_under_imputation(tmp_path):
    others = ", dear: {extends: a, shift: {total: cost, arm: t, add: 1000}}, sets: {missing: {method: chained, imputations: 5, using: [x], bootstrap: within_imputations}}"
    trial = study(tmp_path, CHAINED + others)
    each, dear, sets = (section(trial, "economics", scenario=name) for name in ("a", "dear", "sets"))
    assert (each.n, each.interval, each.imputation.imputations) == (200, "percentile", 5)
    assert dear.increments["t"].cost.estimate - each.increments["t"].cost.estimate == approx(1000 * 20 / 100)
    assert sets.increments["t"].effect.estimate == each.increments["t"].effect.estimate
    assert sets.increments["t"].effect.se == approx(each.increments["t"].effect.se, rel=0.1)


def test_filling_nothing_in_a_replicate_is_the_ordinary_bootstrap(tmp_path):
    # One value is filled with what it would have been, so that the resampling path runs on the same data.
    complete = {"y12": lambda p: p["y6"] + 1, "c12": 70.0, "died": np.nan}
    plain = section(study(tmp_path, "a: {}", **complete), "economics").increments["t"]
    gap = complete | {"c12": lambda p: np.where(p["id"] == 1, np.nan, 70)}
    filled = section(
        study(tmp_path, "a: {missing: {method: value, value: 70, outcomes: cost}}", **gap), "economics"
    ).increments["t"]
    assert (*filled.cost.percentile, *filled.effect.percentile) == approx(
        (*plain.cost.percentile, *plain.effect.percentile)
    )


def test_a_clinical_bootstrap_interval_matches_scipy(tmp_path):
    people, rng = two_arms(60)
    people["y"] = rng.lognormal(size=60)
    plan = "outcomes: {y: {type: continuous}}\nanalyses: {a: {outcome: y, model: t_test, bootstrap: 40000}}"
    effect = section(load(write_trial(tmp_path, plan, people=people)), "primary").effects["t"]
    theirs = stats.bootstrap(
        [own for _, own in people.groupby("arm")["y"]],
        lambda c, t, axis: t.mean(axis) - c.mean(axis),
        n_resamples=40000,
        rng=rng,
    )
    assert (effect.low, effect.high) == approx(tuple(theirs.confidence_interval), abs=0.05 * effect.se)


def mean_score(*shifts):
    return {"scenarios": {"a": {"missing": {"method": "mean_score"}, "shift": [parse_yaml(shift) for shift in shifts]}}}


def test_the_mean_score_method_and_the_tipping_point(tmp_path):
    trial = case(
        tmp_path,
        "core/acupuncture",
        mean_score("{outcome: headache, arm: 2, add: 8}", "{outcome: headache, arm: 1, add: 2}"),
    )
    found = section(trial, "primary")
    # coef and vcov of lm(head ~ arm + head_base), plus coef and vcovHC(type = "HC1") of lm(delta * missing ~ arm + head_base)
    assert (found.effects["2"].estimate, found.effects["2"].se, found.n) == approx((-3.41396627, 1.27460271, 401))
    tips = section(trial, "tipping").maps["2"]
    at_the_point = section(
        case(tmp_path, "core/acupuncture", mean_score(f"{{outcome: headache, arm: 2, add: {tips.tips_at}}}")), "primary"
    )
    assert (at_the_point.effects["2"].p, tips.at_random, tips.estimates[20][20]) == approx(
        (0.05, -1, -4.586841), rel=1e-5
    )


def test_the_mean_score_method_for_odds(tmp_path):
    plan = parse_yaml(shared("cases/core/acupuncture.yaml").read_text())
    changes = {
        "variables": {"head_base": {"type": "continuous"}},
        "populations": None,
        "outcomes": plan["outcomes"] | {"mild": {"type": "binary", "derive": "head < 20"}},
        "analyses": {"a": {"outcome": "mild", "at": 12, "model": "logistic", "adjust": "head_base"}},
    }
    shifted, at_random = (
        section(
            case(tmp_path, "core/acupuncture", changes, mean_score(f"{{outcome: mild, arm: 2, add: {delta}}}")),
            "primary",
        ).effects["2"]
        for delta in (-1, 0)
    )
    # glm(quasibinomial) of the outcome with plogis(predict(complete cases) - arm) for the missing; sandwich() of the complete cases
    assert (np.log(shifted.estimate), at_random.se) == approx((0.520224175, 0.290526746), rel=1e-5)  # glm stops early


def test_predictors_of_missingness(tmp_path):
    trial = case(tmp_path, "core/acupuncture")
    found = section(trial, "missingness")
    # anova(glm(missing ~ age, binomial), test = "Rao"); chisq.test(missing, migraine, correct = FALSE)
    assert (found.predictors["age"].p, found.predictors["migraine"].p) == approx((0.0117681723, 0.6214024857), rel=1e-5)
    assert next((p.observed, p.people) for p in found.outcomes["headache"].patterns) == ([True, True, True], 295)
    assert "age" in section(trial, "adjusted_for_missingness").method


def test_imputations_do_not_depend_on_what_was_asked_for_before(tmp_path):
    trial = study(tmp_path, CHAINED)
    first = section(trial, "primary")
    section(trial, "economics")
    assert section(replace(trial), "analyses")["primary"].effects == first.effects
