"""Figures against willingness to pay. `meta` and `name` mark the parts that assets/slider.js moves."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from analysis.results.economics import Curves, Economics
from analysis.results.outline import Outline
from components.economic.economics import per_unit
from components.kit.forest import upright
from components.kit.numbers import symbol
from components.kit.panels import Chart, n_is, reference_label
from components.kit.style import DASHES, INK, axis, colour, figure, marker, plain, wash


def against_threshold(
    outline: Outline, economics: Economics, traces: list[Any], threshold: float, yaxis: dict[str, Any], height: int
) -> go.Figure:
    title = f"Willingness to pay ({symbol(economics.currency).strip()} per {economics.effect_unit})"
    shapes = [upright(planned, "dot") for planned in economics.thresholds]
    shapes.append(upright(threshold, name="chosen", line={"color": INK, "width": 1.5, "dash": "dash"}))
    xaxis = axis(title, range=[0, economics.up_to], tickformat=",~r", showgrid=False)
    return figure(outline, traces, height, xaxis=xaxis, yaxis=yaxis, shapes=shapes)


def marker_on(
    grid: list[float], values: Sequence[float | None], threshold: float, look: dict[str, Any], **meta: str
) -> go.Scatter:
    """Placed where the curve has a point; between points the browser works it out from the replicates."""
    at = [(x, y) for x, y in zip(grid, values, strict=True) if x == threshold and y is not None]
    x, y = [x for x, _ in at], [y for _, y in at]
    return go.Scatter(
        x=x, y=y, mode="markers", marker=look, meta=meta, showlegend=False, hoverinfo="skip", cliponaxis=False
    )


def acceptability_chart(outline: Outline, economics: Economics, curves: Curves, threshold: float) -> Chart:
    x: list[float | None] = []
    y: list[float | None] = []
    for index, arm in enumerate(curves.frontier):
        if index and arm != curves.frontier[index - 1]:
            x, y = [*x, None], [*y, None]  # the frontier jumps where the best arm changes
        x.append(curves.thresholds[index])
        y.append(curves.acceptability[arm][index])
    halo = {"color": "rgba(28,36,48,.16)", "width": 10}
    traces = [go.Scatter(x=x, y=y, mode="lines", line=halo, name="Frontier", hoverinfo="skip", legendrank=2000)]
    for arm in outline.arms:
        shares = curves.acceptability[arm]
        traces.append(arm_curve(outline, arm, curves.thresholds, shares, ".1%"))
        traces.append(
            marker_on(curves.thresholds, shares, threshold, marker(outline, arm, 11), role="probability", arm=arm)
        )
    yaxis = axis("Probability of the highest net benefit", range=[-0.02, 1.02], tickformat=".0%")
    planned = ", ".join(per_unit(value, economics) for value in economics.thresholds)
    return Chart(
        title="Acceptability curves and frontier",
        n=n_is(economics.n) if economics.n else "",
        id="acceptability",
        figure=against_threshold(outline, economics, traces, threshold, yaxis, 420),
        description="Acceptability curves; their values at each threshold are in the table of net benefit",
        notes=[f"The frontier follows the arm with the highest mean net benefit. Dotted lines mark {planned}."],
    )


def information_chart(outline: Outline, economics: Economics, curves: Curves, threshold: float) -> Chart:
    hover = "%{y:,.0f} at %{x:,.0f}<extra></extra>"
    traces = [
        go.Scatter(
            x=curves.thresholds, y=curves.evpi, mode="lines", line={"color": INK}, showlegend=False, hovertemplate=hover
        ),
        marker_on(curves.thresholds, curves.evpi, threshold, {"color": INK, "size": 10}, role="information"),
    ]
    yaxis = money_axis("Value for each person", economics.currency, rangemode="tozero")
    return Chart(
        title="Expected value of perfect information",
        n=n_is(economics.n) if economics.n else "",
        id="information",
        figure=against_threshold(outline, economics, traces, threshold, yaxis, 320),
        description="Expected value of perfect information by willingness to pay",
        notes=["The mean net benefit of choosing the best arm every time, less that of the best arm on average."],
    )


def money_axis(title: str, currency: str, **more: Any) -> dict[str, Any]:
    return axis(f"{title} ({symbol(currency).strip()})", tickformat=",~r", **more)


def arm_curve(
    outline: Outline, arm: str, grid: list[float], values: Sequence[float | None], form: str = ",.0f"
) -> go.Scatter:
    line = {"color": colour(outline, arm), "width": 2, "dash": DASHES[list(outline.arms).index(arm) % 3]}
    hover = "%{y:" + form + "} at %{x:,.0f}"
    return go.Scatter(x=grid, y=values, mode="lines", line=line, name=plain(outline.arms[arm]), hovertemplate=hover)


def net_benefit_chart(outline: Outline, economics: Economics, curves: Curves, threshold: float) -> Chart:
    grid, traces = curves.thresholds, []
    for arm, band in curves.net_benefit.items():
        edge = {"x": grid, "mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
        traces += [
            go.Scatter(y=band.low, **edge),
            go.Scatter(y=band.high, fill="tonexty", fillcolor=wash(colour(outline, arm)), **edge),
            arm_curve(outline, arm, grid, band.estimate),
            marker_on(grid, band.estimate, threshold, marker(outline, arm, 11), role="benefit", arm=arm),
        ]
    yaxis = money_axis("Incremental net benefit", economics.currency, zeroline=True, zerolinecolor=INK)
    plot = against_threshold(outline, economics, traces, threshold, yaxis, 360)
    return Chart(
        title="Net benefit against willingness to pay",
        n=n_is(economics.n) if economics.n else "",
        id="benefit",
        figure=plot.update_layout(showlegend=True),
        description="Incremental net benefit with its band; its values at each threshold are in the table",
        notes=[
            f"Against {reference_label(outline)}, for each person, with a 95% percentile band. "
            "Above zero, the health gained is worth more than it costs."
        ],
    )


def loss_chart(outline: Outline, economics: Economics, curves: Curves, threshold: float) -> Chart:
    traces = []
    for arm, losses in curves.expected_loss.items():
        traces.append(arm_curve(outline, arm, curves.thresholds, losses))
        traces.append(marker_on(curves.thresholds, losses, threshold, marker(outline, arm, 11), role="loss", arm=arm))
    yaxis = money_axis("Expected loss for each person", economics.currency, rangemode="tozero")
    return Chart(
        title="Expected loss curves",
        n=n_is(economics.n) if economics.n else "",
        id="loss",
        figure=against_threshold(outline, economics, traces, threshold, yaxis, 360),
        description="Expected loss of each arm by willingness to pay",
        notes=[
            "The mean net benefit that is given up by choosing an arm, counting each time that another is better. "
            "The lowest curve is the best choice, and its height is the value of perfect information."
        ],
    )
