"""The willingness-to-pay control. assets/slider.js adds its two inputs and does its arithmetic, in the browser."""

import math

from dash import dcc, html
from dash.development.base_component import Component

from analysis.results.economics import Economics
from analysis.results.outline import Outline
from components.economic.figures import POINTS_DRAWN
from components.kit.numbers import amount, symbol

HIGHEST_THRESHOLD = 1e12


def slider(outline: Outline, economics: Economics, threshold: float, *, provisional: bool = False) -> list[Component]:
    """The control, which stays in view, and what it reads."""
    # A list, since JavaScript reorders an object's keys when they look like numbers.
    arms = [
        {"code": arm, "label": label}
        | (
            {"cost": found.cost.estimate, "effect": found.effect.estimate, "draws": economics.draws[arm].model_dump()}
            if (found := economics.increments.get(arm))
            else {}
        )
        for arm, label in outline.arms.items()
    ]
    data = {
        "arms": arms,
        "symbol": symbol(economics.currency),
        "unit": economics.effect_unit,
        "drawn": POINTS_DRAWN,
        "max": economics.up_to,
        "step": 10.0 ** math.floor(math.log10(economics.up_to / 200)),
        "highest": HIGHEST_THRESHOLD,
        "people": economics.information
        and economics.information.population
        and economics.information.population.people,
        # The figures come ready for this threshold if their curves have a point there.
        "ready": threshold if economics.curves and threshold in economics.curves.thresholds else None,
    }
    label = f"Willingness to pay ({symbol(economics.currency).strip()} per {economics.effect_unit})"
    control = html.Section(
        [
            dcc.Store(id="replicates", data=data),
            dcc.Store(id="threshold", data=threshold),
            dcc.Store(id="settled"),
            html.Label(
                [label, html.Span("Provisional", className="provisional")] if provisional else label,
                id="wtp-label",
                htmlFor="wtp-box",
            ),
            html.Div([html.Div(id="wtp-inputs"), _marks(economics)], className="track"),
        ],
        className="slider",
    )
    return [control, html.Div(id="readout", className="readout", role="status")]


def _marks(economics: Economics) -> Component:
    """The plan's thresholds and the two ends, less any that would run into another."""
    shares: dict[float, float] = {}
    for value in (*economics.thresholds, 0, economics.up_to):
        if (share := value / economics.up_to) <= 1 and all(abs(share - other) > 0.09 for other in shares.values()):
            shares[value] = share
    marks = [html.Span(amount(at, economics.currency), style={"left": f"{shares[at]:.2%}"}) for at in sorted(shares)]
    return html.Div(marks, className="marks")
