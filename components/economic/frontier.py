"""The fully incremental analysis of three or more arms, as a table and as the efficiency frontier."""

import plotly.graph_objects as go

from analysis.results.economics import ArmEconomics, Economics
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence, listed
from components.economic.curves import money_axis
from components.economic.economics import in_order_of_cost, point_of, ratio_gained
from components.kit.numbers import NONE, number, symbol
from components.kit.panels import Chart, Line, Table, n_is, reference_label
from components.kit.style import INK, axis, figure, marker, plain


def _standing(outline: Outline, economics: Economics, own: ArmEconomics) -> str:
    rivals = listed(outline.conditions[arm] for arm in own.beaten_by)
    if own.standing == "dominated":
        return f"Dominated by {rivals}"
    if own.standing == "extendedly_dominated":
        return f"Extendedly dominated by a mixture of {rivals}"
    if own.frontier_icer is None:
        return "The least costly"
    return f"{ratio_gained(own.frontier_icer, economics)} over {outline.conditions[own.frontier_against or '']}"


def frontier_table(outline: Outline, economics: Economics) -> Table:
    sign, places, lines = symbol(economics.currency).strip(), economics.effect_decimals, []
    for arm in in_order_of_cost(economics):
        (cost, effect), own, step = point_of(economics, arm), economics.arms[arm], [NONE, NONE]
        if own.frontier_against:
            before = point_of(economics, own.frontier_against)
            step = [number(cost - before[0]), number(effect - before[1], places)]
        cells = [number(cost), number(effect, places), *step, _standing(outline, economics, own)]
        lines.append(Line([outline.conditions[arm], *cells]))
    sources = (f"over {reference_label(outline)}", "over the next cheaper on the frontier")
    return Table(
        title="Fully incremental analysis",
        n=n_is(economics.n) if economics.n else "",
        columns=[
            "Arm",
            *(f"{kind}\n{over}" for over in sources for kind in (f"Cost ({sign})", economics.effect)),
            "ICER",
        ],
        lines=lines,
        words=frozenset({0, 5}),
        notes=[
            "The arms are in order of their estimated cost. An arm is dominated if another costs no more and does no "
            "less, and extendedly dominated if a mixture of two others does. These are estimates; the acceptability "
            "curves show how sure they are."
        ],
    )


def frontier_chart(outline: Outline, economics: Economics) -> Chart:
    efficient = [arm for arm in in_order_of_cost(economics) if economics.arms[arm].standing == "on_frontier"]
    costs, effects = zip(*(point_of(economics, arm) for arm in efficient), strict=True)
    line = {"color": INK, "width": 1.5}
    traces = [go.Scatter(x=effects, y=costs, mode="lines", line=line, name="Frontier", hoverinfo="skip")]
    for arm, own in economics.arms.items():
        (cost, effect), look = point_of(economics, arm), marker(outline, arm, 13)
        hollow = {"symbol": f"{look['symbol']}-open", "line": {"color": look["color"], "width": 2}}
        traces.append(
            go.Scatter(
                x=[effect],
                y=[cost],
                mode="markers",
                marker=look if arm in efficient else look | hollow,
                name=plain(outline.conditions[arm]),
                hovertext=plain(_standing(outline, economics, own)),
                hoverinfo="text+name",
            )
        )
    return Chart(
        title="Efficiency frontier",
        n=n_is(economics.n) if economics.n else "",
        figure=figure(
            outline,
            traces,
            xaxis=axis(f"Incremental {in_sentence(economics.effect)}"),
            yaxis=money_axis("Incremental cost", economics.currency),
        ),
        description="The efficiency frontier; its values are in the table of the fully incremental analysis",
        notes=[f"Against {reference_label(outline)}. Each slope is an ICER, and a hollow mark is off the frontier."],
    )
