"""Comparisons between arms."""

from typing import Literal

from pydantic import RootModel

from analysis.results.base import Interval, Notice, Number, Reported, Result
from analysis.results.descriptive import Row
from analysis.results.estimand import StatedEstimand
from analysis.results.missing import Imputation

ALL_PERIODS = "Over the periods"  # in the place of a visit's label, in a stepped wedge
ALL_VISITS = "all"  # in the place of a visit's id
USUAL_LEVEL = 0.95
Measure = Literal[
    "mean_difference",
    "location_shift",
    "geometric_mean_ratio",
    "risk_difference",
    "risk_ratio",
    "odds_ratio",
    "common_odds_ratio",
    "rate_ratio",
    "hazard_ratio",
    "subdistribution_hazard_ratio",
    "restricted_mean_difference",
]
Conclusion = Literal["non_inferior", "inferior", "equivalent", "not_equivalent", "inconclusive"]


class Effect(Interval):
    """An arm against the reference. For a ratio, `se` is on the log scale; `df` is absent for a normal reference."""

    se: Number
    df: Number = None
    p: Number = None
    missing_information: Number = None  # the fraction, under multiple imputation
    monte_carlo_error: Number = None  # of the estimate, on the scale of `se`
    conclusion: Conclusion | None = None  # of the interval against a margin
    p_margin: Number = None  # one-sided; for equivalence, the larger of the two
    side_by_test: int | None = None  # of a rank test: 1 if it finds the arm higher, −1 if lower, and otherwise 0

    def side(self, null: float) -> int:
        """1 if the effect is clearly above the null value, −1 if it is clearly below, and otherwise 0."""
        return (self.low > null) - (self.high < null) if self.side_by_test is None else self.side_by_test


class NamedEffect(Effect):
    label: str


class Bounds(Result):
    """A margin, on the scale of the estimate. One for non-inferiority has only the bound on the worse side."""

    low: float | None = None
    high: float | None = None

    @property
    def each(self) -> list[float]:
        return [own for own in (self.low, self.high) if own is not None]


class ImportantDifference(Result):
    """Effects between these two are too small to matter."""

    low: float
    high: float
    source: Literal["stated", "sample_size"]


class NeededToTreat(Result):
    """The reciprocals of a risk difference and of its limits. Each is positive for one more person with the outcome.

    Where the difference's interval holds zero, this one runs from one limit through infinity to the other.
    """

    estimate: Number
    at_low: Number
    at_high: Number


class SideTest(Result):
    """A test beside the estimate: of all the arms at once, or of the model's assumption."""

    label: str
    p: float
    statistic: Number = None  # chi-square
    df: int | None = None
    of_assumption: bool = False
    note: str = ""


class OverTime(Result):
    """A smoothed hazard ratio with its pointwise limits."""

    time: list[float]
    estimate: list[Number]
    low: list[Number]
    high: list[Number]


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
    structure: str | None = None  # of `covariance`: the first of the plan's that could be fitted
    hazard_ratios: dict[str, OverTime] = {}  # by arm
    time_unit: str | None = None  # of those


STRUCTURES = {
    "unstructured": "unstructured",
    "toeplitz": "Toeplitz",
    "ar1": "autoregressive",
    "compound_symmetry": "compound-symmetric",
    "heterogeneous_toeplitz": "heterogeneous Toeplitz",
    "heterogeneous_ar1": "heterogeneous autoregressive",
    "heterogeneous_compound_symmetry": "heterogeneous compound-symmetric",
    "ante_dependence": "ante-dependent",
}
STATISTICS = {
    "dispersion": "Overdispersion (Pearson χ² / df)",
    "alpha": "Negative binomial α, in variance μ + αμ²",
    "working_correlation": "Working correlation",
    "clusters": "Clusters for the robust errors",
    "events": "Events",
    "first_stage_f": "First-stage F statistic",
    "compliers": "Share of compliers",
    "competing_events": "Competing events",
    "strata": "Strata",
    "slope_correlation": "Correlation of the random intercepts and slopes",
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
    level: float = USUAL_LEVEL  # of all its intervals
    up_to: str = ""  # the time to which a restricted mean or a risk is taken
    margin: Bounds | None = None
    important: ImportantDifference | None = None
    estimand: StatedEstimand | None = None
    tests: dict[str, SideTest] = {}
    needed_to_treat: dict[str, NeededToTreat] = {}  # by arm
    least_squares_means: dict[str, dict[str, Effect]] = {}  # by visit, or under ALL_VISITS; then by arm
    correlations: dict[str, dict[str, float]] = {}  # between the arms' effects, which share a control
    contrasts: dict[str, NamedEffect] = {}
    # A factorial trial's `effects` are those of its factors. These are from a model with a term for each arm.
    interactions: dict[str, NamedEffect] = {}
    combinations: dict[str, NamedEffect] = {}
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
