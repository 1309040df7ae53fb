"""The chance of an event in each cycle, from the parametric survival curve that fits the trial best."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analysis.kernels.clustered import FEW_CLUSTERS, between_df, t_over_z
from analysis.kernels.inference import sandwich
from analysis.kernels.parametric import CurveModel, fit_curve
from analysis.long_term.estimator import Estimator
from analysis.long_term.inputs import Source, with_limits
from analysis.long_term.moves import levels_by_visit
from analysis.missing.pool import missing_variance
from analysis.missing.predictors import arm_positions
from analysis.models.specification import ARM, Specification
from analysis.plan.base import DAYS_A_YEAR
from analysis.plan.schema import ONCE
from analysis.results.base import Notice
from analysis.results.long_term import CurveFit, Input
from analysis.support.problems import NotEstimableError
from analysis.support.wording import listed
from analysis.trial.trial import Trial


def information_criteria(fit: CurveModel, n: int) -> dict[str, float]:
    """AIC = 2k − 2 log L, and BIC = k log n − 2 log L, for k parameters."""
    deviance, k = -2 * fit.log_likelihood, len(fit.parameters)
    return {"aic": 2 * k + deviance, "bic": np.log(n) * k + deviance}


def _covariance(fit: CurveModel, x: np.ndarray, cluster: np.ndarray | None) -> np.ndarray:
    """With clusters, the sandwich × K / df; and where they are few, widened to give a t reference's limits."""
    if cluster is None:
        return fit.covariance
    count, df = cluster.max() + 1, max(between_df(x, cluster), 1)
    return (
        sandwich(fit.covariance, fit.scores, cluster) * count / df * t_over_z(df if count < FEW_CLUSTERS else None) ** 2
    )


class _Spells(NamedTuple):
    """Rows of time at risk, in years."""

    person: np.ndarray  # a position among the trial's people
    since: np.ndarray | None  # none for exact times from randomisation
    until: np.ndarray
    event: np.ndarray


def _timed(trial: Trial, name: str) -> _Spells:
    time, event = trial.times[name].to_numpy() / 12, trial.outcomes[name][ONCE].to_numpy()
    known = ~np.isnan(time) & ~np.isnan(event) & ((time > 0) | (event == 1))
    # An event on the day of randomisation counts as half a day later.
    return _Spells(np.flatnonzero(known), None, np.maximum(time[known], 0.5 / DAYS_A_YEAR), event[known])


def _between_visits(values: np.ndarray, years: np.ndarray, leaving: float) -> _Spells:
    """From each visit at which a person has the value, to the next at which they have any."""
    person, visit = np.nonzero(~np.isnan(values))
    seen = values[person, visit]
    at = np.flatnonzero((person[:-1] == person[1:]) & (seen[:-1] == leaving))
    return _Spells(person[at], years[visit[at]], years[visit[at + 1]], (seen[at + 1] > leaving) * 1.0)


def _spells(estimator: Estimator) -> tuple[list[_Spells], list[Notice]]:
    """One for each imputed set."""
    trial, name, leaving = estimator.trial, estimator.parameter.outcome or "", estimator.parameter.leaving
    if leaving is None:
        return [_timed(trial, name)], []
    _, values, visits, notices = levels_by_visit(estimator)
    years = np.array([trial.plan.schedule[at].month / 12 for at in visits])
    return [_between_visits(own, years, leaving) for own in values], notices


def _fitted(estimator: Estimator, specification: Specification, curve: str, sets: list[_Spells]) -> CurveModel:
    """With the covariance that the design gives it, pooled over any imputed sets by Rubin's rules."""
    trial, fits = estimator.trial, []
    for own in sets:
        x = specification.matrix({ARM: arm_positions(trial)[own.person]})
        fit = fit_curve(curve, x, own.until, own.event, own.since)
        fits.append(
            replace(fit, covariance=_covariance(fit, x, estimator.design.clusters_of(trial.people[own.person])))
        )
    if len(fits) == 1:
        return fits[0]
    parameters = np.array([own.parameters for own in fits])
    between = missing_variance(np.atleast_2d(np.cov(parameters.T)), len(fits))
    return replace(
        fits[0],
        parameters=parameters.mean(axis=0),
        covariance=np.mean([own.covariance for own in fits], axis=0) + between,
        log_likelihood=float(np.mean([own.log_likelihood for own in fits])),
    )


def survival(estimator: Estimator) -> Source:
    parameter, model, label = estimator.parameter, estimator.model, estimator.label
    sets, notices = _spells(estimator)
    if any(not own.event[rows[own.person]].any() for own in sets for rows in estimator.groups.values()):
        raise NotEstimableError(f"{label}: an arm has no events to fit a curve to.")
    specification, fits = (
        Specification(tuple(estimator.trial.conditions)[: len(estimator.groups)]),
        dict[str, CurveModel](),
    )
    for curve in parameter.curves:
        with suppress(NotEstimableError):
            fits[curve] = _fitted(estimator, specification, curve, sets)
    if not fits:
        raise NotEstimableError(f"{label}: no curve converged.")
    scores = {curve: information_criteria(fit, len(np.unique(sets[0].person))) for curve, fit in fits.items()}
    best = fits[min(scores, key=lambda curve: scores[curve][parameter.criterion])]
    covariance = best.covariance
    root = np.linalg.cholesky(covariance + 1e-14 * np.eye(len(covariance)))
    drawn = best.parameters + estimator.rng.standard_normal((model.draws, len(root))) @ root.T
    cells = specification.matrix({ARM: np.arange(len(estimator.groups), dtype=float)})
    logs = best.log_survival(
        np.vstack([best.parameters, drawn]), cells, np.arange(estimator.cycles + 1) * model.cycle_months / 12
    )
    chance = -np.diff(np.exp(logs)) if parameter.gives == "incidence" else -np.expm1(np.diff(np.maximum(logs, -1e9)))
    chance = np.pad(chance, ((0, 0), (0, 0), (1, 0)))[:, :, None]  # nothing has happened by row 0
    source = with_limits(estimator.name, label, chance[:1], chance[1:], by_arm=parameter.by_arm)
    source.curves = {curve: CurveFit(**own, chosen=curve == best.curve) for curve, own in scores.items()}
    how = f"{best.curve.capitalize()} curve by {parameter.criterion.upper()}; correlated normal"
    how = how if parameter.leaving is None else how.replace(";", ", with events dated between visits;")
    allowed = ["clusters"] * estimator.design.clustered + ["imputation"] * (len(sets) > 1)
    how, source.notices = how + f", allowing for {listed(allowed)}" * bool(allowed), notices
    for arm, group in enumerate(estimator.groups):
        value, low, high = (own[estimator.name][0, arm, 0, 1] for own in (source.base, source.low, source.high))
        source.shown.append(Input(label=f"{group}, first cycle", source=how, value=value, low=low, high=high))
    return source
