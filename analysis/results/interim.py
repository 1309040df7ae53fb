"""Where a trial stands against its stopping rule. Frozen cuts store this, so a new field needs a default."""

from typing import Literal

from analysis.results.base import Interval, Number, Reported, Result
from analysis.results.effects import Measure

Verdict = Literal["efficacy", "harm", "futility", "none"]


class Look(Result):
    """Its boundaries are on the scale of a normal deviate, and are absent where nothing could cross them."""

    count: int
    information: float
    efficacy: Number
    harm: Number
    futility: Number


class Taken(Result):
    """The looks that have been taken. Their boundaries stand, whatever becomes of the plan."""

    looks: list[Look] = []
    was_final: bool = False


class ConditionalPower(Result):
    """The chance of crossing the final boundary for efficacy, with no look before it."""

    design: Number
    trend: float
    null: float
    predictive: float  # averaged over what the data say of the effect, from a flat prior


class Reading(Result):
    """One arm against the control; in the coded view, against an arm that may be the control."""

    arm: str
    control: str
    z: Number  # the estimate over its standard error, positive where it favours `arm`
    deviate: float  # the normal deviate with the same p-value, which is what meets the boundaries
    verdict: Verdict
    repeated: Interval | None
    power: ConditionalPower | None


class Interim(Reported):
    outcome: str
    outcome_label: str
    counted: Literal["people", "events"]
    count: int
    planned: int
    information: float
    is_final: bool
    illustration: bool
    # The pooled view has none of the rest, and the coded view has no `z`.
    z: Number = None  # of the first arm that is compared
    boundary: Number = None
    final_boundary: Number = None
    looks: list[Look] = []  # the earlier ones, this one and the final one
    this_look: int = 0  # its place among those
    readings: list[Reading] = []
    measure: Measure | None = None
    unit: str | None = None
    decimals: int = 1
    repeated_level: Number = None  # over all the looks
    unavailable: str | None = None
