"""Adverse events, deaths and protocol deviations."""

from analysis.results.base import Count, Reported, Result
from analysis.results.effects import Effect


class Occurrence(Result):
    people: Count
    events: int
    limits: tuple[float, float] | None = None  # Wilson's, of an arm's risk


class EventRow(Result):
    label: str
    overall: Occurrence
    arms: dict[str, Occurrence]
    differences: dict[str, Effect]  # in the risk of at least one event
    arms_differ: bool = False  # the interval for some two arms leaves out zero


class Breakdown(Result):
    label: str
    rows: dict[str, EventRow]


class Listing(Result):
    """The one result that names people. Only the unblinded view has it."""

    columns: list[str]
    rows: list[list[str]]


class LeftOut(Result):
    """Those outside the safety population, and what befell them."""

    people: int
    events: int
    serious: int
    seriousness_unknown: int
    deaths: int


class Events(Reported):
    n_by_arm: dict[str, int]
    totals: dict[str, EventRow]
    breakdowns: dict[str, Breakdown]
    listing: Listing | None = None
    population: str | None = None  # of harms: the safety population's label
    left_out: LeftOut | None = None
