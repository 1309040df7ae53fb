"""Comparisons between arms in words, as a table and as forest plots."""

from itertools import groupby

from analysis.results.base import Interval, Notice
from analysis.results.effects import ALL_PERIODS, Comparison, Comparisons, Effect, Rival
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence, listed, people
from components.kit.forest import Tree, forest
from components.kit.numbers import NONE, interval, limits, number, p_phrase, p_value
from components.kit.panels import (
    Chart,
    Line,
    Table,
    compared_arms,
    distinct,
    heading,
    reference_label,
    versus,
    with_unit,
)

MEASURES = {
    "mean_difference": "Mean difference",
    "risk_difference": "Risk difference (percentage points)",
    "odds_ratio": "Odds ratio",
    "rate_ratio": "Rate ratio",
    "hazard_ratio": "Hazard ratio",
    "geometric_mean_ratio": "Ratio of geometric means",
}
_ROLES = {
    "primary": "Primary analysis",
    "sensitivity": "Other analyses of the primary outcome",
    "secondary": "Analyses of other outcomes",
}
# The warnings that a headline must not be read without.
_CAVEATS = {
    "overdispersion": "the counts are overdispersed, so the interval may be too narrow",
    "clustering_ignored": "the model ignores the clusters",
    "repeats_ignored": "the model ignores repeated observations",
    "time_ignored": "the model ignores any trend over time",
    "weak_instrument": "the instrument is weak",
}


def is_ratio(comparison: Comparison) -> bool:
    return comparison.measure.endswith("ratio")


def precision(comparison: Comparison) -> tuple[int, float]:
    """The decimals and the multiplier for an effect."""
    if comparison.measure == "risk_difference":
        return 1, 100
    return 2 if is_ratio(comparison) else comparison.decimals + (comparison.decimals == 1), 1


def effect_text(comparison: Comparison, effect: Interval | None) -> str:
    return interval(effect, *precision(comparison)) if effect else NONE


def effect_cells(outline: Outline, comparison: Comparison, effects: dict[str, Effect], with_p: bool) -> list[str]:
    cells = []
    for effect in map(effects.get, compared_arms(outline)):
        cells += [effect_text(comparison, effect), *([p_value(effect.p if effect else None)] if with_p else [])]
    return cells


def effect_columns(outline: Outline, with_p: bool) -> list[str]:
    pairs = ([f"Estimate (95% CI)\n{versus(outline, arm)}", "p"][: 1 + with_p] for arm in compared_arms(outline))
    return [column for pair in pairs for column in pair]


def has_p(comparisons: list[Comparison]) -> bool:
    return any(
        e.p is not None for c in comparisons for effects in (c.effects, *c.by_visit.values()) for e in effects.values()
    )


def which_is_better(comparison: Comparison) -> str:
    """For a time to an event the direction is the hazard's, and says so."""
    what = f"a {comparison.better} hazard" if comparison.measure == "hazard_ratio" else comparison.better
    return f"{what} is better"


def _clause(outline: Outline, comparison: Comparison, arm: str) -> str:
    effect, (decimals, scale) = comparison.effects[arm], precision(comparison)
    measure = MEASURES[comparison.measure].lower().removesuffix(" (percentage points)")
    unit = (
        " percentage points"
        if scale == 100
        else f" {comparison.unit}"
        if comparison.unit and not is_ratio(comparison)
        else ""
    )
    null = float(is_ratio(comparison))
    if effect.low <= null <= effect.high:
        reading = "did not clearly differ between {} and {}"
    else:
        higher = effect.estimate > null
        parts = [f"events came {'sooner' if higher else 'later'}"] if comparison.measure == "hazard_ratio" else []
        parts += ["better" if higher == (comparison.better == "higher") else "worse"] if comparison.better else []
        value = f" ({', which is '.join(parts)})" if parts else ""
        reading = f"was {'higher' if higher else 'lower'}{value} with {{}} than with {{}}"
    numbers = (
        f"{measure} "
        f"{number(effect.estimate * scale, decimals)}{unit}{f' {comparison.scale}' if comparison.scale else ''}, "
        f"95%\u00a0CI {limits(effect, decimals, scale)}"
    )
    sided = ", one-sided" if comparison.one_sided and effect.p is not None else ""
    labels = outline.conditions[arm], reference_label(outline)
    return f"{reading.format(*labels)}: {numbers}{p_phrase(effect.p)}{sided}"


def caveats_of(comparison: Comparison) -> list[str]:
    return list(dict.fromkeys(_CAVEATS[notice.code] for notice in comparison.warnings if notice.code in _CAVEATS))


def effect_sentence(outline: Outline, comparison: Comparison) -> str:
    timed = comparison.visit in outline.visits
    subject = comparison.outcome_label + (f" at {comparison.visit_label}" if timed else "")
    if comparison.response == "change":
        subject = f"The change in {in_sentence(subject)}"
    if not comparison.effects:
        if outline.view == "pooled":
            return f"{subject} can be analysed for {people(comparison.n)}; arms are not compared in the pooled view."
        return f"{subject} has no estimate. {comparison.unavailable}"
    if comparison.measure == "hazard_ratio":
        subject = f"For {in_sentence(subject)}, the hazard"
    clauses = "; and it ".join(_clause(outline, comparison, arm) for arm in comparison.effects)
    caveats = caveats_of(comparison) + ([] if comparison.randomised else ["not a randomised comparison"])
    return f"{subject} {clauses} ({'; '.join([people(comparison.n), *caveats])})."


def headline(outline: Outline, comparisons: list[Comparison]) -> str:
    """Co-primary outcomes share it."""
    questions = [(own.outcome, own.visit) for own in comparisons]
    sentences = " ".join(
        f"{analysis_name(own, brief=True)}: " * (questions.count(asked) > 1) + effect_sentence(outline, own)
        for own, asked in zip(comparisons, questions, strict=True)
    )
    is_all = outline.view == "unblinded"  # another view may lack some
    return f"There are {len(comparisons)} primary analyses. " * (len(comparisons) > 1 and is_all) + sentences


def rival_name(rival: Rival) -> str:
    return f"“{rival.label}”" if rival.label else "the first analysis of this outcome"


def difference_sentence(comparison: Comparison) -> str:
    if not (rival := comparison.unlike):
        return ""
    if not rival.differences:
        return f"It is the same model as {rival_name(rival)}."
    return f"Unlike {rival_name(rival)}, it {listed(rival.differences)}."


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
            words += [f"No estimate. {c.unavailable}"] if c.unavailable else []
            words += [mark for notice, mark in marks.items() if mark and notice in c.warnings]
            lines.append(Line([name, " ".join(words), number(c.n), *effect_cells(outline, c, c.effects, with_p)]))
            # The outcome's own table has the primary analysis at each visit, and not this one.
            for at in (at for at in c.by_visit if at != c.visit and role == "sensitivity" and outline.reference):
                cells = effect_cells(outline, c, c.by_visit[at], with_p)
                lines.append(Line([f"At {in_sentence(outline.visits[at])}", "", "", *cells], "inner"))
            for label, own in c.terms.items():
                cells = effect_cells(outline, c, dict.fromkeys(c.effects, own) if own else {}, with_p)
                lines.append(Line([label, "An added term of the same model.", "", *cells], "inner"))
            if c.risk_differences:
                marginal = c.model_copy(update={"measure": "risk_difference"})
                cells = effect_cells(outline, marginal, c.risk_differences, with_p)
                lines.append(
                    Line(["Marginal risk difference", "Percentage points, by standardisation.", "", *cells], "inner")
                )
    return Table(
        title=title,
        columns=["Analysis", "Method", "n", *effect_columns(outline, with_p)],
        lines=lines,
        words=frozenset({0, 1}),
        notes=["n is the number of people analysed. Intervals are two-sided, with no allowance for multiplicity."],
        warnings=[Notice(code=notice.code, text=f"{mark} {notice.text}".strip()) for notice, mark in marks.items()],
    )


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


def forest_charts(outline: Outline, comparisons: Comparisons) -> list[Chart]:
    """One plot for each primary outcome and one for the rest, split by the kind of effect."""
    groups: dict[tuple[bool, str, str], list[Comparison]] = {}
    for comparison in comparisons.root.values():
        if comparison.effects:
            secondary = comparison.role == "secondary"
            key = (secondary, comparison.measure, "" if secondary else f"{comparison.outcome} {comparison.visit_label}")
            groups.setdefault(key, []).append(comparison)
    numbers = _told_apart(_by_role(comparisons))
    return [_forest_chart(outline, members, secondary, numbers) for (secondary, *_), members in groups.items()]


def _plural(measure: str) -> str:
    head, of, tail = measure.lower().split(" (")[0].partition(" of ")
    return f"{head}s{of}{tail}"


def _forest_chart(outline: Outline, members: list[Comparison], secondary: bool, numbers: dict[int, str]) -> Chart:
    first = members[0]
    mixed = first.measure == "mean_difference" and len({c.outcome for c in members}) > 1
    trees = [
        Tree(
            label=analysis_name(c, brief=not secondary)
            + numbers[id(c)]
            + (f" ({which_is_better(c)})" if secondary and c.better else ""),
            arm=arm,
            found=effect,
            text=f"{effect_text(c, effect)}, n = {c.n:,}",
            scale=1 / c.sd if mixed and c.sd else precision(c)[1],
        )
        for c in members
        for arm, effect in c.effects.items()
    ]
    measure = MEASURES[first.measure]
    title = (
        f"{measure}, in SDs of each outcome"
        if mixed
        else with_unit(measure, first.unit if first.measure == "mean_difference" else None)
    )
    notes = ["Estimates with 95% intervals, by the methods in the table of planned analyses."]
    notes += (
        ["Each is drawn in SDs of its outcome over all arms; the figures beside it are in its own units."]
        if mixed
        else []
    )
    notes += [f"{which_is_better(first).capitalize()}."] if first.better and not secondary else []
    subject = "Other outcomes" if secondary else f"{first.outcome_label}, {in_sentence(first.visit_label)}"
    return Chart(
        title=f"{subject}: {_plural(measure)}",
        figure=forest(outline, trees, title, ratio=is_ratio(first)),
        description=f"Forest plot of {listed(tree.label for tree in trees)}",
        notes=[" ".join(notes)],
    )
