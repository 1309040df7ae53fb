"""The proportional odds model: logit P(Y ≤ j) = α_j − x'β, so that exp(β) is the odds ratio for a higher level.

It is the model of R's `MASS::polr`. That of statsmodels takes numerical derivatives, and is far slower.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.kernels.estimates import score_test
from analysis.kernels.optimise import minimise_convex


@dataclass(frozen=True)
class _Likelihood:
    """A row's chance is F(u) − F(l), F being the logistic distribution. Both ends are linear in the parameters."""

    upper: np.ndarray  # row × parameter
    lower: np.ndarray
    grade: np.ndarray  # numbered from 0; the lowest has no lower end, and the highest no upper one

    def rows(self, at: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each row's chance and score, and the observed information Σ ss' − Σ (f'(u) uu' − f'(l) ll') / chance."""
        high = np.where(self.grade == self.grade.max(), 1, special.expit(self.upper @ at))
        low = np.where(self.grade == 0, 0, special.expit(self.lower @ at))
        chance = high - low
        at_upper, at_lower = high * (1 - high) / chance, low * (1 - low) / chance
        scores = at_upper[:, None] * self.upper - at_lower[:, None] * self.lower
        bending = (self.upper.T * (at_upper * (1 - 2 * high))) @ self.upper
        bending -= (self.lower.T * (at_lower * (1 - 2 * low))) @ self.lower
        return chance, scores, scores.T @ scores - bending

    def loss(self, at: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        chance, scores, information = self.rows(at)
        return -np.log(chance).sum() if (chance > 0).all() else np.inf, -scores.sum(axis=0), information


@dataclass(frozen=True)
class OrdinalFit:
    """The coefficients come first among the parameters, and then the cut points."""

    parameters: np.ndarray
    covariance: np.ndarray
    _likelihood: _Likelihood

    @property
    def scores(self) -> np.ndarray:
        return self._likelihood.rows(self.parameters)[1]

    def proportional_odds(self, columns: np.ndarray) -> tuple[float, int]:
        """The score test for giving these columns a coefficient at each cut point."""
        own, cuts = self._likelihood, self._likelihood.grade.max()

        def widened(ends: np.ndarray) -> np.ndarray:
            by_cut = ends[:, columns, None] * ends[:, None, len(self.parameters) - cuts + 1 :]
            return np.hstack([ends, by_cut.reshape(len(ends), -1)])

        added = len(columns) * (cuts - 1)
        wider = _Likelihood(widened(own.upper), widened(own.lower), own.grade)
        _, scores, information = wider.rows(np.append(self.parameters, np.zeros(added)))
        return score_test(scores.sum(axis=0), information, added)


def fit_ordinal(x: np.ndarray, y: np.ndarray) -> OrdinalFit:
    """`x` has no intercept. A level that nobody has takes no cut point."""
    _, grade, counts = np.unique(y, return_inverse=True, return_counts=True)
    member = np.eye(len(counts))[grade]
    likelihood = _Likelihood(np.hstack([-x, member[:, :-1]]), np.hstack([-x, member[:, 1:]]), grade)
    start = np.append(np.zeros(x.shape[1]), special.logit(counts.cumsum()[:-1] / len(y)))
    best = minimise_convex(likelihood.loss, start)
    return OrdinalFit(best.at, best.inverse_hessian, likelihood)
