"""The details of one fit: the model, its variances and its residuals."""

import math

import plotly.graph_objects as go

from analysis.results.effects import STATISTICS, STRUCTURES, Comparison, Residuals
from analysis.results.outline import Outline
from analysis.support.wording import counted
from components.clinical.analyses import needed_text
from components.clinical.effects import MEASURES, effect_text, intervals_name, is_ratio, precision
from components.kit.forest import ratio_ticks
from components.kit.numbers import level_of, number, p_phrase, percent, significant, trimmed
from components.kit.panels import Chart, Line, SideBySide, Table, n_is, versus
from components.kit.style import FAINT, INK, MUTED, axis, colour, figure, plain, wash


def fit_table(outline: Outline, comparison: Comparison) -> Table:
    facts = {
        "Model": comparison.method,
        "People": number(comparison.n),
        "Observations": number(comparison.observations),
    }
    for arm, effect in comparison.effects.items():
        scale = " on the log scale" if comparison.measure.endswith("ratio") else ""
        times = precision(comparison)[1]  # a risk difference is in percentage points
        error = significant(effect.se and times * effect.se)
        reference = "normal reference" if effect.df is None else f"{trimmed(effect.df, 1)} degrees of freedom"
        facts[f"{MEASURES[comparison.measure]}, {versus(outline, arm)}"] = (
            f"{effect_text(comparison, effect)}; standard error {error}{scale}, {reference}"
        )
        if effect.missing_information is not None:
            facts[f"Missing information, {versus(outline, arm)}"] = (
                f"{percent(100 * effect.missing_information)}; Monte Carlo error "
                f"{significant(effect.monte_carlo_error and times * effect.monte_carlo_error, 2)}{scale}"
            )
        if marginal := comparison.risk_differences.get(arm):
            facts[f"Marginal risk difference (percentage points), {versus(outline, arm)}"] = effect_text(
                comparison.model_copy(update={"measure": "risk_difference"}), marginal
            )
        if needed := comparison.needed_to_treat.get(arm):
            facts[f"Number needed to treat, {versus(outline, arm)}"] = needed_text(comparison, needed)
    statistics = comparison.details.statistics if comparison.details else {}
    facts |= {STATISTICS[key]: trimmed(value, 3) for key, value in statistics.items() if value is not None}
    pooled = comparison.imputation and comparison.imputation.imputations > 1
    more = comparison.details and (comparison.details.variances or comparison.details.residuals)
    return Table(
        title="The fit",
        n=n_is(comparison.n),
        columns=["Item", "Value"],
        lines=[Line([item, value]) for item, value in facts.items()],
        words=frozenset({0, 1}),
        notes=["Variances and residuals below are those of the first imputed set."] if pooled and more else [],
        warnings=comparison.warnings,
    )


def variance_table(comparison: Comparison) -> Table | None:
    if not comparison.details or not (variances := comparison.details.variances):
        return None
    lines = [
        Line(
            [
                v.name[:1].upper() + v.name[1:],
                number(v.groups),
                significant(v.variance),
                significant(v.sd),
                number(v.icc, 3),
            ]
        )
        for v in variances
    ]
    return Table(
        title="Variance components",
        n=counted(comparison.observations, "observation"),
        columns=["Level", "Groups", "Variance", "SD", "ICC"],
        lines=lines,
        notes=[
            "On the model's own scale, after its fixed terms. The ICC is the correlation between two observations "
            "in one group of that level; a count model has no single ICC."
        ],
    )


def covariance_table(outline: Outline, comparison: Comparison) -> Table | None:
    if not comparison.details or not (matrix := comparison.details.covariance):
        return None
    form = STRUCTURES[comparison.details.structure or "unstructured"]
    return Table(
        title="Covariance between visits",
        n=n_is(comparison.n),
        columns=["Visit", *(outline.visits[at] for at in matrix)],
        lines=[Line([outline.visits[at], *map(significant, row.values())]) for at, row in matrix.items()],
        notes=[f"Residual variances on the diagonal, by REML. Its form is {form}."],
    )


def means_table(outline: Outline, comparison: Comparison) -> Table | None:
    if not (means := comparison.least_squares_means):
        return None
    kind = {"rmst": f"Restricted means ({comparison.unit})", "cumulative_risk": f"Risks (%) by {comparison.up_to}"}.get(
        comparison.model
    )
    kind = kind or ("Adjusted geometric means" if is_ratio(comparison) else "Least-squares means")
    kind += " (%)" * (comparison.measure == "risk_difference" and not comparison.up_to)
    kind += " of the change from baseline" * (comparison.response == "change")
    # A geometric mean is in the outcome's own unit, and not a ratio.
    shown = comparison.model_copy(update={"measure": "mean_difference"}) if is_ratio(comparison) else comparison
    return Table(
        title=kind,
        n=n_is(comparison.n),
        columns=["Visit", *(f"{label}\n({intervals_name([comparison])})" for label in outline.conditions.values())],
        lines=[
            Line(
                [
                    outline.visits.get(at, comparison.visit_label),
                    *(effect_text(shown, own.get(arm)) for arm in outline.conditions),
                ]
            )
            for at, own in means.items()
        ],
        notes=[
            "At the mean of each covariate, with each category in its share of the observations that were analysed."
        ],
    )


def hazards_chart(outline: Outline, comparison: Comparison) -> Chart | None:
    if not comparison.details or not (curves := comparison.details.hazard_ratios):
        return None
    traces, ends = [], [1.0]
    for key, curve in curves.items():
        shade, overall = colour(outline, key), comparison.effects[key].estimate if key in comparison.effects else None
        edge = {"x": curve.time, "mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
        level = {"x": [curve.time[0], curve.time[-1]], "mode": "lines", "showlegend": False, "hoverinfo": "skip"}
        traces += [
            go.Scatter(y=curve.low, **edge),
            go.Scatter(y=curve.high, fill="tonexty", fillcolor=wash(shade), **edge),
            go.Scatter(
                x=curve.time,
                y=curve.estimate,
                mode="lines",
                line={"color": shade},
                name=plain(versus(outline, key)),
                hovertemplate="%{y:.2f}",
            ),
            go.Scatter(y=[overall] * 2, line={"color": shade, "width": 1, "dash": "dash"}, **level),
        ]
        ends += [own for own in (*curve.low, *curve.high) if own]
    test = comparison.tests.get("proportional_hazards")
    low, high = max(min(ends), 0.01), min(max(ends), 100)
    return Chart(
        title="Are the hazards proportional?",
        n=n_is(comparison.n),
        figure=figure(
            outline,
            traces,
            showlegend=True,
            xaxis=axis(f"{(comparison.details.time_unit or '').capitalize()} since randomisation", showgrid=False),
            yaxis=axis(
                MEASURES[comparison.measure], range=[math.log10(low), math.log10(high)], **ratio_ticks(low, high)
            ),
        ),
        description="The hazard ratio over time, beside the one that the model assumes throughout",
        notes=[
            f"The ratio over time, from smoothed Schoenfeld residuals, with a pointwise {level_of(comparison.level)} "
            "band. If the hazards are proportional, it follows the dashed line of the overall ratio"
            f"{p_phrase(test.p if test else None)}." + (f" {test.note}" if test and test.note else "")
        ],
    )


def residual_charts(outline: Outline, comparison: Comparison) -> SideBySide | None:
    if not comparison.details or not (residuals := comparison.details.residuals):
        return None
    n = counted(comparison.observations, "observation")
    return SideBySide(
        _against_fitted(outline, residuals, n),
        *([_against_normal(outline, residuals, n)] if residuals.expected else []),
    )


def _against_fitted(outline: Outline, residuals: Residuals, n: str) -> Chart:
    x = [band.fitted for band in residuals.bands]
    traces = [
        go.Scatter(
            x=[value for at in x for value in (at, at, None)],
            y=[value for band in residuals.bands for value in (band.quantiles[low], band.quantiles[-1 - low], None)],
            mode="lines",
            line={"color": colour, "width": width},
            name=name,
            hoverinfo="skip",
        )
        for name, low, colour, width in (("5% to 95%", 0, MUTED, 1), ("Quartiles", 1, FAINT, 8))
    ]
    medians = [band.quantiles[2] for band in residuals.bands]
    traces.append(
        go.Scatter(x=x, y=medians, mode="markers", marker={"color": INK}, name="Median", hovertemplate="%{y:.2f}")
    )
    return Chart(
        title="Residuals against fitted values",
        n=n,
        figure=figure(
            outline,
            traces,
            xaxis=axis("Fitted value", showgrid=False),
            yaxis=axis(residuals.kind, zeroline=True, zerolinecolor=MUTED),
        ),
        description="Quantiles of the residuals within bands of the fitted value",
        notes=["Within bands of the fitted value, so that no person's data are drawn. Look for a trend or a funnel."],
    )


def _against_normal(outline: Outline, residuals: Residuals, n: str) -> Chart:
    ends = [residuals.expected[0], residuals.expected[-1]]
    traces = [
        go.Scatter(x=ends, y=ends, mode="lines", line={"color": FAINT}, hoverinfo="skip"),
        go.Scatter(
            x=residuals.expected,
            y=residuals.observed,
            mode="markers",
            marker={"color": INK, "size": 4},
            hoverinfo="skip",
        ),
    ]
    return Chart(
        title="Normal Q-Q plot",
        n=n,
        figure=figure(outline, traces, showlegend=False, xaxis=axis("Normal quantile"), yaxis=axis(residuals.kind)),
        description="Quantiles of the residuals against those of the normal distribution",
        notes=[
            f"{len(residuals.expected)} evenly spaced quantiles. They follow the line if the model's distribution fits."
        ],
    )
