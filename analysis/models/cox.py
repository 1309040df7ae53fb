"""Cox's proportional hazards model: of the first event, or of every event (Andersen and Gill's)."""

from dataclasses import replace

import numpy as np

from analysis.kernels.cox import CoxFit, fit_cox
from analysis.kernels.estimates import critical_value
from analysis.kernels.inference import Coefficients, sandwich
from analysis.kernels.risk_sets import Spells
from analysis.models.fit import ADJUSTED, CONTRASTED, Fit, Model, independence_note, side_test
from analysis.models.matrix import Matrix, build_matrix
from analysis.models.residuals import summarise_residuals
from analysis.models.robust import for_few_clusters, within_strata, without_runaways
from analysis.models.sample import Sample
from analysis.models.time_at_risk import log_rank_tests, recurrent_spells, spells_of
from analysis.results.base import Notice
from analysis.results.effects import Details, OverTime, Residuals, SideTest
from analysis.trial.spells import time_unit


def _fit_spells(sample: Sample, spells: Spells, row: np.ndarray) -> Fit:
    """`row` is the sample's row that each spell belongs to."""
    whole = build_matrix(sample)
    matrix = within_strata(whole)
    x, cluster, robust = matrix.x[row], sample.clusters[0], sample.analysis.errors == "robust"
    found = fit_cox(x, spells)
    matrix, bounded = without_runaways(matrix, found.beta, found.covariance, "no events")
    coefficients, notices = Coefficients(found.beta, found.covariance), list[Notice]()
    if robust:
        coefficients, notices = for_few_clusters(
            whole,
            Coefficients(found.beta, sandwich(found.covariance, found.scores, cluster[row])),
            lambda keep: fit_cox(x[keep[row]], spells.only(keep[row])).beta,
            bounded,
        )
    recurs = len(row) > len(matrix.x)

    def details() -> Details:
        return Details(
            statistics=event_counts(sample, spells) | ({"clusters": cluster.max() + 1} if robust else {}),
            residuals=None if recurs else _deviance_residuals(spells.event, found.expected, np.exp(x @ found.beta)),
            hazard_ratios=_over_time(matrix, found) if bounded.all() else {},
            time_unit=time_unit(sample.trial, sample.analysis.outcome),
        )

    fit = matrix.fit(coefficients, notices, details, clustered=robust and sample.holds_clusters(cluster))
    return replace(fit, tests=_proportionality(matrix, found, recurs) if bounded.all() else {})


def event_counts(sample: Sample, spells: Spells) -> dict[str, float | None]:
    counts: dict[str, float | None] = {"events": spells.event.sum()}
    counts |= {} if spells.competing is None else {"competing_events": spells.competing.sum()}
    return counts | ({} if sample.strata is None else {"strata": sample.strata.max() + 1})


def _deviance_residuals(event: np.ndarray, expected: np.ndarray, risk: np.ndarray) -> Residuals | None:
    martingale = event - expected
    squares = -2 * (martingale + np.log(np.where(event, expected, 1)))
    deviance = np.sign(martingale) * np.sqrt(np.maximum(squares, 0))
    return summarise_residuals("Deviance residual", risk, deviance, normal=False)


def _proportionality(matrix: Matrix, found: CoxFit, recurs: bool) -> dict[str, SideTest]:
    if not (effects := matrix.effects):
        return {}
    tested = found.proportional_hazards(np.flatnonzero(np.any(list(effects.values()), axis=0)))
    note = "It takes a person's events as independent." if recurs else independence_note(matrix.sample)
    label = "Proportional hazards for the arms, by Schoenfeld residuals"
    return side_test("proportional_hazards", label, tested, note, of_assumption=True)


def _over_time(matrix: Matrix, found: CoxFit) -> dict[str, OverTime]:
    z, curves = critical_value(matrix.sample.analysis.level), {}
    for key, contrast in matrix.effects.items():
        if trend := found.over_time(contrast):
            estimate, low, high = (np.exp(trend.value + side * z * trend.se).tolist() for side in (0, -1, 1))
            curves[key] = OverTime(time=trend.time.tolist(), estimate=estimate, low=low, high=high)
    return curves


def _of_the_first(sample: Sample) -> Fit:
    spells = spells_of(sample)
    fit = _fit_spells(sample, spells, np.arange(len(sample.rows)))
    return replace(fit, tests=log_rank_tests(sample, spells) | fit.tests)


def _errors(sample: Sample) -> str:
    robust = sample.analysis.errors == "robust"
    return "Efron's ties and " + (f"robust errors by {sample.clusters[1]}" if robust else "the model's own errors")


def _describe(sample: Sample) -> str:
    outcome, history = sample.trial.plan.outcomes[sample.analysis.outcome], sample.trial.histories
    what = " of the time to the first event" if outcome.recurrent else ""
    what = what or " of the cause-specific hazard, which censors competing events" * (
        sample.analysis.outcome in history
    )
    return f"Cox regression{what}, {sample.terms}, with {_errors(sample)}"


_OPTIONS = ADJUSTED | CONTRASTED | {"subgroups", "strata", "errors"}
COX = Model("hazard_ratio", ("time_to_event",), _OPTIONS | {"eyes"}, _of_the_first, _describe)
ANDERSEN_GILL = Model(
    "rate_ratio",
    ("time_to_event",),
    _OPTIONS,
    lambda sample: _fit_spells(sample, *recurrent_spells(sample)),
    lambda sample: f"Andersen-Gill model of every event, {sample.terms}, with {_errors(sample)}",
)
