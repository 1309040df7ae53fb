"""Survival curves for an event that is dated only between two visits."""

import numpy as np
from pytest import approx

from tests.analysis.long_term.small_trial import project, visits

MODEL = """
cycle_months: 6
draws: 100
parameters: {onset: {trial: survival, outcome: s, leaving: 1, curves: CURVE}}
transitions: {well: {well: rest, ill: onset}}
"""


def onsets():
    """The month at which each person is first seen ill. Every fifth misses the 12-month visit."""
    rows = visits()
    first = np.resize([6, 99, 12, 18, 99, 24, 99, 12, 99, 99, 18], 40)[rows["id"]] + 6 * (rows["id"] >= 30)
    return rows.assign(s=(1 + (rows["month"] >= first)).mask((rows["id"] % 5 == 0) & (rows["month"] == 12)))


def first_cycle(path, curve, *plans):
    found = project(path, MODEL.replace("CURVE", curve), *plans, visits=onsets())
    return [own.value for own in found.inputs], found


def test_the_fit_is_survreg_s_with_interval_censoring(tmp_path):
    # fit <- survreg(Surv(last_well, first_ill, type = "interval2") ~ arm), in years and with NA for 0 or never;
    # psurvreg(0.5, predict(fit, data.frame(arm = c("c", "t")), type = "lp"), fit$scale); AIC(fit)
    chances, found = first_cycle(tmp_path, "weibull")
    assert chances == approx([0.107127636, 0.088951094], rel=1e-4)
    assert found.curves["onset"]["weibull"].aic == approx(114.020558426, rel=1e-6)


def test_imputed_sets_are_pooled(tmp_path):
    observed, _ = first_cycle(tmp_path, "exponential")
    plan = "scenarios: {s: {missing: {method: chained, outcomes: s, imputations: 3}}}"
    imputed, found = first_cycle(tmp_path, "exponential", plan)
    assert imputed != observed and imputed == approx(observed, rel=0.2)
    assert "allowing for imputation" in found.inputs[0].source
