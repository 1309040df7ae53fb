"""Which pairs of a population and a scenario are worth setting side by side."""

from collections.abc import Callable, Hashable

from analysis.plan.schema import Plan
from analysis.plan.selections import Scenario

Pair = tuple[str, str]  # a population and a scenario


def offered(plan: Plan) -> list[Pair]:
    return [
        (population, name)
        for population in plan.populations
        for name, scenario in plan.scenarios.items()
        if population in (scenario.populations or [population])
    ]


def distinct(plan: Plan, essence: Callable[[Scenario], Hashable], *, randomised: bool = False) -> list[Pair]:
    """In each population, the first scenario of each essence: all of a scenario that can move the result."""
    found: dict[tuple[str, Hashable], Pair] = {}
    for name, key in offered(plan):
        population, scenario = plan.populations[name], plan.scenarios[key]
        if population.cohort == "randomised" or not randomised:
            applied = scenario if population.impute else scenario.without_filling()
            found.setdefault((name, essence(applied)), (name, key))
    return list(found.values())
