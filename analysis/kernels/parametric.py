"""Parametric survival curves, as accelerated failure time models: log T = x'β + σε."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from analysis.kernels.optimise import derivatives, minimise
from analysis.support.problems import NotEstimableError

_STEP = 1e-5


def _logs(curve: str, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log density and the log survival of ε, for the curves of R's `survival::survreg.distributions`.

    S(z) is Φ(−z) for the lognormal, 1 / (1 + e^z) for the log-logistic, and exp(−e^z) for the Weibull, of which the
    exponential is the case σ = 1.
    """
    if curve == "lognormal":
        return -(z**2 + np.log(2 * np.pi)) / 2, special.log_ndtr(-z)
    if curve == "loglogistic":
        return z - 2 * np.logaddexp(0, z), -np.logaddexp(0, z)
    return z - np.exp(z), -np.exp(z)


def _log_likelihoods(
    curve: str, x: np.ndarray, log_time: np.ndarray, event: np.ndarray, parameters: np.ndarray
) -> np.ndarray:
    """With z = (log t − x'β) / σ, an event adds log f(z) − log σ − log t, and a censored time adds log S(z)."""
    beta, log_scale = parameters[: x.shape[1]], parameters[x.shape[1] :].sum()
    density, survival = _logs(curve, (log_time - x @ beta) / np.exp(log_scale))
    return np.where(event == 1, density - log_scale - log_time, survival)


def _between_visits(
    curve: str, x: np.ndarray, ends: np.ndarray, event: np.ndarray, parameters: np.ndarray
) -> np.ndarray:
    """Somebody free of the event at a adds log S(b)/S(a) if still so at b, and else log(1 − S(b)/S(a)).

    Over a person's visits from time 0 these add up to the interval-censored likelihood of R's `survreg`.
    """
    beta, log_scale = parameters[: x.shape[1]], parameters[x.shape[1] :].sum()
    survival = _logs(curve, (np.log(np.where(ends > 0, ends, 1)) - x @ beta) / np.exp(log_scale))[1]
    stays = survival[1] - np.where(ends[0] > 0, survival[0], 0)
    return np.where(event == 1, np.log(-np.expm1(np.minimum(stays, -1e-300))), stays)


@dataclass(frozen=True)
class CurveModel:
    curve: str
    parameters: np.ndarray  # β, then log σ unless it is the exponential
    covariance: np.ndarray
    log_likelihood: float
    scores: np.ndarray  # observation × parameter: the slopes of its own log-likelihood, at the maximum

    def log_survival(self, parameters: np.ndarray, x: np.ndarray, times: np.ndarray) -> np.ndarray:
        """log S((log t − x'β) / σ): set of parameters × row of x × time."""
        location = (parameters[:, : x.shape[1]] @ x.T)[..., None]
        scale = np.exp(parameters[:, x.shape[1] :].sum(axis=1))[:, None, None]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return _logs(self.curve, (np.log(times) - location) / scale)[1]


def fit_curve(
    curve: str, x: np.ndarray, time: np.ndarray, event: np.ndarray, since: np.ndarray | None = None
) -> CurveModel:
    """With `since`, a row is the stretch from then to `time`, and an event is only known to lie within it."""
    if not event.any() or not (time > 0).all():
        raise NotEstimableError("A survival curve needs an event, and times above 0.")
    log_likelihoods = partial(_log_likelihoods, curve, x, np.log(time), event)
    if since is not None:
        log_likelihoods = partial(_between_visits, curve, x, np.array([since, time]), event)

    def loss(at: np.ndarray) -> np.ndarray:
        return -log_likelihoods(at).sum()

    start = np.zeros(x.shape[1] + (curve != "exponential"))
    start[0] = np.log((time - (0 if since is None else since)).sum() / event.sum())
    best = minimise(lambda at: (float(loss(at)), derivatives(loss, at, _STEP)), start)
    scores = derivatives(log_likelihoods, best.at, _STEP).T
    return CurveModel(curve, best.at, best.inverse_hessian, -float(loss(best.at)), scores)
