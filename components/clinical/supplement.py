"""The analysis of each outcome, repeated in other populations and scenarios."""

from collections.abc import Mapping

from analysis.results.effects import Comparison, Comparisons
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence
from components.clinical.effects import MEASURES, analysis_name, effect_cells, effect_columns
from components.kit.numbers import number
from components.kit.panels import Line, Table, heading


def _lines(outline: Outline, label: str, found: Comparison, first: Comparison) -> list[Line]:
    label += f", of {in_sentence(found.outcome_label)}" if found.outcome != first.outcome else ""
    label += "" if found.randomised else " (not randomised)"
    label += f". No estimate. {found.unavailable}" if found.unavailable else ""
    lines = [Line([label, number(found.n), *effect_cells(outline, found, found.effects, False)], "inner")]
    for term, own in found.terms.items():
        cells = effect_cells(outline, found, dict.fromkeys(found.effects, own) if own else {}, False)
        lines.append(Line([f"Its added term: “{term}”", "", *cells], "inner"))
    return lines


def supplement_table(outline: Outline, results: Mapping[tuple[str, str], Comparisons | None]) -> Table | None:
    found = {pair: own.root for pair, own in results.items() if own}
    first_pair = next(iter(results))

    def label(population: str, scenario: str) -> str:
        """By what differs from the first row, which names both."""
        parts = [outline.populations[population]] * (population != first_pair[0])
        parts += [outline.scenarios[scenario]] * (scenario != first_pair[1])
        return "; ".join(parts or (outline.populations[population], outline.scenarios[scenario]))

    lines = []
    for name, first in next(iter(found.values()), {}).items():
        if first.role == "sensitivity" or any(name not in own for own in found.values()):
            continue
        lines.append(heading(f"{analysis_name(first)}: {in_sentence(MEASURES[first.measure])}"))
        lines += [line for pair, own in found.items() for line in _lines(outline, label(*pair), own[name], first)]
    if not lines:
        return None
    return Table(
        title="Every outcome in other populations and scenarios",
        columns=["Analysis", "n", *effect_columns(outline, next(iter(found.values())).values(), False)],
        lines=lines,
        notes=[
            "Each is by its method in the table of planned analyses, with no allowance for multiplicity. A report for "
            "one of these selections has its warnings too."
        ],
    )
