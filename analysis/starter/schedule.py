"""Visits and their times, from a long file's codes or from the headers of a wide one."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import pandas as pd

from analysis.data.redcap import event_name
from analysis.starter import words as w
from analysis.starter.column import Column
from analysis.support.codes import NUMBER

# Each with the plan's unit, and how many of that it is.
_UNITS = {
    "min|mins|minutes?": ("days", 1 / 1440),
    "h|hrs?|hours?": ("days", 1 / 24),
    "d|days?|pod": ("days", 1),
    "w|wks?|weeks?": ("weeks", 1),
    "m|mo|mos|mths?|months?": ("months", 1),
    "quarters?": ("months", 3),
    "yrs?|years?": ("years", 1),
}
_ANY_UNIT = "|".join(_UNITS)
_DAYS = {"days": 1, "weeks": 7, "months": 365.25 / 12, "years": 365.25}
_COUNTER = r"t|v|vis|visit|time|wave|fu|follow up|period"
_GLUED = re.compile(r"(pre|post)([a-z]{2,})|([a-z]{2,}?|[a-z](?=bef|aft))(pre|post|base|bl|bef|aft)")
_NOT_GLUED = r"pre(v|s|g|d|t|c|f|m|p)[a-z]{3,}|posture"


@dataclass(frozen=True)
class Moment:
    """When a name says that something was measured."""

    number: float | None  # none for "afterwards"
    unit: str | None = None  # none for a visit that is merely numbered

    @property
    def days(self) -> float:
        return float("inf") if self.number is None else self.number * _DAYS[self.unit or "months"]


BASELINE, AFTERWARDS = Moment(0), Moment(None)


@dataclass(frozen=True)
class Visit:
    id: str
    time: float
    unit: str
    codes: tuple[str, ...] = ()  # in a long file
    label: str | None = None

    @property
    def days(self) -> float:
        return self.time * _DAYS[self.unit]

    def entry(self) -> dict[str, Any]:
        others = [code for code in self.codes if self.id not in (code, _event_id(code))]
        named = {"label": self.label} if self.label and self.label != self.id else {}
        return {"id": self.id, self.unit: round(self.time, 5), **named, **({"codes": others} if others else {})}


def unit_in(name: str) -> tuple[str, float] | None:
    return next((unit for pattern, unit in _UNITS.items() if w.says(name, pattern)), None)


def split_moment(name: str) -> tuple[str, Moment | None]:
    """`pain_6m` is pain at 6 months, and `Prewt` is wt at baseline."""
    text = w.words(name)
    timed = re.search(rf"\b(\d+) ({_ANY_UNIT})\b", text) or re.search(rf"\b({_ANY_UNIT}) (\d+)\b", text)
    if timed and (unit := unit_in(timed[0])):
        number = float(timed[1] if timed[1].isdigit() else timed[2]) * unit[1]
        rest = w.without(text.replace(timed[0], " ", 1), f"{w.LATER}|at|op|pacu|am|pm")
        return rest, Moment(number, unit[0]) if number else BASELINE
    for pattern, moment in ((w.BASELINE, BASELINE), (w.LATER, AFTERWARDS)):
        if w.says(text, pattern) and (moment is BASELINE or not re.search(r"(fu|follow ?up) \d", text)):
            return w.without(text, rf"pre op|post op|follow up|{pattern}|at"), moment
    if (glued := _GLUED.fullmatch(text)) and not re.fullmatch(_NOT_GLUED, text):
        return glued[2] or glued[3], AFTERWARDS if {"post", "aft"} & {glued[1], glued[4]} else BASELINE
    counted = re.search(rf"\b(?:{_COUNTER}) (\d+)\b", text) or re.search(r"\b(\d+)$", text)
    if counted:
        return " ".join((text[: counted.start()] + text[counted.end() :]).split()), Moment(float(counted[1]))
    return text, None


def _event_id(code: str) -> str:
    """REDCap's events are the same visit in every arm."""
    return (event_name(code) or "").replace(" ", "_") or code


def _moment_of(label: str, column: Column) -> Moment | None:
    label = label.replace(",", ".")
    if NUMBER.fullmatch(label):
        unit, size = unit_in(column.name) or unit_in(column.title) or (None, 1)
        return Moment(float(label) * size, unit)
    if w.says(label, r"randomi[sz]\w*|consent"):
        return BASELINE
    return split_moment(label)[1] if not re.search(r"(19|20)\d\d", label) else None


def schedule_of(column: Column, *, has_baseline: bool) -> list[Visit]:
    """`has_baseline` if a column holds the baseline. Otherwise, visits that are numbered from 1 start with it."""
    codes: dict[str, list[str]] = {}
    for code in column.levels:
        codes.setdefault(_event_id(code), []).append(code)
    labels = {name: column.levels[own[0]] if name == own[0] else name for name, own in codes.items()}
    moments = {name: _moment_of(label, column) for name, label in labels.items()}
    for name in [name for name in codes if moments[name] == BASELINE][1:] if column.says("event") else ():
        first = next(own for own in codes if moments[own] == BASELINE)
        codes[first] += codes.pop(name)  # REDCap's enrolment and baseline
        del moments[name]
    known = {name: own for name, own in moments.items() if own}
    times = [own.days for own in known.values()]
    if (
        len(set(times)) < len(moments)
        or min(times) < 0
        or max(filter(lambda own: own < float("inf"), [0, *times])) > 36500
    ):
        in_file = list(dict.fromkeys(map(_event_id, column.codes.dropna())))
        dated = all(re.search(r"\d", name) for name in codes)
        names = sorted(codes, key=lambda name: known[name].days) if len(known) == len(codes) else list(codes)
        names = names if dated or len(known) == len(codes) else [name for name in in_file if name in codes]
        unit, size = unit_in(column.name) or (None, 1)
        start = moments[names[0]] != BASELINE
        known = {name: Moment((at + start) * size, unit) for at, name in enumerate(names)}
    visits = timed_visits(known, has_baseline=has_baseline)
    return [replace(own, codes=tuple(codes[own.id]), label=labels[own.id]) for own in visits]


def by_the_clock(visits: list[Visit], column: Column, clock: Column) -> list[Visit]:
    """Visits that are merely numbered take the median of the times at which they were made."""
    if unit_in(column.name) or any(unit_in(own.label or "") for own in visits):
        return visits
    unit, size = unit_in(clock.name) or ("days" if clock.says(r"\w*days?|ady") else "months", 1)
    medians = [pd.Series(clock.numbers[column.codes.isin(own.codes)]).median() for own in visits]
    times = [round(median * size, 0 if unit == "days" else 1) for median in medians]
    if not (times[0] >= 0 and all(before < after for before, after in pairwise(times))):
        return visits
    return [replace(own, time=float(time), unit=unit) for own, time in zip(visits, times, strict=True)]


def timed_visits(moments: dict[str, Moment], *, has_baseline: bool) -> list[Visit]:
    ordered = sorted(moments.items(), key=lambda pair: pair[1].days)
    units = [own.unit for _, own in ordered if own.unit]
    usual = units[0] if 2 * len(units) >= len(ordered) - 1 and units else None
    from_one = not units and not has_baseline and ordered[0][1].number == 1
    visits: list[Visit] = []
    for name, own in ordered:
        if own.number is None:
            visits.append(Visit(name, visits[-1].time + 1 if visits else 1, visits[-1].unit if visits else "months"))
        else:
            visits.append(Visit(name, own.number - from_one, own.unit or usual or "months"))
    return sorted(visits, key=lambda own: own.days)
