"""Who the modelled cohort are, and for how long they are followed."""

import numpy as np
import pandas as pd

from analysis.long_term.engine import Setting
from analysis.plan.long_term import MOST_CYCLES, LongTerm, Parameter
from analysis.support.codes import NUMBER
from analysis.support.problems import NotEstimableError
from analysis.trial.trial import Trial


def starting_age(trial: Trial, model: LongTerm) -> float:
    age = model.age or "0"
    return float(age) if NUMBER.fullmatch(age) else float(trial.variables[age].mean())


def cycles_in(model: LongTerm, years: float) -> int:
    cycles = max(1, int(years * 12 / model.cycle_months + 0.5))
    if cycles > MOST_CYCLES or years <= 0:
        raise NotEstimableError(f"A horizon must lie ahead, and within {MOST_CYCLES:,} cycles.")
    return cycles


def _at_ages(table: pd.DataFrame, ages: np.ndarray) -> np.ndarray:
    """Men then women × age. The last row holds for all later ages."""
    if ages[0] < table.index[0]:
        raise NotEstimableError("A table by age starts after the cohort's age.")
    return table[["male", "female"]].to_numpy()[np.searchsorted(table.index, ages + 1e-9) - 1].T


def _yearly_rates(probabilities: np.ndarray) -> np.ndarray:
    """r = −log(1 − q), the inverse of `engine.probability_of_rate` over a year. A q of 1 is held just short of it."""
    if (probabilities > 1).any():
        raise NotEstimableError("The life table has a probability above 1. If it holds rates, write `holds: rate`.")
    return -np.log1p(-np.minimum(probabilities, 1 - 1e-12))


def _survivors(mix: np.ndarray, rates: np.ndarray, years: float) -> tuple[np.ndarray, np.ndarray]:
    """Each sex's share of those alive at each row, and the whole cohort's yearly death rate for the move into it.

    A sex that starts as π has π exp(−Σ r × years) alive. With S their total, the rate is −Δ log S / years.
    Women outlive men, so the mix, and with it the cohort's mortality and its norms, changes as it ages.
    """
    cumulative_hazard = years * np.pad(rates.cumsum(axis=1), ((0, 0), (1, 0)))
    log_alive = np.log(np.maximum(mix, 1e-300)) - cumulative_hazard
    log_everyone = np.logaddexp(*log_alive)
    return np.exp(log_alive - log_everyone), np.append(0, -np.diff(log_everyone) / years)


def _ageing(norms: np.ndarray, mix: np.ndarray) -> np.ndarray:
    """The factor on utility at each row: the population's norm, averaged over the sexes, over that at the start."""
    average = (norms * mix).sum(axis=0)
    if not average[0] > 0:
        raise NotEstimableError("The utility norm at the cohort's starting age must be above 0.")
    return average / average[0]


def setting_of(trial: Trial, model: LongTerm, parameters: dict[str, Parameter], cycles: int) -> Setting:
    age, years = starting_age(trial, model), model.cycle_months / 12
    ages = age + years * np.arange(cycles + 1)
    male = trial.rules[model.male].mean() if model.rules() else float(model.male or 0.5)
    mix, death_rates = np.array([[male], [1 - male]]) * np.ones(cycles + 1), None
    if model.life_table:
        rates = _at_ages(trial.tables["life_table"], ages[:-1])
        if model.life_table.holds == "probability":
            rates = _yearly_rates(rates)
        mix, death_rates = _survivors(mix, rates, years)
    ageing = np.ones(cycles + 1)
    if model.utility_norms:
        ageing = _ageing(_at_ages(trial.tables["utility_norms"], ages), mix)
    formulas = {name: own.formula for name, own in parameters.items() if own.formula}
    return Setting(model, formulas, trial.conditions, cycles, _start(trial, model), age, death_rates, ageing, male)


def _start(trial: Trial, model: LongTerm) -> np.ndarray:
    if model.start:
        return np.array([model.start.get(code, 0) for code in model.states])
    states = trial.by_visit(model.state_outcome or "", [trial.plan.baseline]).iloc[:, 0].dropna()
    return starting_shares(states.to_numpy(), len(model.states))


def starting_shares(states: np.ndarray, count: int) -> np.ndarray:
    if not len(states):
        raise NotEstimableError("Nobody has a state at baseline.")
    if not np.isin(states, range(1, count + 1)).all():
        raise NotEstimableError("The scenario fills in baseline values that are no state's number.")
    return np.bincount(states.astype(int) - 1, minlength=count) / len(states)
