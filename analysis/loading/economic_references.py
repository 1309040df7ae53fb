"""Checks the names in the costing, the economic evaluation and the long-term model."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from analysis.loading.checker import Checker
from analysis.long_term.engine import BUILT_IN
from analysis.plan.document import Path
from analysis.plan.economics import Effect, Quantity
from analysis.plan.long_term import REST, LongTerm, Parameter
from analysis.plan.wedge import CONDITIONS
from analysis.support.codes import NUMBER, canonical
from analysis.support.expressions import parse
from analysis.support.problems import Problem


def _behind(formulas: list[str], parameters: dict[str, Parameter]) -> set[str]:
    """The names that these formulas use, directly or through other formulas."""
    found, waiting = set[str](), list(formulas)
    while waiting:
        new = set(parse(waiting.pop(), "number").names) - found
        found |= new
        waiting += [text for name in new if name in parameters and (text := parameters[name].formula)]
    return found


class EconomicChecker(Checker):
    def problems(self) -> Iterator[Problem]:
        plan, economics = self.plan, self.plan.economics
        for key in ("perspectives", "effects") if economics else ():
            for name, quantity in getattr(economics, key).items():
                yield from self.quantity(("economics", key, name), quantity)
        if economics:
            yield from self.among(
                ("economics", "subgroups"), [own.variable for own in economics.subgroups], plan.variables, "variable"
            )
            further = list(economics.effects)[1:]
            yield from self.among(("economics", "co_primary"), economics.co_primary, further, "further effect")
            if not plan.costing and any(own.categories for own in economics.perspectives.values()):
                yield self.document.problem(("economics", "perspectives"), "`categories` needs `costing`", "Add it.")
        for name, outcome in plan.outcomes.items():
            if outcome.cost_of and not plan.costing:
                yield self.document.problem(("outcomes", name, "cost_of"), "there are no unit costs", "Add `costing`.")
            if outcome.cost_of and name in plan.cost_outcomes():
                yield self.document.problem(
                    ("outcomes", name), "a `sum_of` would count it again", "Use `categories` there."
                )
        for table in plan.costing.use if plan.costing else ():
            yield from self.visits(("costing", "use"), table.visits)
        for name, scenario in plan.scenarios.items():
            path = ("scenarios", name)
            areas = [key for key, own in economics.effects.items() if own.area_under] if economics else []
            yield from self.among((*path, "effects"), scenario.effects, areas, "effect with `area_under`")
            yield from self.among(
                (*path, "effects"), [own.area_under for own in scenario.effects.values()], plan.outcomes, "outcome"
            )
            yield from self.among(
                (*path, "parameters"),
                scenario.parameters,
                plan.long_term.parameters if plan.long_term else (),
                "parameter",
            )
            if (scenario.unit_costs or scenario.device_life) and not plan.costing:
                yield self.document.problem(path, "there are no unit costs to change", "Add `costing`.")
            if plan.long_term and scenario.parameters:
                yield from self.parameters(path, plan.long_term, plan.long_term.parameters | scenario.parameters)
        if plan.long_term:
            yield from self.long_term(("long_term",), plan.long_term)

    def quantity(self, path: Path, quantity: Quantity) -> Iterator[Problem]:
        yield from self.among(path, [quantity.outcome], self.plan.outcomes, "outcome")
        yield from self.visits((*path, "over"), quantity.over)
        yield from self.covariates((*path, "adjust"), quantity.adjust)
        if quantity.column and "baseline" in quantity.adjust:
            remedy = "Declare the baseline's column as a variable and adjust for that."
            yield self.document.problem((*path, "adjust"), "a ready-made total has no baseline", remedy)
        if isinstance(quantity, Effect):
            yield from self.visits((*path, "at"), [quantity.at])
            if quantity.change_in and not quantity.better:
                yield from self.directed(path, [quantity.change_in])

    def long_term(self, path: Path, model: LongTerm) -> Iterator[Problem]:
        plan = self.plan
        by_state = [
            own
            for own in (model.start, model.hazard_ratios, model.costs, model.utilities, model.transitions, model.rates)
            if isinstance(own, dict)
        ]
        rows = [row for row in (*model.transitions.values(), *model.rates.values()) if isinstance(row, dict)]
        moves = [code for own in model.on_transition for code in (*own.target, *(own.source or ()))]
        yield from self.among(
            path, [model.dead, *moves, *(code for own in (*by_state, *rows) for code in own)], model.states, "state"
        )
        for key in ("costs", "utilities"):
            if isinstance(own := getattr(model, key), dict) and (
                lacking := [code for code in model.states if code not in (*own, model.dead)]
            ):
                yield self.document.problem(
                    (*path, key),
                    f"there is no value for {', '.join(lacking)}",
                    "Give each living state one, 0 included.",
                )
        if any(list(row.values()).count(REST) > 1 for row in rows):
            yield self.document.problem((*path, "transitions"), "a row has `rest` twice", "Keep one.")
        yield from self.among((*path, "state_outcome"), [model.state_outcome], plan.outcomes, "outcome")
        yield from self.among(
            (*path, "age"),
            [model.age if model.age and not NUMBER.fullmatch(model.age) else None],
            self.numbers,
            "numeric variable",
        )
        normal = [
            name for name, own in model.parameters.items() if own.se and own.distribution in ("normal", "lognormal")
        ]
        yield from self.among(
            (*path, "correlations"),
            [name for own in model.correlations for name in own.between],
            normal,
            "normal parameter",
        )
        if not plan.economics and not (model.currency and model.thresholds):
            yield self.document.problem(path, "without `economics`, it needs `currency` and `thresholds`", "Add them.")
        if model.uses_trial and not plan.data.files():
            yield self.document.problem(path, "it needs `data` for what it takes from the trial", "Add it.")
        if model.weights and any(parse(text, "number").names for _, text in model.weights):
            yield self.document.problem((*path, "weights"), "a weight is a number, such as 4/3", "Remove the names.")
        yield from self.parameters(path, model, model.parameters)

    def window(self, path: Path, ends: tuple[str, str] | None) -> Iterator[Problem]:
        schedule = self.plan.schedule
        yield from self.visits(path, list(ends or ()))
        if ends and set(ends) <= schedule.keys() and schedule[ends[0]].month >= schedule[ends[1]].month:
            yield self.document.problem(path, "it must end after it starts", "Give the earlier visit first.")

    def parameters(self, path: Path, model: LongTerm, parameters: dict[str, Parameter]) -> Iterator[Problem]:
        plan = self.plan
        rows = {
            name: own.counts or model.states
            for name, own in parameters.items()
            if own.counts or own.trial == "transitions"
        }
        known = [
            *BUILT_IN,
            *(name for name in parameters if name not in rows),
            *(f"{name}.{to}" for name, own in rows.items() for to in own),
        ]
        yield from self.among(
            (*path, "transitions"),
            [row for row in model.transitions.values() if isinstance(row, str)],
            rows,
            "Dirichlet parameter",
        )
        for text in [*model.formulas(), *(own.formula for own in parameters.values() if own.formula)]:
            for reference in parse(text, "number").references:
                yield from self.among(path, [reference.name], known, "parameter")
                codes = [canonical(code) for code in (plan.arms.levels if plan.arms else CONDITIONS)]
                if reference.name == "arm" and (
                    reference.use != "code" or any(canonical(own) not in codes for own in reference.compared_with)
                ):
                    yield self.document.problem(
                        path, "`arm` can only be compared with an arm's code", "Correct the formula.", found=text
                    )
        recurring = _behind([model.costs] if isinstance(model.costs, str) else [*model.costs.values()], parameters)
        for name, own in parameters.items():
            place = (*path, "parameters", name)
            suitable = [
                key
                for key, outcome in plan.outcomes.items()
                if bool(outcome.time) == (own.trial == "survival" and own.leaving is None)
            ]
            yield from self.among(place, [own.outcome], suitable, "suitable outcome")
            yield from self.among(
                place,
                [own.perspective],
                [key for key, p in plan.economics.perspectives.items() if not p.column] if plan.economics else (),
                "perspective with costs by visit",
            )
            yield from self.among(place, own.counts or (), model.states, "state")
            yield from self.visits(place, own.at)
            yield from self.window((*place, "window"), own.window)
            pooled = [code for group in own.pool.values() for code in group]
            yield from self.among(
                (*place, "pool"), pooled, [c for c in model.states if c != model.dead], "living state"
            )
            if own.one_off and name in recurring:
                cause = "`costs` would charge this one-off cost every year"
                yield self.document.problem((*place, "one_off"), cause, "Charge it under `paid_once`.")
            if name in BUILT_IN or ((own.by_state or own.trial == "transitions") and not model.state_outcome):
                yield self.document.problem(
                    place, "this id is reserved, or it needs `state_outcome`", "Rename it, or add that."
                )
        try:
            TopologicalSorter(
                {name: parse(own.formula, "number").names for name, own in parameters.items() if own.formula}
            ).prepare()
        except CycleError as error:
            yield self.document.problem(
                (*path, "parameters", error.args[1][0]), "it depends on itself", "Break the circle."
            )
