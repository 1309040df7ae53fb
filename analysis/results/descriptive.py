"""Summaries without comparisons."""

from typing import Literal

from analysis.results.base import Count, Number, Reported, Result


class Summary(Result):
    n: int
    missing: int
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
    summary: Literal["mean", "median", "range", "binary", "categorical"]
    decimals: int
    levels: dict[str, str]
    overall: Summary
    arms: dict[str, Summary]


class Baseline(Reported):
    n_by_arm: dict[str, int]
    variables: dict[str, Row]
    outcomes: dict[str, Row]


class Course(Result):
    """One outcome at each of its visits."""

    label: str
    unit: str | None
    group: str | None
    better: Literal["higher", "lower"] | None
    months: dict[str, float]
    visits: dict[str, Row]


class Outcomes(Reported):
    n_by_arm: dict[str, int]
    courses: dict[str, Course]
