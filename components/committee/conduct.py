"""The open session's forecasts, sites, late data and the sample size estimated again."""

from datetime import date

import plotly.graph_objects as go

from analysis.results.committee import Conduct, Forecast
from analysis.results.monitoring import Accrual, SampleSizeCheck
from analysis.results.outline import Outline
from analysis.support.wording import counted, in_sentence, listed, people
from components.kit.numbers import day, fraction, number, p_value, probability
from components.kit.panels import Chart, Line, Table, n_is
from components.kit.style import INK, MUTED, SHADES, axis, figure, wash


def _when(value: date | None) -> str:
    return day(value) if value else "no date in sight"


def forecast_sentence(found: Forecast, what: str) -> str:
    """`what` is "people" or "events"."""
    if not found.likeliest:
        return f"On present rates, the target of {found.target:,} {what} is not expected to be reached."
    text = (
        f"The target of {found.target:,} {what} is forecast for {day(found.likeliest)} (95% interval "
        f"{_when(found.earliest)} to {_when(found.latest)})."
    )
    if found.chance_in_time is None:
        return text
    if found.planned_by and found.planned_by <= found.as_of:
        return f"{text} It was planned for {day(found.planned_by)}."
    chance = probability(min(max(found.chance_in_time, 1e-6), 1 - 1e-6))  # no number of draws shows a certainty
    return f"{text} The chance of reaching it by {day(found.planned_by)}, as planned, is {chance}."


def forecast_chart(outline: Outline, found: Forecast, what: str, so_far: Accrual | None = None) -> Chart:
    days, path, shade = list(found.path), found.path.values(), SHADES[0]
    edge = {"x": days, "mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
    target = so_far.target if so_far and so_far.target else dict.fromkeys((days[0], days[-1]), found.target)
    series = (
        ("Target", target, {"color": MUTED, "dash": "dash"}),
        ("Randomised", so_far.randomised if so_far else {}, {"color": INK, "width": 2.5}),
        ("Forecast", {at: own.estimate for at, own in found.path.items()}, {"color": shade, "width": 2.5}),
    )
    traces = [
        go.Scatter(y=[own.low for own in path], **edge),
        go.Scatter(y=[own.high for own in path], fill="tonexty", fillcolor=wash(shade), **edge),
        *(
            go.Scatter(x=list(n), y=list(n.values()), mode="lines", name=name, line=line)
            for name, n, line in series
            if n
        ),
    ]
    return Chart(
        title="Recruitment against target" if what == "people" else "Forecast of events",
        n=f"{found.so_far:,} {what} so far",
        figure=figure(outline, traces, xaxis=axis(showgrid=False), yaxis=axis(what.capitalize(), rangemode="tozero")),
        description=forecast_sentence(found, what),
        notes=[found.method],
    )


def sites_sentence(conduct: Conduct) -> str:
    found = {
        site.label: [in_sentence(what) for what, own in site.measures.items() if own.stands_out]
        for site in conduct.sites
    }
    if not (named := [f"{label} ({listed(own)})" for label, own in found.items() if own]):
        return f"None of the {len(found)} sites stands out."
    return f"{listed(named)} {'stands' if len(named) == 1 else 'stand'} out."


def site_review_table(conduct: Conduct) -> Table | None:
    if not conduct.sites:
        return None
    lines = [
        Line(
            [
                site.label,
                *(
                    cell
                    for own in site.measures.values()
                    for cell in (fraction(own.people), number(own.expected, 1), p_value(own.p) + " *" * own.stands_out)
                ),
            ]
        )
        for site in conduct.sites
    ]
    return Table(
        title="Sites compared",
        n=n_is(conduct.n),
        columns=["Site", *(column for what in conduct.sites[0].measures for column in (what, "Expected", "p"))],
        lines=lines,
        notes=[
            "Counts are of people, and a missing form is of those who have not left. "
            f"{conduct.method} A star marks that."
        ],
    )


def long_awaited(conduct: Conduct) -> int:
    return sum(list(own.awaited.values())[-1] for own in conduct.lateness)


def lateness_sentence(conduct: Conduct) -> str:
    awaited, due = sum(sum(own.awaited.values()) for own in conduct.lateness), sum(own.due for own in conduct.lateness)
    return (
        f"Of {counted(due, 'visit or contact', 'visits or contacts')} due, {awaited:,} had no data at "
        f"the cut, {long_awaited(conduct):,} of them for over 90 days."
    )


def lateness_table(conduct: Conduct) -> Table | None:
    if not conduct.lateness:
        return None
    return Table(
        title="How late the data are",
        n=n_is(conduct.n),
        columns=["Visit", "Due", *(f"{delay}\nlate" for delay in conduct.lateness[0].awaited)],
        lines=[Line([own.label, number(own.due), *map(number, own.awaited.values())]) for own in conduct.lateness],
        notes=[
            "Of people who are alive and have not left. A visit is late from the close of its "
            "window, unless the person "
            "has been seen since. A last contact is as late as the days from it to the data cut."
        ],
    )


def re_estimate_sentence(check: SampleSizeCheck) -> str | None:
    if not (analysed := check.re_estimated_to_analyse):
        return None
    return (
        f"Estimated again from all arms together, the trial needs {people(analysed)} with the outcome (planned, "
        f"{check.to_analyse:,}), or {check.re_estimated_to_randomise:,} randomised (planned, "
        f"{check.stated or check.to_randomise:,})."
    )
