"""The cost-effectiveness plane. `meta` marks the parts that assets/slider.js moves."""

from typing import Any

import plotly.graph_objects as go

from analysis.results.economics import Economics
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence
from components.kit.numbers import probability, symbol
from components.kit.panels import Chart, n_is, reference_label
from components.kit.style import FAINT, INK, MUTED, axis, colour, figure, marker, plain, wash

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


def plane_chart(outline: Outline, economics: Economics, threshold: float, drawn: int = POINTS_DRAWN) -> Chart:
    traces, xs, ys = [], list[float](), list[float]()
    for arm, increment in economics.increments.items():
        draws, ring, label = economics.draws[arm], increment.ellipse, plain(outline.arms[arm])
        points = list(zip(draws.effect[:drawn], draws.cost[:drawn], strict=True))
        xs += [*draws.effect[:drawn], *ring.effect]
        ys += [*draws.cost[:drawn], *ring.cost]
        for role, accepted in (("rejected", False), ("accepted", True)):
            own = [(effect, cost) for effect, cost in points if (threshold * effect > cost) == accepted]
            traces.append(
                go.Scatter(
                    x=[effect for effect, _ in own],
                    y=[cost for _, cost in own],
                    mode="markers",
                    # A browser paints a pale colour much faster than a point with an opacity of its own.
                    marker=marker(outline, arm, 4) | {"color": wash(colour(outline, arm) if accepted else FAINT, 0.6)},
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
            f"{f'the first {drawn:,} of ' if economics.replicates > drawn else ''}"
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
