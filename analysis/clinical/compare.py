"""Runs the plan's analyses. One that cannot be estimated says why, and leaves the others standing."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from analysis.clinical.estimand import left_out_on_treatment, stated_estimand, undecided_events
from analysis.clinical.fit_once import dependence_ignored
from analysis.clinical.fitting import Fitting
from analysis.clinical.reporting import Reporter, needed_to_treat
from analysis.clinical.rivals import unlike
from analysis.cohort.cohort import Cohort
from analysis.cohort.summaries import as_rates, decimals_of, describe, summary_unit
from analysis.kernels.clustered import ratio_of_sums
from analysis.kernels.estimates import Estimate
from analysis.missing.pool import rubin
from analysis.models.comparisons import effect_labels
from analysis.models.fit import Fit
from analysis.models.lines import fitted_lines
from analysis.models.sample import Sample, analysed_visit
from analysis.models.scale import better_effect, bounds_of, important_difference, measure_of
from analysis.models.specification import Target
from analysis.models.subgroups import as_trend, subgroup_levels
from analysis.models.time_at_risk import late_follow_up
from analysis.models.wedge import TERM
from analysis.plan.analyses import Analysis, Subgroup
from analysis.plan.times import Duration
from analysis.results.base import Notice
from analysis.results.effects import ALL_PERIODS, Comparison, Comparisons, Effect, Mean, Subgroups
from analysis.support.problems import NotEstimableError
from analysis.support.wording import listed, people
from analysis.support.work import each
from analysis.trial.exposure import effect_scale, timing_of
from analysis.trial.priced_outcomes import priced_outcome_notices
from analysis.trial.trial import Trial


def compare_all(cohort: Cohort) -> Comparisons:
    names = list(cohort.trial.plan.analyses)
    return Comparisons(dict(zip(names, each(names, lambda name: compare(cohort, name)), strict=True)))


def compare_primary(cohort: Cohort, **changes: Any) -> Comparison:
    """The primary effect alone, for the pages that need no more."""
    return effect_alone(cohort, cohort.trial.primary or "", **changes)


def compare_co_primary(cohort: Cohort) -> Comparisons:
    return Comparisons({name: effect_alone(cohort, name) for name in cohort.trial.co_primaries})


def compare_each_outcome(cohort: Cohort) -> Comparisons:
    """The primary and the secondary analyses, without the other analyses of a primary outcome."""
    names = [name for name in cohort.trial.plan.analyses if _role(cohort.trial, name) != "sensitivity"]
    return Comparisons(dict(zip(names, each(names, lambda name: effect_alone(cohort, name)), strict=True)))


def effect_alone(cohort: Cohort, name: str, **changes: Any) -> Comparison:
    return compare(cohort, name, also_at=[], subgroups=[], phases={}, **changes)


def compare(cohort: Cohort, name: str, **changes: Any) -> Comparison:
    trial, plan = cohort.trial, cohort.trial.plan
    analysis = cohort.analysis(name).model_copy(update=changes)
    outcome, fitting = plan.outcomes[analysis.outcome], Fitting(cohort, analysis)
    sample, role, notices = fitting.analysed, _role(trial, name), [*cohort.notices, *fitting.notices]
    read = [analysis.outcome, analysis.offset, analysis.where, analysis.received, *sample.analysis.covariates]
    notices += trial.cautions_on(
        [*read, *analysis.variables, *analysis.rules(), *(own.variable for own in analysis.subgroups)]
    )
    notices += priced_outcome_notices(trial, [analysis.outcome])
    notices += [*undecided_events(trial, analysis), *left_out_on_treatment(trial, analysis)]
    try:
        found = _estimate(fitting, role, notices)
    except NotEstimableError as error:
        found = {"unavailable": str(error)}
    for at in analysis.also_at if trial.conditions and len(trial.people) else ():
        where = f"At {trial.visit_label(at)}: "
        try:
            fit = (there := Fitting(cohort, analysis.model_copy(update={"at": at}))).fit()
        except NotEstimableError as error:
            notices.append(Notice(code="not_estimable", text=f"{where}no estimate. {error}"))
        else:
            found.setdefault("by_visit", {})[at] = Reporter(sample, role).effects(fit, at)
            notices += [
                Notice(code=notice.code, text=where + notice.text)
                for notice in (*there.notices, *fit.notices)
                if notice not in notices
            ]
    over = f"{trial.visit_label(analysis.over[0])} to {trial.visit_label(analysis.over[-1])}" if analysis.over else ""
    whole = plan.by_period and analysis.over[-1:] == list(trial.outcomes[analysis.outcome])[-1:]
    measure = measure_of(plan, analysis)
    horizon = analysis.up_to if measure == "restricted_mean_difference" else None
    scale = f"over {analysis.slope}" if analysis.slope else ""
    scale = effect_scale(timing_of(trial, analysis.timing)) if plan.sequences else scale
    return Comparison(
        n=len(sample.people),
        n_by_arm=trial.count_by_arm(sample.people),
        observations=len(sample.rows),
        randomised=cohort.is_randomised,
        method=fitting.method,
        imputation=fitting.completed.record,
        warnings=list(dict.fromkeys(notices)),
        label=analysis.label,
        outcome=analysis.outcome,
        outcome_label=outcome.label,
        unit=horizon.unit if horizon else outcome.unit,
        better=better_effect(plan, analysis),
        decimals=_decimals_of_time(horizon) if horizon else decimals_of(outcome, trial.outcomes[analysis.outcome]),
        sd=fitting.observed.rows["y"].std(),
        role=role,
        own_visits=[*filter(None, [sample.visit]), *analysis.also_at],
        unlike=unlike(cohort, name),
        model=analysis.model,
        measure=measure,
        level=analysis.level,
        up_to=str(analysis.up_to or ""),
        margin=bounds_of(plan, analysis),
        important=important_difference(plan, analysis, trial.primary, per_unit=bool(scale)),
        estimand=stated_estimand(cohort, analysis),
        one_sided=analysis.one_sided,
        scale=scale,
        response=analysis.response,
        visit=sample.visit,
        visit_label=trial.visit_label(sample.visit) if sample.visit else ALL_PERIODS if whole else over,
        **found,
    )


def _decimals_of_time(horizon: Duration) -> int:
    return 1 if horizon.in_unit(horizon.unit) > 500 else 2


def _role(trial: Trial, name: str) -> Literal["primary", "sensitivity", "secondary"]:
    def question(analysis: Analysis) -> tuple[str, str | None]:
        return analysis.outcome, analysed_visit(trial, analysis)

    analyses = trial.plan.analyses
    if name in trial.primaries:
        return "primary"
    same = any(question(analyses[name]) == question(analyses[own]) for own in trial.primaries)
    return "sensitivity" if same else "secondary"


def _of_wedge(fitting: Fitting, fit: Fit, role: str, notices: list[Notice]) -> dict[str, Any]:
    """Added terms, fitted lines, and the effect in each phase."""
    sample, analysis = fitting.first, fitting.analysis

    def reported(own: Fit, target: Target) -> Effect | None:
        return Reporter(sample, role).effect(own.estimates[target], sample.visit) if target in own.estimates else None

    found: dict[str, Any] = {
        "terms": {
            term.label: reported(fit, Target(TERM + name, sample.visit)) for name, term in analysis.terms.items()
        },
        "lines": fitted_lines(
            sample, {target: (own.value, *own.limits_at(analysis.level)) for target, own in fit.lines.items()}
        ),
    }
    if analysis.phases:
        try:
            if (sample.rows["phase"].isna() & (sample.rows["dose"] > 0)).any():
                raise NotEstimableError("Some exposed observations fit no phase; end the list with an empty one.")
            phased = fitting.fit_changed(lambda own: replace(own, rows=own.rows.assign(by_phase=True)))
        except NotEstimableError as error:
            notices.append(Notice(code="not_estimable", text=f"No estimate by phase. {error}"))
        else:
            (arm,) = sample.compared_arms
            found["phases"] = {name: reported(phased, Target(arm, None, name)) for name in analysis.phases}
            found["p_phases"] = phased.interaction.p if phased.interaction else None
    return found


def _estimate(fitting: Fitting, role: str, notices: list[Notice]) -> dict[str, Any]:
    fit, sample = fitting.fit(), fitting.first
    trial, report = sample.trial, Reporter(sample, role)
    if not (effects := report.effects(fit, sample.visit)):
        raise NotEstimableError("The data give no estimate at this visit.")
    notices += [*fit.notices, *dependence_ignored(sample, fit), *late_follow_up(sample)]
    if lacking := [label for key, (label, _) in effect_labels(trial).items() if key not in effects]:
        notices.append(Notice(code="not_estimable", text=f"The data give no estimate for {listed(lacking)}."))
    samples = [fitting.analysed] if len(fitting.samples) == 1 else fitting.samples
    changes = sample.analysis.response == "change" and sample.visit and not fitting.imputer.mean_score
    marginal, visits = report.risk_differences(fit), dict.fromkeys(t.visit for t in fit.estimates if t.visit)
    differences = effects if measure_of(trial.plan, sample.analysis) == "risk_difference" else marginal
    correlations = pd.DataFrame() if fit.correlations is None else fit.correlations
    return {
        "effects": effects,
        "by_visit": {at: effects if at == sample.visit else report.effects(fit, at) for at in visits},
        "risk_differences": marginal,
        "needed_to_treat": {key: needed_to_treat(own) for key, own in differences.items()},
        "tests": {key: own for key, own in fit.tests.items() if own.of_assumption or report.wants_p(sample.visit)},
        "correlations": {t.arm: {other.arm: r for other, r in own.items()} for t, own in correlations.items()},
        **_between_arms(fitting, fit, report, notices),
        "subgroups": {subgroup.variable: _subgroups(fitting, subgroup, role) for subgroup in sample.analysis.subgroups},
        "means": _means(samples, "y") if changes else {},
        "baseline_means": _means(samples, "baseline") if changes else {},
        "details": fit.details(),
    } | (_of_wedge(fitting, fit, role, notices) if sample.trial.plan.sequences else {})


def _between_arms(fitting: Fitting, fit: Fit, report: Reporter, notices: list[Notice]) -> dict[str, Any]:
    """A factorial trial is fitted again for these, with a term for each combination of its factors."""
    plan, contrasts = fitting.cohort.trial.plan, fitting.analysis.contrasts
    try:
        if plan.factors:
            fit = fitting.fit_changed(lambda own: replace(own, rows=own.rows.assign(by_arm=True)))
    except NotEstimableError as error:
        notices.append(Notice(code="not_estimable", text=f"No estimate for the combinations of factors. {error}"))
        return {}
    found = report.between_arms(fit)
    lacking = [own.label for name, own in contrasts.items() if name not in found["contrasts"]]
    lacking += ["the factors' interaction"] * bool(plan.factors and not found["interactions"])
    if lacking:
        notices.append(Notice(code="not_estimable", text=f"The data give no estimate for {listed(lacking)}."))
    return found


def _means(samples: list[Sample], column: str) -> dict[str, Mean]:
    by_arm: dict[str, list[Estimate]] = {}
    counts = {}
    for sample in samples:
        rows = sample.rows[sample.rows["visit"] == sample.visit]
        for arm in rows["arm"].unique():
            values = rows[column].to_numpy()[rows["arm"].to_numpy() == arm]
            units = sample.design.clusters_of(rows.loc[rows["arm"] == arm, "person"])
            counts[arm] = len(values)
            by_arm.setdefault(arm, []).append(ratio_of_sums(values, np.ones(len(values)), units))
    pooled = {arm: rubin(own) for arm, own in by_arm.items()}
    return {
        arm: Mean(n=counts[arm], mean=own.value, se=own.se if counts[arm] > 1 else None) for arm, own in pooled.items()
    }


def _subgroups(fitting: Fitting, subgroup: Subgroup, role: str) -> Subgroups:
    trial, name, sample = fitting.cohort.trial, fitting.analysis.outcome, fitting.first
    levels = subgroup_levels(trial, name, subgroup, fitting.analysis)
    within, notices = levels.applied_to(sample, subgroup.variable), list(levels.notices)
    if lost := len(sample.people) - len(within.people):
        notices.append(
            Notice(code="subgroup_missing", text=f"Left out: {people(lost)} with no value for the subgroup.")
        )
    rows = levels.applied_to(fitting.observed, subgroup.variable).rows
    rows = rows[rows["visit"] == sample.visit] if sample.visit else rows
    outcome, decimals = trial.plan.outcomes[name], decimals_of(trial.plan.outcomes[name], trial.outcomes[name])
    rows = rows.reset_index(drop=True)
    if outcome.per and measure_of(trial.plan, sample.analysis) == "rate_ratio":
        rates = as_rates(trial, name)
        rows["y"] = rates.stack().reindex(pd.MultiIndex.from_frame(rows[["person", "visit"]])).to_numpy()
        outcome = outcome.model_copy(update={"unit": summary_unit(trial, name)})
        decimals = decimals_of(outcome, rates)
    # Each observation under its own condition, which in a stepped wedge is not its person's sequence.
    facts = trial.facts.filter(["cluster"]).loc[rows["person"]].reset_index(drop=True)
    observations = replace(trial, arm=rows["arm"], arms=trial.compared, facts=facts)
    summaries = {
        code: describe(observations, rows.loc[rows["level"] == code, "y"], outcome, label, decimals, {})
        for code, label in levels.labels.items()
    }
    found: dict[str, Any] = {}
    try:
        fit = fitting.fit_changed(lambda own: levels.applied_to(own, subgroup.variable))
        test = fitting.fit_changed(lambda own: as_trend(own, subgroup)) if subgroup.linear else fit
    except NotEstimableError as error:
        notices.append(Notice(code="not_estimable", text=f"No estimate. {error}"))
    else:
        found["levels"] = {code: Reporter(sample, role).effects(fit, sample.visit, code) for code in levels.labels}
        found["p_interaction"] = test.interaction.p if test.interaction else None
        notices += fit.notices
        if sample.analysis.bootstrap:
            notices.append(
                Notice(code="not_bootstrapped", text="These intervals are the model's own, not the bootstrap's.")
            )
            notices += dependence_ignored(within, fit)
        if lacking := [label for code, label in levels.labels.items() if not found["levels"][code]]:
            notices.append(
                Notice(code="not_estimable", text=f"No estimate, and no part in the test: {listed(lacking)}.")
            )
    if subgroup.if_p_below and not ((p := found.get("p_interaction")) is not None and p < subgroup.if_p_below):
        text = f"The plan shows the levels only if the interaction's p-value is below {subgroup.if_p_below:g}."
        summaries, found["levels"], notices = {}, {}, [*notices, Notice(code="levels_not_shown", text=text)]
        if subgroup.linear and len((within := as_trend(sample, subgroup)).people) == len(sample.people):
            notices = [own for own in notices if own.code != "subgroup_missing"]  # the test takes imputed values
    return Subgroups(
        label=levels.label + (", tested as a straight line" if subgroup.linear else ""),
        n=len(within.people),
        summaries=summaries,
        warnings=notices,
        **found,
    )
