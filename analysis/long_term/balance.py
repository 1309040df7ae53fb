"""Takes out of each arm's mean what the arms' difference at baseline explains, by analysis of covariance."""

import numpy as np

from analysis.long_term.estimator import Estimator
from analysis.long_term.measured import Measured
from analysis.missing.batch import Batch
from analysis.missing.predictors import Predictors
from analysis.models.specification import ARM
from analysis.support.problems import NotEstimableError


def _mean(x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Set × 1 × term, from set × person × term and set × person."""
    total = weights.sum(axis=1)[:, None, None]
    return (x * weights[..., None]).sum(axis=1, keepdims=True) / np.where(total > 0, total, 1)


class Balance:
    """An arm's mean becomes ȳ − b (x̄ in the arm − x̄ in all arms), with b the slope on the baseline x within arms."""

    def __init__(self, estimator: Estimator, values: Measured, batch: Batch) -> None:
        if not values.baseline:
            raise NotEstimableError(f"{estimator.label}: nothing was recorded at baseline to adjust for.")
        rule, outcome = estimator.trial.plan.missing_covariates, estimator.parameter.outcome
        predictors = Predictors(batch, ["baseline"], rule, outcome, values.baseline)
        x = np.stack([own for key, own in predictors.values(batch).items() if key != ARM], axis=-1)
        self.known, self.notices = ~np.isnan(x).any(axis=-1), predictors.notices()
        self._x, self._arms = np.nan_to_num(x), list(estimator.groups.values())

    def slopes(self, amounts: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Set × term × 1, by weighted least squares of amount / weight."""
        centred = np.zeros(self._x.shape)
        for rows in self._arms:
            centred += (self._x - _mean(self._x, weights * rows)) * rows[:, None]
        across = centred.transpose(0, 2, 1)
        gram = across @ (centred * weights[..., None])
        # A baseline that does not vary leaves only rounding error, which must not become a slope.
        varies = np.abs(gram) > 1e-20 * weights.sum(axis=1)[:, None, None] * np.abs(self._x).max() ** 2
        return np.linalg.pinv(gram * varies, rcond=1e-11, hermitian=True) @ across @ amounts[..., None]

    def explained(self, slopes: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Set × person: b (x − x̄), with x̄ over those who have a weight."""
        return ((self._x - _mean(self._x, weights)) @ slopes)[..., 0]
