"""Idle keys in the economic evaluation and the costing."""

from collections.abc import Iterator

from analysis.plan.costing import Costing
from analysis.plan.economics import Economics
from analysis.plan.idle.keys import REMOVE, Idle, dates_deaths, ends_in_first_year, idle, numbered, records_deaths
from analysis.plan.schema import Plan

_NO_DEATHS = "the plan records no deaths"


def in_economics(plan: Plan) -> Iterator[Idle]:
    if plan.economics:
        yield from _economics(plan, plan.economics)
    if plan.costing:
        yield from _costing(plan, plan.costing)


def _economics(plan: Plan, economics: Economics) -> Iterator[Idle]:
    perspectives = economics.perspectives.values()
    priced, ready_made = any(own.categories for own in perspectives), all(own.column for own in perspectives)
    undiscounted = ready_made and not any(own.area_under for own in economics.effects.values())
    yield from idle(
        ("economics",),
        economics,
        ("unrecorded_before_death", not dates_deaths(plan), "the plan has no times of death", "Add `death`."),
        ("unrecorded_before_death", ready_made, "every cost is a ready-made total", REMOVE),
        ("periods_after_death", not plan.sequences, "only a stepped wedge is analysed by period", REMOVE),
        ("periods_after_death", not records_deaths(plan), _NO_DEATHS, "Add `death`, or remove it."),
        ("subgroups_if_imbalanced", plan.sequences, "a stepped wedge has no arms to be out of balance", REMOVE),
    )
    yield from idle(
        ("economics", "one_way"),
        economics.one_way,
        ("unit_costs device_life", not priced, "no perspective counts priced resources", REMOVE),
        ("discount", undiscounted, "neither the costs nor the effects are spread over time", REMOVE),
        ("discount", ends_in_first_year(plan), "the first year is not discounted", REMOVE),
    )
    for name, effect in economics.effects.items():
        yield from idle(
            ("economics", "effects", name),
            effect,
            ("interpolation less_baseline before_death", not effect.area_under, "it goes with `area_under`", REMOVE),
            ("before_death", not dates_deaths(plan), "the plan has no times of death", "Add `death`."),
        )


def _costing(plan: Plan, costing: Costing) -> Iterator[Idle]:
    if not plan.economics:
        yield Idle(("costing",), "the plan has no `economics` to count the costs", "Add that, or remove it.")
    yield from idle(
        ("costing",),
        costing,
        ("price_index", not costing.price_year, "there is no year to bring the prices to", "Add `price_year`."),
    )
    for path, table in numbered(("costing", "use"), costing.use):
        yield from idle(path, table, ("of", not records_deaths(plan), _NO_DEATHS, "Add `death`, or remove it."))
    for name, resource in costing.resources.items():
        path = ("costing", "resources", name)
        yield from idle(path, resource, ("of", not records_deaths(plan), _NO_DEATHS, "Add `death`, or remove it."))
        if leave := resource.absenteeism:
            yield from idle(
                (*path, "absenteeism"),
                leave,
                (
                    "days_a_week continues",
                    not leave.friction_days,
                    "it only tells where a friction period ends",
                    "Add `friction_days`, or remove it.",
                ),
            )
