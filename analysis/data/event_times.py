"""Reads the times to events: from a column, a formula or two dates; with competing events; or event after event."""

from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.data.rule_columns import in_a_rule
from analysis.data.sources import Sources
from analysis.files.sheet import Sheet
from analysis.plan.document import Path
from analysis.plan.measures import Outcome
from analysis.plan.schema import ONCE
from analysis.plan.times import UNITS, EventTime
from analysis.support.expressions import Expression, UndefinedError
from analysis.support.problems import nearest
from analysis.trial.spells import COMPETING, EVENT, START, STOP, as_history


class EventTimes(NamedTuple):
    months: pd.DataFrame  # to the first event or to censoring
    histories: dict[str, pd.DataFrame]
    had_any: dict[str, pd.DataFrame]  # of a recurrent event, which is its outcome's value


def read_event_times(sources: Sources) -> EventTimes:
    months, histories, had_any = {}, {}, {}
    for name, outcome in sources.plan.outcomes.items():
        if not (time := outcome.time):
            continue
        if outcome.recurrent:
            histories[name] = history = as_history(_spells(sources, name, outcome, time), sources.people)
            months[name] = history[STOP].where(history[EVENT] == 1).min(axis="columns")
            months[name] = months[name].fillna(history[STOP].max(axis="columns"))
            had_any[name] = history[EVENT].max(axis="columns").to_frame(ONCE)
            continue
        months[name] = _time(sources, time, ("outcomes", name, "time")) * UNITS[time.unit]
        if time.to_date and time.to_date[1:] and not outcome.derive:
            _report_undated_events(sources, name, outcome, time.to_date)
        if outcome.competing:
            parse = partial(sources.cells.events, measure=outcome, competing=True)
            histories[name] = sources.by_person(outcome.column or name, parse, ("outcomes", name)).to_frame(COMPETING)
    return EventTimes(pd.DataFrame(months, index=sources.people), histories, had_any)


def _time(sources: Sources, time: EventTime, path: Path) -> pd.Series:
    if time.from_date and time.to_date:
        return _days_between(sources, time.from_date, time.to_date, path)
    is_header = sources.in_participants(time.text) or sources.in_visits(time.text)
    if time.formula and not is_header:
        return _by_formula(sources, time.formula, path)
    return sources.by_person(time.text, sources.cells.amounts, path)


def _days_between(sources: Sources, first: str, lasts: list[str], path: Path) -> pd.Series:
    def day_numbers(column: str) -> pd.Series:
        return (
            sources.by_person(column, sources.cells.dates, path).map(date.toordinal, na_action="ignore").astype(float)
        )

    before = len(sources.cells.problems)
    start, ends = day_numbers(first), {column: day_numbers(column) for column in lasts}
    days = pd.Series(np.nan, index=sources.people)
    if len(sources.cells.problems) > before:  # a date that could not be read would seem to be out of order too
        return days
    for column in lasts:
        end = ends[column].where(days.isna())
        sources.report_people(end.index[end < start], column, f"this date is before that in {first}", "Correct one.")
        undated = end.index[end.notna() & start.isna()]
        sources.report_people(undated, first, "the date to count from is missing", "Fill it in.")
        days = days.fillna(end - start)
    return days


def _report_undated_events(sources: Sources, name: str, outcome: Outcome, dates: list[str]) -> None:
    """The last of the dates is for those who are censored, and would put an event too late."""
    path = ("outcomes", name)
    happened = sources.by_person(outcome.column or name, sources.cells.parser(outcome), path) == 1
    *own, last = (sources.by_person(column, sources.cells.dates, (*path, "time")).notna() for column in dates)
    undated = sources.people[happened & last & ~pd.concat(own, axis="columns").any(axis="columns")]
    sources.report_people(undated, dates[0], f"the event has no date, and would be timed by {dates[-1]}", "Fill it in.")


def _by_formula(sources: Sources, formula: Expression, path: Path) -> pd.Series:
    def problem(cause: str, remedy: str, people: pd.Index) -> pd.Series:
        found = f"{len(people)}, such as id {', '.join(map(str, people[:5]))}" if len(people) else None
        sources.problems.append(sources.document.problem(path, cause, remedy, found=found))
        return pd.Series(np.nan, index=sources.people)

    if any(own.visit for own in formula.references):
        return problem("a time's formula reads columns that have one value a person", "Remove the visit.", pd.Index([]))
    columns = {
        name: sources.by_person(
            name, partial(in_a_rule, sources.cells, uses=[own for own in formula.references if own.name == name]), path
        )
        for name in sorted(formula.names)
    }
    try:
        times = formula.evaluate(lambda name, _: columns[name], sources.people).astype(float)
    except UndefinedError as error:
        return problem("it has no answer for some people, as with a division by 0", "Say what to use.", error.rows)
    if (times < 0).any():
        return problem("it gives some people a negative time", "Mend the formula or the data.", times.index[times < 0])
    return times


def _table_with(sources: Sources, column: str, path: Path) -> Sheet | None:
    sheets = [sources.sheet(spec) for spec in sources.plan.data.events]
    holders = [sheet for sheet in sheets if column in sheet]
    if len(holders) == 1:
        return holders[0]
    cause = f"{'more than one' if holders else 'no'} `events` table has the column {column!r}"
    hint = "" if holders else nearest(column, [header for sheet in sheets for header in sheet.headers])
    remedy = f"{hint}List one table under `data` that has it; `rename` can tell two apart."
    sources.problems.append(sources.document.problem(path, cause, remedy))
    return None


def _spells(sources: Sources, name: str, outcome: Outcome, time: EventTime) -> pd.DataFrame:
    """A row for each spell at risk, in months."""
    path, cells = ("outcomes", name, "time"), sources.cells
    if not (sheet := _table_with(sources, time.text, path)):
        return pd.DataFrame(columns=["person", EVENT, START, STOP])
    lists_events = time.followed and not outcome.column and not outcome.event and name not in sheet
    rows = pd.DataFrame(
        {
            "person": sources.persons(sheet.spec),
            EVENT: 1.0 if lists_events else sources.required(sheet, outcome.column or name, cells.parser(outcome)),
            START: sources.required(sheet, time.start, cells.amounts) if time.start else 0.0,
            STOP: sources.required(sheet, time.text, cells.amounts),
        }
    )
    rows = rows.dropna().sort_values(["person", STOP, EVENT], ascending=[True, True, False])
    previous = rows.groupby("person")[STOP].shift()
    if time.start:
        late, early = rows.index[previous.isna() & (rows[START] > 0)], rows.index[rows[START] < previous]
        cells.report(sheet, time.start, late, "a person's first spell does not start at 0", "Add the one before it.")
        cells.report(sheet, time.start, early, "this spell overlaps the one before it", "Correct one of the times.")
    else:
        rows[START] = previous.fillna(0)
    empty = (rows[STOP] < rows[START]) | ((rows[STOP] == rows[START]) & (rows[EVENT] == 1))
    remedy = "Remove a repeated row, or give the event a later time, such as half a day on."
    cells.report(sheet, time.text, rows.index[empty], "there is no time at risk before this", remedy)
    if time.followed:
        rows = pd.concat([rows, _last_spells(sources, time.followed, rows, path)], ignore_index=True)
    elif len(rows) and (rows[EVENT] == 1).all():
        cause = "every row of the table is an event, so it does not say how long people were followed"
        sources.problems.append(sources.document.problem(path, cause, "Name the column of that under `followed`."))
    return rows.assign(**{key: rows[key] * UNITS[time.unit] for key in (START, STOP)})


def _last_spells(sources: Sources, column: str, rows: pd.DataFrame, path: Path) -> pd.DataFrame:
    """From each person's last event, or from the start, to the end of their follow-up."""
    followed = sources.by_person(column, sources.cells.amounts, path)
    last = rows.groupby("person")[STOP].max().reindex(sources.people)
    short = last.index[last.notna() & ~(last <= followed)]
    sources.report_people(short, column, "follow-up is missing, or ends before this person's last event", "Correct it.")
    spells = pd.DataFrame({"person": sources.people, EVENT: 0.0, START: last.fillna(0), STOP: followed})
    return spells.dropna().reset_index(drop=True)
