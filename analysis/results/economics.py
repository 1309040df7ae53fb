"""The within-trial economic evaluation. Mappings by willingness to pay are keyed by the amount, as text."""

from typing import Literal

from analysis.results.base import Interval, Number, Reported, Result
from analysis.results.information import Information
from analysis.results.missing import Imputation

Verdict = Literal["dominant", "dominated", "more_costly_more_effective", "less_costly_less_effective"]
Standing = Literal["on_frontier", "dominated", "extendedly_dominated"]


class Bootstrapped(Interval):
    """`low` and `high` are those of the interval that the plan chose."""

    se: float
    percentile: tuple[float, float]
    bca: tuple[float, float] | None


class Points(Result):
    cost: list[float]
    effect: list[float]


class ArmEconomics(Result):
    n: int
    excluded: int
    cost: Number
    cost_sd: Number
    effect: Number
    effect_sd: Number
    p_cost_effective: dict[str, float] = {}
    # The fully incremental analysis, of the estimated increments.
    standing: Standing | None = None
    beaten_by: list[str] = []  # the arm that dominates it, or the two whose mixture does
    frontier_against: str | None = None  # the next cheaper arm on the frontier
    frontier_icer: float | None = None


class Increment(Result):
    cost: Bootstrapped
    effect: Bootstrapped
    verdict: Verdict | None  # none when neither cost nor effect differs
    icer: float | None  # only where there is a trade-off
    quadrants: dict[Verdict, float]
    p_cost_effective: dict[str, float]  # of having the highest net benefit of all arms
    net_monetary_benefit: dict[str, Interval]
    net_health_benefit: dict[str, Interval]
    ellipse: Points


class ParkTest(Interval):
    """The power of the mean that the variance of costs follows."""

    family: str  # the nearest
    fitted: str  # the plan's family; least squares counts as Gaussian
    rules_out_fitted: bool  # the interval leaves out that family's power


class Valuation(Result):
    """Where a utility comes from. None stands for what the plan does not state."""

    label: str
    instrument: str | None
    value_set: str | None
    source: str | None
    note: str = ""  # on a formula, or a column that was scored elsewhere


class Accrual(Result):
    """How one total is gathered over time."""

    label: str
    horizon_months: float | None  # none for a ready-made total, or before any follow-up
    discount_rate: float | None  # none where no rate can be applied
    timing: str


class Basis(Result):
    """What a reader needs to set these figures beside others."""

    price_year: int | None = None
    prices: str | None = None  # in words; none where there are no costs
    costs: dict[str, Accrual] = {}  # by perspective
    effects: dict[str, Accrual] = {}
    exposure: str | None = None  # in a stepped wedge, when the intervention is taken to act


class Adjustment(Result):
    """The labels of what each increment is adjusted for."""

    cost: list[str]
    effect: list[str]


class MissingDataPair(Result):
    """The ids of two scenarios that differ only in whether they fill the economic data."""

    complete_cases: str
    imputed: str


class Band(Result):
    estimate: list[float]
    low: list[float]
    high: list[float]


class Curves(Result):
    thresholds: list[float]
    acceptability: dict[str, list[float]]
    frontier: list[str]  # the arm with the highest mean net benefit
    evpi: list[float]  # for each person
    expected_loss: dict[str, list[float]] = {}
    net_benefit: dict[str, Band] = {}  # of each compared arm, over the control


class Economics(Reported):
    currency: str
    perspective: str
    effect: str
    effect_unit: str
    effect_decimals: int
    thresholds: list[float]
    up_to: float
    replicates: int
    interval: Literal["percentile", "bca"]
    arms: dict[str, ArmEconomics]
    period: str | None = None  # in a stepped wedge, what each amount is for; `arms` then counts periods, not people
    simulated_by: Literal["bootstrap replicates", "draws"] = "bootstrap replicates"
    randomised: bool
    departs: bool  # from the plan
    conversion: float = 1  # from the plan's currency
    basis: Basis | None = None
    utility: Valuation | None = None  # where the effect rests on one
    adjusted_for: Adjustment | None = None
    missing_data_pair: MissingDataPair | None = None
    park_test: ParkTest | None = None
    imputation: Imputation | None = None
    increments: dict[str, Increment] = {}
    evpi: dict[str, float] = {}
    evppi: dict[str, dict[str, float]] = {}  # by parameter or group, for each person
    evppi_error: dict[str, dict[str, float]] = {}  # its Monte Carlo standard error
    information: Information | None = None
    curves: Curves | None = None
    draws: dict[str, Points] = {}  # each replicate's increments, for the plane and the slider
    unavailable: str | None = None

    def without_curves(self) -> "Economics":
        """For a result that is only a row of a table."""
        information = self.information
        if information:
            partials = {name: own.model_copy(update={"curve": []}) for name, own in information.partials.items()}
            information = information.model_copy(update={"partials": partials})
        return self.model_copy(update={"draws": {}, "curves": None, "information": information})


class Provisional(Result):
    """The final estimates, with intervals and probabilities from only the replicates that are done."""

    so_far: Economics
    done: int
    of: int


def main_threshold(thresholds: list[float]) -> float:
    """The one that a result is first read at: the plan's first above zero, or zero if it has none."""
    return next((value for value in thresholds if value), 0)


def amount_key(amount: float) -> str:
    return f"{amount:.15g}"
