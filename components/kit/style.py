"""The look that all figures share."""

import html
import textwrap
from typing import Any

import plotly.graph_objects as go

from analysis.results.outline import Outline
from components.kit.numbers import trimmed

FONT = 'Arial, Helvetica, "Liberation Sans", sans-serif'
INK, MUTED, GRID, FAINT = "#1c2430", "#566070", "#e6e8ec", "#b4bac4"
# Okabe and Ito's palette; shapes repeat the distinction for print and for any kind of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# For what is not an arm: Paul Tol's muted scheme, which is safe for colour-blind readers too.
SHADES = ("#332288", "#88CCEE", "#44AA99", "#117733", "#999933", "#DDCC77", "#CC6677", "#882255", "#AA4499")
DASHES = ("solid", "7px,3px", "2px,2px")
FEW_VISITS = 12
_SHAPES = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "x")


def plain(text: str) -> str:
    """Plotly reads tags in its text, and `%{…}` in hover templates; a user's words must stay words."""
    return html.escape(text, quote=False).replace("%{", "%\u200b{")


def wrapped(text: str, width: int) -> str:
    return "<br>".join(map(plain, textwrap.wrap(text, width)))


def _position(outline: Outline, arm: str) -> int:
    if arm in outline.factors:  # after the arms' own, as far as the palette goes
        return (len(outline.arms) + list(outline.factors).index(arm)) % len(COLOURS)
    return list(outline.arms if arm in outline.arms else outline.conditions).index(arm) % len(COLOURS)


def colour(outline: Outline, arm: str) -> str:
    return INK if outline.view == "pooled" else COLOURS[_position(outline, arm)]


def wash(shade: str, strength: float = 0.12) -> str:
    """For a band behind a line of this colour, or for a crowd of points."""
    return "rgba({}, {}, {}, {})".format(*bytes.fromhex(shade[1:]), strength)


def marker(outline: Outline, arm: str, size: int = 8) -> dict[str, Any]:
    return {"color": colour(outline, arm), "symbol": _SHAPES[_position(outline, arm)], "size": size}


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": plain(title), "standoff": 10, "font": {"size": 13}},
        "automargin": True,
        "fixedrange": True,
        "gridcolor": GRID,
        "linecolor": INK,
        "ticks": "outside",
        "zeroline": False,
    } | more


def month_ticks(months: list[float]) -> dict[str, Any]:
    """At the visits, if they are few."""
    ticks = {"tickvals": months, "ticktext": [trimmed(month, 1) for month in months]}
    return ticks if len(months) <= FEW_VISITS else {}


def error_bars(estimates: list[float], lows: list[float], highs: list[float], colour: str) -> dict[str, Any]:
    return {
        "array": [high - value for value, high in zip(estimates, highs, strict=True)],
        "arrayminus": [value - low for value, low in zip(estimates, lows, strict=True)],
        "color": colour,
        "thickness": 1.5,
        "width": 0,
    }


def stamp(outline: Outline) -> str:
    """What must travel with a figure when it leaves the page."""
    marks = [("Dummy allocation", outline.view == "rehearsal"), ("Simulated data", outline.simulated)]
    return " · ".join(text for text, applies in marks if applies)


def figure(outline: Outline, traces: list[Any], height: int = 380, **layout: Any) -> go.Figure:
    margin = {"l": 10, "r": 20, "t": 44, "b": 10} | layout.pop("margin", {})
    mark = {"text": stamp(outline), "x": 0.995, "y": 1 - 4 / height, "xanchor": "right", "yanchor": "top"}
    defaults = {
        "template": {},
        "height": height,
        "margin": margin,
        "font": {"family": FONT, "size": 13, "color": INK},
        "title": mark | {"font": {"size": 11, "color": MUTED}},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "legend": {
            "orientation": "h",
            "traceorder": "normal",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "itemclick": False,
            "itemdoubleclick": False,
        },
        "hovermode": "closest",
        "hoverlabel": {"font": {"family": FONT}, "namelength": -1},
        "dragmode": False,
    }
    return go.Figure(traces, defaults | layout)
