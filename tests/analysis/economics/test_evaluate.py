import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from analysis.economics import decision
from analysis.kernels.accrual import cost_weights, utility_weights
from analysis.kernels.bootstrap import Regression, Units, bca_limits, bootstrap
from analysis.sections import outline
from components.economic.economics import economics_sentence, ratio_text
from components.kit.numbers import probability
from tests.support import case, codes, load, section, two_arms, write_trial

PLAN = """
populations: {all: {}, nobody: {where: cost < -99}}
economics:
  currency: GBP
  replicates: 400
  interval: bca
  perspectives: {nhs: {column: cost}}
  effects: {qaly: {label: QALYs, column: qaly, thresholds: [0, 20000]}}
"""


def shifted(tmp_path, cost, effect, *plans, spread=1):
    """Two arms with the same people, but for a shift."""
    rng = np.random.default_rng(2)
    control = pd.DataFrame(
        {"arm": "c", "cost": 1000 + spread * rng.gamma(2, 50, 30), "qaly": 0.7 + spread * rng.normal(0, 0.02, 30)}
    )
    people = pd.concat([control, control.assign(arm="t", cost=control["cost"] + cost, qaly=control["qaly"] + effect)])
    return load(write_trial(tmp_path, PLAN, *plans, people=people.assign(id=range(60))))


@pytest.mark.parametrize(
    ("cost", "effect", "verdict", "swapped", "icer", "words"),
    [
        (
            500,
            0.1,
            "more_costly_more_effective",
            "less_costly_less_effective",
            5000,
            "cost £500 more a person and gained 0.100 QALYs: £5,000 per QALY gained",
        ),
        (
            -500,
            -0.1,
            "less_costly_less_effective",
            "more_costly_more_effective",
            5000,
            "cost £500 less a person and lost 0.100 QALYs: £5,000 saved per QALY lost",
        ),
        (-500, 0.1, "dominant", "dominated", None, "cost £500 less a person and gained 0.100 QALYs, so it dominates"),
        (500, -0.1, "dominated", "dominant", None, "cost £500 more a person and lost 0.100 QALYs, so it is dominated"),
        (500, 0, "dominated", "dominant", None, "cost £500 more a person and had the same effect, so it is dominated"),
        (0, 0.1, "dominant", "dominated", None, "cost the same and gained 0.100 QALYs, so it dominates"),
        (0, 0, None, None, None, "cost the same and had the same effect, so there is no ICER"),
    ],
)
def test_each_quadrant_and_axis_is_judged_and_worded(tmp_path, cost, effect, verdict, swapped, icer, words):
    trial = shifted(tmp_path, cost, effect)
    found = section(trial, "economics")
    one = found.increments["t"]
    assert (one.verdict, one.icer) == (verdict, approx(icer))
    chance = probability(found.increments["t"].p_cost_effective["20000"])
    unsettled = " and ".join(name for name, size in (("the cost", cost), ("the effect", effect)) if not size)
    doubt = f" The 95% interval includes zero for {unsettled}." if unsettled else ""
    assert economics_sentence(outline(trial), found).removesuffix(doubt) == (
        f"Compared with Control, Treated {words}; at £20,000 per QALY, the probability that it is cost-effective is {chance}."
    )
    assert economics_sentence(outline(trial), found).endswith(doubt) and "−" not in ratio_text(one, found)
    assert one.net_monetary_benefit["20000"].estimate == approx(20000 * effect - cost)
    assert one.net_health_benefit["20000"].estimate == approx(effect - cost / 20000)
    if cost and effect:
        assert one.quadrants[verdict] == 1
    other = section(
        shifted(tmp_path, cost, effect, "arms: {column: arm, levels: [t, c], control: t}"), "economics"
    ).increments["c"]
    assert (other.verdict, other.cost.estimate) == (swapped, approx(-cost))
    assert other.effect.percentile == approx((-one.effect.percentile[1], -one.effect.percentile[0]))
    assert other.p_cost_effective["20000"] == approx(1 - one.p_cost_effective["20000"])


def test_arms_with_no_variation_at_all_share_the_probability(tmp_path):
    found = section(shifted(tmp_path, 0, 0, spread=0), "economics")
    assert found.increments["t"].p_cost_effective == {"0": 0.5, "20000": 0.5}
    assert (found.evpi["20000"], codes(found)) == (0, ["bca_undefined"])


def test_an_empty_population(tmp_path):
    trial = shifted(tmp_path, 1, 1)
    sentence = economics_sentence(outline(trial), section(trial, "economics", population="nobody"))
    assert sentence == "There is no estimate of cost-effectiveness. Nobody is in this population."


def test_acceptability_frontier_and_information_by_hand():
    cost, effect = (
        np.array([[0, 10, 0], [0, 10, 30], [0, 10, 30], [0, 10, 0]]),
        np.array([[0, 2, 0], [0, 2, 1], [0, 0, 9], [0, 2, 1]]),
    )
    # At 10, net benefits are (0, 10, 0), (0, 10, -20), (0, -10, 60) and (0, 10, 10), with means 0, 5 and 12.5.
    found = decision.curves(["a", "b", "c"], np.zeros((2, 3)), cost, effect, [0, 10])
    assert found.acceptability == {"a": [0.75, 0], "b": [0, 0.625], "c": [0.25, 0.375]}
    assert (found.frontier, found.evpi) == (["a", "c"], [0, 22.5 - 12.5])


def test_the_ellipse_lies_at_the_95_percent_distance():
    draws = np.random.default_rng(1).multivariate_normal([900, 0.1], [[1e4, -1.2], [-1.2, 4e-4]], 500).T
    ring = decision.ellipse(*draws)
    offsets = np.array([ring.cost, ring.effect]).T - draws.mean(axis=1)
    assert np.einsum("ia,ab,ib->i", offsets, np.linalg.inv(np.cov(draws)), offsets) == approx(stats.chi2.ppf(0.95, 2))


@given(st.integers(0, 1000))
def test_the_batched_bootstrap_matches_refitting_each_resample(seed):
    rng = np.random.default_rng(seed)
    cluster = np.arange(40) // 4
    x = np.column_stack([np.ones(40), cluster % 2, rng.normal(size=40), cluster == 3])  # the last is often not drawn
    y, units = rng.normal(size=40), Units(cluster, {"c": np.arange(0, 10, 2), "t": np.arange(1, 10, 2)})
    counts = np.vstack(list(units.draw(7, seed, batch=3)))
    assert (counts[:, ::2].sum(axis=1) == 5).all()
    rows = [np.repeat(np.arange(40), drawn[cluster].astype(int)) for drawn in counts]
    slow = [np.nan if x[own, 3].sum() == 20 else np.linalg.lstsq(x[own], y[own])[0][1] for own in rows]
    assert bootstrap([Regression(x, y, 1, units)], units, 7, seed)[0, :, 0] == approx(slow, nan_ok=True)


def test_bca_matches_scipy_on_the_same_replicates():
    rng = np.random.default_rng(5)
    control, treated = rng.lognormal(size=25), rng.lognormal(0.3, 1.2, 18)
    theirs = stats.bootstrap(
        (control, treated), lambda a, b, axis: b.mean(axis) - a.mean(axis), n_resamples=2000, rng=rng
    )
    units = Units(np.arange(43), {"c": np.arange(25), "t": np.arange(25, 43)})
    ours = Regression(np.column_stack([np.ones(43), np.arange(43) >= 25]), np.append(control, treated), 1, units)
    limits = bca_limits(ours.estimate()[0], theirs.bootstrap_distribution, ours.jackknife()[:, 0], units)
    assert limits == approx(tuple(theirs.confidence_interval))


def test_qalys_and_costs_by_hand():
    times, death = np.array([0, 0.5, 2.0]), np.array([np.inf, 1.5, 0.25])
    # Alive: 0.35 to six months, then 0.6 rising to 0.9, of which 0.325 falls in year one and 0.8 in year two.
    # Dead at 18 months: 0.6 falls to 0, giving 0.225 and 0.075. Dead at 3 months: 0.8 falls to 0.
    assert utility_weights(times, death, 0.25) @ [0.8, 0.6, 0.9] == approx(
        [0.675 + 0.8 / 1.25, 0.575 + 0.075 / 1.25, 0.1]
    )
    assert cost_weights(times[:2], times[1:], death, 0.25) @ [100, 300] == approx(
        [200 + 200 / 1.25, 250 + 150 / 1.25, 100]
    )


def test_discounting_and_deaths_match_r(tmp_path):
    trial = case(tmp_path, "economics/two_years")
    found = section(trial, "economics")
    drops, surgery = found.arms["drops"], found.increments["surgery"]
    # cases/economics/two_years.expected.csv
    assert (drops.n, drops.effect, drops.cost, surgery.cost.estimate) == approx(
        (60, 1.355235, 1346.261, 777.0289), rel=1e-6
    )
    assert section(trial, "economics", effect="symptoms").increments["surgery"].effect.estimate == approx(5.037532)


def test_three_arms_share_the_probability_of_being_best(tmp_path):
    people, rng = two_arms(90, arms="ctu")
    people = people.assign(cost=rng.gamma(2, 500, 90), qaly=rng.uniform(size=90))
    found = section(
        load(write_trial(tmp_path, PLAN, "arms: {column: arm, levels: [c, t, u], control: c}", people=people)),
        "economics",
    )
    means = people.groupby("arm")["cost"].mean()
    assert found.increments["u"].cost.estimate == approx(means["u"] - means["c"])
    assert np.sum(list(found.curves.acceptability.values()), axis=0) == approx(1)
