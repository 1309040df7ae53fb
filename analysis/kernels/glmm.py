"""Generalised linear mixed models by maximum likelihood.

One random intercept is integrated out by adaptive Gauss-Hermite quadrature, and nested ones by Laplace's
approximation. With no intercept at all, this fits the negative binomial's dispersion.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.kernels.families import Counts, Family
from analysis.kernels.nesting import Nesting
from analysis.kernels.optimise import BOUNDARY, minimise

POINTS = 25
_NODES, _WEIGHTS = special.roots_hermitenorm(POINTS)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum()) + _NODES**2 / 2

Slopes = tuple[float, np.ndarray, np.ndarray]  # the log-likelihood, and its slopes in η and in the deviations


@dataclass(frozen=True)
class GeneralisedFit:
    beta: np.ndarray
    deviations: np.ndarray  # of the random intercepts, innermost first
    covariance: np.ndarray  # of β, then of the deviations
    family: Family
    eta: np.ndarray  # with the random effects at their modes
    effective_parameters: float


class _Likelihood:
    def __init__(self, y: np.ndarray, nesting: Nesting) -> None:
        self.y, self.nesting = y, nesting
        self.pull = np.zeros(len(y))  # the last modes were K × pull, and the next search starts from there

    def modes(self, family: Family, fixed: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """Each observation's random effect at the joint mode, by Newton's method with step halving."""

        def height(effects: np.ndarray, pull: np.ndarray) -> float:
            return float(family.log_likelihood(self.y, fixed + effects).sum() - effects @ pull / 2)

        pull = self.pull
        effects = variances @ [np.bincount(group, pull)[group] for group in self.nesting.groups]
        if not height(effects, pull) > height(0 * pull, pull):
            effects = pull = 0 * pull
        reached = height(effects, pull)
        for _ in range(200):
            score, information, _ = family.slopes(self.y, fixed + effects)
            step = self.nesting.smooth(variances, information, score + information * effects)[0] - effects
            pull_step = score - information * step - pull
            if not np.isfinite(size := np.abs(step).max()):
                break
            if size < 1e-8:
                self.pull = pull + pull_step
                return effects + step
            share = min(1.0, 5 / size)
            while share * size > 1e-3 and not height(effects + share * step, pull + share * pull_step) >= reached:
                share /= 2
            effects, pull = effects + share * step, pull + share * pull_step
            reached = height(effects, pull)
        raise np.linalg.LinAlgError("no mode")

    def slopes(self, family: Family, fixed: np.ndarray, deviations: np.ndarray) -> Slopes:
        if not len(deviations):
            return family.log_likelihood(self.y, fixed).sum(), family.slopes(self.y, fixed)[0], deviations
        effects = self.modes(family, fixed, deviations**2)
        method = self._quadrature if len(deviations) == 1 else self._laplace
        return method(family, fixed, deviations, effects)

    def _quadrature(self, family: Family, fixed: np.ndarray, deviations: np.ndarray, effects: np.ndarray) -> Slopes:
        """The slopes are the posterior means of the scores (Fisher's identity)."""
        (group,), (deviation,), add = self.nesting.groups, deviations, self.nesting.innermost
        score, information, _ = family.slopes(self.y, fixed + effects)
        width = (1 + deviation**2 * add(information)) ** -0.5
        nodes = (deviation * add(score))[:, None] + width[:, None] * _NODES
        eta, y = fixed[:, None] + deviation * nodes[group], self.y[:, None]
        terms = add(family.log_likelihood(y, eta)) - nodes**2 / 2 + _LOG_WEIGHTS
        top = terms.max(axis=1)
        mass = np.exp(terms - top[:, None])
        total = mass.sum(axis=1)
        scores = (mass / total[:, None])[group] * family.slopes(y, eta)[0]
        return (top + np.log(total * width)).sum(), scores.sum(axis=1), np.array([np.sum(scores * nodes[group])])

    def _laplace(self, family: Family, fixed: np.ndarray, deviations: np.ndarray, effects: np.ndarray) -> Slopes:
        """ℓ(mode) − ½ log|I + KW|. The determinant moves with the mode too, which `indirect` accounts for."""
        nesting, variances = self.nesting, deviations**2
        score, information, change = family.slopes(self.y, fixed + effects)
        leverage = change * nesting.smooth(variances, information, score)[1]
        indirect = (information * nesting.smooth(variances, information, leverage)[0] - leverage) / 2
        precisions = nesting.innermost(information)
        moved = [nesting.log_determinant(variances + step, precisions) for step in 1e-30j * np.eye(len(variances))]
        in_variances = [
            np.bincount(group, score) @ np.bincount(group, score / 2 + indirect) - found.imag / 2e-30
            for group, found in zip(nesting.groups, moved, strict=True)
        ]
        value = family.log_likelihood(self.y, fixed + effects).sum() - score @ effects / 2 - moved[0].real / 2
        return value, score + indirect, 2 * deviations * in_variances


def fit_glmm(
    x: np.ndarray,
    y: np.ndarray,
    offset: np.ndarray,
    nesting: Nesting,
    family: Family,
    start: np.ndarray,
    *,
    dispersed: bool,
) -> GeneralisedFit:
    p, levels, likelihood = x.shape[1], len(nesting.groups), _Likelihood(y, nesting)

    def evaluate(at: np.ndarray) -> Slopes:
        chosen = Counts(at[-1] ** 2) if dispersed else family
        return likelihood.slopes(chosen, x @ at[:p] + offset, at[p : p + levels])

    def objective(at: np.ndarray) -> tuple[float, np.ndarray]:
        value, in_eta, in_deviations = evaluate(at)
        gradient = np.append(in_eta @ x, in_deviations)
        if dispersed:
            step = 1e-4 * np.eye(len(at))[-1]
            gradient = np.append(gradient, (evaluate(at + step)[0] - evaluate(at - step)[0]) / 2e-4)
        return -value, -gradient

    best = minimise(objective, np.append(start, np.full(levels + dispersed, 0.6)))
    beta, spreads = best.at[:p], np.where(np.abs(best.at[p:]) < BOUNDARY, 0, best.at[p:])
    family, deviations = Counts(spreads[-1] ** 2) if dispersed else family, spreads[:levels]
    eta, used = x @ beta + offset, float(p)
    if levels:
        eta = eta + likelihood.modes(family, eta, deviations**2)
        information = family.slopes(y, eta)[1]
        used += information @ nesting.smooth(deviations**2, information, information)[1]
    return GeneralisedFit(beta, deviations, best.inverse_hessian[: p + levels, : p + levels], family, eta, used)
