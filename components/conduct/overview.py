"""The overview's parts."""

from collections.abc import Mapping
from typing import Any

from analysis.results.base import Selection
from analysis.results.outline import Outline
from analysis.support.wording import people
from components.kit.numbers import day
from components.kit.panels import Line, Table

_GROUPS = {"arm": "Arms", "sequence": "Sequences", "stratum": "Order drawn within"}


def design_table(outline: Outline, selection: Selection, provenance: Mapping[str, Any]) -> Table:
    design = "Parallel groups" if outline.design == "parallel" else outline.design.replace("_", " ").capitalize()
    control = outline.reference if outline.view != "coded" else None
    arms = "; ".join(label + (" (control)" if arm == control else "") for arm, label in outline.arms.items())
    visits = list(outline.visits.values())
    facts = {
        "About": outline.description,
        "Design": f"{design}, randomised by {'cluster' if outline.clustered else 'person'}; {people(outline.n)}",
        _GROUPS[outline.group_name]: arms if outline.view != "pooled" else "",
        "Treatments": "; ".join(outline.conditions.values()) if outline.design == "crossover" else "",
        "Visits": ", ".join(visits if len(visits) <= 12 else [*visits[:3], "…", visits[-1]]),
        "Status": outline.status.capitalize(),
        "Data cut": day(outline.data_cut) if outline.data_cut else "",
        "Population": outline.populations[selection.population],
        "Scenario": outline.scenarios[selection.scenario],
    }
    source = "Plan {plan_hash:.12}, data {data_hash:.12}, seed {seed}, Equipoise {version}.".format(**provenance)
    return Table(
        title="The trial and this selection",
        columns=["Item", "Value"],
        lines=[Line([item, value]) for item, value in facts.items() if value],
        words=frozenset({0, 1}),
        notes=[source],
        warnings=outline.warnings,
    )


def departures_table(outline: Outline) -> Table | None:
    if not any(own.change for own in outline.departures):
        return None
    return Table(
        title="Departures from the published plan",
        columns=["Section", "What is done", "Why"],
        lines=[Line([own.section, own.change, own.reason]) for own in outline.departures],
        words=frozenset({0, 1, 2}),
        notes=[outline.published_plan] if outline.published_plan else [],
    )


def readings_table(outline: Outline) -> Table | None:
    if not outline.readings:
        return None
    return Table(
        title="Where the published plan is silent or unclear",
        columns=["How it is read"],
        lines=[Line([text]) for text in outline.readings],
        words=frozenset({0}),
        folded=True,
    )
