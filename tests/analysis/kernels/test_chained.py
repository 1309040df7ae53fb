"""The imputation kernel beside the textbook's chain, and its two-level draws beside lmer."""

import numpy as np
from pytest import approx
from scipy import special

from analysis.kernels.chained import Equation, chained_donors
from analysis.kernels.posterior import draw_two_levels
from tests.support import cluster_trial


def plain_chain(values, rng):
    """One imputation, step by step. Column 0 is the intercept."""
    filled, gaps = values.copy(), np.isnan(values)
    incomplete = np.flatnonzero(gaps.any(axis=0))
    for column in incomplete:
        filled[gaps[:, column], column] = rng.choice(values[~gaps[:, column], column], gaps[:, column].sum())
    for column in np.tile(incomplete, 10):
        seen, x = ~gaps[:, column], np.delete(filled, column, axis=1)
        y, inverse = values[seen, column], np.linalg.inv(x[seen].T @ x[seen])
        fitted = inverse @ x[seen].T @ y
        sd = np.sqrt(np.sum((y - x[seen] @ fitted) ** 2) / rng.chisquare(len(y) - x.shape[1]))
        drawn = fitted + sd * np.linalg.cholesky(inverse) @ rng.standard_normal(len(fitted))
        nearest = np.argsort(np.abs((x[~seen] @ drawn)[:, None] - x[seen] @ fitted), axis=1)[:, :5]
        filled[~seen, column] = y[nearest[np.arange(len(nearest)), rng.integers(5, size=len(nearest))]]
    return filled


def test_the_kernel_draws_from_the_same_distribution_as_a_chain_with_a_random_start():
    rng, sets = np.random.default_rng(1), 600
    values = np.column_stack([np.ones(80), rng.normal(size=(80, 1)) + rng.normal(size=(80, 3))])
    values[rng.random(80) < special.expit(values[:, 1] - 1), 2] = np.nan
    values[rng.random(80) < 0.25, 3] = np.nan
    equations = [Equation(np.array([own]), np.ones(1), np.delete(np.arange(4), own)) for own in (2, 3)]
    donors = chained_donors(np.tile(values, (sets, 1, 1)), np.ones((sets, 80), dtype=bool), equations, None, rng)
    plain = np.array([plain_chain(values, rng) for _ in range(sets)])
    for column, rows in zip((2, 3), donors, strict=True):
        ours, theirs = values[rows % 80, column].reshape(sets, -1), plain[:, np.isnan(values[:, column]), column]
        assert ours.mean(axis=0) == approx(theirs.mean(axis=0), abs=0.25)  # each person's, within four errors
        assert ours.mean() == approx(theirs.mean(), abs=0.05)
        assert ours.mean(axis=1).std() == approx(theirs.mean(axis=1).std(), rel=0.15)


def test_the_two_level_draws_centre_on_lmers_fit():
    people, rng = cluster_trial()
    t = people["arm"] == "t"
    y = (people["u"] + 0.5 * people["x"] + 0.4 * t + rng.normal(size=len(t))).round(3)
    z, member = np.column_stack([np.ones(len(t)), t, people["x"], y]), np.eye(12)[people["site"]]
    found = draw_two_levels(
        *(np.repeat(own[None], 20_000, axis=0) for own in (z.T @ z, member.T @ z, member.sum(axis=0))), rng
    )
    # lmerTest, y ~ t + x + (1 | site): 0.7030, with an error of 0.4297 on 10.06 df, so limits of −0.253 and 1.659
    assert np.quantile(found.coefficients.drawn[:, 1], [0.025, 0.5, 0.975]) == approx([-0.253, 0.703, 1.659], abs=0.04)
