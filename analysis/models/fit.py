"""What every model takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from analysis.kernels.estimates import Estimate, JointTest
from analysis.models.sample import Sample
from analysis.models.specification import Target
from analysis.results.base import Notice
from analysis.results.effects import Details, Measure

# The keys of an analysis that every regression takes, and those for repeated or clustered observations.
ADJUSTED = frozenset({"adjust", "adjust_imbalance", "adjust_missingness", "missing_covariates"})
REPEATED = frozenset({"over", "adjust_by_visit", "random", "gee", "eyes", "subgroups", "without_outliers"})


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


@dataclass(frozen=True)
class Model:
    measure: Measure
    outcome_types: tuple[str, ...]
    options: frozenset[str]
    fit: Callable[[Sample], Fit]
    describe: Callable[[Sample], str]
