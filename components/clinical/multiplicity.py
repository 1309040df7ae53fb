"""A family of tests, in a sentence and a table."""

from analysis.results.effects import Comparisons
from analysis.results.multiplicity import Hypothesis, TestedFamily
from analysis.support.wording import counted, in_sentence, listed
from components.clinical.effects import analysis_name, effect_text, precision
from components.kit.numbers import NONE, level_of, number, p_value
from components.kit.panels import Line, Table

_PROCEDURES = {
    "fixed_order": "Tested in a fixed order",
    "holm": "By Holm's procedure",
    "hochberg": "By Hochberg's procedure",
    "dunnett": "By Dunnett's procedure",
}
MOST_NAMED = 3


def _name(family: TestedFamily, own: Hypothesis) -> str:
    """By whatever tells it from the others in its family."""
    others = family.hypotheses
    parts = [own.outcome_label] * any(other.outcome_label != own.outcome_label for other in others)
    parts += [own.analysis_label] * any(
        other.outcome_label == own.outcome_label and other.analysis != own.analysis for other in others
    )
    parts += [own.label] * any(other.effect != own.effect for other in others)
    return ", ".join(parts) + " (against its margin)" * own.of_margin + " (for the worse)" * _is_harm(own)


def _is_harm(own: Hypothesis) -> bool:
    return own.rejected and own.favourable is False and not own.of_margin


def family_sentence(family: TestedFamily) -> str:
    passed = [own for own in family.hypotheses if own.rejected]
    start, tests = (
        f"{_PROCEDURES[family.procedure]} at {level_of(family.alpha)}",
        counted(len(family.hypotheses), "test"),
    )
    if not passed:
        return f"{start}, none of the {tests} in “{family.label}” is significant."
    named = f": {'; '.join(in_sentence(_name(family, own)) for own in passed)}" if len(passed) <= MOST_NAMED else ""
    harms = [] if named else [_name(family, own) for own in passed if _is_harm(own)]
    verb = "is" if len(passed) == 1 else "are"
    text = f"{start}, {len(passed)} of the {tests} in “{family.label}” {verb} significant{named}."
    return text + f" Among them: {listed(harms)}." * bool(harms)


def family_table(family: TestedFamily, comparisons: Comparisons) -> Table:
    lines, together = [], any(own.simultaneous for own in family.hypotheses)
    for own in family.hypotheses:
        result = comparisons.root[own.analysis]
        effect, (decimals, scale) = (
            result.effects.get(own.effect) or result.contrasts.get(own.effect),
            precision(result),
        )
        limits = " to ".join(number(end * scale, decimals) for end in own.simultaneous) if own.simultaneous else NONE
        verdict = "Not tested" if not own.tested else "Significant" if own.rejected else "Not significant"
        name = f"{analysis_name(result)}. {own.label}" + ", against its margin" * own.of_margin
        figures = [effect_text(result, effect), *[limits] * together, p_value(own.p) or NONE, p_value(own.adjusted_p)]
        lines.append(Line([name, *figures, verdict + ", for the worse" * _is_harm(own)]))
    simultaneous = [f"Simultaneous {level_of(1 - family.alpha)} CI"] * together
    columns = ["Test", "Estimate (unadjusted CI)", *simultaneous, "p", "Adjusted p", "Result"]
    return Table(
        title=f"Allowing for multiplicity: {in_sentence(family.label)}",
        columns=columns,
        lines=lines,
        words=frozenset({0, len(columns) - 1}),
        notes=[f"{family.method} A one-sided p-value, such as a margin's, is doubled here."],
        warnings=family.warnings,
    )
