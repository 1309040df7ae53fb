"""How people were allocated and recruited, and what the committee that watches over it may see."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.plan.base import Day, Levels, Name, Names, Positive, Section, Share

Probability = Annotated[float, Field(gt=0, lt=1)]


class Arms(Section):
    column: str = ""
    """The column of the randomised allocation; needed unless the plan has no data. In a crossover, it holds each
    period's treatment, or with `sequences` each person's sequence."""
    levels: Annotated[Levels, Field(min_length=2)]
    """The arms' codes with their labels."""
    control: Name
    """The code of the arm that the others are compared with."""
    ratio: dict[Name, Positive] | None = None
    """The allocation ratio by code, such as `{control: 1, drug: 2}`; equal if left out."""
    sequences: dict[Name, Annotated[list[Name], Field(min_length=2)]] | None = None
    """For a crossover: each sequence's code with its treatments in order, such as `{AB: [A, B], BA: [B, A]}`."""

    @model_validator(mode="after")
    def _codes_are_arms(self) -> Self:
        if self.control not in self.levels:
            raise ValueError("`control` must be one of the codes under `levels`")
        if self.ratio and self.ratio.keys() != self.levels.keys():
            raise ValueError("`ratio` must have a number for each code under `levels`")
        if self.sequences and {code for own in self.sequences.values() for code in own} != self.levels.keys():
            raise ValueError("the treatments under `sequences` must be the codes under `levels`")
        return self

    @property
    def shares(self) -> tuple[float, ...]:
        order = sorted(self.levels, key=lambda code: code != self.control)
        return tuple(self.ratio[code] if self.ratio else 1 for code in order)


class Recruitment(Section):
    date: Name
    """The column of the date of randomisation."""
    site: Name | None = None
    """The variable that holds the site."""
    target: dict[Day, Annotated[int, Field(ge=0)]] = {}
    """The number to have been randomised by each date; straight lines join them."""
    opening: dict[Name, Day] = {}
    """The date on which each site opened, or is to open, for the forecast; that of its first person if left out."""

    @model_validator(mode="after")
    def _target_rises(self) -> Self:
        numbers = [self.target[day] for day in sorted(self.target)]
        if numbers != sorted(numbers) or len(numbers) == 1:
            raise ValueError("`target` is cumulative: give two dates or more, starting with 0 when recruitment opens")
        return self


class SampleSize(Section):
    """A calculation that compares two arms, or a stepped wedge's two conditions."""

    label: str = ""
    """What tells it from the plan's other calculations."""
    outcome: Name | None = None
    """The outcome that it is for, whose figures at its last visit stand beside it; the primary one if left out."""
    difference: Positive | None = None
    """The difference in means to detect."""
    sd: Positive | None = None
    """The assumed standard deviation."""
    risks: tuple[Probability, Probability] | None = None
    """For a binary outcome, the assumed risks under control and treatment."""
    power: Annotated[float, Field(ge=0.5, lt=1)]
    """The power, such as 0.9."""
    alpha: Probability = 0.05
    """The two-sided significance level."""
    correlation: Share = 0
    """The assumed correlation between baseline and follow-up, where the analysis adjusts for baseline."""
    within_person: Share | None = None
    """For a stepped wedge of people who are each measured in every period: the correlation of their measures."""
    design_effect: Positive = 1
    """The factor for clustering."""
    attrition: Share = 0
    """The share expected to give no primary outcome."""
    distribution: Literal["normal", "t"] = "normal"
    """The normal approximation, or the noncentral t."""
    stated: Annotated[int, Field(gt=0)] | None = None
    """The total that the protocol states."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.require_one("difference", "risks")
        if bool(self.difference) != bool(self.sd):
            raise ValueError("`difference` and `sd` go together")
        if self.within_person is not None and (self.risks or self.correlation or self.distribution == "t"):
            raise ValueError("`within_person` is for a difference in means, by the normal approximation alone")
        if self.risks and (self.risks[0] == self.risks[1] or self.distribution == "t"):
            raise ValueError("the two risks must differ, and they use the normal approximation")
        return self


class Committee(Section):
    outcomes: Names = []
    """The outcomes that the closed session sees by coded arm; none if left out."""


class Reporting(Section):
    """The plan's own rules for writing summaries."""

    mean_decimals: Annotated[int, Field(ge=0, le=4)] | None = None
    """Decimals for means and medians, beyond those of the data."""
    sd_decimals: Annotated[int, Field(ge=0, le=4)] | None = None
    """Decimals for standard deviations, beyond those of the data."""
    percent_of_zero: bool = True
    """`false` gives a count of 0 no percentage."""
