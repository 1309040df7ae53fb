"""Comparisons between arms."""

from typing import Literal

from pydantic import RootModel

from analysis.results.base import Interval, Number, Reported

Measure = Literal["mean_difference", "risk_difference", "odds_ratio", "rate_ratio", "hazard_ratio"]


class Effect(Interval):
    """An arm against the reference. For a ratio, `se` is on the log scale; `df` is absent for a normal reference."""

    se: Number
    df: Number = None
    p: Number = None


class Comparison(Reported):
    label: str
    outcome: str
    outcome_label: str
    unit: str | None
    better: Literal["higher", "lower"] | None
    decimals: int
    sd: Number  # of the response over all arms, to put different outcomes on one axis
    role: Literal["primary", "sensitivity", "secondary"]
    model: str
    measure: Measure
    response: Literal["value", "change"]
    visit: str | None
    visit_label: str
    n_by_arm: dict[str, int]
    effects: dict[str, Effect] = {}  # by arm, at `visit`
    by_visit: dict[str, dict[str, Effect]] = {}
    unavailable: str | None = None  # why there is no estimate


class Comparisons(RootModel[dict[str, Comparison]], frozen=True):
    pass
