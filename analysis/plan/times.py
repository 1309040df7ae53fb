"""Times to an event, and lengths of time, in any unit from seconds to years."""

from contextlib import suppress
from typing import Annotated, Self

from pydantic import Field, model_validator

from analysis.plan.base import MONTHS_IN, Name, Names, OneOrMore, Positive, Section
from analysis.support.expressions import Expression, parse

_DAY = MONTHS_IN["days"]
UNITS = {"seconds": _DAY / 86_400, "minutes": _DAY / 1440, "hours": _DAY / 24, **MONTHS_IN}  # in months

Several = Annotated[list[Positive], OneOrMore, Field(min_length=1, max_length=20)]


def in_words(amount: float, unit: str) -> str:
    return f"{amount:,.10g} {unit.removesuffix('s') if amount == 1 else unit}"


class _InOneUnit(Section):
    @model_validator(mode="after")
    def _one_unit(self) -> Self:
        self.require_one(*UNITS)
        return self

    @property
    def unit(self) -> str:
        return self.given(*UNITS)[0]


class Duration(_InOneUnit):
    """A length of time, such as `{years: 2}`."""

    seconds: Positive | None = None
    """In seconds."""
    minutes: Positive | None = None
    """In minutes."""
    hours: Positive | None = None
    """In hours."""
    days: Positive | None = None
    """In days."""
    weeks: Positive | None = None
    """In weeks."""
    months: Positive | None = None
    """In months."""
    years: Positive | None = None
    """In years."""

    def in_unit(self, unit: str) -> float:
        return float(getattr(self, self.unit)) * (UNITS[self.unit] / UNITS[unit])

    def __str__(self) -> str:
        return in_words(getattr(self, self.unit), self.unit)


class StatedTimes(_InOneUnit):
    """Times since randomisation, such as `{years: [1, 5]}`."""

    seconds: Several | None = None
    """In seconds."""
    minutes: Several | None = None
    """In minutes."""
    hours: Several | None = None
    """In hours."""
    days: Several | None = None
    """In days."""
    weeks: Several | None = None
    """In weeks."""
    months: Several | None = None
    """In months."""
    years: Several | None = None
    """In years."""

    def each(self) -> list[Duration]:
        return [Duration(**{self.unit: amount}) for amount in sorted(set(getattr(self, self.unit)))]


class EventTime(Section):
    """The time to the event or to censoring: a column or a formula of columns, under its unit; or two dates."""

    seconds: Name | None = None
    """The seconds since randomisation."""
    minutes: Name | None = None
    """The minutes since randomisation."""
    hours: Name | None = None
    """The hours since randomisation."""
    days: Name | None = None
    """The days since randomisation."""
    weeks: Name | None = None
    """The weeks since randomisation."""
    months: Name | None = None
    """The months since randomisation."""
    years: Name | None = None
    """The years since randomisation."""
    from_date: Name | None = None
    """The column of the date to count whole days from."""
    to_date: Annotated[Names, Field(min_length=1)] | None = None
    """The column of the date to count to. Of several, such as the event's and the last contact's, the first filled."""
    start: Name | None = None
    """For a recurrent event: the column of the time at which each row's risk starts, where there may be gaps."""
    followed: Name | None = None
    """For a recurrent event whose table lists only the events: the column of each person's length of follow-up."""

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        self.require_one(*UNITS, "to_date")
        self.allow_one("start", "followed")
        if bool(self.from_date) != bool(self.to_date):
            raise ValueError("`from_date` and `to_date` go together")
        return self

    @property
    def unit(self) -> str:
        return "days" if self.to_date else self.given(*UNITS)[0]

    @property
    def text(self) -> str:
        """A header or a formula; empty for dates."""
        return getattr(self, self.unit) or ""

    @property
    def formula(self) -> Expression | None:
        """What the text is, unless a file has a header such as `follow-up` that only looks like one."""
        with suppress(ValueError):
            if (found := parse(self.text, "number")).names - {self.text}:
                return found
        return None

    @property
    def columns(self) -> list[str]:
        """All that it may read."""
        named = sorted(self.formula.names) if self.formula else []
        return list(filter(None, [self.text, *named, self.from_date, *(self.to_date or ()), self.start, self.followed]))
