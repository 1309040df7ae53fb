"""A stepped wedge: who was under the intervention when, and how that enters a model."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from analysis.plan.base import Labelled, Levels, Name, Names, Positive, Range, Section

CONDITIONS = ("control", "intervention")

Months = Annotated[float, Field(ge=0)]
ByStratum = Months | dict[Name, Months]


class Ramp(Section):
    lag_months: ByStratum = 0.0
    """Months from the start until the effect begins: one number, or one for each stratum."""
    plateau_months: ByStratum = 0.0
    """Months over which the effect then grows in a straight line to its full size, which is what is reported."""
    per_months: Months = 0.0
    """Report a slope for this many months on treatment. With neither this nor a plateau, the effect is a step."""


class Timing(Ramp):
    """An analysis's keys replace those under `sequences`, and a scenario's replace both."""

    as_planned: bool = False
    """Take exposure from `schedule`, by intention to treat, whatever was delivered."""
    skip_transition: bool = False
    """Leave out the periods that overlap a person's transition."""

    def changed_by(self, other: "Timing | None") -> "Timing":
        return self.model_copy(update=other.model_dump(exclude_unset=True)) if other else self


class Term(Labelled, Ramp):
    """Another exposure in the same model."""

    start: Name | None = None
    """The column of the date on which it starts, empty for never; the intervention's start if left out."""
    until: Name | None = None
    """The column of the date on which it ends."""


class Phase(Section):
    """An exposed observation belongs to the first phase that it fits. An empty one takes all that are left."""

    periods: Names | None = None
    """The periods that it covers."""
    months_on: Range | None = None
    """The months on treatment that it covers: above the first, up to the second."""


class Sequences(Section):
    """Exposure comes from `start` if it is given, else from `exposure`, else from `schedule`."""

    column: Name
    """The column of the randomised sequence; with `order`, of the stratum within which the order was drawn."""
    levels: Levels | None = None
    """The sequences' codes with their labels; those in the data if left out."""
    schedule: dict[Name, Name] | None = None
    """As planned: each sequence's first period under the intervention."""
    exposure: Name | None = None
    """The visits table's column that is 0 under control and 1 under the intervention, or a fraction between."""
    start: Name | None = None
    """The column of the date on which each person started; empty for those who never did."""
    order: Name | None = None
    """With `start`, where people and not sequences were put in order: the column of each one's place, from 1."""
    measured_on: Name | None = None
    """With `start`: the visits table's column of dates. Time on treatment is taken then, except for a diary."""
    labels: tuple[str, str] = ("Control", "Intervention")
    """The names of the two conditions. Their codes are `control` and `intervention`."""
    stratum: Name | None = None
    """The categorical variable that lags and plateaus may differ by."""
    transition_months: ByStratum = 0.0
    """The length of the transition, or training, that follows the start."""
    transition_until: Name | None = None
    """Or the column of the date on which it ended; empty for not yet."""
    timing: Timing = Timing()
    """How the effect follows from the start."""

    @model_validator(mode="after")
    def _has_exposure(self) -> Self:
        self.allow_one("exposure", "start")
        if not self.given("schedule", "exposure", "start"):
            raise ValueError("say who was exposed when: give `schedule`, `exposure` or `start`")
        if self.given("order", "measured_on") and not self.start:
            raise ValueError("`order` and `measured_on` need each person's `start`")
        self.allow_one("order", "schedule")
        if self.transition_until and self.transition_months:
            raise ValueError("give only one of transition_months and transition_until")
        return self


class Rate(Section):
    outcome: Name
    """The outcome to divide by, such as the days recorded."""
    times: Positive = 1
    """The multiplier: 28 for a rate over 28 days, or 100 for a percentage."""
    unit: str | None = None
    """The rate's unit; worded from the other two if left out."""
