"""A crossover trial: each person's values over the periods, and the outcomes under each treatment."""

import plotly.graph_objects as go

from analysis.results.crossover import Crossover
from analysis.results.outline import Outline
from components.kit.panels import Chart, Line, SideBySide, Table, n_is, with_unit
from components.kit.style import FAINT, axis, figure, marker, plain
from components.kit.summaries import summary_lines

MOST_PANELS = 6


def by_treatment_table(outline: Outline, crossover: Crossover) -> Table:
    treatments = outline.model_copy(update={"arms": outline.conditions})
    lines = []
    for own in crossover.outcomes.values():
        counts = [*(own.by_treatment.arms[code].n for code in outline.conditions), own.by_treatment.overall.n]
        lines += [
            *summary_lines(treatments, [own.by_treatment]),
            Line(["With data", *(f"{n:,}" for n in counts)], "inner"),
        ]
    return Table(
        title="Outcomes by treatment",
        n=n_is(crossover.n),
        columns=["Outcome", *outline.conditions.values(), "Overall"],
        lines=lines,
        notes=[crossover.method],
        warnings=crossover.warnings,
    )


def people_charts(outline: Outline, crossover: Crossover, name: str) -> list[SideBySide]:
    """A panel for each of the largest sequences, on one scale."""
    if not (crossed := crossover.outcomes.get(name)) or not crossed.people:
        return []
    largest = sorted(crossed.people, key=lambda code: -len(crossed.people[code]))[:MOST_PANELS]
    known = [value for people in crossed.people.values() for person in people for value in person if value is not None]
    pad = (max(known) - min(known)) * 0.05 or 1
    note = "A line for each person, broken where a value is missing. Observed values."
    note += f" The {MOST_PANELS} largest sequences are drawn." * (len(largest) < len(crossed.people))
    charts = [
        _people_chart(outline, crossover, name, code, [min(known) - pad, max(known) + pad], note)
        for code in outline.arms
        if code in largest
    ]
    return [SideBySide(*charts[at : at + 2]) for at in range(0, len(charts), 2)]


def _people_chart(
    outline: Outline, crossover: Crossover, name: str, sequence: str, span: list[float], note: str
) -> Chart:
    crossed, order = crossover.outcomes[name], crossover.orders[sequence]
    people, places, row = crossed.people[sequence], list(range(len(crossed.periods))), crossed.by_treatment
    traces = [
        go.Scatter(
            x=[at for _ in people for at in (*places, None)],
            y=[value for person in people for value in (*person, None)],
            mode="lines",
            line={"color": FAINT, "width": 1},
            showlegend=False,
            hoverinfo="skip",
        )
    ]
    treatments = outline.model_copy(update={"arms": outline.conditions})
    for code, label in outline.conditions.items():
        points = [(at, person[at]) for at in places if order.get(crossed.periods[at]) == code for person in people]
        traces += [
            go.Scatter(
                x=[at for at, _ in points],
                y=[value for _, value in points],
                mode="markers",
                marker=marker(treatments, code, 7),
                name=plain(label),
                hovertemplate="%{y:.4~r}",
            )
        ] * bool(points)
    periods = [plain(outline.visits[at]) for at in crossed.periods]
    return Chart(
        title=f"{row.label}, person by person: {outline.arms[sequence]}",
        n=n_is(len(people)),
        figure=figure(
            outline,
            traces,
            showlegend=True,
            xaxis=axis("Period", showgrid=False, tickvals=places, ticktext=periods, range=[-0.3, len(places) - 0.7]),
            yaxis=axis(with_unit(row.label, row.unit), range=span),
        ),
        description=f"Each person's {row.label} in each period of the sequence {outline.arms[sequence]}",
        notes=[note],
    )
