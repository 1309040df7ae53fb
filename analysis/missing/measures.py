"""Anything that can be imputed, in one form: an outcome, a variable, a ready-made total or an item of the ledger."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.plan.schema import ONCE
from analysis.trial.ledger import COLUMN, Entry, total_states
from analysis.trial.states import State, alive_at, outcome_states, variable_states
from analysis.trial.trial import Trial

VARIABLE = "variable:"  # starts a variable's name here
COSTS = "costs"  # in a step's `outcomes`, stands for all of them


@dataclass(frozen=True)
class Measure:
    """Arrays are person × visit."""

    name: str
    label: str
    kind: str  # continuous, count, binary or categorical; a category's values are its levels' positions
    visits: list[str]
    observed: np.ndarray
    states: np.ndarray
    informs: np.ndarray  # the observed values that a step may learn from
    worse: int = 1  # the sign of a change for the worse
    entry: Entry | None = None  # of a cost

    @cached_property
    def known(self) -> np.ndarray:
        """All that any step sees: never another step's fillings, nor a value from after a death."""
        return np.where(self.informs, self.observed, np.nan)

    @cached_property
    def gaps(self) -> np.ndarray:
        """Visit × person: where nothing was observed."""
        return np.ascontiguousarray(np.isnan(self.observed).T)

    @property
    def per_amount_stated(self) -> np.ndarray:
        """A filled cost is cut to the share of its interval that was lived; an amount in the plan is not."""
        units = self.entry.units if self.entry else np.ones(self.states.shape)
        return np.divide(1, units, out=np.ones(units.shape), where=units > 0)

    @property
    def is_resource(self) -> bool:
        return bool(self.entry and self.entry.category)

    @property
    def is_variable(self) -> bool:
        return self.name.startswith(VARIABLE)


def of_outcome(trial: Trial, name: str) -> Measure:
    outcome, frame = trial.plan.outcomes[name], trial.outcomes[name]
    visits = list(frame)
    states = outcome_states(trial, name, visits).to_numpy()
    # What is measured once may have been measured before a death.
    informs = (states == State.OBSERVED) & (alive_at(trial, visits, outcome.of) | (np.array(visits) == ONCE))
    return Measure(name, outcome.label, outcome.kind, visits, frame.to_numpy(float), states, informs, outcome.worse)


def of_variable(trial: Trial, name: str) -> Measure:
    variable, values = trial.plan.variables[name], trial.variables[name]
    if name in trial.levels:
        values = values.map({code: position for position, code in enumerate(trial.levels[name])})
    observed, states = values.to_numpy(float)[:, None], variable_states(trial, name).to_numpy()[:, None]
    return Measure(VARIABLE + name, variable.label, variable.kind, [ONCE], observed, states, ~np.isnan(observed))


def of_column(trial: Trial, column: str, label: str, worse: int) -> Measure:
    """A ready-made total."""
    observed = trial.columns[column].to_numpy(float)[:, None]
    recorded = ~np.isnan(observed)
    return Measure(
        COLUMN + column, label, "continuous", [ONCE], observed, total_states(trial, recorded), recorded, worse
    )


def of_entry(entry: Entry) -> Measure:
    observed = np.where(entry.states == State.OBSERVED, entry.use.amounts.to_numpy(float), np.nan)
    return Measure(entry.key, entry.label, "continuous", entry.visits, observed, entry.states, entry.whole, 1, entry)


def named(trial: Trial, name: str) -> Measure:
    """A variable, or else an outcome."""
    return of_variable(trial, name) if name in trial.plan.variables else of_outcome(trial, name)
