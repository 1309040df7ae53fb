"""Reasons to doubt a horizon's result: values that were borrowed, and a base case that the draws contradict."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from analysis.long_term.engine import Setting, row_weights
from analysis.long_term.inputs import Source
from analysis.results.base import Notice
from analysis.results.economics import Economics
from analysis.results.long_term import AtHorizon, BaseIncrement
from analysis.support.wording import listed

MUCH = 0.1  # of an arm's life-years


def years_in_states(setting: Setting, trace: np.ndarray, cycles: int) -> np.ndarray:
    """Arm × state: the undiscounted years alive."""
    model = setting.model
    living = np.array(list(model.states)) != model.dead
    return trace[..., : cycles + 1] @ row_weights(model, cycles) * living * model.cycle_months / 12


def borrowed_shares(setting: Setting, sources: list[Source], trace: np.ndarray, cycles: int) -> dict[str, float]:
    years = years_in_states(setting, trace, cycles)
    borrowed = np.zeros(years.shape, dtype=bool)
    for source in sources:
        borrowed |= False if source.borrowed is None else source.borrowed
    shares = (years * borrowed).sum(axis=1) / np.maximum(years.sum(axis=1), 1e-300)
    return dict(zip(setting.arms, shares.tolist(), strict=True))


def base_increments(central: np.ndarray, drawn: Economics) -> dict[str, BaseIncrement]:
    """From the base case's cost and effect × arm."""
    gaps = central[:, 1:] - central[:, :1]
    gaps = np.where(np.abs(gaps) <= 1e-12 * np.abs(central[:, :1]), 0, gaps)
    found = {}
    for (arm, mean), (cost, effect) in zip(drawn.increments.items(), gaps.T, strict=True):
        products: dict[Literal["cost", "effect"], float] = {
            "cost": cost * mean.cost.estimate,
            "effect": effect * mean.effect.estimate,
        }
        found[arm] = BaseIncrement(cost=cost, effect=effect, opposite=[key for key, own in products.items() if own < 0])
    return found


def horizon_notices(found: AtHorizon, arms: dict[str, str]) -> Iterator[Notice]:
    if much := [f"{share:.0%} in {arms[arm]}" for arm, share in found.borrowed_share.items() if share > MUCH]:
        text = (
            f"{found.label}: much of the time alive, {listed(much)}, is spent in states that had too few people for a "
            "value of their own and take the mean over all arms, or over all states."
        )
        yield Notice(code="time_in_borrowed_states", text=text)
    for arm, own in found.base_increments.items():
        if own.opposite:
            text = (
                f"{found.label}: the base case and the mean of the draws differ in sign for the incremental "
                f"{listed(own.opposite)} of {arms[arm]}."
            )
            yield Notice(code="signs_differ", text=text)
