"""The model written out, so that a reader of the report can rebuild it without the plan file."""

from collections.abc import Iterator, Mapping

from analysis.long_term.engine import Setting
from analysis.plan.long_term import REST, LongTerm, Parameter

Rows = Iterator[tuple[str, str]]


def _start(setting: Setting) -> Rows:
    if setting.model.age:
        yield "Age", f"{setting.age:.1f} years"
    if setting.model.male:
        yield "Men", f"{setting.male:.1%}. Each sex has its own mortality and norms where the tables give them."
    for label, share in zip(setting.model.states.values(), setting.start, strict=True):
        if share:
            yield label, f"{share:.1%}"


def _mortality(model: LongTerm) -> Rows:
    if model.life_table:
        yield "Death", "By the life table, at the cohort's age. It acts first, and other moves are among the survivors."
    if model.death_rate:
        yield "Death, a year", model.death_rate
    for state, ratio in model.hazard_ratios.items():
        yield f"Hazard ratio for death: {model.states[state]}", ratio


def _moves(model: LongTerm) -> Rows:
    for kind, table in (("a cycle", model.transitions), ("rate a year", model.rates)):
        for source, row in table.items():
            if isinstance(row, str):
                yield f"From {model.states[source]}", f"The shares of {row}"
                continue
            for target, chance in row.items():
                if (target, chance) != (source, REST):
                    label = f"{model.states[source]} → {model.states[target]}, {kind}"
                    yield label, "The rest" if chance == REST else chance


def _values(model: LongTerm) -> Rows:
    for name, values in (("Cost a year", model.costs), ("Utility", model.utilities)):
        if isinstance(values, str):
            yield f"{name}, while alive", values
        else:
            yield from ((f"{name}: {model.states[state]}", text) for state, text in values.items())
    if model.utility_norms:
        yield "Ageing", "Utility is scaled by the population's norm at each age, over that at the start."
    for once in model.paid_once:
        yield f"Cost paid once, at month {once.month:g}", once.cost
    living = set(model.states) - {model.dead}

    def named(states: list[str]) -> str:
        return "any living state" if set(states) == living else " or ".join(model.states[code] for code in states)

    for move in model.on_transition:
        which = f"from {named(move.source) if move.source else 'another state'} to {named(move.target)}"
        for name, text in (("Cost", move.cost), (f"{model.unit}s", move.utility)):
            if text != "0":
                yield f"{name} on passing {which}", text


def _names(setting: Setting, parameters: Mapping[str, Parameter]) -> Rows:
    for name, parameter in parameters.items():
        yield name, setting.formulas.get(name) or f"The input “{parameter.label}”"


def structure(setting: Setting, parameters: Mapping[str, Parameter]) -> dict[str, list[tuple[str, str]]]:
    model = setting.model
    parts = {
        "The cohort at the start": [*_start(setting)],
        "Moves": [*_mortality(model), *_moves(model)],
        "Costs and utilities": [*_values(model)],
        "Names in the formulas": [*_names(setting, parameters)],
    }
    return {title: rows for title, rows in parts.items() if rows}
