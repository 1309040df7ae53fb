"""Cox's model with Efron's handling of ties, whose robust errors statsmodels does not give as R does."""

from dataclasses import dataclass

import numpy as np

from analysis.kernels.optimise import minimise


@dataclass(frozen=True)
class CoxFit:
    beta: np.ndarray
    covariance: np.ndarray
    scores: np.ndarray  # each observation's score residual
    expected: np.ndarray  # each observation's cumulative hazard


def fit_cox(x: np.ndarray, time: np.ndarray, event: np.ndarray) -> CoxFit:
    moment = np.unique(time, return_inverse=True)[1]
    moments, failed = moment.max() + 1, event == 1
    ties = np.bincount(moment[failed], minlength=moments)
    # One step for each event: at the j-th of d tied events, j/d of each has already left the risk set.
    step_at = np.repeat(np.arange(moments), ties)
    gone = (np.arange(len(step_at)) - (np.cumsum(ties) - ties)[step_at]) / ties[step_at]

    def by_moment(at: np.ndarray, values: np.ndarray) -> np.ndarray:
        totals = np.zeros((moments, values.shape[1]))
        np.add.at(totals, at, values)
        return totals

    def risk_sets(beta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        risk = np.exp(x @ beta)
        weighted = np.column_stack([risk, risk[:, None] * x])
        at_risk = by_moment(moment, weighted)[::-1].cumsum(axis=0)[::-1]
        sums = at_risk[step_at] - gone[:, None] * by_moment(moment[failed], weighted[failed])[step_at]
        return risk, sums[:, 0], sums[:, 1:] / sums[:, :1]

    def objective(beta: np.ndarray) -> tuple[float, np.ndarray]:
        risk, totals, means = risk_sets(beta)
        return np.log(totals).sum() - np.log(risk[failed]).sum(), means.sum(axis=0) - x[failed].sum(axis=0)

    best = minimise(objective, np.zeros(x.shape[1]))
    risk, totals, means = risk_sets(best.at)
    hazards = np.column_stack([1 / totals, means / totals[:, None]])
    exposure = by_moment(step_at, hazards).cumsum(axis=0)[moment]
    exposure -= event[:, None] * by_moment(step_at, gone[:, None] * hazards)[moment]
    own_mean = (by_moment(step_at, means) / np.maximum(ties, 1)[:, None])[moment]
    scores = event[:, None] * (x - own_mean) - risk[:, None] * (x * exposure[:, :1] - exposure[:, 1:])
    return CoxFit(best.at, best.inverse_hessian, scores, risk * exposure[:, 0])
