"""Labels that the files give, for the measures that the plan does not label itself."""

from typing import TypeVar

from analysis.data.sources import Sources
from analysis.plan.measures import Outcome, Variable
from analysis.plan.schema import Plan

_OF_PARAMETER = ("AVAL", "AVALC", "CNSR")  # ADaM's columns whose meaning is the row's PARAM
_LONGEST = 120

MeasureT = TypeVar("MeasureT", Variable, Outcome)


def _title(sources: Sources, name: str, column: str) -> str:
    for sheet in (table.sheet for table in (*sources.participants, *sources.visits) if column in table.sheet):
        is_value = sheet.spec.in_file(column).upper() in _OF_PARAMETER and len(sheet.positions("PARAM")) == 1
        if is_value and len(parameters := sheet.text("PARAM").cat.categories) == 1:
            return parameters[0]
        # An id of its own may mean something else than the column does, as `male` does of `sex`.
        if name == column and (title := sheet.title(column)):
            return title
    return ""


def with_titles(sources: Sources) -> Plan:
    def labelled(name: str, measure: MeasureT) -> MeasureT:
        title = "" if measure.derive or measure.label != name else _title(sources, name, measure.column or name)
        title = " ".join(title.split())
        return measure.model_copy(update={"label": title}) if 0 < len(title) <= _LONGEST else measure

    plan = sources.plan
    variables = {name: labelled(name, own) for name, own in plan.variables.items()}
    outcomes = {name: labelled(name, own) for name, own in plan.outcomes.items()}
    return plan.model_copy(update={"variables": variables, "outcomes": outcomes})
