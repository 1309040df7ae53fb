"""Curves of an event over time, with numbers at risk beneath them; and their values at stated times."""

from typing import Any

import plotly.graph_objects as go

from analysis.results.descriptive import Course, Milestone, Survival
from analysis.results.outline import Outline
from components.kit.numbers import NONE, number, percent, trimmed
from components.kit.panels import Chart, Line, Table, n_is
from components.kit.style import DASHES, axis, colour, figure, plain, wash

_ROW = 20


def has_curves(course: Course) -> bool:
    return bool(course.survival or course.incidence)


def survival_panels(outline: Outline, course: Course) -> list[Chart | Table]:
    panels: list[Chart | Table] = []
    clusters = ", which allow for the clusters" * outline.clustered
    shares = {"range": [0, 1.02], "tickformat": ".0%"}
    if course.mean_count:
        note = f"Bands are 95% intervals with robust errors{clusters}. Somebody who has had an event stays at risk."
        panels.append(
            _chart(
                outline,
                course,
                course.mean_count,
                "mean number of events",
                axis("Events a person", rangemode="tozero"),
                note,
            )
        )
    if course.survival:
        medians = "; ".join(f"{label}, {_median(course, course.survival[arm])}" for arm, label in outline.arms.items())
        event = "first event" if course.mean_count else "event"
        note = f"Bands are 95% log-log intervals{clusters}. Median time to the {event}: {medians}."
        panels.append(
            _chart(
                outline, course, course.survival, "Kaplan-Meier curves", axis(f"Free of the {event}", **shares), note
            )
        )
    kinds = {
        "cumulative incidence": course.incidence,
        "cumulative incidence of the competing events": course.competing_incidence,
    }
    note = (
        f"Aalen-Johansen estimates, with 95% log-log bands{clusters}. Those at risk have had no event of either kind."
    )
    for title, curves in ((title, own) for title, own in kinds.items() if own):
        panels.append(
            _chart(
                outline, course, curves, title, axis("Cumulative incidence", rangemode="tozero", tickformat=".0%"), note
            )
        )
    return panels + ([_at_times_table(outline, course, clusters)] if course.at_times else [])


def _median(course: Course, curve: Survival) -> str:
    return (
        "not reached"
        if curve.median is None
        else f"{number(curve.median / course.months_in_unit, 1)} {course.time_unit}"
    )


def _chart(
    outline: Outline, course: Course, curves: dict[str, Survival], title: str, yaxis: dict[str, Any], note: str
) -> Chart:
    ticks, traces = [month / course.months_in_unit for month in course.risk_months], []
    below: dict[str, Any] = {"yref": "paper", "y": 0, "showarrow": False}
    beside = below | {"xref": "paper", "x": 0, "xanchor": "right", "xshift": -16}
    notes = [beside | {"text": "<b>At risk</b>", "yshift": -66}]
    hover = "%{y:.1%}" if "tickformat" in yaxis else "%{y:.2f}"
    for index, (arm, label) in enumerate(outline.arms.items()):
        curve, shade = curves[arm], colour(outline, arm)
        times = [month / course.months_in_unit for month in curve.months]
        edge = {
            "x": times,
            "mode": "lines",
            "line": {"shape": "hv", "width": 0},
            "showlegend": False,
            "hoverinfo": "skip",
        }
        line = {"shape": "hv", "color": shade, "dash": DASHES[index % 3]}
        traces += [
            go.Scatter(y=curve.low, **edge),
            go.Scatter(y=curve.high, fill="tonexty", fillcolor=wash(shade), **edge),
            go.Scatter(x=times, y=curve.share, mode="lines", line=line, name=plain(label), hovertemplate=hover),
        ]
        row = {"yshift": -66 - _ROW * (index + 1)}
        notes.append(beside | row | {"text": plain(label)})
        notes += [below | row | {"x": at, "text": number(n)} for at, n in zip(ticks, curve.at_risk, strict=True)]
    rows = _ROW * len(outline.arms)
    return Chart(
        title=f"{course.label}: {title}",
        n=n_is(sum(curve.at_risk[0] for curve in (course.survival or course.incidence).values())),
        figure=figure(
            outline,
            traces,
            400 + rows,
            showlegend=True,
            margin={"b": 76 + rows, "l": max(90, 30 + 8 * max(map(len, outline.arms.values())))},
            xaxis=axis(
                f"{course.time_unit.capitalize()} since randomisation",
                showgrid=False,
                tickvals=ticks,
                ticktext=list(map(trimmed, ticks)),
            ),
            yaxis=yaxis,
            annotations=notes,
        ),
        description=f"{title[0].upper()}{title[1:]} of {course.label}",
        notes=[note],
    )


def _milestone(found: Milestone | None) -> list[str]:
    if not found:
        return [NONE, "0"]
    limits = (
        ""
        if found.low is None or found.high is None
        else f" ({number(100 * found.low, 1)} to {number(100 * found.high, 1)})"
    )
    return [percent(100 * found.estimate) + limits, number(found.at_risk)]


def _at_times_table(outline: Outline, course: Course, clusters: str) -> Table:
    what, method = (
        ("cumulative incidence", "Aalen-Johansen") if course.incidence else ("free of the event", "Kaplan-Meier")
    )
    return Table(
        title=f"{course.label}: {what} at stated times",
        n=n_is(sum(curve.at_risk[0] for curve in (course.survival or course.incidence).values())),
        columns=["Time", *(own for label in outline.arms.values() for own in (f"{label}\n% (95% CI)", "At risk"))],
        lines=[
            Line([time, *(cell for arm in outline.arms for cell in _milestone(by_arm[arm]))])
            for time, by_arm in course.at_times.items()
        ],
        notes=[f"{method} estimates, with log-log intervals{clusters}. A dash is beyond the end of follow-up."],
    )
