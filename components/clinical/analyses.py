"""The planned analyses, as a table and as forest plots."""

from itertools import groupby

from analysis.results.base import Notice
from analysis.results.effects import Comparison, Comparisons, NeededToTreat
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence, listed
from components.clinical.effects import (
    MEASURES,
    analysis_name,
    conclusion_text,
    effect_cells,
    effect_columns,
    effect_text,
    has_p,
    important_text,
    intervals_note,
    is_ratio,
    margin_text,
    margins_of,
    precision,
    stated_importance,
    which_is_better,
)
from components.clinical.sentences import difference_sentence
from components.kit.forest import Tree, forest
from components.kit.numbers import NONE, number, p_value
from components.kit.panels import (
    Chart,
    Line,
    Table,
    distinct,
    effect_keys,
    heading,
    with_unit,
)

_ROLES = {
    "primary": "Primary analysis",
    "sensitivity": "Other analyses of the primary outcome",
    "secondary": "Analyses of other outcomes",
}
_NEEDED = {
    True: "For one more person to benefit (NNTB) or to be harmed (NNTH).",
    False: "For one more (NNT+) or one fewer (NNT−) to have the outcome.",
}


def _footnotes(comparisons: list[Comparison]) -> dict[Notice, str]:
    """A mark for each warning; none for one that every analysis has."""
    notices = distinct(notice for comparison in comparisons for notice in comparison.warnings)
    shared = [notice for notice in notices if all(notice in comparison.warnings for comparison in comparisons)]
    own = (notice for notice in notices if notice not in shared)
    return dict.fromkeys(shared, "") | {notice: f"[{index}]" for index, notice in enumerate(own, start=1)}


def _by_role(comparisons: Comparisons) -> list[Comparison]:
    return sorted(comparisons.root.values(), key=lambda comparison: list(_ROLES).index(comparison.role))


def _told_apart(comparisons: list[Comparison]) -> dict[int, str]:
    """A number for analyses of one name, as in the coded view, which hides the plan's labels."""
    namesakes: dict[str, list[Comparison]] = {}
    for comparison in comparisons:
        namesakes.setdefault(analysis_name(comparison), []).append(comparison)
    return {
        id(comparison): f" (analysis {rank})" if len(own) > 1 else ""
        for own in namesakes.values()
        for rank, comparison in enumerate(own, start=1)
    }


def _text_cells(outline: Outline, texts: dict[str, tuple[str, str]], with_p: bool) -> list[str]:
    return [cell for key in effect_keys(outline) for cell in texts.get(key, (NONE, ""))[: 1 + with_p]]


def needed_text(comparison: Comparison, needed: NeededToTreat) -> str:
    """In Altman's form (BMJ 1998;317:1309), where the interval may pass through infinity."""
    more, fewer = {"higher": ("NNTB", "NNTH"), "lower": ("NNTH", "NNTB"), None: ("NNT+", "NNT−")}[comparison.better]

    def named(value: float | None) -> str:
        return "∞" if value is None else f"{more if value > 0 else fewer}\u00a0{number(abs(value), 1)}"

    low, high = needed.at_low, needed.at_high
    if low is None or high is None or low * high < 0:
        return f"{named(needed.estimate)} ({' to '.join(dict.fromkeys(map(named, (low, None, high))))})"
    near, far = sorted((abs(low), abs(high)))
    return f"{named(needed.estimate)} ({number(near, 1)} to {number(far, 1)})"


def analyses_table(outline: Outline, comparisons: Comparisons, title: str = "Planned analyses") -> Table:
    found = _by_role(comparisons)
    with_p, marks, lines = has_p(found), _footnotes(found), []
    numbers, first_with = _told_apart(found), dict[str, str]()
    for role, members in groupby(found, key=lambda comparison: comparison.role):
        lines += [heading(_ROLES[role])] if len(found) > 1 else []
        for c in members:
            name = analysis_name(c, brief=role == "sensitivity" and not outline.co_primary) + numbers[id(c)]
            earlier = first_with.setdefault(c.measure + c.method, name)
            words = [MEASURES[c.measure] + (f". {c.method}" if earlier == name else f", as for “{earlier}”.")]
            words += [difference_sentence(c)] if c.unlike else []
            words += [f"The important difference is {important_text(c)}."] if stated_importance(c) else []
            words += [f"No estimate. {c.unavailable}"] if c.unavailable else []
            words += [mark for notice, mark in marks.items() if mark and notice in c.warnings]
            lines.append(Line([name, " ".join(words), number(c.n), *effect_cells(outline, c, c.effects, with_p)]))
            # The outcome's own table has the primary analysis at each visit, and not this one.
            for at in (at for at in c.by_visit if at != c.visit and role == "sensitivity" and outline.reference):
                cells = effect_cells(outline, c, c.by_visit[at], with_p)
                lines.append(Line([f"At {in_sentence(outline.visits[at])}", "", "", *cells], "inner"))
            if c.margin and c.effects:
                verdicts = {
                    key: (conclusion_text(c, own).capitalize(), p_value(own.p_margin)) for key, own in c.effects.items()
                }
                words = ["Its p-value is one-sided."] * with_p
                lines.append(
                    Line(
                        [f"Margin of {margin_text(c)}", "".join(words), "", *_text_cells(outline, verdicts, with_p)],
                        "inner",
                    )
                )
            for label, own in c.terms.items():
                cells = effect_cells(outline, c, dict.fromkeys(c.effects, own) if own else {}, with_p)
                lines.append(Line([label, "An added term of the same model.", "", *cells], "inner"))
            if c.risk_differences:
                marginal = c.model_copy(update={"measure": "risk_difference"})
                cells = effect_cells(outline, marginal, c.risk_differences, with_p)
                lines.append(
                    Line(["Marginal risk difference", "Percentage points, by standardisation.", "", *cells], "inner")
                )
            if c.needed_to_treat:
                needed = {key: (needed_text(c, own), "") for key, own in c.needed_to_treat.items()}
                lines.append(
                    Line(
                        ["Number needed to treat", _NEEDED[bool(c.better)], "", *_text_cells(outline, needed, with_p)],
                        "inner",
                    )
                )
    return Table(
        title=title,
        columns=["Analysis", "Method", "n", *effect_columns(outline, found, with_p)],
        lines=lines,
        words=frozenset({0, 1}),
        notes=["n is the number of people analysed. Intervals are two-sided, with no allowance for multiplicity."],
        warnings=[Notice(code=notice.code, text=f"{mark} {notice.text}".strip()) for notice, mark in marks.items()],
    )


def forest_charts(outline: Outline, comparisons: Comparisons) -> list[Chart]:
    """One plot for each primary outcome and one for the rest, split by the kind of effect."""
    groups: dict[tuple[bool, str, str], list[Comparison]] = {}
    for comparison in comparisons.root.values():
        if comparison.effects:
            secondary = comparison.role == "secondary"
            subject = "" if secondary else f"{comparison.outcome} {comparison.visit_label}"
            key = (secondary, comparison.measure, subject + (comparison.unit or "") * bool(comparison.up_to))
            groups.setdefault(key, []).append(comparison)
    numbers = _told_apart(_by_role(comparisons))
    return [_forest_chart(outline, members, secondary, numbers) for (secondary, *_), members in groups.items()]


def _plural(measure: str) -> str:
    head, of, tail = measure.lower().split(" (")[0].partition(" of ")
    return f"{head}s{of}{tail}"


def _forest_chart(outline: Outline, members: list[Comparison], secondary: bool, numbers: dict[int, str]) -> Chart:
    first = members[0]
    mixed = first.measure in ("mean_difference", "location_shift") and len({c.outcome for c in members}) > 1
    trees = [
        Tree(
            label=analysis_name(c, brief=not secondary)
            + (f", to {c.up_to}" if c.up_to else "")
            + numbers[id(c)]
            + (f" ({which_is_better(c)})" if secondary and c.better else ""),
            arm=arm,
            found=effect,
            text=f"{effect_text(c, effect)}, n = {c.n:,}",
            scale=1 / c.sd if mixed and c.sd else precision(c)[1],
            margins=margins_of(c),
            unimportant=stated_importance(c),
        )
        for c in members
        for arm, effect in c.effects.items()
    ]
    measure = MEASURES[first.measure]
    title = (
        f"{measure}, in SDs of each outcome"
        if mixed
        else with_unit(measure, None if is_ratio(first) or first.measure == "risk_difference" else first.unit)
    )
    notes = [f"{intervals_note(members)}, by the methods in the table of planned analyses."]
    notes += (
        ["Each is drawn in SDs of its outcome over all arms; the figures beside it are in its own units."]
        if mixed
        else []
    )
    notes += [f"{which_is_better(first).capitalize()}."] if first.better and not secondary else []
    notes += ["Shading marks what is less than the important difference."] * any(map(stated_importance, members))
    subject = "Other outcomes" if secondary else f"{first.outcome_label}, {in_sentence(first.visit_label)}"
    return Chart(
        title=f"{subject}: {_plural(measure)}",
        figure=forest(outline, trees, title, ratio=is_ratio(first)),
        description=f"Forest plot of {listed(tree.label for tree in trees)}",
        notes=[" ".join(notes)],
    )
