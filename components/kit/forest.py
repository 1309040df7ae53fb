"""A forest plot: a label, an interval and its numbers on each row."""

import math
from dataclasses import dataclass
from typing import Any

import plotly.graph_objects as go

from analysis.results.base import Interval
from analysis.results.outline import Outline
from components.kit.numbers import trimmed
from components.kit.panels import compared_arms, versus
from components.kit.style import INK, MUTED, axis, colour, error_bars, figure, marker, plain, wrapped

LABEL_WIDTH = 44
# Within each power of ten, for an axis that spans fewer than so many of them.
_TICK_STEPS: dict[float, tuple[float, ...]] = {
    0.1: (1, 1.05, 1.1, 1.15, 1.2, 1.25, 8, 8.5, 9, 9.5),
    0.7: (1, 1.25, 1.5, 2, 3, 4, 5, 6.7, 8),
    3: (1, 2, 5),
}


@dataclass(frozen=True)
class Tree:
    """One row. Without an interval it is a heading, or a row that says why it has none."""

    label: str
    arm: str = ""
    found: Interval | None = None
    text: str = ""
    scale: float = 1
    link: str | None = None  # the query that a click on the row selects
    margins: tuple[float, ...] = ()  # on the scale of `found`
    unimportant: tuple[float, ...] = ()  # likewise: the two ends of the effects that are too small to matter


def row_axis(labels: list[str]) -> tuple[dict[str, Any], int]:
    """A y axis with a label on each row, and the height that the longest label needs for all."""
    row = 12 + 17 * max(label.count("<br>") + 1 for label in labels)
    n = len(labels)
    ticks: dict[str, Any] = {"tickvals": list(range(n)), "ticktext": labels, "range": [n - 0.4, -0.6]}
    return axis(showgrid=False, showline=False, ticks="", ticklabelstandoff=8, **ticks), 110 + row * len(labels)


def ratio_ticks(low: float, high: float) -> dict[str, Any]:
    decades = math.log10(high / low)
    steps = next((own for below, own in _TICK_STEPS.items() if decades < below), (1,))
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1, max(1, int(decades / 6)))
    values = [step * 10.0**power for power in powers for step in steps]
    return {
        "type": "log",
        "tickvals": values,
        "ticktext": [trimmed(v, 6) if 1e-5 < v < 1e6 else f"{v:g}" for v in values],
    }


def forest(
    outline: Outline, trees: list[Tree], title: str, *, ratio: bool = False, label_width: int = LABEL_WIDTH
) -> go.Figure:
    null, traces, ends = float(ratio), [], [float(ratio)]
    for arm in (*compared_arms(outline), *outline.factors):
        own = [(row, tree, tree.found) for row, tree in enumerate(trees) if tree.arm == arm and tree.found]
        if not own:
            continue
        x, lows, highs = ([getattr(f, key) * tree.scale for _, tree, f in own] for key in ("estimate", "low", "high"))
        ends += [*lows, *highs]
        traces.append(
            go.Scatter(
                x=x,
                y=[row for row, *_ in own],
                error_x=error_bars(x, lows, highs, colour(outline, arm)),
                mode="markers",
                marker=marker(outline, arm, 9),
                name=plain(versus(outline, arm)),
                hovertext=[f"{wrapped(tree.label, 60)}<br>{plain(tree.text)}" for _, tree, _ in own],
                hoverinfo="text",
                customdata=[tree.link for _, tree, _ in own],
            )
        )
    if margins := [(row, bound * tree.scale) for row, tree in enumerate(trees) for bound in tree.margins]:
        ends += [bound for _, bound in margins]
        traces.append(
            go.Scatter(
                x=[at for _, bound in margins for at in (bound, bound, None)],
                y=[at for row, _ in margins for at in (row - 0.5, row + 0.5, None)],
                mode="lines",
                line={"color": INK, "width": 1.5, "dash": "dash"},
                name="Margin",
                hovertemplate="Margin %{x:.4~r}<extra></extra>",
            )
        )
    bands = [
        unimportant(*(end * tree.scale for end in tree.unimportant), yref="y", y0=row - 0.4, y1=row + 0.4)
        for row, tree in enumerate(trees)
        if tree.unimportant
    ]
    ends += [band[end] for band in bands for end in ("x0", "x1")]
    labels = [wrapped(tree.label, label_width) for tree in trees]
    yaxis, height = row_axis(
        [label if tree.arm else f"<b>{label}</b>" for label, tree in zip(labels, trees, strict=True)]
    )
    low, high = (math.log10(max(end, 1e-12)) if ratio else end for end in (min(ends), max(ends)))
    pad = (high - low) * 0.06 or 1
    scale = ratio_ticks(10**low, 10**high) if ratio else {"tickformat": ",~r"}
    beside = {"xref": "paper", "x": 1, "xshift": 12, "xanchor": "left", "showarrow": False}
    return figure(
        outline,
        traces,
        height,
        showlegend=True,
        margin={"r": 30 + int(6.8 * max(len(tree.text) for tree in trees))},
        xaxis=axis(title, range=[low - pad, high + pad], **scale),
        yaxis=yaxis,
        shapes=[*bands, upright(null)],
        annotations=[beside | {"y": row, "text": plain(tree.text)} for row, tree in enumerate(trees) if tree.text],
    )


def upright(x: float, dash: str = "solid", **more: Any) -> dict[str, Any]:
    line = {"color": MUTED, "width": 1.5 if dash == "solid" else 1, "dash": dash}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line} | more


def unimportant(low: float, high: float, **more: Any) -> dict[str, Any]:
    return upright(low, type="rect", x1=high, fillcolor="#eef0f3", line={"width": 0}, layer="below") | more
