"""Parametric survival curves, as accelerated failure time models: log T = x'β + σε."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.kernels.optimise import derivatives, minimise


def _logs(curve: str, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log density and the log survival of ε."""
    if curve == "lognormal":
        return -(z**2 + np.log(2 * np.pi)) / 2, special.log_ndtr(-z)
    if curve == "loglogistic":
        return z - 2 * np.logaddexp(0, z), -np.logaddexp(0, z)
    return z - np.exp(z), -np.exp(z)


@dataclass(frozen=True)
class CurveModel:
    curve: str
    parameters: np.ndarray  # β, then log σ unless it is the exponential
    covariance: np.ndarray
    log_likelihood: float

    def log_survival(self, parameters: np.ndarray, x: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Set of parameters × row of x × time."""
        log_scale = parameters[:, x.shape[1] :].sum(axis=1)[:, None, None]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return _logs(
                self.curve, (np.log(times) - (parameters[:, : x.shape[1]] @ x.T)[..., None]) / np.exp(log_scale)
            )[1]


def fit_curve(curve: str, x: np.ndarray, time: np.ndarray, event: np.ndarray) -> CurveModel:
    log_time, width = np.log(time), x.shape[1]

    def loss(at: np.ndarray) -> np.ndarray:
        log_scale = at[width:].sum()
        density, survival = _logs(curve, (log_time - x @ at[:width]) / np.exp(log_scale))
        return -np.where(event == 1, density - log_scale - log_time, survival).sum()

    start = np.zeros(width + (curve != "exponential"))
    start[0] = np.log(time.sum() / event.sum())
    best = minimise(lambda at: (float(loss(at)), derivatives(loss, at, 1e-5)), start)
    return CurveModel(curve, best.at, best.inverse_hessian, -float(loss(best.at)))
