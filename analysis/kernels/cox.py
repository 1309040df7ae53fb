"""Cox's model with Efron's handling of ties, whose robust errors statsmodels does not give as R does.

The formulas are those of the vignette "Software validation" of R's survival package, with r = exp(x'β).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.kernels.optimise import minimise
from analysis.support.problems import NotEstimableError

ROUNDING = float(np.sqrt(np.finfo(float).eps))


def tied(times: np.ndarray) -> np.ndarray:
    """Each run of times that differ only by rounding error takes its earliest, as in R's `survival::aeqSurv`.

    Neighbours among the distinct times t are tied if their gap is at most √ε × max(1, mean |t|).
    """
    times = np.array(times, dtype=float)
    finite = np.isfinite(times)
    if finite.any():
        distinct, place = np.unique(times[finite], return_inverse=True)
        starts_run = np.diff(distinct, prepend=-np.inf) > ROUNDING * max(1, np.abs(distinct).mean())
        times[finite] = distinct[starts_run][np.cumsum(starts_run) - 1][place]
    return times


@dataclass(frozen=True)
class CoxFit:
    beta: np.ndarray
    covariance: np.ndarray
    scores: np.ndarray  # each observation's score residual
    expected: np.ndarray  # each observation's cumulative hazard


class _RiskSets(NamedTuple):
    risk: np.ndarray  # r, for each observation
    totals: np.ndarray  # R, for each step
    means: np.ndarray  # x̄, step × term


class _PartialLikelihood:
    """A moment is a distinct time. Each event is a step of its own, so d tied events make d steps at one moment."""

    def __init__(self, x: np.ndarray, time: np.ndarray, event: np.ndarray) -> None:
        self.x, self.failed = x, event == 1
        self.moment = np.unique(tied(time), return_inverse=True)[1]
        self.ties = np.bincount(self.moment[self.failed], minlength=self.moment.max() + 1)
        self.moment_of_step = np.repeat(np.arange(len(self.ties)), self.ties)
        earlier_steps = (np.cumsum(self.ties) - self.ties)[self.moment_of_step]
        self.gone = (np.arange(self.ties.sum()) - earlier_steps) / self.ties[self.moment_of_step]  # j/d

    def _by_moment(self, moments: np.ndarray, values: np.ndarray) -> np.ndarray:
        totals = np.zeros((len(self.ties), values.shape[1]))
        np.add.at(totals, moments, values)
        return totals

    def risk_sets(self, beta: np.ndarray, *, with_means: bool = True) -> _RiskSets:
        """Efron's weights: at step j = 0 … d − 1 of a tie, w = 1 − j/d for the d who fail and 1 for others at risk.

        R = Σ w r, and x̄ = Σ w r x / R.
        """
        risk = np.exp(self.x @ beta)
        weighted = np.column_stack([risk, risk[:, None] * self.x]) if with_means else risk[:, None]
        at_risk = self._by_moment(self.moment, weighted)[::-1].cumsum(axis=0)[::-1]
        failing = self._by_moment(self.moment[self.failed], weighted[self.failed])
        sums = at_risk[self.moment_of_step] - self.gone[:, None] * failing[self.moment_of_step]
        return _RiskSets(risk, sums[:, 0], sums[:, 1:] / sums[:, :1])

    def loss(self, beta: np.ndarray) -> tuple[float, np.ndarray]:
        """−ℓ and −U, where ℓ = Σ (log r − log R) and U = Σ (x − x̄) over the events.

        Σ x̄ is X'E, so U = X'(event − E), which needs no means and is far quicker where the terms are many.
        """
        sets = self.risk_sets(beta, with_means=False)
        log_likelihood = np.log(sets.risk[self.failed]).sum() - np.log(sets.totals).sum()
        score = (self.failed - self.expected_events(sets)) @ self.x
        return -log_likelihood, -score

    def _while_at_risk(self, steps: np.ndarray) -> np.ndarray:
        """Σ w × value over the steps, for each observation."""
        to_own_moment = self._by_moment(self.moment_of_step, steps).cumsum(axis=0)[self.moment]
        after_leaving = self._by_moment(self.moment_of_step, self.gone[:, None] * steps)[self.moment]
        return to_own_moment - self.failed[:, None] * after_leaving

    def expected_events(self, sets: _RiskSets) -> np.ndarray:
        """E = r Σ w / R, so that the martingale residual is M = event − E."""
        return sets.risk * self._while_at_risk(1 / sets.totals[:, None])[:, 0]

    def score_residuals(self, sets: _RiskSets) -> np.ndarray:
        """L = ∫ (x − x̄) dM = event × (x − x̄) − r Σ w (x − x̄) / R; a tied event takes the mean x̄ of its steps."""
        tie_means = self._by_moment(self.moment_of_step, sets.means) / np.maximum(self.ties, 1)[:, None]
        observed = self.failed[:, None] * (self.x - tie_means[self.moment])
        expected_means = sets.risk[:, None] * self._while_at_risk(sets.means / sets.totals[:, None])
        return observed - (self.expected_events(sets)[:, None] * self.x - expected_means)


def fit_cox(x: np.ndarray, time: np.ndarray, event: np.ndarray) -> CoxFit:
    if not event.any():
        raise NotEstimableError("Nobody has had the event.")
    likelihood = _PartialLikelihood(x, time, event)
    best = minimise(likelihood.loss, np.zeros(x.shape[1]))
    sets = likelihood.risk_sets(best.at)
    return CoxFit(best.at, best.inverse_hessian, likelihood.score_residuals(sets), likelihood.expected_events(sets))
