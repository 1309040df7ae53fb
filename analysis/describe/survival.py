"""Kaplan-Meier curves with numbers at risk."""

from typing import Any

import numpy as np

from analysis.kernels.cox import ROUNDING, tied
from analysis.kernels.estimates import Z
from analysis.plan.schema import ONCE
from analysis.results.descriptive import Survival
from analysis.trial.trial import Trial


def _product_limit(time: np.ndarray, event: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The event times, S = Π(1 − d/n) and Greenwood's error S √Σ d / (n(n − d)), from statsmodels' `SurvfuncRight`."""
    if not event.any():
        return np.zeros(0), np.zeros(0), np.zeros(0)
    from statsmodels.duration.survfunc import SurvfuncRight  # slow to import, and cached pages never need it

    curve = SurvfuncRight(tied(time), event)
    return curve.surv_times, curve.surv_prob, curve.surv_prob_se


def log_log_limits(share: np.ndarray, se: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """S^exp(±z se / (S |log S|)), as in R's `survfit(conf.type = "log-log")`. NaN once S has reached 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = np.exp(Z * se / (share * -np.log(share)))
    return share**spread, share ** (1 / spread)


def median_survival(times: np.ndarray, share: np.ndarray) -> float | None:
    """The first event time with S ≤ ½ or, if S is then exactly ½, midway to the next event, as R's `survfit` prints it.

    The median of statsmodels is the first time with S < ½, and so differs.
    """
    reached, passed = times[share < 0.5 + ROUNDING], times[share < 0.5 - ROUNDING]
    if not len(reached):
        return None
    return (reached[0] + passed[0]) / 2 if len(passed) else reached[0]


def survival_curve(time: np.ndarray, event: np.ndarray, risk_months: list[float]) -> Survival:
    months, share, se = _product_limit(time, event == 1)
    low, high = log_log_limits(share, se)

    def drawn(steps: np.ndarray) -> list[float]:
        """From 1 at month 0, and level from the last event to the end of follow-up."""
        return [1, *steps.tolist(), steps[-1] if len(steps) else 1]

    return Survival(
        months=[0, *months, time.max(initial=0)],
        share=drawn(share),
        low=drawn(low),
        high=drawn(high),
        at_risk=[int((time >= month - 1e-9).sum()) for month in risk_months],
        median=median_survival(months, share),
    )


def kaplan_meier(trial: Trial, name: str) -> dict[str, Any]:
    time, event = trial.times[name], trial.outcomes[name][ONCE]
    known = time.notna() & event.notna()
    last = time[known].max() if known.any() else 0
    step = next((step for step in (0.25, 0.5, 1, 2, 3, 6, 12, 24, 60) if last / step < 8), 120)
    risk_months = np.arange(0, last + 1e-9, step).tolist()
    groups = {arm: known & (trial.arm == arm) for arm in trial.arms}
    survival = {
        arm: survival_curve(time[own].to_numpy(), event[own].to_numpy(), risk_months) for arm, own in groups.items()
    }
    return {"risk_months": risk_months, "survival": survival}
