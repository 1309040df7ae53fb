"""The price at which an item breaks even, in words, as a figure and beside the slider."""

import json
from typing import Any

from dash import html
from dash.development.base_component import Component

from analysis.results.costs import BreakEven, BreakEvenPrice
from analysis.results.economics import Economics, amount_key
from analysis.results.outline import Outline
from components.economic.curves import against_threshold, arm_curve, marker_on, money_axis
from components.economic.economics import per_unit
from components.kit.numbers import money, symbol
from components.kit.panels import Chart, Line, Table, n_is, reference_label, versus
from components.kit.style import MUTED, marker

TITLE = "Break-even price"


def _price(value: float, found: BreakEven) -> str:
    return money(value, found.currency, 2 if value < 100 else 0)


def _verdicts(own: BreakEvenPrice) -> dict[str, str]:
    """For where there is a price, and for where the arm is ahead or behind whatever the price."""
    reach = "any price" if own.exact or own.pays == "unmoved" else "any price that was tried"
    return {
        "priced": f"Cost-effective {own.pays} {{}}",
        "ahead": f"Cost-effective at {reach}",
        "behind": f"Not cost-effective at {reach}",
    }


def _subject(found: BreakEven) -> str:
    return f"{found.items[found.item or '']}, now {_price(found.price, found)}" + f" per {found.unit}" * bool(
        found.unit
    )


def break_even_table(outline: Outline, economics: Economics, found: BreakEven) -> Table:
    def cell(own: BreakEvenPrice, key: str) -> str:
        if (price := own.at[key]) is None:
            return _verdicts(own)["ahead" if own.ahead[key] else "behind"]
        return _verdicts(own)["priced"].format(_price(price, found))

    return Table(
        title=f"{TITLE} at each threshold",
        n=n_is(found.n),
        columns=["Threshold", *(versus(outline, arm) for arm in found.arms)],
        lines=[
            Line([per_unit(at, economics), *(cell(own, amount_key(at)) for own in found.arms.values())])
            for at in economics.thresholds
        ],
        words=frozenset(range(1 + len(found.arms))),
        notes=[
            f"{_subject(found)}. {found.method} Every other price stays as it is, unless the plan ties it to this one."
        ],
        warnings=found.warnings,
    )


def break_even_chart(outline: Outline, economics: Economics, found: BreakEven, threshold: float) -> Chart | None:
    traces = []
    for arm, own in found.arms.items():
        if any(price is not None for price in own.curve):
            traces.append(arm_curve(outline, arm, found.thresholds, own.curve))
            traces.append(marker_on(found.thresholds, own.curve, threshold, marker(outline, arm, 11), role="along"))
    if not traces:
        return None
    plot = against_threshold(
        outline, economics, traces, threshold, money_axis("Price", found.currency, rangemode="tozero"), 340
    )
    level = {"y0": found.price, "y1": found.price, "line": {"color": MUTED, "width": 1}}
    plot.add_shape(type="line", xref="paper", x0=0, x1=1, **level)
    bent = " Between the plan's thresholds the curve is interpolated." * any(
        not own.exact for own in found.arms.values()
    )
    return Chart(
        title=TITLE,
        n=n_is(found.n),
        id="break-even",
        figure=plot.update_layout(showlegend=True),
        description="The break-even price by willingness to pay; its values at each threshold are in the table",
        notes=[
            f"{_subject(found)}, which the level line marks. Each arm is set against {reference_label(outline)}.{bent}"
        ],
    )


def price_readout(outline: Outline, found: BreakEven) -> Component:
    """assets/slider.js fills it in."""
    arms = [
        {"code": arm, "label": versus(outline, arm), "curve": own.curve} | _verdicts(own)
        for arm, own in found.arms.items()
    ]
    data = {"arms": arms, "grid": found.thresholds, "symbol": symbol(found.currency), "subject": _subject(found)}
    marks: dict[str, Any] = {"data-prices": json.dumps(data)}
    return html.Div(id="price-readout", className="readout prices", role="status", **marks)
