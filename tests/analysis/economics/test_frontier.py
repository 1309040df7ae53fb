"""The fully incremental analysis, net benefit's band and expected loss."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.economics.decision import curves
from analysis.economics.frontier import Point, places


def test_dominance_and_extended_dominance_by_hand():
    found = places(
        {"none": Point(0, 0), "a": Point(200, 1), "b": Point(300, 3), "c": Point(400, 2), "d": Point(900, 4)}
    )
    # a costs 200 a unit and b only 50 more than a, so a mixture of none and b beats a. c costs more than b for less.
    assert found == {
        "none": ("on_frontier", [], None, None),
        "a": ("extendedly_dominated", ["none", "b"], None, None),
        "b": ("on_frontier", [], "none", 100),
        "c": ("dominated", ["b"], None, None),
        "d": ("on_frontier", [], "b", 600),
    }


def test_the_control_can_be_dominated_and_equal_arms_share_a_place():
    found = places({"control": Point(0, 0), "a": Point(-10, 0), "b": Point(30, 2), "twin": Point(30, 2)})
    assert found["control"] == ("dominated", ["a"], None, None)
    assert found["b"] == found["twin"] == ("on_frontier", [], "a", 20)


@given(st.lists(st.tuples(st.integers(-6, 6), st.integers(-6, 6)), min_size=2, max_size=7))
def test_an_arm_is_on_the_frontier_just_if_some_threshold_makes_it_best(points):
    cost, effect = np.array(points).T
    ratios = {(a[0] - b[0]) / (a[1] - b[1]) for a in points for b in points if a[1] != b[1]}
    benefits = [at * effect - cost for at in (1e-3, 1e3, *(own for own in ratios if own > 0))]
    best = {arm for own in benefits for arm in np.flatnonzero(own > own.max() - 1e-9)}
    found = places({arm: Point(*own) for arm, own in enumerate(points)})
    assert {arm for arm, own in found.items() if own.standing == "on_frontier"} == best


def test_expected_loss_and_the_band_by_hand():
    cost, effect = np.array([[0, 100], [0, 100], [0, 400.0]]), np.array([[0, 2], [0, 0], [0, 1.0]])
    found = curves(["c", "t"], np.array([[0, 150], [0, 1.0]]), cost, effect, [200])
    # The net benefits are 300, −100 and −200.
    assert found.expected_loss == {"c": [100], "t": [100]} and found.evpi == [100]
    band = found.net_benefit["t"]
    assert (*band.estimate, *band.low, *band.high) == pytest.approx((50, -195, 280))
