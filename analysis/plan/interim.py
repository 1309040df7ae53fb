"""A stopping rule, for a data monitoring committee's guidance."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.plan.base import Name, Positive, Section

Family = Literal["obrien_fleming", "pocock", "hwang_shih_decani", "power"]
Size = Annotated[int, Field(gt=0, le=10**7)]
Gamma = Annotated[float, Field(ge=-40, le=40)]
Rho = Annotated[float, Field(gt=0, le=20)]


def _check_parameters(rule: "Boundary | Futility") -> None:
    for key, family in (("gamma", "hwang_shih_decani"), ("rho", "power")):
        if (getattr(rule, key) is not None) != (rule.spending == family):
            raise ValueError(f"`{key}` and `spending: {family}` go together")


class Boundary(Section):
    spending: Family | Literal["haybittle_peto"]
    """How alpha is spent over the looks."""
    alpha: Annotated[float, Field(ge=1e-6, le=0.25)] = 0.025
    """The error on this side, over all the looks."""
    gamma: Gamma | None = None
    """For `hwang_shih_decani`: −4 is much like O'Brien and Fleming's, and 1 like Pocock's."""
    rho: Rho | None = None
    """For `power`: the share spent is the information fraction to this power."""
    z: Annotated[float, Field(ge=2, le=10)] = 3
    """For `haybittle_peto`: the boundary at each look before the last."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _check_parameters(self)
        if "z" in self.model_fields_set and self.spending != "haybittle_peto":
            raise ValueError("`z` is for `spending: haybittle_peto`")
        return self


class Futility(Section):
    """It is never binding, so it changes no other boundary."""

    spending: Family | None = None
    """How beta, which is one less the design's power, is spent over the looks."""
    gamma: Gamma | None = None
    """For `hwang_shih_decani`."""
    rho: Rho | None = None
    """For `power`."""
    conditional_power: Annotated[float, Field(gt=0, le=0.5)] | None = None
    """Or the conditional power, under the current trend, below which going on is futile."""
    z: Annotated[float, Field(ge=-3, le=1.5)] | None = None
    """Or the statistic below which it is."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(own is not None for own in (self.spending, self.conditional_power, self.z)) != 1:
            raise ValueError("give one of `spending`, `conditional_power` and `z`")
        _check_parameters(self)
        return self


class Interim(Section):
    analysis: Name | None = None
    """The analysis that is monitored; the primary one if left out. The closed session sees its outcome."""
    planned: Size
    """The people with the outcome at the final look; for a time to an event, the events."""
    earlier_looks: Annotated[list[Size], Field(max_length=50)] = []
    """The same number at each earlier look. Released cuts count as looks without being listed."""
    final: bool = False
    """`true` makes this look the last, though the planned number has not been reached."""
    efficacy: Boundary
    """The boundary for benefit."""
    harm: Boundary | None = None
    """The boundary for harm; the mirror image of that for benefit if left out."""
    futility: Futility | None = None
    """A boundary for futility."""
    power: Annotated[float, Field(ge=0.5, lt=1)] | None = None
    """The design's power at the planned number; that of `sample_size` if left out."""
    drift: Annotated[Positive, Field(le=10)] | None = None
    """The statistic that the design expects at the planned number; that of a single look with its power if left out."""
    illustration: bool = False
    """`true` says on every page that this rule is not the trial's own."""

    @model_validator(mode="after")
    def _looks_rise(self) -> Self:
        if (looks := [*self.earlier_looks, self.planned]) != sorted(set(looks)):
            raise ValueError("`earlier_looks` must rise, and stay below `planned`")
        return self
