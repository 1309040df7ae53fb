"""A comparison between arms in words."""

from analysis.results.effects import Comparison, Effect, Rival
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence, listed, people
from components.clinical.effects import (
    MEASURES,
    analysis_name,
    conclusion_text,
    is_ratio,
    margin_text,
    precision,
    unit_of,
)
from components.kit.numbers import level_of, limits, number, p_phrase
from components.kit.panels import (
    sides,
)

# The warnings that a headline must not be read without.
_CAVEATS = {
    "overdispersion": "the counts are overdispersed, so the interval may be too narrow",
    "clustering_ignored": "the model ignores the clusters",
    "repeats_ignored": "the model ignores repeated observations",
    "time_ignored": "the model ignores any trend over time",
    "cluster_periods_ignored": "the model ignores each cluster's own changes from period to period",
    "many_ties": "with so many ties, the rank test is a better guide than the median difference",
    "competing_time_counted": "time after a competing event counts as time without the event",
    "beyond_donors": "the imputation has no match for some people",
    "weak_instrument": "the instrument is weak",
}
_DOUBTS = {
    "proportional_hazards": "the hazards may not be proportional",
    "proportional_odds": "the odds may not be proportional",
}
# What is higher or lower, where that is not the outcome itself.
_SUBJECTS = {
    "cox": "the hazard",
    "fine_gray": "the cumulative incidence",
    "andersen_gill": "the rate of events",
    "rmst": "the mean time without the event, up to {},",
    "cumulative_risk": "the risk by {}",
}


def _direction(comparison: Comparison, effect: Effect) -> tuple[str, str] | None:
    """Which way a clear effect goes, and whether that is better if the plan says."""
    if not (side := effect.side(float(is_ratio(comparison)))):
        return None
    way = "higher" if side > 0 else "lower"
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


def first_of_several(outline: Outline, comparisons: list[Comparison]) -> str:
    """Where there is no room for them all, the first is not to pass for the whole."""
    start = f"This is the first of {len(comparisons)} primary analyses"
    if any(own.margin for own in comparisons) or not all(own.effects for own in comparisons):
        return f"{effect_sentence(outline, comparisons[0])} {start}."
    clear = sum(any(_direction(own, effect) for effect in own.effects.values()) for own in comparisons)
    count = f"{clear or 'none'} of which {'show' if clear > 1 else 'shows'} a clear difference"
    return f"{effect_sentence(outline, comparisons[0])} {start}, {count}."


def rival_name(rival: Rival) -> str:
    return f"“{rival.label}”" if rival.label else "the first analysis of this outcome"


def difference_sentence(comparison: Comparison) -> str:
    if not (rival := comparison.unlike):
        return ""
    if not rival.differences:
        return f"It is the same model as {rival_name(rival)}."
    return f"Unlike {rival_name(rival)}, it {listed(rival.differences)}."
