"""What an analysis asks, beyond whether the arms differ: margins, contrasts, estimands and families of tests."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.plan.base import Labelled, LabelledById, Name, Names, Positive, Range, Rule, Section, Timed

Some = Annotated[Names, Field(min_length=1)]
Strategy = Literal["treatment_policy", "hypothetical", "composite", "while_on_treatment", "principal_stratum"]


class Margin(Section):
    """On the scale of the effect. A risk difference is a share, so ten percentage points are 0.1."""

    non_inferiority: Positive | None = None
    """The most by which the new treatment may be worse: a difference or a ratio. `better` gives its side."""
    equivalence: Range | None = None
    """The lowest and highest effects that count as the same, such as `[0.8, 1.25]`."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.require_one("non_inferiority", "equivalence")
        return self


class Contrast(Labelled):
    """A comparison besides those with the control."""

    arm: Some | None = None
    """An arm's code, or several to be averaged with equal weights."""
    against: Some | None = None
    """The arm, or the arms, that it is compared with."""
    weights: dict[Name, float] | None = None
    """Or a weight for each arm, such as `{placebo: -1, low: 0, high: 1}`. They must add up to zero."""

    @model_validator(mode="after")
    def _is_a_contrast(self) -> Self:
        if self.given("arm", "against", "weights") not in (["arm", "against"], ["weights"]):
            raise ValueError("give both `arm` and `against`, or else `weights`")
        if set(self.arm or ()) & set(self.against or ()):
            raise ValueError("an arm is on both sides")
        if abs(sum(self.by_arm.values())) > 1e-9 or not self.by_arm:
            raise ValueError("the weights must add up to zero, and not all be zero")
        return self

    @property
    def by_arm(self) -> dict[str, float]:
        """The weights that are not zero."""
        if self.weights is not None:
            return {code: weight for code, weight in self.weights.items() if weight}
        sides = ((1, self.arm or []), (-1, self.against or []))
        return {code: sign / len(codes) for sign, codes in sides for code in codes}

    @property
    def pair(self) -> tuple[str, str] | None:
        """The two arms, if it is just one less the other."""
        ordered = sorted(self.by_arm, key=self.by_arm.__getitem__)
        return (ordered[1], ordered[0]) if sorted(self.by_arm.values()) == [-1, 1] else None


class IntercurrentEvent(Labelled):
    """Something after randomisation that changes what the outcome means. A person's earliest one decides."""

    strategy: Strategy
    """What is done about it, in the terms of ICH E9(R1)."""
    when: Rule | None = None
    """The rule for having had it; having a `time` if left out."""
    time: Timed | None = None
    """The variable that holds its time since randomisation. Without one, it comes before every follow-up value."""
    value: Name | None = None
    """For `composite`: the number, or the ordinal level's code, that later values take; the worst if left out."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.time and not self.time.clock:
            raise ValueError("`time` names a variable under its unit, as in `{weeks: rescue_week}`")
        if bool(self.when or self.time) == (self.strategy == "principal_stratum"):
            raise ValueError("give `when`, `time` or both; but neither for `principal_stratum`, which `received` gives")
        if self.value is not None and self.strategy != "composite":
            raise ValueError("only the `composite` strategy has a `value`")
        return self

    @property
    def changes_values(self) -> bool:
        return self.strategy not in ("treatment_policy", "principal_stratum")


class Estimand(Section):
    """The variable and the summary are the analysis's own. Blinded views leave out the words given here."""

    treatment: str = ""
    """The treatments that are compared, in words."""
    population: str = ""
    """Whom the question is about, in words."""
    events: Annotated[dict[Name, IntercurrentEvent], LabelledById] = {}
    """The intercurrent events, each with its strategy."""

    @property
    def variables(self) -> list[str]:
        return [own.time.clock[0] for own in self.events.values() if own.time and own.time.clock]

    def without_prose(self) -> "Estimand":
        events = {
            str(rank): own.model_copy(update={"label": f"Intercurrent event {rank}"})
            for rank, own in enumerate(self.events.values(), start=1)
        }
        return self.model_copy(update={"treatment": "", "population": "", "events": events})


class Family(Labelled):
    """Tests that share one significance level."""

    method: Literal["fixed_order", "holm", "hochberg", "dunnett"]
    """How it is shared. Dunnett's method is for the arms of one regression against their control."""
    tests: Some
    """In order: an analysis's id for all its effects and contrasts, or one of those, as in `primary[high]`."""
    alpha: Annotated[float, Field(gt=0, lt=0.5)] = 0.05
    """The two-sided significance level of the whole family."""

    @property
    def members(self) -> list[tuple[str, str | None]]:
        """Each analysis, with the one effect or contrast that is named."""
        found = ((own, re.fullmatch(r"(.+?)\[(.+)\]", own)) for own in self.tests)
        return [(parts[1].strip(), parts[2].strip()) if parts else (own, None) for own, parts in found]
