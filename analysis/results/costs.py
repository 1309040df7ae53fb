"""Resource use, costs and what the economic result depends on."""

from typing import Any, Literal

from pydantic import RootModel

from analysis.results.base import Interval, Number, Reported, Result
from analysis.results.descriptive import Row
from analysis.results.economics import Basis, Economics, MissingDataPair, Valuation
from analysis.results.missing import Imputation


class Assumption(Result):
    label: str
    unit: str
    planned: Number
    category: str | None = None


class Assumptions(Result):
    currency: str
    offered: dict[str, Assumption]
    scenario: dict[str, Any]  # the changes, as a scenario for the plan


class UnitCost(Result):
    label: str
    category: str
    unit: str | None
    listed: Number
    year: int | None
    price: float  # in the price year's money
    life: Number
    source: str | None


class Means(Result):
    """Of those for whom it is known, with bootstrap limits."""

    n: dict[str, int]
    arms: dict[str, Interval]
    sd: dict[str, Number]
    differences: dict[str, Interval]
    p: dict[str, Number] = {}


class Answers(Result):
    """Over people and visits, of those alive and due."""

    used: int
    none: int
    skipped: int
    missing: int
    capped: int


class ItemCosts(Result):
    unit_cost: UnitCost
    use: Means
    cost: Means
    answers: Answers


class Outlier(Result):
    person: str | None  # in the unblinded view alone
    arm: str
    cost: float
    largest: str  # the category


class Costs(Reported):
    currency: str
    price_year: int | None
    depreciation: Literal["from_use", "whole_horizon"] = "from_use"
    items: dict[str, ItemCosts]
    categories: dict[str, Means]
    totals: dict[str, Means]  # by perspective
    included: list[str]  # the categories of the chosen perspective
    outliers: list[Outlier]  # among the observed costs
    imputation: Imputation | None = None
    basis: Basis
    missing_data_pair: MissingDataPair | None = None


class Utilities(Reported):
    instruments: dict[str, dict[str, Row]]  # by the effect's label: utility at each visit, then the QALYs
    differences: dict[str, Means]
    basis: Basis
    valuations: dict[str, Valuation]  # by outcome: every utility in the plan


class Swing(Result):
    label: str
    settings: tuple[str, str]
    values: tuple[float, float]


class Tornado(Reported):
    """Each arm's incremental net benefit as one input at a time moves between two settings."""

    currency: str
    unit: str
    threshold: float
    base: dict[str, float]
    swings: dict[str, list[Swing]]


class EconomicSubgroups(RootModel[dict[str, dict[str, Economics]]], frozen=True):
    """By the subgroup's label, then the level's."""


class BreakEvenPrice(Result):
    """Of one arm against the control. A price is null where none from zero up would do."""

    pays: Literal["below", "above", "unmoved"]  # on which side of the price the arm has the higher net benefit
    at: dict[str, float | None]  # by the plan's thresholds
    ahead: dict[str, bool]  # whether it has that at the item's present price
    curve: list[float | None]
    exact: bool  # the cost increment is a straight line in the price


class BreakEven(Reported):
    """The price of one item at which the incremental net benefit is zero."""

    items: dict[str, str] = {}  # the labels of those that could be chosen
    item: str | None = None
    unit: str | None = None
    price: float = 0
    currency: str = ""  # of the price, which no scenario converts
    thresholds: list[float] = []  # of the curves
    arms: dict[str, BreakEvenPrice] = {}
    unavailable: str | None = None
