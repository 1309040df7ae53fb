"""Covariate-adjusted increments in cost and effect, with their joint bootstrap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.cohort import Cohort
from analysis.economics.bootstrap import Regression, Units, bca_limits, bootstrap, percentile_limits
from analysis.economics.totals import Total, Totals
from analysis.models.design import encode, indicators
from analysis.problems import NotEstimableError
from analysis.results.base import Notice
from analysis.results.economics import Bootstrapped
from analysis.wording import counted, listed

MOST_FAILURES = 0.05  # beyond this share of failed replicates, the rest no longer describe the sampling distribution
FEW_UNITS = 10


@dataclass(frozen=True)
class Increments:
    arms: list[str]
    cost: dict[str, Bootstrapped]
    effect: dict[str, Bootstrapped]
    draws: np.ndarray  # cost and effect × replicate × arm
    method: str
    notices: list[Notice]


def resampling_units(cohort: Cohort, people: pd.Index) -> Units:
    """People within the arm that they are analysed in, or clusters within the arm that they were allocated to."""
    trial = cohort.trial
    clustered = "cluster" in trial.facts
    of_person = pd.factorize(trial.facts.loc[people, "cluster"])[0] if clustered else np.arange(len(people))
    arm = (cohort.randomised if clustered else trial).arm.loc[people].to_numpy()
    return Units(of_person, {code: np.unique(of_person[arm == code]) for code in trial.arms})


def design_matrix(arm: pd.Series, arms: list[str], covariates: pd.DataFrame) -> np.ndarray:
    blocks = [encode(values) for _, values in covariates.loc[arm.index].items()]
    return np.hstack([np.ones((len(arm), 1)), indicators(arm, arms), *blocks])


def estimate_increments(cohort: Cohort, totals: Totals) -> Increments:
    trial, settings = cohort.trial, cohort.trial.plan.economics
    assert settings
    if trial.people.empty:
        raise NotEstimableError("Nobody is in this population.")
    people = trial.people[totals.complete]
    arms, units = [arm for arm in trial.arms if arm != trial.reference], resampling_units(cohort, people)
    kind = "clusters" if "cluster" in trial.facts else "people"
    if sparse := [trial.arms[arm] for arm, own in units.strata.items() if len(own) < 2]:
        raise NotEstimableError(f"Fewer than two {kind} have complete data in: {listed(sparse)}.")

    def regression(total: Total) -> Regression:
        x = design_matrix(trial.arm.loc[people], arms, total.covariates)
        return Regression(x, total.values.loc[people].to_numpy(dtype=float), len(arms), units)

    regressions = [regression(totals.cost), regression(totals.effect)]
    if any(np.isnan(fitted.estimate()).any() for fitted in regressions):
        raise NotEstimableError("The arm cannot be told apart from the covariates (collinearity).")
    draws, notices = usable(bootstrap(regressions, units, settings.replicates, trial.plan.seed))
    cost, effect = (
        _intervals(fitted, own, arms, units, bca=settings.interval == "bca")
        for fitted, own in zip(regressions, draws, strict=True)
    )
    if settings.interval == "bca" and any(found.bca is None for found in (*cost.values(), *effect.values())):
        notices.append(Notice(code="bca_undefined", text="Where BCa limits are undefined, percentile limits stand in."))
    if min(map(len, units.strata.values())) < FEW_UNITS:
        text = f"An arm has fewer than {FEW_UNITS} {kind}, so the bootstrap is likely to understate the uncertainty."
        notices.append(Notice(code="few_units", text=text))
    method = (
        f"Increments by least squares, with {'BCa' if settings.interval == 'bca' else 'percentile'} 95% intervals from "
        f"{draws.shape[1]:,} bootstrap replicates that resample {kind} within arm, costs and effects together."
    )
    return Increments(arms, cost, effect, draws, method, notices)


def usable(draws: np.ndarray) -> tuple[np.ndarray, list[Notice]]:
    failed = np.isnan(draws).any(axis=(0, 2))
    if failed.mean() > MOST_FAILURES:
        raise NotEstimableError("There are too few people for the covariates: many bootstrap replicates have no fit.")
    text = f"Left out: {counted(int(failed.sum()), 'bootstrap replicate')} with no fit."
    return draws[:, ~failed], [Notice(code="replicates_dropped", text=text)] if failed.any() else []


def _intervals(
    regression: Regression, draws: np.ndarray, arms: list[str], units: Units, *, bca: bool
) -> dict[str, Bootstrapped]:
    intervals = {}
    for arm, estimate, own, left_out in zip(
        arms, regression.estimate(), draws.T, regression.jackknife().T, strict=True
    ):
        plain, corrected = percentile_limits(own), bca_limits(estimate, own, left_out, units)
        low, high = corrected if bca and corrected else plain
        intervals[arm] = Bootstrapped(
            estimate=estimate, low=low, high=high, se=own.std(ddof=1), percentile=plain, bca=corrected
        )
    return intervals
