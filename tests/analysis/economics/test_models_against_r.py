"""Each R call ran on the data of the function that its test uses, as `d`, with `epsilon = 1e-14` for glm."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from analysis.kernels.parametric import fit_curve
from analysis.scoring.choices import weights_from_choices
from tests.support import load, section, two_arms, write_trial


def skewed():
    people, rng = two_arms(120, seed=4)
    cost = rng.gamma(2, 300 * np.exp(0.4 * people["x"] + 0.3 * (people["arm"] == "t"))).round()
    time = rng.weibull(1.4, 120) * 3 * np.exp(0.5 * (people["arm"] == "t"))
    return people.assign(
        cost=cost,
        some=cost * (rng.random(120) < 0.7 + 0.1 * people["x"]),
        time=time.clip(upper=4).round(3),
        event=1 * (time < 4),
    )


def choices():
    rng = np.random.default_rng(2)
    levels = rng.integers(1, 4, (40 * 6, 2, 2))
    appeal = -levels @ [0.9, 0.4] + rng.gumbel(size=(240, 2))
    rows = {"respondent": np.repeat(range(40), 12), "task": np.tile(np.repeat(range(6), 2), 40)}
    chosen = 1 * (appeal == appeal.max(axis=1, keepdims=True)).ravel()
    return pd.DataFrame(rows | {"chosen": chosen, "a": levels[..., 0].ravel(), "b": levels[..., 1].ravel()})


def evaluated(path, perspective):
    plan = f"""
variables: {{x: {{type: continuous}}}}
economics:
  currency: GBP
  replicates: 100
  perspectives: {{nhs: {{adjust: [x], {perspective}}}}}
  effects: {{e: {{column: time, thresholds: [1]}}}}
"""
    return section(load(write_trial(path, plan, people=skewed())), "economics")


# gap <- function(f) mean(f(transform(d, arm = "t")) - f(transform(d, arm = "c")))
# fitted <- function(m) function(new) predict(m, new, type = "response")
@pytest.mark.parametrize(
    ("perspective", "increment"),
    [
        # gap(fitted(glm(cost ~ arm + x, Gamma("log"), d)))
        ("column: cost, model: gamma", 139.242),
        # gap(fitted(glm(cost ~ arm + x, poisson("sqrt"), d)))
        ("column: cost, model: poisson, link: sqrt", 125.8026),
        # gap(fitted(glm(cost ~ arm + x, inverse.gaussian("log"), d, start = c(6.4, 0.3, 0.4))))
        ("column: cost, model: inverse_gaussian", 155.3927),
        # any <- glm(some > 0 ~ arm + x, binomial, d); size <- glm(some ~ arm + x, Gamma("log"), d, subset = some > 0)
        # gap(function(new) fitted(any)(new) * fitted(size)(new))
        ("column: some, model: gamma", 116.6793),
    ],
)
def test_recycled_predictions(tmp_path, perspective, increment):
    assert evaluated(tmp_path, perspective).increments["t"].cost.estimate == approx(increment, rel=1e-5)


def test_modified_park_test(tmp_path):
    # mu <- glm(cost ~ arm + x, Gamma("log"), d)$fitted; p <- glm((d$cost - mu)^2 ~ log(mu), Gamma("log"))
    # coef(p)[2]; sqrt(sandwich::sandwich(p)[2, 2])
    found = evaluated(tmp_path, "column: cost, model: gamma").park_test
    assert (found.estimate, (found.high - found.estimate) / 1.959964) == approx((1.905555, 0.3559233), rel=1e-4)


# m <- survreg(Surv(time, event) ~ arm, d, dist = curve); c(logLik(m), coef(m)[2], sqrt(vcov(m)[2, 2]))
@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        ("exponential", (-183.6498, 0.5015951, 0.2314278)),
        ("weibull", (-179.4967, 0.408971, 0.1715726)),
        ("lognormal", (-181.668, 0.4868757, 0.2107632)),
        ("loglogistic", (-179.0849, 0.4876689, 0.1905784)),
    ],
)
def test_parametric_curves(curve, expected):
    d = skewed()
    fit = fit_curve(
        curve, np.column_stack([np.ones(120), d["arm"] == "t"]), d["time"].to_numpy(), d["event"].to_numpy()
    )
    assert (fit.log_likelihood, fit.parameters[1], np.sqrt(fit.covariance[1, 1])) == approx(expected, rel=1e-4)


def test_conditional_logit():
    # m <- clogit(chosen ~ factor(a) + factor(b) + strata(respondent, task), d, cluster = respondent, method = "efron")
    found = weights_from_choices(choices(), ["a", "b"])
    free = found.dropna()
    assert list(free["coefficient"]) == approx([-0.5219194, -1.491822, -0.3814984, -1.027266], rel=1e-4)
    assert list(free["se"]) == approx([0.2850389, 0.2950013, 0.2421656, 0.2703767], rel=1e-3)
    assert found.groupby("dimension")["weight"].agg(["min", "max"]).sum().tolist() == approx([0, 1])


def test_a_grouped_jackknife_gives_nearly_the_same_limits(tmp_path, monkeypatch):
    whole = evaluated(tmp_path, "column: cost, model: gamma").increments["t"].cost
    monkeypatch.setattr("analysis.economics.cost_model.MOST_REFITS", 60)
    grouped = evaluated(tmp_path, "column: cost, model: gamma").increments["t"].cost
    assert grouped.bca != whole.bca
    assert grouped.bca == approx(whole.bca, abs=0.3 * whole.se)
