"""What an analysis's effect is, which way is better on it, and where its margin lies."""

from typing import Literal

from analysis.models import MODELS
from analysis.models.risk_difference import is_standardised
from analysis.plan.analyses import Analysis
from analysis.plan.design import SampleSize
from analysis.plan.schema import Plan
from analysis.results.effects import Bounds, ImportantDifference, Measure


def measure_of(plan: Plan, analysis: Analysis) -> Measure:
    measure, binary = MODELS[analysis.model].measure, plan.outcomes[analysis.outcome].kind == "binary"
    if analysis.response == "log":
        return "geometric_mean_ratio"
    return "risk_difference" if binary and measure == "mean_difference" else measure


def is_ratio(plan: Plan, analysis: Analysis) -> bool:
    return measure_of(plan, analysis).endswith("ratio")


def better_effect(plan: Plan, analysis: Analysis) -> Literal["higher", "lower"] | None:
    """A later event is a lower hazard, but a longer restricted mean."""
    favours = plan.outcomes[analysis.outcome].favours
    if favours and MODELS[analysis.model].reverses:
        return "lower" if favours == "higher" else "higher"
    return favours


def bounds_of(plan: Plan, analysis: Analysis) -> Bounds | None:
    """A ratio for non-inferiority may be written either way up."""
    if not (margin := analysis.margin):
        return None
    if margin.equivalence:
        return Bounds(low=margin.equivalence[0], high=margin.equivalence[1])
    size = margin.non_inferiority or 0
    low, high = sorted((size, 1 / size) if is_ratio(plan, analysis) else (size, -size))
    return Bounds(low=low) if better_effect(plan, analysis) == "higher" else Bounds(high=high)


def _sized_for(size: SampleSize, measure: Measure) -> float | None:
    """The effect that a calculation was to detect, if it can be put on this scale."""
    if not size.risks:
        return size.difference if measure == "mean_difference" else None
    control, treated = size.risks
    odds_ratio = treated / (1 - treated) / (control / (1 - control))
    return {"risk_difference": abs(treated - control), "risk_ratio": treated / control, "odds_ratio": odds_ratio}.get(
        measure
    )


def important_difference(
    plan: Plan, analysis: Analysis, primary: str | None, *, per_unit: bool
) -> ImportantDifference | None:
    """A sample size speaks for a plain comparison of its own outcome, and not for a slope or a margin."""
    size, first = analysis.important_difference, plan.analyses[primary].outcome if primary else None
    for own in () if analysis.margin or per_unit else (plan.sample_size, *plan.other_sample_sizes):
        if own and (own.outcome or first) == analysis.outcome:
            size = size or _sized_for(own, measure_of(plan, analysis))
    if not size:
        return None
    low, high = sorted((size, 1 / size) if is_ratio(plan, analysis) else (size, -size))
    return ImportantDifference(low=low, high=high, source="stated" if analysis.important_difference else "sample_size")


def is_pairwise(plan: Plan, analysis: Analysis) -> bool:
    """Whether it compares two arms at a time, with no one model of them all."""
    if analysis.model == "risk_difference":
        return not is_standardised(plan, analysis) or bool(analysis.strata)
    return analysis.model in ("t_test", "rank", "cace") or is_mantel_haenszel(analysis)


def is_mantel_haenszel(analysis: Analysis) -> bool:
    return bool(analysis.strata) and "binary" in MODELS[analysis.model].outcome_types
