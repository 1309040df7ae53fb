"""Questionnaires that are scored from their items."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.plan.base import Name, Names, Section
from analysis.plan.files import File


class WeightsFile(File):
    """A tariff with one row for each level of each dimension."""

    dimension: Name = "dimension"
    """The column that names the dimension; `items` follow the order in which they first appear."""
    level: Name = "level"
    """The column of levels."""
    weight: Name = "weight"
    """The column of weights, which are added up."""


class StatesFile(File):
    """A tariff with one row for each state, written as digits such as 21345."""

    state: Name = "state"
    """The column of states."""
    value: Name = "value"
    """The column of their values."""


class ChoicesFile(File):
    """A discrete choice experiment, with one row for each alternative of each task."""

    respondent: Name = "id"
    """The column that identifies who chose."""
    task: Name = "task"
    """The column that identifies the task."""
    chosen: Name = "chosen"
    """A yes/no column: whether this alternative was preferred."""
    dimensions: Names
    """The columns of the alternative's levels, in the items' order."""


class Questionnaire(Section):
    """Its scores become columns: its id for the main score, and `id.subscale` for the others."""

    instrument: Name
    """The scoring rule: see the table of instruments."""
    items: Names
    """The items' columns in order, or one pattern such as `pdq_{item}`. For wide data, put `{visit}` in them."""
    missing: Names = []
    """Codes that mean an unanswered item, such as 9."""
    value_set: Name | None = None
    """For EQ-5D: the value set."""
    weights: WeightsFile | None = None
    """For `tariff`: a file of weights."""
    states: StatesFile | None = None
    """For `tariff`: a file of state values."""
    choices: ChoicesFile | None = None
    """For `tariff`: a choice experiment to estimate the weights from."""
    name: Name | None = None
    """For `tariff`: the instrument's name, such as ICECAP-A, for the table of utilities' sources."""
    source: Name | None = None
    """For `tariff`: where its values come from, for the same table."""
    start: float = 0
    """For `weights`: the constant that they are added to."""
    count: Annotated[int, Field(ge=1, le=1000)] | None = None
    """For `sum` and `mean` with a pattern: the number of items."""
    range: tuple[int, int] | None = None
    """For `sum` and `mean`: an item's lowest and highest answer."""
    reverse: Names = []
    """For `sum` and `mean`: the items that run the other way, by number from 1."""
    allow_missing: Annotated[int, Field(ge=0)] = 0
    """For `sum` and `mean`: how many items may be missing. A sum is then prorated."""
    rescale: tuple[float, float] | None = None
    """For `sum` and `mean`: the scores for all-lowest and all-highest answers, such as [0, 100]."""
    maximum: Annotated[int, Field(json_schema_extra={"enum": [22, 30]})] = 30
    """For MoCA: 30, or 22 for the remote form."""
    education: Name | None = None
    """For MoCA: the column of years of education."""
    parts: list[Literal["1", "2", "3", "4"]] = ["1", "2", "3", "4"]
    """For MDS-UPDRS: the parts that were collected."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.allow_one("weights", "states", "choices")
        if self.maximum not in (22, 30):
            raise ValueError("`maximum` is 22 or 30")
        if self.range and self.range[0] >= self.range[1]:
            raise ValueError("write the lowest answer first in `range`")
        return self

    @property
    def tariff(self) -> WeightsFile | StatesFile | ChoicesFile | None:
        return self.weights or self.states or self.choices

    @property
    def patterned(self) -> bool:
        return len(self.items) == 1 and "{item}" in self.items[0]
