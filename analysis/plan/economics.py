"""The within-trial economic evaluation."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.plan.analyses import Subgroups
from analysis.plan.base import Labelled, LabelledById, Name, Names, OneOrMore, Positive, Section, Share


def top_of_the_range(thresholds: list[float]) -> float:
    return 2.5 * max(thresholds) or 50_000


class Discount(Section):
    costs: Share = 0
    """The yearly rate for costs, such as 0.035."""
    effects: Share = 0
    """The yearly rate for QALYs."""

    def changed_by(self, other: "Discount | None") -> "Discount":
        """A rate that the other does not name stays as it is."""
        return Discount(**self.model_dump(exclude_unset=True) | (other.model_dump(exclude_unset=True) if other else {}))


class Quantity(Labelled):
    column: Name | None = None
    """A column with each person's total, used as it stands."""
    over: Names | None = None
    """The visits to take in: every follow-up visit for costs, and every visit for QALYs, if left out."""
    adjust: Names = []
    """Variables to adjust for; `baseline` is the outcome's own baseline."""

    @property
    def outcome(self) -> str | None:
        raise NotImplementedError


class Perspective(Quantity):
    sum_of: Name | None = None
    """The outcome that holds the cost since the visit before."""
    categories: Names | None = None
    """The categories of the unit costs that it counts."""
    model: Literal["linear", "gaussian", "poisson", "gamma", "inverse_gaussian"] = "linear"
    """Least squares, or the family of a generalised linear model with recycled predictions."""
    link: Literal["log", "identity", "sqrt"] = "log"
    """The link of a generalised linear model."""
    two_part: bool | None = None
    """Where some costs are zero, model having any cost separately; if left out, for gamma and inverse Gaussian."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.require_one("column", "sum_of", "categories")
        if self.model == "linear" and self.model_fields_set & {"link", "two_part"}:
            raise ValueError("`link` and `two_part` go with a `model` such as gamma")
        self.allow_one("column", "over")
        return self

    @property
    def outcome(self) -> str | None:
        return self.sum_of


class Effect(Quantity):
    area_under: Name | None = None
    """The outcome that holds utility; its area is the QALYs."""
    interpolation: Literal["linear", "backward"] = "linear"
    """Straight lines between visits, or each utility held over the interval that it ends."""
    before_death: Literal["slope", "hold"] = "slope"
    """After the last value of somebody who dies: a straight line to zero, or that value until the death."""
    less_baseline: bool = False
    """Count only the area above each person's baseline utility."""
    change_in: Name | None = None
    """An outcome whose improvement from baseline is the effect."""
    at: Name | None = None
    """The visit for `change_in`; none in a stepped wedge."""
    better: Literal["higher", "lower"] | None = None
    """Which way is better; the outcome's own direction, or higher, if left out."""
    unit: str | None = None
    """What is paid for, as in "per QALY"."""
    thresholds: Annotated[list[Annotated[float, Field(ge=0)]], OneOrMore, Field(min_length=1)]
    """The willingness-to-pay values to report."""
    up_to: Annotated[float, Field(gt=0)] | None = None
    """The top of the slider and the curves; two and a half times the highest threshold if left out."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.require_one("column", "area_under", "change_in")
        if self.at and not self.change_in:
            raise ValueError("`at` goes with `change_in`")
        if self.over and not self.area_under:
            raise ValueError("`over` goes with `area_under`")
        if self.up_to and self.up_to < max(self.thresholds):
            raise ValueError("`up_to` must reach the highest threshold")
        return self

    @property
    def outcome(self) -> str | None:
        return self.area_under or self.change_in

    @property
    def highest(self) -> float:
        return self.up_to or top_of_the_range(self.thresholds)


class OneWay(Section):
    """The ranges of the tornado diagram."""

    unit_costs: Share = 0.2
    """The share by which each category's unit costs fall and rise."""
    discount: tuple[Share, Share] = (0, 0.06)
    """The lowest and highest discount rate."""
    device_life: tuple[Positive, Positive] | None = None
    """The shortest and longest life of devices, in years."""


class Economics(Section):
    currency: Name
    """The currency's code, such as GBP."""
    replicates: Annotated[int, Field(ge=100, le=100_000)] = 2500
    """Bootstrap replicates."""
    interval: Literal["percentile", "bca"] = "percentile"
    """The bootstrap interval to report for the increments."""
    discount: Discount = Discount()
    """Yearly discount rates."""
    unrecorded_before_death: Literal["zero", "missing"] = "zero"
    """What an item with no record counts as, in the interval that holds a death."""
    periods_after_death: Literal["zero", "left_out"] = "zero"
    """In a stepped wedge, whether a period that begins after a death counts, with no cost and no utility."""
    perspectives: Annotated[dict[Name, Perspective], LabelledById, Field(min_length=1)]
    """Whose costs are counted; the first is the default."""
    effects: Annotated[dict[Name, Effect], LabelledById, Field(min_length=1)]
    """The measures of benefit; the first is the default."""

    subgroups: Subgroups = []
    """Each level is evaluated on its own."""
    subgroups_if_imbalanced: Positive | None = None
    """Also evaluate the levels of each baseline measure whose standardised difference between arms exceeds this."""
    co_primary: Names = []
    """Further effects that are primary too. They share the headline, and a report treats each as it does the first."""
    one_way: OneWay = OneWay()
    """The ranges of the tornado diagram."""

    def quantities(self) -> list[Quantity]:
        return [*self.perspectives.values(), *self.effects.values()]
