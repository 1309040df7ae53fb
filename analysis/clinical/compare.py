"""Runs the plan's analyses. One that cannot be estimated says why, and leaves the others standing."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from analysis.clinical.fit_once import dependence_ignored
from analysis.clinical.fitting import Fitting
from analysis.clinical.rivals import unlike
from analysis.cohort.cohort import Cohort
from analysis.cohort.summaries import as_rates, decimals_of, describe, summary_unit
from analysis.kernels.clustered import ratio_of_sums
from analysis.kernels.estimates import Estimate
from analysis.missing.pool import rubin
from analysis.models import MODELS
from analysis.models.fit import Fit
from analysis.models.lines import fitted_lines
from analysis.models.sample import Sample, analysed_visit
from analysis.models.specification import Target
from analysis.models.subgroups import as_trend, subgroup_levels
from analysis.models.wedge import TERM
from analysis.plan.analyses import Analysis, Subgroup
from analysis.results.base import Notice
from analysis.results.effects import ALL_PERIODS, Comparison, Comparisons, Effect, Mean, Measure, Subgroups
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
    return _effect_alone(cohort, cohort.trial.primary or "", **changes)


def compare_co_primary(cohort: Cohort) -> Comparisons:
    return Comparisons({name: _effect_alone(cohort, name) for name in cohort.trial.co_primaries})


def compare_each_outcome(cohort: Cohort) -> Comparisons:
    """The primary and the secondary analyses, without the other analyses of a primary outcome."""
    names = [name for name in cohort.trial.plan.analyses if _role(cohort.trial, name) != "sensitivity"]
    return Comparisons(dict(zip(names, each(names, lambda name: _effect_alone(cohort, name)), strict=True)))


def _effect_alone(cohort: Cohort, name: str, **changes: Any) -> Comparison:
    return compare(cohort, name, also_at=[], subgroups=[], phases={}, **changes)


def compare(cohort: Cohort, name: str, **changes: Any) -> Comparison:
    trial, plan = cohort.trial, cohort.trial.plan
    analysis = cohort.analysis(name).model_copy(update=changes)
    outcome, fitting = plan.outcomes[analysis.outcome], Fitting(cohort, analysis)
    sample, role, notices = fitting.analysed, _role(trial, name), [*cohort.notices, *fitting.notices]
    read = [analysis.outcome, analysis.offset, analysis.where, analysis.received, *sample.analysis.covariates]
    notices += trial.cautions_on([*read, *analysis.groupings, *(own.variable for own in analysis.subgroups)])
    notices += priced_outcome_notices(trial, [analysis.outcome])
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
            found.setdefault("by_visit", {})[at] = _effects(sample, fit.estimates, at, role)
            notices += [
                Notice(code=notice.code, text=where + notice.text)
                for notice in (*there.notices, *fit.notices)
                if notice not in notices
            ]
    over = f"{trial.visit_label(analysis.over[0])} to {trial.visit_label(analysis.over[-1])}" if analysis.over else ""
    whole = plan.sequences and analysis.over[-1:] == list(trial.outcomes[analysis.outcome])[-1:]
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
        unit=outcome.unit,
        better=outcome.favours,
        decimals=decimals_of(outcome, trial.outcomes[analysis.outcome]),
        sd=fitting.observed.rows["y"].std(),
        role=role,
        own_visits=[*filter(None, [sample.visit]), *analysis.also_at],
        unlike=unlike(cohort, name),
        model=analysis.model,
        measure=_measure(sample),
        one_sided=analysis.one_sided,
        scale=effect_scale(timing_of(trial, analysis.timing)) if plan.sequences else "",
        response=analysis.response,
        visit=sample.visit,
        visit_label=trial.visit_label(sample.visit) if sample.visit else ALL_PERIODS if whole else over,
        **found,
    )


def _measure(sample: Sample) -> Measure:
    analysis = sample.analysis
    measure, binary = MODELS[analysis.model].measure, sample.trial.plan.outcomes[analysis.outcome].kind == "binary"
    if analysis.response == "log":
        return "geometric_mean_ratio"
    return "risk_difference" if binary and measure == "mean_difference" else measure


def _role(trial: Trial, name: str) -> Literal["primary", "sensitivity", "secondary"]:
    def question(analysis: Analysis) -> tuple[str, str | None]:
        return analysis.outcome, analysed_visit(trial, analysis)

    analyses = trial.plan.analyses
    if name in trial.primaries:
        return "primary"
    same = any(question(analyses[name]) == question(analyses[own]) for own in trial.primaries)
    return "sensitivity" if same else "secondary"


def _wants_p(sample: Sample, visit: str | None, role: str) -> bool:
    planned = sample.trial.plan.secondary_p_values or (role != "secondary" and visit == sample.visit)
    return planned if sample.analysis.p_value is None else sample.analysis.p_value


def _effects(
    sample: Sample, estimates: dict[Target, Estimate], visit: str | None, role: str, level: str | None = None
) -> dict[str, Effect]:
    own = {t.arm: found for t, found in estimates.items() if t[1:] == (visit, level) and t.arm in sample.compared_arms}
    return {arm: _reported(sample, found, _wants_p(sample, visit, role)) for arm, found in own.items()}


def _reported(sample: Sample, found: Estimate, with_p: bool) -> Effect:
    effect = found.reported(ratio=_measure(sample).endswith("ratio"), with_p=with_p)
    if effect.p is None or not sample.analysis.one_sided:
        return effect
    benefit = (found.value > 0) == (sample.trial.plan.outcomes[sample.analysis.outcome].favours == "higher")
    return effect.model_copy(update={"p": effect.p / 2 if benefit else 1 - effect.p / 2})


def _of_wedge(fitting: Fitting, fit: Fit, role: str, notices: list[Notice]) -> dict[str, Any]:
    """Added terms, fitted lines, and the effect in each phase."""
    sample, analysis = fitting.first, fitting.analysis
    with_p = _wants_p(sample, sample.visit, role)

    def reported(own: Fit, target: Target) -> Effect | None:
        return _reported(sample, own.estimates[target], with_p) if target in own.estimates else None

    found: dict[str, Any] = {
        "terms": {
            term.label: reported(fit, Target(TERM + name, sample.visit)) for name, term in analysis.terms.items()
        },
        "lines": fitted_lines(sample, {target: (own.value, *own.limits) for target, own in fit.lines.items()}),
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
    if not (effects := _effects(sample, fit.estimates, sample.visit, role)):
        raise NotEstimableError("The data give no estimate at this visit.")
    notices += [*fit.notices, *dependence_ignored(sample, fit)]
    if lacking := [sample.trial.conditions[arm] for arm in sample.compared_arms if arm not in effects]:
        notices.append(Notice(code="not_estimable", text=f"The data give no estimate for {listed(lacking)}."))
    samples = [fitting.analysed] if len(fitting.samples) == 1 else fitting.samples
    changes = sample.analysis.response == "change" and sample.visit and not fitting.imputer.mean_score
    return {
        "effects": effects,
        "by_visit": {t.visit: _effects(sample, fit.estimates, t.visit, role) for t in fit.estimates if t.visit},
        "risk_differences": {t.arm: own.reported(ratio=False, with_p=False) for t, own in fit.risk_differences.items()},
        "subgroups": {subgroup.variable: _subgroups(fitting, subgroup, role) for subgroup in sample.analysis.subgroups},
        "means": _means(samples, "y") if changes else {},
        "baseline_means": _means(samples, "baseline") if changes else {},
        "details": fit.details(),
    } | (_of_wedge(fitting, fit, role, notices) if sample.trial.plan.sequences else {})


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
    levels = subgroup_levels(trial, name, subgroup)
    within, notices = levels.applied_to(sample, subgroup.variable), list(levels.notices)
    if lost := len(sample.people) - len(within.people):
        notices.append(
            Notice(code="subgroup_missing", text=f"Left out: {people(lost)} with no value for the subgroup.")
        )
    rows = levels.applied_to(fitting.observed, subgroup.variable).rows
    rows = rows[rows["visit"] == sample.visit] if sample.visit else rows
    outcome, decimals = trial.plan.outcomes[name], decimals_of(trial.plan.outcomes[name], trial.outcomes[name])
    rows = rows.reset_index(drop=True)
    if outcome.per and _measure(sample) == "rate_ratio":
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
        found["levels"] = {code: _effects(sample, fit.estimates, sample.visit, role, code) for code in levels.labels}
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
