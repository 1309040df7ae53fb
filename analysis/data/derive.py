"""Works out what the plan defines by formula: derived variables, derived outcomes and rules."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Literal

import pandas as pd

from analysis.data.records import levels_of
from analysis.plan.document import Path
from analysis.plan.measures import Outcome, Variable
from analysis.plan.schema import ONCE, RULE_OWNERS, Plan
from analysis.support.codes import canonical
from analysis.support.expressions import Expression, Reference, UndefinedError, Use, parse
from analysis.trial.trial import Trial

Kind = Literal["variable", "outcome", "rule", "filter", "amount", "column"]
Key = tuple[Kind, str]

_USE: dict[str, Use] = {"categorical": "code", "binary": "flag"}


@dataclass(frozen=True)
class Formula:
    key: Key
    path: Path
    expression: Expression

    @property
    def by_visit(self) -> bool:
        """Whether it is worked out at each visit, from that visit's columns."""
        return self.key[0] in ("outcome", "filter", "amount")

    def target(self, plan: Plan, reference: Reference) -> Key:
        """What a name means here. In a measure's own formula, its id is the column of that name."""
        name = reference.name
        variable, outcome = (
            name in known and self.key != (kind, name)
            for kind, known in (("variable", plan.variables), ("outcome", plan.outcomes))
        )
        if outcome and (reference.visit or not variable):
            return "outcome", name
        return ("variable" if variable else "column"), name


class FormulaError(Exception):
    def __init__(self, path: Path, cause: str, remedy: str, found: str | None = None) -> None:
        self.path, self.cause, self.remedy, self.found = path, cause, remedy, found


def _formulas(plan: Plan) -> Iterator[Formula]:
    measures: dict[Kind, dict[str, Variable] | dict[str, Outcome]]
    measures = {"variable": plan.variables, "outcome": plan.outcomes}
    for kind, entries in measures.items():
        for name, measure in entries.items():
            if measure.derive:
                path = (f"{kind}s", name, "derive")
                try:
                    yield Formula((kind, name), path, parse(measure.derive, _USE.get(measure.kind, "number")))
                except ValueError as error:
                    raise FormulaError(path, str(error), "Correct the formula or the type.") from None
    for section in RULE_OWNERS:
        for name, owner in getattr(plan, section).items():
            yield from (Formula(("rule", rule), (section, name), parse(rule)) for rule in owner.rules())
    for name, analysis in plan.analyses.items():
        if analysis.where:
            yield Formula(("filter", analysis.where), ("analyses", name, "where"), parse(analysis.where))
    if plan.costing:
        yield from (Formula(("filter", rule), ("costing",), parse(rule)) for rule in plan.costing.conditions())
        yield from (Formula(("amount", text), ("costing",), parse(text, "number")) for text in plan.costing.amounts())
    if plan.long_term:
        yield from (Formula(("rule", rule), ("long_term", "male"), parse(rule)) for rule in plan.long_term.rules())


def formulas_in_order(plan: Plan) -> list[Formula]:
    """Each formula after those that it draws on."""
    formulas = {formula.key: formula for formula in _formulas(plan)}
    graph = {key: [f.target(plan, name) for name in f.expression.references] for key, f in formulas.items()}
    try:
        return [formulas[key] for key in TopologicalSorter(graph).static_order() if key in formulas]
    except CycleError as error:
        raise FormulaError(formulas[error.args[1][0]].path, "it depends on itself", "Break the circle.") from None


def derive(trial: Trial) -> Trial:
    trial = replace(
        trial,
        variables=trial.variables.copy(),
        outcomes=dict(trial.outcomes),
        levels=dict(trial.levels),
        rules=trial.rules.copy(),
        filters={},
        amounts={},
    )
    plan = trial.plan
    for formula in formulas_in_order(plan):
        kind, name = formula.key
        if kind == "rule":
            trial.rules[name] = _as_flag(_evaluate(trial, formula))
        elif kind == "filter":
            visits = _visits_drawn_on(trial, formula)
            trial.filters[name] = pd.DataFrame({at: _as_flag(_evaluate(trial, formula, at)) for at in visits})
        elif kind == "amount":
            visits = _visits_drawn_on(trial, formula)
            trial.amounts[name] = pd.DataFrame({at: _evaluate(trial, formula, at).astype(float) for at in visits})
        elif kind == "variable":
            trial.variables[name] = _typed(_evaluate(trial, formula), plan.variables[name], formula)
            if plan.variables[name].type == "categorical":
                trial.levels[name] = levels_of(trial.variables[name], plan.variables[name].levels)
        else:
            trial.outcomes[name] = _derived_outcome(trial, formula, plan.outcomes[name])
    return replace(
        trial, returned={name: trial.outcomes[name].notna() for name in plan.outcomes if name in trial.outcomes}
    )


def _visits_drawn_on(trial: Trial, formula: Formula) -> list[str]:
    drawn_on = [_values(trial, formula, name) for name in formula.expression.references if name.visit is None]
    frames = [values for values in drawn_on if isinstance(values, pd.DataFrame)]
    return [visit for visit in trial.plan.schedule if any(visit in frame for frame in frames)] or [ONCE]


def _derived_outcome(trial: Trial, formula: Formula, outcome: Outcome) -> pd.DataFrame:
    visits = [visit for visit in trial.plan.schedule if visit in (outcome.visits or ())] or _visits_drawn_on(
        trial, formula
    )
    frame = pd.DataFrame({at: _typed(_evaluate(trial, formula, at), outcome, formula) for at in visits})
    return frame if outcome.visits else with_values(frame)


def with_values(frame: pd.DataFrame) -> pd.DataFrame:
    """The visits at which anybody has a value."""
    held = frame.notna().any()
    return frame.loc[:, held] if held.any() else frame


def _values(trial: Trial, formula: Formula, reference: Reference) -> pd.Series | pd.DataFrame:
    kind, name = formula.target(trial.plan, reference)
    if kind == "variable":
        return trial.variables[name]
    if kind == "outcome":
        if trial.plan.outcomes[name].cost_of:
            raise FormulaError(formula.path, f"{name!r} is priced after every formula", "Use the quantities behind it.")
        return trial.outcomes[name]
    if name in trial.visit_columns and (reference.visit or formula.by_visit or name not in trial.columns):
        return trial.visit_columns[name]
    return trial.columns[name]


def _lookup(trial: Trial, formula: Formula, at: str | None) -> Callable[[str, str | None], pd.Series]:
    def lookup(name: str, visit: str | None) -> pd.Series:
        values = _values(trial, formula, Reference(name, visit, "code"))
        if isinstance(values, pd.Series):
            if visit:
                raise FormulaError(formula.path, f"{name!r} has one value a person", "Remove the visit after it.")
            return values
        if visit is None and ONCE in values:
            return values[ONCE]
        if visit is None and at in trial.plan.schedule:
            return values.reindex(columns=[at])[at]
        visit = trial.plan.baseline if visit == "baseline" else visit
        if visit not in values:
            remedy = f"Name one of its visits, as in {name}[{values.columns[-1]}]."
            raise FormulaError(formula.path, f"{name!r} is recorded by visit", remedy)
        return values[visit]

    return lookup


def _evaluate(trial: Trial, formula: Formula, at: str | None = None) -> pd.Series:
    lookup = _lookup(trial, formula, at)
    for reference in formula.expression.references:
        _check_use(trial, formula, reference, lookup(reference.name, reference.visit))
    try:
        return formula.expression.evaluate(lookup, trial.people)
    except UndefinedError as error:
        cause = "it has no answer for some people, as with log(0) or a division by 0"
        ids = ", ".join(map(str, error.rows[:5]))
        remedy = "Say what to use then, as in `log(x) if x > 0 else 0`."
        raise FormulaError(formula.path, cause, remedy, f"{len(error.rows)}, such as id {ids}") from None


def _check_use(trial: Trial, formula: Formula, reference: Reference, values: pd.Series) -> None:
    """A comparison that can never hold is a slip, and would silently empty a population."""
    plan, name = trial.plan, reference.name
    kind, _ = formula.target(plan, reference)
    levels = plan.variables[name].levels if kind == "variable" and values.dtype == object else None
    levels = plan.codes_in(name) if kind == "column" and name in plan.allocation_columns() else levels
    found = trial.levels.get(name, {}) if kind == "variable" else {}
    for literal in reference.compared_with:
        if canonical(literal) in {*map(canonical, found.values())} - {*map(canonical, found)}:
            remedy = "Use its code, or list the labels as its `levels`."
            raise FormulaError(formula.path, f"{name!r} is compared with a label", remedy, canonical(literal))
        if levels and canonical(literal) not in map(canonical, levels):
            remedy = "Use one of its codes, not a label."
            raise FormulaError(formula.path, f"{name!r} has no such level", remedy, canonical(literal))
        if isinstance(literal, str) and values.dtype != object and values.notna().any():
            raise FormulaError(formula.path, f"{name!r} is a number, or yes/no", "Compare it with a number.", literal)
    if reference.use != "code" and pd.to_numeric(values, errors="coerce").count() < values.count():
        raise FormulaError(formula.path, f"{name!r} holds text, not numbers", "Compare it with `==` or `in`.")


def _as_flag(values: pd.Series) -> pd.Series:
    return (values.astype(float) != 0).astype(float).mask(values.isna())


def _typed(values: pd.Series, measure: Variable | Outcome, formula: Formula) -> pd.Series:
    if measure.kind == "binary":
        return _as_flag(values)
    if measure.type != "categorical":
        values = values.astype(float)
        if measure.type == "count" and ((values < 0) | (values % 1 > 0)).any():
            raise FormulaError(formula.path, "it gives a value that is not a count", "Make the type continuous.")
        if isinstance(measure, Outcome) and measure.scores and not values.dropna().isin(measure.scores.values()).all():
            remedy = "Add it. Levels that are words are numbered from 1."
            raise FormulaError(formula.path, "it gives a number that is not among `levels`", remedy)
        return values
    codes = values.map(lambda value: value if isinstance(value, str) else canonical(value), na_action="ignore")
    if measure.levels:
        known = {canonical(code): code for code in measure.levels}
        if strays := sorted(set(map(canonical, codes.dropna())) - set(known)):
            raise FormulaError(formula.path, "it gives a code that is not among `levels`", "Add it.", strays[0])
        codes = codes.map(lambda code: known[canonical(code)], na_action="ignore")
    return codes.astype(object)
