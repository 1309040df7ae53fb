"""Runs the plan's analyses. One that cannot be estimated says why, and leaves the others standing."""

from typing import Any, Literal

from analysis.cohort import Cohort
from analysis.describe.summaries import decimals_of, describe
from analysis.models import MODELS
from analysis.models.fit import Estimate, Fit, Target
from analysis.models.sample import Sample, analysed_visit, draw_sample
from analysis.models.subgroups import subgroup_levels
from analysis.plan.analyses import PARTICIPANT, Analysis, Subgroup
from analysis.problems import NotEstimableError
from analysis.results.base import Notice
from analysis.results.effects import Comparison, Comparisons, Effect, Subgroups
from analysis.trial import Trial
from analysis.wording import listed, people

POOLED = "Arms are not compared in the pooled view."


def compare_all(cohort: Cohort) -> Comparisons:
    return Comparisons({name: compare(cohort, name) for name in cohort.trial.plan.analyses})


def compare(cohort: Cohort, name: str) -> Comparison:
    trial, plan = cohort.trial, cohort.trial.plan
    analysis = plan.analyses[name]
    outcome, model, sample = plan.outcomes[analysis.outcome], MODELS[analysis.model], draw_sample(trial, analysis)
    role, notices = _role(trial, name), [*cohort.notices, *sample.notices]
    try:
        found = _estimate(sample, role, notices)
    except NotEstimableError as error:
        found = {"unavailable": str(error)}
    for at in analysis.also_at if trial.conditions and len(trial.people) else ():
        where = f"At {trial.visit_label(at)}: "
        try:
            fit = fit_sample(draw_sample(trial, analysis.model_copy(update={"at": at})))
        except NotEstimableError as error:
            notices.append(Notice(code="not_estimable", text=f"{where}no estimate. {error}"))
        else:
            found.setdefault("by_visit", {})[at] = _effects(sample, fit.estimates, at, role)
            notices += [Notice(code=notice.code, text=where + notice.text) for notice in fit.notices]
    over = f"{trial.visit_label(analysis.over[0])} to {trial.visit_label(analysis.over[-1])}" if analysis.over else ""
    return Comparison(
        n=len(sample.people),
        n_by_arm=trial.count_by_arm(sample.people),
        observations=len(sample.rows),
        method=f"{model.describe(sample)}."
        + (f" Restricted to observations where {analysis.where}." if analysis.where else ""),
        warnings=list(dict.fromkeys(notices)),
        label=analysis.label,
        outcome=analysis.outcome,
        outcome_label=outcome.label,
        unit=outcome.unit,
        better=outcome.better,
        decimals=decimals_of(outcome, trial.outcomes[analysis.outcome]),
        sd=sample.rows["y"].std(),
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


def _estimate(sample: Sample, role: str, notices: list[Notice]) -> dict[str, Any]:
    fit = fit_sample(sample)
    if not (effects := _effects(sample, fit.estimates, sample.visit, role)):
        raise NotEstimableError("The data give no estimate at this visit.")
    notices += [*fit.notices, *_dependence_ignored(sample)]
    if lacking := [sample.trial.conditions[arm] for arm in sample.compared_arms if arm not in effects]:
        notices.append(Notice(code="not_estimable", text=f"The data give no estimate for {listed(lacking)}."))
    return {
        "effects": effects,
        "by_visit": {t.visit: _effects(sample, fit.estimates, t.visit, role) for t in fit.estimates if t.visit},
        "risk_differences": {
            t.arm: found.reported(ratio=False, with_p=False) for t, found in fit.risk_differences.items()
        },
        "subgroups": {subgroup.variable: _subgroups(sample, subgroup, role) for subgroup in sample.analysis.subgroups},
        "details": fit.details(),
    }


def fit_sample(sample: Sample) -> Fit:
    trial = sample.trial
    if not trial.conditions:
        raise NotEstimableError(POOLED)
    if trial.people.empty:
        raise NotEstimableError("Nobody is in this population.")
    present = set(sample.rows["arm"])
    if sample.reference not in present or len(present) < 2:
        absent = listed(label for arm, label in trial.conditions.items() if arm not in present)
        raise NotEstimableError(f"Nobody has the data for this analysis in: {absent}.")
    fit = MODELS[sample.analysis.model].fit(sample)
    if not fit.estimates:
        raise NotEstimableError("There are too few people with data.")
    return fit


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


def _subgroups(sample: Sample, subgroup: Subgroup, role: str) -> Subgroups:
    trial, name = sample.trial, sample.analysis.outcome
    levels = subgroup_levels(trial, name, subgroup)
    within, notices = levels.applied_to(sample, subgroup.variable), list(levels.notices)
    if lost := len(sample.people) - len(within.people):
        notices.append(
            Notice(code="subgroup_missing", text=f"Left out: {people(lost)} with no value for the subgroup.")
        )
    rows = within.rows[within.rows["visit"] == sample.visit] if sample.visit else within.rows
    outcome, decimals = trial.plan.outcomes[name], decimals_of(trial.plan.outcomes[name], trial.outcomes[name])
    summaries = {
        code: describe(trial, rows[rows["level"] == code].set_index("person")["y"], outcome, label, decimals, {})
        for code, label in levels.labels.items()
    }
    found: dict[str, Any] = {}
    try:
        fit = fit_sample(within)
    except NotEstimableError as error:
        notices.append(Notice(code="not_estimable", text=f"No estimate. {error}"))
    else:
        found["levels"] = {code: _effects(sample, fit.estimates, sample.visit, role, code) for code in levels.labels}
        found["p_interaction"] = fit.interaction.p if fit.interaction else None
        notices += fit.notices
        if lacking := [label for code, label in levels.labels.items() if not found["levels"][code]]:
            notices.append(
                Notice(code="not_estimable", text=f"No estimate, and no part in the test: {listed(lacking)}.")
            )
    return Subgroups(label=levels.label, n=len(within.people), summaries=summaries, warnings=notices, **found)
