"""Log-likelihoods of the binary and count families, and their derivatives in the linear predictor η.

The negative binomial is that of R's `NegBinomial` with size 1/α. Its variance is μ + αμ², the Poisson's at α = 0.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

_SUMMED_COUNTS = 100_000


@dataclass(frozen=True)
class Bernoulli:
    def mean(self, eta: np.ndarray) -> np.ndarray:
        return special.expit(eta)

    def variance(self, mean: np.ndarray) -> np.ndarray:
        return mean * (1 - mean)

    def log_likelihood(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        """y log μ + (1 − y) log(1 − μ) = yη − log(1 + e^η)."""
        return y * eta - np.logaddexp(0, eta)

    def slopes(self, y: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The score y − μ, the observed information w = μ(1 − μ), and dw/dη = w(1 − 2μ)."""
        mean = special.expit(eta)
        return y - mean, mean * (1 - mean), mean * (1 - mean) * (1 - 2 * mean)

    def at_most(self, y: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return np.where(y < 0, 0, np.where(y < 1, 1 - mean, 1))


@dataclass(frozen=True)
class Binomial(Bernoulli):
    """y is the share of n trials that were events, so each of Bernoulli's terms counts n times."""

    trials: np.ndarray

    def _n(self, eta: np.ndarray) -> np.ndarray:
        return self.trials if eta.ndim == 1 else self.trials[:, None]  # a column for each node of a quadrature

    def variance(self, mean: np.ndarray) -> np.ndarray:
        return super().variance(mean) / self.trials

    def log_likelihood(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return self._n(eta) * super().log_likelihood(y, eta)

    def slopes(self, y: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        (score, information, change), n = super().slopes(y, eta), self._n(eta)
        return n * score, n * information, n * change

    def at_most(self, y: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """Of a number of events, not of their share."""
        return np.where(y < 0, 0, special.bdtr(np.maximum(y, 0), self.trials.astype(int), mean))


@dataclass(frozen=True)
class Counts:
    alpha: float = 0

    def mean(self, eta: np.ndarray) -> np.ndarray:
        return np.exp(eta)

    def variance(self, mean: np.ndarray) -> np.ndarray:
        return mean * (1 + self.alpha * mean)

    def log_likelihood(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        """Σ_{j<y} log(1 + αj) + yη − (y + 1/α) log(1 + αμ), or yη − μ at α = 0, leaving out −log y!."""
        if not self.alpha:
            return y * eta - np.exp(eta)
        # The sum stays exact as α nears 0, where a difference of log-gammas would not.
        top = min(y.max(), _SUMMED_COUNTS)
        sums = np.append(0, np.cumsum(np.log1p(self.alpha * np.arange(top))))
        rising = sums[np.minimum(y, top).astype(np.intp)]
        if y.max() > top:  # the rest of the sum, which would take a number for every count up to the largest
            beyond, size = np.maximum(y, top), 1 / self.alpha
            gammas = special.loggamma(beyond + size) - special.loggamma(top + size)
            rising = rising + (beyond - top) * np.log(self.alpha) + gammas
        return rising + y * eta - (y + 1 / self.alpha) * np.log1p(self.alpha * np.exp(eta))

    def slopes(self, y: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The score (y − μ) / (1 + αμ), w = μ(1 + αy) / (1 + αμ)², dw/dη = w(1 − αμ) / (1 + αμ)."""
        mean = np.exp(eta)
        if not self.alpha:
            return y - mean, mean, mean
        extra = 1 + self.alpha * mean
        information = mean * (1 + self.alpha * y) / extra**2
        return (y - mean) / extra, information, information * (2 - extra) / extra

    def at_most(self, y: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """P(Y ≤ y) = I_p(1/α, y + 1), the incomplete beta function at p = 1 / (1 + αμ)."""
        counts = np.maximum(y, 0)
        if self.alpha:
            return np.where(y < 0, 0, special.betainc(1 / self.alpha, counts + 1, 1 / (1 + self.alpha * mean)))
        return np.where(y < 0, 0, special.pdtr(counts, mean))


Family = Bernoulli | Counts
