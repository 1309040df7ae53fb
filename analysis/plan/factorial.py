"""A factorial trial: its arms are the combinations of its factors' levels."""

from collections.abc import Mapping
from itertools import combinations, product
from math import prod
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from analysis.plan.base import Labelled, Levels, Name
from analysis.plan.design import Arms

MOST_ARMS = 16


class Factor(Labelled):
    column: Name
    """The column of this factor's randomised allocation."""
    levels: Annotated[Levels, Field(min_length=2)]
    """Its codes with their labels."""
    control: Name
    """The code of the level that the others are compared with."""

    @model_validator(mode="after")
    def _control_is_a_level(self) -> Self:
        if self.control not in self.levels:
            raise ValueError("`control` must be one of the codes under `levels`")
        return self


Factors = Mapping[str, Factor]


class FactorEffect(NamedTuple):
    factor: str
    label: str
    against: str
    weights: dict[str, float]  # by arm: its level less the control, averaged over the other factors' levels


def arm_code(levels: tuple[str, ...]) -> str:
    return "+".join(levels)


def levels_by_arm(factors: Factors) -> dict[str, dict[str, str]]:
    each = product(*(own.levels for own in factors.values()))
    return {arm_code(levels): dict(zip(factors, levels, strict=True)) for levels in each}


def _label(factors: Factors, name: str, level: str) -> str:
    """With its factor, where that alone tells it from another's level, as with Yes and No."""
    labels = [label for own in factors.values() for label in own.levels.values()]
    own = factors[name].levels[level]
    return own if len(set(labels)) == len(labels) else f"{factors[name].label} {own}"


def arms_of(factors: Factors) -> Arms:
    count = prod(len(own.levels) for own in factors.values())
    if len(factors) < 2 or count > MOST_ARMS or len({own.column for own in factors.values()}) < len(factors):
        raise ValueError(f"give two factors or more, each with its own column, and up to {MOST_ARMS} combinations")
    if len(arms := levels_by_arm(factors)) < count:
        raise ValueError("the factors' codes are joined by `+`, and two combinations would then be alike")
    return Arms(
        column=next(iter(factors.values())).column,
        levels={code: " + ".join(_label(factors, *pair) for pair in own.items()) for code, own in arms.items()},
        control=arm_code(tuple(own.control for own in factors.values())),
    )


def factor_effects(factors: Factors) -> dict[str, FactorEffect]:
    """Keyed by the factor's id; or, for a factor of three levels or more, as `dose=high`."""
    arms, found = levels_by_arm(factors), {}
    for name, factor in factors.items():
        for level in (code for code in factor.levels if code != factor.control):
            sign, share = {level: 1, factor.control: -1}, len(factor.levels) / len(arms)
            weights = {code: sign[own[name]] * share for code, own in arms.items() if own[name] in sign}
            key = name if len(factor.levels) == 2 else f"{name}={level}"
            label, against = (_label(factors, name, code) for code in sign)
            found[key] = FactorEffect(name, label, against, weights)
    return found


def interactions(factors: Factors) -> dict[str, tuple[str, dict[str, float]]]:
    """Of each two factors: a label, and the weights that give one's effect with the other less its effect without."""
    found, arms = {}, len(levels_by_arm(factors))
    for (one, first), (other, second) in combinations(factor_effects(factors).items(), 2):
        if first.factor != second.factor:
            shared = (code for code in first.weights if code in second.weights)
            weights = {code: arms * first.weights[code] * second.weights[code] for code in shared}
            found[f"{one}:{other}"] = (f"{first.label} with {second.label}", weights)
    return found
