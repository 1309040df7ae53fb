"""What is missing and from whom, and how the imputed values compare with the observed."""

from dataclasses import replace

import pandas as pd

from analysis.clinical.compare import compare_primary
from analysis.clinical.fitting import Fitting
from analysis.cohort.cohort import Cohort
from analysis.cohort.summaries import decimals_of, summarise
from analysis.describe.baseline import baseline, followed_outcomes
from analysis.models.covariates import association, screened
from analysis.models.sample import analysed_visit, lacking_outcome
from analysis.plan.selections import Scenario
from analysis.results.base import Count
from analysis.results.effects import Comparison
from analysis.results.missing import Completeness, Imputed, Missingness, Pattern, Predictor
from analysis.trial.states import returns
from analysis.trial.trial import Trial

PREDICTIVE = 0.1  # lenient, since adjusting for a needless covariate costs little


def missingness(cohort: Cohort) -> Missingness:
    trial = cohort.trial
    method, measured = "Of those alive and due for the visit, before any imputation.", trial.plan.outcomes.values()
    if any(own.of for own in measured):
        method += " Somebody else's outcome, such as a carer's, stays due after the participant's death."
    if any(own.only_for and own.in_baseline for own in measured):
        method += " A measure that applies to only some people is not screened as a predictor."
    found = Missingness(
        n=len(trial.people),
        method=method,
        warnings=cohort.population_notices,
        outcomes={name: _completeness(trial, name) for name in followed_outcomes(trial)},
    )
    if not trial.primary:
        return found
    analysis = trial.plan.analyses[trial.primary]
    lacking, visit = lacking_outcome(trial, analysis), analysed_visit(trial, analysis) or analysis.over[-1]
    groups = {"observed": "With the outcome", "missing": "Without it"}
    regrouped = replace(
        trial.restricted_to(lacking.index), arm=lacking.map({False: "observed", True: "missing"}), arms=groups
    )
    candidates = {
        name: (trial.plan.variables[name].label, trial.variables[name])
        for name in screened(trial, analysis, own_baseline=False)
    }
    if (start := trial.baseline_of(analysis.outcome)) is not None:
        candidates["baseline"] = (f"{trial.plan.outcomes[analysis.outcome].label} at baseline", start)
    if len(trial.arms) > 1:
        candidates["arm "] = ("Sequence" if trial.plan.by_period else "Arm", trial.arm)
    predictors = {}
    for name, (label, values) in candidates.items():
        difference, p = association(values, lacking)
        predictors[name] = Predictor(label=label, n=values[lacking.index].count(), difference=difference, p=p)
    arm = trial.arm[lacking.index]
    update = {
        "subject": f"{trial.plan.outcomes[analysis.outcome].label}, {trial.visit_label(visit)}",
        "lacking": {code: Count.share(lacking[arm == code].sum(), (arm == code).sum()) for code in trial.arms},
        "baseline": baseline(replace(cohort, trial=regrouped)),
        "predictors": predictors,
    }
    return found.model_copy(update=update)


def _completeness(trial: Trial, name: str) -> Completeness:
    returned, due = returns(trial, name)
    observed = {
        at: {
            code: Count.share(returned.loc[trial.arm == code, at].sum(), due.loc[trial.arm == code, at].sum())
            for code in trial.arms
        }
        for at in trial.outcomes[name]
    }
    seen = trial.outcomes[name][trial.applies(name)].notna()
    patterns = [
        Pattern(observed=list(pattern), people=len(own), by_arm=trial.count_by_arm(own.index))
        for pattern, own in seen.groupby([seen[at] for at in seen])
    ]
    return Completeness(
        label=trial.plan.outcomes[name].label,
        visits={at: trial.visit_label(at) for at in seen},
        observed=observed,
        patterns=sorted(patterns, key=lambda pattern: -pattern.people),
    )


def adjusted_for_missingness(cohort: Cohort) -> Comparison:
    """The primary analysis of the observed data, adjusted for what predicts a missing outcome."""
    model = cohort.trial.plan.analyses[cohort.trial.primary or ""].model
    observed = replace(cohort, scenario=Scenario(), scenario_notices=[])
    label = "Adjusted for predictors of missingness"
    return compare_primary(
        observed,
        label=label,
        adjust_missingness=PREDICTIVE,
        model="linear" if model == "t_test" else model,
        test="pearson",
    )


def imputed(cohort: Cohort) -> Imputed:
    trial = cohort.trial
    analysis = cohort.analysis(trial.primary or "")
    name, completed = analysis.outcome, Fitting(cohort, analysis).imputer.completed()
    outcome, frame = trial.plan.outcomes[name], trial.outcomes[name]
    observed, filled = {}, {}
    for position, at in enumerate(frame if completed.record else ()):
        cells, values = completed.batch.imputed(name)[..., position], completed.batch.values[name][..., position]
        observed[at] = {arm: summarise(frame.loc[trial.arm == arm, at], "continuous", {}) for arm in trial.arms}
        own = {arm: cells & (trial.arm == arm).to_numpy() for arm in trial.arms}
        summaries = {arm: summarise(pd.Series(values[rows]), "continuous", {}) for arm, rows in own.items()}
        filled[at] = {
            arm: found.model_copy(update={"n": int(own[arm][0].sum()), "low": None, "high": None})
            for arm, found in summaries.items()
        }
    return Imputed(
        n=len(trial.people),
        method="Imputed values are pooled over the imputations, after any shift; their n counts people.",
        warnings=[*cohort.notices, *completed.notices],
        label=outcome.label,
        decimals=decimals_of(outcome, frame) + (outcome.kind == "binary"),
        visits={at: trial.visit_label(at) for at in observed},
        observed=observed,
        imputed=filled,
        imputation=completed.record,
    )
