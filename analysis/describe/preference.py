"""Sets a randomised population beside a preference cohort, to judge how far the trial's result carries."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import pandas as pd

from analysis.clinical.compare import compare_primary
from analysis.clinical.fitting import Fitting
from analysis.cohort.cohort import Cohort, exclusions_from
from analysis.cohort.summaries import decimals_of
from analysis.describe.baseline import baseline, is_listable
from analysis.describe.harms import harms_among
from analysis.kernels.proportions import Proportion, newcombe
from analysis.models.covariates import baseline_variables
from analysis.models.sample import Sample
from analysis.models.t_test import two_sample
from analysis.results.base import Notice
from analysis.results.effects import Effect
from analysis.results.preference import Cohorts, Difference
from analysis.support.problems import NotEstimableError
from analysis.trial.trial import Trial

_NOT_RANDOMISED = Notice(
    code="not_randomised", text="Some of these people chose their treatment: this is not a randomised comparison."
)


def compare_cohorts(cohort: Cohort) -> Cohorts:
    everyone, plan = cohort.everyone, cohort.everyone.plan
    assert plan.preference
    first, second = (exclusions_from(everyone, plan.populations[name]).index for name in plan.preference.compare)
    trial = everyone.restricted_to(everyone.people[~everyone.people.isin(first.intersection(second))])
    selection = cohort.selection.model_copy(update={"population": " and ".join(plan.preference.compare)})
    both = Cohort(
        selection,
        everyone,
        trial,
        trial,
        pd.Series(dtype=object),
        plan.scenarios[selection.scenario],
        [_NOT_RANDOMISED],
        [],
    )
    kinds = {False: "randomised", True: "preference"}
    groups = {f"{arm} {kind}": f"{label}, {kind}" for kind in kinds.values() for arm, label in trial.arms.items()}
    regrouped = replace(
        trial, arm=trial.arm + " " + trial.by_preference.map(kinds).astype(object), arms=groups, reference=None
    )
    side_by_side = replace(both, trial=regrouped, population_notices=[])
    pooled, outcome = None, {}
    if trial.primary:
        analysis = plan.analyses[trial.primary]
        model = {"t_test": "linear", "risk_difference": "linear"}.get(analysis.model, analysis.model)
        adjust = [*analysis.adjust, plan.preference.variable]
        pooled = compare_primary(
            both, label="Both cohorts", model=model, adjust=adjust, adjust_imbalance=plan.preference.imbalance
        )
        fitting = Fitting(both, analysis)
        for arm in trial.arms:
            with suppress(NotEstimableError):  # an arm that nobody chose has no row
                found = fitting.fit_changed(partial(_by_cohort, arm)).estimates
                estimate = next(own for target, own in found.items() if target.visit == fitting.first.visit)
                outcome[arm] = estimate.reported(ratio=pooled.measure.endswith("ratio"), with_p=False)
    return Cohorts(
        n=len(trial.people),
        method="Differences in means have Welch's interval, and those in percentages Newcombe's.",
        warnings=[_NOT_RANDOMISED],
        groups=groups,
        baseline=baseline(side_by_side),
        differences=_differences(trial),
        harms=harms_among(side_by_side).model_copy(update={"listing": None})
        if "adverse_events" in trial.records
        else None,
        outcome=outcome,
        pooled=pooled,
    )


def _by_cohort(arm: str, sample: Sample) -> Sample:
    """One arm's people, with the cohort standing in for the arm."""
    own = sample.only(sample.rows["arm"] == arm)
    names = {"preference": "the preference cohort", "randomised": "the trial"}
    cohort = own.rows["person"].map(sample.trial.by_preference).map({True: "preference", False: "randomised"})
    return replace(
        own, rows=own.rows.assign(arm=cohort), trial=replace(sample.trial, arms=names, reference="preference")
    )


def _differences(trial: Trial) -> list[Difference]:
    found = []
    for name in (name for name in baseline_variables(trial) if is_listable(trial, name)):
        variable, values = trial.plan.variables[name], trial.variables[name]
        levels = {
            f"{variable.label}: {label}": (values == code).where(values.notna())
            for code, label in trial.levels.get(name, {}).items()
        }
        proportion = variable.kind in ("binary", "categorical")
        for label, own in (levels or {variable.label: values}).items():
            own, by_arm = own.dropna().astype(float), dict[str, Effect]()
            randomised = own[~trial.by_preference]
            for arm in trial.arms:
                chose = own[trial.by_preference & (trial.arm == arm)]
                if min(len(randomised), len(chose)) > 1:
                    risks = (Proportion.of(own.to_numpy()) for own in (randomised, chose))
                    with suppress(NotEstimableError):
                        estimate = newcombe(*risks) if proportion else two_sample(randomised, chose, welch=True)
                        by_arm[arm] = estimate.reported(ratio=False, with_p=False)
            if by_arm:
                found.append(
                    Difference(
                        label=label, decimals=decimals_of(variable, values), proportion=proportion, by_arm=by_arm
                    )
                )
    return found
