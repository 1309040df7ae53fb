"""What every model takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from analysis.kernels.estimates import Estimate, JointTest
from analysis.models.sample import Sample
from analysis.models.specification import Target
from analysis.results.base import Notice
from analysis.results.effects import Details, Measure, SideTest

# The keys of an analysis that every regression takes, and those for repeated or clustered observations.
ADJUSTED = frozenset({"adjust", "adjust_imbalance", "adjust_missingness", "missing_covariates"})
CONTRASTED = frozenset({"contrasts"})
REPEATED = frozenset({"over", "adjust_by_visit", "random", "gee", "eyes", "subgroups", "without_outliers", "contrasts"})


@dataclass(frozen=True)
class Fit:
    estimates: dict[Target, Estimate]
    notices: list[Notice] = field(default_factory=list)
    interaction: JointTest | None = None
    risk_differences: dict[Target, Estimate] = field(default_factory=dict)
    details: Callable[[], Details] = Details  # worked out only for the fit that is shown
    lines: dict[Target, Estimate] = field(default_factory=dict)  # on the scale of the link, at the mean covariates
    fitted: Callable[[], pd.DataFrame] | None = None  # person, visit, eye, fitted and residual
    kept: np.ndarray | None = None  # which of the sample's rows it rests on, if outliers were left out
    allows_for_clusters: bool = False  # its errors treat the randomised clusters as the independent units
    tests: dict[str, SideTest] = field(default_factory=dict)
    correlations: pd.DataFrame | None = None  # between the effects at the analysis's visit, if there are several


@dataclass(frozen=True)
class Model:
    measure: Measure
    outcome_types: tuple[str, ...]
    options: frozenset[str]
    fit: Callable[[Sample], Fit]
    describe: Callable[[Sample], str]
    reverses: bool = False  # its effect rises as the outcome's hazard falls


def side_test(
    key: str, label: str, found: tuple[float, int], note: str = "", *, of_assumption: bool = False
) -> dict[str, SideTest]:
    """From a chi-square statistic and its degrees of freedom. With none, the data allow no test."""
    statistic, df = found
    if not (df and np.isfinite(statistic)):
        return {}
    p = special.chdtrc(df, statistic)
    return {key: SideTest(label=label, p=p, statistic=statistic, df=df, of_assumption=of_assumption, note=note)}


def independence_note(sample: Sample) -> str:
    return "It takes the observations as independent, which they are not." if sample.is_dependent else ""
