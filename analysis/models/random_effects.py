"""The levels of a model's random intercepts, and their variances."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.kernels.nesting import Nesting
from analysis.kernels.rank import independent_columns
from analysis.models.sample import Sample
from analysis.plan.analyses import EYE, OWN_LEVELS
from analysis.results.base import Notice
from analysis.results.effects import Variance
from analysis.support.wording import listed


@dataclass(frozen=True)
class RandomEffects:
    names: list[str]  # innermost first
    nesting: Nesting
    notices: list[Notice]
    clusters: int | None = None  # the level whose groups are the randomised clusters

    def boundary_notices(self, variances: np.ndarray) -> list[Notice]:
        zero = listed(name for name, variance in zip(self.names, variances, strict=True) if not variance)
        text = f"The variance for {zero} is estimated at zero (its boundary), so it plays no part in the fit."
        return [Notice(code="boundary", text=text)] if zero else []

    def components(self, variances: np.ndarray, residual: float | None, residual_name: str) -> list[Variance]:
        """Outermost first. Without a residual variance, as for counts, there is no one ICC."""
        found, shared, total = [], 0.0, variances.sum() + (residual or 0)
        for name, groups, variance in reversed(list(zip(self.names, self.nesting.groups, variances, strict=True))):
            shared += variance
            icc = shared / total if residual else None
            found.append(Variance(name=name, groups=groups.max() + 1, variance=variance, sd=variance**0.5, icc=icc))
        if residual:
            found.append(Variance(name=residual_name, groups=None, variance=residual, sd=residual**0.5, icc=None))
        return found


def outermost_first(sample: Sample) -> list[str]:
    innermost = [name for name in OWN_LEVELS if name in sample.analysis.random]
    others = [name for name in sample.analysis.random if name not in innermost]
    return (sorted(others, key=lambda name: sample.grouping(name).nunique()) if others[1:] else others) + innermost


def describe_random(sample: Sample) -> str:
    labels = [sample.grouping_label(name) for name in outermost_first(sample)]
    text = f"nested random intercepts for {listed(labels)}" if labels[1:] else f"a random intercept for {labels[0]}"
    return text + ", and a correlated random slope in time for each participant" * sample.analysis.random_slopes


def random_effects(sample: Sample, x: np.ndarray, *, one_a_row: bool = False) -> RandomEffects:
    """Leaves out, with a note, a level that the data cannot tell from its neighbours or from the fixed terms."""
    names, groups, notices = list[str](), list[np.ndarray](), []
    outer = np.zeros(len(x), dtype=np.intp)
    for name in outermost_first(sample):
        own, label = pd.factorize(sample.grouping(name))[0], sample.grouping_label(name)
        nested = pd.factorize(outer * (own.max() + 1) + own)[0]
        count = nested.max() + 1
        if nested.max() > own.max() and name != EYE:
            text = f"Some groups of {label} span the level above, and are split so that the intercepts are nested."
            notices.append(Notice(code="not_nested", text=text))
        absorbed = (
            count <= x.shape[1] and not independent_columns(np.hstack([x, np.eye(count)[nested]]))[x.shape[1] :].any()
        )
        if nested.max() == outer.max() or absorbed or (count == len(x) and not one_a_row):
            text = f"The random intercept for {label} is left out: the data cannot tell it from the other terms."
            notices.append(Notice(code="random_effect_dropped", text=text))
        else:
            names, groups, outer = [label, *names], [nested, *groups], nested
    level = next((index for index, own in enumerate(groups) if _is_randomised(sample, own)), None)
    return RandomEffects(names, Nesting(groups), notices, level)


def _is_randomised(sample: Sample, groups: np.ndarray) -> bool:
    """Whether these groups are the randomised clusters. An intercept for something larger does not stand for them."""
    return sample.holds_clusters(groups) and groups.max() == sample.design.units_of(sample.rows["person"]).max()
