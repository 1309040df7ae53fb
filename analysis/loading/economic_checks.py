"""Checks of the costing and the long-term model that need the data."""

from collections.abc import Iterator
from contextlib import suppress

from analysis.long_term.engine import Engine
from analysis.long_term.inputs import stated_sources
from analysis.long_term.setting import cycles_in, setting_of, starting_age
from analysis.long_term.size import REMEDY, demands_of
from analysis.plan.document import Document
from analysis.plan.idle.long_term import parameters_of
from analysis.plan.long_term import LongTerm
from analysis.plan.selections import Scenario
from analysis.support.problems import NotEstimableError, Problem, nearest
from analysis.support.work_limits import first_excess
from analysis.trial.prices import prices_in_use
from analysis.trial.trial import Trial
from analysis.trial.use import resource_use


def economic_faults(trial: Trial, document: Document) -> Iterator[Problem]:
    plan = trial.plan
    for name, scenario in plan.scenarios.items():
        for person in (person for person in scenario.exclude if person not in trial.people):
            yield document.problem(
                ("scenarios", name, "exclude"), "this person is not in the trial", "Correct the id.", found=person
            )
    if plan.costing:
        yield from _resources(trial, document)
        yield from _priced_outcomes(trial, document)
    if plan.long_term:
        yield from _long_term(trial, document)


def _resources(trial: Trial, document: Document) -> Iterator[Problem]:
    assert trial.plan.costing
    use, priced = resource_use(trial), trial.tables["unit_costs"].index
    for item, resource in trial.plan.costing.resources.items():
        path, amounts = ("costing", "resources", item), use[item].amounts
        for contact in resource.per_contact or ():
            if contact not in priced or contact in list(use)[list(use).index(item) :]:
                yield document.problem(
                    path, f"{contact!r} is not an earlier resource", f"{nearest(contact, use)}List it first."
                )
        if amounts.columns.empty and not resource.per_contact:
            yield document.problem(path, "it is not recorded by visit", "Use a visit table's column, or a long table.")
        if len(negative := amounts.index[(amounts < 0).any(axis="columns")]):
            yield document.problem(path, "it is negative for somebody", "Mend the data.", found=f"id {negative[0]}")


def _priced_outcomes(trial: Trial, document: Document) -> Iterator[Problem]:
    recorded = list(prices_in_use(trial, Scenario())["category"].unique())
    for name, outcome in trial.plan.outcomes.items():
        for category in (own for own in outcome.cost_of or () if own not in recorded):
            remedy = f"{nearest(category, recorded)}Use a category of the unit costs whose use is recorded."
            yield document.problem(("outcomes", name, "cost_of"), f"no use is recorded under {category!r}", remedy)


def _longest(trial: Trial, model: LongTerm) -> int:
    age = starting_age(trial, model)
    return max(cycles_in(model, own.years or (own.to_age or 0) - age) for own in model.horizons.values())


def _oversized(trial: Trial, model: LongTerm, document: Document) -> Problem | None:
    with suppress(NotEstimableError, ValueError):  # a horizon that cannot be used, or an age that nobody has
        cycles = _longest(trial, model)
        for changes in ({}, *(scenario.parameters for scenario in trial.plan.scenarios.values())):
            if excess := first_excess(demands_of(model, model.parameters | changes, len(trial.conditions), cycles)):
                return document.problem(("long_term",), str(excess[0]), REMEDY, found=f"{excess[1]:,.0f}")
    return None


def _one_off_items(trial: Trial, document: Document) -> Iterator[Problem]:
    plan = trial.plan
    category = trial.tables["unit_costs"]["category"].to_dict() if plan.costing else {}
    for path, parameter in parameters_of(plan):
        if plan.economics and parameter.perspective:
            counted = plan.economics.perspectives[parameter.perspective].categories or ()
            for item in (item for item in parameter.one_off if category.get(item) not in counted):
                cause = f"the perspective counts no item {item!r}"
                yield document.problem((*path, "one_off"), cause, f"{nearest(item, category)}Use one that it counts.")


def _long_term(trial: Trial, document: Document) -> Iterator[Problem]:
    """A model that needs nothing of the arms is run once now, so that a row which does not add up is refused early."""
    model = trial.plan.long_term
    assert model
    if model.state_outcome:
        states = trial.outcomes[model.state_outcome]
        if (states.notna() & ~states.isin(range(1, len(model.states) + 1))).any(axis=None):
            yield document.problem(
                ("long_term", "state_outcome"),
                "it has a value that is no state's number",
                f"Use 1 to {len(model.states)}.",
            )
            return
    items = trial.tables["unit_costs"].index if trial.plan.costing else ()
    for name, parameter in model.parameters.items():
        for item in (item for item in parameter.without if item not in items):
            yield document.problem(
                ("long_term", "parameters", name), f"there is no item {item!r}", "Use one from the unit costs."
            )
    yield from _one_off_items(trial, document)
    if oversized := _oversized(trial, model, document):
        yield oversized
    elif not any(parameter.trial for parameter in model.parameters.values()):
        try:
            cycles = _longest(trial, model)
            base = {
                name: own for source in stated_sources(model, model.parameters, 0) for name, own in source.base.items()
            }
            Engine(setting_of(trial, model, model.parameters, cycles), base).run()
        except NotEstimableError as error:
            yield document.problem(
                ("long_term", "transitions"), str(error).rstrip("."), "Mend it; `rest` takes what is left of a row."
            )
