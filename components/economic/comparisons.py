"""Several economic results side by side: scenarios, subgroups or horizons."""

from collections.abc import Mapping

import plotly.graph_objects as go

from analysis.results.economics import Economics, amount_key
from analysis.results.outline import Outline
from analysis.support.wording import listed
from components.economic.economics import per_unit, ratio_text
from components.kit.forest import upright
from components.kit.numbers import NONE, amount, interval, money, number, probability, symbol
from components.kit.panels import Chart, Line, Table, compared_arms, heading, n_is
from components.kit.style import DASHES, SHADES, axis, figure, plain


def _adjusted(labels: list[str]) -> str:
    return f"adjusted for {listed(labels)}" if labels else "unadjusted"


def adjustment_note(results: Mapping[str, Economics | None]) -> str:
    """Rows are named only where they differ."""
    rows: dict[str, list[str]] = {}
    for label, found in results.items():
        if found and (own := found.adjusted_for):
            words = f"cost increment is {_adjusted(own.cost)}, and the effect's is {_adjusted(own.effect)}"
            rows.setdefault(words if own.cost or own.effect else "increments are unadjusted", []).append(label)
    return " ".join(
        f"{'; '.join(labels)}: the {words}." if len(rows) > 1 else f"The {words}." for words, labels in rows.items()
    )


def incremental_table(outline: Outline, title: str, results: Mapping[str, Economics | None], note: str) -> Table:
    first = next((found for found in results.values() if found), None)
    thresholds, lines = first.thresholds if first else [], []
    for label, found in results.items():
        if not found or not found.increments:
            lines.append(heading(f"{label}: {f'no estimate. {found.unavailable}' if found else 'being worked out…'}"))
            continue
        lines.append(
            heading(
                label
                + (
                    f" (in {found.currency}, at the converted thresholds)"
                    if first and found.currency != first.currency
                    else ""
                )
            )
        )
        for arm, own in ((arm, found.arms[arm]) for arm in outline.conditions):
            increment, places = found.increments.get(arm), found.effect_decimals
            costs = [money(own.cost, found.currency), interval(increment.cost, 0) if increment else NONE]
            effects = [number(own.effect, places), interval(increment.effect, places) if increment else NONE]
            chances = [probability(own.p_cost_effective[amount_key(value)]) for value in found.thresholds]
            lines.append(
                Line(
                    [
                        outline.conditions[arm],
                        number(own.n),
                        *costs,
                        *effects,
                        ratio_text(increment, found) if increment else NONE,
                        *chances,
                    ],
                    "inner",
                )
            )
    best = [f"Best at\n{amount(value, first.currency)}" for value in thresholds] if first else []
    last = "The last columns give the probability of the highest net benefit."
    return Table(
        title=title,
        columns=[
            "Arm",
            "n",
            "Cost",
            "Increment (95% CI)",
            first.effect if first else "Effect",
            "Increment (95% CI)",
            "ICER",
            *best,
        ],
        lines=lines,
        notes=[
            " ".join(
                filter(
                    None,
                    (
                        note,
                        "Means are unadjusted." if first and first.adjusted_for else "",
                        adjustment_note(results),
                        last,
                    ),
                )
            )
        ],
    )


def overlay_charts(outline: Outline, results: Mapping[str, Economics | None], kind: str = "scenario") -> list[Chart]:
    """Thresholds in another currency are put back into the first result's."""
    curves = {label: (found, found.curves) for label, found in results.items() if found and found.curves}
    if len(curves) < 2:
        return []
    first, charts = next(iter(curves.values()))[0], []
    for arm in compared_arms(outline):
        traces = [
            go.Scatter(
                x=[value / found.conversion * first.conversion for value in own.thresholds],
                y=own.acceptability[arm],
                mode="lines",
                name=plain(label),
                line={
                    "color": SHADES[index % len(SHADES)],
                    "width": 1.5 if index else 3,
                    "dash": DASHES[index // len(SHADES) % 3],
                },
                hovertemplate="%{y:.1%} at %{x:,.0f}",
            )
            for index, (label, (found, own)) in enumerate(curves.items())
        ]
        title = f"Acceptability of {outline.conditions[arm]} under each {kind}"
        xaxis = axis(
            f"Willingness to pay ({symbol(first.currency).strip()} per {first.effect_unit})",
            range=[0, first.up_to],
            tickformat=",~r",
            showgrid=False,
        )
        plot = figure(
            outline,
            traces,
            max(400, 90 + 20 * len(traces)),
            xaxis=xaxis,
            yaxis=axis("Probability of the highest net benefit", range=[-0.02, 1.02], tickformat=".0%"),
            shapes=[upright(value, "dot") for value in first.thresholds],
            legend={"x": 1.02, "y": 1},
        )
        notes = [f"Dotted lines mark {listed(per_unit(value, first) for value in first.thresholds)}."]
        charts.append(
            Chart(title=title, n=n_is(first.n), figure=plot, description=f"{title}; see the table", notes=notes)
        )
    return charts
