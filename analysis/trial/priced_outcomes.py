"""Outcomes that are priced resource use at each visit, so that any model can be fitted to the ledger's costs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.plan.selections import Scenario
from analysis.trial.ledger import Ledger, open_ledger
from analysis.trial.states import State, alive_at
from analysis.trial.trial import Trial


def _by_visit(ledger: Ledger, categories: list[str]) -> pd.DataFrame:
    """The sum of the items that are recorded at each visit. It is missing if any is, and for the dead."""
    trial, horizon, sums = ledger.trial, ledger.last_month, dict[str, np.ndarray]()
    for entry in (own for own in ledger.resources if own.category in categories):
        spent = np.where(entry.states == State.OBSERVED, entry.use.amounts * entry.weights(horizon, rate=0), np.nan)
        for at, own in zip(entry.visits, spent.T, strict=True):
            sums[at] = sums.get(at, 0) + own
    visits = [at for at in trial.plan.schedule if at in sums]
    return pd.DataFrame(sums, trial.people, visits, dtype=float).where(alive_at(trial, visits))


def with_priced_outcomes(trial: Trial, scenario: Scenario) -> Trial:
    """At the scenario's prices, in the plan's currency."""
    plan, found = trial.plan, {}
    if not plan.costing or not any(own.cost_of for own in plan.outcomes.values()):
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
