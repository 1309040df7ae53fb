"""The trial on one screen: a card for each question, with a link, a sentence and a small figure."""

import math
from dataclasses import dataclass, replace
from typing import Any

import plotly.graph_objects as go
from dash import html
from dash.development.base_component import Component

from analysis.results.base import Count
from analysis.results.effects import Comparison
from analysis.results.flow import Flow
from analysis.results.harms import Events
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence
from components.clinical.effects import MEASURES, effect_text, important_text, is_ratio, margins_of, precision
from components.clinical.harms import drawn_totals, risk_traces
from components.kit.controls import page_link
from components.kit.forest import ratio_ticks, row_axis, unimportant, upright
from components.kit.numbers import fraction, number
from components.kit.panels import Chart, sides, versus, with_unit
from components.kit.render import graph
from components.kit.style import INK, MUTED, axis, colour, error_bars, figure, marker, plain, wrapped

HEIGHT = 185
MOST_COLUMNS = 4  # of the flow, beyond which the arms are added up
_SMALL = {"size": 11, "color": MUTED}


@dataclass(frozen=True)
class Card:
    page: str
    title: str
    sentence: str
    picture: Chart | Component | None = None
    provisional: str = ""
    failed: bool = False
    wide: bool = False  # it is only ever a sentence, and takes a row
    query: str = ""  # for its link


def _shrunk(chart: Chart, height: int) -> Chart:
    plot, small = chart.figure, {"title": {"font": {"size": 11}, "standoff": 4}, "tickfont": {"size": 11}}
    margin = {"t": 18 if plot.layout.showlegend is False else 34, "b": 0, "l": 0, "r": 22}
    plot.update_layout(height=height, margin=margin, legend={"font": {"size": 11}}, xaxis=small, yaxis=small)
    plot.update_layout(title={"y": 1 - 2 / height, "font": {"size": 9}})
    return replace(chart, id=None)  # so that no slider takes it for its own


def glance(cards: list[Card]) -> Component:
    """The first card leads, and takes the most room."""

    def shown(card: Card, at: int) -> Component:
        heading = [page_link(card.page, card.title, f"more-{at}", query=card.query)]
        heading += [html.Span(card.provisional, className="provisional")] if card.provisional else []
        picture = graph(_shrunk(card.picture, HEIGHT)) if isinstance(card.picture, Chart) else card.picture
        parts = [html.H2(heading), html.P(card.sentence, className=None if at else "lead"), picture]
        return html.Section(
            parts, className="card" + " chart" * isinstance(card.picture, Chart) + " whole-row" * card.wide
        )

    return html.Div([shown(card, at) for at, card in enumerate(cards)], className="glance")


def small_flow(outline: Outline, flow: Flow) -> Component:
    arms = list(outline.arms)
    columns = {outline.arms[arm]: [arm] for arm in arms} if len(arms) <= MOST_COLUMNS else {"Everybody": arms}

    def box(*lines: str) -> Component:
        return html.Div([html.Span(line) for line in lines if line], className="box")

    def column(label: str, own: list[str]) -> Component:
        """It adds up: those who entered, less those who left the analysis, and plus those who joined it."""

        def count(by_arm: dict[str, int]) -> int:
            return sum(by_arm.get(arm, 0) for arm in own)

        changes = {
            "not analysed" if flow.analysed_for else "not in the population": count(
                {arm: found.n for arm, found in flow.not_analysed.items()}
            )
        }
        if len(columns) > 1:
            changes |= {"moved out": count(flow.moved_out), "moved in": count(flow.moved_in)}
        between = [f"{number(n)} {words}" for words, n in changes.items() if n]
        boxes = [box(label, number(count(flow.randomised)))] if len(columns) > 1 else []
        boxes += [box(*between or ["None left out"])]
        last = f"{number(count(flow.analysed))} {'analysed' if flow.analysed_for else 'in the population'}"
        return html.Div([*boxes, box(last)])

    assessed = f"{number(flow.assessed)} assessed, " if flow.assessed is not None else ""
    start = box(f"{assessed}{number(flow.n)} {'enrolled' if flow.by_preference else 'randomised'}")
    branches = html.Div([column(label, own) for label, own in columns.items()], className="branches")
    return html.Div([start, branches], className="small-flow")


def _importance(comparison: Comparison) -> str:
    if not (found := comparison.important):
        return "" if comparison.margin else "The plan states no important difference"
    name = "important difference" if found.source == "stated" else "difference that the trial was sized to detect"
    return f"Shaded: less than the {name} ({important_text(comparison)})"


def primary_chart(outline: Outline, comparison: Comparison) -> Chart | None:
    """The effect beside what would matter: its important difference, or its margin."""
    if not comparison.effects:
        return None
    ratio, scale, important = is_ratio(comparison), precision(comparison)[1], comparison.important
    margins = [own * scale for own in margins_of(comparison)]
    band = [important.low * scale, important.high * scale] if important else []
    traces, ends, notes = [], [float(ratio), *margins, *band], list[dict[str, Any]]()

    def along(value: float) -> float:
        return math.log10(max(value, 1e-12)) if ratio else value

    for row, (arm, effect) in enumerate(comparison.effects.items()):
        x, low, high = (own * scale for own in (effect.estimate, effect.low, effect.high))
        bars = error_bars([x], [low], [high], colour(outline, arm)) | {"thickness": 2.5}
        text, ends = plain(effect_text(comparison, effect)), [*ends, low, high]
        traces.append(
            go.Scatter(
                x=[x],
                y=[row],
                error_x=bars,
                mode="markers",
                marker=marker(outline, arm, 12),
                hovertext=[text],
                hoverinfo="text",
            )
        )
    shapes = [upright(float(ratio)), *(upright(own, "dash") for own in margins)]
    if band:
        shapes.append(unimportant(*band))
    key = ". ".join(filter(None, [_importance(comparison), "Dashed: the margin" * bool(margins)]))
    top = {"xref": "paper", "yref": "paper", "showarrow": False, "font": _SMALL}
    notes.append(top | {"x": 0.5, "y": 1, "yanchor": "bottom", "text": plain(key)})
    if comparison.better:
        new, old = (
            sides(outline, next(iter(comparison.effects))) if len(traces) == 1 else ("the new treatment", "the control")
        )
        for side, label in zip(
            ("left", "right"), (old, new)[:: 1 if comparison.better == "higher" else -1], strict=True
        ):
            place = {"x": int(side == "right"), "xanchor": side, "y": 0, "yanchor": "bottom"}
            notes.append(top | place | {"text": plain(f"Favours {in_sentence(label)}")})
    low, high = along(min(ends)), along(max(ends))
    pad, ticks = (high - low) * 0.12 or 1, ratio_ticks(10**low, 10**high) if ratio else {"tickformat": ",~r"}
    unit = None if ratio or comparison.measure == "risk_difference" else comparison.unit
    title = (
        f"{comparison.outcome_label}: {in_sentence(with_unit(MEASURES[comparison.measure], unit))} {comparison.scale}"
    )
    rows = row_axis([wrapped(versus(outline, arm), 24 if len(traces) < 3 else 60) for arm in comparison.effects])[0]
    xaxis = axis(title.strip(), range=[low - pad, high + pad], showgrid=False, **ticks)
    plot = figure(
        outline,
        traces,
        showlegend=False,
        xaxis=xaxis,
        yaxis=rows | {"range": [len(traces) - 0.2, -0.6]},
        shapes=shapes,
        annotations=notes,
    )
    return Chart(title="The primary effect", figure=plot, description=f"The primary effect with its interval. {key}")


def small_harms(outline: Outline, harms: Events) -> Chart | None:
    rows = drawn_totals(harms)
    if not any(row.overall.events for row in rows):
        return None
    yaxis = row_axis([wrapped(row.label, 16) for row in rows])[0] | {"showgrid": True}
    xaxis = axis("People with an event (%), with 95% intervals", rangemode="tozero")
    plot = figure(
        outline,
        risk_traces(outline, harms, rows),
        xaxis=xaxis,
        yaxis=yaxis,
        showlegend=1 < len(outline.arms) <= MOST_COLUMNS,
    )
    return Chart(title="Harms", figure=plot, description="The risks of harm; the Safety page has their values")


def _due(flow: Flow) -> list[tuple[str, Count]]:
    """Those with data at each visit that anybody has reached, in the pooled view, whose one arm is everybody."""
    counts = ((visit.label, own.of_expected) for visit in flow.retention.values() for own in visit.arms.values())
    return [(label, count) for label, count in counts if count.of]


def retention_sentence(flow: Flow) -> str:
    if not (due := _due(flow)):
        return "No follow-up visit is due yet."
    return f"At {in_sentence(due[-1][0])}, {fraction(due[-1][1])} of those who were alive and due gave data."


def retention_chart(outline: Outline, flow: Flow) -> Chart | None:
    if not (due := _due(flow)):
        return None
    trace = go.Scatter(
        x=[plain(label) for label, _ in due],
        y=[count.percent for _, count in due],
        mode="lines+markers",
        line={"color": INK},
        hovertext=[fraction(count) for _, count in due],
        hoverinfo="x+text",
    )
    xaxis, yaxis = axis(type="category", showgrid=False, nticks=8), axis("With data (%)", range=[0, 104])
    plot = figure(outline, [trace], xaxis=xaxis, yaxis=yaxis, showlegend=False)
    return Chart(title="Retention", figure=plot, description="The share with data at each visit; the Flow page has it")


def small_plane(chart: Chart, threshold: str, *, several: bool) -> Chart:
    """With a key in place of the quadrants' shares."""
    place = {"xref": "paper", "yref": "paper", "x": 1, "y": 0, "xanchor": "right", "yanchor": "bottom"}
    look = {"showarrow": False, "font": _SMALL | {"size": 10}, "bgcolor": "rgba(255,255,255,.8)"}
    chart.figure.layout.annotations = [
        place | look | {"text": plain(f"Coloured: cost-effective at {threshold} (dashed)")}
    ]
    chart.figure.update_layout(showlegend=several)
    return chart


def small_acceptability(chart: Chart) -> Chart:
    """Without the frontier, and the marks that follow a slider."""
    plot = chart.figure
    plot.data = [own for own in plot.data[1:] if not own.meta]
    plot.layout.shapes = [own for own in plot.layout.shapes if own.name != "chosen"]
    plot.update_layout(yaxis={"title": {"text": "Chance of being best"}})
    return chart
