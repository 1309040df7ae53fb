"""Each person's series with the fitted curve, as small multiples."""

from typing import Any

import plotly.graph_objects as go

from analysis.results.outline import Outline
from analysis.results.wedge import Wedge
from components.kit.panels import Chart, n_is
from components.kit.style import COLOURS, INK, axis, figure, plain

ACROSS, ROW_HEIGHT = 5, 140


def series_chart(outline: Outline, wedge: Wedge) -> Chart | None:
    if not wedge.series_of:
        return None
    down, last = -(-len(wedge.series) // ACROSS), max(wedge.months.values())
    traces, shapes, notes, axes = [], [], [], dict[str, Any]()
    for index, (person, own) in enumerate(wedge.series.items()):
        (row, column), key = divmod(index, ACROSS), str(index + 1) if index else ""
        x, y, top = f"x{key}", f"y{key}", 1 - row / down
        shared = {"x": own.months, "xaxis": x, "yaxis": y, "showlegend": not index, "hoverinfo": "x+y+name"}
        traces += [
            go.Scatter(y=own.observed, mode="markers", marker={"size": 4, "color": INK}, name="Observed", **shared),
            go.Scatter(y=own.fitted, mode="lines", line={"color": COLOURS[0], "width": 1.5}, name="Fitted", **shared),
        ]
        small: dict[str, Any] = {
            "automargin": False,
            "tickfont": {"size": 10},
            "nticks": 4,
            "showgrid": False,
            "hoverformat": ".3~f",
        }
        width = [(column + 0.1) / ACROSS, (column + 0.93) / ACROSS]
        axes[f"xaxis{key}"] = axis(anchor=y, domain=width, range=[0, last], **small)
        axes[f"yaxis{key}"] = axis(anchor=x, domain=[max(top - 0.85 / down, 0), top - 0.2 / down], **small)
        axes[f"yaxis{key}"]["rangemode"] = "tozero"
        area = {"type": "rect", "xref": x, "yref": f"{y} domain", "y0": 0, "y1": 1, "layer": "below", "line_width": 0}
        shapes += [
            area | {"x0": start, "x1": last, "fillcolor": "rgba(213, 94, 0, 0.12)"}
            for start in (own.start, own.end_of_transition)
            if start is not None and start < last
        ]
        place = {"xref": f"{x} domain", "yref": f"{y} domain", "x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom"}
        notes.append(place | {"text": plain(person), "showarrow": False, "font": {"size": 11}})
    label = wedge.outcomes[wedge.series_of].label
    return Chart(
        title=f"{label}: each person by month",
        n=n_is(len(wedge.series)),
        names_people=True,
        figure=figure(outline, traces, 60 + ROW_HEIGHT * down, shapes=shapes, annotations=notes, **axes),
        description="One small plot for each person; their means are in the table",
        notes=[
            "In order of starting, each on its own scale. Light shading is the transition and darker the time after "
            "it. The curve is the primary model's, with the person's own intercept."
        ],
    )
