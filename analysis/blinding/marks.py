"""Traces what gives an arm away: whatever the plan marks, and everything worked out from it."""

from collections.abc import Collection

from analysis.data.derive import Key, formulas_in_order
from analysis.data.records import RECEIVED
from analysis.data.sheet import header_key
from analysis.plan.files import ParticipantsFile, PersonFile
from analysis.plan.measures import Outcome, Variable
from analysis.plan.schema import Plan


def measures(plan: Plan) -> dict[Key, Variable | Outcome]:
    found: dict[Key, Variable | Outcome] = {("variable", name): spec for name, spec in plan.variables.items()}
    return found | {("outcome", name): spec for name, spec in plan.outcomes.items()}


def _columns(headers: list[str]) -> set[Key]:
    return {("column", header_key(header)) for header in headers}


def normal(key: Key) -> Key:
    """Headers match whatever their case, so marks must too."""
    return ("column", header_key(key[1])) if key[0] == "column" else key


def with_columns(plan: Plan, keys: set[Key]) -> set[Key]:
    """Measures, the columns that they are read from, and other measures read from the same columns."""
    specs = measures(plan)
    keys = keys.union(*(_columns(specs[key].source_columns(key[1])) for key in keys if key in specs))
    return keys | {key for key, spec in specs.items() if _columns(spec.source_columns(key[1])) & keys}


def with_dependants(plan: Plan, keys: set[Key]) -> set[Key]:
    keys = set(keys)
    for formula in formulas_in_order(plan):
        if any(normal(formula.target(plan, name)) in keys for name in formula.expression.references):
            keys.add(formula.key)
    return keys


def allocation(plan: Plan) -> set[Key]:
    exposure = [plan.sequences.exposure or ""] if plan.sequences else []
    return _columns([*plan.allocation_columns(), *filter(None, exposure), *plan.date_columns()])


def identifiers(plan: Plan) -> set[Key]:
    return _columns([f.id for f in plan.files() if isinstance(f, ParticipantsFile | PersonFile) and f.id])


def marked(plan: Plan) -> set[Key]:
    """What the plan marks, in whole or in some of its levels."""
    keys = {key for key, spec in measures(plan).items() if spec.reveals_arm}
    if plan.data.disposition and plan.data.disposition.treatment_reveals_arm:
        keys |= _columns([RECEIVED, "disposition.discontinued"])
    if plan.data.deviations and plan.data.deviations.category.reveals_arm:
        keys |= _columns(["deviations.count", "deviations.major"])
    return keys


def costs(plan: Plan) -> set[Key]:
    perspectives = plan.economics.perspectives.values() if plan.economics else ()
    keys: set[Key] = {("outcome", name) for name in plan.cost_outcomes()}
    # What resource use is counted from, though not the characteristics that only route a question.
    counted = (formula for formula in formulas_in_order(plan) if formula.key[0] == "amount")
    keys |= {normal(formula.target(plan, name)) for formula in counted for name in formula.expression.references}
    return keys | _columns([perspective.column for perspective in perspectives if perspective.column])


def follow_up(plan: Plan, released: Collection[str] = ()) -> set[Key]:
    """The variables and rules that would show an outcome after baseline, unless that outcome is released."""
    held = {name: spec for name, spec in plan.outcomes.items() if name not in released}
    baselines = [spec.baseline or (spec.columns or {}).get(plan.baseline, "") for spec in held.values()]
    columns = _columns([column for name, spec in held.items() for column in spec.source_columns(name)])
    columns -= _columns(baselines)
    keys: set[Key] = {
        ("variable", n) for n, spec in plan.variables.items() if _columns(spec.source_columns(n)) & columns
    }
    for formula in formulas_in_order(plan):
        for name in formula.expression.references:
            kind, target = key = normal(formula.target(plan, name))
            later = name.visit not in ("baseline", plan.baseline)
            if formula.key[0] != "outcome" and later and (key in columns or (kind == "outcome" and target in held)):
                keys.add(formula.key)
    return keys


def undeclared(plan: Plan) -> set[Key]:
    """The rules that read a column which the plan does not describe, and so could not have marked."""
    return {
        formula.key
        for formula in formulas_in_order(plan)
        if formula.key[0] in ("rule", "filter")
        and any(formula.target(plan, name)[0] == "column" for name in formula.expression.references)
    }
