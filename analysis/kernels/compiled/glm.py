"""`recycled.fit_glm` for thousands of resamples: the same steps, one set at a time, over its drawn rows."""

import math
from typing import Any, NamedTuple

import numpy as np

from analysis.kernels.compiled.compiler import as_compiled, compiled, entry_point
from analysis.kernels.compiled.regression import dot
from analysis.kernels.compiled.rows import combine_rows, with_spare
from analysis.kernels.recycled import starting_values

LOG, IDENTITY, SQRT, LOGIT = range(4)
_LINKS = {"log": LOG, "identity": IDENTITY, "sqrt": SQRT, "logit": LOGIT}
_BINOMIAL = -1  # in place of a power
_TAYLOR = tuple(1 / math.factorial(power) for power in range(14, -1, -1))


class _Fit(NamedTuple):
    """Room to work in."""

    x: np.ndarray  # term × row
    y: np.ndarray
    weights: np.ndarray
    eta: np.ndarray
    mean: np.ndarray
    before: np.ndarray  # the mean, a step ago
    moves: np.ndarray  # of η
    working: np.ndarray  # w g² / V
    residuals: np.ndarray  # w (y − μ) g / V
    weighted: np.ndarray  # one term, times `working`
    information: np.ndarray
    step: np.ndarray


@compiled
def _exp(value: float, limit: float) -> float:
    """(e^(x/64))⁶⁴ by Taylor's series, good to 13 digits for |x| ≤ 30. Unlike `math.exp`, it runs on blocks."""
    value = value if value < limit else limit
    small, total = (value if value > -limit else -limit) / 64, 0.0
    for coefficient in _TAYLOR:
        total = total * small + coefficient
    for _ in range(6):
        total *= total
    return total


@compiled
def _set_means(fit: _Fit, rows: int, link: int) -> None:
    eta, mean = fit.eta, fit.mean
    if link == LOG:
        for row in range(rows):
            mean[row] = _exp(eta[row], 30.0)
    elif link == LOGIT:
        for row in range(rows):
            mean[row] = 1 / (1 + _exp(-eta[row], 25.0))
    else:
        for row in range(rows):
            mean[row] = eta[row] * eta[row] if link == SQRT else eta[row]


@compiled
def _score(fit: _Fit, rows: int, power: int, link: int) -> None:
    """U into `step`, and the lower triangle of I."""
    for row in range(rows):
        mean = fit.mean[row]
        gain = (
            mean
            if link == LOG
            else mean * (1 - mean)
            if link == LOGIT
            else 2 * math.sqrt(mean)
            if link == SQRT
            else 1.0
        )
        variance = (mean if power > 0 else 1.0) * (mean if power > 1 else 1.0) * (mean if power > 2 else 1.0)
        scale = fit.weights[row] * gain / (gain if power == _BINOMIAL else variance)
        fit.working[row], fit.residuals[row] = scale * gain, scale * (fit.y[row] - mean)
    for i in range(len(fit.x)):
        term = fit.x[i]
        fit.step[i] = dot(term, fit.residuals, rows)
        for row in range(rows):
            fit.weighted[row] = term[row] * fit.working[row]
        for j in range(i + 1):
            fit.information[i, j] = dot(fit.weighted, fit.x[j], rows)


@compiled
def _solve(information: Any, step: Any) -> bool:
    """Turns U into I⁻¹U, by I = LDL'. False for a set that has no information, or whose variance has reached zero."""
    terms, size = len(information), 0.0
    for i in range(terms):
        size += information[i, i]
    if not 1e-290 < abs(size) < math.inf:
        return False
    for i in range(terms):
        information[i, i] += 1e-10 * size
    for i in range(terms):
        for j in range(i + 1, terms):
            multiple = information[j, i] / information[i, i]
            step[j] -= multiple * step[i]
            for k in range(i + 1, j + 1):
                information[j, k] -= multiple * information[k, i]
    for i in range(terms - 1, -1, -1):
        for j in range(i + 1, terms):
            step[i] -= information[j, i] * step[j]
        step[i] /= information[i, i]
        if math.isnan(step[i]):
            return False
    return True


@compiled
def _shortening(fit: _Fit, rows: int, power: int, link: int) -> float:
    """What the step is divided by, so that it moves no η by more than 3."""
    too_long = 0
    for row in range(rows if link in (LOG, LOGIT) else 0):
        too_long += abs(fit.moves[row]) > 3
    longest = 3.0
    for row in range(rows if too_long else 0):
        y, move = fit.y[row], fit.moves[row]
        if not (power == _BINOMIAL and abs(y - fit.mean[row]) < 0.01 and move * (y - 0.5) > 0):
            longest = max(longest, abs(move))
    return longest / 3


@compiled
def _iterate(fit: _Fit, beta: Any, rows: int, average: float, power: int, link: int) -> bool:
    terms = len(fit.x)
    combine_rows(fit.eta, beta, fit.x, terms, rows)
    _set_means(fit, rows, link)
    for _ in range(100):
        _score(fit, rows, power, link)
        if not _solve(fit.information, fit.step):
            return False
        combine_rows(fit.moves, fit.step, fit.x, terms, rows)
        share = 1 / _shortening(fit, rows, power, link)
        for i in range(terms):
            beta[i] += share * fit.step[i]
        for row in range(rows):
            fit.before[row] = fit.mean[row]
            fit.eta[row] += share * fit.moves[row]
        _set_means(fit, rows, link)
        settled, positive = 0, 0
        for row in range(rows):
            settled += abs(fit.mean[row] - fit.before[row]) <= 1e-8 * average + 1e-9
            positive += fit.mean[row] > 0
        if settled == rows:
            return positive == rows or power == 0
    return False


@entry_point
def _run(x: Any, y: Any, weights: Any, averages: Any, power: int, link: int, fit: _Fit, beta: Any) -> None:
    for at in range(len(weights)):
        own_x, own_y, rows = x[:, at % x.shape[1]], y[at % len(y)], 0
        for row in range(weights.shape[1]):
            for term in range(len(fit.x)):
                fit.x[term, rows] = own_x[term, row]
            fit.y[rows], fit.weights[rows] = own_y[row], weights[at, row]
            rows += weights[at, row] > 0
        if not _iterate(fit, beta[at], rows, averages[at], power, link):
            for term in range(len(fit.x)):
                beta[at, term] = math.nan


def refit_glm(x: np.ndarray, y: np.ndarray, weights: np.ndarray, power: int | None, link: str) -> np.ndarray:
    rows, terms = x.shape[-2:]
    room = [with_spare(terms, rows), *with_spare(9, rows), np.zeros((terms, terms)), np.zeros(terms)]
    average, beta = starting_values(terms, y, weights, power, link)
    x, y, weights = (
        as_compiled(own, float)
        for own in (np.moveaxis(x, -1, 0).reshape(terms, -1, rows), y.reshape(-1, rows), weights)
    )
    _run(x, y, weights, average, _BINOMIAL if power is None else power, _LINKS[link], _Fit(*room), beta)
    return beta
