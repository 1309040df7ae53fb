"""Resource use and its prices."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.plan.base import Name, Names, Number, OneOrMore, Positive, Rule, Section
from analysis.plan.files import File, PersonFile


class UseFile(PersonFile):
    """One row for each resource that a person used since the visit before."""

    visit: Name
    """The column that holds the visit's id."""
    item: Name = "item"
    """The column that names the resource. A row with none says that nothing was used."""
    quantity: Name = "quantity"
    """The column of quantities; an empty one is missing."""
    visits: Names | None = None
    """The visits that it covers; those in the file if left out."""
    returned: Rule | None = None
    """The rule for the record being complete at a visit, so that an absent row means none used. If left out, it is
    complete where the person has any row. Write `true` for records that cover everyone."""
    of: Name | None = None
    """Whose use it is, if not the participant's, such as `carer`. The participant's death then does not end it."""


class Absenteeism(Section):
    days: Number
    """Working days of sick leave."""
    hours_a_day: Number
    """The hours in a working day."""
    days_a_week: Number = "5"
    """The working days in a week."""
    friction_days: Positive | None = None
    """The friction period, in calendar days: a spell costs nothing beyond it."""
    continues: Rule | None = None
    """The rule for the leave continuing the spell of the visit before; never if left out."""


class Presenteeism(Section):
    days: Number
    """Days at work while affected."""
    efficiency: Number
    """Efficiency on those days, from 0 to 10."""
    hours_a_day: Number
    """The hours in a working day."""


class Resource(Section):
    """A resource in wide data, under its item's name in the unit costs. A bare formula is short for `{quantity: …}`."""

    quantity: Number | None = None
    """The column, or a formula, of the amount used since the visit before."""
    absenteeism: Absenteeism | None = None
    """Hours of paid work lost by a patient or a carer."""
    presenteeism: Presenteeism | None = None
    """Hours lost at work: days × (10 − efficiency) / 10 × hours a day."""
    per_contact: dict[Name, Number] | None = None
    """For travel and time: the amount that each contact with these earlier resources takes."""
    if_unanswered: Literal["missing", "mean"] = "missing"
    """For `per_contact`: what the amount for a contact is where a person gave none. `mean` is of those who did."""
    asked_if: Rule | None = None
    """The routing: where this is false, an empty answer is 0 and not missing."""
    ceiling: Positive | None = None
    """The most that a reported amount can be."""
    weekly: bool = False
    """The amount is for a typical week, and is multiplied by the weeks since the visit before."""
    priced_as: Name | None = None
    """Another item whose unit cost it takes, such as a wage or a paid carer's hour."""
    price_share: Annotated[float, Field(ge=0)] = 1
    """The share of that unit cost, such as 0.35 for leisure time."""
    form: Name = "questionnaire"
    """The form that it is collected on. Where there are many items, those of one form are imputed together."""
    of: Name | None = None
    """Whose use it is, if not the participant's, such as `carer`. The participant's death then does not end it."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.require_one("quantity", "absenteeism", "presenteeism", "per_contact")
        if self.if_unanswered == "mean" and not self.per_contact:
            raise ValueError("`if_unanswered` goes with `per_contact`")
        return self

    def amounts(self) -> list[str]:
        parts: list[tuple[str, object]] = [*(self.absenteeism or ()), *(self.presenteeism or ())]
        named = [value for key, value in parts if isinstance(value, str) and key != "continues"]
        return [*filter(None, [self.quantity]), *named, *(self.per_contact or {}).values()]

    def conditions(self) -> list[str]:
        return list(filter(None, (self.asked_if, self.absenteeism.continues if self.absenteeism else None)))


class Costing(Section):
    unit_costs: File
    """A table with the columns `item`, `category` and `cost`, and optionally `label`, `unit`, `year`, `source` and
    `life`, the years over which a device is depreciated."""
    price_year: int | None = None
    """The year whose prices are reported."""
    price_index: dict[int, Positive] = {}
    """The price index of each year."""
    baseline_recall_months: Positive | None = None
    """The time that a `weekly` amount at baseline stands for; as long as its first follow-up interval if left out."""
    depreciation: Literal["from_use", "whole_horizon"] = "from_use"
    """Charge a device for the time from its interval to the horizon, or for the whole horizon whenever it was used."""
    use: Annotated[list[UseFile], OneOrMore] = []
    """Long tables of resource use."""
    resources: dict[
        Name, Annotated[Resource, BeforeValidator(lambda v: {"quantity": v} if isinstance(v, str) else v)]
    ] = {}
    """Resources in the visit tables' own columns."""

    def amounts(self) -> list[str]:
        return [formula for resource in self.resources.values() for formula in resource.amounts()]

    def conditions(self) -> list[str]:
        returned = [table.returned for table in self.use if table.returned]
        return [*returned, *(rule for resource in self.resources.values() for rule in resource.conditions())]
