"""Runs the plan's analyses. One that cannot be estimated says why, and leaves the others standing."""

from typing import Any, Literal

from analysis.cohort import Cohort
from analysis.describe.summaries import decimals_of, describe
from analysis.fitting import Fitting
from analysis.missing.pool import rubin
from analysis.models import MODELS
from analysis.models.fit import Estimate, Target
from analysis.models.sample import Sample, analysed_visit
from analysis.models.subgroups import as_trend, subgroup_levels
from analysis.plan.analyses import PARTICIPANT, Analysis, Subgroup
from analysis.problems import NotEstimableError
from analysis.results.base import Notice
from analysis.results.effects import Comparison, Comparisons, Effect, Mean, Subgroups
from analysis.trial import Trial
from analysis.wording import listed, people
from analysis.work import each


def compare_all(cohort: Cohort) -> Comparisons:
    names = list(cohort.trial.plan.analyses)
    return Comparisons(dict(zip(names, each(names, lambda name: compare(cohort, name)), strict=True)))


def compare_primary(cohort: Cohort, **changes: Any) -> Comparison:
    """The primary effect alone, for the pages that need no more."""
    return compare(cohort, cohort.trial.primary or "", also_at=[], subgroups=[], **changes)


def compare(cohort: Cohort, name: str, **changes: Any) -> Comparison:
    trial, plan = cohort.trial, cohort.trial.plan
    analysis = plan.analyses[name].model_copy(update=changes)
    outcome, model, fitting = plan.outcomes[analysis.outcome], MODELS[analysis.model], Fitting(cohort, analysis)
    sample, role, notices = fitting.analysed, _role(trial, name), [*cohort.notices, *fitting.notices]
    try:
        found = _estimate(fitting, role, notices)
    except NotEstimableError as error:
        found = {"unavailable": str(error)}
    for at in analysis.also_at if trial.conditions and len(trial.people) else ():
        where = f"At {trial.visit_label(at)}: "
        try:
            fit = Fitting(cohort, analysis.model_copy(update={"at": at})).fit()
        except NotEstimableError as error:
            notices.append(Notice(code="not_estimable", text=f"{where}no estimate. {error}"))
        else:
            found.setdefault("by_visit", {})[at] = _effects(sample, fit.estimates, at, role)
            notices += [
                Notice(code=notice.code, text=where + notice.text) for notice in fit.notices if notice not in notices
            ]
    over = f"{trial.visit_label(analysis.over[0])} to {trial.visit_label(analysis.over[-1])}" if analysis.over else ""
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
        better=outcome.better,
        decimals=decimals_of(outcome, trial.outcomes[analysis.outcome]),
        sd=fitting.observed.rows["y"].std(),
        role=role,
        model=analysis.model,
        measure="risk_difference" if outcome.kind == "binary" and model.measure == "mean_difference" else model.measure,
        response=analysis.response,
        visit=sample.visit,
        visit_label=trial.visit_label(sample.visit) if sample.visit else over,
        **found,
    )


def _role(trial: Trial, name: str) -> Literal["primary", "sensitivity", "secondary"]:
    def question(analysis: Analysis) -> tuple[str, str | None]:
        return analysis.outcome, analysed_visit(trial, analysis)

    analyses = trial.plan.analyses
    if name == trial.primary:
        return "primary"
    same = trial.primary and question(analyses[name]) == question(analyses[trial.primary])
    return "sensitivity" if same else "secondary"


def _wants_p(sample: Sample, visit: str | None, role: str) -> bool:
    planned = sample.trial.plan.secondary_p_values or (role != "secondary" and visit == sample.visit)
    return planned if sample.analysis.p_value is None else sample.analysis.p_value


def _effects(
    sample: Sample, estimates: dict[Target, Estimate], visit: str | None, role: str, level: str | None = None
) -> dict[str, Effect]:
    ratio, with_p = MODELS[sample.analysis.model].measure.endswith("ratio"), _wants_p(sample, visit, role)
    return {
        t.arm: found.reported(ratio=ratio, with_p=with_p) for t, found in estimates.items() if t[1:] == (visit, level)
    }


def _estimate(fitting: Fitting, role: str, notices: list[Notice]) -> dict[str, Any]:
    fit, sample = fitting.fit(), fitting.first
    if not (effects := _effects(sample, fit.estimates, sample.visit, role)):
        raise NotEstimableError("The data give no estimate at this visit.")
    notices += [*fit.notices, *_dependence_ignored(sample)]
    if lacking := [sample.trial.conditions[arm] for arm in sample.compared_arms if arm not in effects]:
        notices.append(Notice(code="not_estimable", text=f"The data give no estimate for {listed(lacking)}."))
    changes = sample.analysis.response == "change" and sample.visit and not fitting.imputer.mean_score
    return {
        "effects": effects,
        "by_visit": {t.visit: _effects(sample, fit.estimates, t.visit, role) for t in fit.estimates if t.visit},
        "risk_differences": {t.arm: own.reported(ratio=False, with_p=False) for t, own in fit.risk_differences.items()},
        "subgroups": {subgroup.variable: _subgroups(fitting, subgroup, role) for subgroup in sample.analysis.subgroups},
        "means": _means(fitting.samples, "y") if changes else {},
        "baseline_means": _means(fitting.samples, "baseline") if changes else {},
        "details": fit.details(),
    }


def _means(samples: list[Sample], column: str) -> dict[str, Mean]:
    by_arm: dict[str, list[Estimate]] = {}
    counts = {}
    for sample in samples:
        rows = sample.rows[sample.rows["visit"] == sample.visit]
        for arm in rows["arm"].unique():
            values = rows[column].to_numpy()[rows["arm"].to_numpy() == arm]
            counts[arm], error = len(values), values.std() / max(len(values) - 1, 1) ** 0.5
            by_arm.setdefault(arm, []).append(Estimate(values.mean(), error))
    pooled = {arm: rubin(own) for arm, own in by_arm.items()}
    return {
        arm: Mean(n=counts[arm], mean=own.value, se=own.se if counts[arm] > 1 else None) for arm, own in pooled.items()
    }


def _dependence_ignored(sample: Sample) -> list[Notice]:
    analysis, notices = sample.analysis, []
    robust = analysis.gee or analysis.model in ("cox", "cace")
    if sample.trial.plan.randomised_by and not robust and not analysis.groupings:
        text = "Clusters were randomised, and this model ignores them: its interval is likely to be too narrow."
        notices.append(Notice(code="clustering_ignored", text=text))
    if len(sample.people) < len(sample.rows) and not (robust or analysis.covariance or PARTICIPANT in analysis.random):
        text = "A person's observations are treated as independent. Add `random: [participant]`, `covariance` or `gee`."
        notices.append(Notice(code="repeats_ignored", text=text))
    return notices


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
    summaries = {
        code: describe(trial, rows[rows["level"] == code].set_index("person")["y"], outcome, label, decimals, {})
        for code, label in levels.labels.items()
    }
    found: dict[str, Any] = {}
    try:
        fit = fitting.fit_changed(lambda own: levels.applied_to(own, subgroup.variable))
        test = fitting.fit_changed(lambda own: as_trend(own, subgroup.variable)) if subgroup.linear else fit
    except NotEstimableError as error:
        notices.append(Notice(code="not_estimable", text=f"No estimate. {error}"))
    else:
        found["levels"] = {code: _effects(sample, fit.estimates, sample.visit, role, code) for code in levels.labels}
        found["p_interaction"] = test.interaction.p if test.interaction else None
        notices += fit.notices
        if lacking := [label for code, label in levels.labels.items() if not found["levels"][code]]:
            notices.append(
                Notice(code="not_estimable", text=f"No estimate, and no part in the test: {listed(lacking)}.")
            )
    return Subgroups(
        label=levels.label + (", tested as a straight line" if subgroup.linear else ""),
        n=len(within.people),
        summaries=summaries,
        warnings=notices,
        **found,
    )
