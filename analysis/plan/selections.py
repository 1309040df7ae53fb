"""What a reader can choose between: who is analysed, and under which assumptions."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.plan.analyses import Analysis, Terms
from analysis.plan.base import Labelled, Name, Names, OneOrMore, Positive, Rule, Section
from analysis.plan.economics import Discount
from analysis.plan.long_term import Parameters
from analysis.plan.wedge import Timing
from analysis.support.codes import NUMBER


class Population(Labelled):
    where: Rule | None = None
    """The rule that members meet; everyone randomised if left out."""
    exclude: dict[Name, Rule] = {}
    """Reasons for exclusion, each with its rule. A person counts under the first that applies."""
    arm: Name | None = None
    """The column of the arm actually received, to analyse people as treated."""
    add_on: Rule | None = None
    """With `arm`: the rule for having added that treatment to the allocated one, whose arm they then stay in."""
    cohort: Literal["randomised", "preference"] = "randomised"
    """Whom it is drawn from, where the plan has a preference cohort."""
    impute: bool = True
    """`false` analyses its observed data under every scenario."""

    def rules(self) -> list[str]:
        return [*self.exclude.values(), *filter(None, (self.where, self.add_on))]


class Supplement(Section):
    """Where a report repeats the secondary analyses, besides the primary ones."""

    populations: Names = []
    """Each is analysed under the first scenario that is meant for it."""
    scenarios: Names = []
    """Each is analysed in the first population that it is meant for."""


class Preference(Section):
    """People who chose their treatment and were followed alongside the trial. The arm's column holds their choice."""

    variable: Name
    """The binary variable that is true for them."""
    compare: tuple[Name, Name]
    """A randomised population and a preference one, to set side by side."""
    imbalance: Annotated[float, Field(gt=0)] = 0.5
    """The pooled regression adjusts for baseline variables whose standardised difference exceeds this."""
    imbalance_p: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Or for those that differ between the treatments with a p-value below this."""

    @model_validator(mode="after")
    def _one_screen(self) -> Self:
        if {"imbalance", "imbalance_p"} <= self.model_fields_set and self.imbalance_p:
            raise ValueError("give only one of imbalance, imbalance_p")
        return self


class Missing(Section):
    """One step in filling missing outcomes."""

    method: Name
    """See the table of methods."""
    outcomes: Names | None = None
    """The outcomes to fill, with `costs` for all costs. If left out: all, less costs unless it is `chained`."""
    at: Names | None = None
    """The visits to fill. If left out: all for `chained`, and follow-up visits for the other methods."""
    who: Literal["alive", "dead"] = "alive"
    """Fill visits that a person lived to, or those after their death."""
    where: Rule | None = None
    """The rule for whose values to fill, such as a named group of drop-outs."""
    within: Name | None = None
    """A population: only its members are filled, and only they inform the step."""
    by_arm: bool = True
    """Work within each arm. Otherwise `chained` has the arm as a predictor, and rules draw on all arms."""
    imputations: Annotated[int, Field(ge=2, le=2000)] = 20
    """The number of imputed data sets."""
    using: Names = []
    """Auxiliary variables, and for `chained` other outcomes."""
    bootstrap: Literal["impute_each_replicate", "within_imputations"] = "impute_each_replicate"
    """Impute each bootstrap replicate once, or pool replicates drawn from each imputed set."""
    assumption: Literal["mar", "jump_to_reference", "copy_reference", "copy_increments", "last_mean"] = "mar"
    """For `reference`: what happens after a person's last value."""
    covariance: Literal["by_arm", "common"] = "by_arm"
    """For `reference`: one covariance and one set of slopes for each arm, or for all."""
    source: Name | None = None
    """For carrying forward: the one visit to carry from; the latest follow-up value if left out."""
    worse_by: float = 0
    """For `arm_mean`, `worst` and `best`: points to move the value towards worse."""
    value: float | None = None
    """For `value`: what to fill in."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.method == "value") != (self.value is not None):
            raise ValueError("`method: value` and `value` go together")
        return self

    @property
    def borrows_from_reference(self) -> bool:
        return self.assumption not in ("mar", "last_mean")


class Shift(Section):
    """A change to imputed values. Observed values never move."""

    outcome: Name | None = None
    """The outcome whose imputed follow-up values move."""
    total: Literal["cost", "effect"] | None = None
    """Or the economic total: `add` applies once to each person with an imputed part, and the others to that part."""
    arm: Name | None = None
    """The arm's code; every arm if left out."""
    at: Names | None = None
    """The visits; every follow-up visit if left out."""
    add: float | None = None
    """An amount to add; for a binary outcome under `mean_score`, to the log odds, whatever the model."""
    multiply: Annotated[float, Field(ge=0)] | None = None
    """A factor."""
    worsen: float | None = None
    """A share of the value's size by which it moves towards worse, such as 0.2."""
    response: Literal["value", "change"] = "value"
    """Whether `multiply` and `worsen` act on the value or on its change from baseline."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.require_one("outcome", "total")
        self.require_one("add", "multiply", "worsen")
        if self.total and (self.at or self.response == "change"):
            raise ValueError("`at` and `response` go with `outcome`")
        return self


def _price_or_item(text: Any) -> Any:
    return float(text) if isinstance(text, str) and NUMBER.fullmatch(text) else text


class Conversion(Section):
    """By purchasing power parity. Thresholds are converted too."""

    currency: Name
    """The new currency's code."""
    ppp_from: Positive
    """The parity of the plan's currency."""
    ppp_to: Positive
    """The parity of the new one."""


class EffectChange(Section):
    area_under: Name | None = None
    """Another utility, such as the same answers under another tariff."""
    interpolation: Literal["linear", "backward"] | None = None
    """Another way to join the visits."""
    less_baseline: bool | None = None
    """Count only the area above each person's baseline utility."""


def _changed(inherited: Any, given: Any) -> Any:
    """What a scenario does not name stays as the one that it extends has it. An empty mapping clears it."""
    if isinstance(inherited, dict) and given:
        return inherited | {key: _changed(inherited.get(key), value) for key, value in given.items()}
    if isinstance(inherited, Discount | EffectChange | Timing) and given:
        return type(inherited)(**inherited.model_dump(exclude_unset=True) | given.model_dump(exclude_unset=True))
    return given


class Scenario(Labelled):
    extends: Name | None = None
    """An earlier scenario, whose settings hold unless they are given here. A mapping is changed entry by entry."""
    missing: Annotated[list[Missing], OneOrMore] = []
    """The steps that fill missing outcomes, in order."""
    then: Annotated[list[Missing], OneOrMore] = []
    """Steps to run after those of the scenario that it extends."""
    shift: Annotated[list[Shift], OneOrMore] = []
    """Changes to the imputed values."""
    populations: Names | None = None
    """The populations that it is meant for; all if left out."""
    discount: Discount | None = None
    """Discount rates in place of the plan's. A rate that it does not name stays as it is."""
    unit_costs: dict[Name, Annotated[Annotated[float, Field(ge=0)] | Name, BeforeValidator(_price_or_item)]] = {}
    """By item: a price in the price year's money, or another item whose price it takes."""
    device_life: Positive | None = None
    """The life of every device, in years."""
    convert: Conversion | None = None
    """Report in another currency."""
    effects: dict[Name, EffectChange] = {}
    """Changes to how QALYs are counted, by effect."""
    exclude: Names = []
    """The ids of people to leave out of the economics, such as cost outliers."""
    parameters: Parameters = {}
    """Parameters of the long-term model, in place of its own."""
    outcomes: dict[Name, Name] = {}
    """For an outcome, another of the same type to analyse in its place."""
    without_outliers: Positive | None = None
    """As for an analysis, in every model that takes it."""
    timing: Timing | None = None
    """Stepped wedge: changes to how the effect follows from the start."""
    terms: Terms = {}
    """Stepped wedge: further exposures for every regression over the periods."""

    def applied_to(self, analysis: Analysis) -> Analysis:
        changes: dict[str, Any] = {"outcome": self.outcomes.get(analysis.outcome, analysis.outcome)}
        if self.timing:
            changes["timing"] = (analysis.timing or Timing()).changed_by(self.timing)
        changes["terms"] = analysis.terms | (self.terms if analysis.over else {})
        changes["without_outliers"] = self.without_outliers or analysis.without_outliers
        return analysis.model_copy(update=changes)

    def rules(self) -> list[str]:
        return [step.where for step in self.missing if step.where]

    def without_filling(self) -> "Scenario":
        return self.model_copy(update={"missing": [], "shift": []})

    def inheriting(self, parent: "Scenario | None") -> "Scenario":
        inherited: dict[str, Any] = {
            key: _changed(value, getattr(self, key)) if key in self.model_fields_set else value
            for key, value in parent or ()
        }
        merged = self.model_copy(update=inherited)
        return merged.model_copy(update={"missing": [*merged.missing, *self.then], "then": []})
