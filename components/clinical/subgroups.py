"""Subgroup analyses in words, as a forest plot and as a table."""

from analysis.results.base import Notice
from analysis.results.effects import Comparison, Subgroups
from analysis.results.outline import Outline
from analysis.support.wording import counted, in_sentence, listed, people
from components.clinical.effects import (
    MEASURES,
    analysis_name,
    effect_cells,
    effect_columns,
    effect_text,
    intervals_note,
    is_ratio,
    precision,
    which_is_better,
)
from components.kit.forest import Tree, forest
from components.kit.numbers import number, p_phrase, p_value
from components.kit.panels import Chart, Line, Table, distinct, effect_keys, n_is
from components.kit.summaries import STATISTICS, summary_cell

_NOTE = (
    "Each subgroup adds its main effect and its interaction with arm to the analysis's own model; the test is joint."
)


def subgroups_sentence(comparison: Comparison) -> str:
    tests = {
        found.label: found.p_interaction for found in comparison.subgroups.values() if found.p_interaction is not None
    }
    if not tests:
        return "The data allow no test of interaction."
    subject, tested = f"The effect on {in_sentence(comparison.outcome_label)}", counted(len(tests), "planned test")
    if varying := [f"{in_sentence(label)} ({p_phrase(p)[2:]})" for label, p in tests.items() if p < 0.05]:
        return (
            f"{subject} may vary by {listed(varying)}, from {tested} of interaction with no allowance for multiplicity."
        )
    smallest = ("smallest " if len(tests) > 1 else "") + p_phrase(min(tests.values()))[2:]
    return f"{subject} did not clearly vary by subgroup in {tested} of interaction ({smallest})."


def _counted(comparison: Comparison) -> str:
    filled = (
        " Its n and summary leave out the filled values that its estimate includes." if comparison.imputation else ""
    )
    when = (
        f" at {in_sentence(comparison.visit_label)}"
        if comparison.visit and comparison.observations > comparison.n
        else ""
    )
    return f"A level's n counts observations{when}.{filled}"


def _n_of_rows(comparison: Comparison) -> str:
    """Nothing where the subgroups' rows add up to different numbers."""
    totals = {
        sum(row.overall.n for row in own.summaries.values()) for own in comparison.subgroups.values() if own.summaries
    }
    if len(totals) != 1:
        return ""
    return n_is(totals.pop()) if comparison.visit else counted(totals.pop(), "observation")


def _modelled(comparison: Comparison) -> str:
    return f"The model for everyone has {counted(comparison.observations, 'observation')} of {people(comparison.n)}."


def _test(found: Subgroups) -> str:
    return "" if found.p_interaction is None else f"Interaction {p_phrase(found.p_interaction)[2:]}"


def subgroups_chart(outline: Outline, comparison: Comparison) -> Chart:
    scale, arms = precision(comparison)[1], effect_keys(outline)
    trees = [
        Tree("Everyone", arm, effect, effect_text(comparison, effect), scale)
        for arm, effect in comparison.effects.items()
    ]
    for found in comparison.subgroups.values():
        trees.append(Tree(found.label, text=_test(found)))
        for code, row in found.summaries.items():
            for arm in arms:
                effect = found.levels.get(code, {}).get(arm)
                text = effect_text(comparison, effect) if effect else "No estimate"
                trees.append(Tree(f"{row.label} ({n_is(row.overall.n)})", arm, effect, text, scale))
    better = f" {which_is_better(comparison).capitalize()}." if comparison.better else ""
    return Chart(
        title=f"Effect by subgroup. {analysis_name(comparison)}",
        n=_n_of_rows(comparison),
        figure=forest(outline, trees, MEASURES[comparison.measure], ratio=is_ratio(comparison)),
        description="Forest plot of the subgroups; the values are in the table",
        notes=[f"{intervals_note([comparison])}. {_NOTE} {_counted(comparison)} {_modelled(comparison)}{better}"],
    )


def subgroups_table(outline: Outline, comparison: Comparison) -> Table:
    subgroups, lines = comparison.subgroups.values(), []
    with_p = any(effect.p is not None for effect in comparison.effects.values())
    first = next((row for found in subgroups for row in found.summaries.values()), None)
    statistic = STATISTICS[first.summary] if first else ""
    statistic += f", {first.unit}" if first and first.unit and first.unit != comparison.unit else ""
    arms = [column for label in outline.arms.values() for column in (f"{label}\n{statistic}", "n")]
    columns = ["Subgroup", *arms, *effect_columns(outline, [comparison], with_p), "Interaction p"]
    for found in subgroups:
        lines.append(Line([found.label, *[""] * (len(columns) - 2), p_value(found.p_interaction)]))
        for code, row in found.summaries.items():
            cells = [
                cell for arm in outline.arms for cell in (summary_cell(row, row.arms[arm]), number(row.arms[arm].n))
            ]
            lines.append(
                Line(
                    [row.label, *cells, *effect_cells(outline, comparison, found.levels.get(code, {}), with_p), ""],
                    "inner",
                )
            )
    own = (
        Notice(code=n.code, text=f"{found.label}. {n.text}")
        for found in subgroups
        for n in found.warnings
        if n not in comparison.warnings
    )
    return Table(
        title=f"Subgroup analysis. {analysis_name(comparison)}",
        n=_n_of_rows(comparison),
        columns=columns,
        lines=lines,
        notes=[f"{comparison.method} {_NOTE} {_counted(comparison)} {_modelled(comparison)}"],
        warnings=distinct([*comparison.warnings, *own]),
    )
