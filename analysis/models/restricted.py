"""Comparisons of the arms' curves up to a stated time, which need no proportional hazards.

Each person's pseudo-value is their arm's estimate plus n times their influence on it, as in R's `survival::pseudo`.
Least squares on those, with robust errors, returns the difference between the Kaplan-Meier estimates and its usual
error. It also takes covariates, subgroups and clusters.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from analysis.kernels.incidence import Incidence
from analysis.kernels.inference import Coefficients, sandwich
from analysis.kernels.risk_sets import Spells
from analysis.models.cox import event_counts
from analysis.models.fit import ADJUSTED, CONTRASTED, Fit, Model
from analysis.models.matrix import build_matrix
from analysis.models.robust import for_few_clusters
from analysis.models.sample import Sample
from analysis.models.time_at_risk import log_rank_tests, spells_of
from analysis.plan.times import in_words
from analysis.results.base import Notice
from analysis.results.effects import Details
from analysis.support.problems import NotEstimableError
from analysis.support.wording import people
from analysis.trial.spells import follow_up_needed, time_unit

Summary = Callable[[Incidence, float], tuple[float, np.ndarray]]  # the estimate, and each row's influence on it


def pseudo_values(sample: Sample, spells: Spells, summary: Summary, up_to: float) -> np.ndarray:
    """Within each arm, and each level of a subgroup. NaN for a group whose follow-up stops short."""
    keys = sample.rows.filter(["arm", "level"])
    group, values = pd.MultiIndex.from_frame(keys).factorize()[0], np.full(len(keys), np.nan)
    needed = follow_up_needed(sample.trial, sample.analysis.outcome, up_to)
    for own in np.arange(group.max() + 1)[:, None] == group:
        if (curve := Incidence(spells.only(own))).reaches(needed):
            estimate, influence = summary(curve, up_to)
            values[own] = estimate + own.sum() * influence
    return values


def _fit(summary: Summary, in_time: bool, sample: Sample) -> Fit:
    analysis, spells = sample.analysis, spells_of(sample)
    assert analysis.up_to
    up_to = analysis.up_to.in_unit(time_unit(sample.trial, analysis.outcome))
    y = pseudo_values(sample, spells, summary, up_to) * (
        analysis.up_to.in_unit(analysis.up_to.unit) / up_to if in_time else 1
    )
    matrix, reached = build_matrix(sample), ~np.isnan(y)
    if not reached.all():
        unit = time_unit(sample.trial, analysis.outcome)
        same = "" if unit == analysis.up_to.unit else f", which is {in_words(round(up_to, 2), unit)}"
        reason = f"Nobody in an arm was followed for {analysis.up_to}{same}, so its curve is not known that far."
        if not reached.any():
            raise NotEstimableError(reason)
        matrix = matrix.only(reached, reason)
    x, y, cluster = matrix.x, y[reached], matrix.sample.clusters[0]
    beta = np.linalg.lstsq(x, y)[0]
    if not np.abs(y - x @ beta).max() > 1e-9 * np.abs(y).max():
        raise NotEstimableError(f"The outcome does not vary within the arms up to {analysis.up_to}.")
    robust = Coefficients(beta, sandwich(np.linalg.inv(x.T @ x), x * (y - x @ beta)[:, None], cluster))
    coefficients, notices = for_few_clusters(matrix, robust, partial(least_squares, x, y))
    if in_time and spells.competing is not None and (count := int((spells.competing & (spells.stop < up_to)).sum())):
        text = f"Time after a competing event, even a death, counts as time without the event ({people(count)})."
        notices.append(Notice(code="competing_time_counted", text=text))
    fit = matrix.fit(
        coefficients,
        notices,
        lambda: Details(statistics=event_counts(sample, spells)),
        clustered=sample.holds_clusters(sample.clusters[0]),
    )
    return replace(fit, tests=log_rank_tests(sample, spells))


def least_squares(x: np.ndarray, y: np.ndarray, keep: np.ndarray) -> np.ndarray:
    beta, _, rank, _ = np.linalg.lstsq(x[keep], y[keep])
    if rank < x.shape[1]:
        raise NotEstimableError("A term rests on one cluster.")
    return beta


def _describe(what: str, sample: Sample) -> str:
    outcome = sample.analysis.outcome
    recurs = sample.trial.plan.outcomes[outcome].recurrent
    competes = outcome in sample.trial.histories and not recurs
    what = what.format(event="the first event" if recurs else "the event", time=sample.analysis.up_to)
    return (
        f"{what}, from {'Aalen-Johansen' if competes else 'Kaplan-Meier'} pseudo-values, {sample.terms}, with robust "
        f"errors by {sample.clusters[1]}"
    )


_OPTIONS = ADJUSTED | CONTRASTED | {"subgroups", "eyes", "up_to"}
RMST = Model(
    "restricted_mean_difference",
    ("time_to_event",),
    _OPTIONS,
    partial(_fit, Incidence.time_free_to, True),
    partial(_describe, "Restricted mean time without {event}, up to {time}"),
    reverses=True,
)
CUMULATIVE_RISK = Model(
    "risk_difference",
    ("time_to_event",),
    _OPTIONS,
    partial(_fit, Incidence.risk_by, False),
    partial(_describe, "Risk of {event} by {time}"),
)
