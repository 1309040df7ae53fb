"""A stepped wedge's roll-out and its results by stage, phase and period."""

from typing import Any

import plotly.graph_objects as go

from analysis.results.effects import Comparison
from analysis.results.outline import Outline
from analysis.results.wedge import Cell, Wedge
from analysis.support.wording import counted, people
from components.clinical.effects import MEASURES, analysis_name, effect_text, intervals_name
from components.kit.numbers import NONE, level_of, number, p_phrase, p_value, percent, trimmed
from components.kit.panels import Chart, Line, SideBySide, Table, heading, n_is, with_unit
from components.kit.style import INK, axis, colour, error_bars, figure, marker, month_ticks, plain, wrapped

MOST_LABELLED = 12  # periods whose cells have room for a number
MOST_ROWS_NAMED = 40
_COLOURS = "Blue is control and orange the intervention."
_SHADES = [[0, "#e8f0f6"], [1, "#f0a878"]]


def by_condition(outline: Outline) -> Outline:
    """For results whose groups are the conditions that people pass through, not their sequences."""
    if outline.design not in ("stepped_wedge", "crossover") or not outline.conditions:
        return outline
    return outline.model_copy(update={"arms": outline.conditions, "reference": next(iter(outline.conditions))})


def by_sequence(outline: Outline) -> Outline:
    """For summaries of whole people, among whom a stepped wedge compares nothing."""
    return outline.model_copy(update={"conditions": {}}) if outline.design == "stepped_wedge" else outline


def rollout_sentence(outline: Outline, wedge: Wedge) -> str:
    cells = [cell for own in wedge.cells.values() for cell in own.values() if cell.exposed is not None]
    periods = counted(sum(month > 0 for month in wedge.months.values()), "period")
    if wedge.order:
        strata = counted(len({place.stratum for place in wedge.order}), "stratum", "strata")
        early = sum(place.out_of_turn for place in wedge.order)
        kept = f"{early:,} started before somebody who was drawn ahead of them" if early else "that order was kept"
        return f"{people(wedge.n)} were put in a random order within {strata} and followed over {periods}; {kept}."
    text = f"{people(wedge.n)} in {counted(len(outline.arms), 'sequence')} were followed over {periods}"
    if not cells or cells[0].planned is None:
        return f"{text}."
    if not (apart := sum(cell.exposed != cell.planned for cell in cells)):
        return f"{text}, and the roll-out went as planned."
    return f"{text}; exposure differs from the schedule in {apart:,} of the {len(cells):,} cells of the design."


def _grid(
    outline: Outline, wedge: Wedge, labels: list[str], rows: list[list[tuple[float | None, str]]], height: int
) -> Any:
    """Each cell is its exposure and its words."""
    few = len(wedge.months) <= MOST_LABELLED and height > 30
    grid = go.Heatmap(
        z=[[value for value, _ in row] for row in rows],
        text=[[words for _, words in row] for row in rows],
        texttemplate="%{text}" if few else "",
        textfont={"size": 11, "color": INK},
        hoverinfo="text",
        colorscale=_SHADES,
        zmin=0,
        zmax=1,
        showscale=False,
        xgap=2 if few else 1,
        ygap=3,
    )
    step = -(-len(wedge.months) // MOST_LABELLED)
    ticks = {
        "tickvals": list(range(0, len(wedge.months), step)),
        "ticktext": [trimmed(month, 0 if step > 1 else 1) for month in list(wedge.months.values())[::step]],
    }
    every = -(-len(rows) // MOST_ROWS_NAMED)
    names: dict[str, Any] = {"tickvals": list(range(0, len(rows), every)), "ticktext": labels[::every]}
    return figure(
        outline,
        [grid],
        110 + min(height * len(rows), 700),
        margin={"t": 24},
        xaxis=axis("Month at the period's end", showgrid=False, **ticks),
        yaxis=axis(showgrid=False, autorange="reversed", **names),
    )


def _diagram(outline: Outline, wedge: Wedge, title: str, *, planned: bool) -> Chart:
    def shown(cell: Cell) -> tuple[float | None, str]:
        if planned:
            return float(bool(cell.planned)), plain(list(outline.conditions.values())[bool(cell.planned)])
        share = NONE if cell.exposed is None else percent(100 * cell.exposed, 0)
        return cell.exposed, f"{share}<br>{n_is(cell.with_data)}"

    rows = [list(map(shown, wedge.cells[code].values())) for code in outline.arms]
    return Chart(
        title=title,
        n="" if planned else n_is(wedge.n),
        figure=_grid(outline, wedge, [wrapped(label, 18) for label in outline.arms.values()], rows, 52),
        description=f"{title}: sequences by periods; the values are in the table of the flow by period",
        notes=[_COLOURS if planned else f"{_COLOURS} A cell's shade is the mean exposure of its people with data."],
    )


def _order_diagram(outline: Outline, wedge: Wedge) -> Chart:
    conditions = [plain(label) for label in outline.conditions.values()]
    rows = [
        [(own, "No data" if own is None else conditions[own > 0]) for own in place.exposed] for place in wedge.order
    ]
    labels = [plain(f"{outline.arms[place.stratum]}, {place.position}") for place in wedge.order]
    return Chart(
        title="The roll-out, person by person",
        n=n_is(wedge.n),
        figure=_grid(outline, wedge, labels, rows, 20),
        description="People in the order drawn, by periods; the table of the flow by period has the totals",
        notes=[f"People stand in the order that was drawn. {_COLOURS} A period with no data is left blank."],
    )


def design_charts(outline: Outline, wedge: Wedge) -> SideBySide | Chart:
    if wedge.order:
        return _order_diagram(outline, wedge)
    delivered = _diagram(outline, wedge, "The roll-out as delivered", planned=False)
    if all(cell.planned is None for own in wedge.cells.values() for cell in own.values()):
        return delivered
    return SideBySide(_diagram(outline, wedge, "The roll-out as planned", planned=True), delivered)


def period_flow_table(outline: Outline, wedge: Wedge) -> Table:
    lines = []
    for at in wedge.months:
        cells = [wedge.cells[code][at] for code in outline.arms]
        rows = {
            "People with data": [number(cell.with_data) for cell in cells],
            "Mean exposure": [percent(None if cell.exposed is None else 100 * cell.exposed, 0) for cell in cells],
        }
        if any(cell.in_transition for cell in cells):
            rows["In transition"] = [number(cell.in_transition) for cell in cells]
        if any(cell.clusters for cell in cells):
            rows["Clusters: number, mean size (variance)"] = [
                f"{c.clusters}, {number(c.with_data / c.clusters, 1)} ({number(c.cluster_size_variance, 1)})"
                if c.clusters
                else "0"
                for c in cells
            ]
        lines += [heading(outline.visits[at]), *(Line([label, *own], "inner") for label, own in rows.items())]
    return Table(
        title=f"Flow by {outline.group_name} and period",
        n=n_is(wedge.n),
        columns=["Period", *outline.arms.values()],
        lines=lines,
        notes=["Of the chosen population, as the CONSORT extension for stepped wedges asks."],
        folded=len(wedge.months) > MOST_LABELLED,
    )


def stages_tables(wedge: Wedge) -> list[Table]:
    stages = {k: label for k, label in wedge.stages.items() if any(own.stages[k].n for own in wedge.outcomes.values())}
    lines = []
    for own in wedge.outcomes.values():
        pairs = (
            (f"{number(found.mean, own.decimals)} ({number(found.sd, own.sd_decimals)})" if found.n else NONE, found.n)
            for found in map(own.stages.__getitem__, stages)
        )
        lines.append(Line([own.label, *(cell for text, n in pairs for cell in (text, number(n)))]))
    tables = [
        Table(
            title="Outcomes before and after the start",
            n=n_is(wedge.n),
            columns=["Outcome", *(column for label in stages.values() for column in (f"{label}\nmean (SD)", "n"))],
            lines=lines,
            notes=[wedge.method],
            warnings=wedge.warnings,
        )
    ]
    if primary := wedge.outcomes.get(wedge.series_of or ""):
        lines = [
            Line([person, *(number(primary.people[person][key], primary.decimals) for key in stages)])
            for person in wedge.series
        ]
        title = f"{primary.label}: each person's means"
        tables.append(Table(title=title, columns=["Person", *stages.values()], lines=lines, folded=True))
    return tables


def terms_table(comparison: Comparison) -> Table | None:
    groups = {"Added terms": comparison.terms, "Effect by phase": comparison.phases}
    lines = [
        line
        for title, effects in groups.items()
        if effects
        for line in (
            heading(title),
            *(
                Line([label, effect_text(comparison, own), p_value(own.p if own else None)], "inner")
                for label, own in effects.items()
            ),
        )
    ]
    test = [] if comparison.p_phases is None else [f"Joint test of equal effects: {p_phrase(comparison.p_phases)[2:]}."]
    if None in (*comparison.terms.values(), *comparison.phases.values()):
        test.append("A dash is an effect that the data cannot estimate.")
    if not lines:
        return None
    return Table(
        title=f"Further effects. {analysis_name(comparison)}",
        n=n_is(comparison.n),
        columns=["Effect", f"{MEASURES[comparison.measure]} ({intervals_name([comparison])})", "p"],
        lines=lines,
        notes=test,
    )


def lines_chart(outline: Outline, wedge: Wedge, comparison: Comparison) -> Chart | None:
    traces: list[Any] = []
    for arm, points in comparison.lines.items():
        y, lows, highs = ([getattr(own, key) for own in points.values()] for key in ("estimate", "low", "high"))
        traces.append(
            go.Scatter(
                x=[wedge.months.get(at, 0) + 0.15 * len(traces) for at in points],
                y=y,
                error_y=error_bars(y, lows, highs, colour(outline, arm)) | {"thickness": 1},
                mode="lines+markers",
                marker=marker(outline, arm, 6),
                name=plain(outline.conditions[arm]),
                hovertext=[plain(f"{outline.visits[at]}: {trimmed(own.estimate, 3)}") for at, own in points.items()],
                hoverinfo="text+name",
            )
        )
    if not traces:
        return None
    scale = f" The intervention's line is its effect {comparison.scale}." if comparison.scale else ""
    return Chart(
        title=f"Fitted means by condition. {analysis_name(comparison)}",
        n=n_is(comparison.n),
        figure=figure(
            outline,
            traces,
            showlegend=True,
            xaxis=axis("Months", showgrid=False, **month_ticks(list(wedge.months.values()))),
            yaxis=axis(with_unit("Fitted mean", comparison.unit)),
        ),
        description="The model's mean in each period under each condition",
        notes=[
            f"With {level_of(comparison.level)} intervals, for average covariates and random effects of zero. "
            "The lines are parallel on the "
            f"model's scale, and each goes on where nobody was left in its condition.{scale}"
        ],
    )
