"""Outcomes by visit and arm: the tables, and the plot over time."""

from dataclasses import replace

import plotly.graph_objects as go

from analysis.results.descriptive import Course, Outcomes
from analysis.results.effects import Comparison, Comparisons
from analysis.results.outline import Outline
from analysis.support.wording import counted, in_sentence, listed, people
from components.clinical.effects import MEASURES, effect_cells, effect_columns, effect_text, has_p, is_ratio
from components.clinical.sentences import difference_sentence
from components.kit.numbers import NONE, number, share
from components.kit.panels import Chart, Line, Table, arm_columns, heading, n_is, with_unit
from components.kit.style import FEW_VISITS, axis, colour, error_bars, figure, marker, month_ticks, plain
from components.kit.summaries import level_labels, row_label, summary_cell


def outcomes_sentence(outcomes: Outcomes) -> str:
    return (
        f"{counted(len(outcomes.courses), 'outcome')} in {people(outcomes.n)}, described by visit without comparisons."
    )


def outcome_tables(outline: Outline, outcomes: Outcomes, comparisons: Comparisons | None) -> list[Table]:
    groups: dict[str, dict[str, Course]] = {}
    for name, course in outcomes.courses.items():
        groups.setdefault(course.group or "Outcomes by visit", {})[name] = course
    analyses = list(comparisons.root.values()) if comparisons else []
    tables: list[Table] = []
    for title, courses in groups.items():
        # Groups that are only described start closed, so that the planned comparisons stay in view.
        described = bool(tables and analyses) and not any(analysis.outcome in courses for analysis in analyses)
        table = _table(outline, outcomes, title, courses, analyses)
        # So do a stepped wedge's long tables, which hold no estimate.
        tables.append(replace(table, folded=described or (outline.design == "stepped_wedge" and len(table.lines) > 24)))
    return tables


def _table(
    outline: Outline, outcomes: Outcomes, title: str, courses: dict[str, Course], analyses: list[Comparison]
) -> Table:
    # Each visit shows the first analysis that is planned for it, even if that has no estimate, or else the first
    # whose model covers it.
    covering = {
        (name, visit): sorted(own, key=lambda c: visit not in c.own_visits)
        for name, course in courses.items()
        for visit in course.visits
        if (own := [c for c in analyses if c.outcome == name and visit in (c.visit, *c.by_visit)]) and outline.reference
    }
    shown = {key: own[0] for key, own in covering.items()}
    with_p, lines = has_p(list(shown.values())), []
    estimates = effect_columns(outline, shown.values(), with_p) if shown else []
    methods: dict[str, list[str]] = {}
    lacking, of_counts = False, list[str]()
    for name, course in courses.items():
        own = [found for (other, _), found in shown.items() if other == name]
        named = [found for found in own if is_ratio(found) or found.up_to]
        ratios = listed(dict.fromkeys(_measure_name(found) for found in named))
        label = row_label(course.label, next(iter(course.visits.values())))
        lines.append(heading(f"{label}; {ratios}" if own and len(named) == len(own) else label))
        of_counts += [course.label] * any(
            found.unit != course.unit and not is_ratio(found) and not found.up_to for found in own
        )
        for visit, row in course.visits.items():
            cells = [
                cell for arm in outline.arms for cell in (summary_cell(row, row.arms[arm]), number(row.arms[arm].n))
            ]
            effects = [""] * len(estimates)
            if found := shown.get((name, visit)):
                effects = effect_cells(outline, found, found.by_visit.get(visit, {}), with_p)
                lacking |= NONE in effects
                mixed = len(set(map(id, own))) > 1
                label = f"{course.label} at {in_sentence(row.label)}" if mixed else course.label
                methods.setdefault(f"{MEASURES[found.measure].lower()}. {found.method}", []).append(label)
            lines.append(Line([row.label, *cells, *effects], "inner"))
            if course.events:
                cells = [cell for arm in outline.arms for cell in (number(course.events[arm]), "")]
                lines.append(Line(["Events in all", *cells, *[""] * len(estimates)], "inner"))
            for code, level in level_labels(row).items():
                cells = [cell for arm in outline.arms for cell in (share(row.arms[arm].levels[code]), "")]
                lines.append(Line([f"\u2003{level}, n (%)", *cells, *[""] * len(estimates)], "inner"))
    arms = [column for arm in arm_columns(outline, outcomes.n_by_arm) for column in (arm, "With data")]
    notes = [f"Summaries are of the observed values{'; estimates follow the scenario' if shown else ''}."]
    notes += ["A dash is an estimate that the data do not allow; the table of planned analyses says why."] * lacking
    notes += [
        f"The summaries of {label} are rates, but its estimates are differences in counts." for label in of_counts
    ]
    notes += [f"{listed(dict.fromkeys(labels))}: {method}" for method, labels in methods.items()]
    notes += [
        _other_estimate(outline, visit, own, first)
        for (name, visit), own in shown.items()
        if (first := next(c for c in analyses if c in covering[name, visit])) is not own and first.by_visit.get(visit)
    ]
    return Table(
        title=title,
        columns=["Visit", *arms, *estimates],
        lines=lines,
        notes=notes,
        warnings=outcomes.warnings,
    )


def _measure_name(found: Comparison) -> str:
    """Where the summaries beside it would suggest a plain difference."""
    name = in_sentence(MEASURES[found.measure])
    if not found.up_to:
        return name
    return f"{with_unit(name, found.unit if found.model == 'rmst' else None)} up to {found.up_to}"


def _other_estimate(outline: Outline, visit: str, shown: Comparison, first: Comparison) -> str:
    estimates = listed(effect_text(first, own) for own in first.by_visit[visit].values())
    return (
        f"{shown.outcome_label} at {in_sentence(outline.visits[visit])} is from its own analysis. "
        f"{difference_sentence(shown)} The other model gives {estimates} there."
    )


def course_chart(outline: Outline, outcomes: Outcomes, name: str) -> Chart:
    course, traces = outcomes.courses[name], []
    months = list(course.months.values())
    binary = next(iter(course.visits.values())).summary == "binary"
    few = len(months) <= FEW_VISITS  # or the intervals would hide the lines
    nudge = (max(months) - min(months)) * 0.008 * few  # keeps the arms' intervals apart
    for index, (arm, label) in enumerate(outline.arms.items()):
        points = []
        for visit, month in course.months.items():
            row = course.visits[visit]
            found = row.arms[arm]
            if (value := found.event.percent if found.event else found.mean) is not None:
                points.append((month + nudge * (index - (len(outline.arms) - 1) / 2), value, found, row))
        y = [value for _, value, *_ in points]
        lows = [value if found.low is None else found.low for _, value, found, _ in points]
        highs = [value if found.high is None else found.high for _, value, found, _ in points]
        traces.append(
            go.Scatter(
                x=[x for x, *_ in points],
                y=y,
                error_y=error_bars(y, lows, highs, colour(outline, arm)) | {"visible": few},
                mode="lines+markers",
                marker=marker(outline, arm, 8 if few else 5),
                name=plain(label),
                hovertext=[
                    plain(f"{row.label}: {number(v, row.decimals)}, {n_is(found.n)}") for _, v, found, row in points
                ],
                hoverinfo="text+name",
            )
        )
    title = f"{course.label} over time"
    better = f" {course.better.capitalize()} is better." if course.better else ""
    return Chart(
        title=title,
        n=n_is(outcomes.n),
        figure=figure(
            outline,
            traces,
            showlegend=True,
            xaxis=axis("Months since randomisation", showgrid=False, **month_ticks(months)),
            yaxis=axis("Percentage" if binary else with_unit("Mean", course.unit)),
        ),
        description=f"{title}, by arm; the values are in the table",
        notes=[(outcomes.method if few else "Observed values of those with data.") + better],
    )


def changes_table(outline: Outline, comparisons: Comparisons) -> Table | None:
    """The first analysis of change in each outcome, with each arm's own change."""
    changes = list({c.outcome: c for c in reversed(comparisons.root.values()) if c.means}.values())
    changes.sort(key=list(comparisons.root.values()).index)
    if not changes:
        return None
    with_p, lines = has_p(changes), []
    groups = outline.arms if outline.reference else outline.conditions
    for found in changes:
        means = [own.get(arm) for own in (found.baseline_means, found.means) for arm in groups]
        cells = [
            f"{number(m.mean, found.decimals)} ± {number(m.se, found.decimals)} ({m.n:,})" if m else NONE for m in means
        ]
        label = f"{with_unit(found.outcome_label, found.unit)}, {found.visit_label}"
        lines.append(Line([label, *cells, *effect_cells(outline, found, found.effects, with_p)]))
    arms = [f"{kind}\n{label}" for kind in ("Baseline", "Change") for label in groups.values()]
    return Table(
        title="Change from baseline",
        columns=["Outcome", *arms, *effect_columns(outline, changes, with_p)],
        lines=lines,
        notes=[
            "Mean ± SE (n) of those analysed, under the scenario. The methods are in the table of planned analyses."
        ],
    )
