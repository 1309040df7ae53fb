"""Idle keys in the long-term model and its parameters."""

from collections.abc import Iterator

from analysis.plan.document import Path
from analysis.plan.idle.keys import REMOVE, Idle, idle
from analysis.plan.long_term import LongTerm, Parameter
from analysis.plan.schema import Plan
from analysis.support.expressions import parse
from analysis.support.wording import listed

# The kinds of estimate from the trial that use each key. A stated value's distribution is checked with its `se`.
_USED_BY = {
    "outcome": ("mean", "effect", "rate", "survival"),
    "perspective": ("mean", "effect"),
    "without": ("mean", "effect"),
    "at": ("mean", "effect"),
    "window": ("mean", "effect"),
    "one_off": ("mean",),
    "adjust": ("mean",),
    "pool": ("mean",),
    "by_arm": ("mean", "rate", "transitions", "survival"),
    "by_state": ("mean",),
    "distribution": ("mean",),
    "curves": ("survival",),
    "criterion": ("survival",),
    "gives": ("survival",),
}


def parameters_of(plan: Plan) -> Iterator[tuple[Path, Parameter]]:
    """The model's own, then each scenario's where they were written."""
    for name, own in plan.long_term.parameters.items() if plan.long_term else ():
        yield ("long_term", "parameters", name), own
    for key, scenario in plan.scenarios.items():
        inherited = plan.scenarios[scenario.extends].parameters if scenario.extends else {}
        for name, own in scenario.parameters.items():
            if own != inherited.get(name):
                yield ("scenarios", key, "parameters", name), own


def in_long_term(plan: Plan) -> Iterator[Idle]:
    if not (model := plan.long_term):
        return
    parameters = [own for _, own in parameters_of(plan)]
    formulas = [*model.formulas(), *(own.formula for own in parameters if own.formula)]
    named = {name for text in formulas for name in parse(text, "number").names}
    named |= {row for row in model.transitions.values() if isinstance(row, str)}
    yield from _model(model, parameters, named)
    dated = plan.costing and plan.costing.price_year
    yield from idle(("long_term",), model, ("price_year", dated, "`costing` gives the price year", REMOVE))
    for path, parameter in parameters_of(plan):
        if not any(name == path[-1] or name.startswith(f"{path[-1]}.") for name in named):
            yield Idle(path, "no formula or transition uses this parameter", "Use it, or remove it.")
        yield from _parameter(plan, path, parameter)


def _model(model: LongTerm, parameters: list[Parameter], named: set[str]) -> Iterator[Idle]:
    path, tables = ("long_term",), model.tables().values()
    ages = tables or "age" in named or any(own.to_age for own in model.horizons.values())
    reads_states = not model.start or any(
        own.trial == "transitions" or (own.trial == "mean" and own.by_state) for own in parameters
    )
    yield from idle(
        path,
        model,
        (
            "hazard_ratios",
            not (model.life_table or model.death_rate),
            "there is no mortality to multiply",
            "Add `life_table` or `death_rate`, or remove it.",
        ),
        ("male", not any(own.sex or own.male for own in tables), "no table is by sex", REMOVE),
        ("age", not ages, "no table, horizon or formula depends on age", REMOVE),
        ("state_outcome", not reads_states, "`start` is given, and no parameter is estimated by state", REMOVE),
        ("weigh_transitions", not model.on_transition, "nothing is listed under `on_transition`", REMOVE),
        ("draws", not any(own.is_drawn for own in parameters), "no input is uncertain", REMOVE),
    )
    for key, neutral in (("hazard_ratios", "1"), ("costs", "0"), ("utilities", "0")):
        by_state = getattr(model, key)
        if (
            model.dead
            and isinstance(by_state, dict)
            and by_state.get(model.dead, neutral) not in (neutral, f"{neutral}.0")
        ):
            remedy = "Remove it. What happens on dying goes under `on_transition`."
            yield Idle((*path, key, model.dead), "nothing happens in the state of death", remedy)
    if norms := model.utility_norms:
        yield from idle((*path, "utility_norms"), norms, ("holds", True, "it is for a life table", REMOVE))


def _parameter(plan: Plan, path: Path, parameter: Parameter) -> Iterator[Idle]:
    kind = parameter.trial
    unused = [
        (key, kind not in kinds, f"it goes with {listed((f'`trial: {own}`' for own in kinds), 'or')}", REMOVE)
        for key, kinds in _USED_BY.items()
        if not (key == "distribution" and parameter.se)
    ]
    yield from idle(
        path,
        parameter,
        *unused,
        ("without", not parameter.perspective, "only a perspective's cost has items to leave out", REMOVE),
        ("one_off", not parameter.perspective, "only a perspective's cost has items", REMOVE),
        ("without", parameter.one_off, "`one_off` names the only items that count", REMOVE),
        ("by_state", parameter.one_off, "a one-off cost is for each person who started", REMOVE),
        ("one_off", plan.sequences, "a stepped wedge follows no arm from its start", "State it, and use `without`."),
        ("pool", not parameter.by_state, "it goes with `by_state`", REMOVE),
        ("adjust", plan.sequences, "a stepped wedge's mean is always adjusted for its baseline", REMOVE),
        ("adjust", not parameter.by_arm, "one mean over all arms has no imbalance to adjust for", REMOVE),
        ("distribution", kind and plan.sequences, "a stepped wedge's mean takes the bootstrap's draws", REMOVE),
        ("criterion", len(set(parameter.curves)) == 1, "there is one curve to choose from", REMOVE),
    )
