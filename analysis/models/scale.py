"""What an analysis's effect is, which way is better on it, and where its margin lies."""

from typing import Literal

from analysis.models import MODELS
from analysis.models.risk_difference import is_standardised
from analysis.plan.analyses import Analysis
from analysis.plan.schema import Plan
from analysis.results.effects import Bounds, Measure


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


def is_pairwise(plan: Plan, analysis: Analysis) -> bool:
    """Whether it compares two arms at a time, with no one model of them all."""
    if analysis.model == "risk_difference":
        return not is_standardised(plan, analysis) or bool(analysis.strata)
    return analysis.model in ("t_test", "rank", "cace") or is_mantel_haenszel(analysis)


def is_mantel_haenszel(analysis: Analysis) -> bool:
    return bool(analysis.strata) and "binary" in MODELS[analysis.model].outcome_types
