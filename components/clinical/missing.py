"""Missing data: how much, from whom, and what was filled in."""

from dataclasses import replace

import plotly.graph_objects as go

from analysis.results.effects import Comparison
from analysis.results.missing import Imputed, Missingness
from analysis.results.outline import Outline
from analysis.support.wording import counted, listed
from components.clinical.effects import precision
from components.kit.numbers import fraction, number, p_value, percent, significant
from components.kit.panels import Chart, Line, Table, n_is, versus
from components.kit.style import axis, colour, figure, plain
from components.kit.summaries import baseline_tables

MOST_PATTERNS, MOST_COLUMNS = 12, 10

FEW_IMPUTATIONS = 10


def missing_sentence(outline: Outline, found: Missingness) -> str:
    if not found.n:
        return "Nobody is in this population."
    if not found.subject:
        counts = [
            count for own in found.outcomes.values() for visit in own.observed.values() for count in visit.values()
        ]
        return (
            f"{sum(count.of - count.n for count in counts):,} of the {sum(count.of for count in counts):,} values "
            "that were due are missing."
        )
    groups = listed(
        fraction(found.lacking[arm]) + (f" in {label}" if len(outline.arms) > 1 else "")
        for arm, label in outline.arms.items()
    )
    return f"The primary outcome ({found.subject}) is missing for {groups}, of those alive and due."


def completeness_table(outline: Outline, found: Missingness, name: str) -> Table:
    own = found.outcomes[name]
    return Table(
        title=f"{own.label}: completeness by visit",
        n=n_is(found.n),
        columns=["Visit", *outline.arms.values()],
        lines=[
            Line([label, *(fraction(own.observed[at][arm]) for arm in outline.arms)])
            for at, label in own.visits.items()
        ],
        notes=[f"People with a value. {found.method}"],
        warnings=found.warnings,
    )


def patterns_table(outline: Outline, found: Missingness, name: str) -> Table:
    own = found.outcomes[name]
    common, rare = own.patterns[:MOST_PATTERNS], own.patterns[MOST_PATTERNS:]
    long = len(own.visits) > MOST_COLUMNS
    labels = list(own.visits.values())
    visits, lines = [f"{labels[0]} to {labels[-1]}"] if long else labels, []
    for rank, pattern in enumerate(common, start=1):
        marks = "".join("●" if seen else "○" for seen in pattern.observed)
        cells = [" ".join(marks[at : at + 5] for at in range(0, len(marks), 5))] if long else list(marks)
        lines.append(Line([str(rank), *cells, *(number(pattern.by_arm[arm]) for arm in outline.arms)]))
    if rare:
        counts = (number(sum(pattern.by_arm[arm] for pattern in rare)) for arm in outline.arms)
        lines.append(Line([counted(len(rare), "other"), *[""] * len(visits), *counts]))
    return Table(
        title=f"{own.label}: patterns",
        n=n_is(found.n),
        columns=["Pattern", *visits, *outline.arms.values()],
        lines=lines,
        words=frozenset({0, 1} if long else {0}),
        notes=["● observed; ○ missing, after death or not yet due. The commonest pattern is first."],
    )


def predictors_table(found: Missingness) -> Table:
    return Table(
        title=f"Predictors of a missing primary outcome ({found.subject})",
        n=n_is(sum(count.of for count in found.lacking.values())),
        columns=["Baseline variable", "n", "Standardised difference", "p"],
        lines=[
            Line([own.label, number(own.n), number(own.difference, 2), p_value(own.p)])
            for own in found.predictors.values()
        ],
        notes=[
            "Those without the outcome less those with it, in SDs. p is the score test of a logistic regression on "
            "that one variable."
        ],
    )


def groups_tables(outline: Outline, found: Missingness) -> list[Table]:
    grouped = outline.model_copy(update={"arms": {"observed": "With the outcome", "missing": "Without it"}})
    tables = baseline_tables(grouped, found.baseline) if found.baseline else []
    return [replace(table, title=f"{table.title}, with and without the primary outcome") for table in tables]


def steps_table(outline: Outline, primary: Comparison) -> Table | None:
    if not (record := primary.imputation):
        return None
    notes = [*record.shifts]
    for arm, effect in primary.effects.items():
        if effect.missing_information is not None:
            error, se = (own and precision(primary)[1] * own for own in (effect.monte_carlo_error, effect.se))
            notes.append(
                f"{versus(outline, arm)}: with {record.imputations:,} imputations, the fraction of missing "
                f"information is {percent(100 * effect.missing_information)}, and the estimate's Monte Carlo error is "
                f"{significant(error, 2)} beside a standard error of {significant(se, 3)}."
            )
    if 1 < record.imputations < FEW_IMPUTATIONS:
        notes.append("From so few imputations the Monte Carlo error is itself uncertain, and may be much larger.")
    return Table(
        title="What the scenario fills in the primary outcome",
        n=n_is(primary.n),
        columns=["Step", "Method", "Values filled"],
        lines=[
            Line([str(rank), step.description[0].upper() + step.description[1:], number(step.values)])
            for rank, step in enumerate(record.steps, start=1)
        ],
        words=frozenset({0, 1}),
        notes=notes,
        warnings=primary.warnings,
    )


def imputed_chart(outline: Outline, found: Imputed) -> Chart:
    traces = []
    for arm, label in outline.arms.items():
        for kind, summaries in (("observed", found.observed), ("imputed", found.imputed)):
            if own := {at: by_arm[arm] for at, by_arm in summaries.items() if by_arm[arm].n}:
                parts = {
                    "lowerfence": "min",
                    "q1": "q1",
                    "median": "median",
                    "q3": "q3",
                    "upperfence": "max",
                    "mean": "mean",
                }
                traces.append(
                    go.Box(
                        x=[list(found.visits).index(at) for at in own],
                        name=plain(f"{label}, {kind}"),
                        offsetgroup=f"{arm} {kind}",
                        line={"color": colour(outline, arm), "width": 1.5},
                        fillcolor=None if kind == "observed" else "white",
                        **{part: [getattr(summary, key) for summary in own.values()] for part, key in parts.items()},
                    )
                )
    counts = {at: sum(summary.n for summary in by_arm.values()) for at, by_arm in found.imputed.items()}
    ticks = [f"{plain(label)}<br>{counts[at]:,} imputed" for at, label in found.visits.items()]
    return Chart(
        title=f"{found.label}: observed and imputed values",
        n=n_is(found.n),
        figure=figure(
            outline,
            traces,
            boxmode="group",
            xaxis=axis(tickvals=list(range(len(ticks))), ticktext=ticks, showgrid=False),
            yaxis=axis(found.label),
        ),
        description="Box plots of observed and imputed values by visit and arm",
        notes=[f"Range, quartiles, median and (dashed) mean. {found.method}"],
    )
