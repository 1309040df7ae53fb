"""Which comparisons between arms an analysis makes."""

from collections.abc import Mapping

from analysis.models.specification import CONTRAST, Weighted
from analysis.plan.analyses import Analysis
from analysis.plan.factorial import factor_effects, interactions
from analysis.trial.trial import Trial

INTERACTION = CONTRAST + "\tinteraction:"  # no id of the plan's starts with a tab


def _weighted(trial: Trial, key: str, by_arm: Mapping[str, float], factor: str = "") -> Weighted:
    return Weighted(key, tuple(by_arm.get(arm, 0.0) for arm in trial.conditions), factor)


def factors_of(trial: Trial) -> tuple[Weighted, ...]:
    effects = factor_effects(trial.plan.factors) if trial.plan.factors else {}
    return tuple(_weighted(trial, key, own.weights, own.factor) for key, own in effects.items())


def further_comparisons(trial: Trial, analysis: Analysis) -> tuple[Weighted, ...]:
    """The plan's contrasts, and a factorial trial's interactions."""
    weights = {CONTRAST + name: own.by_arm for name, own in analysis.contrasts.items()}
    if trial.plan.factors:
        weights |= {INTERACTION + key: own for key, (_, own) in interactions(trial.plan.factors).items()}
    return tuple(_weighted(trial, key, own) for key, own in weights.items() if own.keys() <= trial.conditions.keys())


def effect_labels(trial: Trial) -> dict[str, tuple[str, str]]:
    """By the key of each effect: what it is of, and what that is compared with."""
    if trial.plan.factors:
        return {key: (own.label, own.against) for key, own in factor_effects(trial.plan.factors).items()}
    labels = list(trial.conditions.items())
    return {arm: (label, labels[0][1]) for arm, label in labels[1:]}
