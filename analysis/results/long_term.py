"""The long-term model's results, and tariffs estimated in the trial."""

from typing import Literal

from pydantic import RootModel

from analysis.results.base import Interval, Notice, Number, Reported, Result
from analysis.results.costs import Tornado
from analysis.results.economics import Economics


class Input(Result):
    label: str
    source: str
    value: Number
    low: Number
    high: Number


class CurveFit(Result):
    aic: float
    bic: float
    chosen: bool


class Case(Result):
    """Increments over the reference with every input at one end of its range."""

    cost: float
    effect: float
    benefit: float


class Totals(Result):
    cost: float
    effect: float
    average_ratio: Number  # cost over effect


class BaseIncrement(Result):
    cost: float
    effect: float
    opposite: list[Literal["cost", "effect"]]  # those whose mean over the draws has the other sign


class AtHorizon(Result):
    label: str
    years: float
    base_case: dict[str, Totals]  # with every input at its own value
    economics: Economics  # over the draws
    base_increments: dict[str, BaseIncrement] = {}  # by compared arm
    borrowed_share: dict[str, float] = {}  # by arm: of the life-years, in states with no mean of their own


class ModelBasis(Result):
    currency: str
    price_year: int | None
    discount_costs: float
    discount_effects: float
    cycle_months: float
    timing: str


class Check(Result):
    """One of the model's figures in one arm, beside the trial's own with its 95% limits."""

    measure: Literal["cost", "effect", "survival"]
    arm: str
    years: float
    model: float
    trial: Interval
    n: int
    agrees: bool


class AgainstTrial(Result):
    method: str
    yearly: bool = False  # costs and effects are for a year alive, and not totals
    checks: list[Check] = []
    warnings: list[Notice] = []


class Projection(Reported):
    unavailable: str | None = None
    horizon: str | None = None  # the key of the chosen one, which alone has its draws and curves
    horizons: dict[str, AtHorizon] = {}
    basis: ModelBasis | None = None
    against_trial: AgainstTrial | None = None
    states: dict[str, str] = {}
    dead: str | None = None
    years: list[float] = []
    trace: dict[str, dict[str, list[float]]] = {}  # by arm, then state
    structure: dict[str, list[tuple[str, str]]] = {}  # under each heading, a part and its value; unblinded only
    inputs: list[Input] = []
    curves: dict[str, dict[str, CurveFit]] = {}  # by the parameter's label
    tornado: Tornado | None = None
    cases: dict[str, dict[str, Case]] = {}  # by arm: best and worst


class Weight(Result):
    dimension: str
    level: int
    coefficient: float
    se: Number
    weight: float


class Tariff(Reported):
    weights: list[Weight]


class Tariffs(RootModel[dict[str, Tariff]], frozen=True):
    pass
