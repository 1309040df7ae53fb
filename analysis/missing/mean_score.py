"""The mean score method (White, Carpenter and Horton, Stat Sinica 2018;28:1985, as given in Stata's rctmiss).

It is a pattern-mixture analysis that needs no imputation. Those with no outcome are taken to differ from those with one
by delta, given their arm and covariates.
Delta is in the outcome's own unit, and for a yes or no in log odds, whatever the analysis's model.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from analysis.cohort.intercurrent import decided
from analysis.kernels.estimates import Estimate
from analysis.missing.impute import fillable
from analysis.missing.measures import of_outcome
from analysis.missing.shift import movement
from analysis.models import MODELS
from analysis.models.fit import Fit
from analysis.models.matrix import build_matrix
from analysis.models.sample import Sample, draw_sample, lacking_outcome
from analysis.models.specification import Target
from analysis.plan.selections import Missing, Shift
from analysis.support.problems import NotEstimableError

Solver = Callable[[np.ndarray], dict[Target, Estimate]]  # from each person's delta


def _logistic(x: np.ndarray, y: np.ndarray, *, bounded: bool = True) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and information, for outcomes that may be fractions. Unless `bounded`, a risk may tend to 0 or 1."""
    beta = np.zeros(x.shape[1])
    for _ in range(30 if bounded else 18):
        mean = special.expit(x @ beta)
        information = (x.T * (mean * (1 - mean))) @ x
        beta = beta + (step := np.linalg.lstsq(information, x.T @ (y - mean))[0])
        if np.abs(step).max() < 1e-9:
            return beta, information
    if bounded:
        raise NotEstimableError("The mean score model did not converge (separation).")
    return beta, information


def _moved(own: Estimate, value: float, stretch: float) -> Estimate:
    def limits(level: float) -> tuple[float, float]:
        low, high = (value + stretch * (limit - own.value) for limit in own.limits_at(level))
        return low, high

    return Estimate(value, own.se * stretch, own.df, own_limits=limits)


def _require_suitable(sample: Sample) -> None:
    analysis = sample.analysis
    plain_logistic = analysis.model == "logistic" and not (
        analysis.random or analysis.gee or analysis.over or analysis.firth
    )
    if sample.design.stepped or analysis.response == "log" or analysis.without_outliers:
        raise NotEstimableError("The mean score method needs parallel arms, and all values on their own scale.")
    if (
        not (analysis.model in ("linear", "t_test", "risk_difference") or plain_logistic)
        or not sample.visit
        or analysis.eyes == "all"
        or analysis.strata
    ):
        raise NotEstimableError(
            "The mean score method needs an unstratified difference in means or risks, or a plain logistic model, at "
            "one visit."
        )


class MeanScore:
    def __init__(self, sample: Sample, at_random: Fit, step: Missing | None = None) -> None:
        """`step` says whose missing outcomes depart from MAR: everybody's who is alive and due, if it is left out."""
        _require_suitable(sample)
        trial, analysis, visit = sample.trial, sample.analysis, sample.visit or ""
        self.binary = trial.plan.outcomes[analysis.outcome].kind == "binary"
        self.odds = MODELS[analysis.model].measure == "odds_ratio"
        lacking = departs = lacking_outcome(trial, analysis).reindex(trial.people, fill_value=False)
        if step:
            measure = of_outcome(trial, analysis.outcome)
            departs = pd.DataFrame(fillable(trial, step, measure), trial.people, measure.visits)[visit]
            departs &= ~decided(trial, analysis, [visit])[:, 0]
            lacking = lacking | departs
        frame = trial.outcomes[analysis.outcome]
        everyone = replace(
            trial, outcomes=trial.outcomes | {analysis.outcome: frame.assign(**{visit: frame[visit].mask(lacking, 0)})}
        )
        at_visit = {"over": [], "at": visit, "adjust": analysis.adjusted_for, "adjust_by_visit": []}
        self.sample = draw_sample(everyone, analysis.model_copy(update=at_visit))
        self.matrix, self.at_random, person = build_matrix(self.sample), at_random, self.sample.rows["person"]
        self.missing, self.departs = (person.map(own).to_numpy(dtype=bool) for own in (lacking, departs))
        self.arm = self.sample.rows["arm"].to_numpy()
        self._unit = self.sample.design.units_of(person) if at_random.allows_for_clusters else np.arange(len(person))

    def moved_by(self, shift: Shift) -> np.ndarray:
        here = not shift.at or self.sample.visit in shift.at
        return self.departs & here & (self.arm == shift.arm if shift.arm else True)

    def deltas(self, shifts: list[Shift]) -> np.ndarray:
        """A proportional shift acts on the value that MAR predicts."""
        x, analysis, trial, seen = self.matrix.x, self.sample.analysis, self.sample.trial, ~self.missing
        predicted = x @ np.linalg.lstsq(x[seen], self.matrix.y[seen])[0]
        baseline = trial.baseline_of(analysis.outcome)
        start = 0 if baseline is None else self.sample.rows["person"].map(baseline.fillna(baseline.mean())).to_numpy()
        value, deltas = predicted + (start if analysis.response == "change" else 0), np.zeros(len(x))
        for shift in shifts:
            size = value + deltas - (start if shift.response == "change" else 0)
            deltas += movement(shift, size, trial.plan.outcomes[analysis.outcome].worse) * self.moved_by(shift)
        return deltas

    def solver(self) -> Solver:
        if not self.binary:
            return self._for_a_mean()
        return self._for_a_risk() if self.odds else self._for_a_risk_difference()

    def _variance(self, influence: np.ndarray) -> float:
        """The sum of squares of each independent unit's influence on an estimate."""
        return float(np.sum(np.bincount(self._unit, influence) ** 2))

    def _shared_targets(self) -> list[Target]:
        return [target for target in self.matrix.contrasts if target in self.at_random.estimates]

    def _for_a_mean(self) -> Solver:
        """The effect is the analysis's own plus the arm's coefficient in a regression of delta × missing on the same
        terms, and the two variances add."""
        x = self.matrix.x
        projector, (n, p) = np.linalg.pinv(x), x.shape

        def solve(deltas: np.ndarray) -> dict[Target, Estimate]:
            moved = deltas * self.missing
            residuals, found = moved - x @ (projector @ moved), {}
            for target in self._shared_targets():
                own, weights = self.at_random.estimates[target], self.matrix.contrasts[target] @ projector
                se = np.sqrt(own.se**2 + self._variance(weights * residuals) * n / (n - p))
                found[target] = Estimate(own.value + weights @ moved, se, own.df) if moved.any() else own
            return found

        return solve

    def _for_a_risk(self) -> Solver:
        """A missing outcome is replaced by expit(x'γ + δ), with γ from the observed outcomes, and the analysis's
        equations are solved. The sandwich variance includes the uncertainty in γ."""
        x, y, seen = self.matrix.x, self.matrix.y, ~self.missing
        gamma, of_gamma = _logistic(x[seen], y[seen], bounded=self.odds)
        on_gamma = (x * (seen * (y - special.expit(x @ gamma)))[:, None]) @ np.linalg.pinv(of_gamma)

        def solve(deltas: np.ndarray) -> dict[Target, Estimate]:
            expected = special.expit(x @ gamma + deltas)
            filled = np.where(seen, y, expected)
            beta, information = _logistic(x, filled) if self.odds else (np.linalg.lstsq(x, filled)[0], x.T @ x)
            residuals = filled - (special.expit(x @ beta) if self.odds else x @ beta)
            through_gamma = on_gamma @ ((x.T * (self.missing * expected * (1 - expected))) @ x)
            influence = (x * residuals[:, None] + through_gamma) @ np.linalg.inv(information)
            contrasts = self.matrix.contrasts.items()
            return {target: Estimate(row @ beta, self._variance(influence @ row) ** 0.5) for target, row in contrasts}

        return solve

    def _for_a_risk_difference(self) -> Solver:
        """The analysis's own estimate and interval, moved and stretched as the mean score estimate is by delta."""
        by_score = self._for_a_risk()
        before = by_score(np.zeros(len(self.arm)))

        def solve(deltas: np.ndarray) -> dict[Target, Estimate]:
            after, found = by_score(deltas), {}
            for target in self._shared_targets():
                own = self.at_random.estimates[target]
                value = own.value + after[target].value - before[target].value
                stretch = after[target].se / before[target].se if before[target].se > 1e-6 else 1
                found[target] = _moved(own, value, stretch) if (deltas * self.missing).any() else own
            return found

        return solve
