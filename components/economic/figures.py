"""The plane and the curves. `meta` and `name` mark the parts that assets/slider.js moves."""

from typing import Any

import plotly.graph_objects as go

from analysis.results.economics import Curves, Economics
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence
from components.economic.economics import per_unit
from components.kit.forest import upright
from components.kit.numbers import probability, symbol
from components.kit.panels import Chart, n_is, reference_label
from components.kit.style import DASHES, FAINT, INK, MUTED, axis, colour, figure, marker, plain

POINTS_DRAWN = 1000
_CORNERS = {
    "more_costly_more_effective": (1, 1),
    "dominant": (1, 0),
    "less_costly_less_effective": (0, 0),
    "dominated": (0, 1),
}


def _around_zero(values: list[float]) -> list[float]:
    low, high = min(0, *values), max(0, *values)
    span = high - low or 1
    return [min(low - 0.08 * span, -0.2 * span), max(high + 0.12 * span, 0.2 * span)]


def plane_chart(outline: Outline, economics: Economics, threshold: float) -> Chart:
    traces, xs, ys = [], list[float](), list[float]()
    for arm, increment in economics.increments.items():
        draws, ring, label = economics.draws[arm], increment.ellipse, plain(outline.arms[arm])
        points = list(zip(draws.effect[:POINTS_DRAWN], draws.cost[:POINTS_DRAWN], strict=True))
        xs += [*draws.effect[:POINTS_DRAWN], *ring.effect]
        ys += [*draws.cost[:POINTS_DRAWN], *ring.cost]
        for role, accepted in (("rejected", False), ("accepted", True)):
            own = [(effect, cost) for effect, cost in points if (threshold * effect > cost) == accepted]
            traces.append(
                go.Scatter(
                    x=[effect for effect, _ in own],
                    y=[cost for _, cost in own],
                    mode="markers",
                    marker=marker(outline, arm, 4) | {"opacity": 0.6} | ({} if accepted else {"color": FAINT}),
                    meta={"role": role, "arm": arm},
                    hoverinfo="skip",
                    showlegend=False,
                )
            )
        line = {"color": colour(outline, arm), "width": 1.5}
        traces.append(
            go.Scatter(x=ring.effect, y=ring.cost, mode="lines", line=line, hoverinfo="skip", showlegend=False)
        )
        traces.append(
            go.Scatter(
                x=[increment.effect.estimate],
                y=[increment.cost.estimate],
                mode="markers",
                marker=marker(outline, arm, 11) | {"line": {"color": INK, "width": 1.5}},
                name=label,
                hovertemplate=f"Effect %{{x:,.{economics.effect_decimals}f}}, cost %{{y:,.0f}}",
            )
        )
    across, through_zero = _around_zero(xs), {"zeroline": True, "zerolinecolor": INK, "zerolinewidth": 1}
    line = {"color": INK, "width": 1.5, "dash": "dash"}
    slope = [threshold * x for x in across]
    traces.append(
        go.Scatter(
            x=across, y=slope, mode="lines", line=line, name="Threshold", meta={"role": "threshold"}, hoverinfo="skip"
        )
    )
    reference = reference_label(outline)
    return Chart(
        title="Cost-effectiveness plane",
        n=n_is(economics.n) if economics.n else "",
        id="plane",
        figure=figure(
            outline,
            traces,
            420,
            xaxis=axis(f"Incremental {in_sentence(economics.effect)}", range=across, **through_zero),
            yaxis=axis(
                f"Incremental cost ({symbol(economics.currency).strip()})",
                range=_around_zero(ys),
                tickformat=",~r",
                **through_zero,
            ),
            annotations=_quadrant_shares(outline, economics),
        ),
        description="Cost-effectiveness plane; its shares are in the table of costs and effects",
        notes=[
            f"Against {reference}: the estimate, its 95% ellipse and "
            f"{f'the first {POINTS_DRAWN:,} of ' if economics.replicates > POINTS_DRAWN else ''}"
            f"{economics.replicates:,} {economics.simulated_by}, "
            "coloured where they are cost-effective at the threshold. "
            "The corners give each quadrant's share of them all."
        ],
    )


def _quadrant_shares(outline: Outline, economics: Economics) -> list[dict[str, Any]]:
    notes = []
    for quadrant in next(iter(economics.increments.values())).quadrants:
        x, y = _CORNERS[quadrant]
        several = len(economics.increments) > 1
        lines = [
            (f"{plain(outline.arms[arm])} " if several else "") + plain(probability(found.quadrants[quadrant]))
            for arm, found in economics.increments.items()
        ]
        side = "right" if x else "left"
        place = {"xref": "paper", "yref": "paper", "x": x, "y": y, "xanchor": side, "yanchor": "top" if y else "bottom"}
        look = {
            "showarrow": False,
            "align": side,
            "font": {"color": MUTED, "size": 12},
            "bgcolor": "rgba(255,255,255,.8)",
        }
        notes.append(place | look | {"text": "<br>".join(lines)})
    return notes


def _against_threshold(
    outline: Outline, economics: Economics, traces: list[Any], threshold: float, yaxis: dict[str, Any], height: int
) -> go.Figure:
    title = f"Willingness to pay ({symbol(economics.currency).strip()} per {economics.effect_unit})"
    shapes = [upright(planned, "dot") for planned in economics.thresholds]
    shapes.append(upright(threshold, name="chosen", line={"color": INK, "width": 1.5, "dash": "dash"}))
    xaxis = axis(title, range=[0, economics.up_to], tickformat=",~r", showgrid=False)
    return figure(outline, traces, height, xaxis=xaxis, yaxis=yaxis, shapes=shapes)


def _marker_on(curves: Curves, values: list[float], threshold: float, look: dict[str, Any], **meta: str) -> go.Scatter:
    """Placed where the curve has a point; between points the browser works it out from the replicates."""
    at = [(x, y) for x, y in zip(curves.thresholds, values, strict=True) if x == threshold]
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
    for index, (arm, label) in enumerate(outline.arms.items()):
        shares = curves.acceptability[arm]
        line = {"color": colour(outline, arm), "width": 2, "dash": DASHES[index % 3]}
        hover = "%{y:.1%} at %{x:,.0f}"
        traces.append(
            go.Scatter(x=curves.thresholds, y=shares, mode="lines", line=line, name=plain(label), hovertemplate=hover)
        )
        traces.append(_marker_on(curves, shares, threshold, marker(outline, arm, 11), role="probability", arm=arm))
    yaxis = axis("Probability of the highest net benefit", range=[-0.02, 1.02], tickformat=".0%")
    planned = ", ".join(per_unit(value, economics) for value in economics.thresholds)
    return Chart(
        title="Acceptability curves and frontier",
        n=n_is(economics.n) if economics.n else "",
        id="acceptability",
        figure=_against_threshold(outline, economics, traces, threshold, yaxis, 420),
        description="Acceptability curves; their values at each threshold are in the table of net benefit",
        notes=[f"The frontier follows the arm with the highest mean net benefit. Dotted lines mark {planned}."],
    )


def information_chart(outline: Outline, economics: Economics, curves: Curves, threshold: float) -> Chart:
    hover = "%{y:,.0f} at %{x:,.0f}<extra></extra>"
    traces = [
        go.Scatter(
            x=curves.thresholds, y=curves.evpi, mode="lines", line={"color": INK}, showlegend=False, hovertemplate=hover
        ),
        _marker_on(curves, curves.evpi, threshold, {"color": INK, "size": 10}, role="information"),
    ]
    yaxis = axis(f"Value for each person ({symbol(economics.currency).strip()})", rangemode="tozero", tickformat=",~r")
    return Chart(
        title="Expected value of perfect information",
        n=n_is(economics.n) if economics.n else "",
        id="information",
        figure=_against_threshold(outline, economics, traces, threshold, yaxis, 320),
        description="Expected value of perfect information by willingness to pay",
        notes=["The mean net benefit of choosing the best arm every time, less that of the best arm on average."],
    )
