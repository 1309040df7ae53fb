"""Outcomes that are a perspective's cost at each visit, so that any model can be fitted to the ledger's costs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.plan.economics import Perspective
from analysis.plan.selections import Scenario
from analysis.trial.ledger import Ledger, open_ledger
from analysis.trial.states import State, alive_at
from analysis.trial.trial import Trial


def _by_visit(ledger: Ledger, perspective: Perspective) -> pd.DataFrame:
    """The sum of the items that are recorded at each visit. It is missing if any is, and for the dead."""
    trial, horizon, sums = ledger.trial, ledger.horizon_of(perspective), dict[str, np.ndarray]()
    for entry in ledger.counted_by(perspective):
        spent = np.where(entry.states == State.OBSERVED, entry.use.amounts * entry.weights(horizon, rate=0), np.nan)
        for at, own in zip(entry.visits, spent.T, strict=True):
            sums[at] = sums.get(at, 0) + own
    counted = [trial.plan.baseline, *(perspective.over or sums)]
    visits = [at for at in trial.plan.schedule if at in sums and at in counted]
    return pd.DataFrame(sums, trial.people, visits, dtype=float).where(alive_at(trial, visits))


def with_priced_outcomes(trial: Trial, scenario: Scenario) -> Trial:
    """At the scenario's prices, in the plan's currency."""
    plan, found = trial.plan, {}
    if not plan.economics or not any(own.cost_of for own in plan.outcomes.values()):
        return trial
    ledger = open_ledger(trial).priced(scenario)
    for name, outcome in plan.outcomes.items():
        if outcome.cost_of:
            costs = _by_visit(ledger, plan.economics.perspectives[outcome.cost_of])
            found[name] = np.floor(costs + 0.5) if outcome.type == "count" else costs

    def added_to(own: Trial) -> Trial:
        returned = {name: frame.notna() for name, frame in found.items()}
        return replace(own, outcomes=own.outcomes | found, returned=own.returned | returned)

    return replace(added_to(trial), fellow=trial.fellow and added_to(trial.fellow))
