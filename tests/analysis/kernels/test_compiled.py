"""Each compiled kernel beside its plain version."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from analysis.kernels.chained import Chain, Equation, chained_donors
from analysis.kernels.compiled import chain, glm
from analysis.kernels.compiled.ahead import compile_all
from analysis.kernels.recycled import fit_glm
from tests.analysis.kernels.plain_matching import plain_donors


def equation(own, predictors, score=(1.0,), twins=()):
    return Equation(np.atleast_1d(own), np.array(score), np.array(predictors), twins)


def awkward(rng, rows, complete):
    """Three resamples with padding, a repeated column, a rare level, two items of one form, a category and twins."""
    first = 3 + complete
    people = np.column_stack([np.ones(rows), rng.normal(size=(rows, 1)) + rng.normal(size=(rows, first + 5))])
    people[:, 1], people[:, 2] = np.arange(rows) < 2, people[:, 3] if complete else 0
    people[:, first + 2 : first + 4] = np.eye(3)[rng.integers(3, size=rows), 1:]
    for columns in ([0, 1], [2, 3], [4], [5]):
        people[np.ix_(rng.random(rows) < 0.2, first + np.array(columns))] = np.nan
    others = [np.setdiff1d(np.arange(first + 6), first + np.array(own)) for own in ([0, 1], [1], [2, 3], [4], [5])]
    equations = [
        equation(first, others[0]),
        equation(first + 1, others[1]),
        equation([first + 2, first + 3], others[2], (0.7, -1.2)),
        equation(first + 4, others[3], twins=(first + 5,)),
        equation(first + 5, others[4]),
    ]
    return people[rng.integers(rows, size=(3, rows))], rng.random((3, rows)) < 0.95, equations


def assert_same_donors(values, members, equations, cluster, seed):
    found = chained_donors(values, members, equations, cluster, np.random.default_rng(seed))
    steps, rng = Chain(values, members, equations, clustered=cluster is not None), np.random.default_rng(seed)
    plain = np.stack(
        [plain_donors(steps, at, members, cluster, rng) + at * values.shape[1] for at in range(len(values))], 1
    )
    assert [own.tolist() for own in found] == [
        own[lacks].tolist() for own, lacks in zip(plain, steps.lacks, strict=True)
    ]
    assert sum(map(len, found))


@pytest.mark.parametrize("clusters", [0, 7])
@pytest.mark.parametrize(("rows", "complete"), [(60, 0), (75, 2), (130, 11)])
def test_the_chain_chooses_the_plain_versions_donors(rows, complete, clusters):
    values, members, equations = awkward(rng := np.random.default_rng(rows), rows, complete)
    cluster = rng.integers(clusters, size=members.shape) if clusters else None
    values[..., -1] += cluster / 3 if clusters else 0
    assert_same_donors(values, members, equations, cluster, 1)


@given(st.integers(0, 10_000), st.integers(0, 300), st.sampled_from([2, 12, 10**6]), st.booleans())
def test_so_does_the_search_with_few_donors_ties_and_an_outlier(seed, givers, levels, outlier):
    rng = np.random.default_rng(seed)
    x = rng.integers(levels, size=givers + 9) / levels
    x[0] += 200 * outlier
    values = np.column_stack(
        [np.ones(len(x)), x, np.where(np.arange(len(x)) < givers, x + rng.normal(size=len(x)), np.nan)]
    )
    assert_same_donors(values[None], np.ones((1, len(x)), dtype=bool), [equation(2, [0, 1])], None, seed)


def test_the_steps_are_the_equations_and_items_of_one_form_share_one():
    values, members, equations = awkward(np.random.default_rng(1), 90, 2)
    steps = Chain(values, members, equations, clustered=False)
    regressions = [
        (response, {*step.predictors, *step.responses[:done]})
        for step in steps.later_passes
        for done, response in enumerate(step.responses)
    ]
    whole = [set(own.predictors) for own in equations]
    # The category's score is column 11. Those who lack the twin in column 10 have a regression without it.
    assert regressions == [
        (5, whole[0]),
        (6, whole[1]),
        (11, whole[2]),
        (9, whole[3]),
        (9, whole[3] - {10}),
        (10, whole[4]),
    ]
    assert [step.responses for step in steps.later_passes[:2]] == [[5, 6], [11]]
    assert [max(step.predictors) for step in steps.first_pass] == [4, 6, 8, 9]
    assert steps.repeats == 9


def donors_of_equals(sets, givers, takers):
    values = np.column_stack([np.ones(givers + takers), np.append(np.arange(givers), np.full(takers, np.nan))])
    batch, members = np.tile(values, (sets, 1, 1)), np.ones((sets, len(values)), dtype=bool)
    (donors,) = chained_donors(batch, members, [equation(1, [0])], None, np.random.default_rng(1))
    return donors.reshape(sets, takers) % len(values)


@pytest.mark.parametrize("givers", [3, 8, 20])
def test_equal_predictions_are_equally_likely_donors(givers):
    counts = np.bincount(donors_of_equals(4000, givers, 1).ravel())
    assert len(counts) == givers and stats.chisquare(counts).pvalue > 0.001


def test_a_pool_of_equal_donors_varies_between_imputations_as_its_mean_is_uncertain():
    # The Bayesian bootstrap's variance of a mean is the values' variance over n + 1; a draw of 500 adds its own.
    expected = np.arange(20).var() * (1 / 21 + 20 / 21 / 500)
    assert donors_of_equals(2000, 20, 500).mean(axis=1).var() == approx(expected, rel=0.1)


@pytest.mark.parametrize("own_rows", [False, True])
@pytest.mark.parametrize(
    ("power", "link"), [(None, "logit"), *((power, link) for power in range(4) for link in ("log", "identity", "sqrt"))]
)
def test_refits_agree_with_the_plain_fit(power, link, own_rows):
    rng = np.random.default_rng(3)
    x = np.column_stack([np.ones(70), np.arange(70) % 2, rng.normal(size=70), np.arange(70) < 2])
    y = rng.gamma(6, 100 * np.exp(0.2 * x[:, 1] + 0.1 * x[:, 2]))
    y, weights = (y > 450) * 1.0 if power is None else y, rng.poisson(1, (30, 70)) * 1.0
    weights[0] = 0
    if own_rows:
        x, y = x[rows := rng.integers(70, size=(30, 70))], y[rows]
    with np.errstate(all="ignore"):
        plain, fast = (fit(x, y, weights, power, link) for fit in (fit_glm, glm.refit_glm))
    assert np.isnan(plain[0]).all() and np.isfinite(plain[1:]).all(axis=1).sum() > 25
    # The rare level's own coefficient has no limit when its people are all alike.
    assert fast[:, :3] == approx(plain[:, :3], rel=1e-6, nan_ok=True)


def test_each_kernel_is_compiled_for_one_set_of_types():
    compile_all()
    values, members, equations = awkward(np.random.default_rng(1), 40, 1)
    chained_donors(
        np.asfortranarray(values), members, equations, np.zeros(members.shape, dtype=int), np.random.default_rng(1)
    )
    glm.refit_glm(np.broadcast_to(1, (3, 4, 1)), np.broadcast_to(2, (3, 4)), np.ones((3, 4), dtype=np.uint8), 2, "log")
    assert len(chain._run.signatures) == len(glm._run.signatures) == 1
