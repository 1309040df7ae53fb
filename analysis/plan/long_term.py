"""The long-term model. Its formulas may use its parameters, and `arm`, `cycle`, `time`, `age` and `cycle_years`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.plan.base import (
    Labelled,
    LabelledById,
    Levels,
    Name,
    Names,
    Number,
    OneOrMore,
    Positive,
    Range,
    Rule,
    Section,
)
from analysis.plan.economics import Discount
from analysis.plan.files import File
from analysis.support.codes import NUMBER

REST = "rest"
MOST_CYCLES = 2000
Curve = Literal["exponential", "weibull", "lognormal", "loglogistic"]


class AgeTable(File):
    """A value for each age, or for each band by its first year: in one column, or in one for each sex."""

    age: Name = "age"
    """The column of ages."""
    value: Name | None = None
    """The column of values."""
    sex: Name | None = None
    """With `value`: a column that says `male` or `female`."""
    male: Name | None = None
    """The column of men's values."""
    female: Name | None = None
    """The column of women's values."""
    holds: Literal["rate", "probability"] = "probability"
    """For a life table: yearly rates (mx), or probabilities of dying within the year (qx)."""

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        if self.given("value", "sex", "male", "female") not in (["value"], ["value", "sex"], ["male", "female"]):
            raise ValueError("give `value`, with or without `sex`, or both `male` and `female`")
        return self


class Parameter(Labelled):
    """A bare number is short for `{value: …}`, and bare text for `{formula: …}`."""

    value: float | None = None
    """The base-case value."""
    formula: Number | None = None
    """A formula over the other parameters."""
    counts: dict[Name, Annotated[float, Field(ge=0)]] | None = None
    """Counts of moves to each state, which give Dirichlet probabilities named `id.state`."""
    trial: Literal["mean", "effect", "rate", "transitions", "survival"] | None = None
    """Estimate it from the selection's data. `effect` is the adjusted difference from the control."""
    distribution: Literal["normal", "lognormal", "gamma", "beta"] | None = None
    """Its distribution, with this mean and standard error; for `lognormal`, this median and SE of the logarithm."""
    se: Positive | None = None
    """The standard error of `value`."""
    range: Range | None = None
    """The limits for the one-way analysis; the distribution's 95% limits if left out."""
    outcome: Name | None = None
    """The outcome to estimate it from."""
    perspective: Name | None = None
    """For `mean` and `effect`: the perspective whose cost a year is estimated, in place of an outcome."""
    without: Names = []
    """Items to leave out of that cost, since the model adds them itself."""
    one_off: Names = []
    """For `mean`: items that are paid once. It gives their cost a person, and every cost a year leaves them out."""
    window: tuple[Name, Name] | None = None
    """For `mean` and `effect`, in place of `at`: the two visits between which it is taken, both included."""
    adjust: Annotated[list[Literal["baseline"]], OneOrMore] = []
    """For `mean`: `baseline` takes out what the arms' difference at baseline explains."""
    at: Names | None = None
    """For `mean` and `effect`: the visits; the last, or all periods of a stepped wedge, if left out."""
    by_arm: bool = True
    """Estimate it in each arm."""
    by_state: bool = False
    """For `mean`: estimate it in each state."""
    pool: dict[Name, Names] = {}
    """With `by_state`: groups of states that share one mean, each under its label."""
    leaving: float | None = None
    """For `rate`, or `survival` of an outcome at visits: the outcome's value, to rise above which is the event."""
    curves: Annotated[list[Curve], OneOrMore, Field(min_length=1)] = [
        "exponential",
        "weibull",
        "lognormal",
        "loglogistic",
    ]
    """For `survival`: the curves to choose from."""
    criterion: Literal["aic", "bic"] = "aic"
    """For `survival`: how the curve is chosen."""
    gives: Literal["probability", "incidence"] = "probability"
    """For `survival`: the chance of the event in a cycle for those free of it, or for everyone."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.require_one("value", "formula", "counts", "trial")
        if (self.value is not None and bool(self.se) != bool(self.distribution)) or (
            self.value is None and (self.se or self.range)
        ):
            raise ValueError("`distribution` and `se` go together, and they and `range` go with `value`")
        if self.value is not None and self.se:
            if self.distribution == "beta" and self.se**2 >= self.value * (1 - self.value):
                raise ValueError("a beta distribution needs a value between 0 and 1, and a smaller `se`")
            if self.distribution in ("gamma", "lognormal") and self.value <= 0:
                raise ValueError("this distribution needs a value above 0")
        if self.trial in ("mean", "effect", "rate", "survival"):
            self.require_one("outcome", *(["perspective"] if self.trial in ("mean", "effect") else []))
        self.allow_one("at", "window")
        if len(pooled := [code for own in self.pool.values() for code in own]) > len(set(pooled)):
            raise ValueError("`pool` names a state twice")
        if self.trial != "survival" and (self.trial == "rate") != (self.leaving is not None):
            raise ValueError("`trial: rate` needs `leaving`, which only it and `trial: survival` take")
        if self.counts is not None and not sum(self.counts.values()):
            raise ValueError("`counts` needs a count above 0")
        return self

    @property
    def is_drawn(self) -> bool:
        return bool(self.se or self.counts or self.trial)


def _as_parameters(entries: Any) -> Any:
    def one(entry: Any) -> Any:
        return {"value" if NUMBER.fullmatch(entry) else "formula": entry} if isinstance(entry, str) else entry

    return {name: one(entry) for name, entry in entries.items()} if isinstance(entries, dict) else entries


Parameters = Annotated[dict[Name, Parameter], LabelledById, BeforeValidator(_as_parameters)]


class Horizon(Labelled):
    years: Annotated[float, Field(gt=0, le=150)] | None = None
    """Its length."""
    to_age: Annotated[float, Field(gt=0, le=150)] | None = None
    """Or the cohort's age at its end."""

    @model_validator(mode="after")
    def _one_length(self) -> Self:
        self.require_one("years", "to_age")
        return self


class Weights(Section):
    """The weights of the trace's rows, numbered from 0."""

    first: Number
    """The first row's weight."""
    last: Number
    """The last row's weight."""
    odd: Number
    """The weight of other odd rows."""
    even: Number
    """The weight of other even rows."""


class OnTransition(Section):
    """What happens once, on moving between two states."""

    source: Names | None = None
    """The states left; every other if left out."""
    target: Names
    """The states entered. Staying in a state counts only if `source` names it too."""
    cost: Number = "0"
    """The cost."""
    utility: Number = "0"
    """The QALYs gained; negative for a loss."""


class PaidOnce(Section):
    """A cost for each person who started, counted in full whatever the `correction`."""

    cost: Number
    """The cost."""
    month: Annotated[float, Field(ge=0)] = 0
    """When it falls, which decides its discounting and the horizons that count it."""


class Correlation(Section):
    between: tuple[Name, Name]
    """Two normal or lognormal parameters."""
    value: Annotated[float, Field(gt=-1, lt=1)]
    """Their correlation, on the log scale for a lognormal one."""


class LongTerm(Section):
    states: Annotated[Levels, Field(min_length=2, max_length=100)]
    """The states with their labels."""
    dead: Name | None = None
    """The state of death, which is never left and has no cost or utility."""
    state_outcome: Name | None = None
    """The outcome that holds a person's state at each visit, numbered from 1 in the order of `states`."""
    start: dict[Name, Annotated[float, Field(ge=0, le=1)]] | None = None
    """The share who start in each state; as in the trial at baseline if left out."""
    cycle_months: Annotated[float, Field(ge=0.2, le=120)] = 12
    """The length of a cycle."""
    horizons: Annotated[dict[Name, Horizon], LabelledById, Field(min_length=1)]
    """The horizons to report; the first is the default."""
    correction: Literal["start", "end", "half", "simpson", "weights"]
    """Count the cohort at each cycle's start or end, by the trapezium or Simpson's rule, or by `weights`."""
    weights: Weights | None = None
    """For `correction: weights`."""
    weigh_transitions: bool = False
    """Apply those weights to what happens on a transition too, as some published models do."""
    age: Name | None = None
    """The age at the start: a number, or a variable whose mean is taken."""
    male: Rule | None = None
    """The share who are men: a number, or a rule whose share in the trial is taken."""
    life_table: AgeTable | None = None
    """Mortality. It acts first, and other transitions are among the survivors."""
    death_rate: Number | None = None
    """A yearly rate of death, in place of a life table."""
    hazard_ratios: dict[Name, Number] = {}
    """The factor on mortality in each state."""
    utility_norms: AgeTable | None = None
    """Population utilities: a state's utility is scaled by the norm at each age over that at the start."""
    parameters: Parameters = {}
    """The inputs."""
    correlations: list[Correlation] = []
    """Correlations between parameters."""
    transitions: dict[Name, dict[Name, Number] | Name] = {}
    """From each state: the probability a cycle of each move, with `rest` for one of them; or a Dirichlet parameter."""
    rates: dict[Name, dict[Name, Number]] = {}
    """From each state: the yearly rates of competing moves. A state in neither list is left only by death."""
    costs: dict[Name, Number] | Number = "0"
    """The cost a year in each state, or one formula for all living states."""
    utilities: dict[Name, Number] | Number = "1"
    """The utility of each state, or one formula for all living states."""
    on_transition: list[OnTransition] = []
    """Costs and utilities of moves."""
    paid_once: list[PaidOnce] = []
    """Costs that do not recur."""
    draws: Annotated[int, Field(ge=100, le=20_000)] = 1000
    """Draws for the probabilistic analysis."""
    currency: Name | None = None
    """As under `economics` if left out."""
    price_year: int | None = None
    """The year of the model's prices, where `costing` gives none."""
    discount: Discount | None = None
    """As under `economics` if left out."""
    thresholds: Annotated[list[Annotated[float, Field(ge=0)]], OneOrMore, Field(min_length=1)] | None = None
    """Those of the first effect under `economics` if left out."""
    unit: str = "QALY"
    """What the effect counts."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.allow_one("life_table", "death_rate")
        if (self.correction == "weights") != bool(self.weights):
            raise ValueError("`correction: weights` and `weights` go together")
        if (self.life_table or self.death_rate) and not self.dead:
            raise ValueError("mortality needs the state of death, as `dead`")
        if not self.age and (self.life_table or self.utility_norms or any(h.to_age for h in self.horizons.values())):
            raise ValueError("a life table, utility norms and `to_age` need `age`")
        if not self.male and any(
            table and not (table.value and not table.sex) for table in (self.life_table, self.utility_norms)
        ):
            raise ValueError("a table by sex needs `male`")
        if not self.start and not self.state_outcome:
            raise ValueError("give `start`, or `state_outcome` to take it from the trial")
        if self.start and abs(sum(self.start.values()) - 1) > 1e-6:
            raise ValueError("the shares under `start` must add up to 1")
        if self.transitions.keys() & self.rates.keys() or self.dead in {*self.transitions, *self.rates}:
            raise ValueError(
                "list a living state under `transitions` or under `rates`, not both, and the dead under neither"
            )
        return self

    def rules(self) -> list[str]:
        return [self.male] if self.male and not NUMBER.fullmatch(self.male) else []

    def tables(self) -> dict[str, AgeTable]:
        return {key: value for key, value in self if isinstance(value, AgeTable)}

    @property
    def uses_trial(self) -> bool:
        named_age = self.age and not NUMBER.fullmatch(self.age)
        return bool(not self.start or named_age or self.rules() or any(own.trial for own in self.parameters.values()))

    def formulas(self) -> list[str]:
        rows = [*self.transitions.values(), *self.rates.values()]
        cells = [
            text
            for own in (*rows, self.hazard_ratios, self.costs, self.utilities)
            if isinstance(own, dict)
            for text in own.values()
        ]
        whole = [own for own in (self.costs, self.utilities, self.death_rate) if isinstance(own, str)]
        whole += [own.cost for own in self.paid_once]
        return [
            text
            for text in (*cells, *whole, *(t for own in self.on_transition for t in (own.cost, own.utility)))
            if text != REST
        ]
