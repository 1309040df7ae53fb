"""Summaries without comparisons."""

from typing import Literal

from pydantic import RootModel

from analysis.results.base import Count, Number, Reported, Result


class Summary(Result):
    n: int
    missing: int  # of those alive and due
    died: int = 0
    not_due: int = 0
    mean: Number = None
    sd: Number = None
    median: Number = None
    q1: Number = None
    q3: Number = None
    min: Number = None
    max: Number = None
    low: Number = None  # 95% limits of the mean, or of the percentage with the event
    high: Number = None
    event: Count | None = None
    levels: dict[str, Count] = {}


class Row(Result):
    label: str
    unit: str | None
    summary: Literal["mean", "median", "range", "binary", "categorical", "ordinal"]
    decimals: int
    sd_decimals: int
    levels: dict[str, str]
    scores: dict[str, float] = {}  # of an ordinal outcome's levels, from the lowest
    overall: Summary
    arms: dict[str, Summary]


class Baseline(Reported):
    n_by_arm: dict[str, int]
    variables: dict[str, Row]
    outcomes: dict[str, Row]


class Survival(Result):
    """A curve's value from each month on, with 95% limits. It is a share, except in a mean count of events."""

    months: list[float]
    share: list[float]
    low: list[Number]
    high: list[Number]
    at_risk: list[int]  # at the course's `risk_months`
    median: float | None


class Milestone(Result):
    """A curve's value at a stated time."""

    estimate: float
    low: Number
    high: Number
    at_risk: int


class Course(Result):
    """One outcome at each of its visits."""

    label: str
    unit: str | None
    group: str | None
    better: Literal["higher", "lower"] | None
    months: dict[str, float]
    visits: dict[str, Row]
    risk_months: list[float] = []
    time_unit: str = "months"  # to draw its curves in
    months_in_unit: float = 1
    # By arm. There is a curve of being free of the event or, with competing events, one of the incidence of each kind.
    survival: dict[str, Survival] = {}
    incidence: dict[str, Survival] = {}
    competing_incidence: dict[str, Survival] = {}
    mean_count: dict[str, Survival] = {}  # of a recurrent event, whose `survival` is free of the first
    events: dict[str, int] = {}  # how many of those there were in all
    at_times: dict[str, dict[str, Milestone | None]] = {}  # of `survival` or `incidence`: by time in words, then arm


class Outcomes(Reported):
    n_by_arm: dict[str, int]
    courses: dict[str, Course]


class Correlation(Result):
    label: str
    n: int
    nominal: bool  # a correlation ratio, which has no sign and no interval
    estimate: Number = None
    low: Number = None
    high: Number = None
    p: Number = None


class PlanTable(Reported):
    label: str
    by_arm: bool
    detailed: bool = False
    groups: dict[str, str]  # the columns: the arms, or the levels that it is split by
    n_by_arm: dict[str, int]
    rows: dict[str, Row] = {}
    correlations: dict[str, Correlation] = {}
    listing: dict[str, list[str | float | None]] = {}  # by column, a value for each person


class PlanTables(RootModel[dict[str, PlanTable]], frozen=True):
    pass
