"""From a fit's estimates to the effects that are shown: their scale, level, p-value and conclusion."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from analysis.kernels.estimates import Estimate
from analysis.models.comparisons import INTERACTION
from analysis.models.fit import Fit
from analysis.models.sample import Sample
from analysis.models.scale import better_effect, bounds_of, is_ratio
from analysis.models.specification import CONTRAST, Target
from analysis.plan.analyses import Analysis
from analysis.plan.factorial import interactions
from analysis.plan.schema import Plan
from analysis.results.effects import ALL_VISITS, Conclusion, Effect, NamedEffect, NeededToTreat


def _on_the_link(plan: Plan, analysis: Analysis) -> list[tuple[float, int]]:
    """Each bound of the margin, with the side of it on which the effect must lie."""
    bounds = bounds_of(plan, analysis)
    sides = ((bounds.low, 1), (bounds.high, -1)) if bounds else ()
    return [(np.log(bound) if is_ratio(plan, analysis) else bound, side) for bound, side in sides if bound is not None]


def conclusion_of(plan: Plan, analysis: Analysis, found: Estimate) -> Conclusion:
    """By where the whole interval lies. A limit that is exactly on a bound has not cleared it."""
    bounds, limits = _on_the_link(plan, analysis), np.array(found.limits_at(analysis.level))
    if all((side * (limits - bound) > 1e-12).all() for bound, side in bounds):
        return "equivalent" if bounds[1:] else "non_inferior"
    if any((side * (limits - bound) < -1e-12).all() for bound, side in bounds):
        return "not_equivalent" if bounds[1:] else "inferior"
    return "inconclusive"


def needed_to_treat(difference: Effect) -> NeededToTreat:
    """1 / the risk difference, and the same of its limits (Altman, BMJ 1998;317:1309)."""
    estimate, at_low, at_high = (
        1 / own if own else None for own in (difference.estimate, difference.low, difference.high)
    )
    return NeededToTreat(estimate=estimate, at_low=at_low, at_high=at_high)


@dataclass(frozen=True)
class Reporter:
    sample: Sample
    role: str

    @cached_property
    def _ratio(self) -> bool:
        return is_ratio(self.sample.trial.plan, self.sample.analysis)

    def wants_p(self, visit: str | None) -> bool:
        sample = self.sample
        planned = sample.trial.plan.secondary_p_values or (self.role != "secondary" and visit == sample.visit)
        return planned if sample.analysis.p_value is None else sample.analysis.p_value

    def effect(self, found: Estimate, visit: str | None, *, directed: bool = True) -> Effect:
        """An interaction has no better side, so its p-value is never one-sided."""
        plan, analysis = self.sample.trial.plan, self.sample.analysis
        effect = found.reported(ratio=self._ratio, with_p=self.wants_p(visit), level=analysis.level)
        if effect.p is None or not (analysis.one_sided and directed):
            return effect
        benefit = ((found.ranks.at(0) if found.ranks else found).value > 0) == (
            better_effect(plan, analysis) == "higher"
        )
        return effect.model_copy(update={"p": effect.p / 2 if benefit else 1 - effect.p / 2})

    def _judged(self, found: Estimate, visit: str | None) -> Effect:
        plan, analysis, effect = self.sample.trial.plan, self.sample.analysis, self.effect(found, visit)
        if not analysis.margin or visit != self.sample.visit:
            return effect
        each = [found.p_beyond(*bound) for bound in _on_the_link(plan, analysis)] if self.wants_p(visit) else []
        p = max(each) if each and np.isfinite(each).all() else None
        if p is not None and analysis.bootstrap:  # no tail of the replicates holds less than one of them
            p = max(p, 1 / (analysis.bootstrap + 1))
        return effect.model_copy(update={"conclusion": conclusion_of(plan, analysis, found), "p_margin": p})

    def effects(self, fit: Fit, visit: str | None, level: str | None = None) -> dict[str, Effect]:
        """Of each arm or factor. A margin is for everyone at the analysis's own visit."""
        own = {key: found for key in self.sample.effect_keys if (found := fit.estimates.get(Target(key, visit, level)))}
        return {key: (self.effect if level else self._judged)(found, visit) for key, found in own.items()}

    def _named(self, fit: Fit, prefix: str, labels: dict[str, str]) -> dict[str, NamedEffect]:
        visit = self.sample.visit
        own = {key: found for key in labels if (found := fit.estimates.get(Target(prefix + key, visit)))}
        return {
            key: NamedEffect(label=labels[key], **dict(self.effect(found, visit, directed=prefix != INTERACTION)))
            for key, found in own.items()
        }

    def between_arms(self, fit: Fit) -> dict[str, Any]:
        """From a fit that has a term for each arm."""
        trial, contrasts = self.sample.trial, self.sample.analysis.contrasts
        found = {
            "contrasts": self._named(fit, CONTRAST, {name: own.label for name, own in contrasts.items()}),
            "least_squares_means": {} if trial.plan.sequences else self._means(fit),
        }
        if not trial.plan.factors:
            return found
        control, *_ = trial.conditions.values()
        return found | {
            "interactions": self._named(
                fit, INTERACTION, {key: own[0] for key, own in interactions(trial.plan.factors).items()}
            ),
            "combinations": self._named(
                fit, "", {arm: f"{trial.arms[arm]} v {control}" for arm in self.sample.compared_arms}
            ),
        }

    def _means(self, fit: Fit) -> dict[str, dict[str, Effect]]:
        """Of a logarithm, they are geometric means."""
        analysis, means = self.sample.analysis, dict[str, dict[str, Effect]]()
        for target, own in fit.lines.items():
            mean = own.reported(ratio=self._ratio, with_p=False, level=analysis.level)
            less = {key: getattr(mean, key) - analysis.log_plus * self._ratio for key in ("estimate", "low", "high")}
            if analysis.model == "cumulative_risk":
                less = {key: min(max(0.0, round(value, 12)), 1.0) for key, value in less.items()}
            means.setdefault(target.visit or ALL_VISITS, {})[target.arm] = mean.model_copy(update=less)
        return means

    def risk_differences(self, fit: Fit) -> dict[str, Effect]:
        """The marginal ones, beside an odds ratio."""
        own = {t.arm: found for t, found in fit.risk_differences.items() if t.arm in self.sample.effect_keys}
        return {
            key: found.reported(ratio=False, with_p=False, level=self.sample.analysis.level)
            for key, found in own.items()
        }
