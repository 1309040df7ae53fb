"""Covariate-adjusted increments in cost and effect, with their joint bootstrap."""

from dataclasses import dataclass

import numpy as np

from analysis.cohort import Cohort
from analysis.economics.bootstrap import Regression, bca_limits, bootstrap, percentile_limits, usable
from analysis.economics.resample import batch_effects, describe_resampling, imputed_replicates, resampling_units
from analysis.economics.totals import Arrays, Totals
from analysis.problems import NotEstimableError
from analysis.results.base import Notice
from analysis.results.economics import Bootstrapped
from analysis.wording import listed

FEW_UNITS = 10


@dataclass(frozen=True)
class Increments:
    arms: list[str]
    cost: dict[str, Bootstrapped]
    effect: dict[str, Bootstrapped]
    draws: np.ndarray  # cost and effect × replicate × arm
    interval: str
    method: str
    notices: list[Notice]


def estimate_increments(cohort: Cohort, totals: Totals) -> Increments:
    trial, settings = cohort.trial, cohort.trial.plan.economics
    assert settings
    if trial.people.empty:
        raise NotEstimableError("Nobody is in this population.")
    if totals.failure:
        raise totals.failure
    if totals.imputer.mean_score:
        raise NotEstimableError(
            "The mean score method corrects clinical effects only. Shift an imputed scenario for economics."
        )
    arms, units = list(trial.conditions)[1:], resampling_units(cohort, trial.people[totals.complete])
    kind = "clusters" if "cluster" in trial.facts else "people"
    if sparse := [trial.arms[arm] for arm, own in units.strata.items() if len(own) < 2]:
        raise NotEstimableError(f"Fewer than two {kind} have complete data in: {listed(sparse)}.")

    def increments(arrays: Arrays) -> np.ndarray:
        return np.array(
            [
                batch_effects(x, y, arrays.complete, len(arms))
                for x, y in zip(arrays.designs, arrays.values, strict=True)
            ]
        )

    estimates, arrays = increments(totals.arrays).mean(axis=1), totals.arrays
    if np.isnan(estimates).any():
        raise NotEstimableError("The arm cannot be told apart from the covariates (collinearity).")
    jackknives = None
    if totals.completed.record:
        drawn = imputed_replicates(
            cohort, totals.imputer, settings.replicates, lambda batch: increments(totals.of(batch))
        )
    else:
        rows = arrays.complete[0]
        regressions = [
            Regression(x[0, rows], y[0, rows], len(arms), units)
            for x, y in zip(arrays.designs, arrays.values, strict=True)
        ]
        drawn, jackknives = (
            bootstrap(regressions, units, settings.replicates, trial.plan.seed),
            [own.jackknife() for own in regressions],
        )
    draws, notices = usable(drawn)
    bca = settings.interval == "bca" and bool(jackknives)

    def interval(quantity: int, index: int) -> Bootstrapped:
        estimate, own = estimates[quantity, index], draws[quantity, :, index]
        plain = percentile_limits(own)
        corrected = bca_limits(estimate, own, jackknives[quantity][:, index], units) if jackknives else None
        low, high = corrected if bca and corrected else plain
        return Bootstrapped(estimate=estimate, low=low, high=high, se=own.std(ddof=1), percentile=plain, bca=corrected)

    cost, effect = ({arm: interval(quantity, index) for index, arm in enumerate(arms)} for quantity in (0, 1))
    if bca and any(found.bca is None for found in (*cost.values(), *effect.values())):
        notices.append(Notice(code="bca_undefined", text="Where BCa limits are undefined, percentile limits stand in."))
    if min(map(len, units.strata.values())) < FEW_UNITS:
        text = f"An arm has fewer than {FEW_UNITS} {kind}, so the bootstrap is likely to understate the uncertainty."
        notices.append(Notice(code="few_units", text=text))
    resampling = describe_resampling(trial, totals.imputer, draws.shape[1])
    method = f"Increments by least squares, with {'BCa' if bca else 'percentile'} 95% intervals from {resampling}."
    return Increments(arms, cost, effect, draws, "bca" if bca else "percentile", method, notices)
