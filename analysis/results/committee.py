"""What a committee reviews beside the stopping rule. Frozen cuts store these, so a new field needs a default."""

from datetime import date

from analysis.results.base import Count, Interval, Number, Reported, Result
from analysis.results.descriptive import Course


class Rate(Result):
    """For 100 years at risk."""

    events: int
    rate: Number
    low: Number
    high: Number


class RateRow(Result):
    label: str
    is_term: bool
    arms: dict[str, Rate]


class SeriousEvent(Result):
    """Or a death. Only the coded view has these, and its pseudonyms appear nowhere else."""

    pseudonym: str
    arm: str
    month: Number
    what: str
    details: dict[str, str]  # by heading

    @property
    def identity(self) -> tuple[str, str, float | None]:
        return self.pseudonym, self.what, self.month


class HarmReview(Reported):
    n_by_arm: dict[str, int]
    years: dict[str, float]  # at risk, by arm; empty where the plan does not tell
    rates: list[RateRow]
    worst: dict[str, dict[str, Count]]  # by each person's worst severity in words, then by arm
    first_serious: Course | None
    listing: list[SeriousEvent] | None


class Forecast(Result):
    """Of a number that rises to a target. A date is absent if it is over twenty years away, or never comes."""

    as_of: date
    so_far: int
    target: int
    planned_by: date | None
    chance_in_time: Number
    earliest: date | None
    likeliest: date | None  # the median
    latest: date | None
    path: dict[date, Interval]
    method: str


class SiteMeasure(Result):
    people: Count
    expected: float
    p: float  # of so many or more
    stands_out: bool


class SiteReview(Result):
    label: str
    measures: dict[str, SiteMeasure]


class Lateness(Result):
    label: str
    due: int
    awaited: dict[str, int]  # by how long, in words


class Conduct(Reported):
    recruitment: Forecast | None
    events: Forecast | None
    sites: list[SiteReview]
    lateness: list[Lateness]


class Tally(Result):
    label: str
    arms: dict[str, int]


class Standing(Reported):
    """The counts that one meeting compares with the last."""

    tallies: dict[str, Tally]
    leaving_differs: bool = False  # the interval for some two arms' risks of being lost or withdrawing leaves out zero

    def total(self, key: str) -> int:
        return sum(self.tallies[key].arms.values()) if key in self.tallies else 0
