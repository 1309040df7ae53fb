"""The long-term model's first years beside the trial's own."""

from analysis.results.long_term import Projection
from analysis.results.outline import Outline
from components.kit.numbers import interval, number, symbol, trimmed
from components.kit.panels import Line, Panel, Table, heading

_TITLE = "The model beside the trial"


def against_trial_table(outline: Outline, projection: Projection) -> Panel | None:
    if not (found := projection.against_trial) or not projection.basis:
        return None
    if not found.checks:
        return Panel(title=_TITLE, notes=[found.method])
    sign, lines = symbol(projection.basis.currency).strip(), []
    measures = {
        "cost": (f"Cost a {'year alive' if found.yearly else 'person'} ({sign})", 0, 1),
        "effect": ("Utility" if found.yearly else "QALYs a person", 3, 1),
        "survival": ("Alive (%)", 1, 100),
    }
    for measure, (label, decimals, scale) in measures.items():
        checks = [own for own in found.checks if own.measure == measure]
        lines += [heading(label)] if checks else []
        for own in checks:
            cells = [
                f"{outline.conditions[own.arm]}, to year {trimmed(own.years, 2)}",
                number(own.model * scale, decimals),
                interval(own.trial, decimals, scale),
                f"{own.n:,}",
                "Yes" if own.agrees else "No",
            ]
            lines.append(Line(cells, "inner"))
    return Table(
        title=_TITLE,
        columns=["Measure", "Model", "Trial (95% CI)", "n", "They agree"],
        lines=lines,
        words=frozenset({0, 4}),
        notes=[found.method],
        warnings=found.warnings,
    )
