"""The Hessians that Newton's method and Satterthwaite's formula use, beside differences of a deviance written out."""

import numpy as np
import pytest
from pytest import approx

from analysis.kernels import mmrm, reml
from analysis.kernels.nesting import Nesting
from analysis.kernels.optimise import by_newton, derivatives, minimise
from analysis.kernels.structures import structure_named
from analysis.results.effects import STRUCTURES


def written_out(x, y, v):
    inverse = np.linalg.inv(v)
    information = x.T @ inverse @ x
    residuals = y - x @ np.linalg.solve(information, x.T @ inverse @ y)
    return np.linalg.slogdet(v)[1] + np.linalg.slogdet(information)[1] + residuals @ inverse @ residuals


def assert_is_the_curvature(likelihood, deviance, at):
    value, gradient, hessian = likelihood.with_hessian(at)
    assert value == approx(deviance(at))
    assert gradient == approx(derivatives(deviance, at), abs=1e-4)
    assert hessian == approx(derivatives(lambda near: derivatives(deviance, near, 1e-3), at, 1e-3), rel=1e-3, abs=1e-3)
    found, by_bfgs = by_newton(likelihood.with_hessian, at), minimise(likelihood.deviance, at)
    assert deviance(found.at) == approx(deviance(by_bfgs.at), abs=1e-7)


@pytest.mark.parametrize("name", STRUCTURES)
def test_repeated_measures(name):
    rng = np.random.default_rng(1)
    person, visit = np.nonzero(rng.random((25, 3)) < 0.8)
    x = np.column_stack([np.eye(3)[visit], rng.normal(size=len(visit))])
    y = rng.normal(size=25)[person] + rng.normal(size=len(visit))
    likelihood = mmrm._Likelihood(x, y, person, visit, structure := structure_named(name, np.array([0, 1, 3])))

    def deviance(at):
        sigma = structure.matrix(at)
        return written_out(x, y, sigma[np.ix_(visit, visit)] * (person[:, None] == person))

    assert_is_the_curvature(
        likelihood, deviance, (start := structure.start(np.eye(3) + 0.4)) + rng.normal(0, 0.05, len(start))
    )


@pytest.mark.parametrize("levels", [1, 2, 3, 4])
def test_nested_intercepts(levels):
    rng = np.random.default_rng(levels)
    inner = np.repeat(np.arange(36), rng.integers(1, 4, 36))
    groups = [inner // size for size in (1, 2, 6, 12)[:levels]]
    x = np.column_stack([np.ones(len(inner)), rng.normal(size=len(inner))])
    y = rng.normal(size=len(inner)) + sum(rng.normal(size=36)[own] for own in groups)

    def deviance(at):
        shared = sum(np.sinh(theta) ** 2 * (own[:, None] == own) for theta, own in zip(at, groups, strict=False))
        return written_out(x, y, np.exp(2 * at[-1]) * (np.eye(len(y)) + shared))

    assert_is_the_curvature(reml._Likelihood(x, y, Nesting(groups)), deviance, rng.uniform(0.3, 0.8, levels + 1))


def large_and_tiny_clusters(seed):
    rng = np.random.default_rng(seed)
    tiny = rng.integers(6, 20)
    sizes = np.r_[rng.integers(20, 120, rng.integers(2, 5)), rng.integers(1, 4, tiny)]
    site = np.repeat(np.arange(len(sizes)), sizes)
    y = rng.normal(size=len(sizes))[site] * rng.choice([0.3, 0.6, 1]) + rng.normal(size=len(site)) + 0.3 * (site % 2)
    return np.column_stack([np.ones(len(site)), site % 2]), y, site


# lmerTest: coef(summary(lmer(y ~ arm + (1 | site))))["arm", 1:2]
@pytest.mark.parametrize(("seed", "expected"), [(2303, [0.318, 0.405]), (2181, [0.593, 0.447]), (2107, [0.461, 0.334])])
def test_a_second_minimum_at_zero_does_not_catch_the_fit(seed, expected):
    x, y, site = large_and_tiny_clusters(seed)
    found = reml.fit_reml(x, y, Nesting([site])).coefficients
    assert [found.beta[1], found.covariance[1, 1] ** 0.5] == approx(expected, abs=0.001)


def test_a_visits_units_do_not_change_another_visits_degrees_of_freedom():
    rng = np.random.default_rng(1)
    person, visit = np.divmod(np.arange(180), 3)
    x = np.column_stack([np.eye(3)[visit], np.eye(3)[visit] * (person % 2)[:, None]])
    y = (rng.normal(size=60)[person] + rng.normal(size=180)) * np.array([1e4, 100, 1])[visit]
    found = mmrm.fit_mmrm(x, y, person, visit, structure_named("unstructured", np.arange(3))).coefficients
    # With complete data, each visit's effect is a t-test's, on 60 − 2 df.
    assert [found.df(contrast) for contrast in np.eye(6)[3:]] == approx([58] * 3, rel=1e-3)
