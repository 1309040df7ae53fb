"""The results of two selections in one table, with what differs marked."""

from collections.abc import Iterator
from typing import NamedTuple

from analysis.results.economics import Economics, amount_key
from analysis.results.effects import Comparison
from analysis.results.flow import Flow
from analysis.results.harms import Events
from analysis.results.multiplicity import Hypothesis, TestedFamily
from analysis.results.outline import Outline
from analysis.support.wording import counted, listed
from components.clinical.effects import MEASURES, analysis_name, conclusion_text, effect_text, is_ratio
from components.clinical.harms import is_in_doubt
from components.economic.economics import per_unit, ratio_text
from components.kit.numbers import NONE, fraction, interval, number, p_phrase, probability
from components.kit.panels import Line, Table, heading, versus

MOST_NAMED = 4  # in the sentence
_NO_ESTIMATE = "No estimate"


class Entry(NamedTuple):
    text: str
    conclusion: object = None  # what it leads to, where a result has such a thing


Entries = dict[tuple[str, str], Entry]  # by heading and row


def flow_entries(flow: Flow) -> Entries:
    return {("Participants", "Analysed, of those who entered"): Entry(fraction(flow.analysed_overall))}


def effect_entries(outline: Outline, comparison: Comparison, title: str) -> Entries:
    if not comparison.effects:
        return {(title, _NO_ESTIMATE): Entry(comparison.unavailable or "")}
    found = {}
    for arm, effect in comparison.effects.items():
        side = effect.side(float(is_ratio(comparison)))
        words = (
            conclusion_text(comparison, effect)
            if effect.conclusion
            else ("no clear difference", "higher", "lower")[side]
        )
        found[title, versus(outline, arm)] = Entry(f"{effect_text(comparison, effect)}; {words}", words)
    # A scenario may analyse another outcome in this one's place.
    about = f"{comparison.outcome_label}, {MEASURES[comparison.measure].lower()}; n = {comparison.n:,}"
    return found | {(title, "Analysed"): Entry(about + "; not a randomised comparison" * (not comparison.randomised))}


def family_entries(family: TestedFamily, titles: dict[str, str]) -> Entries:
    """`titles` names each analysis."""

    def entry(own: Hypothesis) -> Entry:
        verdict = "Significant" if own.rejected else "Not significant" if own.tested else "Not tested"
        return Entry(verdict + p_phrase(own.adjusted_p).replace("p", "adjusted p", 1), own.rejected)

    title = f"Multiplicity: {family.label}"
    return {(title, f"{titles[own.analysis]}, {own.label}"): entry(own) for own in family.hypotheses}


def analysis_title(comparison: Comparison) -> str:
    return (name := analysis_name(comparison)) + " (primary)" * (
        comparison.role == "primary" and "primary" not in name.lower()
    )


def economic_entries(outline: Outline, economics: Economics | None, title: str, unavailable: str | None) -> Entries:
    if not (economics and economics.increments):
        return {(title, _NO_ESTIMATE): Entry(unavailable or "")}
    found = {
        "Costs and effects": Entry(f"{economics.perspective}; {economics.effect}; in {economics.currency}"),
        f"{'Periods' if economics.period else 'People'} analysed": Entry(
            number(economics.n) + "; not a randomised comparison" * (not economics.randomised)
        ),
    }
    for arm, own in economics.increments.items():
        whose = f", {outline.conditions[arm]}" * (len(economics.increments) > 1)
        found[f"Incremental cost{whose}"] = Entry(interval(own.cost, 0))
        found[f"Incremental effect{whose}"] = Entry(interval(own.effect, economics.effect_decimals))
        found[f"ICER against the control{whose}"] = Entry(ratio_text(own, economics))
    # Thresholds are paired by their place in the plan, since another currency or effect has other amounts.
    for place, threshold in enumerate(economics.thresholds, start=1):
        key, at = amount_key(threshold), f"at {per_unit(threshold, economics)}"
        benefits = {arm: own.net_monetary_benefit[key].estimate for arm, own in economics.increments.items()}
        best = max(outline.conditions, key=lambda arm: benefits.get(arm, 0))
        found[f"Threshold {place}: highest estimated net benefit"] = Entry(f"{outline.conditions[best]}, {at}", best)
        for arm, own in economics.increments.items():
            row = f"Threshold {place}: probability that {outline.conditions[arm]} is best"
            found[row] = Entry(f"{probability(own.p_cost_effective[key])} {at}")
    return {(title, row): entry for row, entry in found.items()}


def harm_entries(outline: Outline, harms: Events) -> Entries:
    title, doubt = "Harms", " or more" * is_in_doubt(harms)
    return {
        (title, f"{harms.totals[key].label}, {label}"): Entry(fraction(harms.totals[key].arms[arm].people) + doubt)
        for key in ("serious", "deaths")
        if key in harms.totals
        for arm, label in outline.arms.items()
    }


def _lines(first: Entries, second: Entries) -> Iterator[Line]:
    rows = list(first | second)
    for title in dict.fromkeys(title for title, _ in rows):
        yield heading(title)
        for key in (key for key in rows if key[0] == title):
            left, right = (own.get(key, Entry(NONE)) for own in (first, second))
            cells = [key[1], left.text, right.text]
            only_one_has_none = key[1] == _NO_ESTIMATE and (key in first) != (key in second)
            both_conclude = None not in (left.conclusion, right.conclusion)
            if only_one_has_none or (both_conclude and left.conclusion != right.conclusion):
                yield Line([*cells, "Conclusion differs"], "reverses")
            else:
                yield Line([*cells, "Differs"], "differs") if left.text != right.text else Line([*cells, ""], "inner")


def side_by_side_table(title: str, names: tuple[str, str], first: Entries, second: Entries) -> Table:
    return Table(
        title=title,
        columns=["Result", f"First\n{names[0]}", f"Second\n{names[1]}", "Mark"],
        lines=list(_lines(first, second)),
        words=frozenset(range(4)),
        notes=[
            "Estimates have their intervals, and a row is marked where the two differ as they are printed. The two "
            "selections share people, so a mark is not a test. Each result's own page has its method and warnings."
        ],
    )


def side_by_side_sentence(first: Entries, second: Entries) -> str:
    marked, title = dict[str, list[str]](), ""
    for line in _lines(first, second):
        title = line.cells[0] if line.kind == "heading" else title
        marked.setdefault(line.kind, []).append(title)
    differing, turned = len(marked.get("differs", [])) + len(marked.get("reverses", [])), marked.get("reverses")
    if not differing:
        return "The two selections give the same results."
    start = (
        f"Of {counted(len(first | second), 'result')}, {number(differing)} {'differs' if differing == 1 else 'differ'}"
    )
    if not turned:
        return f"{start} between the two selections, and no conclusion does."
    quoted = [f"“{own}”" for own in dict.fromkeys(turned)]
    names = listed(
        quoted if len(quoted) <= MOST_NAMED else [*quoted[: MOST_NAMED - 1], f"{len(quoted) - MOST_NAMED + 1} others"]
    )
    return f"{start} between the two selections. The conclusion differs for {names}."
