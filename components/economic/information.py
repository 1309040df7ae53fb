"""The value of information: of everything, of each parameter, and of a further trial."""

import plotly.graph_objects as go

from analysis.results.economics import Curves, Economics, amount_key, main_threshold
from analysis.results.information import Information, Population, SampleValue
from analysis.results.outline import Outline
from analysis.support.wording import counted, in_sentence, listed, people
from components.economic.curves import against_threshold, marker_on, money_axis
from components.economic.economics import caveat_of, for_each, per_unit
from components.kit.forest import ratio_ticks
from components.kit.numbers import amount, money, number, symbol, trimmed
from components.kit.panels import Chart, Line, Table, heading, n_is
from components.kit.style import DASHES, INK, SHADES, axis, figure, plain

MOST_CURVES = 6


def _ranked(economics: Economics) -> list[str]:
    """The most valuable first, at the threshold that a result is first read at."""
    key = amount_key(main_threshold(economics.thresholds))
    return sorted(economics.evppi, key=lambda name: (-economics.evppi[name][key], -max(economics.evppi[name].values())))


def information_sentence(economics: Economics, found: Information) -> str:
    key, currency = amount_key(threshold := main_threshold(economics.thresholds)), economics.currency
    text = f"At {per_unit(threshold, economics)}, removing all uncertainty would be worth "
    text += f"{money(economics.evpi[key], currency)} {for_each(economics)}"
    if own := found.population:
        text += f", or {money(own.evpi[key], currency)} over the {counted(own.years, 'year')} that the decision stands"
    text += f"{caveat_of(economics)}."
    first = next((name for name in _ranked(economics) if not found.partials[name].members), None)
    if first and (value := economics.evppi[first][key]) >= 0.5:
        text += f" The most valuable thing to learn is “{found.partials[first].label}”, at {money(value, currency)}."
    if (sample := found.sample) and sample.costs:
        if size := sample.best_size[key]:
            gain = money(max(sample.net_benefit[key]), currency)
            return f"{text} Of the sizes tried, a further trial of {people(size)} repays its cost best, by {gain}."
        return f"{text} No further trial of the sizes tried would repay its cost."
    return text


def partials_chart(
    outline: Outline, economics: Economics, found: Information, curves: Curves, threshold: float
) -> Chart:
    grid, hover = curves.thresholds, "%{y:,.0f} at %{x:,.0f}"
    whole = {"color": INK, "width": 2.5}
    traces = [
        go.Scatter(x=grid, y=curves.evpi, mode="lines", line=whole, name="Everything", hovertemplate=hover),
        marker_on(grid, curves.evpi, threshold, {"color": INK, "size": 10}, role="information"),
    ]
    highest = sorted(found.partials.values(), key=lambda own: -max(own.curve))
    for index, own in enumerate(highest[:MOST_CURVES]):
        line = {"color": SHADES[2 * index % len(SHADES)], "width": 2, "dash": DASHES[index % 3]}
        traces.append(
            go.Scatter(x=grid, y=own.curve, mode="lines", line=line, name=plain(own.label), hovertemplate=hover)
        )
        traces.append(marker_on(grid, own.curve, threshold, {"color": line["color"], "size": 8}, role="along"))
    yaxis = money_axis("Value for each person", economics.currency, rangemode="tozero")
    cut = f" The {MOST_CURVES} highest of {len(highest)} are drawn." * (len(highest) > MOST_CURVES)
    return Chart(
        title="Value of learning each part",
        n=n_is(economics.n) if economics.n else "",
        id="partials",
        figure=against_threshold(outline, economics, traces, threshold, yaxis, 420),
        description="Partial values of perfect information by willingness to pay; see the table",
        notes=[f"What it would be worth to know one thing exactly, while the rest stays uncertain (EVPPI).{cut}"],
    )


def _population_note(own: Population) -> str:
    return (
        f"The population is {trimmed(own.incidence)} new people a year for {counted(own.years, 'year')}. Discounted at "
        f"{trimmed(100 * own.discount)}% a year after the first, they count as {number(own.people)}."
    )


def partials_table(economics: Economics, found: Information) -> Table:
    keys, population, sign = list(economics.evpi), found.population, symbol(economics.currency).strip()

    def line(label: str, values: dict[str, float], errors: dict[str, float] | None) -> Line:
        cells = []
        for key in keys:
            cells.append(number(values[key], 1) + (f" ({number(errors[key], 1)})" if errors else ""))
            cells += [number(values[key] * population.people)] if population else []
        return Line([label, *cells], "inner" if errors else "plain")

    lines = [line("Everything (EVPI)", economics.evpi, None)]
    for title, grouped in (("Groups", True), ("One at a time", False)):
        names = [name for name in _ranked(economics) if bool(found.partials[name].members) == grouped]
        lines += [heading(title)] if names else []
        lines += [
            line(found.partials[name].label, economics.evppi[name], economics.evppi_error[name]) for name in names
        ]
    kinds = [f"{for_each(economics).capitalize()} ({sign}) (SE)", *([f"The population ({sign})"] if population else [])]
    groups = [f"{own.label}: {'; '.join(own.members)}." for own in found.partials.values() if own.members]
    return Table(
        title="Value of perfect information",
        n=n_is(economics.n) if economics.n else "",
        columns=[
            "What is learned",
            *(f"{kind}\nat {per_unit(at, economics)}" for at in economics.thresholds for kind in kinds),
        ],
        lines=lines,
        notes=[
            f"Each partial value (EVPPI) is by spline regression on {economics.replicates:,} {economics.simulated_by}, "
            "with its Monte Carlo standard error. Partial values do not add up to the whole.",
            *([_population_note(population)] if population else []),
            *groups,
        ],
        warnings=list(dict.fromkeys([*found.warnings, *economics.warnings])),
    )


def _sample_note(sample: SampleValue) -> str:
    measured = listed(f"“{own}”" for own in sample.informs) if sample.informs else "the costs and the effects"
    text = (
        f"The trial has this one's design, and measures {measured}. What is known of them now counts as a trial of "
        f"{trimmed(sample.worth)} people. The value of its information (EVSI) is by a normal approximation."
    )
    if sample.people is None:
        return text
    wait = f" after the {counted(sample.years, 'year')} until it reports" * bool(sample.years)
    return f"{text} The population is those treated{wait}, who count as {number(sample.people)} once discounted."


def sample_chart(outline: Outline, economics: Economics, sample: SampleValue) -> Chart:
    values, hover = sample.population_evsi or sample.evsi, "%{y:,.0f} with %{x:,.0f} people"
    series = [
        (f"Value at {per_unit(at, economics)}", values[amount_key(at)], {"color": SHADES[2 * index % len(SHADES)]})
        for index, at in enumerate(economics.thresholds)
    ]
    series += [("Cost of the trial", sample.costs, {"color": INK, "dash": "dash"})] if sample.costs else []
    traces = [
        go.Scatter(
            x=sample.sizes,
            y=own,
            mode="lines+markers",
            line=line,
            marker={"size": 5, "color": line["color"]},
            name=plain(name),
            hovertemplate=hover,
        )
        for name, own, line in series
    ]
    whose = "For the population" if sample.population_evsi else "For each person"
    xaxis = axis("People in a further trial", showgrid=False, **ratio_ticks(sample.sizes[0], sample.sizes[-1]))
    return Chart(
        title="Value of a further trial",
        figure=figure(
            outline,
            traces,
            xaxis=xaxis,
            yaxis=money_axis(whose, economics.currency, rangemode="tozero"),
            showlegend=True,
        ),
        description="The value of a further trial against its size; the values are in the table",
        notes=[_sample_note(sample)],
    )


def sample_table(economics: Economics, sample: SampleValue) -> Table:
    sign = symbol(economics.currency).strip()
    columns = {f"Its cost ({sign})": [number(own) for own in sample.costs]} if sample.costs else {}
    for threshold in economics.thresholds:
        key, at = amount_key(threshold), f"at {amount(threshold, economics.currency)}"
        columns[f"EVSI, {in_sentence(for_each(economics))} ({sign})\n{at}"] = [
            number(own, 1) for own in sample.evsi[key]
        ]
        if sample.population_evsi:
            columns[f"For the population ({sign})\n{at}"] = [number(own) for own in sample.population_evsi[key]]
        if sample.costs:
            columns[f"Less its cost ({sign})\n{at}"] = [number(own) for own in sample.net_benefit[key]]
    return Table(
        title="Value of a further trial at each size",
        columns=["People", *columns],
        lines=[Line([number(size), *cells]) for size, *cells in zip(sample.sizes, *columns.values(), strict=True)],
        notes=[_sample_note(sample), "It takes no account of what the participants themselves gain or lose."],
        folded=True,
    )
