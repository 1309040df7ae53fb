"""The complete cases of one analysis, one row an observation: a person, at a visit, in an eye."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.cohort.intercurrent import analysed_values, decided
from analysis.models.comparisons import factors_of, further_comparisons
from analysis.models.covariates import (
    as_covariates,
    association,
    baseline_variables,
    covariate_label,
    covariates_of,
    imbalanced,
    screened,
    term_label,
    with_transformations,
)
from analysis.models.specification import COVARIATE, LEVEL, MONTH, Specification
from analysis.models.terms import Predictor
from analysis.models.wedge import TERM, exposure_columns
from analysis.plan.analyses import EACH_ROW, EYE, PARTICIPANT, Analysis, MissingCovariates
from analysis.results.base import Notice
from analysis.support.wording import in_sentence, listed, people
from analysis.trial.design import Design, design_of
from analysis.trial.states import State, expected, outcome_states
from analysis.trial.trial import Trial, at_visits

_PERIOD_EFFECTS = {"each": "period effects", "linear": "a straight line in time", "none": "no term for time"}


@dataclass(frozen=True)
class Sample:
    trial: Trial
    analysis: Analysis
    rows: pd.DataFrame  # person, arm, visit, eye and y; and exposure, time, received and level where they apply
    covariates: pd.DataFrame  # by the plan's id, row for row
    gaps: list[tuple[str, pd.Series]]  # why people are left out, the missing outcome first
    notices: list[Notice]

    @property
    def people(self) -> pd.Index:
        return pd.Index(self.rows["person"].unique())

    @property
    def reference(self) -> str:
        return next(iter(self.trial.conditions))

    @property
    def compared_arms(self) -> list[str]:
        return list(self.trial.conditions)[1:]

    @property
    def effect_keys(self) -> list[str]:
        """The compared arms, or a factorial trial's factors."""
        return [own.key for own in self.specification.effects]

    @property
    def positions(self) -> np.ndarray:
        """Of each row's person among the trial's."""
        return self.trial.people.get_indexer(self.rows["person"])

    @cached_property
    def visit(self) -> str | None:
        return analysed_visit(self.trial, self.analysis)

    def y_of(self, arm: str) -> pd.Series:
        return self.rows.loc[self.rows["arm"] == arm, "y"]

    def only(self, keep: np.ndarray | pd.Series) -> "Sample":
        return replace(
            self, rows=self.rows[keep].reset_index(drop=True), covariates=self.covariates[keep].reset_index(drop=True)
        )

    def refilled(self, trial: Trial) -> "Sample":
        """The same rows with another imputation's values, which is far quicker than drawing them again."""
        analysis, person = self.analysis, self.positions
        visits = list(self.rows["visit"].unique())
        place = pd.Index(visits).get_indexer(self.rows["visit"])
        columns = {"y": analysed_values(trial, analysis, visits).to_numpy()[person, place]}
        if analysis.offset:
            columns["exposure"] = trial.by_visit(analysis.offset, visits).to_numpy()[person, place]
        if analysis.response == "change":
            columns["baseline"] = trial.outcomes[analysis.outcome][trial.plan.baseline].to_numpy()[person]
            columns["y"] = self.specification.response_of(columns["y"], columns["baseline"])
        covariates = covariates_of(trial, analysis.covariates, analysis.outcome, covariate_rule(trial, analysis))[0]
        covariates, rows = with_transformations(covariates, analysis), self.rows.assign(**columns)
        return replace(self, trial=trial, rows=rows, covariates=covariates.iloc[person].reset_index(drop=True))

    @cached_property
    def specification(self) -> Specification:
        rows, analysis, seen = self.rows, self.analysis, set(self.rows["visit"].unique())
        modifier = None
        if "by_phase" in rows:
            modifier = Predictor(LEVEL, tuple(analysis.phases))
        elif "trend" in rows:
            modifier = Predictor(LEVEL)
        elif "level" in rows:
            modifier = Predictor.like(LEVEL, rows["level"].astype(object))
        factors = () if "by_arm" in rows else factors_of(self.trial)
        return Specification(
            arms=tuple(self.trial.conditions),
            dosed="dose" in rows,
            visits=tuple(dict.fromkeys(at for at in [*self.trial.plan.schedule, self.visit or ""] if at in seen)),
            time="linear" if analysis.slope else analysis.period_effects,
            effect_by_visit=bool(analysis.at),
            modifier=modifier,
            modifier_has_own_effect="by_phase" not in rows,
            exposures=tuple(TERM + name for name in analysis.terms),
            covariates=as_covariates(self.trial, self.covariates, analysis.adjust_by_visit),
            response=analysis.response,
            log_plus=analysis.log_plus,
            factors=factors,
            further=() if factors or modifier else further_comparisons(self.trial, analysis),
            slope_months=analysis.slope.in_unit("months") if analysis.slope else None,
        )

    @property
    def values(self) -> dict[str, np.ndarray]:
        """Each row's value of each of the specification's predictors."""
        rows = self.rows
        parts = {part.key: part for term in self.specification.terms for part in term}
        given = {key: rows[key] for key in parts if key in rows}
        given |= {COVARIATE + name: own for name, own in self.covariates.items()}
        if MONTH in parts:
            given[MONTH] = rows["visit"].map(self.months).fillna(0)
        if "by_phase" in rows:  # under control there is no phase, and no dose for one to multiply
            given[LEVEL] = rows["phase"].fillna(next(iter(self.analysis.phases)))
        elif "trend" in rows:
            given[LEVEL] = rows["trend"]
        return {key: part.coded(given[key]) for key, part in parts.items()}

    @property
    def months(self) -> dict[str, float]:
        return {at: visit.month for at, visit in self.trial.plan.schedule.items()}

    @cached_property
    def design(self) -> Design:
        return design_of(self.trial)

    def grouping(self, name: str) -> pd.Series:
        if name == EACH_ROW:
            return pd.Series(range(len(self.rows)), self.rows.index)
        if name in (PARTICIPANT, EYE):
            return self.rows["person" if name == PARTICIPANT else "eye"]
        return self.by_row([own.variables[name] for own in eyes_of(self.trial, self.analysis)])

    def by_row(self, values: list[pd.Series]) -> pd.Series:
        """From each person's value in the index eye and, if it is given, in the other."""
        first, *fellow = (
            pd.Series(own.array.take(own.index.get_indexer(self.rows["person"])), self.rows.index, own.dtype)
            for own in values
        )
        return first.mask(self.rows["eye"] == 1, fellow[0]) if fellow else first

    def grouping_label(self, name: str) -> str:
        return term_label(self.trial, name)

    @cached_property
    def clusters(self) -> tuple[np.ndarray, str]:
        """The independent units for robust errors, numbered from 0, and their name."""
        if name := self.analysis.cluster:
            return pd.factorize(self.grouping(name))[0], self.grouping_label(name)
        if self.design.clustered:
            return self.design.units_of(self.rows["person"]), "randomised cluster"
        return pd.factorize(self.rows["person"].to_numpy())[0], PARTICIPANT

    @cached_property
    def strata(self) -> np.ndarray | None:
        """Each row's combination of the stratifying variables, numbered from 0."""
        if not self.analysis.strata:
            return None
        codes = np.column_stack([pd.factorize(self.grouping(name), sort=True)[0] for name in self.analysis.strata])
        return np.unique(np.ravel_multi_index(tuple(codes.T + 1), codes.max(axis=0) + 2), return_inverse=True)[1]

    @property
    def is_dependent(self) -> bool:
        """Whether some of its rows share a person or a cluster."""
        return bool(self.clusters[0].max() + 1 < len(self.rows))

    def holds_clusters(self, groups: np.ndarray | pd.Series) -> bool:
        """Whether clusters were randomised, and each lies whole inside one of these groups."""
        return self.design.clustered and self.design.is_held_by(self.rows["person"], groups)

    @property
    def response(self) -> str:
        if self.analysis.response == "log":
            return f"the logarithm of the outcome{f' plus {plus:g}' if (plus := self.analysis.log_plus) else ''}"
        return "the change from baseline" if self.analysis.response == "change" else "the outcome"

    @property
    def terms(self) -> str:
        """The fixed part of the model, in words."""
        trial, analysis, parts = self.trial, self.analysis, []
        if analysis.over:
            kind = "an effect at each" if analysis.at else "one effect common to them"
            labels = [in_sentence(trial.visit_label(at)) for at in analysis.over]
            span = listed(labels) if len(labels) <= 6 else f"{len(labels)} visits from {labels[0]} to {labels[-1]}"
            time = _PERIOD_EFFECTS[analysis.period_effects] if trial.plan.by_period else "visit terms"
            lines = f"a straight line in time for each arm, whose changes over {analysis.slope} are compared"
            parts.append(f"over {span} with {lines if analysis.slope else f'{time} and {kind}'}")
        if trial.plan.factors:
            parts.append("with a term for each factor and none for their interaction")
        if analysis.terms:
            parts.append(f"with a term for {listed(in_sentence(term.label) for term in analysis.terms.values())}")
        if analysis.covariates or not ((trial.plan.by_period and analysis.over) or analysis.strata):
            parts.append(self.specification.adjustment())
        if analysis.strata:
            parts.append(f"stratified by {listed(map(self.grouping_label, analysis.strata))}")
        if analysis.offset:
            measure = trial.plan.outcomes.get(analysis.offset) or trial.plan.variables[analysis.offset]
            parts.append(f"with the logarithm of {measure.label.lower()} as offset")
        return ", ".join([*parts, *(["in both eyes"] if analysis.eyes == "all" else [])])


def eyes_of(trial: Trial, analysis: Analysis) -> list[Trial]:
    """The trial as it is seen in each eye that is analysed."""
    return [trial, *([trial.fellow] if analysis.eyes == "all" and trial.fellow else [])]


def analysed_visit(trial: Trial, analysis: Analysis) -> str | None:
    """None for one effect over several visits."""
    return analysis.at or (None if analysis.over else trial.follow_up_of(analysis.outcome)[0])


def lacking_outcome(trial: Trial, analysis: Analysis) -> pd.Series:
    """Among those alive and due for the analysis's visit, or its last: who has no value."""
    visit = analysed_visit(trial, analysis) or analysis.over[-1]
    states = outcome_states(trial, analysis.outcome, [visit])
    return ((states == State.MISSING) & ~decided(trial, analysis, [visit]))[visit][expected(states)[visit]]


def covariate_rule(trial: Trial, analysis: Analysis) -> MissingCovariates:
    return analysis.missing_covariates or trial.plan.missing_covariates


def _also_adjusted(trial: Trial, analysis: Analysis, names: list[str], words: str, notices: list[Notice]) -> Analysis:
    added = [name for name in names if name not in (*analysis.covariates, *analysis.groupings, *analysis.strata)]
    which = listed(covariate_label(trial, name) for name in added) or "no further variable"
    text, unfilled = f"{words} {which}.", [name for name in added if name in baseline_variables(trial)]
    lacking = int(trial.variables[unfilled].isna().any(axis="columns").sum())
    if lacking and covariate_rule(trial, analysis).method == "exclude":
        text += f" The analysis has no place for {people(lacking)} with no value for one of those."
    notices.append(Notice(code="covariates_chosen", text=text))
    return analysis.model_copy(update={"adjust": [*analysis.adjust, *added]})


def with_chosen_covariates(trial: Trial, analysis: Analysis) -> tuple[Analysis, list[Notice]]:
    """Covariates that depend on the data are chosen once, from what was observed."""
    notices: list[Notice] = []
    if analysis.adjust_imbalance and trial.conditions:
        words = f"The standardised difference between arms exceeds {analysis.adjust_imbalance:g} for"
        found = imbalanced(trial, screened(trial, analysis), analysis.adjust_imbalance)
        analysis = _also_adjusted(trial, analysis, found, words, notices)
    if level := analysis.adjust_missingness:
        lacking = lacking_outcome(trial, analysis)
        names = screened(trial, analysis)
        found = [name for name in names if association(trial.variables[name], lacking)[1] < level]
        analysis = _also_adjusted(
            trial, analysis, found, f"Added for predicting a missing outcome, with p < {level:g}:", notices
        )
    return analysis.model_copy(update={"adjust_imbalance": None, "adjust_missingness": None}), notices


def draw_sample(trial: Trial, analysis: Analysis) -> Sample:
    analysis, notices = with_chosen_covariates(trial, analysis)
    parts = [_observations(trial, measured, analysis) for measured in eyes_of(trial, analysis)]
    rows = pd.concat([rows.assign(eye=eye) for eye, (rows, *_) in enumerate(parts)], ignore_index=True)
    covariates = pd.concat([covariates for _, covariates, _ in parts], ignore_index=True)
    tests = {
        "Outcome missing": rows.filter(["y", "time", "trials"]).isna().any(axis="columns")
        | (rows.get("exposure", 1) <= 0)
    }
    if analysis.where:
        tests["Outside the analysis's rule"] = rows["where"] != 1
    if "in_transition" in rows:
        tests["Only seen in transition"] = rows["in_transition"]
    if analysis.needs_baseline:
        tests["Baseline value missing"] = rows["baseline"].isna()
    others = rows.filter(["arm", "exposure", "received", "grouped"]).isna().any(axis="columns")
    tests["Covariate missing"] = covariates.isna().any(axis="columns") | others
    # A person is left out at the first test that none of their remaining observations passes.
    gaps, failed = [], pd.Series(False, index=rows.index)
    for reason, fails in tests.items():
        failed |= fails
        gaps.append((reason, pd.Series(~trial.people.isin(rows.loc[~failed, "person"]), index=trial.people)))
    if analysis.response == "change":
        rows["y"] -= rows["baseline"]
    if any(own.code == "covariate_filled" for own in parts[0][2]):
        analysed, rule = trial.people.isin(rows.loc[~failed, "person"]), covariate_rule(trial, analysis)
        notices += covariates_of(trial, analysis.covariates, analysis.outcome, rule, analysed=analysed)[1]
    notices += [own for own in parts[0][2] if own.code != "covariate_filled"]
    return Sample(trial, analysis, rows, covariates, gaps, notices).only(~failed)


def _observations(trial: Trial, measured: Trial, analysis: Analysis) -> tuple[pd.DataFrame, pd.DataFrame, list[Notice]]:
    """Every person at every visit, complete or not. `measured` is the trial as seen in one eye."""
    plan, name = trial.plan, analysis.outcome
    visits = [at for at in plan.schedule if at in analysis.over] or [analysed_visit(trial, analysis) or ""]
    position = np.repeat(np.arange(len(trial.people)), len(visits))
    covariates, notices = covariates_of(measured, analysis.covariates, name, covariate_rule(trial, analysis))
    by_person = {"person": trial.people.to_series(), "arm": trial.arm}
    by_visit = {"y": analysed_values(measured, analysis, visits)}
    if analysis.needs_baseline:
        observed = measured.outcomes[name].reindex(columns=[plan.baseline]).iloc[:, 0]
        by_person["baseline"] = observed if analysis.response == "change" else covariates["baseline"]
    covariates = with_transformations(covariates, analysis)
    if name in measured.times:
        by_person["time"] = measured.times[name]
    if groupings := [*analysis.groupings, *analysis.strata]:
        by_person["grouped"] = trial.arm.where(measured.variables[groupings].notna().all(axis="columns"))
    if analysis.received:
        by_person["received"] = received = trial.rules[analysis.received]
        if (controls := trial.arm == trial.reference).any() and received[controls].isna().all():
            by_person["received"] = received.mask(controls, 0)
            text = "Receipt is not recorded in the control arm, so nobody there is taken to have had the treatment."
            notices.append(Notice(code="controls_untreated", text=text))
    if name in measured.denominators and analysis.model == "logistic":
        by_visit["trials"] = at_visits(measured.denominators[name], visits)
    if analysis.offset:
        by_visit["exposure"] = measured.by_visit(analysis.offset, visits)
    if analysis.where:
        by_visit["where"] = at_visits(measured.filters[analysis.where], visits)
    by_visit |= exposure_columns(trial, analysis, visits) if plan.sequences else {}
    by_visit |= {"arm": trial.treatments(visits)} if trial.orders else {}
    columns = {key: values.to_numpy()[position] for key, values in by_person.items()}
    columns |= {key: frame.to_numpy().ravel() for key, frame in by_visit.items()}
    rows = pd.DataFrame(columns | {"visit": np.tile(visits, len(trial.people))})
    return rows, covariates.iloc[position].reset_index(drop=True), notices
