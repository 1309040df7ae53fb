"""The tipping-point map."""

import plotly.graph_objects as go

from analysis.results.base import Notice
from analysis.results.missing import Tipping, TippingMap
from analysis.results.outline import Outline
from components.kit.numbers import significant
from components.kit.panels import Chart, Panel, n_is, reference_label
from components.kit.style import INK, axis, figure, plain

_SHADES = {-1: "#cdc0e0", 0: "#f1f2f4", 1: "#b7dccf"}


def _readings(label: str, margin: str | None) -> dict[int, str]:
    if margin == "equivalence":
        return {-1: "Not equivalent", 0: "Inconclusive", 1: "Equivalent"}
    if margin:
        return {-1: f"{label} is inferior", 0: "Inconclusive", 1: f"{label} is non-inferior"}
    return {-1: f"Clearly lower with {label}", 0: "No clear difference", 1: f"Clearly higher with {label}"}


def tipping_sentence(label: str, found: TippingMap, log_odds: bool) -> str:
    if found.tips_at is None:
        return f"No delta within reach, in {label} alone, changes the conclusion."
    size = (
        f"{significant(abs(found.tips_at), 3)} "
        f"{'higher' if found.tips_at > 0 else 'lower'}{' in log odds' if log_odds else ''}"
    )
    return f"The conclusion changes if the missing outcomes in {label} alone are {size} than MAR assumes."


def tipping_charts(outline: Outline, tipping: Tipping) -> list[Panel]:
    if tipping.unavailable:
        return [Panel(title="Tipping point", warnings=[Notice(code="not_estimable", text=tipping.unavailable)])]
    return [_chart(outline, tipping, outline.arms[arm], found) for arm, found in tipping.maps.items()]


def _chart(outline: Outline, tipping: Tipping, label: str, found: TippingMap) -> Chart:
    grid, readings = {"x": found.deltas, "y": found.deltas}, _readings(label, tipping.margin)
    scale = [[(value + 1 + edge) / 3, shade] for value, shade in _SHADES.items() for edge in (0, 1)]
    present = {value for row in found.conclusions for value in row}
    hover = "Deltas %{y:.3g} and %{x:.3g}: effect %{customdata:.3g}<extra></extra>"
    traces = [
        go.Heatmap(
            **grid,
            z=found.conclusions,
            customdata=found.estimates,
            zmin=-1.5,
            zmax=1.5,
            colorscale=scale,
            showscale=False,
            hovertemplate=hover,
        ),
        go.Contour(
            **grid,
            z=found.estimates,
            contours={"coloring": "none", "showlabels": True},
            line={"color": INK, "width": 0.7},
            ncontours=10,
            name="Effect",
            hoverinfo="skip",
        ),
        go.Scatter(x=[0], y=[0], mode="markers", marker={"color": INK, "size": 10}, name="MAR", hoverinfo="skip"),
        *(
            go.Scatter(
                x=[None],
                y=[None],
                mode="markers",
                marker={"color": shade, "size": 14, "symbol": "square", "line": {"width": 1}},
                name=plain(readings[value]),
            )
            for value, shade in _SHADES.items()
            if value in present
        ),
    ]
    unit, ends = " in log odds" if tipping.log_odds else "", [found.deltas[0], found.deltas[-1]]
    sentence = tipping_sentence(label, found, tipping.log_odds)
    return Chart(
        title=f"Tipping point. {sentence}",
        n=n_is(tipping.n),
        figure=figure(
            outline,
            traces,
            480,
            xaxis=axis(f"Delta{unit} in {reference_label(outline)} ({found.reference_missing:,} missing)", range=ends),
            yaxis=axis(f"Delta{unit} in {label} ({found.missing:,} missing)", range=ends),
        ),
        description=sentence,
        notes=[tipping.method],
        warnings=tipping.warnings,
    )
