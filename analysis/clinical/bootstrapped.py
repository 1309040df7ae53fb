"""Bootstrap limits for a plain linear model, from the same rows and terms as its estimate."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from analysis.clinical.fit_once import far_out
from analysis.kernels.bootstrap import (
    Regression,
    Units,
    batch_effects,
    batch_residuals,
    bca_limits,
    bootstrap,
    percentile_limits,
    usable,
)
from analysis.kernels.estimates import Estimate
from analysis.missing.batch import Batch
from analysis.missing.impute import Completed, Imputer
from analysis.missing.predictors import Predictors
from analysis.missing.resample import complete_rows, replicates_of
from analysis.models.fit import Fit
from analysis.models.sample import Sample, covariate_rule


def _of_observed(sample: Sample, replicates: int) -> tuple[np.ndarray, Units, np.ndarray]:
    specification, units = sample.specification, sample.design.resampling(sample.people)
    x, y = specification.matrix(sample.values), sample.rows["y"].to_numpy(dtype=float)
    regression = Regression(x, y, len(specification.arms) - 1, units)
    return bootstrap([regression], units, replicates, sample.trial.plan.seed), units, regression.jackknife()


def _of_filled(
    sample: Sample, imputer: Imputer, completed: Completed, arms: tuple[str, ...]
) -> tuple[np.ndarray, Units]:
    """Each replicate is filled, and loses its own outliers, as each imputed set does."""
    analysis = sample.analysis
    rule, visit = (
        covariate_rule(sample.trial, analysis),
        imputer.measures[analysis.outcome].visits.index(sample.visit or ""),
    )
    predictors = Predictors(completed.batch, analysis.covariates, rule, analysis.outcome)
    specification = replace(sample.specification, covariates=predictors.covariates)

    def effects(batch: Batch) -> np.ndarray:
        values, x = batch.values[analysis.outcome], specification.matrix(predictors.values(batch))
        y = specification.response_of(values[..., visit], values[..., 0])
        rows = complete_rows(batch.present, x, y)
        if analysis.without_outliers:
            rows &= ~far_out(batch_residuals(x, y, rows), analysis.without_outliers)
        return batch_effects(x, y, rows, len(arms))

    draws, units = replicates_of(imputer, completed, analysis.bootstrap or 0, effects)
    return draws[None], units


def bootstrapped(fit: Fit, sample: Sample, imputer: Imputer, completed: Completed) -> tuple[Fit, str]:
    """The same estimates with BCa limits, or percentile ones where each replicate is filled; and which they are."""
    arms, jackknife = sample.specification.arms[1:], None
    if completed.record:
        drawn, units = _of_filled(sample, imputer, completed, arms)
    else:
        drawn, units, jackknife = _of_observed(sample, sample.analysis.bootstrap or 0)
    columns = [arms.index(target.arm) for target in fit.estimates]
    (draws,), notices = usable(drawn[..., columns], units)
    # The model's own error knows nothing of clusters, nor of a value that was filled once.
    own_error_holds = not units.clustered and not (completed.record and completed.record.imputations == 1)
    estimates, kind = {}, "percentile" if jackknife is None else "BCa"
    for (target, own), column, replicates in zip(fit.estimates.items(), columns, draws.T, strict=True):
        limits: Callable[[float], Any] = partial(percentile_limits, replicates)
        if jackknife is not None and bca_limits(own.value, replicates, jackknife[:, column], units):
            limits = partial(bca_limits, own.value, replicates, jackknife[:, column], units)
        else:
            kind = "percentile"
        se = float(replicates.std(ddof=1))
        tested = own if own_error_holds else Estimate(own.value, se, None if units.widening_has_t else units.df)
        estimates[target] = replace(tested, own_limits=limits, own_p=tested.p)
    notices = [*fit.notices, *notices, *sample.design.resampling_notices(units)]
    return replace(fit, estimates=estimates, notices=notices, allows_for_clusters=units.clustered), kind
