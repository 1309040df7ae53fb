"""The cohort's path through the states, for many runs at once. Arrays are run × arm × row unless said otherwise.

Row t of the trace is the cohort after t cycles. A state's cost and utility there are worked out at that row's time
and age. The move into row t has `cycle` = t, and the time and age of the row before.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.long_term.inputs import Values
from analysis.plan.long_term import REST, LongTerm, PaidOnce, Weights
from analysis.support.expressions import Expression, UndefinedError, parse
from analysis.support.problems import NotEstimableError

BUILT_IN = ("arm", "cycle", "time", "age", "cycle_years")
_SLACK = 1e-6


@dataclass(frozen=True)
class Setting:
    model: LongTerm
    formulas: dict[str, str]
    arms: dict[str, str]
    cycles: int
    start: np.ndarray
    age: float
    death_rates: np.ndarray | None  # yearly, for the move into each row
    ageing: np.ndarray  # the factor on utility at each row
    male: float = 0.5  # the share at the start


@dataclass(frozen=True)
class Path:
    trace: np.ndarray  # of the first run: arm × state × row
    in_state: np.ndarray  # cost and effect × run × arm × row, for a whole cycle
    on_moving: np.ndarray
    paid_once: list[tuple[float, np.ndarray]]  # the month, and the cost as run × arm


class _Flow(NamedTuple):
    source: int
    target: int
    chance: np.ndarray
    rewards: list[list[np.ndarray]]  # the cost and the effect of each rule that the move comes under


def probability_of_rate(rate: np.ndarray, years: float) -> np.ndarray:
    """1 − exp(−rt), the exponential distribution function (R's `pexp`)."""
    return -np.expm1(-rate * years)


def competing_probabilities(rates: dict[str, np.ndarray], years: float) -> dict[str, np.ndarray]:
    """The chance that each move comes first within a cycle: (r / R)(1 − exp(−Rt)), with R the sum of the rates.

    It is the cumulative incidence ∫ r S(u) du at constant rates (the vignette on competing risks of R's survival).
    """
    total = sum(rates.values(), np.zeros((1, 1, 1)))
    time_in_state = probability_of_rate(total, years) / np.where(total == 0, 1, total)
    return {to: rate * time_in_state for to, rate in rates.items()}


def row_weights(model: LongTerm, cycles: int) -> np.ndarray:
    """The half-cycle correction is ½, 1 … 1, ½. Simpson's rule is 1, 4, 2 … 4, 1 over 3.

    Elbasha and Chhatwal, Med Decis Making 2016;36:115, as given in R's `darthtools::gen_wcc`. Simpson's rule needs
    cycles in pairs, so an odd last one takes the trapezium rule.
    """
    if model.correction == "simpson" and cycles % 2:
        return np.append(row_weights(model, cycles - 1), 0) + np.append(np.zeros(cycles - 1), [0.5, 0.5])
    rules = {
        "start": (1, 0, 1, 1),
        "end": (0, 1, 1, 1),
        "half": (0.5, 0.5, 1, 1),
        "simpson": (1 / 3, 1 / 3, 4 / 3, 2 / 3),
    }
    first, last, odd, even = _constants(model.weights) if model.weights else rules[model.correction]
    weights = np.where(np.arange(cycles + 1) % 2, odd, even).astype(float)
    weights[[0, -1]] = (first, last) if cycles else 0
    return weights


def _constants(weights: Weights) -> list[float]:
    return [parse(text, "number").evaluate(lambda *_: pd.Series(), pd.RangeIndex(1)).item() for _, text in weights]


class Engine:
    def __init__(self, setting: Setting, values: Values) -> None:
        self.setting, self.values, self.model = setting, values, setting.model
        self.states, self.years = list(self.model.states), self.model.cycle_months / 12
        self.shape = (max((len(own) for own in values.values()), default=1), len(setting.arms), setting.cycles + 1)
        self._by_state = cache(self._differs_by_state)
        self._of_one_state, self._of_any = cache(self._value), cache(self._value)

    def _lookup(self, name: str, state: int, moving: bool) -> np.ndarray:
        if name in self.setting.formulas:
            return self.evaluate(self.setting.formulas[name], state, moving)
        if name in self.values:
            return self.values[name][:, :, state if self.values[name].shape[2] > 1 else 0]
        if name in ("arm", "cycle_years"):
            return (
                np.array(list(self.setting.arms), dtype=object)[None, :, None]
                if name == "arm"
                else np.full((1, 1, 1), self.years)
            )
        row = np.arange(self.shape[2], dtype=float)[None, None]
        time = (np.maximum(row - 1, 0) if moving else row) * self.years
        return {"cycle": np.maximum(row, moving), "time": time, "age": self.setting.age + time}[name]

    def _differs_by_state(self, expression: Expression) -> bool:
        return any(
            self._by_state(parse(self.setting.formulas[name], "number"))
            if name in self.setting.formulas
            else name in self.values and self.values[name].shape[2] > 1
            for name in expression.names
        )

    def evaluate(self, text: str, state: int, moving: bool) -> np.ndarray:
        try:
            return self._known(parse(text, "number"), state, moving)
        except UndefinedError:
            raise NotEstimableError(f"The formula `{text}` has no answer for some values, as with log(0).") from None

    def _known(self, expression: Expression, state: int, moving: bool) -> np.ndarray:
        """What is the same in every state is worked out once."""
        if self._by_state(expression):
            return self._of_one_state(expression, state, moving)
        return self._of_any(expression, 0, moving)

    def _value(self, expression: Expression, state: int, moving: bool) -> np.ndarray:
        """Over no more axes than the names in it vary on.

        In `a if cycle == 0 else b`, the test varies by row and the branches by run, so each is far smaller alone. That
        will not do for a branch that has no answer where it is not taken.
        """
        if branches := expression.branches:
            with suppress(ValueError):
                test, body, otherwise = (self._known(own, state, moving) for own in branches)
                return np.where(np.isnan(test), np.nan, np.where(test != 0, body, otherwise))
        arrays = {name: self._lookup(name, state, moving) for name in expression.names}
        shape = np.broadcast_shapes((1, 1, 1), *(own.shape for own in arrays.values()))
        columns = {name: pd.Series(np.broadcast_to(own, shape).ravel()) for name, own in arrays.items()}
        found = expression.evaluate(lambda name, _: columns[name], pd.RangeIndex(int(np.prod(shape))))
        return found.to_numpy(dtype=float).reshape(shape)

    def _moves(self, state: int) -> dict[str, np.ndarray]:
        """Among those who survive the cycle."""
        code = self.states[state]
        if code in self.model.rates:
            rates = {to: self.evaluate(text, state, True) for to, text in self.model.rates[code].items()}
            moves = {to: chance for to, chance in competing_probabilities(rates, self.years).items() if to != code}
            rest = code
        elif isinstance(row := self.model.transitions.get(code, {code: REST}), str):
            moves, rest = (
                {to: self._lookup(f"{row}.{to}", state, True) for to in self.states if f"{row}.{to}" in self.values},
                "",
            )
        else:
            moves = {to: self.evaluate(text, state, True) for to, text in row.items() if text != REST}
            rest = next((to for to, text in row.items() if text == REST), "")
        if rest:
            moves[rest] = 1 - sum(moves.values(), np.zeros((1, 1, 1)))
        self._check(code, moves)
        return moves

    def _check(self, code: str, moves: dict[str, np.ndarray]) -> None:
        total = sum(moves.values(), np.zeros((1, 1, 1)))
        faults = [(total, ~(np.abs(total - 1) <= _SLACK), "the probabilities add up to {:.6g}, not 1")]
        faults += [
            (own, ~(own >= -_SLACK), f"the probability of moving to `{to}` is {{:.6g}}") for to, own in moves.items()
        ]
        for values, wrong, words in faults:
            if wrong.any() and len(places := np.argwhere(np.broadcast_to(wrong, self.shape)[..., 1:])):
                run, arm, cycle = places[0]
                value = np.broadcast_to(values, self.shape)[run, arm, cycle + 1]
                where = f"From state `{code}` in cycle {cycle + 1} of {list(self.setting.arms.values())[arm]}"
                raise NotEstimableError(
                    f"{where}, {words.format(value)}{' in a draw or a one-way run' if run else ''}."
                )

    def _dying(self, state: int) -> np.ndarray:
        model = self.model
        rate = self.evaluate(model.death_rate, state, True) if model.death_rate else self.setting.death_rates
        ratio = self.evaluate(model.hazard_ratios.get(self.states[state], "1"), state, True)
        return np.zeros((1, 1, 1)) if rate is None else probability_of_rate(rate * ratio, self.years)

    def _rewards(self, state: int) -> tuple[np.ndarray, np.ndarray]:
        cost, utility = (
            self.evaluate(own if isinstance(own, str) else own.get(self.states[state], "0"), state, False) * self.years
            for own in (self.model.costs, self.model.utilities)
        )
        return cost, utility * self.setting.ageing

    def _paid_on_moving(self, state: int, to: str) -> list[list[np.ndarray]]:
        code = self.states[state]
        return [
            [np.broadcast_to(self.evaluate(text, state, True), self.shape) for text in (rule.cost, rule.utility)]
            for rule in self.model.on_transition
            if to in rule.target and (code in rule.source if rule.source else to != code)
        ]

    def _flows(self, state: int) -> list[_Flow]:
        """Death comes first: with d the chance of dying, every other move has the probability p(1 − d)."""
        dead, code, dying = self.model.dead, self.states[state], self._dying(state)
        self._check(code, {dead or "": dying, code: 1 - dying})
        moves = [(to, chance * (1 - dying)) for to, chance in self._moves(state).items()]
        if dead:
            moves.append((dead, dying))
        return [
            _Flow(state, self.states.index(to), np.broadcast_to(chance, self.shape), self._paid_on_moving(state, to))
            for to, chance in moves
        ]

    def _paid_once(self, own: PaidOnce, living: list[int]) -> np.ndarray:
        row = min(int(own.month / self.model.cycle_months + 1e-9), self.setting.cycles)
        costs = (np.broadcast_to(self.evaluate(own.cost, state, False), self.shape)[..., row] for state in living)
        return np.tensordot(self.setting.start[living], np.array(list(costs)), axes=1)

    def run(self) -> Path:
        """The Markov chain m_t[j] = Σ_i m_{t−1}[i] p_t(i → j). A row's reward is Σ_i m_t[i] × that of state i."""
        shape = self.shape
        living = [state for state, code in enumerate(self.states) if code != self.model.dead]
        flows, rewards_in = list[_Flow](), {}
        for state in living:
            flows += self._flows(state)
            rewards_in[state] = [np.broadcast_to(own, shape) for own in self._rewards(state)]
            self._of_one_state.cache_clear()
        cohort = self.setting.start[:, None, None] * np.ones(shape[:2])
        trace = np.zeros((shape[1], len(self.states), shape[2]))
        in_state, on_moving = np.zeros((2, *shape)), np.zeros((2, *shape))
        for row in range(shape[2]):
            if row:
                before, cohort = cohort, cohort.copy()
                cohort[living] = 0
                for source, target, chance, rewards in flows:
                    moving = before[source] * chance[..., row]
                    cohort[target] += moving
                    for pair in rewards:
                        on_moving[..., row] += moving * np.array([own[..., row] for own in pair])
            trace[..., row] = cohort[:, 0].T
            for state, pair in rewards_in.items():
                in_state[..., row] += cohort[state] * np.array([own[..., row] for own in pair])
        return Path(
            trace, in_state, on_moving, [(own.month, self._paid_once(own, living)) for own in self.model.paid_once]
        )
