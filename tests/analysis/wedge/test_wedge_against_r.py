"""Each R call ran on `observations()` as `d`, with `period` a factor and `f <- subset(d, period != 0)`."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx

from analysis.sections import outline
from tests.support import codes, load, parse_yaml, section, write_trial

PLAN = """
design: stepped_wedge
data: {visits: {file: visits.csv, id: id, visit: period}}
sequences: {column: step, schedule: {1: 1, 2: 2, 3: 3}, transition_months: 6}
visits: {periods: 4, months: 6}
variables: {x: {type: continuous}, site: {type: categorical}}
outcomes:
  y: {type: continuous, better: lower}
  n: {type: count}
  days: {type: count}
  cost: {type: continuous}
  u: {type: continuous, better: higher}
  fell: {type: binary, better: higher, derive: "y < y[0]"}
economics:
  currency: GBP
  replicates: 2000
  discount: {costs: 0.05, effects: 0.05}
  perspectives: {all: {sum_of: cost, adjust: [x]}}
  effects:
    qaly: {area_under: u, adjust: [baseline], thresholds: [20000]}
    fall: {change_in: y, thresholds: [100]}
"""


def observations():
    rng = np.random.default_rng(3)
    d = pd.DataFrame({"id": np.repeat(range(60), 5), "period": np.tile(range(5), 60)})
    d["step"], d["site"], own = d["id"] % 3 + 1, d["id"] % 12, rng.normal(size=60)[d["id"]]
    d["x"], d["on"] = rng.normal(size=60).round(2)[d["id"]], 1 * (d["period"] >= d["step"])
    d["months"], d["days"] = 6 * (d["period"] - d["step"] + 1).clip(lower=0), rng.integers(14, 29, 300)
    d["y"] = (20 + 3 * own + d["period"] - 2 * d["on"] + rng.normal(0, 2, 300)).round(1)
    d["n"] = rng.poisson(d["days"] * np.exp(0.5 * own - 1 - 0.03 * d["months"].clip(upper=12)))
    d["cost"] = (rng.gamma(4, 100 * np.exp(0.3 * own)) + 90 * d["period"] + 200 * d["on"]).round()
    d["u"] = (0.7 + 0.05 * own - 0.02 * d["period"] + 0.04 * d["on"] + rng.normal(0, 0.04, 300)).round(3)
    return d


def trial_of(path, *plans):
    return load(write_trial(path, {"arms": None}, PLAN, *plans, visits=observations()))


def fitted(path, analysis):
    return section(trial_of(path, f"analyses: {{a: {{{analysis}}}}}"), "analyses")["a"]


MIXED = "outcome: y, model: linear, random: [participant]"


@pytest.mark.parametrize(
    ("analysis", "expected"),
    [
        # lmer(y ~ on + period + (1 | id), d)
        (MIXED, (-2.493246, 0.4497313)),
        # lmer(y ~ on + (1 | id), d)
        (f"{MIXED}, period_effects: none", (-0.0156063, 0.2682084)),
        # lmer(y ~ on + as.numeric(period) + (1 | id), d)
        (f"{MIXED}, period_effects: linear", (-2.508472, 0.4189015)),
        # lmer(y ~ on + period + (1 | id), d, subset = months != 6)
        (f"{MIXED}, timing: {{skip_transition: true}}", (-2.196245, 0.73873)),
        # lmer(log(y + 1) ~ on + period + (1 | id), d)
        (f"{MIXED}, response: log, log_plus: 1", (-0.1206048, 0.02218584)),
        # m <- lmer(y ~ on + period + (1 | id), d); update(m, subset = abs(resid(m)) <= 2 * sd(resid(m)))
        (f"{MIXED}, without_outliers: 2", (-2.434245, 0.3900326)),
        # glmer(n ~ I(pmin(months, 12) / 12) + period + offset(log(days)) + (1 | id), d, poisson, nAGQ = 25)
        (
            "outcome: n, model: poisson, offset: days, random: [participant], timing: {plateau_months: 12}",
            (-0.4141606, 0.1202485),
        ),
    ],
)
def test_effects_and_their_errors(tmp_path, analysis, expected):
    found = fitted(tmp_path, analysis)
    effect = found.effects["intervention"]
    estimate = np.log(effect.estimate) if found.measure.endswith("ratio") else effect.estimate
    assert (estimate, effect.se) == approx(expected, rel=1e-3)
    assert ("time_ignored" in codes(found)) == ("none" in analysis)


def test_added_terms_phases_and_fitted_lines(tmp_path):
    # fixef(lmer(y ~ on + I(months / 6) + period + (1 | id), d))[2:3]
    added = fitted(tmp_path, f"{MIXED}, terms: {{slope: {{per_months: 6}}}}")
    assert (added.effects["intervention"].estimate, added.terms["slope"].estimate) == approx(
        (-2.382259, -0.2979715), rel=1e-4
    )
    # m <- lmer(y ~ I(on * (period == 1)) + I((months == 6) * (period != 1)) + I(1 * (months > 6)) + period + (1 | id), d)
    # fixef(m)[2:4]; contest(m, rbind(c(0, 1, -1, 0, 0, 0, 0, 0), c(0, 1, 0, -1, 0, 0, 0, 0)))
    found = fitted(tmp_path, f"{MIXED}, phases: {{first: {{periods: [1]}}, new: {{months_on: [0, 6]}}, later: {{}}}}")
    assert [own.estimate for own in found.phases.values()] == approx([-2.837767, -2.143049, -2.069244], rel=1e-4)
    assert found.p_phases == approx(0.6502594, rel=2e-3)
    # predict(lmer(y ~ on + period + (1 | id), d), data.frame(on = 0:1, period = "2"), re.form = NA)
    assert [own["2"].estimate for own in found.lines.values()] == approx([22.47883, 19.98558], rel=1e-5)
    assert "0" not in found.lines["intervention"]


def test_the_one_sided_test_of_the_share_who_improve(tmp_path):
    # With s <- subset(d, period == 1) and fell <- s$y < d$y[d$period == 0]:
    # prop.test(table(-s$on, !fell), alternative = "greater", correct = FALSE)
    found = fitted(tmp_path, "outcome: fell, model: risk_difference, at: 1, one_sided: true")
    assert found.effects["intervention"].p == approx(0.008313642, rel=1e-5)


def test_increments_are_adjusted_for_period_and_whole_people_are_resampled(tmp_path):
    # f$w <- ifelse(f$period %in% 3:4, 1 / 1.05, 1); f$q <- f$w * (f$u + d$u[d$period != 4]) / 4
    # f$u0 and f$y0 repeat each baseline. coef(m)["on"] and vcovCL(m, ~id) of lm(w * cost ~ on + period + x, f),
    # lm(q ~ on + period + u0, f) and lm(y0 - y ~ on + period, f)
    trial = trial_of(tmp_path)
    found, fall = (section(trial, "economics", effect=name) for name in ("qaly", "fall"))
    own = (found.increments["intervention"].cost, *(e.increments["intervention"].effect for e in (found, fall)))
    assert [one.estimate for one in own] == approx([191.2365, 0.008870269, 2.69375], rel=1e-6)
    assert [one.se for one in own] == approx([49.92935, 0.004298717, 0.7125018], rel=0.1)
    assert (found.n, found.period, [arm.n for arm in found.arms.values()]) == (60, "6 months", [60, 180])


def test_clusters_are_resampled_whole_and_imputation_keeps_the_periods(tmp_path):
    by_person = section(trial_of(tmp_path), "economics").increments["intervention"].cost
    found = section(trial_of(tmp_path, "randomised_by: site"), "economics")
    assert found.increments["intervention"].cost.estimate == approx(by_person.estimate)
    assert found.increments["intervention"].cost.se != approx(by_person.se, rel=0.02)
    assert "clusters within sequence" in found.method
    d = observations()
    d.loc[[7, 23], "cost"] = np.nan
    plan = "scenarios: {filled: {missing: {method: chained, imputations: 5}}}"
    filled = section(load(write_trial(tmp_path, {"arms": None}, PLAN, plan, visits=d)), "economics")
    cost = filled.increments["intervention"].cost
    assert [arm.n for arm in filled.arms.values()] == [60, 180]
    assert (cost.estimate, cost.se) == approx((by_person.estimate, by_person.se), rel=0.15)


def test_the_long_term_model_takes_period_adjusted_inputs(tmp_path):
    model = """
long_term:
  states: {alive: Alive, dead: Dead}
  start: {alive: 1}
  horizons: {h: {years: 1}}
  correction: start
  parameters: {usual: {trial: mean, outcome: u, by_arm: false}, gain: {trial: effect, outcome: u}}
  utilities: usual + gain
"""
    # b <- coef(lm(u ~ on + period + u0, f))["on"]; mean(f$u - b * f$on) + c(0, b)
    found = section(trial_of(tmp_path, model), "long_term").horizons["h"].base_case
    assert [own.effect for own in found.values()] == approx([0.6501643, 0.6890008], rel=1e-6)


def test_periods_that_begin_after_a_death_can_be_left_out(tmp_path):
    d = observations()
    d["died"] = np.where(d["id"] < 9, 9, np.nan)  # in the second period
    d.loc[(d["id"] < 9) & (d["period"] > 1), ["y", "n", "days", "u"]] = np.nan
    d = d[(d["id"] >= 9) | (d["period"] <= 2)]
    keys = parse_yaml(PLAN)["economics"] | {"periods_after_death": "left_out", "discount": {}}
    trial = load(write_trial(tmp_path, {"arms": None}, PLAN, {"economics": keys}, "death: {months: died}", visits=d))
    found, by_hand = section(trial, "economics"), smf.ols("cost ~ on + C(period) + x", d[d["period"] > 0]).fit()
    assert found.increments["intervention"].cost.estimate == approx(by_hand.params["on"])
    assert [sum(getattr(arm, key) for arm in found.arms.values()) for key in ("n", "excluded")] == [240 - 18, 0]


def test_that_key_is_idle_where_nobody_can_die(tmp_path):
    keys = {"economics": parse_yaml(PLAN)["economics"] | {"periods_after_death": "left_out"}}
    trial = load(write_trial(tmp_path, {"arms": None}, PLAN, keys, visits=observations()))
    assert any("periods_after_death` has no effect" in own.text for own in outline(trial).warnings)
