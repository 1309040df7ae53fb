"""The willingness-to-pay control. assets/slider.js does its arithmetic, in the browser."""

import math

from dash import dcc, html
from dash.development.base_component import Component

from analysis.results.economics import Economics
from analysis.results.outline import Outline
from components.economic_figures import POINTS_DRAWN
from components.numbers import amount, symbol

HIGHEST_THRESHOLD = 1e12


def slider(outline: Outline, economics: Economics, threshold: float) -> Component:
    step = 10.0 ** math.floor(math.log10(economics.up_to / 200))
    marks = {0.0: "", economics.up_to: ""} | dict.fromkeys(economics.thresholds, "")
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
    }
    label = f"Willingness to pay ({symbol(economics.currency).strip()} per {economics.effect_unit})"
    return html.Section(
        [
            dcc.Store(id="replicates", data=data),
            html.Label(label, htmlFor="wtp-box"),
            html.Div(
                [
                    dcc.Slider(
                        id="wtp",
                        min=0,
                        max=economics.up_to,
                        step=step,
                        value=min(threshold, economics.up_to),
                        marks={f"{value:.15g}": amount(value, economics.currency) for value in marks},
                        updatemode="drag",
                        allow_direct_input=False,
                    ),
                    dcc.Input(id="wtp-box", type="number", min=0, max=HIGHEST_THRESHOLD, step="any", value=threshold),
                ],
                className="track",
            ),
            html.Div(id="readout", className="readout", role="status"),
        ],
        className="slider",
    )
