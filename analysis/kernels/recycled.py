"""Generalised linear models for costs, fitted to a batch of weighted data sets, and their recycled predictions.

`x` is row × term, shared by all sets, or set × row × term. Columns 1 to `arms` are the compared arms' indicators.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

Function = Callable[[np.ndarray], np.ndarray]
Fit = Callable[[np.ndarray, np.ndarray, np.ndarray, int | None, str], np.ndarray]  # as `fit_glm`

# The link, its inverse, and the mean's slope in the linear predictor as a function of the mean.
LINKS: dict[str, tuple[Function, Function, Function]] = {
    "log": (np.log, lambda eta: np.exp(np.clip(eta, -30, 30)), lambda mean: mean),
    "identity": (lambda mean: mean, lambda eta: eta, np.ones_like),
    "sqrt": (np.sqrt, np.square, lambda mean: 2 * np.sqrt(mean)),
    "logit": (special.logit, lambda eta: special.expit(np.clip(eta, -25, 25)), lambda mean: mean * (1 - mean)),
}
POWERS = {"gaussian": 0, "poisson": 1, "gamma": 2, "inverse_gaussian": 3}  # of the mean, in the variance


def _predictor(x: np.ndarray, beta: np.ndarray) -> np.ndarray:
    return beta @ x.T if x.ndim == 2 else (x @ beta[..., None])[..., 0]


def _information(x: np.ndarray, products: np.ndarray | None, weights: np.ndarray) -> np.ndarray:
    """X'WX for each set. For a shared `x`, each row's products are formed once, and one multiplication serves all."""
    if products is None:
        return (x.transpose(0, 2, 1) * weights[:, None]) @ x
    return (weights @ products).reshape(-1, x.shape[1], x.shape[1])


def _scoring_step(information: np.ndarray, score: np.ndarray) -> np.ndarray:
    """I⁻¹U for each set, or NaN for one that has no information, or whose variance has reached zero."""
    identity, size = np.eye(score.shape[1]), np.trace(information, axis1=1, axis2=2)[:, None, None]
    usable = np.isfinite(information).all(axis=(1, 2), keepdims=True) & (np.abs(size) > 1e-290)
    # The ridge only damps the step, for a term that a resample lacks; it does not move the solution.
    damped = np.where(usable, information + 1e-10 * size * identity, identity)
    return np.where(usable, np.linalg.solve(damped, score[..., None]), np.nan)[..., 0]


def starting_values(
    terms: int, y: np.ndarray, weights: np.ndarray, power: int | None, link: str
) -> tuple[np.ndarray, np.ndarray]:
    """Each set's mean, and the coefficients that give it to everybody."""
    average, beta = (weights * y).sum(axis=1) / weights.sum(axis=1), np.zeros((len(weights), terms))
    beta[:, 0] = LINKS[link][0](np.clip(average, 1e-6, 1 - 1e-6) if power is None else average)
    return average, beta


def fit_glm(x: np.ndarray, y: np.ndarray, weights: np.ndarray, power: int | None, link: str) -> np.ndarray:
    """Fisher's scoring, which is the iteratively reweighted least squares of statsmodels' `GLM`.

    With g = dμ/dη and V = μ^power, or μ(1 − μ) if `power` is none: U = Σ w x (y − μ) g / V, and I = Σ w xx' g² / V.
    NaN for a set that does not settle.
    """
    _, inverse, slope = LINKS[link]
    products = (x[:, :, None] * x[:, None, :]).reshape(len(x), -1) if x.ndim == 2 else None
    longest_step = 3 if link in ("log", "logit") else np.inf  # in η, so that one step cannot overflow the mean
    (average, beta), settled = starting_values(x.shape[-1], y, weights, power, link), np.zeros(len(weights), dtype=bool)
    mean, y = inverse(_predictor(x, beta)), np.broadcast_to(y, weights.shape)
    going = np.arange(len(weights))  # the sets that have neither settled nor failed
    for _ in range(100):
        own_x, own_y, own_weights, before = x if x.ndim == 2 else x[going], y[going], weights[going], mean[going]
        gain = slope(before)
        scale = own_weights * gain / (gain if power is None else before**power)
        score = _predictor(own_x.swapaxes(-1, -2), scale * (own_y - before))
        step = _scoring_step(_information(own_x, products, scale * gain), score)
        moves = _predictor(own_x, step) * (own_weights > 0)
        if power is None:  # under separation, a row that is all but certain may go on for ever, and holds nobody back
            moves = np.where((np.abs(own_y - before) < 0.01) & (moves * (own_y - 0.5) > 0), 0, moves)
        beta[going] += step / np.maximum(1, np.abs(moves).max(axis=1) / longest_step)[:, None]
        mean[going] = inverse(_predictor(own_x, beta[going]))
        settled[going] = (np.abs(mean[going] - before) * (own_weights > 0)).max(axis=1) <= 1e-8 * average[going] + 1e-9
        if not len(going := going[~settled[going] & ~np.isnan(beta[going]).any(axis=1)]):
            break
    valid = settled & (((mean > 0) | (weights == 0)).all(axis=1) | (power == 0))
    return np.where(valid[:, None], beta, np.nan)


def _by_arm(x: np.ndarray, beta: np.ndarray, arms: int, link: str) -> np.ndarray:
    """Everyone's prediction in each arm, the reference first: arm × set × row."""
    effects = np.vstack([np.zeros(len(beta)), beta[:, 1 : 1 + arms].T])
    others = beta.copy()
    others[:, 1 : 1 + arms] = 0
    return LINKS[link][1](_predictor(x, others) + effects[:, :, None])


def recycled_increments(
    x: np.ndarray,
    y: np.ndarray,
    weights: np.ndarray,
    arms: int,
    power: int,
    link: str,
    two_part: bool,
    fit: Fit = fit_glm,
) -> np.ndarray:
    """Set × arm: the mean of everyone's predicted cost in that arm, less the mean under the reference.

    In two parts, E[y] = P(y > 0) × E[y | y > 0], the first by logistic regression. These are the predictive margins of
    Belotti et al., Stata J 2015;15:3, as given in R's `twopartm::margin`.
    """
    positive = y > 0
    with np.errstate(all="ignore"):
        predicted = _by_arm(x, fit(x, y, weights * positive if two_part else weights, power, link), arms, link)
        if two_part:
            predicted = predicted * _by_arm(x, fit(x, positive * 1.0, weights, None, "logit"), arms, "logit")
        means = (predicted * weights).sum(axis=-1) / weights.sum(axis=-1)
    increments = means[1:] - means[0]
    only_rounding = np.abs(increments) <= 1e-9 * np.abs(means[0])
    # A resample in which nobody has a cost has no model, but its increments are known.
    costless = ~(weights * y).any(axis=-1) & weights.any(axis=-1)
    return np.where(only_rounding | costless, 0, increments).T
