"""How an effect is named and written, wherever it is shown."""

from collections.abc import Iterable

from analysis.results.base import Interval
from analysis.results.effects import ALL_PERIODS, USUAL_LEVEL, Comparison, Effect
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence
from components.kit.numbers import NONE, interval, level_of, p_value, trimmed
from components.kit.panels import (
    effect_keys,
    versus,
)

MEASURES = {
    "mean_difference": "Mean difference",
    "risk_difference": "Risk difference (percentage points)",
    "odds_ratio": "Odds ratio",
    "rate_ratio": "Rate ratio",
    "hazard_ratio": "Hazard ratio",
    "subdistribution_hazard_ratio": "Subdistribution hazard ratio",
    "restricted_mean_difference": "Restricted mean difference",
    "risk_ratio": "Risk ratio",
    "common_odds_ratio": "Common odds ratio",
    "location_shift": "Median difference",
    "geometric_mean_ratio": "Ratio of geometric means",
}
_CONCLUSIONS = {
    "non_inferior": "non-inferior",
    "inferior": "inferior",
    "equivalent": "equivalent",
    "not_equivalent": "not equivalent",
}


def is_ratio(comparison: Comparison) -> bool:
    return comparison.measure.endswith("ratio")


def precision(comparison: Comparison) -> tuple[int, float]:
    """The decimals and the multiplier for an effect."""
    if comparison.measure == "risk_difference":
        return 1, 100
    return 2 if is_ratio(comparison) else comparison.decimals + (comparison.decimals == 1), 1


def effect_text(comparison: Comparison, effect: Interval | None) -> str:
    """An interval at an unusual level says so wherever it goes."""
    text = interval(effect, *precision(comparison)) if effect else NONE
    return text if comparison.level == USUAL_LEVEL else text.replace("(", f"({level_of(comparison.level)} CI ")


def intervals_name(comparisons: Iterable[Comparison | None]) -> str:
    """For a heading, as in "95% CI"."""
    levels = {own.level for own in comparisons if own} or {USUAL_LEVEL}
    return f"{level_of(levels.pop())} CI" if len(levels) == 1 else "95% CI unless stated"


def intervals_note(comparisons: Iterable[Comparison | None]) -> str:
    return f"Estimates with {intervals_name(comparisons).replace('CI', 'intervals')}"


def unit_of(comparison: Comparison) -> str:
    """To follow an effect's figure."""
    if comparison.measure == "risk_difference":
        return " percentage points"
    return f" {comparison.unit}" if comparison.unit and not is_ratio(comparison) else ""


def margin_text(comparison: Comparison) -> str:
    bounds, scale = comparison.margin.each if comparison.margin else [], precision(comparison)[1]
    return " to ".join(trimmed(own * scale, 4) for own in bounds) + unit_of(comparison)


def important_text(comparison: Comparison) -> str:
    if not (found := comparison.important):
        return ""
    if is_ratio(comparison):
        return f"{trimmed(found.low)} or {trimmed(found.high)}"
    return trimmed(found.high * precision(comparison)[1], 4) + unit_of(comparison)


def stated_importance(comparison: Comparison) -> tuple[float, ...]:
    found = comparison.important
    return (found.low, found.high) if found and found.source == "stated" else ()


def margins_of(comparison: Comparison) -> tuple[float, ...]:
    return tuple(comparison.margin.each) if comparison.margin else ()


def _aim(comparison: Comparison) -> str:
    return "equivalent" if margins_of(comparison)[1:] else "non-inferior"


def conclusion_text(comparison: Comparison, effect: Effect) -> str:
    return _CONCLUSIONS.get(effect.conclusion or "", f"not shown to be {_aim(comparison)}")


def effect_cells(outline: Outline, comparison: Comparison, effects: dict[str, Effect], with_p: bool) -> list[str]:
    cells = []
    for effect in map(effects.get, effect_keys(outline)):
        cells += [effect_text(comparison, effect), *([p_value(effect.p if effect else None)] if with_p else [])]
    return cells


def effect_columns(outline: Outline, comparisons: Iterable[Comparison], with_p: bool) -> list[str]:
    name = intervals_name(comparisons)
    pairs = ([f"Estimate ({name})\n{versus(outline, arm)}", "p"][: 1 + with_p] for arm in effect_keys(outline))
    return [column for pair in pairs for column in pair]


def has_p(comparisons: list[Comparison]) -> bool:
    return any(
        e.p is not None for c in comparisons for effects in (c.effects, *c.by_visit.values()) for e in effects.values()
    )


def which_is_better(comparison: Comparison) -> str:
    """For a time to an event the direction is the hazard's, and says so."""
    what = f"a {comparison.better} hazard" if comparison.measure.endswith("hazard_ratio") else comparison.better
    return f"{what} is better"


def analysis_name(comparison: Comparison, *, brief: bool = False) -> str:
    """The plan's label, with the outcome and visit unless the label or (with `brief`) the context gives them."""
    when = (
        ""
        if comparison.visit == "once" or comparison.visit_label == ALL_PERIODS
        else f", {in_sentence(comparison.visit_label)}"
    )
    label = comparison.label[:1].upper() + comparison.label[1:].replace("_", " ")
    if comparison.label.casefold() in (comparison.outcome.casefold(), comparison.outcome_label.casefold()):
        return comparison.outcome_label + when
    return label if brief else f"{comparison.outcome_label}{when}: {in_sentence(label)}"
