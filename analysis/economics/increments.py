"""Covariate-adjusted increments in cost and effect, with their joint bootstrap."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.economics.cost_model import CostModel, GeneralisedRegression, park_notices, park_test, separation_notices
from analysis.economics.totals import Arrays, Totals
from analysis.kernels.bootstrap import (
    Refitted,
    Regression,
    SoFar,
    Units,
    batch_effects,
    bca_limits,
    bootstrap,
    percentile_limits,
    usable,
)
from analysis.missing.batch import Batch
from analysis.missing.resample import describe_resampling, replicates_of
from analysis.results.base import Notice
from analysis.results.economics import Bootstrapped, ParkTest
from analysis.support.problems import NotEstimableError
from analysis.support.wording import listed
from analysis.trial.design import design_of


@dataclass(frozen=True)
class Increments:
    arms: list[str]
    cost: dict[str, Bootstrapped]
    effect: dict[str, Bootstrapped]
    draws: np.ndarray  # cost and effect × replicate × arm
    interval: str
    method: str
    notices: list[Notice]
    park_test: ParkTest | None = None


def _cost_model(totals: Totals) -> CostModel | None:
    return CostModel.of(
        totals.perspective, totals.arrays.values[0][totals.arrays.complete], len(totals.cohort.trial.conditions) - 1
    )


def _increments(arrays: Arrays, model: CostModel | None, arms: int) -> np.ndarray:
    found = np.array(
        [batch_effects(x, y, arrays.complete, arms) for x, y in zip(arrays.designs, arrays.values, strict=True)]
    )
    if model:  # least squares has still shown where an arm cannot be told from the covariates
        found[0] = np.where(
            np.isnan(found[0]), np.nan, model.increments(arrays.designs[0], arrays.values[0], arrays.complete)
        )
    return found


def point_estimates(totals: Totals) -> np.ndarray:
    """Cost and effect × arm, averaged over any imputed sets."""
    trial, design = totals.cohort.trial, design_of(totals.cohort.trial)
    if trial.people.empty:
        raise NotEstimableError("Nobody is in this population.")
    if totals.completed.failure:
        raise totals.completed.failure
    if totals.imputer.mean_score:
        raise NotEstimableError(
            "The mean score method corrects clinical effects only. Shift an imputed scenario for economics."
        )
    units = design.resampling(totals.people[totals.arrays.complete[0]])
    # A stepped wedge compares no sequences, so one of them may be empty.
    if sparse := [trial.arms[arm] for arm, own in units.strata.items() if design.stepped <= len(own) < 2]:
        raise NotEstimableError(f"Fewer than two {design.unit_name} have complete data in: {listed(sparse)}.")
    design.require_replication(totals.people[totals.arrays.complete[0]])
    estimates = _increments(totals.arrays, _cost_model(totals), len(trial.conditions) - 1).mean(axis=1)
    if np.isnan(estimates).any():
        raise NotEstimableError("The arm cannot be told apart from the covariates, or the cost model did not converge.")
    return estimates


def _refitted(totals: Totals) -> CostModel | None:
    model = _cost_model(totals)
    return model and replace(model, compiled=True)


def filled_replicates(parts: list[Totals], so_far: SoFar = None) -> list[np.ndarray]:
    """For each, cost and effect × replicate × arm. They differ only in their subgroup, so share each resample."""
    first, models = max(parts, key=lambda own: len(own.completed.batch.person)), [_refitted(own) for own in parts]
    trial, arms = first.cohort.trial, len(first.cohort.trial.conditions) - 1
    assert trial.plan.economics

    def statistic(batch: Batch) -> np.ndarray:
        arrays = first.of_everyone(batch)
        return np.concatenate(
            [_increments(own.inside(batch, arrays), model, arms) for own, model in zip(parts, models, strict=True)]
        )

    drawn, _ = replicates_of(first.imputer, first.completed, trial.plan.economics.replicates, statistic, so_far)
    return np.split(drawn, len(parts))


def _observed_replicates(
    totals: Totals, units: Units, count: int, so_far: SoFar
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Cost and effect × replicate × arm, and the jackknife of each."""
    trial, model, pairs = totals.cohort.trial, _refitted(totals), _complete_cases(totals.arrays)
    regressions: list[Refitted] = [Regression(x, y, len(trial.conditions) - 1, units) for x, y in pairs]
    regressions[0] = GeneralisedRegression(model, *pairs[0], units) if model else regressions[0]
    return bootstrap(regressions, units, count, trial.plan.seed, so_far), [own.jackknife() for own in regressions]


def _complete_cases(arrays: Arrays) -> list[tuple[np.ndarray, np.ndarray]]:
    """Of the first set: the matrix and the response, for cost and then effect."""
    return [
        (x[0, arrays.complete[0]], y[0, arrays.complete[0]]) for x, y in zip(arrays.designs, arrays.values, strict=True)
    ]


def estimate_increments(
    totals: Totals, drawn: np.ndarray | None = None, provisional: Callable[[Increments], object] | None = None
) -> Increments:
    """`drawn` is its `filled_replicates`, if they are known. `provisional` makes a result of those done so far."""
    trial, estimates = totals.cohort.trial, point_estimates(totals)
    assert trial.plan.economics
    units = design_of(trial).resampling(totals.people[totals.arrays.complete[0]])
    so_far = (lambda first: provisional(_summary(totals, estimates, units, first, None))) if provisional else None
    jackknives = None
    if not totals.completed.record:
        drawn, jackknives = _observed_replicates(totals, units, trial.plan.economics.replicates, so_far)
    elif drawn is None:
        (drawn,) = filled_replicates([totals], so_far)
    return _summary(totals, estimates, units, drawn, jackknives)


def _summary(
    totals: Totals, estimates: np.ndarray, units: Units, drawn: np.ndarray, jackknives: list[np.ndarray] | None
) -> Increments:
    trial, settings, design = totals.cohort.trial, totals.cohort.trial.plan.economics, design_of(totals.cohort.trial)
    assert settings
    arms, model = list(trial.conditions)[1:], _cost_model(totals)
    draws, notices = usable(drawn, units)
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
    if settings.interval == "bca" and totals.completed.record:
        text = "BCa limits are not defined where each replicate is filled, so percentile limits stand in."
        notices.append(Notice(code="bca_undefined", text=text))
    fitted = f"{model} for costs and least squares for effects" if model else "least squares"
    resampling = describe_resampling(totals.imputer, totals.completed, draws.shape[1])
    method = f"Increments by {fitted}, with {'BCa' if bca else 'percentile'} 95% intervals from {resampling}."
    notices += design.resampling_notices(units)
    x, costs = _complete_cases(totals.arrays)[0]
    park = park_test(x, costs, model)
    notices += [*park_notices(park, model), *separation_notices(x, costs, model)]
    return Increments(arms, cost, effect, draws, "bca" if bca else "percentile", method, notices, park)
