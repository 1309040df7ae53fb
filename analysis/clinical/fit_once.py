"""One model fitted to one sample, with the checks that every model needs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.cohort.cohort import POOLED
from analysis.models import MODELS
from analysis.models.fit import Fit
from analysis.models.sample import Sample
from analysis.plan.analyses import PARTICIPANT
from analysis.results.base import Notice
from analysis.support.problems import NotEstimableError
from analysis.support.wording import counted, listed


def fit_sample(sample: Sample) -> Fit:
    trial = sample.trial
    if not trial.conditions:
        raise NotEstimableError(POOLED)
    if trial.people.empty:
        raise NotEstimableError("Nobody is in this population.")
    present = set(sample.rows["arm"].unique())
    if (sample.reference not in present and not sample.specification.factors) or len(present) < 2:
        absent = listed(label for arm, label in trial.conditions.items() if arm not in present)
        raise NotEstimableError(f"Nobody has the data for this analysis in: {absent}.")
    lone = sample.design.lone_arms(sample.rows["person"])
    if (sample.reference in lone or len(present - set(lone)) < 2) and not sample.specification.factors:
        sample.design.require_replication(sample.rows["person"])
    fit = MODELS[sample.analysis.model].fit(sample)
    if limit := sample.analysis.without_outliers:
        fit = _without_outliers(sample, fit, limit)
    if not fit.estimates:
        raise NotEstimableError("There are too few people with data.")
    return _without_lone_clusters(sample, fit)


def far_out(residuals: np.ndarray, limit: float) -> np.ndarray:
    """|residual| > limit × the SD of the residuals, along the last axis. NaN is never far out."""
    return np.abs(residuals) > limit * np.nanstd(residuals, axis=-1, ddof=1, keepdims=True)


def _without_outliers(sample: Sample, fit: Fit, limit: float) -> Fit:
    if fit.fitted is None:
        text = "This model has no residuals by which to leave outliers out, so everybody is kept."
        return replace(fit, notices=[*fit.notices, Notice(code="outliers_kept", text=text)])
    keys, fitted = ["person", "visit", "eye"], fit.fitted()
    far = fitted.loc[far_out(fitted["residual"].to_numpy(), limit), keys]
    kept = ~pd.MultiIndex.from_frame(sample.rows[keys]).isin(pd.MultiIndex.from_frame(far))
    without = sample.analysis.model_copy(update={"without_outliers": None})
    fit = fit_sample(replace(sample.only(kept), analysis=without))
    text = (
        f"Fitted again without {len(far):,} of the {counted(len(kept), 'observation')}, whose residuals exceed "
        f"{limit:g} SDs. The interval does not allow for that choice."
    )
    return replace(fit, kept=kept, notices=[*fit.notices, Notice(code="outliers_left_out", text=text)])


def _without_lone_clusters(sample: Sample, fit: Fit) -> Fit:
    """An arm that has one cluster, overall or in a subgroup's level, has no estimate there."""
    design, rows = sample.design, sample.rows
    if not design.clustered or sample.specification.factors:  # a factor's levels each span several arms
        return fit
    groups = {None: rows, **(dict(iter(rows.groupby("level"))) if "level" in rows else {})}
    lone = {level: design.lone_arms(own["person"]) for level, own in groups.items()}
    arms_in = sample.specification.arms_in
    lost = [t for t in fit.estimates if set(arms_in(t.arm)) & {*lone[None], *lone.get(t.level, ())}]
    if not lost:
        return fit
    text = "Where an arm has only one cluster, the treatment cannot be told from the cluster."
    return replace(
        fit,
        estimates={target: own for target, own in fit.estimates.items() if target not in lost},
        risk_differences={target: own for target, own in fit.risk_differences.items() if target not in lost},
        interaction=None,
        lines={target: own for target, own in fit.lines.items() if target.arm not in lone[None]},
        tests={key: own for key, own in fit.tests.items() if own.of_assumption},
        correlations=None,
        notices=[*fit.notices, Notice(code="one_cluster", text=text)],
    )


def dependence_ignored(sample: Sample, fit: Fit) -> list[Notice]:
    analysis, design, notices = sample.analysis, sample.design, []
    shared = design.clustered and design.units_of(sample.people).max() + 1 < len(sample.people)
    # In a stepped wedge a cluster is its own control, so a fixed term for each will do.
    fixed = design.stepped and sample.trial.plan.randomised_by in analysis.covariates
    if shared and not fixed and not fit.allows_for_clusters:
        text = "Clusters were randomised, and this model ignores them: its interval is likely to be too narrow."
        notices.append(Notice(code="clustering_ignored", text=text))
    if analysis.period_effects == "none":
        text = "With no term for time, any trend over the trial is mistaken for an effect of the intervention."
        notices.append(Notice(code="time_ignored", text=text))
    allowed_for = analysis.has_robust_errors or analysis.covariance or PARTICIPANT in analysis.random
    if len(sample.people) < len(sample.rows) and not allowed_for and not _has_a_term_for_each_person(sample):
        text = "A person's observations are treated as independent. Add `random: [participant]`, `covariance` or `gee`."
        notices.append(Notice(code="repeats_ignored", text=text))
    if sample.trial.orders and fit.allows_for_clusters and analysis.over and not analysis.has_robust_errors:
        text = "Each cluster's own change from period to period is not allowed for. Use `gee`, which does."
        notices.append(Notice(code="cluster_periods_ignored", text=text))
    if analysis.model == "andersen_gill" and not analysis.has_robust_errors:
        text = "A person's events are treated as independent, which the robust errors would not assume."
        notices.append(Notice(code="repeats_ignored", text=text))
    return notices


def _has_a_term_for_each_person(sample: Sample) -> bool:
    """In a crossover that will do, since each is their own control."""
    levels = (own.predictor.levels or () for own in sample.specification.covariates)
    return bool(sample.trial.orders) and any(len(own) == len(sample.people) for own in levels)
