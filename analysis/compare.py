"""Runs the plan's analyses. One that cannot be estimated says why, and leaves the others standing."""

from typing import Literal

from analysis.cohort import Cohort
from analysis.describe.summaries import decimals_of
from analysis.models import MODELS
from analysis.models.fit import Fit
from analysis.models.sample import Sample, analysed_visit, draw_sample
from analysis.plan.analyses import Analysis
from analysis.problems import NotEstimableError
from analysis.results.base import Notice
from analysis.results.effects import Comparison, Comparisons, Effect
from analysis.trial import Trial
from analysis.wording import listed

POOLED = "Arms are not compared in the pooled view."


def compare_all(cohort: Cohort) -> Comparisons:
    return Comparisons({name: compare(cohort, name) for name in cohort.trial.plan.analyses})


def compare(cohort: Cohort, name: str) -> Comparison:
    trial, plan = cohort.trial, cohort.trial.plan
    analysis = plan.analyses[name]
    outcome, model = plan.outcomes[analysis.outcome], MODELS[analysis.model]
    sample, visit, role = draw_sample(trial, analysis), analysed_visit(trial, analysis), _role(trial, name)
    by_visit: dict[str, dict[str, Effect]] = {}
    notices, unavailable = list[Notice](), None
    for at in dict.fromkeys([visit or "", *analysis.also_at]):
        repeat = analysis.model_copy(update={"at": at})
        where = "" if at == visit else f"At {trial.visit_label(at)}: "
        try:
            fit = _fit(sample if at == visit else draw_sample(trial, repeat))
        except NotEstimableError as error:
            if at == visit:
                unavailable = str(error)
            elif trial.reference and len(trial.people):
                notices.append(Notice(code="not_estimable", text=f"{where}no estimate. {error}"))
            continue
        notices += [Notice(code=notice.code, text=where + notice.text) for notice in fit.notices]
        wanted = plan.secondary_p_values or (role != "secondary" and at == visit)
        with_p = wanted if analysis.p_value is None else analysis.p_value
        by_visit[at] = {
            target.arm: estimate.reported(ratio=model.measure.endswith("ratio"), with_p=with_p)
            for target, estimate in fit.estimates.items()
        }
    if plan.randomised_by and by_visit:
        text = "Clusters were randomised, and this model ignores them: its interval is likely to be too narrow."
        notices.append(Notice(code="clustering_ignored", text=text))
    binary_linear = outcome.type == "binary" and model.measure == "mean_difference"
    return Comparison(
        n=len(sample.people),
        n_by_arm=trial.count_by_arm(sample.people),
        method=f"{model.describe(sample)}.",
        warnings=[*cohort.notices, *notices],
        label=analysis.label,
        outcome=analysis.outcome,
        outcome_label=outcome.label,
        unit=outcome.unit,
        better=outcome.better,
        decimals=decimals_of(outcome, trial.outcomes[analysis.outcome]),
        sd=sample.rows["y"].std(),
        role=role,
        model=analysis.model,
        measure="risk_difference" if binary_linear else model.measure,
        response=analysis.response,
        visit=visit,
        visit_label=trial.visit_label(visit or ""),
        effects=by_visit.get(visit or "", {}),
        by_visit=by_visit,
        unavailable=unavailable,
    )


def _role(trial: Trial, name: str) -> Literal["primary", "sensitivity", "secondary"]:
    def question(analysis: Analysis) -> tuple[str, str | None]:
        return analysis.outcome, analysed_visit(trial, analysis)

    analyses = trial.plan.analyses
    if name == trial.primary:
        return "primary"
    same = trial.primary and question(analyses[name]) == question(analyses[trial.primary])
    return "sensitivity" if same else "secondary"


def _fit(sample: Sample) -> Fit:
    trial = sample.trial
    if trial.reference is None:
        raise NotEstimableError(POOLED)
    if trial.people.empty:
        raise NotEstimableError("Nobody is in this population.")
    present = set(sample.rows["arm"])
    if sample.reference not in present or len(present) < 2:
        absent = listed(label for arm, label in trial.arms.items() if arm not in present)
        raise NotEstimableError(f"Nobody has the data for this analysis in: {absent}.")
    fit = MODELS[sample.analysis.model].fit(sample)
    if not fit.estimates:
        raise NotEstimableError("There are too few people with data.")
    if lacking := [trial.arms[arm] for arm in sample.compared_arms if all(t.arm != arm for t in fit.estimates)]:
        fit.notices.append(Notice(code="not_estimable", text=f"The data give no estimate for {listed(lacking)}."))
    return fit
