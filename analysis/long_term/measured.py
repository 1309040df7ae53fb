"""What a mean or an effect is taken of: an outcome of those alive, or a perspective's cost for each year alive."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.economics.costs import baseline_total, cost_total, costed_visits, window_total
from analysis.economics.total import Total, all_needs
from analysis.long_term.estimator import Estimator
from analysis.missing.batch import Batch
from analysis.missing.impute import Needs
from analysis.results.base import Notice
from analysis.support.problems import NotEstimableError
from analysis.support.wording import in_sentence, listed
from analysis.trial.intervals import intervals_of
from analysis.trial.ledger import Entry
from analysis.trial.states import alive_at


@dataclass(frozen=True)
class Measured:
    """A mean is Σ amounts / Σ weights. Both are set × row × visit, and zero where the amount is not known."""

    visits: list[str]
    amounts_and_weights: Callable[[Batch], tuple[np.ndarray, np.ndarray]]
    baseline: Callable[[Batch], np.ndarray] | None
    needs: Needs
    baseline_needs: Needs
    notices: list[Notice]
    words: str = ""  # the window and the items, to follow the number of people


def _where_known(amounts: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    known = ~np.isnan(amounts)
    return np.where(known, amounts, 0), known * weights


def _chosen(estimator: Estimator, recorded: list[str]) -> list[str]:
    plan, at = estimator.trial.plan, estimator.parameter.at
    if window := estimator.parameter.window:
        first, last = (plan.schedule[own].month for own in window)
        inside = [own for own in recorded if own in plan.schedule and first <= plan.schedule[own].month <= last]
        if estimator.parameter.perspective:  # a record that ends as the window starts lies before it
            return [*(own for own in inside if first < plan.schedule[own].month < last), window[1]]
        return [own for own in inside if not (plan.sequences and own == plan.baseline)]
    later = [own for own in recorded if own != plan.baseline]
    return [own for own in plan.schedule if own in at] if at else later if plan.sequences else recorded[-1:]


def _window_words(estimator: Estimator) -> str:
    ends = [in_sentence(estimator.trial.visit_label(at)) for at in estimator.parameter.window or ()]
    return f", from {' to '.join(ends)}" if ends else ""


def _outcome(estimator: Estimator, name: str) -> Measured:
    trial, recorded = estimator.trial, estimator.evidence.imputer.measures[name].visits
    if not (visits := [at for at in _chosen(estimator, recorded) if at in recorded]):
        raise NotEstimableError(f"{estimator.label}: nobody has a value at those visits.")
    places, start = [recorded.index(at) for at in visits], trial.plan.baseline
    alive = alive_at(trial, visits, trial.plan.outcomes[name].of) | ~np.isin(visits, list(trial.plan.schedule))

    def of(batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        return _where_known(np.where(batch.each_row(alive), batch.values[name][..., places], np.nan), np.ones(1))

    baseline = (lambda batch: batch.values[name][..., 0]) if start in recorded else None
    needs = (estimator.at_visits(name, visits), estimator.at_visits(name, [start]))
    return Measured(visits, of, baseline, *needs, [], _window_words(estimator))


def _window_starts(estimator: Estimator, entries: list[Entry], visits: list[str]) -> list[float]:
    """A visit's window goes back as far as the longest record that ends there, but not past the visit chosen before."""
    schedule, starts, before = estimator.trial.plan.schedule, [], -np.inf
    if window := estimator.parameter.window:
        return [schedule[at].month for at in (window[0], *visits[:-1])]
    for at in visits:
        stop = schedule[at].month
        ending = [own.intervals.starts[own.visits.index(at)] for own in entries if at in own.visits]
        starts.append(max(min(ending, default=0), before))
        before = stop
    return starts


def _items(estimator: Estimator, entries: list[Entry]) -> tuple[list[Entry], str]:
    """Those that count, and in words how one-off items were treated."""
    parameter = estimator.parameter
    if parameter.one_off:
        if not (kept := [own for own in entries if own.item in parameter.one_off]):
            raise NotEstimableError(f"{estimator.label}: the trial records none of its one-off items.")
        return kept, f", for {listed(in_sentence(own.label) for own in kept)}, a person"
    once = listed(in_sentence(own.label) for own in entries if own.item in estimator.paid_once)
    kept = [own for own in entries if own.item not in {*parameter.without, *estimator.paid_once}]
    return kept, f", without {once}" if once else ""


def _cost(estimator: Estimator, name: str) -> Measured:
    """Those who die count with their costs and their time alive, so that the model's costs add up to the trial's."""
    trial, scenario = estimator.trial, estimator.cohort.scenario
    assert trial.plan.economics
    perspective, ledger = trial.plan.economics.perspectives[name], estimator.evidence.ledger.priced(scenario)
    parameter, costed = estimator.parameter, costed_visits(ledger, perspective)
    entries, items = _items(estimator, ledger.counted_by(perspective))
    whole_trial = parameter.one_off and not (parameter.at or parameter.window)
    if not (visits := costed if whole_trial else _chosen(estimator, costed)):
        raise NotEstimableError(f"{estimator.label}: no cost has been recorded yet.")
    starts, stops = _window_starts(estimator, entries, visits), [trial.plan.schedule[at].month for at in visits]
    if parameter.window and not any(trial.plan.schedule[at].month >= stops[-1] for at in costed):
        raise NotEstimableError(f"{estimator.label}: its window ends after the last cost that is recorded.")
    spanned = perspective.model_copy(update={"over": [*costed_visits(ledger, perspective), *visits]})
    whole = cost_total(ledger, spanned, rate=0, factor=1)
    windows: list[Total] = [
        replace(window_total(ledger, entries, ledger.horizon_of(perspective), *pair), piece_of=(whole,))
        for pair in zip(starts, visits, strict=True)
    ]
    estimator.costs += windows
    death = intervals_of(trial, visits).death
    years = np.maximum(np.minimum(stops, death) - np.array(starts), 0) / 12
    if parameter.one_off:  # each person counts once, however long they lived
        years = np.full(years.shape, 1 / len(visits))

    def of(batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        spent = np.stack([window.of(batch, scenario.shift) for window in windows], axis=-1)
        if not estimator.design.stepped:  # the same people as in the cost table's total: due, and with every record
            spent[np.isnan(spent).any(axis=-1)] = np.nan
        return _where_known(spent, batch.each_row(years))

    start = baseline_total(ledger, perspective, entries)
    baseline = None if start.unknown else (lambda batch: start.of(batch, []))
    caveats = [(at, own) for at, window in zip(visits, windows, strict=True) for own in window.notices()]
    needs = all_needs(*(window.needs for window in windows))
    if not estimator.design.stepped:
        first = estimator.completed(needs).batch.first_set()
        known = ~np.isnan(sum(window.of(first, [])[0] for window in windows))
        caveats += [(visits[-1], own) for own in windows[-1].complete_case_notices(known)]
    notices = [Notice(code=own.code, text=f"Up to {trial.visit_label(at)}: {own.text}") for at, own in caveats]
    return Measured(visits, of, baseline, needs, start.needs, notices, _window_words(estimator) + items)


def measured(estimator: Estimator) -> Measured:
    parameter = estimator.parameter
    return (
        _outcome(estimator, parameter.outcome) if parameter.outcome else _cost(estimator, parameter.perspective or "")
    )
