"""A specification's predictors over a batch of imputed or resampled sets."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from analysis.missing.batch import Batch
from analysis.missing.measures import VARIABLE
from analysis.models.covariates import INDICATOR, as_covariates, covariates_of
from analysis.models.specification import ARM, COVARIATE
from analysis.plan.analyses import MissingCovariates
from analysis.results.base import Notice
from analysis.trial.trial import Trial


def arm_positions(trial: Trial) -> np.ndarray:
    """Each person's among the conditions. It is 0 where arms are not what is compared."""
    return pd.Index(list(trial.conditions), dtype=object).get_indexer(trial.arm).clip(0).astype(float)


class Predictors:
    """The arm and the covariates. A covariate is as observed or imputed, or else has the plan's stand-in."""

    def __init__(
        self,
        completed: Batch,
        names: list[str],
        rule: MissingCovariates,
        outcome: str | None,
        baseline: Callable[[Batch], np.ndarray] | None = None,
    ) -> None:
        """`baseline` gives set × row; it is the outcome's value at the first visit if left out."""
        first, trial = completed.first_set(), completed.trial
        self._baseline = baseline or (lambda batch: batch.values[outcome or ""][..., 0])
        start = pd.Series(self._baseline(first)[0], index=trial.people) if "baseline" in names else None
        self._filled = partial(covariates_of, first.as_trial(0), names, outcome, rule, start)
        frame, _ = self._filled()
        # Any level may be imputed in some set, so each has its column.
        self.covariates = as_covariates(trial, frame, levels=trial.levels)
        self._predictors = {name: own.predictor for name, own in zip(frame, self.covariates, strict=True)}
        self._given = {name: predictor.coded(frame[name]) for name, predictor in self._predictors.items()}
        self._arm = arm_positions(trial)

    def notices(self, analysed: np.ndarray | bool = True) -> list[Notice]:
        return self._filled(analysed)[1]

    def values(self, batch: Batch) -> dict[str, np.ndarray]:
        found = {ARM: batch.each_row(self._arm)}
        for name, given in self._given.items():
            source, values = name.removesuffix(INDICATOR), batch.each_row(given)
            if source == "baseline" or VARIABLE + source in batch.values:
                own = self._baseline(batch) if source == "baseline" else batch.values[VARIABLE + source][..., 0]
                values = np.where(np.isnan(own), values, own if name == source else 0)
            found[COVARIATE + name] = values
        return found
