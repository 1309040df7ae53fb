"""Refuses a time since randomisation that can only be a date or a timestamp. Curves and totals step through it."""

from collections.abc import Iterator

import pandas as pd

from analysis.data.sources import Sources
from analysis.plan.base import Timed
from analysis.plan.document import Document, Path
from analysis.plan.schema import Plan
from analysis.support.problems import Problem
from analysis.support.work_limits import LONGEST_YEARS
from analysis.trial.trial import DEATH_OF, Trial

_MONTHS = 12 * LONGEST_YEARS
_CAUSE = f"this time is over the limit of {LONGEST_YEARS:,} years"
_REMEDY = "Give the time since randomisation in the unit that the plan names, and not a date or a timestamp."


def late_visits(plan: Plan, document: Document) -> Iterator[Problem]:
    for index, visit in enumerate(plan.visits):
        if visit.closes > _MONTHS:
            yield document.problem(("visits", index), _CAUSE, _REMEDY)


def report_long_times(sources: Sources, trial: Trial) -> None:
    plan = sources.plan
    for eye in filter(None, (trial, trial.fellow)):
        for name, months in eye.times.items():
            time = plan.outcomes[name].time
            _by_person(sources, ("outcomes", name, "time"), (time.text or time.columns[-1]) if time else None, months)
    for who, death in plan.deaths_of.items():
        _by_person(sources, ("deaths_of", who), death.clock[0] if death.clock else None, trial.facts[DEATH_OF + who])
    # A time of death may have come from an outcome or a table, so the column is asked and not the trial.
    if plan.death and (clock := plan.death.clock) and (trial.death > _MONTHS).any():
        months = sources.by_person(clock[0], sources.cells.amounts, ("death",)) * clock[1]
        _by_person(sources, ("death",), clock[0], months)
    if any((own.rows.filter(["month"]) > _MONTHS).any(axis=None) for own in trial.records.values()):
        for spec in (spec for tables in plan.data.records().values() for spec in tables):
            if isinstance(spec, Timed) and (clock := spec.clock):
                months = sources.cells.amounts(sheet := sources.sheet(spec), clock[0]) * clock[1]
                sources.cells.report(sheet, clock[0], months.index[months > _MONTHS], _CAUSE, _REMEDY)


def _by_person(sources: Sources, path: Path, column: str | None, months: pd.Series) -> None:
    if column and len(people := months.index[months > _MONTHS]):
        sources.report_people(people, column, _CAUSE, _REMEDY)
        if not any(problem.column == column for problem in sources.problems):  # it has no row for each person
            sources.problems.append(sources.document.problem(path, _CAUSE, _REMEDY, column=column))
