"""Means and effects from the trial's periods, by least squares, with draws from the bootstrap."""

import numpy as np

from analysis.economics.total import all_needs
from analysis.kernels.bootstrap import arm_effects, usable
from analysis.long_term.estimator import Estimator
from analysis.long_term.inputs import Source, with_limits
from analysis.long_term.measured import Measured, measured
from analysis.missing.batch import Batch
from analysis.missing.predictors import Predictors, arm_positions
from analysis.missing.resample import replicates_of
from analysis.models.specification import ARM, DOSE, VISIT, Specification
from analysis.results.long_term import Input
from analysis.support.problems import NotEstimableError
from analysis.support.wording import people
from analysis.trial.exposure import kept_doses, timing_of


class _Regression:
    """Of an amount for each unit of weight, on the condition, the period and the baseline, weighted."""

    def __init__(self, estimator: Estimator, values: Measured, first: Batch) -> None:
        trial, self._values = estimator.trial, values
        names, rule = ["baseline"] if values.baseline else [], trial.plan.missing_covariates
        self.predictors = Predictors(first, names, rule, estimator.parameter.outcome, values.baseline)
        stepped = estimator.design.stepped
        self.specification = Specification(
            tuple(trial.conditions), stepped, tuple(values.visits), covariates=self.predictors.covariates
        )
        self._arm = np.ones(len(trial.people)) if stepped else arm_positions(trial)
        timing = timing_of(trial, estimator.cohort.scenario.timing) if stepped else None
        self._dose = (
            kept_doses(trial, timing, values.visits, estimator.parameter.outcome)
            if timing
            else np.ones((len(trial.people), 1))
        )

    def matrix(self, batch: Batch) -> np.ndarray:
        """Set × row × visit × term."""
        given = {key: own[..., None] for key, own in self.predictors.values(batch).items()}
        given |= {ARM: batch.each_row(self._arm)[..., None], DOSE: batch.each_row(self._dose)}
        return self.specification.matrix(given | {VISIT: np.arange(len(self._values.visits), dtype=float)})

    def means(self, batch: Batch) -> np.ndarray:
        """Set × condition: the mean under control, and that plus each adjusted effect."""
        (amounts, weights), x = self._values.amounts_and_weights(batch), self.matrix(batch)
        counted = batch.present[..., None] & ~np.isnan(x).any(axis=-1)
        x = np.where(counted[..., None], x, 0).reshape(len(x), -1, x.shape[-1])
        weighted = np.concatenate([x * weights.reshape(len(x), -1, 1), amounts.reshape(len(x), -1, 1)], axis=-1)
        sums, arms = x.transpose(0, 2, 1) @ weighted, len(self.specification.arms) - 1
        effects = arm_effects(sums, arms, float(np.abs(amounts).max()))
        totals = sums[:, 0]  # of the weights, each condition's dose, … and the amounts
        control = (totals[:, -1] - (effects * totals[:, 1 : 1 + arms]).sum(axis=1)) / np.maximum(totals[:, 0], 1e-12)
        return control[:, None] + np.insert(effects, 0, 0, axis=1)


def adjusted(estimator: Estimator) -> Source:
    """Every such input sees the same resamples, which keeps the correlation between costs and utilities.

    With `by_arm: false`, a stepped wedge's mean is that under control.
    """
    values, draws, effect = measured(estimator), estimator.model.draws, estimator.parameter.trial == "effect"
    completed = estimator.completed(all_needs(values.needs, values.baseline_needs))
    known = values.amounts_and_weights(completed.batch)[1][0] > 0
    if not known.any():
        raise NotEstimableError("Nobody has a value for an input that the model takes from the trial.")
    regression = _Regression(estimator, values, completed.batch.first_set())
    known &= ~np.isnan(regression.matrix(completed.batch.first_set())[0]).any(axis=-1)
    if np.isnan(base := regression.means(completed.batch).mean(axis=0, keepdims=True)).any():
        raise NotEstimableError("The trial cannot tell the conditions from the periods for one of the model's inputs.")
    drawn, units = replicates_of(estimator.evidence.imputer, completed, draws, regression.means)
    means = np.vstack([base, np.resize(usable(drawn[None], units)[0][0], drawn.shape)])
    means = means - means[:, :1] if effect else means if estimator.parameter.by_arm else means[:, :1]
    source = with_limits(estimator.name, estimator.label, means[:1], means[1:])
    terms = regression.specification.adjustment(period=len(values.visits) > 1)
    how = f"Least squares on {people(int(known.any(axis=1).sum()))}{values.words}, {terms}"
    how += f"; bootstrap{estimator.how(completed)}"
    for index, label in list(enumerate(estimator.trial.conditions.values()))[int(effect) : means.shape[1]]:
        low, high = np.quantile(means[1:, index], [0.025, 0.975])
        source.shown.append(
            Input(label=f"{estimator.label}, {label}", source=how, value=means[0, index], low=low, high=high)
        )
    source.notices += [*values.notices, *regression.predictors.notices(known.any(axis=1))]
    return source
