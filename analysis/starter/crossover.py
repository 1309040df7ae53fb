"""A crossover. The guesses are made with a row for each period, and the rows are then joined into people."""

from dataclasses import replace

from analysis.starter import words as w
from analysis.starter.column import is_constant, share_distinct
from analysis.starter.design import Design
from analysis.starter.guess import Measures
from analysis.starter.schedule import schedule_of


def as_crossover(design: Design, measures: Measures) -> tuple[Design, Measures]:
    """Unchanged unless the plan's `crossover` can hold the primary outcome: one value a period, and one baseline."""
    person, period = design.matched_by, design.period
    if not (person and period and measures.outcomes) or design.cluster or design.factors or measures.visits:
        return design, measures
    if share_distinct(person, period) < 1 or min(person.filled, period.filled) < 1:
        return design, measures
    table = design.holder.changed(id=(person.name,), visit=period.name, matched_by=None)
    outcomes = [
        replace(own, table=table)
        for own in measures.outcomes
        if own.column in table.repeated and not (own.timed or own.out_of)
        if not own.baseline or is_constant(own.baseline, table.people)
    ]
    if not outcomes or outcomes[0].column is not measures.outcomes[0].column:
        return design, measures
    return (
        replace(design, files=replace(design.files, tables=[table]), is_crossover=True),
        replace(
            measures,
            outcomes=outcomes,
            variables=[
                own for own in measures.variables if own in table.fixed and not own.says(f"{w.SEQUENCE}|order|group")
            ],
            visits=schedule_of(period, has_baseline=True),
        ),
    )
