"""Comparisons between arms in words, as a table and as forest plots."""

from collections.abc import Iterable
from itertools import groupby

from analysis.results.base import Interval, Notice
from analysis.results.effects import ALL_PERIODS, USUAL_LEVEL, Comparison, Comparisons, Effect, NeededToTreat, Rival
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence, listed, people
from components.kit.forest import Tree, forest
from components.kit.numbers import NONE, interval, level_of, limits, number, p_phrase, p_value, trimmed
from components.kit.panels import (
    Chart,
    Line,
    Table,
    distinct,
    effect_keys,
    heading,
    sides,
    versus,
    with_unit,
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
_DOUBTS = {
    "proportional_hazards": "the hazards may not be proportional",
    "proportional_odds": "the odds may not be proportional",
}
_NEEDED = {
    True: "For one more person to benefit (NNTB) or to be harmed (NNTH).",
    False: "For one more (NNT+) or one fewer (NNT−) to have the outcome.",
}
_CONCLUSIONS = {
    "non_inferior": "non-inferior",
    "inferior": "inferior",
    "equivalent": "equivalent",
    "not_equivalent": "not equivalent",
}
# What is higher or lower, where that is not the outcome itself.
_SUBJECTS = {
    "cox": "the hazard",
    "fine_gray": "the cumulative incidence",
    "andersen_gill": "the rate of events",
    "rmst": "the mean time without the event, up to {},",
    "cumulative_risk": "the risk by {}",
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


def _direction(comparison: Comparison, effect: Effect) -> tuple[str, str] | None:
    """Which way a clear effect goes, and whether that is better if the plan says."""
    if effect.low <= (null := float(is_ratio(comparison))) <= effect.high:
        return None
    way = "higher" if effect.estimate > null else "lower"
    return way, "" if not comparison.better else "better" if way == comparison.better else "worse"


def _reading(comparison: Comparison, effect: Effect, label: str, against: str) -> str:
    direction = _direction(comparison, effect)
    if effect.conclusion:
        also = {"better": ", and better,", "worse": ", though worse,"}.get(direction[1], "") if direction else ""
        found = conclusion_text(comparison, effect) + also * (effect.conclusion == "non_inferior")
        return f"was {found} with {label} compared with {against}, at a margin of {margin_text(comparison)}"
    if not direction:
        return f"did not clearly differ between {label} and {against}"
    way, value = direction
    timing = f"events came {'sooner' if way == 'higher' else 'later'}" * (comparison.measure == "hazard_ratio")
    aside = ", which is ".join(filter(None, [timing, value]))
    return f"was {way}{f' ({aside})' if aside else ''} with {label} than with {against}"


def _figures(comparison: Comparison, effect: Effect) -> str:
    decimals, scale = precision(comparison)
    return (
        f"{number(effect.estimate * scale, decimals)}{unit_of(comparison)}"
        f"{f' {comparison.scale}' if comparison.scale else ''}, "
        f"{level_of(comparison.level)}\u00a0CI {limits(effect, decimals, scale)}"
    )


def _clause(outline: Outline, comparison: Comparison, arm: str) -> str:
    effect, measure = comparison.effects[arm], MEASURES[comparison.measure].lower().removesuffix(" (percentage points)")
    test = p_phrase(effect.p) + ", one-sided" * (comparison.one_sided and effect.p is not None)
    if effect.conclusion:
        test = p_phrase(effect.p_margin) + ", one-sided, against the margin" * (effect.p_margin is not None)
    return f"{_reading(comparison, effect, *sides(outline, arm))}: {measure} {_figures(comparison, effect)}{test}"


def _interaction_sentence(comparison: Comparison) -> str:
    """A factor's effect is the same at each level of the others only if they do not interact."""
    if not (found := list(comparison.interactions.values())):
        return ""
    clear = [own for own in found if _direction(comparison, own)]
    if len(found) == 1:
        verdict = "interact, so read their combinations" if clear else "did not clearly interact"
        return f" The factors {verdict} ({_figures(comparison, found[0])}{p_phrase(found[0].p)})."
    if clear:
        return f" There are interactions, so read the combinations: {listed(own.label for own in clear)}."
    return f" None of the {len(found)} interactions between factors is clear."


def caveats_of(comparison: Comparison) -> list[str]:
    warned = (_CAVEATS[notice.code] for notice in comparison.warnings if notice.code in _CAVEATS)
    return list(
        dict.fromkeys(
            [*warned, *(_DOUBTS[key] for key, own in comparison.tests.items() if key in _DOUBTS and own.p < 0.05)]
        )
    )


def effect_sentence(outline: Outline, comparison: Comparison) -> str:
    timed = comparison.visit in outline.visits
    subject = comparison.outcome_label + (f" at {comparison.visit_label}" if timed else "")
    if comparison.response == "change":
        subject = f"The change in {in_sentence(subject)}"
    if not comparison.effects:
        if outline.view == "pooled":
            return f"{subject} can be analysed for {people(comparison.n)}; arms are not compared in the pooled view."
        return f"{subject} has no estimate. {comparison.unavailable}"
    if comparison.model in _SUBJECTS:
        subject = f"For {in_sentence(subject)}, {_SUBJECTS[comparison.model].format(comparison.up_to)}"
    elif comparison.scale and outline.design != "stepped_wedge":
        subject = f"The slope of {in_sentence(subject)}"
    clauses = "; and it ".join(_clause(outline, comparison, arm) for arm in comparison.effects)
    caveats = caveats_of(comparison) + ([] if comparison.randomised else ["not a randomised comparison"])
    return f"{subject} {clauses} ({'; '.join([people(comparison.n), *caveats])}).{_interaction_sentence(comparison)}"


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
            + numbers[id(c)]
            + (f" ({which_is_better(c)})" if secondary and c.better else ""),
            arm=arm,
            found=effect,
            text=f"{effect_text(c, effect)}, n = {c.n:,}",
            scale=1 / c.sd if mixed and c.sd else precision(c)[1],
            margins=margins_of(c),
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
    subject = "Other outcomes" if secondary else f"{first.outcome_label}, {in_sentence(first.visit_label)}"
    return Chart(
        title=f"{subject}: {_plural(measure)}",
        figure=forest(outline, trees, title, ratio=is_ratio(first)),
        description=f"Forest plot of {listed(tree.label for tree in trees)}",
        notes=[" ".join(notes)],
    )
