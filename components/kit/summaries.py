"""Tables of summaries by arm: the baseline table and its like."""

from collections.abc import Iterable

from analysis.results.descriptive import Baseline, Correlation, PlanTable, Row, Summary
from analysis.results.outline import Outline
from analysis.support.wording import counted, listed, people
from components.kit.numbers import NONE, fraction, number, p_value, trimmed
from components.kit.panels import Line, Table, arm_columns, n_is, with_unit

STATISTICS = {
    "mean": "mean (SD)",
    "median": "median (IQR)",
    "range": "median (range)",
    "binary": "n/N (%)",
    "categorical": "n/N (%)",
    "ordinal": "median (IQR)",
}


def summary_cell(row: Row, found: Summary) -> str:
    if not found.n:
        return NONE
    if found.event:
        return fraction(found.event)
    if row.summary == "mean":
        return f"{number(found.mean, row.decimals)} ({number(found.sd, row.sd_decimals)})"
    # One way for the whole row, so that its columns line up.
    whole = all(value % 1 == 0 for own in (row.overall, *row.arms.values()) for value in _quantiles(row, own))
    return "{} ({} to {})".format(*(number(value, 0 if whole else row.decimals) for value in _quantiles(row, found)))


def _quantiles(row: Row, found: Summary) -> list[float]:
    ends = (found.min, found.max) if row.summary == "range" else (found.q1, found.q3)
    return [value for value in (found.median, *ends) if value is not None]


def row_label(label: str, row: Row) -> str:
    return f"{with_unit(label, row.unit)}, {STATISTICS[row.summary]}"


def level_labels(row: Row) -> dict[str, str]:
    """An ordinal outcome's come with the numbers that its median is of."""
    if row.summary != "ordinal":
        return row.levels if row.summary == "categorical" else {}
    scores = {code: trimmed(score, 4) for code, score in row.scores.items()}
    return {code: label if label == scores[code] else f"{scores[code]}: {label}" for code, label in row.levels.items()}


def summary_lines(outline: Outline, rows: Iterable[Row], *, by_arm: bool = True) -> list[Line]:
    lines = []
    for row in rows:
        groups = [row.arms[arm] for arm in outline.arms] if by_arm and len(outline.arms) > 1 else []
        groups.append(row.overall)
        if row.summary == "categorical":
            lines.append(Line([row_label(row.label, row), *[""] * len(groups)]))
        else:
            lines.append(Line([row_label(row.label, row), *(summary_cell(row, group) for group in groups)]))
        for code, label in level_labels(row).items():
            lines.append(Line([label, *(fraction(own.levels[code]) for own in groups)], "inner"))
        for key, label in (("missing", "Missing"), ("died", "Died"), ("not_due", "Not yet due")):
            if getattr(row.overall, key):
                lines.append(Line([label, *(number(getattr(group, key)) for group in groups)], "inner"))
    return lines


def group_columns(outline: Outline, n_by_arm: dict[str, int]) -> list[str]:
    overall = [f"Overall\n{n_is(sum(n_by_arm.values()))}"] if len(outline.arms) > 1 else []
    return [*arm_columns(outline, n_by_arm), *overall]


def baseline_tables(outline: Outline, baseline: Baseline) -> list[Table]:
    return [
        Table(
            title=title,
            n=n_is(baseline.n),
            columns=["Characteristic", *group_columns(outline, baseline.n_by_arm)],
            lines=summary_lines(outline, rows.values()),
            notes=[baseline.method],
            warnings=baseline.warnings,
        )
        for title, rows in (
            ("Baseline characteristics", baseline.variables),
            ("Outcomes at baseline", baseline.outcomes),
        )
        if rows
    ]


def plan_table(outline: Outline, table: PlanTable) -> Table:
    if table.correlations:
        columns, lines = (
            ["Measure", "n", "Correlation (95% CI)", "p"],
            list(map(_correlation, table.correlations.values())),
        )
    elif table.listing:
        columns = list(table.listing)
        lines = [Line(list(map(_as_listed, person))) for person in zip(*table.listing.values(), strict=True)]
    elif table.detailed:
        columns = ["Measure", "n", "Missing", "Mean", "SD", "95% CI of the mean", "Median (IQR)"]
        lines, groups_shown = [], table.groups if table.by_arm and len(table.groups) > 1 else {}
        for row in table.rows.values():
            lines.append(Line([with_unit(row.label, row.unit), *_in_detail(row, row.overall)]))
            lines += [Line([label, *_in_detail(row, row.arms[code])], "inner") for code, label in groups_shown.items()]
    else:
        outline = outline.model_copy(update={"arms": table.groups})
        groups = group_columns(outline, table.n_by_arm) if table.by_arm else [f"Overall\n{n_is(table.n)}"]
        columns, lines = ["Measure", *groups], summary_lines(outline, table.rows.values(), by_arm=table.by_arm)
    return Table(
        title=table.label,
        n=n_is(table.n),
        columns=columns,
        lines=lines,
        notes=[table.method],
        warnings=table.warnings,
        folded=bool(table.listing),
        names_people=bool(table.listing),
    )


def _as_listed(value: str | float | None) -> str:
    return NONE if value is None else value if isinstance(value, str) else trimmed(value, 4)


def _in_detail(row: Row, own: Summary) -> list[str]:
    mean, low, high, median, q1, q3 = (
        number(value, row.decimals) for value in (own.mean, own.low, own.high, own.median, own.q1, own.q3)
    )
    figures = [mean, number(own.sd, row.sd_decimals), f"{low} to {high}", f"{median} ({q1} to {q3})"]
    return [number(own.n), number(own.missing), *figures]


def _correlation(found: Correlation) -> Line:
    text = number(found.estimate, 2)
    if found.estimate is not None:
        text = f"η = {text}" if found.nominal else f"{text} ({number(found.low, 2)} to {number(found.high, 2)})"
    return Line([found.label, number(found.n), text, p_value(found.p)])


def baseline_sentence(outline: Outline, baseline: Baseline) -> str:
    if not baseline.n:
        return "Nobody is in this population."
    split = listed(f"{baseline.n_by_arm[arm]:,} in {label}" for arm, label in outline.arms.items())
    rows = [*baseline.variables.values(), *baseline.outcomes.values()]
    incomplete = sum(bool(row.overall.missing) for row in rows)
    gaps = f"{incomplete} of {counted(len(rows), 'measure')}" if incomplete else ""
    gaps = f"{gaps} {'has' if incomplete == 1 else 'have'} missing values" if gaps else "no baseline value is missing"
    return f"This population has {people(baseline.n)}{f', {split}' if len(outline.arms) > 1 else ''}; {gaps}."
