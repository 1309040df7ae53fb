"""Sets a randomised population beside a preference cohort, to judge how far the trial's result carries."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import pandas as pd

from analysis.clinical.compare import compare_primary
from analysis.clinical.fitting import Fitting
from analysis.cohort.baseline_values import with_baseline_values
from analysis.cohort.cohort import Cohort, exclusions_from
from analysis.cohort.summaries import decimals_of
from analysis.describe.baseline import baseline, is_listable
from analysis.describe.harms import harms_among
from analysis.kernels.proportions import Proportion, newcombe
from analysis.models.covariates import baseline_variables, covariate_label, screened, significantly_imbalanced
from analysis.models.sample import Sample
from analysis.models.scale import is_mantel_haenszel
from analysis.models.t_test import two_sample
from analysis.plan.analyses import Analysis
from analysis.plan.selections import Preference
from analysis.results.base import Notice
from analysis.results.effects import Comparison, Effect
from analysis.results.harms import Events
from analysis.results.preference import Cohorts, Difference
from analysis.support.problems import NotEstimableError
from analysis.support.wording import listed
from analysis.trial.priced_outcomes import with_priced_outcomes
from analysis.trial.trial import Trial

_NOT_RANDOMISED = Notice(
    code="not_randomised", text="Some of these people chose their treatment: this is not a randomised comparison."
)


_RANDOMISED = " randomised"  # no arm's code starts with a space


def compare_cohorts(cohort: Cohort) -> Cohorts:
    everyone, plan = cohort.everyone, cohort.everyone.plan
    assert plan.preference
    first, second = (exclusions_from(everyone, plan.populations[name]).index for name in plan.preference.compare)
    trial = everyone.restricted_to(everyone.people[~everyone.people.isin(first.intersection(second))])
    trial = with_baseline_values(with_priced_outcomes(trial, plan.scenarios[cohort.selection.scenario]))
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
    group = everyone.arm + " " + everyone.by_preference.map(kinds).astype(object)
    side_by_side = _regrouped(both, group[trial.people], groups)
    # Nobody's harm is left out for being outside the populations that are compared.
    exposed = _regrouped(replace(both, randomised=everyone, trial=everyone), group, groups)
    cohorts = {_RANDOMISED: "Randomised"} | {arm: f"Chose {label}" for arm, label in trial.arms.items()}
    pooled, outcome = None, {}
    if trial.primary:
        analysis = plan.analyses[trial.primary]
        pooled = _pooled(both, analysis, plan.preference)
        fitting = Fitting(both, analysis)
        for arm in trial.arms:
            with suppress(NotEstimableError):  # an arm that nobody chose has no row
                found = fitting.fit_changed(partial(_by_cohort, arm)).estimates
                estimate = next(own for target, own in found.items() if target.visit == fitting.first.visit)
                outcome[arm] = estimate.reported(
                    ratio=pooled.measure.endswith("ratio"), with_p=False, level=analysis.level
                )
    return Cohorts(
        n=len(trial.people),
        method=f"The randomised are of this population: {plan.populations[plan.preference.compare[0]].label}. "
        "Differences in means have Welch's interval, and those in percentages Newcombe's.",
        warnings=[_NOT_RANDOMISED],
        groups=groups,
        baseline=baseline(side_by_side),
        population=plan.preference.compare[1],
        cohorts=cohorts,
        baseline_by_cohort=baseline(_regrouped(both, trial.arm.where(trial.by_preference, _RANDOMISED), cohorts)),
        differences=_differences(trial),
        harms=_harms(exposed) if "adverse_events" in trial.records else None,
        outcome=outcome,
        pooled=pooled,
    )


def _harms(cohort: Cohort) -> Events:
    found = harms_among(cohort)
    method = f"Everybody in either cohort, by the treatment allocated or chosen. {found.method}"
    chose = cohort.trial.restricted_to(cohort.trial.people[cohort.trial.by_preference])
    listing = harms_among(replace(cohort, trial=chose)).listing  # Safety lists the randomised
    return found.model_copy(update={"listing": listing, "method": method})


def _regrouped(cohort: Cohort, group: pd.Series, labels: dict[str, str]) -> Cohort:
    return replace(cohort, trial=replace(cohort.trial, arm=group, arms=labels, reference=None), population_notices=[])


def _pooled(both: Cohort, analysis: Analysis, preference: Preference) -> Comparison:
    """The primary analysis as a regression over both cohorts, adjusted for the cohort and for imbalance."""
    trial, adjust = both.trial, [*analysis.adjust, preference.variable]
    model = "linear" if analysis.model in ("t_test", "risk_difference", "rank") else analysis.model
    strata = analysis.strata
    if is_mantel_haenszel(analysis):
        adjust, strata = [*strata, *adjust], []
    fit = partial(compare_primary, both, label="Both cohorts", model=model, strata=strata, test="pearson")
    if not preference.imbalance_p:
        return fit(adjust=adjust, adjust_imbalance=preference.imbalance)
    further = [name for name in screened(trial, analysis) if name not in (*adjust, *analysis.groupings)]
    chosen = significantly_imbalanced(trial, further, preference.imbalance_p)
    which = listed(covariate_label(trial, name) for name in chosen) or "no further variable"
    text = f"The treatments differ at baseline, with p < {preference.imbalance_p:g}, in {which}."
    found = fit(adjust=[*adjust, *chosen])
    return found.model_copy(update={"warnings": [*found.warnings, Notice(code="covariates_chosen", text=text)]})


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
