"""Fits one analysis under a scenario: once, to each imputed data set, by the mean score method or by the bootstrap."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.clinical.bootstrapped import bootstrapped
from analysis.clinical.estimand import describe_strategies
from analysis.clinical.fit_once import fit_sample
from analysis.cohort.cohort import POOLED, Cohort
from analysis.cohort.intercurrent import beyond_the_rest, decided, without_later_values
from analysis.missing.held import Held, held_for_analysis
from analysis.missing.impute import Imputer, Needs, covariate_needs, describe_imputation
from analysis.missing.mean_score import MeanScore
from analysis.missing.measures import named, of_outcome
from analysis.missing.pool import pool
from analysis.missing.resample import describe_resampling
from analysis.missing.shift import describe_shift
from analysis.models import MODELS
from analysis.models.fit import Fit
from analysis.models.sample import Sample, draw_sample
from analysis.plan.analyses import Analysis
from analysis.plan.selections import Shift
from analysis.results.base import Notice
from analysis.support.problems import NotEstimableError
from analysis.support.wording import listed, people
from analysis.support.work import each
from analysis.trial.exposure import describe_timing, timing_of
from analysis.trial.states import State, outcome_states

_MANY = 5  # people; one or two are beyond the rest by chance
_WHY_LEFT_OUT = {State.AFTER_DEATH: "who died", State.NOT_DUE: "not yet due", State.NOT_COLLECTED: "not asked"}


class Fitting:
    def __init__(self, cohort: Cohort, analysis: Analysis) -> None:
        cohort = replace(cohort, trial=without_later_values(cohort.trial, analysis))
        self.cohort, self.observed = cohort, draw_sample(cohort.trial, analysis)
        self.analysis = self.observed.analysis  # with any covariates that the data chose
        held = held_for_analysis(cohort, analysis) if cohort.scenario.missing else Held()
        self.imputer = Imputer(cohort, [[of_outcome(cohort.trial, analysis.outcome)]], held)
        filled = self.imputer.completed(needs := self._needs())
        # Every imputed set has the same people.
        self.first = draw_sample(filled.trials[0], self.analysis) if filled.record else self.observed
        self.completed = self.imputer.recounted(filled, needs, self._analysed(needs) if filled.record else needs)
        self._interval = "percentile" if self.completed.record else "BCa"

    def _needs(self) -> Needs:
        trial, analysis = self.cohort.trial, self.analysis
        visits = analysis.over or [self.observed.visit or ""]
        wanted = {analysis.outcome: [*visits, *([trial.plan.baseline] if analysis.needs_baseline else [])]}
        if analysis.offset and (offset := named(trial, analysis.offset)).name in self.imputer.measures:
            wanted[offset.name] = offset.visits if len(offset.visits) == 1 else visits
        needs = {name: np.isin(self.imputer.measures[name].visits, own) for name, own in wanted.items()}
        needs = {name: np.tile(own, (len(trial.people), 1)) for name, own in needs.items()}
        needs[analysis.outcome] &= ~decided(trial, analysis, self.imputer.measures[analysis.outcome].visits)
        return needs | covariate_needs(self.imputer, [*analysis.covariates, *analysis.strata])

    def _analysed(self, needs: Needs) -> Needs:
        """Of those values: the sample's own rows, and the baseline and covariates of its people."""
        everyone, rows = self.cohort.trial.people, self.first.rows
        modelled = self.analysis.over or [self.observed.visit or ""]

        def at_visit(at: str) -> np.ndarray:
            return everyone.isin(rows.loc[rows["visit"] == at, "person"] if at in modelled else rows["person"])

        return {
            name: cells & np.column_stack([at_visit(at) for at in self.imputer.measures[name].visits])
            for name, cells in needs.items()
        }

    @cached_property
    def samples(self) -> list[Sample]:
        return [self.first, *map(self.first.refilled, self.completed.trials[1:])]

    @cached_property
    def mean_score(self) -> MeanScore:
        return MeanScore(self.observed, fit_sample(self.observed), self.imputer.mean_score)

    @cached_property
    def analysed(self) -> Sample:
        """The rows that the estimate rests on. Under multiple imputation, each set has its own outliers."""
        with suppress(NotEstimableError):
            if self.imputer.mean_score:
                return self.mean_score.sample
            if self.analysis.without_outliers and len(self.samples) == 1 and (kept := self._pooled.kept) is not None:
                sample, everyone = self.first.only(kept), self.cohort.trial.people
                return replace(
                    sample, gaps=[*sample.gaps, ("Outlier", pd.Series(~everyone.isin(sample.people), everyone))]
                )
        return self.first

    @cached_property
    def _pooled(self) -> Fit:
        return self.fit_changed(lambda sample: sample)

    def fit(self) -> Fit:
        if self.imputer.mean_score:
            model = self.mean_score
            estimates = model.solver()(model.deltas(self.imputer.shifts))
            return replace(model.at_random, estimates=estimates, risk_differences={}, lines={}, tests={})
        if not self.analysis.bootstrap:
            return self._pooled
        fit, self._interval = bootstrapped(self._pooled, self.analysed, self.imputer, self.completed)
        return fit

    def fit_changed(self, change: Callable[[Sample], Sample]) -> Fit:
        """The pooled fit, with the same change made to each data set."""
        if self.completed.failure:
            raise self.completed.failure
        if self.imputer.mean_score:
            raise NotEstimableError("The mean score method gives the overall effect only.")
        if self.completed.record and self.analysis.eyes == "all":
            raise NotEstimableError(
                "Only the index eye is imputed, so both eyes are analysed under the observed data alone."
            )
        if not self.cohort.trial.conditions:
            raise NotEstimableError(POOLED)
        if self.completed.record and not all(self._suits_the_model(own.rows["y"]) for own in self.samples):
            raise NotEstimableError(
                "The scenario fills in values that are not whole numbers in the range that this model needs."
            )
        return pool(each(self.samples, lambda sample: fit_sample(change(sample))))

    def _suits_the_model(self, y: pd.Series) -> bool:
        outcome = self.cohort.trial.plan.outcomes[self.analysis.outcome]
        if outcome.kind == "continuous" or self.analysis.model in ("linear", "t_test", "rank", "cace"):
            return True
        if outcome.scores:
            return bool(y.isin(outcome.scores.values()).all())
        return bool((y % 1 == 0).all() and y.between(0, 1 if outcome.kind == "binary" else np.inf).all())

    @property
    def method(self) -> str:
        analysis, trial, record = self.analysis, self.cohort.trial, self.completed.record
        text = f"{MODELS[analysis.model].describe(self.first)}."
        text += (
            describe_timing(trial, timing_of(trial, analysis.timing), analysis.outcome) if trial.plan.sequences else ""
        )
        text += describe_strategies(trial, analysis)
        text += " The p-value is one-sided, for benefit." if analysis.one_sided else ""
        text += f" Restricted to observations where {analysis.where}." if analysis.where else ""
        if self.imputer.mean_score:
            shifts = [describe_shift(trial, shift) for shift in self.imputer.shifts if self._moves_anybody(shift)]
            return " ".join([text, "Corrected for missing outcomes by the mean score method.", *shifts])
        text += describe_imputation(record)
        text += " Pooled by Rubin's rules, with Wald intervals." if record and record.imputations > 1 else ""
        if analysis.bootstrap:
            resampling = describe_resampling(self.imputer, self.completed, analysis.bootstrap)
            text += f" The interval is the {self._interval} one from {resampling}."
        return text

    def _moves_anybody(self, shift: Shift) -> bool | None:
        """None if the method gives no estimate."""
        with suppress(NotEstimableError):
            return bool(self.mean_score.moved_by(shift).any())
        return None

    @property
    def notices(self) -> list[Notice]:
        chosen = [notice for notice in self.observed.notices if notice.code == "covariates_chosen"]
        notices, record = [*chosen, *self.first.notices, *self.completed.notices], self.completed.record
        if self.imputer.mean_score and self.analysis.bootstrap:
            notices.append(
                Notice(code="not_bootstrapped", text="The mean score method has its own interval, not the bootstrap's.")
            )
        if self.imputer.mean_score and False in map(self._moves_anybody, self.imputer.shifts):
            notices.append(
                Notice(code="not_shifted", text="A shift moves nothing here: no value that it names is missing.")
            )
        notices += self._shifts_left_behind()
        if self.analysis.test == "fisher" and record and record.imputations > 1:
            text = "Fisher's test cannot be pooled over imputations, so the p-value is that of Rubin's rules."
            notices.append(Notice(code="not_exact", text=text))
        matches = record and any(step.method == "chained" for step in self.cohort.scenario.missing)
        if matches and (count := beyond_the_rest(self.cohort.trial, self.analysis)) >= _MANY:
            text = (
                f"For {people(count)}, the last value before the intercurrent event is beyond that of anybody who went "
                "on. Matching cannot reach so far, and may bias the effect. A mixed model or `method: reference` can."
            )
            notices.append(Notice(code="beyond_donors", text=text))
        if record and record.imputations == 1 and not self.analysis.bootstrap:
            text = "Each filled value is treated as known, so the interval leaves out the uncertainty about it."
            notices.append(Notice(code="single_imputation", text=text))
        return [*notices, *(self._still_left_out() if record and not self.analysis.where else [])]

    def _shifts_left_behind(self) -> list[Notice]:
        scenario, outcomes = self.cohort.scenario, self.cohort.trial.plan.outcomes
        shifted = {shift.outcome for shift in scenario.shift}
        return [
            Notice(
                code="not_shifted", text=f"The shift is to {outcomes[old].label}, not to what stands in for it here."
            )
            for old, new in scenario.outcomes.items()
            if new == self.analysis.outcome and old in shifted and new not in shifted
        ]

    def _still_left_out(self) -> list[Notice]:
        visit = self.observed.visit or self.analysis.over[0]
        states = outcome_states(self.cohort.trial, self.analysis.outcome, [visit])[visit].drop(self.first.people)
        reasons = (
            states[states != State.NOT_APPLICABLE].map(_WHY_LEFT_OUT).fillna("lacking what the scenario does not fill")
        )
        parts = [f"{people(count)} {reason}" for reason, count in sorted(reasons.value_counts().items())]
        return [Notice(code="still_missing", text=f"Still left out: {listed(parts)}.")] if parts else []
