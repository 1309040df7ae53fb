"""Generalised linear models for costs, fitted to a batch of weighted data sets, and their recycled predictions.

`x` is row × term, shared by all sets, or set × row × term. Columns 1 to `arms` are the compared arms' indicators.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

Function = Callable[[np.ndarray], np.ndarray]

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


def fit_glm(x: np.ndarray, y: np.ndarray, weights: np.ndarray, power: int | None, link: str) -> np.ndarray:
    """Iteratively reweighted least squares; `power` is none for the binomial. NaN for a set that does not settle."""
    forward, inverse, slope = LINKS[link]
    width, average = x.shape[-1], (weights * y).sum(axis=1) / weights.sum(axis=1)
    products = (x[:, :, None] * x[:, None, :]).reshape(len(x), -1) if x.ndim == 2 else None
    beta, settled = np.zeros((len(weights), width)), np.zeros(len(weights), dtype=bool)
    beta[:, 0] = forward(np.clip(average, 1e-6, 1 - 1e-6) if power is None else average)
    mean = inverse(_predictor(x, beta))
    for _ in range(100):
        gain = slope(mean)
        scale = weights * gain / (gain if power is None else mean**power)
        gram = (
            (scale * gain) @ products if products is not None else (x.transpose(0, 2, 1) * (scale * gain)[:, None]) @ x
        )
        gram, score = gram.reshape(-1, width, width), ((scale * (y - mean))[:, None] @ x)[:, 0]
        # The ridge only damps the step, for a term that a resample lacks; it does not move the solution.
        ridge = 1e-10 * np.trace(gram, axis1=1, axis2=2)[:, None, None] * np.eye(width) + 1e-300
        step = np.linalg.solve(np.nan_to_num(gram + ridge), np.nan_to_num(score)[..., None])[..., 0]
        step /= np.maximum(1, np.abs(_predictor(x, step)).max(axis=1) / (3 if link in ("log", "logit") else np.inf))[
            :, None
        ]
        beta, before = beta + step, mean
        mean = inverse(_predictor(x, beta))
        settled = (np.abs(mean - before) * (weights > 0)).max(axis=1) <= 1e-8 * average + 1e-9
        if settled.all():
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
    x: np.ndarray, y: np.ndarray, weights: np.ndarray, arms: int, power: int, link: str, two_part: bool
) -> np.ndarray:
    """Set × arm. In two parts, a logistic model of any cost multiplies a model of the costs above zero."""
    positive = y > 0
    with np.errstate(all="ignore"):
        predicted = _by_arm(x, fit_glm(x, y, weights * positive if two_part else weights, power, link), arms, link)
        if two_part:
            predicted = predicted * _by_arm(x, fit_glm(x, positive * 1.0, weights, None, "logit"), arms, "logit")
    means = (predicted * weights).sum(axis=-1) / weights.sum(axis=-1)
    return np.where(np.abs(means[1:] - means[0]) <= 1e-9 * np.abs(means[0]), 0, means[1:] - means[0]).T
