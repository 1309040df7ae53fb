"""Harms and deviations in words, as tables and as a dot-and-interval plot."""

from collections.abc import Iterable
from dataclasses import replace

import plotly.graph_objects as go

from analysis.results.harms import Breakdown, EventRow, Events, Occurrence
from analysis.results.outline import Outline
from analysis.support.wording import counted, listed, people
from components.kit.forest import row_axis, upright
from components.kit.numbers import NONE, fraction, interval, number, share
from components.kit.panels import Chart, Line, Table, compared_arms, heading, n_is, reference_label, versus
from components.kit.style import axis, colour, error_bars, figure, marker, plain, wrapped

MOST_PLOTTED = 20


_VERBS = {"serious": "had a serious adverse event", "any": "had an adverse event", "deaths": "died"}
_NONE_RECORDED = {"serious": "no serious adverse event", "any": "no adverse event", "deaths": "no death"}


def _doubts(harms: Events) -> dict[str, str]:
    """Why a count may be too low, in words, by what it puts in doubt."""
    codes, outside, found = {notice.code for notice in harms.warnings}, harms.left_out, {}
    if unknown := harms.totals.get("seriousness_unknown"):
        found["serious"] = f"the seriousness of {counted(unknown.overall.events, 'event')} is not recorded"
    elif "any" in harms.totals and "serious" not in harms.totals and harms.totals["any"].overall.events:
        found["serious"] = "seriousness is not recorded"
    if codes & {"deaths_in_doubt", "deaths_unread"}:
        found["fatal"] = "some records may mean a death, and are not counted as one"
    if "vital_status_unknown" in codes:
        found["deaths"] = "it is not recorded for everybody whether they died"
    if "harms_unread" in codes:
        found["all"] = "some rows of the file of adverse events are not read"
    if outside:
        had = [counted(n, noun) for n, noun in ((outside.serious, "serious event"), (outside.deaths, "death")) if n]
        had += [f"{counted(n, 'event')} of unknown seriousness" for n in [outside.seriousness_unknown] if n]
        found |= {"outside": f"those outside the safety population had {listed(had)}"} if had else {}
    return found


def is_in_doubt(harms: Events) -> bool:
    return bool(_doubts(harms))


def _in_doubt(harms: Events, key: str) -> bool:
    if key == "not_serious":
        return bool(_doubts(harms).keys() & {"serious", "all"})
    return bool(_doubts(harms).keys() & {key, "all", *(["fatal"] if key != "any" else [])})


def harms_sentence(outline: Outline, harms: Events) -> str:
    """It says "nobody" only where nothing puts that in doubt."""
    doubts = _doubts(harms)

    def nobody(key: str) -> str:
        return f"{_NONE_RECORDED[key]} is known" if _in_doubt(harms, key) else f"nobody {_VERBS[key]}"

    key = next(key for key in _VERBS if key in harms.totals)
    row, several = harms.totals[key], len(outline.arms) > 1
    groups = listed(f"{fraction(row.arms[arm].people)} in {label}" for arm, label in outline.arms.items())
    parts = [f"{groups if several else fraction(row.overall.people)} {_VERBS[key]}"]
    if not row.overall.people.n:
        parts = [f"Of {people(harms.n)}, {nobody(key)}" if harms.n else "Nobody is in the safety population"]
    if key != "deaths" and harms.n and (deaths := harms.totals.get("deaths")):
        n = deaths.overall.people.n
        parts.append(f"{people(n)} died{' in all' * several}" if n else nobody("deaths"))
    but = f" But {listed(doubts.values())}." if doubts else ""
    return f"{'; '.join(parts)}.{but}"


def _compared(outline: Outline) -> list[str]:
    """Harms are counted by randomised group, and a stepped wedge's sequences are not compared."""
    return compared_arms(outline) if outline.reference else []


def _line(outline: Outline, row: EventRow, *, inner: bool = False, unsure: bool = False) -> Line:
    groups: list[Occurrence] = [row.arms[arm] for arm in outline.arms]
    pairs = [
        ("None known", NONE) if unsure and not own.events else (share(own.people), number(own.events)) for own in groups
    ]
    differences = {} if unsure and not row.overall.events else row.differences
    cells = [cell for pair in pairs for cell in pair]
    cells += [interval(differences[a], 1, 100) if a in differences else NONE for a in _compared(outline)]
    return Line([row.label, *cells], "inner" if inner else "plain")


def _table(
    outline: Outline, events: Events, title: str, totals: Iterable[EventRow], breakdowns: Iterable[Breakdown]
) -> Table:
    unsure = (
        [row for key, row in events.totals.items() if key in (*_VERBS, "not_serious") and _in_doubt(events, key)]
        if events.population
        else []
    )
    lines = [_line(outline, row, unsure=row in unsure) for row in totals]
    for breakdown in breakdowns:
        lines += [heading(breakdown.label), *(_line(outline, row, inner=True) for row in breakdown.rows.values())]
    columns = [
        c for arm, label in outline.arms.items() for c in (f"{label}\npeople, of {events.n_by_arm[arm]:,}", "Events")
    ]
    columns += [f"Risk difference, points (95% CI)\n{versus(outline, arm)}" for arm in _compared(outline)]
    return Table(
        title=title,
        n=n_is(events.n),
        columns=["Event", *columns],
        lines=lines,
        notes=[events.method],
        warnings=events.warnings,
    )


def harms_tables(outline: Outline, harms: Events) -> list[Table]:
    serious = [found for key, found in harms.breakdowns.items() if key.startswith("serious_")]
    others = [found for key, found in harms.breakdowns.items() if not key.startswith(("serious_", "in_"))]
    tables = [_table(outline, harms, "Summary of harms", harms.totals.values(), [])]
    for title, key, breakdowns in (
        ("Serious adverse events", "serious", serious),
        ("All adverse events", "any", others),
    ):
        if breakdowns:
            tables.append(_table(outline, harms, title, [harms.totals[key]] if key in harms.totals else [], breakdowns))
    if by_period := [found for key, found in harms.breakdowns.items() if key.startswith("in_")]:
        table = _table(outline, harms, "Serious adverse events by period and by criterion, in detail", [], by_period)
        tables.append(replace(table, folded=True))
    return tables


def deviations_table(outline: Outline, deviations: Events) -> Table:
    return _table(
        outline, deviations, "Protocol deviations", deviations.totals.values(), deviations.breakdowns.values()
    )


def listing_table(harms: Events, of: str = "adverse events") -> Table | None:
    if not harms.listing or not harms.listing.rows:
        return None
    return Table(
        title=f"Line listing of {of}",
        n=counted(len(harms.listing.rows), "event"),
        columns=harms.listing.columns,
        lines=[Line(row) for row in harms.listing.rows],
        words=frozenset(range(len(harms.listing.columns))),
        folded=True,
        names_people=True,
        notes=["One row for each event, by participant."],
    )


def _risks_trace(outline: Outline, arm: str, rows: dict[int, Occurrence]) -> go.Scatter:
    rows = {at: own for at, own in rows.items() if own.people.of}
    x = [own.people.percent or 0 for own in rows.values()]
    ends = [
        [100 * own.limits[end] if own.limits else own.people.percent or 0 for own in rows.values()] for end in (0, 1)
    ]
    offset = 0.6 * ((list(outline.arms).index(arm) + 0.5) / len(outline.arms) - 0.5)
    return go.Scatter(
        x=x,
        y=[at + offset for at in rows],
        error_x=error_bars(x, ends[0], ends[1], colour(outline, arm)),
        mode="markers",
        marker=marker(outline, arm),
        name=plain(outline.arms[arm]),
        hovertext=[fraction(own.people) for own in rows.values()],
        hoverinfo="text+name",
        cliponaxis=False,
    )


def _unsure(harms: Events) -> list[EventRow]:
    return [row for key, row in harms.totals.items() if key in _VERBS and _in_doubt(harms, key)]


def drawn_totals(harms: Events) -> list[EventRow]:
    totals = (harms.totals[key] for key in ("any", "serious", "deaths") if key in harms.totals)
    return [row for row in totals if row.overall.events or row not in _unsure(harms)]


def risk_traces(outline: Outline, harms: Events, rows: list[EventRow]) -> list[go.Scatter]:
    """A count of none that may be too low is not drawn."""
    unsure = _unsure(harms)
    return [
        _risks_trace(
            outline,
            arm,
            {at: row.arms[arm] for at, row in enumerate(rows) if row.arms[arm].events or row not in unsure},
        )
        for arm in outline.arms
    ]


def harms_chart(outline: Outline, harms: Events) -> Chart | None:
    """Risks on the left and their differences on the right, for the totals and the commonest terms."""
    detail = harms.breakdowns.get("term") or harms.breakdowns.get("category")
    terms = sorted(detail.rows.values() if detail else [], key=lambda row: -row.overall.people.n)
    terms = [row for row in terms if row.overall.events]
    totals, unsure = drawn_totals(harms), _unsure(harms)
    rows, compared = [*totals, *terms[:MOST_PLOTTED]], _compared(outline)
    if not harms.n or not compared or not rows:
        return None
    traces = risk_traces(outline, harms, rows)
    for index, arm in enumerate(compared):
        found = {at: row.differences[arm] for at, row in enumerate(rows) if arm in row.differences}
        x, lows, highs = ([100 * getattr(d, key) for d in found.values()] for key in ("estimate", "low", "high"))
        traces.append(
            go.Scatter(
                x=x,
                y=[at + 0.25 * (index - (len(compared) - 1) / 2) for at in found],
                xaxis="x2",
                error_x=error_bars(x, lows, highs, colour(outline, arm)),
                mode="markers",
                marker=marker(outline, arm),
                showlegend=False,
                hovertext=[plain(f"{versus(outline, arm)}: {interval(d, 1, 100)}") for d in found.values()],
                hoverinfo="text",
            )
        )
    labels = [wrapped(row.label, 40) for row in rows]
    yaxis, height = row_axis([f"<b>{label}</b>" if at < len(totals) else label for at, label in enumerate(labels)])
    cut = f" The {MOST_PLOTTED} commonest of {len(terms)} are drawn." if len(terms) > MOST_PLOTTED else ""
    cut += " A count of none that may be too low is not drawn." * bool(unsure)
    reference = reference_label(outline)
    return Chart(
        title="Risk of each harm",
        n=n_is(harms.n),
        figure=figure(
            outline,
            traces,
            height,
            xaxis=axis("People with an event (%)", domain=[0, 0.46], rangemode="tozero"),
            xaxis2=axis("Risk difference (percentage points)", domain=[0.54, 1], anchor="y"),
            yaxis=yaxis | {"showgrid": True},
            shapes=[upright(0, xref="x2")],
        ),
        description="Dot-and-interval plot of the harms; the values are in the tables",
        notes=[
            f"Risks have Wilson's 95% intervals. To the right of the line, the risk is higher than in {reference}."
            f"{cut} {harms.method}"
        ],
    )
