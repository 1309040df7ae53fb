"""The proportional subdistribution hazards model (Fine and Gray, JASA 1999;94:496), as R's `cmprsk::crr` fits it.

Somebody with a competing event at T stays in the risk set with the weight w(t) = G(t−) / G(T−), where G is the
Kaplan-Meier estimate of remaining uncensored. Ties are Breslow's. Each stratum has its own baseline and its own G.
"""

from dataclasses import dataclass, replace

import numpy as np

from analysis.kernels.optimise import minimise_convex
from analysis.kernels.risk_sets import Spells, just_before
from analysis.support.problems import NotEstimableError


@dataclass(frozen=True)
class FineGrayFit:
    beta: np.ndarray
    covariance: np.ndarray  # the inverse information, which is only the bread of a sandwich
    scores: np.ndarray


def _before(values: np.ndarray) -> np.ndarray:
    return values.cumsum(axis=0) - values


def _from_now_on(values: np.ndarray) -> np.ndarray:
    return values[::-1].cumsum(axis=0)[::-1]


class _Stratum:
    def __init__(self, x: np.ndarray, spells: Spells) -> None:
        self.x, self.failed, self.moments = x, spells.event, spells.moments
        competing = np.zeros(len(x), dtype=bool) if spells.competing is None else spells.competing
        self.censored = ~self.failed & ~competing
        self.censoring = self.moments.hazard(self.censored)
        self.uncensored = just_before(np.cumprod(1 - self.censoring))[:, None]  # G(t−)
        self.stays = competing[:, None] / self.uncensored[self.moments.last]  # 1 / G(T−), or 0
        self.events = np.bincount(self.moments.last, self.failed, self.moments.count)

    def _risk_sets(self, beta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each row's r(1, x); and at each moment Σ w r(1, x) over G(t−) for those who stay, and Σ w r(1, x) for all."""
        weighted = np.exp(self.x @ beta)[:, None] * np.column_stack([np.ones(len(self.x)), self.x])
        staying = _before(self.moments.ending(weighted * self.stays))
        return weighted, staying, self.moments.at_risk(weighted) + self.uncensored * staying

    def _while_at_risk(self, values: np.ndarray) -> np.ndarray:
        """Σ w(t) × value over the moments, for each row."""
        later = _from_now_on(self.uncensored * values) - self.uncensored * values
        return self.moments.while_at_risk(values) + self.stays * later[self.moments.last]

    def loss(self, beta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """−ℓ, −U and the information, as in Cox's model with R = Σ w r."""
        weighted, _, sums = self._risk_sets(beta)
        means = sums[:, 1:] / sums[:, :1]
        expected = weighted[:, 0] * self._while_at_risk(self.events[:, None] / sums[:, :1])[:, 0]
        log_likelihood = self.failed @ self.x @ beta - self.events @ np.log(sums[:, 0])
        information = (self.x.T * expected) @ self.x - (means.T * self.events) @ means
        return -log_likelihood, (expected - self.failed) @ self.x, information

    def scores(self, beta: np.ndarray) -> np.ndarray:
        """η + ψ. η = ∫ (x − x̄) w dM is a row's own score, and ψ = ∫ q / n dMᶜ is its effect through G.

        q(u) = Σ w r (x − x̄) dΛ(t), over those whose competing event came before u and over the times t ≥ u.
        """
        (weighted, staying, sums), last = self._risk_sets(beta), self.moments.last
        means = sums[:, 1:] / sums[:, :1]
        steps = (self.events / sums[:, 0])[:, None] * np.column_stack([np.ones(len(means)), means])  # dΛ (1, x̄)
        exposed = weighted[:, :1] * self._while_at_risk(steps)
        own = self.failed[:, None] * (self.x - means[last]) - (exposed[:, :1] * self.x - exposed[:, 1:])
        ahead = _from_now_on(self.uncensored * steps)
        q = (staying[:, 1:] * ahead[:, :1] - staying[:, :1] * ahead[:, 1:]) / self.moments.numbers_at_risk[:, None]
        return own + self.censored[:, None] * q[last] - self.moments.while_at_risk(q * self.censoring[:, None])


def fit_fine_gray(x: np.ndarray, spells: Spells) -> FineGrayFit:
    if not spells.event.any():
        raise NotEstimableError("Nobody has had the event.")
    stratum = np.zeros(len(x)) if spells.stratum is None else spells.stratum
    members = [stratum == code for code in np.unique(stratum)]
    strata = [_Stratum(x[own], replace(spells.only(own), stratum=None)) for own in members]

    def loss(beta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        values, gradients, hessians = zip(*(own.loss(beta) for own in strata), strict=True)
        return sum(values), np.sum(gradients, axis=0), np.sum(hessians, axis=0)

    best, scores = minimise_convex(loss, np.zeros(x.shape[1])), np.empty(x.shape)
    for rows, own in zip(members, strata, strict=True):
        scores[rows] = own.scores(best.at)
    return FineGrayFit(best.at, best.inverse_hessian, scores)
