"""An ordinal outcome's levels in each arm, as stacked bars."""

import plotly.graph_objects as go
from plotly.colors import sample_colorscale, unlabel_rgb

from analysis.results.descriptive import Course, Outcomes
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence
from components.kit.forest import LABEL_WIDTH, row_axis
from components.kit.numbers import fraction, number
from components.kit.panels import Chart, n_is
from components.kit.style import INK, axis, figure, plain, wrapped
from components.kit.summaries import level_labels

_FROM_LOWEST = ["rgb(236, 233, 245)", "rgb(148, 135, 196)", "rgb(45, 30, 110)"]  # one hue, which no arm has
_ROOM = 4  # the percentage whose bar can hold its figure
MOST_VISITS = 6


def is_ordinal(course: Course) -> bool:
    return any(row.summary == "ordinal" for row in course.visits.values())


def stacked_bars(outline: Outline, outcomes: Outcomes, name: str) -> Chart:
    course = outcomes.courses[name]
    rows = list(course.visits.values())
    rows = rows if len(rows) <= MOST_VISITS else [rows[0], *rows[1 - MOST_VISITS :]]
    bars = [
        (f"{label}{f', {in_sentence(row.label)}' if rows[1:] else ''} ({n_is(row.arms[arm].n)})", row.arms[arm])
        for row in rows
        for arm, label in outline.arms.items()
    ]
    levels, reached, traces, figures = level_labels(rows[0]), [0.0] * len(bars), [], []
    for place, (code, label) in enumerate(levels.items()):
        depth, counts = place / (len(levels) - 1), [own.levels[code] for _, own in bars]
        shade = "#{:02x}{:02x}{:02x}".format(*map(round, unlabel_rgb(sample_colorscale(_FROM_LOWEST, depth)[0])))
        widths = [own.percent or 0 for own in counts]
        traces.append(
            go.Bar(
                x=widths,
                y=list(range(len(bars))),
                orientation="h",
                marker={"color": shade, "line": {"color": "white", "width": 1}},
                name=plain(label),
                hovertext=list(map(fraction, counts)),
                hoverinfo="text+name",
            )
        )
        font = {"color": "white" if depth > 0.6 else INK, "size": 12}
        figures += [
            {"x": start + width / 2, "y": row, "text": number(width), "showarrow": False, "font": font}
            for row, (start, width) in enumerate(zip(reached, widths, strict=True))
            if width >= _ROOM
        ]
        reached = [start + width for start, width in zip(reached, widths, strict=True)]
    yaxis, height = row_axis([wrapped(label, LABEL_WIDTH) for label, _ in bars])
    notes = ["Observed values, as percentages of those with data. Darker levels are higher."]
    notes += [f"{course.better.capitalize()} is better."] if course.better else []
    notes += [f"The first visit and the last {MOST_VISITS - 1} are drawn."] * (len(rows) < len(course.visits))
    return Chart(
        title=f"{course.label}: the share at each level",
        n=n_is(outcomes.n),
        figure=figure(
            outline,
            traces,
            height + 16 * len(bars),
            barmode="stack",
            showlegend=True,
            xaxis=axis("Percentage", range=[0, 100], showgrid=False),
            yaxis=yaxis,
            annotations=figures,
        ),
        description=f"Stacked bars of {course.label}; the values are in the table",
        notes=[" ".join(notes)],
    )
