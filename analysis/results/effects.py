"""Comparisons between arms."""

from typing import Literal

from pydantic import RootModel

from analysis.results.base import Interval, Notice, Number, Reported, Result
from analysis.results.descriptive import Row
from analysis.results.missing import Imputation

ALL_PERIODS = "Over the periods"  # in the place of a visit's label, in a stepped wedge
Measure = Literal[
    "mean_difference", "risk_difference", "odds_ratio", "rate_ratio", "hazard_ratio", "geometric_mean_ratio"
]


class Effect(Interval):
    """An arm against the reference. For a ratio, `se` is on the log scale; `df` is absent for a normal reference."""

    se: Number
    df: Number = None
    p: Number = None
    missing_information: Number = None  # the fraction, under multiple imputation
    monte_carlo_error: Number = None  # of the estimate, on the scale of `se`


class Mean(Result):
    n: int
    mean: float
    se: Number


class Variance(Result):
    name: str
    groups: int | None
    variance: float
    sd: float
    icc: float | None  # the correlation of two observations in one group of this level


class ResidualBand(Result):
    fitted: float
    n: int
    quantiles: tuple[float, float, float, float, float]  # 5%, 25%, 50%, 75% and 95%


class Residuals(Result):
    kind: str
    bands: list[ResidualBand]
    expected: list[float]  # normal quantiles
    observed: list[float]


class Details(Result):
    variances: list[Variance] = []
    covariance: dict[str, dict[str, Number]] = {}  # by visit
    statistics: dict[str, Number] = {}  # such as dispersion; see STATISTICS
    residuals: Residuals | None = None


STATISTICS = {
    "dispersion": "Overdispersion (Pearson χ² / df)",
    "alpha": "Negative binomial α, in variance μ + αμ²",
    "working_correlation": "Working correlation",
    "clusters": "Clusters for the robust errors",
    "events": "Events",
    "first_stage_f": "First-stage F statistic",
    "compliers": "Share of compliers",
}


class Subgroups(Result):
    label: str
    n: int
    p_interaction: Number = None
    levels: dict[str, dict[str, Effect]] = {}  # by level, then arm
    summaries: dict[str, Row]  # the outcome in each level, under the level's label
    warnings: list[Notice] = []


class Rival(Result):
    """An earlier analysis that estimates the same thing."""

    analysis: str
    label: str  # empty if it has none of its own
    differences: list[str]  # of the later one, each to follow "it"


class Comparison(Reported):
    label: str
    outcome: str
    outcome_label: str
    unit: str | None
    better: Literal["higher", "lower"] | None
    decimals: int
    sd: Number  # of the response over all arms, to put different outcomes on one axis
    role: Literal["primary", "sensitivity", "secondary"]
    model: str
    measure: Measure
    response: Literal["value", "change", "log"]
    visit: str | None
    visit_label: str
    n_by_arm: dict[str, int]
    effects: dict[str, Effect] = {}  # by arm, at `visit`
    by_visit: dict[str, dict[str, Effect]] = {}
    own_visits: list[str] = []  # those that it is planned for; the others in `by_visit` come with its model
    unlike: Rival | None = None
    observations: int
    randomised: bool
    imputation: Imputation | None = None
    means: dict[str, Mean] = {}  # of the response by arm, under the scenario
    baseline_means: dict[str, Mean] = {}
    risk_differences: dict[str, Effect] = {}  # marginal, beside an odds ratio
    subgroups: dict[str, Subgroups] = {}
    one_sided: bool = False
    # A stepped wedge's, by label.
    scale: str = ""  # what one unit of the effect is, unless it is a step
    terms: dict[str, Effect | None] = {}
    phases: dict[str, Effect | None] = {}
    p_phases: Number = None  # of their being equal
    lines: dict[str, dict[str, Interval]] = {}  # fitted means, by condition and period
    details: Details | None = None
    unavailable: str | None = None  # why there is no estimate


class Comparisons(RootModel[dict[str, Comparison]], frozen=True):
    pass
