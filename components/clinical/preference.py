"""Differences between the randomised and those who chose their treatment."""

from analysis.results.effects import Comparison
from analysis.results.outline import Outline
from analysis.results.preference import Cohorts
from components.clinical.effects import MEASURES, effect_text, intervals_name
from components.kit.numbers import NONE, interval
from components.kit.panels import Line, Table, n_is


def differences_table(outline: Outline, cohorts: Cohorts) -> Table:
    lines = []
    for found in cohorts.differences:
        precision = (1, 100) if found.proportion else (found.decimals, 1)
        cells = [interval(found.by_arm[arm], *precision) if arm in found.by_arm else NONE for arm in outline.arms]
        lines.append(Line([found.label + (" (percentage points)" if found.proportion else ""), *cells]))
    return Table(
        title="Baseline differences between the cohorts",
        n=n_is(cohorts.n),
        columns=[
            "Characteristic",
            *(f"Difference (95% CI)\nrandomised less chose {label}" for label in outline.arms.values()),
        ],
        lines=lines,
        notes=[cohorts.method],
    )


def outcome_table(outline: Outline, cohorts: Cohorts, pooled: Comparison) -> Table:
    return Table(
        title=f"{pooled.outcome_label}: those randomised to a treatment against those who chose it",
        n=n_is(pooled.n),
        columns=["Treatment", f"{MEASURES[pooled.measure]} ({intervals_name([pooled])})\nrandomised v chose"],
        lines=[Line([label, effect_text(pooled, cohorts.outcome.get(arm))]) for arm, label in outline.arms.items()],
        notes=["By the primary analysis's own model and the chosen scenario, with the cohort in the place of the arm."],
        warnings=cohorts.warnings,
    )
