"""How much work a long-term model is, counted from the plan before any of it is done."""

from analysis.plan.long_term import LongTerm, Parameter
from analysis.support.expressions import parse
from analysis.support.work_limits import MARKOV_INPUTS, MARKOV_STEPS, MARKOV_WORK, Demands

REMEDY = "Use fewer `draws`, states or parameters, a longer `cycle_months` or a shorter horizon."
BATCH_CELLS = 300_000  # in one array
HELD_CELLS = 100_000_000  # in the arrays of all the moves together


def moves_in(model: LongTerm, parameters: dict[str, Parameter]) -> int:
    """The sums made in each cycle: for each living state its moves, death, its rewards and those of its moves."""
    count = 0
    for state in model.states.keys() - {model.dead}:
        row = model.rates.get(state) or model.transitions.get(state, {})
        targets = {state, *((parameters[row].counts or model.states) if isinstance(row, str) else row)}
        rules = [rule for rule in model.on_transition if state in (rule.source or [state])]
        count += len(targets) + 2 + sum(len({*targets, model.dead} & set(rule.target)) for rule in rules)
    return count


def _values_of(parameter: Parameter, states: int, arms: int, cycles: int) -> int:
    if not parameter.trial:
        return 0 if parameter.formula else len(parameter.counts or [parameter.value])
    each = {"survival": cycles, "transitions": states**2}.get(parameter.trial, states if parameter.by_state else 1)
    return each * (arms if parameter.by_arm else 1)


def demands_of(model: LongTerm, parameters: dict[str, Parameter], arms: int, cycles: int) -> Demands:
    """The runs are the base case, the draws, and both ends of each input for the tornado."""
    inputs = [own for own in parameters.values() if not own.formula]
    runs = 1 + (model.draws if inputs else 0) + 2 * sum(arms if own.trial else 1 for own in inputs)
    steps = cycles * moves_in(model, parameters)
    values = sum(_values_of(own, len(model.states), arms, cycles) for own in inputs)
    return [(MARKOV_WORK, runs * arms * steps), (MARKOV_STEPS, steps), (MARKOV_INPUTS, runs * values)]


def _changes_with_time(model: LongTerm, parameters: dict[str, Parameter]) -> bool:
    formulas = {*model.formulas(), *model.hazard_ratios.values(), *(own.formula for own in parameters.values())}
    return bool(
        model.tables()
        or any(own.trial == "survival" for own in parameters.values())
        or any({"cycle", "time", "age"} & set(parse(text, "number").names) for text in formulas if text)
    )


def runs_at_once(model: LongTerm, parameters: dict[str, Parameter], arms: int, cycles: int) -> int:
    """A move that changes with time holds a number for every cycle of every run."""
    held = moves_in(model, parameters) * (cycles + 1 if _changes_with_time(model, parameters) else 1)
    return max(1, min(BATCH_CELLS // (arms * (cycles + 1)), HELD_CELLS // (arms * held)))
