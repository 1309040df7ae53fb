"""What an analysis asks and what else it answers: its estimand, its further comparisons and its tests."""

from collections.abc import Iterable

from analysis.results.effects import Comparison, NamedEffect
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence, listed
from components.clinical.effects import MEASURES, analysis_name, effect_text, intervals_name, is_ratio, margin_text
from components.kit.numbers import number, p_value
from components.kit.panels import Line, Table, effect_keys, heading, n_is, versus


def _variable(outline: Outline, comparison: Comparison) -> str:
    text = {"change": "Change from baseline in {}", "log": "{}, on the log scale"}.get(comparison.response, "{}")
    label = in_sentence(comparison.outcome_label) if comparison.response == "change" else comparison.outcome_label
    when = (
        f" at {in_sentence(comparison.visit_label)}"
        if comparison.visit in outline.visits
        else f", {in_sentence(comparison.visit_label)}"
    )
    return text.format(label + when) + (f", up to {comparison.up_to}" if comparison.up_to else "")


def estimand_table(outline: Outline, comparison: Comparison) -> Table | None:
    if not (estimand := comparison.estimand):
        return None
    compared = {key: versus(outline, key) for key in effect_keys(outline)}
    summary = MEASURES[comparison.measure] + (f" {comparison.scale}" if comparison.scale else "")
    rows = {
        "Treatment": estimand.treatment or "; ".join(compared.values()),
        "Population": " ".join(
            filter(
                None,
                [
                    estimand.population and f"{estimand.population.rstrip('.')}.",
                    f"Analysed in: {estimand.analysed_in}.",
                ],
            )
        ),
        "Variable": _variable(outline, comparison),
        "Summary": summary + (f", against a margin of {margin_text(comparison)}" if comparison.margin else ""),
        "Estimate": "; ".join(
            f"{compared[key]}: {effect_text(comparison, own)}" for key, own in comparison.effects.items()
        ),
    }
    lines = [Line([item, text]) for item, text in rows.items() if text]
    lines.append(
        heading("Intercurrent events") if estimand.events else Line(["Intercurrent events", "None is stated."])
    )
    for own in estimand.events:
        counts = listed(f"{own.people[arm]:,} in {label}" for arm, label in outline.arms.items()) if own.people else ""
        text = f"{own.strategy.replace('_', ' ').capitalize()} strategy: {own.handling}."
        lines.append(
            Line(
                [own.label[:1].upper() + own.label[1:], text + f" People who had it: {counts}." * bool(counts)], "inner"
            )
        )
    return Table(
        title=f"The estimand. {analysis_name(comparison)}",
        n=n_is(comparison.n),
        columns=["Attribute", "In this analysis"],
        lines=lines,
        words=frozenset({0, 1}),
        notes=["In the terms of ICH E9(R1). Of several events that change a person's values, the earliest decides."],
    )


def further_table(comparisons: Iterable[Comparison]) -> Table | None:
    """The plan's contrasts; and a factorial trial's interactions and combinations."""
    found = [own for own in comparisons if own.contrasts or own.interactions or own.combinations]
    lines = []

    def line(comparison: Comparison, effect: NamedEffect, before: str = "") -> Line:
        return Line([before + effect.label, effect_text(comparison, effect), p_value(effect.p)], "inner")

    for own in found:
        lines.append(heading(f"{analysis_name(own)}; {in_sentence(MEASURES[own.measure])}"))
        lines += [line(own, effect, "Interaction of ") for effect in own.interactions.values()]
        lines += [line(own, effect) for effect in (*own.combinations.values(), *own.contrasts.values())]
    notes = ["By each analysis's own method, with no allowance for multiplicity."]
    if factorial := [own for own in found if own.interactions or own.combinations]:
        how = " or ".join(dict.fromkeys("over" if is_ratio(own) else "less" for own in factorial))
        notes.append(
            "These are from a model with a term for each combination of the factors. An interaction is one factor's "
            f"effect with the other, {how} its effect without."
        )
    title = "Interactions and combinations of the factors" if factorial else "Further comparisons between arms"
    return (
        Table(title=title, columns=["Comparison", f"Estimate ({intervals_name(found)})", "p"], lines=lines, notes=notes)
        if found
        else None
    )


def tests_table(comparisons: Iterable[Comparison]) -> Table | None:
    lines, found = [], [own for own in comparisons if own.tests]
    for own in found:
        lines += [heading(analysis_name(own))]
        for test in own.tests.values():
            cells = [
                f"{test.label}. {test.note}".removesuffix(". "),
                number(test.statistic, 2),
                number(test.df),
                p_value(test.p),
            ]
            lines.append(Line(cells, "inner"))
    notes = ["A test between arms is of all of them at once, and is two-sided."]
    notes += ["A small p-value for a model's assumption means that it is in doubt."] * any(
        test.of_assumption for own in found for test in own.tests.values()
    )
    return (
        Table(
            title="Tests beside the estimates", columns=["Test", "χ²", "df", "p"], lines=lines, notes=[" ".join(notes)]
        )
        if found
        else None
    )
