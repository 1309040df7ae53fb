"""One result under every population and scenario: a sentence, a forest plot and a table, all from the same rows."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import urlencode

from analysis.results.base import Interval, Selection
from analysis.results.economics import Economics, amount_key, main_threshold
from analysis.results.effects import USUAL_LEVEL, Comparison, Comparisons
from analysis.results.outline import Outline
from analysis.support.wording import counted, in_sentence, listed
from components.clinical.effects import (
    MEASURES,
    analysis_name,
    conclusion_text,
    effect_text,
    is_ratio,
    margins_of,
    precision,
    which_is_better,
)
from components.clinical.sentences import caveats_of
from components.economic.economics import per_unit
from components.kit.forest import Tree, forest
from components.kit.numbers import interval, level_of, number, probability, symbol
from components.kit.panels import Chart, Line, Panel, Table, compared_arms, effect_keys, heading, sides, versus

Pair = tuple[str, str]  # a population and a scenario
MOST_NAMED = 3


@dataclass(frozen=True)
class Finding:
    found: Interval | None
    text: str
    n: int | None = None
    conclusion: str | None = None
    margins: tuple[float, ...] = ()


@dataclass
class Across:
    outline: Outline
    subject: str
    keys: list[str]  # of the arms, or factors, that each row has a finding for
    axis: str = ""
    scale: float = 1
    ratio: bool = False
    level: float = USUAL_LEVEL
    rows: dict[Pair, dict[str, Finding] | None] = field(default_factory=dict)  # by arm; none while being worked out
    methods: dict[Pair, str] = field(default_factory=dict)  # how each row fills the data
    caveats: list[str] = field(default_factory=list)  # that the sentence must not be read without
    notes: list[str] = field(default_factory=list)


def effect_rows(outline: Outline, results: Mapping[Pair, Comparison | None]) -> Across:
    across = Across(outline, "the primary outcome", keys=effect_keys(outline))
    first = next(filter(None, results.values()), None)
    for pair, result in results.items():
        # A scenario may be there for another of the primary outcomes alone.
        earlier = (results[own] for own in across.rows if own[0] == pair[0] and outline.co_primary)
        if result and result.effects and any(own and own.effects == result.effects for own in earlier):
            continue
        if result and result.imputation:
            across.methods[pair] = result.imputation.in_words()
        elif result and any(own.code == "not_imputed" for own in result.warnings):
            across.methods[pair] = "Nothing is filled."
        # A scenario may analyse another outcome, whose good direction is the opposite.
        turned = bool(result and first and {result.better, first.better} == {"higher", "lower"})
        across.rows[pair] = (
            None if result is None else {arm: _effect(outline, result, arm, turned) for arm in across.keys}
        )
        if result and result is first:
            named = f" ({in_sentence(result.label)})" * bool(result.unlike)
            if outline.co_primary and result.visit in outline.visits:
                named = f" at {in_sentence(result.visit_label)}{named}"
            across.subject, across.axis = in_sentence(result.outcome_label) + named, MEASURES[result.measure]
            across.scale, across.ratio, across.level = precision(result)[1], is_ratio(result), result.level
    doubts = Counter(text for pair in across.rows if (own := results[pair]) for text in caveats_of(own))
    across.caveats = [f"In {counted(n, 'analysis', 'analyses')}, {text}." for text, n in doubts.items()]
    return across


def other_models(outline: Outline, primary: Comparison, analyses: Comparisons) -> list[str]:
    """The rows all share one model, so their agreement must not hide another planned model that disagrees."""

    def disagrees(other: Comparison) -> bool:
        return other.margin == primary.margin and any(
            _effect(outline, other, arm, False).conclusion != _effect(outline, primary, arm, False).conclusion
            for arm in other.effects.keys() & primary.effects.keys()
        )

    names = [
        f"“{analysis_name(own, brief=True)}”"
        for own in analyses.root.values()
        if (own.role, own.outcome, own.visit) == ("sensitivity", primary.outcome, primary.visit) and disagrees(own)
    ]
    return [f"Among its other planned models, it does not hold in {listed(names)}."] if names else []


def _unrandomised(result: Comparison | Economics) -> str:
    return "" if result.randomised else " (not randomised)"


def _effect(outline: Outline, result: Comparison, arm: str, turned: bool) -> Finding:
    if not (effect := result.effects.get(arm)):
        return Finding(None, f"No estimate. {result.unavailable or ''}")
    null, label = float(is_ratio(result)), sides(outline, arm)[0]
    above, below = ("lower", "higher") if turned else ("higher", "lower")
    way = {1: above, -1: below}.get(effect.side(null))
    way = conclusion_text(result, effect) if effect.conclusion else way
    return Finding(
        effect,
        effect_text(result, effect) + (f", where {which_is_better(result)}" if turned else "") + _unrandomised(result),
        result.n,
        f"{way} with {label}" if way else f"no clear difference with {label}",
        margins_of(result),
    )


def benefit_rows(outline: Outline, results: Mapping[Pair, Economics | None], *, within_trial: bool = True) -> Across:
    across, where = (
        Across(outline, "net benefit", keys=compared_arms(outline)),
        " within the trial" * bool(outline.horizons and within_trial),
    )
    for pair, result in results.items():
        across.rows[pair] = None
        if result:
            threshold = main_threshold(result.thresholds)
            if result.conversion == 1:
                across.subject = f"net benefit{where} at {per_unit(threshold, result)}"
                across.axis = f"Incremental net benefit ({symbol(result.currency).strip()})"
            else:
                across.notes.append(
                    f"{outline.scenarios[pair[1]]} is put back from {result.currency} into the plan's currency."
                )
            across.rows[pair] = {
                arm: _benefit(outline, result, arm, amount_key(threshold)) for arm in compared_arms(outline)
            }
    intervals = [own.found for row in across.rows.values() if row for own in row.values() if own.found]
    if unsure := sum(own.low < 0 < own.high for own in intervals):
        across.caveats = [
            f"That is by the estimates: {unsure} of {counted(len(intervals), 'interval')} "
            f"{'includes' if unsure == 1 else 'include'} zero."
        ]
    return across


def _benefit(outline: Outline, result: Economics, arm: str, key: str) -> Finding:
    if not (increment := result.increments.get(arm)):
        return Finding(None, f"No estimate. {result.unavailable or ''}")
    # Back in the plan's currency, so that every row shares the axis.
    benefit = Interval(**{name: value / result.conversion for name, value in increment.net_monetary_benefit[key]})
    text = f"{interval(benefit, 0)}; {probability(increment.p_cost_effective[key])}{_unrandomised(result)}"
    return Finding(
        benefit, text, result.n, f"{outline.conditions[arm]} is {'' if benefit.estimate > 0 else 'not '}cost-effective"
    )


def sensitivity_sentence(across: Across) -> str:
    finished = all(across.rows.values())
    return " ".join([_agreement(across), *(across.caveats if finished else ())])


def _agreement(across: Across) -> str:
    outline = across.outline
    conclusions = {
        pair: [finding.conclusion for finding in row.values() if finding.conclusion]
        for pair, row in across.rows.items()
        if row and any(finding.conclusion for finding in row.values())
    }
    if waiting := sum(row is None for row in across.rows.values()):
        return (
            f"For {across.subject}, {waiting} of {counted(len(across.rows), 'analysis', 'analyses')} "
            f"{'is' if waiting == 1 else 'are'} still being worked out."
        )
    if not conclusions:
        return f"For {across.subject}, no analysis has an estimate."
    main, total = next(iter(conclusions.values())), len(conclusions)
    others = [
        f"{outline.populations[pair[0]]}, {in_sentence(outline.scenarios[pair[1]])}"
        for pair, own in conclusions.items()
        if own != main
    ]
    start = f"For {across.subject}, the conclusion ({listed(main)}) holds in"
    without = (
        f"; {lacking} more {'has' if lacking == 1 else 'have'} no estimate"
        if (lacking := len(across.rows) - total)
        else ""
    )
    if not others:
        return f"{start} {f'all {total} analyses' if total > 1 else 'the one analysis'}{without}."
    named = f": not in {'; nor in '.join(others)}" if len(others) <= MOST_NAMED else ""
    return f"{start} {total - len(others)} of {total} analyses{named}{without}."


def sensitivity_panels(
    outline: Outline, selection: Selection, across: Across, name: str, *, printed: bool = False
) -> list[Panel]:
    trees, lines, shown = [], [], None
    for (population, scenario), row in across.rows.items():
        if population != shown:
            shown = population
            trees.append(Tree(outline.populations[population]))
            lines.append(heading(outline.populations[population]))
        chosen = (population, scenario) == (selection.population, selection.scenario)
        label, link = (
            ("▶ " if chosen else "") + outline.scenarios[scenario],
            urlencode({"population": population, "scenario": scenario}),
        )
        findings = row or dict.fromkeys(across.keys, Finding(None, "Being worked out…"))
        trees += [
            Tree(label, arm, own.found, own.text.partition(". ")[0], across.scale, link, own.margins)
            for arm, own in findings.items()
        ]
        n = next((number(own.n) for own in findings.values() if own.n), "")
        lines.append(Line([label, n, *(own.text for own in findings.values())], "inner", link))
    title = across.subject[0].upper() + across.subject[1:] + " under each population and scenario"
    note = f"Estimates with {level_of(across.level)} intervals" + (
        ", and the probability of the highest net benefit" if name.startswith("benefit") else ""
    )
    note += ". " + "Choose a row to select it. " * (not printed)
    note += "▶ marks the selection. A scenario that changes nothing here is listed once."
    columns = [
        "Scenario",
        "n",
        *(f"{across.axis or 'Estimate'} ({level_of(across.level)} CI)\n{versus(outline, arm)}" for arm in across.keys),
    ]
    return [
        Chart(
            title=title,
            id=f"choose-{name}",
            figure=forest(outline, trees, across.axis, ratio=across.ratio),
            description=title,
            notes=[note],
        ),
        Table(
            title=title,
            columns=columns,
            lines=lines,
            words=frozenset({0, *range(2, len(columns))}),
            folded=True,
            notes=[
                note,
                *dict.fromkeys(across.notes),
                *(
                    f"{outline.scenarios[scenario]}, in {in_sentence(outline.populations[population])}. {text}"
                    for (population, scenario), text in across.methods.items()
                ),
            ],
        ),
    ]
