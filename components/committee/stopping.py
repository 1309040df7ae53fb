"""The stopping rule in words, as a figure of the statistic among its boundaries, and as tables."""

from collections.abc import Iterator

import plotly.graph_objects as go

from analysis.results.interim import Interim, Look, Reading
from analysis.results.outline import Outline
from analysis.support.wording import counted, in_sentence, listed, people
from components.clinical.effects import MEASURES
from components.kit.numbers import NONE, interval, level_of, number, percent, probability
from components.kit.panels import Chart, Line, Table, n_is
from components.kit.style import INK, MUTED, SHADES, axis, colour, figure, marker, plain

ILLUSTRATION = "This rule is an illustration, and is not the trial's own."
_HIGHEST = 6  # an early boundary can lie far above anything that could be seen
_BOUNDARIES = {"efficacy": (SHADES[3], "solid"), "harm": (SHADES[7], "solid"), "futility": (MUTED, "dash")}
_CROSSED = {"none": "None", "efficacy": "Efficacy", "harm": "Harm", "futility": "Futility"}


def _amount(found: Interim, count: int) -> str:
    return counted(count, "event") if found.counted == "events" else f"{people(count)} whose outcome can be analysed"


def information_sentence(found: Interim) -> str:
    share = percent(100 * found.information, 0)
    return (
        f"For {in_sentence(found.outcome_label)}, the trial has {_amount(found, found.count)}: {share} "
        f"of the {found.planned:,} planned."
    )


def _crossing(outline: Outline, reading: Reading) -> str:
    text = f"{outline.arms[reading.arm]} has crossed the boundary for {reading.verdict}"
    return f"if {outline.arms[reading.control]} is the control, {text}" if outline.view == "coded" else text


def verdict_sentence(outline: Outline, found: Interim) -> str:
    if not found.readings:
        return f"The boundaries cannot be applied. {found.unavailable}"
    look = "the final look" if found.is_final else "this look"
    if not (crossed := [own for own in found.readings if own.verdict != "none"]):
        return f"No boundary has been crossed at {look}{', whichever arm is the control' * (outline.view == 'coded')}."
    return f"At {look}, {'; '.join(_crossing(outline, own) for own in crossed)}."


def stopping_sentence(outline: Outline, found: Interim) -> str:
    """The pooled view has the information alone."""
    parts = [verdict_sentence(outline, found), "The rule is guidance, and the decision is the committee's."]
    parts = parts * bool(outline.conditions)
    return " ".join([*parts[:1], information_sentence(found), *parts[1:], *[ILLUSTRATION] * found.illustration])


def _boundary_traces(looks: list[Look], top: float) -> Iterator[go.Scatter]:
    for kind, (shade, dash) in _BOUNDARIES.items():
        if points := [(own.information, z) for own in looks if (z := getattr(own, kind)) is not None]:
            yield go.Scatter(
                x=[t for t, _ in points],
                y=[z for _, z in points],
                mode="lines+markers",
                line={"color": shade, "dash": dash, "width": 2},
                marker={"color": shade, "size": 6},
                name=kind.capitalize() + " (above the figure)" * all(abs(z) > top for _, z in points),
                hovertemplate="%{y:.2f}",
            )


def _chart(outline: Outline, found: Interim, earlier: list[Interim], control: str) -> Chart:
    seen = {own.looks[own.this_look].count: own for own in (*earlier, found) if own.looks}
    paths = {
        arm: [
            (count / found.planned, own.deviate)
            for count, at in sorted(seen.items())
            for own in at.readings
            if (own.arm, own.control) == (arm, control)
        ]
        for arm in outline.arms
    }
    nearest = min((own.efficacy for own in found.looks if own.efficacy is not None), default=0)
    reach = [min(abs(z), _HIGHEST) for own in found.looks for z in (own.efficacy, own.harm) if z is not None]
    top = 0.5 + max([nearest, *reach, *(abs(z) for path in paths.values() for _, z in path)])
    traces = [
        go.Scatter(
            x=[t for t, _ in path],
            y=[z for _, z in path],
            mode="lines+markers",
            line={"color": colour(outline, arm), "width": 2.5},
            marker=marker(outline, arm, 11),
            name=plain(outline.arms[arm]),
            hovertemplate="%{y:.2f}",
        )
        for arm, path in paths.items()
        if path
    ]
    name = outline.arms[control]
    return Chart(
        title=f"If {name} is the control" if outline.view == "coded" else "The statistic and its boundaries",
        n=f"{found.count:,} {found.counted}",
        figure=figure(
            outline,
            [*traces, *_boundary_traces(found.looks, top)],
            360,
            xaxis=axis("Information", tickformat=".0%", range=[0, 1.04 * max(1, found.information)], showgrid=False),
            yaxis=axis(
                f"Statistic (above 0 is better than {name})", range=[-top, top], zeroline=True, zerolinecolor=INK
            ),
        ),
        paired=outline.view == "coded",
        description=verdict_sentence(outline, found),
        notes=[
            "Boundaries hold at the looks, which the dots mark. Lines only join them."
            + f" {ILLUSTRATION}" * found.illustration
        ],
    )


def stopping_charts(outline: Outline, found: Interim, earlier: list[Interim]) -> list[Chart]:
    """`earlier` are those of the cuts before this, which give the statistic's path."""
    return [_chart(outline, found, earlier, own) for own in dict.fromkeys(own.control for own in found.readings)]


def readings_table(outline: Outline, found: Interim) -> Table | None:
    if not (readings := found.readings) or not found.measure:
        return None
    decimals, scale = (1, 100) if found.measure == "risk_difference" else (max(found.decimals, 2), 1)
    rows = {
        "Statistic": [number(own.deviate, 2) for own in readings],
        "Boundary crossed": [_CROSSED[own.verdict] for own in readings],
        f"{MEASURES[found.measure]} (repeated {level_of(found.repeated_level or 0)} CI)": [
            interval(own.repeated, decimals, scale) if own.repeated else NONE for own in readings
        ],
    }
    powers = {
        "design": "Conditional power, under the design",
        "trend": "Conditional power, under the current trend",
        "null": "Conditional power, under no effect",
        "predictive": "Predictive power",
    }
    for key, label in powers.items():
        if None not in (chances := [getattr(own.power, key, None) for own in readings]):
            rows[label] = [probability(min(max(own or 0, 1e-6), 1 - 1e-6)) for own in chances]
    joint = "if {} is the control" if outline.view == "coded" else "v {}"
    return Table(
        title=f"{found.outcome_label}: this look",
        n=n_is(found.n),
        columns=[
            "Quantity",
            *(f"{outline.arms[own.arm]}\n{joint.format(outline.arms[own.control])}" for own in readings),
        ],
        lines=[Line([label, *cells]) for label, cells in rows.items()],
        notes=[
            "The statistic is the normal deviate with the analysis's p-value, and is positive where "
            "the arm does better. "
            "The repeated interval holds its level over all the looks. Power is the chance of crossing the final "
            "boundary for efficacy, with no further look before it."
        ],
        warnings=found.warnings,
    )


def looks_table(found: Interim) -> Table | None:
    if not found.looks:
        return None
    kinds = [kind for kind in _BOUNDARIES if kind != "futility" or any(own.futility is not None for own in found.looks)]

    def name(at: int) -> str:
        marks = ["now"] * (at == found.this_look + 1) + ["final"] * (at == len(found.looks))
        return f"Look {at}" + f" ({listed(marks)})" * bool(marks)

    return Table(
        title="Boundaries at each look",
        columns=["Look", found.counted.capitalize(), "Information", *map(str.capitalize, kinds)],
        lines=[
            Line(
                [
                    name(at),
                    number(own.count),
                    percent(100 * own.information),
                    *(number(getattr(own, kind), 3) for kind in kinds),
                ]
            )
            for at, own in enumerate(found.looks, start=1)
        ],
        notes=[found.method + f" {ILLUSTRATION}" * found.illustration],
    )
