"""Counts with a denominator, as shares of it."""

import pandas as pd

from analysis.data.sources import Sources
from analysis.plan.measures import Outcome
from analysis.plan.schema import ONCE


def as_shares(sources: Sources, name: str, outcome: Outcome, events: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The shares and their denominators. A share of nobody is missing."""
    column, parse, path = outcome.out_of or "", sources.cells.parser(outcome), ("outcomes", name, "out_of")
    if sources.in_visits(column) and ONCE not in events:
        denominators = sources.by_visit(column, parse, path)[list(events)]
    else:
        denominators = pd.DataFrame(dict.fromkeys(events, sources.by_person(column, parse, path)))
    faults = {
        "the count is above its denominator": events > denominators,
        "the count has no denominator": events.notna() & denominators.isna(),
    }
    for cause, where in faults.items():
        for at, wrong in where.items():
            sources.report_people(sources.people[wrong], outcome.column or name, cause, "Correct one of them.", at)
    denominators = denominators.where((denominators > 0) & events.notna())
    return events / denominators, denominators
