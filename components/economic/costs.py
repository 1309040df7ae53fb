"""Unit costs, resource use and costs by item and category; utilities; and estimated tariffs."""

from collections.abc import Callable
from itertools import groupby

import plotly.graph_objects as go

from analysis.results.costs import Costs, ItemCosts, Means, Utilities
from analysis.results.long_term import Tariff
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence, listed, people
from components.kit.numbers import NONE, interval, money, number, p_value, symbol, trimmed
from components.kit.panels import Chart, Line, Panel, Table, compared_arms, heading, n_is, versus, with_unit
from components.kit.style import SHADES, axis, figure, plain, wrapped
from components.kit.summaries import summary_cell

_SIGN = "A difference that rounds to zero keeps its sign."
_DEPRECIATION = {
    "from_use": "A device costs the share of its life that falls within the horizon.",
    "whole_horizon": "A device costs its price over its life for each year of the horizon, whenever it was used.",
}


def costs_sentence(outline: Outline, costs: Costs, perspective: str) -> str:
    total = costs.totals.get(perspective)
    if not costs.n or not total or not total.arms:
        return "Nobody in this population has a complete cost." if costs.n else "Nobody is in this population."
    means = listed(
        f"{money(found.estimate, costs.currency)} with {outline.arms[arm]}" for arm, found in total.arms.items()
    )
    by_arm = {name: [own.estimate for own in costs.categories[name].arms.values()] for name in costs.included}
    gaps = {name: max(own) - min(own) for name, own in by_arm.items() if costs.categories[name].differences}
    if outline.design == "stepped_wedge":
        means = listed(
            f"{money(own.estimate, costs.currency)} in {outline.arms[arm]}" for arm, own in total.arms.items()
        )
        means += ", over both conditions"
    driver = f"; the arms differ most in {in_sentence(max(gaps, key=gaps.__getitem__))}" if gaps else ""
    data = "with missing values filled" if costs.imputation else "complete cases"
    return f"The mean cost a person was {means} ({in_sentence(outline.perspectives[perspective])}, {data}){driver}."


def _by_category(costs: Costs, line: Callable[[ItemCosts], Line]) -> list[Line]:
    items = sorted(costs.items.values(), key=lambda item: list(costs.categories).index(item.unit_cost.category))
    groups = groupby(items, key=lambda item: item.unit_cost.category)
    return [own for category, members in groups for own in (heading(category), *map(line, members))]


def means_line(outline: Outline, label: str, means: Means, decimals: int) -> Line:
    cells = [interval(means.arms[arm], decimals) if arm in means.arms else NONE for arm in outline.arms]
    cells += [
        interval(means.differences[arm], decimals) if arm in means.differences else NONE
        for arm in compared_arms(outline)
    ]
    spread = " / ".join(number(sd, decimals) for sd in means.sd.values())
    return Line([label, " / ".join(map(number, means.n.values())), *cells, spread], "inner")


def means_columns(outline: Outline, first: str) -> list[str]:
    arms = [f"{label}\nmean (95% CI)" for label in outline.arms.values()]
    differences = (f"Difference (95% CI)\n{versus(outline, arm)}" for arm in compared_arms(outline))
    return [first, "n", *arms, *differences, "SD"]


def category_table(outline: Outline, costs: Costs) -> Table:
    tested = [] if outline.clustered else compared_arms(outline)

    def line(label: str, means: Means) -> Line:
        p_values = (p_value(means.p.get(arm)) for arm in tested)
        return Line([*means_line(outline, label, means, 0).cells, *p_values], "inner")

    lines = [heading("Categories"), *(line(name, own) for name, own in costs.categories.items())]
    lines += [heading("Totals"), *(line(outline.perspectives[name], own) for name, own in costs.totals.items())]
    test = " p is from Welch's t-test." if tested else ""
    return Table(
        title=f"Costs by category ({symbol(costs.currency).strip()} a person)",
        n=n_is(costs.n),
        columns=[
            *means_columns(outline, "Cost"),
            *("p" + f"\n{versus(outline, arm)}" * (len(tested) > 1) for arm in tested),
        ],
        lines=lines,
        notes=[f"{costs.method} n and SD are by group.{test} {_SIGN}"],
        warnings=costs.warnings,
    )


def item_tables(outline: Outline, costs: Costs) -> list[Table]:
    def use(item: ItemCosts) -> Line:
        large = any(found.estimate >= 20 for found in item.use.arms.values())
        return means_line(outline, with_unit(item.unit_cost.label, item.unit_cost.unit), item.use, 1 if large else 2)

    def price(item: ItemCosts) -> Line:
        own = item.unit_cost
        stated = number(own.listed, 2) + (f" ({own.year})" if own.year else "")
        return Line(
            [
                own.label,
                own.unit or "",
                own.source or "",
                stated,
                number(own.price, 2),
                trimmed(own.life) if own.life else "",
            ],
            "inner",
        )

    def answers(item: ItemCosts) -> Line:
        return Line([item.unit_cost.label, *(number(count) for _, count in item.answers)], "inner")

    sign, notes, n = symbol(costs.currency).strip(), [f"{costs.method} n and SD are by group. {_SIGN}"], n_is(costs.n)
    return [
        Table(
            title="Resource use a person",
            n=n,
            columns=means_columns(outline, "Resource"),
            lines=_by_category(costs, use),
            notes=notes,
        ),
        Table(
            title=f"Costs by item ({sign} a person)",
            n=n,
            columns=means_columns(outline, "Resource"),
            lines=_by_category(costs, lambda item: means_line(outline, item.unit_cost.label, item.cost, 0)),
            notes=notes,
            folded=True,
        ),
        Table(
            title="Unit costs",
            columns=[
                "Resource",
                "Unit",
                "Source",
                "As listed (year)",
                f"As used ({sign})\n{costs.price_year or ''}",
                "Life (years)",
            ],
            lines=_by_category(costs, price),
            words=frozenset({0, 1, 2}),
            notes=[_DEPRECIATION[costs.depreciation]] * any(own.unit_cost.life for own in costs.items.values()),
            folded=True,
        ),
        Table(
            title="What was answered",
            n=n,
            columns=["Resource", "Some used", "None used", "Skipped by routing", "Missing", "Cut to the ceiling"],
            lines=_by_category(costs, answers),
            notes=[
                "Counts of visits, as recorded, from any baseline answer up to any death. "
                "A missing answer makes that person's total missing."
            ],
            folded=True,
        ),
    ]


def outliers_table(outline: Outline, costs: Costs) -> Panel:
    rule = f"over three interquartile ranges above the upper quartile of their {outline.group_name}"
    if not costs.outliers:
        return Panel(title="Cost outliers", notes=[f"Nobody's observed cost is {rule}."])
    return Table(
        title="Cost outliers",
        n=n_is(costs.n),
        columns=[
            "Participant",
            outline.group_name.capitalize(),
            "Largest category",
            f"Cost ({symbol(costs.currency).strip()})",
        ],
        lines=[
            Line([own.person or "Withheld", outline.arms[own.arm], own.largest, number(own.cost)])
            for own in costs.outliers
        ],
        words=frozenset({0, 1, 2}),
        names_people=True,
        notes=[f"Their observed costs are {rule}. They stay in every analysis of this selection."],
    )


def breakdown_chart(outline: Outline, costs: Costs) -> Chart:
    def mean(name: str, arm: str) -> float:
        return found.estimate if (found := costs.categories[name].arms.get(arm)) else 0

    names = sorted(costs.included, key=lambda name: -sum(mean(name, arm) for arm in outline.arms))
    groups = (
        {name: [name] for name in names}
        if len(names) <= len(SHADES)
        else {name: [name] for name in names[: len(SHADES) - 1]} | {"All others": names[len(SHADES) - 1 :]}
    )
    traces = [
        go.Bar(
            y=list(range(len(outline.arms))),
            x=[sum(mean(name, arm) for name in members) for arm in outline.arms],
            orientation="h",
            name=plain(label),
            marker={"color": shade, "line": {"color": "white", "width": 1}},
            hovertemplate="%{x:,.0f}",
        )
        for (label, members), shade in zip(groups.items(), SHADES, strict=False)
    ]
    rows = axis(
        tickvals=list(range(len(outline.arms))),
        ticktext=[wrapped(label, 24) for label in outline.arms.values()],
        autorange="reversed",
        showgrid=False,
    )
    return Chart(
        title="Where the cost lies",
        n=n_is(costs.n),
        figure=figure(
            outline,
            traces,
            170 + 60 * len(outline.arms),
            barmode="stack",
            showlegend=True,
            yaxis=rows,
            xaxis=axis(f"Mean cost a person ({symbol(costs.currency).strip()})", tickformat=",~r"),
        ),
        description="Stacked bars of the mean cost by category; the values are in the table",
        notes=["The chosen perspective's categories, the largest first. Each mean is of those for whom it is known."],
    )


def utilities_sentence(utilities: Utilities) -> str:
    label, rows = next(iter(utilities.instruments.items()))
    if not (total := rows["total"]).overall.n:
        return f"Nobody has the utilities that {in_sentence(label)} need."
    mean = number(total.overall.mean, total.decimals)
    return f"Over {people(total.overall.n)} with complete data, {in_sentence(label)} averaged {mean}."


def utilities_table(outline: Outline, utilities: Utilities) -> Table:
    lines, compared = [], compared_arms(outline)
    for label, rows in utilities.instruments.items():
        lines.append(heading(label))
        for key, row in rows.items():
            cells = [
                cell for arm in outline.arms for cell in (summary_cell(row, row.arms[arm]), number(row.arms[arm].n))
            ]
            differences = utilities.differences[label].differences if key == "total" else {}
            lines.append(
                Line(
                    [
                        row.label if key == "total" else f"Utility, {in_sentence(row.label)}",
                        *cells,
                        *(interval(differences[arm], row.decimals) if arm in differences else "" for arm in compared),
                    ],
                    "inner",
                )
            )
        means, decimals = utilities.differences[label].arms, rows["total"].decimals
        cells = [
            cell for arm in outline.arms for cell in (interval(means[arm], decimals) if arm in means else NONE, "")
        ]
        lines.append(Line(["QALYs, mean (95% CI)", *cells, *[""] * len(compared)], "inner"))
    arms = [column for label in outline.arms.values() for column in (f"{label}\nmean (SD)", "n")]
    return Table(
        title="Utilities and QALYs",
        n=n_is(utilities.n),
        columns=["Measure", *arms, *(f"Difference (95% CI)\n{versus(outline, arm)}" for arm in compared)],
        lines=lines,
        notes=[utilities.method],
        warnings=utilities.warnings,
    )


def tariff_table(name: str, tariff: Tariff) -> Table:
    lines = [
        Line(
            [
                own.dimension.replace("_", " ").capitalize(),
                str(own.level),
                number(own.coefficient, 3),
                number(own.se, 3),
                number(own.weight, 3),
            ]
        )
        for own in tariff.weights
    ]
    columns = ["Dimension", "Level", "Coefficient", "SE", "Weight"]
    return Table(
        title=f"Weights from the choice experiment ({name})",
        n=n_is(tariff.n),
        columns=columns,
        lines=lines,
        notes=[tariff.method],
        folded=True,
    )
