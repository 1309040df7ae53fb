"""For print, which has no selectors: every perspective and effect, and complete cases beside imputed data."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from analysis.results.base import Notice, Reported
from analysis.results.costs import Costs
from analysis.results.economics import Economics, amount_key
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence
from components.economic.comparisons import adjustment_note, incremental_table
from components.economic.costs import means_columns, means_line
from components.economic.economics import per_unit, ratio_text
from components.kit.numbers import amount, interval, number, probability, symbol
from components.kit.panels import Line, Table, heading, reference_label


def _warnings(results: Mapping[str, Reported], shown: Collection[Notice]) -> list[Notice]:
    """Each with the rows that it is about, less those that the page has `shown` already."""
    rows: dict[Notice, list[str]] = {}
    for label, found in results.items():
        for notice in dict.fromkeys(own for own in found.warnings if own not in shown):
            rows.setdefault(notice, []).append(label)
    return [Notice(code=own.code, text=f"{'; '.join(labels)}: {own.text}") for own, labels in rows.items()]


def _chances(found: Economics, arm: str) -> str:
    chances = found.increments[arm].p_cost_effective
    *others, last = found.thresholds
    limits = {value: amount(value, found.currency) for value in others} | {last: per_unit(last, found)}
    return "; ".join(f"{probability(chances[amount_key(value)])} at {words}" for value, words in limits.items())


def choices_table(outline: Outline, results: Sequence[Economics]) -> Table:
    """The selected result comes first."""
    labelled = {f"{found.perspective} perspective, {in_sentence(found.effect)}": found for found in results}
    lines, selected = [], results[0]
    for label, found in labelled.items():
        data = "missing values filled" if found.imputation else "complete cases"
        lines.append(heading(f"{label}: " + (data if found.increments else f"no estimate. {found.unavailable}")))
        for arm, own in found.increments.items():
            increments = [interval(own.cost, 0), interval(own.effect, found.effect_decimals)]
            cells = [number(found.n), *increments, ratio_text(own, found), _chances(found, arm)]
            lines.append(Line([outline.conditions[arm], *cells], "inner"))
    return Table(
        title="Increments for each perspective and effect",
        columns=[
            f"Against {reference_label(outline)}",
            "n",
            f"Cost ({symbol(selected.currency).strip()}) (95% CI)",
            "Effect (95% CI)",
            "ICER",
            "Probability of the highest net benefit",
        ],
        lines=lines,
        notes=[
            "A row is of those who have both its cost and its effect, so a cost can differ between rows.",
            adjustment_note(labelled),
        ],
        warnings=_warnings(labelled, selected.warnings),
    )


def _by_data(outline: Outline, scenario: str, found: Economics | Costs) -> str:
    return f"{'Imputed data' if found.imputation else 'Complete cases'} ({in_sentence(outline.scenarios[scenario])})"


def paired_increments(outline: Outline, results: Mapping[str, Economics], selected: Economics) -> Table:
    """`results` is by scenario."""
    labelled = {_by_data(outline, name, found): found for name, found in results.items()}
    title = "Costs and effects in complete cases and imputed data"
    table = incremental_table(outline, title, labelled, f"{selected.perspective} perspective.")
    methods = [f"{label}: {found.method}" for label, found in labelled.items() if found != selected]
    return replace(table, notes=[*table.notes, *methods], warnings=_warnings(labelled, selected.warnings))


def paired_costs(outline: Outline, results: Mapping[str, Costs], selected: Costs) -> Table | None:
    """`results` is by scenario."""
    labelled, lines = {_by_data(outline, name, found): found for name, found in results.items()}, []
    for name in selected.totals:
        lines.append(heading(outline.perspectives[name]))
        lines += [means_line(outline, label, found.totals[name], 0) for label, found in labelled.items()]
    if not lines:
        return None
    currency = next(iter(results.values())).currency
    return Table(
        title=f"Total costs in complete cases and imputed data ({symbol(currency).strip()} a person)",
        columns=means_columns(outline, "Data"),
        lines=lines,
        notes=[
            "Differences are unadjusted; n and SD are by group.",
            *(f"{label}: {found.method}" for label, found in labelled.items()),
        ],
        warnings=_warnings(labelled, selected.warnings),
    )
