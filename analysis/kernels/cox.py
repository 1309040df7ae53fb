"""Cox's model with Efron's handling of ties, whose robust errors statsmodels does not give as R does.

The formulas are those of the vignette "Software validation" of R's survival package, with r = exp(x'β).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis.kernels.estimates import chi_square, score_test
from analysis.kernels.inference import sums_by
from analysis.kernels.optimise import minimise_convex
from analysis.kernels.risk_sets import Spells, just_before
from analysis.support.problems import NotEstimableError


class _RiskSets(NamedTuple):
    risk: np.ndarray  # r, for each row
    totals: np.ndarray  # R, for each step
    means: np.ndarray  # x̄, step × term


class _PartialLikelihood:
    """Each event is a step of its own, so d tied events make d steps at one moment."""

    def __init__(self, x: np.ndarray, spells: Spells) -> None:
        self.x, self.spells, self.failed, self.moments = x, spells, spells.event, spells.moments
        self.ties = np.bincount(self.moments.last[self.failed], minlength=self.moments.count)
        self.moment_of_step = np.repeat(np.arange(len(self.ties)), self.ties)
        earlier_steps = (np.cumsum(self.ties) - self.ties)[self.moment_of_step]
        self.gone = (np.arange(self.ties.sum()) - earlier_steps) / self.ties[self.moment_of_step]  # j/d

    def _by_moment(self, steps: np.ndarray) -> np.ndarray:
        return sums_by(self.moment_of_step, steps, self.moments.count)

    def risk_sets(self, beta: np.ndarray) -> _RiskSets:
        """Efron's weights: at step j = 0 … d − 1 of a tie, w = 1 − j/d for the d who fail and 1 for others at risk.

        R = Σ w r, and x̄ = Σ w r x / R.
        """
        risk = np.exp(self.x @ beta)
        weighted = np.column_stack([risk, risk[:, None] * self.x])
        at_risk, failing = self.moments.at_risk(weighted), self.moments.ending(weighted * self.failed[:, None])
        sums = at_risk[self.moment_of_step] - self.gone[:, None] * failing[self.moment_of_step]
        return _RiskSets(risk, sums[:, 0], sums[:, 1:] / sums[:, :1])

    def _while_at_risk(self, steps: np.ndarray) -> np.ndarray:
        """Σ w × value over the steps, for each row."""
        after_leaving = self._by_moment(self.gone[:, None] * steps)[self.moments.last]
        return self.moments.while_at_risk(self._by_moment(steps)) - self.failed[:, None] * after_leaving

    def expected_events(self, sets: _RiskSets, weight: np.ndarray | float = 1) -> np.ndarray:
        """E = r Σ w / R, so that the martingale residual is M = event − E. Each step may have a further `weight`."""
        return sets.risk * self._while_at_risk((weight / sets.totals)[:, None])[:, 0]

    def information(self, sets: _RiskSets, weight: np.ndarray | float = 1) -> np.ndarray:
        """Σ over the steps of the variance of x in the risk set, which is X' diag(E) X − Σ x̄x̄'."""
        return (self.x.T * self.expected_events(sets, weight)) @ self.x - (sets.means.T * weight) @ sets.means

    def loss(self, beta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """−ℓ, −U and the information, where ℓ = Σ (log r − log R) and U = Σ (x − x̄) over the events."""
        sets = self.risk_sets(beta)
        log_likelihood = np.log(sets.risk[self.failed]).sum() - np.log(sets.totals).sum()
        return -log_likelihood, sets.means.sum(axis=0) - self.failed @ self.x, self.information(sets)

    def schoenfeld_residuals(self, sets: _RiskSets) -> np.ndarray:
        """x − x̄ for a row that ends in the event, and 0 for any other. A tied event takes the mean x̄ of its steps."""
        tie_means = self._by_moment(sets.means) / np.maximum(self.ties, 1)[:, None]
        return self.failed[:, None] * (self.x - tie_means[self.moments.last])

    def score_residuals(self, sets: _RiskSets) -> np.ndarray:
        """L = ∫ (x − x̄) dM = event × (x − x̄) − r Σ w (x − x̄) / R."""
        expected_means = sets.risk[:, None] * self._while_at_risk(sets.means / sets.totals[:, None])
        return self.schoenfeld_residuals(sets) - (self.expected_events(sets)[:, None] * self.x - expected_means)


class Trend(NamedTuple):
    """A log hazard ratio over time."""

    time: np.ndarray
    value: np.ndarray
    se: np.ndarray


@dataclass(frozen=True)
class CoxFit:
    beta: np.ndarray
    covariance: np.ndarray
    _likelihood: _PartialLikelihood
    _sets: _RiskSets

    @property
    def scores(self) -> np.ndarray:
        return self._likelihood.score_residuals(self._sets)

    @property
    def expected(self) -> np.ndarray:
        """Each row's cumulative hazard."""
        return self._likelihood.expected_events(self._sets)

    @cached_property
    def _clock(self) -> np.ndarray:
        """g(t) = 1 − S(t−) at each row's end, S being the Kaplan-Meier estimate over all rows and strata."""
        spells = self._likelihood.spells
        moments = spells.moments if spells.stratum is None else replace(spells, stratum=None).moments
        return 1 - just_before(np.cumprod(1 - moments.hazard(spells.event)))[moments.last]

    def proportional_hazards(self, columns: np.ndarray) -> tuple[float, int]:
        """The score test for adding x × g(t) for these columns, as in R's `survival::cox.zph`."""
        likelihood, sets = self._likelihood, self._sets
        clock = self._clock - self._clock[likelihood.failed].mean()
        at_moment = np.zeros(likelihood.moments.count)
        at_moment[likelihood.moments.last] = clock
        at_step = at_moment[likelihood.moment_of_step]
        score = (clock * likelihood.failed) @ likelihood.x - at_step @ sets.means
        plain, once, twice = (likelihood.information(sets, at_step**power) for power in range(3))
        information = np.block([[plain, once[:, columns]], [once[columns], twice[np.ix_(columns, columns)]]])
        return score_test(np.append(np.zeros(len(plain)), score[columns]), information, len(columns))

    def over_time(self, contrast: np.ndarray, points: int = 41) -> Trend | None:
        """The scaled Schoenfeld residuals β + d V s of the d events, smoothed by a polynomial in g(t).

        Each has about the variance d V. The polynomial has a degree for every ten events, up to three.
        """
        likelihood, failed = self._likelihood, self._likelihood.failed
        count, clock, time = int(failed.sum()), self._clock[failed], likelihood.spells.stop[failed]
        if (degree := min(3, count // 10, len(np.unique(clock)) - 1)) < 1:
            return None
        residuals = likelihood.schoenfeld_residuals(self._sets)[failed]
        scaled = contrast @ self.beta + count * residuals @ self.covariance @ contrast
        grid = np.linspace(time.min(), time.max(), points)
        basis = np.vander(clock / clock.max(), degree + 1)
        drawn = np.vander(np.interp(grid, np.sort(time), np.sort(clock)) / clock.max(), degree + 1)
        weights = drawn @ np.linalg.pinv(basis)
        variance = count * contrast @ self.covariance @ contrast
        return Trend(grid, weights @ scaled, np.sqrt(variance * (weights**2).sum(axis=1)))


def fit_cox(x: np.ndarray, spells: Spells) -> CoxFit:
    if not spells.event.any():
        raise NotEstimableError("Nobody has had the event.")
    likelihood = _PartialLikelihood(x, spells)
    best = minimise_convex(likelihood.loss, np.zeros(x.shape[1]))
    return CoxFit(best.at, best.inverse_hessian, likelihood, likelihood.risk_sets(best.at))


def robust_log_rank(spells: Spells, group: np.ndarray, cluster: np.ndarray) -> tuple[float, int]:
    """The score test of the groups at β = 0, with its variance from each cluster's sum of score residuals.

    It is the "Robust" score test of R's `coxph`.
    """
    likelihood = _PartialLikelihood(np.eye(group.max() + 1)[group][:, 1:], spells)
    totals = sums_by(cluster, likelihood.score_residuals(likelihood.risk_sets(np.zeros(group.max()))))
    return chi_square(totals.sum(axis=0), totals.T @ totals)
