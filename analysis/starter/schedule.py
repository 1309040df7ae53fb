"""Visits and their times, from a long file's codes or from the headers of a wide one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import pandas as pd

from analysis.data.redcap import event_name
from analysis.files.spellings import date_with
from analysis.starter import words as w
from analysis.starter.column import Column
from analysis.starter.moments import BASELINE, DAYS, Moment, split_moment, unit_in
from analysis.support.codes import NUMBER


@dataclass(frozen=True)
class Visit:
    id: str
    time: float
    unit: str
    codes: tuple[str, ...] = ()  # in a long file
    label: str | None = None
    is_placed: bool = False  # nothing states its time

    @property
    def days(self) -> float:
        return self.time * DAYS[self.unit]

    def entry(self) -> dict[str, Any]:
        others = [code for code in self.codes if self.id not in (code, visit_id(code))]
        named = {"label": self.label} if self.label and self.label != self.id else {}
        return {"id": self.id, self.unit: round(self.time, 5), **named, **({"codes": others} if others else {})}


def visit_id(code: str) -> str:
    """REDCap's events are the same visit in every arm."""
    return (event_name(code) or "").replace(" ", "_") or code


def _moment_of(label: str, column: Column) -> Moment | None:
    if NUMBER.fullmatch(label.replace(",", ".")):
        unit, size = unit_in(column.name) or unit_in(column.title) or (None, 1)
        number, word = float(label.replace(",", ".")), "follow_up" * column.says("follow ?up|fu")
        return None if number > 1900 else Moment(number * size, unit, word) if number else BASELINE
    if re.search(r"(19|20)\d\d", label):
        return None
    moment = split_moment(label.removesuffix("_b"))[1]  # REDCap's second event of a name is no baseline
    return BASELINE if w.says(label, r"randomi[sz]\w*") and not (moment and moment.is_later) else moment


def _labels(column: Column) -> dict[str, str]:
    """By each visit's id, in the order of the file's rows."""
    codes = column.codes.dropna().unique()
    return {
        visit_id(code): column.levels.get(code, code) if visit_id(code) == code else visit_id(code) for code in codes
    }


def run_in(column: Column) -> list[str]:
    """The codes of visits before the baseline, where there is a baseline too."""
    moments = {name: own for name, label in _labels(column).items() if (own := _moment_of(label, column))}
    starts = [name for name, own in moments.items() if own == BASELINE]
    early = {name for name, own in moments.items() if own.days < 0}
    if not starts and not any(own.unit and 0 < own.days <= 1 for own in moments.values()):
        early -= {max(early, key=lambda name: moments[name].days, default="")}  # the last of them serves as one
    return [code for code in column.levels if visit_id(code) in early]


def schedule_of(column: Column, *, has_baseline: bool) -> list[Visit]:
    """`has_baseline` if a column holds the baseline. Otherwise, visits that are numbered from 1 start with it."""
    labels = _labels(column)
    codes = {name: [code for code in column.levels if visit_id(code) == name] for name in labels}
    moments = {name: _moment_of(label, column) for name, label in labels.items()}
    starts = [name for name, own in moments.items() if own and own.days <= 0]
    for name in starts[:-1]:  # such as REDCap's enrolment and baseline
        codes[starts[-1]] += codes.pop(name)
        del moments[name]
    moments |= dict.fromkeys(starts[-1:], BASELINE)
    if not any(moments.values()):
        moments = dict(_by_the_calendar(labels, column))
    visits = timed_visits(moments, has_baseline=has_baseline)
    return [replace(own, codes=tuple(codes[own.id]), label=labels[own.id]) for own in visits]


def _by_the_calendar(labels: dict[str, str], column: Column) -> dict[str, Moment]:
    """Periods such as Jan 2023 or 2016Q1, or else visits in the order of their numbers or of the file."""
    days = {
        name: next(filter(None, (date_with(own, "day_first") for own in (label, f"1 {label}", f"{label}-01"))), None)
        for name, label in labels.items()
    }
    if all(days.values()):
        months = {name: 12 * day.year + day.month + (day.day - 1) / 31 for name, day in days.items() if day}
        return {name: Moment(round(own - min(months.values()) + 1, 2), "months") for name, own in months.items()}
    in_order = list(column.levels) if all(re.search(r"\d", name) for name in labels) else list(labels)
    unit, size = unit_in(column.name) or (None, 1)
    return {name: Moment(at * size, unit) for at, name in enumerate(dict.fromkeys(map(visit_id, in_order)), start=1)}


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


def timed_visits(moments: Mapping[str, Moment | None], *, has_baseline: bool) -> list[Visit]:
    """One whose name gives no time, or the same as another's, is put between its neighbours or after the last."""
    known, latest = dict[str, float](), 0.0
    for name, own in moments.items():
        known[name] = latest = own.days if own else latest + 1e-7
    ordered = {name: moments[name] for name in sorted(known, key=known.__getitem__)}
    numbered = {name: own for name, own in ordered.items() if own and own.number is not None}
    units = [own.unit for own in numbered.values() if own.unit]
    usual = units[0] if units and 2 * len(units) >= len(numbered) - 1 else "months"
    times = {name: Visit(name, own.number or 0, own.unit or usual) for name, own in numbered.items()}
    first, *later = [*numbered.values()] or [BASELINE]
    if not has_baseline and first.number == 1 and not first.is_later and not units:
        times = {name: replace(own, time=own.time - 1) for name, own in times.items()}
    elif not has_baseline and first.unit == "days" and first.number == 1 and later and later[0].days >= 7:
        times[next(iter(numbered))] = Visit(next(iter(numbered)), 0, "days")  # day 1 is often the first day
    visits: list[Visit] = []
    for name in ordered:
        last = visits[-1] if visits else Visit("", 0, usual)
        if name in times and (not visits or times[name].days > last.days):
            visits.append(times[name])
        else:
            following = next((own.days for own in times.values() if own.days > last.days), None)
            step = (following - last.days) / 2 / DAYS[last.unit] if following else 1
            visits.append(Visit(name, last.time + step, last.unit, is_placed=True))
    return visits
