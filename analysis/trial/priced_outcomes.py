"""Outcomes that are priced resource use at each visit, so that any model can be fitted to the ledger's costs."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.plan.schema import Plan
from analysis.plan.selections import Scenario
from analysis.results.base import Notice
from analysis.support.wording import people
from analysis.trial.ledger import Entry, Ledger, ledger_of, open_ledger
from analysis.trial.prices import prices_in_use
from analysis.trial.states import State, alive_at
from analysis.trial.trial import Trial
from analysis.trial.use import amounts_at_the_mean


def _by_visit(ledger: Ledger, categories: list[str]) -> pd.DataFrame:
    """The sum of the items that are recorded at each visit. It is missing if any is, and for the dead."""
    trial, horizon, sums = ledger.trial, ledger.last_month, dict[str, np.ndarray]()
    for entry in (own for own in ledger.resources if own.category in categories):
        spent = np.where(entry.states == State.OBSERVED, entry.use.amounts * entry.weights(horizon, rate=0), np.nan)
        for at, own in zip(entry.visits, spent.T, strict=True):
            sums[at] = sums.get(at, 0) + own
    visits = [at for at in trial.plan.schedule if at in sums]
    return pd.DataFrame(sums, trial.people, visits, dtype=float).where(alive_at(trial, visits))


def _caveats(ledger: Ledger, categories: list[str]) -> Iterator[Notice]:
    entries = [own for own in ledger.resources if own.category in categories]

    def people_with(cells: Callable[[Entry], np.ndarray | bool]) -> int:
        return int(np.any([(cells(own) & (own.states == State.OBSERVED)).any(axis=1) for own in entries], axis=0).sum())

    if dying := people_with(lambda own: ~alive_at(ledger.trial, own.visits) & (own.use.amounts > 0).to_numpy()):
        text = (
            f"These are the costs of those alive at each visit. What was recorded for {people(dying)} after the last "
            "visit that they lived to is left out here, though the economics count it."
        )
        yield Notice(code="cost_of_survivors", text=text)
    if filled := people_with(lambda own: own.use.at_the_mean):
        yield amounts_at_the_mean(filled)


def priced_outcome_notices(trial: Trial, outcomes: Iterable[str]) -> list[Notice]:
    priced = [own for name in outcomes if (own := trial.plan.outcomes[name].cost_of) and trial.plan.costing]
    return list(_caveats(ledger_of(trial), [name for own in priced for name in own])) if priced else []


def _has_priced_outcomes(plan: Plan) -> bool:
    return bool(plan.costing) and any(own.cost_of for own in plan.outcomes.values())


def follows_prices(plan: Plan) -> bool:
    """Whether a scenario can change an outcome's observed values."""
    return _has_priced_outcomes(plan) and any(own.unit_costs or own.device_life for own in plan.scenarios.values())


def prices_for_outcomes(trial: Trial, scenario: Scenario) -> bytes:
    """All of a scenario that `with_priced_outcomes` depends on."""
    if not _has_priced_outcomes(trial.plan):
        return b""
    return prices_in_use(trial, scenario)[["price", "life"]].to_numpy(dtype=float).tobytes()


def with_priced_outcomes(trial: Trial, scenario: Scenario) -> Trial:
    """At the scenario's prices, in the plan's currency."""
    plan, found = trial.plan, {}
    if not _has_priced_outcomes(plan):
        return trial
    ledger = open_ledger(trial).priced(scenario)
    for name, outcome in plan.outcomes.items():
        if outcome.cost_of:
            costs = _by_visit(ledger, outcome.cost_of)
            found[name] = np.floor(costs + 0.5) if outcome.type == "count" else costs

    def added_to(own: Trial) -> Trial:
        returned = {name: frame.notna() for name, frame in found.items()}
        return replace(own, outcomes=own.outcomes | found, returned=own.returned | returned)

    return replace(added_to(trial), fellow=trial.fellow and added_to(trial.fellow))
