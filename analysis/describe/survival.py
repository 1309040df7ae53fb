"""Each arm's curves of an event over time, with their bands and the numbers at risk."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from analysis.kernels.clustered import FEW_CLUSTERS, t_over_z
from analysis.kernels.estimates import Z
from analysis.kernels.incidence import Curve, Incidence, mean_count
from analysis.kernels.risk_sets import ROUNDING, Spells
from analysis.plan.schema import ONCE
from analysis.plan.times import UNITS
from analysis.results.descriptive import Milestone, Survival
from analysis.trial.design import design_of
from analysis.trial.spells import all_spells, first_spells, follow_up_needed, time_unit
from analysis.trial.trial import Trial

Limits = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]

MOST_TICKS = 8
_LONGEST = {"seconds": 600, "minutes": 600, "hours": 240, "days": 1100, "weeks": 160}  # to draw in that unit
_NEXT = {"seconds": "minutes", "minutes": "hours", "hours": "days", "days": "years", "weeks": "years"}
_MONTH_STEPS = (0.25, 0.5, 1, 2, 3, 6, 12, 24, 60, 120)
_OTHER_STEPS = tuple(step * 10.0**power for power in range(-2, 4) for step in (1, 2, 5))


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


def _log_limits(count: np.ndarray, se: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return count * np.exp(-Z * se / count), count * np.exp(Z * se / count)


def _axis(unit: str, last_month: float) -> tuple[str, np.ndarray]:
    """The unit to draw in, and the months at which those at risk are counted."""
    while last_month / UNITS[unit] > _LONGEST.get(unit, np.inf):
        unit = _NEXT[unit]
    steps, last = _MONTH_STEPS if unit == "months" else _OTHER_STEPS, last_month / UNITS[unit]
    step = next((own for own in steps if last / own < MOST_TICKS), steps[-1])
    return unit, np.arange(0, last + 1e-9, step) * UNITS[unit]


class _Arm:
    """One arm's people whose outcome is known. Times are in the plan's unit."""

    def __init__(self, trial: Trial, name: str, rows: np.ndarray, risk_months: np.ndarray) -> None:
        self.spells, self.months = first_spells(trial, name, rows), UNITS[time_unit(trial, name)]
        self.needed = partial(follow_up_needed, trial, name)
        self.cluster, self.ticks = design_of(trial).clusters_of(trial.people[rows]), risk_months / self.months
        count = np.inf if self.cluster is None else len(np.unique(self.cluster))
        # As for a mean of few clusters. With one, there is no band.
        self.widening = (
            1 if count >= FEW_CLUSTERS else t_over_z(count - 1) * np.sqrt(count / (count - 1)) if count > 1 else np.nan
        )

    def _drawn(self, spells: Spells, curve: Curve, start: float, limits: Limits, median: float | None) -> Survival:
        """From its start at time 0, and level from the last event to the end of follow-up."""

        def steps(values: np.ndarray) -> list[float]:
            return [start, *values.tolist(), values[-1] if len(values) else start]

        low, high = limits(curve.value, curve.se * self.widening)
        return Survival(
            months=(np.array([0, *curve.time, spells.stop.max(initial=0)]) * self.months).tolist(),
            share=steps(curve.value),
            low=steps(low),
            high=steps(high),
            at_risk=[_at_risk(spells, time) for time in self.ticks],
            median=None if median is None else median * self.months,
        )

    def _incidence(self, spells: Spells) -> Curve:
        return Incidence(spells).curve(self.cluster) if spells.event.any() else Curve(*np.zeros((3, 0)))

    def survival(self) -> Survival:
        time, risk, se = self._incidence(self.spells)
        free = np.where(risk > 1 - 1e-12, 0, 1 - risk)
        return self._drawn(self.spells, Curve(time, free, se), 1, log_log_limits, median_survival(time, free))

    def incidence(self, *, of_competing: bool) -> Survival:
        own = self.spells
        assert own.competing is not None
        curve = self._incidence(replace(own, event=own.competing, competing=own.event) if of_competing else own)
        return self._drawn(own, curve, 0, log_log_limits, None)

    def mean_count(self, spells: Spells, row: np.ndarray) -> Survival:
        unit = row if self.cluster is None else self.cluster[row]
        curve = mean_count(spells, unit) if spells.event.any() else Curve(*np.zeros((3, 0)))
        return self._drawn(spells, curve, 0, _log_limits, None)

    def at(self, curve: Survival, time: float) -> Milestone | None:
        """None beyond the end of follow-up."""
        if not (len(self.spells.stop) and Incidence(self.spells).reaches(self.needed(time))):
            return None
        step = int(np.searchsorted(np.array(curve.months) / self.months, time + ROUNDING * max(time, 1), "right")) - 1
        return Milestone(
            estimate=curve.share[step],
            low=curve.low[step],
            high=curve.high[step],
            at_risk=_at_risk(self.spells, self.needed(time)),
        )


def _at_risk(spells: Spells, time: float) -> int:
    slack = ROUNDING * max(time, 1)
    begun = True if spells.start is None else (spells.start < time - slack) | ((spells.start == 0) & (spells.stop > 0))
    return int(((spells.stop >= time - slack) & begun).sum())


def curves_of(trial: Trial, name: str) -> dict[str, Any]:
    """The parts of an outcome's `Course` that are for a time to an event."""
    outcome, known = trial.plan.outcomes[name], trial.times[name].notna() & trial.outcomes[name][ONCE].notna()
    rows = {arm: np.flatnonzero(known & (trial.arm == arm)) for arm in trial.arms}
    unit = time_unit(trial, name)
    shown_in, risk_months = _axis(
        unit, all_spells(trial, name, np.flatnonzero(known))[0].stop.max(initial=0) * UNITS[unit]
    )
    arms = {arm: _Arm(trial, name, own, risk_months) for arm, own in rows.items()}
    found: dict[str, Any] = {
        "risk_months": risk_months.tolist(),
        "time_unit": shown_in,
        "months_in_unit": UNITS[shown_in],
    }
    if all(own.spells.competing is not None for own in arms.values()):
        main = found["incidence"] = {arm: own.incidence(of_competing=False) for arm, own in arms.items()}
        found["competing_incidence"] = {arm: own.incidence(of_competing=True) for arm, own in arms.items()}
    else:
        main = found["survival"] = {arm: own.survival() for arm, own in arms.items()}
    if outcome.recurrent:
        spells = {arm: all_spells(trial, name, own) for arm, own in rows.items()}
        found["mean_count"] = {arm: own.mean_count(*spells[arm]) for arm, own in arms.items()}
        found["events"] = {arm: int(own.event.sum()) for arm, (own, _) in spells.items()}
    found["at_times"] = {
        str(time): {arm: own.at(main[arm], time.in_unit(unit)) for arm, own in arms.items()}
        for time in (outcome.at_times.each() if outcome.at_times else ())
    }
    return found
