"""Means by arm of many columns at once, each over the people for whom it is known, with bootstrap intervals."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import sparse

from analysis.kernels.bootstrap import BATCH_CELLS, Units, bca_limits, percentile_limits
from analysis.missing.batch import Batch
from analysis.missing.impute import Completed, Imputer
from analysis.missing.pool import rubin
from analysis.missing.resample import replicates_of
from analysis.models.t_test import two_samples
from analysis.results.base import Interval
from analysis.results.costs import Means
from analysis.support.problems import NotEstimableError
from analysis.trial.design import design_of
from analysis.trial.trial import Trial

Columns = Callable[[Batch], dict[str, np.ndarray]]  # each set × row, and NaN where not known


def _ratio(sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0.5)


def _in_arms(trial: Trial) -> np.ndarray:
    return trial.arm.to_numpy()[:, None] == np.array(list(trial.arms), dtype=object)


def _batch_means(batch: Batch, columns: Columns) -> np.ndarray:
    """Arm × set × column."""
    inside = np.array([batch.each_row(arm) & batch.present for arm in _in_arms(batch.trial).T], dtype=float)
    everyone, means = inside.sum(axis=-1), []
    for values in columns(batch).values():
        if (unknown := np.isnan(values)).any():
            means.append(_ratio(np.vecdot(inside, np.where(unknown, 0, values)), np.vecdot(inside, 1.0 - unknown)))
        else:
            means.append(_ratio(np.vecdot(inside, values), everyone))
    return np.stack(means, axis=-1)


def _of_observed(trial: Trial, values: np.ndarray, units: Units, replicates: int) -> tuple[np.ndarray, np.ndarray]:
    """The replicates and the jackknife, each arm × set × column, from sums within what is resampled."""
    parts = np.stack([np.nan_to_num(values), ~np.isnan(values)], axis=1)[:, :, None] * _in_arms(trial)[:, None, :, None]
    by_unit = sparse.csr_array((np.ones(len(values)), (units.of_person, np.arange(len(values)))))
    sums = by_unit @ parts.reshape(len(values), -1)

    def means(totals: np.ndarray) -> np.ndarray:
        shaped = totals.reshape(-1, *parts.shape[1:])
        return _ratio(shaped[:, 0], shaped[:, 1]).transpose(1, 0, 2)

    batches = units.draw(replicates, trial.plan.seed, max(1, BATCH_CELLS // units.count))
    return np.concatenate([means(counts @ sums) for counts in batches], axis=1), means(sums.sum(axis=0) - sums)


def bootstrap_means(imputer: Imputer, completed: Completed, columns: Columns, replicates: int) -> dict[str, Means]:
    """With BCa limits; or, where values were filled, the mean over the imputed sets with percentile limits."""
    trial, sets, design = imputer.trial, columns(completed.batch), design_of(imputer.trial)
    if trial.people.empty or not sets:
        return dict.fromkeys(sets, Means(n=dict.fromkeys(trial.arms, 0), arms={}, sd={}, differences={}))
    units, estimates, jackknife = (
        design.resampling(trial.people),
        _batch_means(completed.batch, columns).mean(axis=1),
        None,
    )
    if completed.record:
        draws = replicates_of(imputer, completed, replicates, lambda batch: _batch_means(batch, columns))[0]
    else:
        draws, jackknife = _of_observed(trial, np.column_stack([own[0] for own in sets.values()]), units, replicates)
    arms, lone = list(trial.arms), design.lone_arms(trial.people)

    def interval(column: int, arm: str, less: str | None = None) -> Interval | None:
        def contrast(by_arm: np.ndarray) -> np.ndarray:
            return by_arm[arms.index(arm), ..., column] - (by_arm[arms.index(less), ..., column] if less else 0)

        estimate, own = float(contrast(estimates)), contrast(draws)
        if np.isnan(estimate) or np.isnan(own).all() or (less and {arm, less} & set(lone)):
            return None
        own = units.widened(own[~np.isnan(own)])
        corrected = None if jackknife is None else bca_limits(estimate, own, contrast(jackknife), units)
        low, high = corrected or percentile_limits(own)
        return Interval(estimate=estimate, low=low, high=high)

    found, compared = {}, list(trial.conditions)[1:] if trial.reference else []
    for column, (name, values) in enumerate(sets.items()):
        known = {
            arm: values[:, inside & ~np.isnan(values[0])] for arm, inside in zip(arms, _in_arms(trial).T, strict=True)
        }
        found[name] = Means(
            n={arm: own.shape[1] for arm, own in known.items()},
            arms={arm: own for arm in arms if (own := interval(column, arm))},
            sd={arm: own.std(axis=1, ddof=1).mean() if own.shape[1] > 1 else None for arm, own in known.items()},
            differences={arm: own for arm in compared if (own := interval(column, arm, trial.reference))},
            p={} if design.clustered else {arm: _p(known[arm], known[trial.reference or ""]) for arm in compared},
        )
    return found


def _p(first: np.ndarray, second: np.ndarray) -> float | None:
    """Of Welch's test, pooled over any imputed sets."""
    with suppress(NotEstimableError):
        if min(first.shape[1], second.shape[1]) > 1:
            return rubin(two_samples(first, second, welch=True)).p
    return None
