"""Boundaries and conditional power, against published figures, rpact and simulation."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize

from analysis.kernels import sequential as gs
from tests.support import shared

NULL, LOOKS = gs.Continuing.at(0, 0, 0), np.array([400, 602, 948]) / 948


def bounds(times, spending, alpha=0.025):
    return gs.spending_bounds(times, gs.spent_by(times, spending, alpha))


def test_every_published_boundary():
    published = pd.read_csv(shared("reference/stopping_boundaries.csv"))
    for design, rows in published.groupby("design"):
        (family, parameter, alpha), z = (
            rows.iloc[0][["family", "parameter", "alpha_per_side"]],
            rows["z_published"].to_numpy(),
        )
        times = list(dict.fromkeys([*rows["information"], 1]))
        if family.startswith("classic"):  # these need their looks fixed beforehand, so are not offered
            assert gs.crossings(times, -z, z, NULL).sum(axis=0) == approx([alpha] * 2, abs=1e-6), design
            continue
        spending = {
            "LD-OBF": gs.obrien_fleming,
            "LD-Pocock": gs.pocock,
            "HSD": partial(gs.hwang_shih_decani, parameter),
            "power": partial(gs.power_family, parameter),
        }.get(family)
        found = bounds(times, spending, alpha) if spending else gs.haybittle_peto_bounds(times, parameter, alpha)
        # ldbounds and SAS integrate more coarsely than the others. Two-sided designs count on the other side.
        assert found[: len(z)] == approx(z, abs=3e-4 if design <= 4 or design == 12 else 3e-5), design
    assert design == 20


def test_every_published_conditional_power():
    published = pd.read_csv(shared("reference/conditional_power.csv"))["published"]
    three = bounds([1 / 3, 2 / 3, 1], partial(gs.hwang_shih_decani, -4))
    two = bounds([0.5, 1], gs.obrien_fleming)
    z, stopped = (
        np.array([5.3666, 3.7102, 2.9728, 2.5365, 2.2154, 1.9668]),
        np.array([2.53, 2.61, 2.57, 2.47, 2.43, 2.38]),
    )
    times = [0.2292, 0.3333, 0.4375, 0.5833, 0.7083, 0.8333]

    def stagewise(tail):
        def excess(drift):
            return (
                gs.crossings(times, -stopped, [*stopped[:-1], 2.82], gs.Continuing.at(0, 0, drift))[:, 1].sum() - tail
            )

        return optimize.brentq(excess, -2, 8) * times[-1] ** 0.5

    found = [
        gs.conditional_power(1 / 3, 0.067, 2, 3.75),
        *(gs.conditional_power(0.5, 0.5, 1.981131, drift) for drift in (0.5 / 0.5**0.5, 0, 3.310317)),
        gs.predictive_power(0.5, 0.5, 1.981131, 2.482738, 1.655159),
        gs.crossings([2 / 3, 1], -three[1:], three[1:], gs.Continuing.at(1 / 3, 0.943317, 1.633873))[:, 1].sum(),
        gs.conditional_power(0.5, two[0], two[1], two[0] / 0.5**0.5),
        gs.crossings([0.13, 0.4, 0.69, 0.9, 0.98, 1], -z, z, gs.Continuing.at(0, 0, 3.242)).sum(),
    ]
    assert found == approx(list(published[:8]), abs=1e-4)
    assert [stagewise(0.025), stagewise(0.975)] == approx(list(published[8:]), abs=1e-3)


def test_rpact_s_boundaries_at_uneven_looks():
    # getDesignGroupSequential(typeOfDesign = …, informationRates = c(400, 602, 948) / 948)$criticalValues
    assert bounds(LOOKS, gs.pocock) == approx([2.20774948, 2.35266376, 2.28171661], abs=1e-6)
    assert bounds(LOOKS, partial(gs.hwang_shih_decani, -2), 0.05) == approx(
        [2.31260299, 2.17851905, 1.7372878], abs=1e-6
    )
    assert gs.haybittle_peto_bounds(LOOKS, 3, 0.025) == approx([3, 3, 1.97253616], abs=1e-6)
    # The same with "asOF", beta = 0.1, typeBetaSpending = "bsHSD", gammaB = -2, whose drift is 3.34041111
    spent = gs.spent_by(LOOKS, partial(gs.hwang_shih_decani, -2), 0.1)
    found = gs.futility_bounds(LOOKS, spent, bounds(LOOKS, gs.obrien_fleming), 3.34041111)
    assert found == approx([0.13122005, 0.792314719, 1.98750774], abs=1e-5)


@pytest.mark.parametrize("spending", [gs.obrien_fleming, gs.pocock, partial(gs.hwang_shih_decani, -4)])
def test_the_type_one_error_holds_with_close_looks_and_an_overrun(spending):
    times, rng = np.array([0.03, 0.4, 0.401, 0.9, 1.15]), np.random.default_rng(1)
    z = (rng.normal(size=(400_000, 5)) * np.diff(times, prepend=0) ** 0.5).cumsum(axis=1) / times**0.5
    assert (z >= bounds(times, spending)).any(axis=1).mean() == approx(0.025, abs=3 * 0.00025)


@given(st.lists(st.integers(1, 999), min_size=2, max_size=4, unique=True))
def test_a_later_look_moves_no_earlier_boundary(counts):
    times = [own / 1000 for own in sorted(counts)]
    before, after = bounds([*times[:-1], 1], gs.obrien_fleming), bounds([*times, 1], gs.obrien_fleming)
    assert after[:-2] == approx(before[:-1], abs=1e-6) and after[-1] >= before[-1] - 1e-6


def test_the_boundary_of_a_conditional_power_has_that_power():
    z = gs.z_of_conditional_power(0.4, 0.2, 1.98)
    assert gs.conditional_power(0.4, z, 1.98, z / 0.4**0.5) == approx(0.2)
