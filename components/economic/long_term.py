"""The long-term model's own tables and its trace."""

import plotly.graph_objects as go

from analysis.results.economics import amount_key
from analysis.results.long_term import AtHorizon, Projection
from analysis.results.outline import Outline
from analysis.support.wording import counted, listed
from components.economic.economics import economics_sentence, opened_by, per_unit, ratio_text
from components.kit.numbers import NONE, interval, money, number, probability, significant, symbol, trimmed
from components.kit.panels import Chart, Line, SideBySide, Table, heading, versus
from components.kit.style import SHADES, axis, figure, plain


def projection_sentence(outline: Outline, projection: Projection) -> str:
    if not projection.horizon:
        return f"The long-term model gives no result. {projection.unavailable}"
    chosen = projection.horizons[projection.horizon]
    sentence = economics_sentence(outline, chosen.economics)
    checks = projection.against_trial.checks if projection.against_trial else []
    apart = sum(not own.agrees for own in checks)
    doubt = f" The model disagrees with the trial's own figures in {apart} of {counted(len(checks), 'check')}."
    return opened_by(f"Over {in_years(chosen)}", sentence) + _other_sign(outline, chosen) + doubt * bool(apart)


def in_years(found: AtHorizon) -> str:
    return "1 year" if (years := trimmed(found.years, 1)) == "1" else f"{years} years"


def _other_sign(outline: Outline, found: AtHorizon) -> str:
    clauses, economics = [], found.economics
    for arm, own in found.base_increments.items():
        size = money(abs(own.cost), economics.currency, 2 if abs(own.cost) < 10 else 0)
        gain = f"{number(abs(own.effect), economics.effect_decimals)} {economics.effect}"
        said = {
            "cost": f"cost {size} {'more' if own.cost > 0 else 'less'}",
            "effect": f"{'gained' if own.effect > 0 else 'lost'} {gain}",
        }
        clauses += [f"{outline.conditions[arm]} {listed(said[key] for key in own.opposite)}"] if own.opposite else []
    text = f" Those are means over the draws, and the base case differs in sign: in it {'; '.join(clauses)}."
    return text if clauses else ""


def model_basis_table(projection: Projection) -> Table | None:
    if not (basis := projection.basis):
        return None
    year = f"{basis.price_year} prices" if basis.price_year else "the plan gives no price year"
    costs, effects = (trimmed(100 * rate, 4) for rate in (basis.discount_costs, basis.discount_effects))
    rows = {
        "Currency and price year": f"{basis.currency}, {year}",
        "Horizons": "; ".join(horizon_name(own) for own in projection.horizons.values()),
        "Discount rates": f"{costs}% a year for costs and {effects}% for effects",
        "Timing": basis.timing,
    }
    lines = [Line([label, text]) for label, text in rows.items()]
    return Table(title="The model's basis", columns=["Setting", "Value"], lines=lines, words=frozenset({0, 1}))


def structure_table(projection: Projection) -> Table | None:
    if not projection.structure:
        return None
    lines = []
    for title, rows in projection.structure.items():
        lines += [heading(title), *(Line([label, text], "inner") for label, text in rows)]
    return Table(
        title="The model's structure",
        columns=["Part", "Value or formula"],
        lines=lines,
        words=frozenset({0, 1}),
        notes=[
            "In a formula, time is in years from the start, and cycle is the number of cycles completed. "
            "A move is taken at the end of its cycle, so the first has cycle 1."
        ],
        folded=True,
    )


def horizon_name(found: AtHorizon) -> str:
    return f"{found.label}: {in_years(found)}"


def horizons_table(outline: Outline, projection: Projection) -> Table:
    lines, arms = [], outline.conditions
    for own in projection.horizons.values():
        found, currency = own.economics, own.economics.currency
        rows: dict[str, dict[str, str]] = {
            f"{found.effect}, mean (SD)": {
                arm: f"{number(a.effect, 3)} ({number(a.effect_sd, 3)})" for arm, a in found.arms.items()
            },
            "Cost, mean (SD)": {
                arm: f"{money(a.cost, currency)} ({number(a.cost_sd)})" for arm, a in found.arms.items()
            },
            f"Base case: cost; {found.effect}": {
                arm: f"{money(a.cost, currency)}; {number(a.effect, 3)}" for arm, a in own.base_case.items()
            },
            f"Average cost per {found.effect_unit}, base case": {
                arm: money(a.average_ratio, currency) for arm, a in own.base_case.items()
            },
            f"Base case: incremental cost; {found.effect}": {
                arm: f"{money(i.cost, currency)}; {number(i.effect, 3)}" for arm, i in own.base_increments.items()
            },
            f"Incremental {found.effect} (95% CI)": {arm: interval(i.effect, 3) for arm, i in found.increments.items()},
            "Incremental cost (95% CI)": {arm: interval(i.cost, 0) for arm, i in found.increments.items()},
            "ICER": {arm: ratio_text(i, found) for arm, i in found.increments.items()},
        }
        for threshold in found.thresholds:
            key, at = amount_key(threshold), per_unit(threshold, found)
            rows[f"Incremental net benefit at {at} (95% CI)"] = {
                arm: interval(i.net_monetary_benefit[key], 0) for arm, i in found.increments.items()
            }
            rows[f"Probability of the highest net benefit at {at}"] = {
                arm: probability(a.p_cost_effective[key]) for arm, a in found.arms.items()
            }
        if any(own.borrowed_share.values()):
            rows["Time alive in states with borrowed values"] = {
                arm: probability(share) for arm, share in own.borrowed_share.items()
            }
        lines.append(heading(horizon_name(own)))
        lines += [Line([label, *(cells.get(arm, NONE) for arm in arms)], "inner") for label, cells in rows.items()]
    shown_beside = projection.against_trial.warnings if projection.against_trial else []
    return Table(
        title="Costs and effects by horizon",
        columns=["Measure", *arms.values()],
        lines=lines,
        notes=[found.method],
        warnings=[own for own in projection.warnings if own not in shown_beside],
    )


def trace_charts(outline: Outline, projection: Projection) -> SideBySide:
    charts, states = [], list(projection.states.items())
    for arm, trace in projection.trace.items():
        traces = [
            go.Scatter(
                x=projection.years,
                y=trace[code],
                stackgroup="cohort",
                name=plain(label),
                line={"width": 0.5, "color": "white"},
                fillcolor="#d5d9df" if code == projection.dead else SHADES[index % len(SHADES)],
                fillpattern={"shape": "/" if index >= len(SHADES) and code != projection.dead else ""},
                hovertemplate="%{y:.1%} at %{x:.1f} years",
            )
            for index, (code, label) in enumerate(states)
        ]
        legend = {"orientation": "h", "y": -0.2, "yanchor": "top", "traceorder": "normal", "font": {"size": 11}}
        plot = figure(
            outline,
            traces,
            380 + 10 * len(states),
            xaxis=axis("Years"),
            yaxis=axis("Share of the cohort", range=[0, 1], tickformat=".0%"),
            legend=legend,
            margin={"t": 24},
        )
        title = f"The cohort over time: {outline.conditions[arm]}"
        charts.append(
            Chart(
                title=title,
                figure=plot,
                description=title,
                notes=["In the base case, stacked from the first state up."],
            )
        )
    return SideBySide(*charts)


def cases_table(outline: Outline, projection: Projection) -> Table | None:
    if not (tornado := projection.tornado):
        return None
    sign = symbol(tornado.currency).strip()
    lines = [
        Line(
            [
                f"{name.capitalize()} case, {versus(outline, arm)}",
                number(case.cost),
                number(case.effect, 3),
                number(case.benefit),
            ]
        )
        for arm, cases in projection.cases.items()
        for name, case in cases.items()
    ]
    return Table(
        title="Best and worst cases",
        columns=["Case", f"Incremental cost ({sign})", f"Incremental {tornado.unit}s", f"Net benefit ({sign})"],
        lines=lines,
        notes=[
            "Every input at once at its more, or its less, favourable end; net benefit at "
            f"{money(tornado.threshold, tornado.currency)}. They are bounds, not likely outcomes."
        ],
    )


def input_tables(projection: Projection) -> list[Table]:
    lines = [
        Line([own.label, own.source, significant(own.value), f"{significant(own.low)} to {significant(own.high)}"])
        for own in projection.inputs
    ]
    notes = ["The range is the plan's, or the 95% limits of the draws."]
    if len(projection.states) > 2 and any("Mean of" in own.source for own in projection.inputs):
        notes.append("In a mean by state, somebody who changed state counts in each.")
    tables = [
        Table(
            title="The model's inputs",
            columns=["Input", "Source", "Base case", "Range"],
            lines=lines,
            words=frozenset({0, 1}),
            notes=notes,
            folded=True,
        )
    ]
    for label, curves in projection.curves.items():
        lines = [
            Line([name.capitalize() + (" (chosen)" if fit.chosen else ""), number(fit.aic, 1), number(fit.bic, 1)])
            for name, fit in curves.items()
        ]
        tables.append(
            Table(
                title=f"{label}: choice of curve",
                columns=["Curve", "AIC", "BIC"],
                lines=lines,
                notes=["By maximum likelihood; lower is better."],
                folded=True,
            )
        )
    return tables
