"""Score intervals for one proportion and for a difference (Newcombe, Stat Med 1998;17:873), from statsmodels.

Clustered people count for fewer: the same intervals are then taken at the effective sample size.
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np
from scipy import special

from analysis.kernels.clustered import FEW_CLUSTERS, design_effect, ratio_of_sums, t_over_z
from analysis.kernels.estimates import Estimate


@dataclass(frozen=True)
class Proportion:
    events: float
    n: float
    clusters: int | None = None

    @classmethod
    def of(cls, events: np.ndarray, cluster: np.ndarray | None = None) -> "Proportion":
        """From each person's 0 or 1. With clusters, both counts are divided by the design effect."""
        count, n = float(events.sum()), len(events)
        if cluster is None or not n:
            return cls(count, n)
        found = ratio_of_sums(events, np.ones(n), cluster)
        effect = design_effect(found.se**2, found.value * (1 - found.value) / n)
        return cls(count / effect, n / effect, len(np.unique(cluster)))

    @property
    def risk(self) -> float:
        return self.events / self.n

    def on_df(self, df: int | None) -> "Proportion":
        """n × (z / t)² makes a normal interval as wide as one on these df (t² / n = z² / this n)."""
        factor = t_over_z(df) ** 2
        return Proportion(self.events / factor, self.n / factor, self.clusters)


def _df(*groups: Proportion) -> int | None:
    clusters = sum(group.clusters or 0 for group in groups)
    return max(clusters - len(groups), 1) if 0 < clusters < FEW_CLUSTERS else None


def wilson(found: Proportion) -> tuple[float, float]:
    from statsmodels.stats.proportion import proportion_confint  # slow to import, and cached pages never need it

    found = found.on_df(_df(found))
    low, high = proportion_confint(found.events, found.n, method="wilson")
    return (float(low) if found.events else 0.0), (float(high) if found.events < found.n else 1.0)


def pearson_p(first: Proportion, second: Proportion) -> float | None:
    """Of z = (p₁ − p₂) / √(p (1 − p)(1/n₁ + 1/n₂)) with p pooled: Pearson's chi-square test, uncorrected."""
    pooled = (first.events + second.events) / (first.n + second.n)
    null_se = sqrt(pooled * (1 - pooled) * (1 / first.n + 1 / second.n))
    return 2 * float(special.ndtr(-abs(first.risk - second.risk) / null_se)) if null_se else None


def newcombe(arm: Proportion, reference: Proportion) -> Estimate:
    """With Wald's standard error, √Σ p (1 − p) / n."""
    from statsmodels.stats.proportion import confint_proportions_2indep

    se, df = sqrt(sum(own.risk * (1 - own.risk) / own.n for own in (arm, reference))), _df(arm, reference)
    first, second = arm.on_df(df), reference.on_df(df)

    def limits(level: float) -> tuple[float, float]:
        counts = (first.events, first.n, second.events, second.n)
        low, high = confint_proportions_2indep(*counts, method="newcomb", alpha=1 - level)
        return float(low), float(high)

    return Estimate(arm.risk - reference.risk, se, own_limits=limits, own_p=pearson_p(first, second))
