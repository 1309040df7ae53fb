"""The comparisons between arms."""

from collections.abc import Collection
from contextlib import suppress
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.plan.base import Labelled, LabelledById, Name, Names, OneOrMore, Positive, Rule, Section
from analysis.plan.questions import Contrast, Estimand, Margin
from analysis.plan.times import Duration
from analysis.plan.wedge import Phase, Term, Timing
from analysis.results.effects import USUAL_LEVEL
from analysis.support.expressions import Expression, parse

PARTICIPANT, EYE, EACH_ROW = "participant", "eye", "each_row"
OWN_LEVELS = (PARTICIPANT, EYE, EACH_ROW)  # the random effects that need no variable, outermost first
# The models whose errors can be robust to a grouping without GEE.
ROBUST = ("cox", "fine_gray", "andersen_gill", "rmst", "cumulative_risk", "risk_ratio", "ordinal", "cace")

Structure = Literal[
    "unstructured",
    "toeplitz",
    "ar1",
    "compound_symmetry",
    "heterogeneous_toeplitz",
    "heterogeneous_ar1",
    "heterogeneous_compound_symmetry",
    "ante_dependence",
]


class Transformed(str):
    """A covariate that is a formula of others, such as `log(baseline)`."""

    @property
    def formula(self) -> Expression:
        return parse(self, "number")


def sources_of(covariate: str) -> list[str]:
    return sorted(covariate.formula.names) if isinstance(covariate, Transformed) else [covariate]


def _as_covariate(text: str, variables: Collection[str]) -> str:
    """A variable's id comes first, even one such as `age-group` that could be read as a formula."""
    with suppress(ValueError):
        names = parse(text, "number").names
        if text not in variables and names - {text} and names <= {"baseline", *variables}:
            return Transformed(text)
    return text


class Merge(Section):
    levels: Annotated[Names, Field(min_length=2)]
    """The codes of the levels to combine. Bands of a number are coded 1, 2, 3 from the lowest."""
    if_below: Annotated[int, Field(gt=0)] | None = None
    """Combine them only if one has fewer people than this."""


class Subgroup(Labelled):
    """A bare name is short for `{variable: name}`. A number with no `cut` or `quantiles` is split at its median."""

    variable: Name
    """The variable, or `baseline` for the outcome's own."""
    cut: Annotated[list[float], OneOrMore, Field(min_length=1)] | None = None
    """Cut points; each starts a band."""
    quantiles: Annotated[int, Field(ge=2, le=20)] | None = None
    """The number of bands of equal size: 5 for quintiles."""
    linear: bool = False
    """For a number: test its interaction as a straight line, while the bands still show the effects."""
    merge: Annotated[list[Merge], OneOrMore] = []
    """Levels to combine."""
    fill: bool = False
    """For a number: a missing value takes its centre's mean, as the plan's `missing_covariates` has it."""
    if_p_below: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Show the levels only if the interaction's p-value is below this."""

    @model_validator(mode="after")
    def _one_way_to_band(self) -> Self:
        self.allow_one("cut", "quantiles")
        return self


Grouping = Annotated[Subgroup, BeforeValidator(lambda v: {"variable": v} if isinstance(v, str) else v)]
Subgroups = list[Grouping]
Terms = Annotated[dict[Name, Term], LabelledById]


class MissingCovariates(Section):
    """A missing category becomes a level of its own under either method."""

    method: Literal["centre_mean", "indicator", "exclude"]
    """Fill a missing number with its centre's mean, or with the overall mean and an indicator; or fill nothing."""
    centre: Name | None = None
    """The variable that holds the centre."""

    @model_validator(mode="after")
    def _centre_named(self) -> Self:
        if (self.method == "centre_mean") != bool(self.centre):
            raise ValueError("`method: centre_mean` and `centre` go together")
        return self


class Analysis(Labelled):
    outcome: Name
    """The outcome's id."""
    model: Name
    """The model: see the table of models."""
    at: Name | None = None
    """The visit at which the effect is reported."""
    also_at: Names = []
    """Other visits at which the same analysis is repeated for the outcome table."""
    over: Names = []
    """Visits to model together: with `at`, an effect for each; without, one common effect. In a stepped wedge with
    neither, all of the outcome's."""
    response: Literal["value", "change", "log"] = "value"
    """Analyse the value, its change from baseline, or its logarithm, which gives a ratio of geometric means."""
    log_plus: Annotated[float, Field(ge=0)] = 0
    """What is added before the logarithm is taken, where there are zeros."""
    adjust: Names = []
    """Variables to adjust for; `baseline` is the outcome's own. A formula such as `log(baseline)` transforms one."""
    adjust_by_visit: Names = []
    """Variables to adjust for with a coefficient at each visit."""
    adjust_imbalance: Annotated[float, Field(gt=0)] | None = None
    """Also adjust for each baseline variable whose standardised difference between arms exceeds this."""
    adjust_missingness: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Also adjust for each baseline variable that predicts a missing outcome with a p-value below this."""
    random: Names = []
    """Nested random intercepts: categorical variables, `participant`, `eye`, and for overdispersion `each_row`."""
    random_slopes: bool = False
    """Give each participant a random slope in time, correlated with their intercept."""
    covariance: Annotated[list[Structure], OneOrMore, Field(min_length=1)] | None = None
    """The covariance of a person's repeated measures (MMRM). Of several, the first that can be fitted."""
    df: Literal["satterthwaite", "kenward_roger", "kenward_roger_linear"] = "satterthwaite"
    """The degrees of freedom of a linear mixed model or MMRM. Kenward and Roger's method adjusts the errors too."""
    slope: Duration | None = None
    """With `over` alone: fit a straight line in time in each arm, and compare their changes over this long."""
    gee: Literal["exchangeable", "independence"] | None = None
    """Fit by generalised estimating equations, with this working correlation."""
    cluster: Name | None = None
    """The variable that groups observations for robust errors; the unit of randomisation if left out."""
    errors: Literal["robust", "model"] = "robust"
    """For `cox` and `andersen_gill`: robust errors, or the model's own."""
    strata: Names = []
    """Variables to stratify by: for a baseline hazard in each stratum, or for Mantel and Haenszel's method."""
    up_to: Duration | None = None
    """For `rmst` and `cumulative_risk`: the end of the time that is compared."""
    firth: bool | Literal["if_separated"] = False
    """For `logistic`: `true` for Firth's correction, or `if_separated` to use it only under separation."""
    test: Literal["pearson", "fisher"] = "pearson"
    """For an unadjusted `risk_difference`: the test that gives the effect's p-value."""
    offset: Name | None = None
    """The variable or outcome that holds the time at risk; its logarithm is the offset."""
    received: Rule | None = None
    """For `cace`: the rule for having received the treatment."""
    bootstrap: Annotated[int, Field(ge=100, le=100_000)] | None = None
    """For `t_test` and plain `linear`: the number of replicates for a BCa interval."""
    welch: bool = False
    """For `t_test`: do not pool the variances."""
    eyes: Literal["index", "all"] = "index"
    """The index eye, or both eyes."""
    where: Rule | None = None
    """A rule that each observation must meet; it may use the columns of its visit and eye."""
    missing_covariates: MissingCovariates | None = None
    """In place of the plan's own."""
    subgroups: Subgroups = []
    """Each adds its main effect and its interaction with arm to the model."""
    without_outliers: Positive | None = None
    """Fit again without the observations whose residual exceeds this many SDs of the residuals."""
    timing: Timing | None = None
    """Stepped wedge: changes to how the effect follows from the start."""
    period_effects: Literal["each", "linear", "none"] = "each"
    """Stepped wedge: a term for each period, a straight line in time, or neither."""
    terms: Terms = {}
    """Stepped wedge: further exposures, each with its own estimate."""
    phases: dict[Name, Phase] = {}
    """Stepped wedge: by label, the phases that each get an effect, with the joint test of their equality."""
    level: Annotated[float, Field(ge=0.5, lt=1)] = USUAL_LEVEL
    """The confidence level of its two-sided intervals."""
    important_difference: Positive | None = None
    """The least effect that matters, as a difference or a ratio; that of the sample size's calculation if left out."""
    margin: Margin | None = None
    """A margin of non-inferiority or equivalence, which the interval is judged against."""
    contrasts: Annotated[dict[Name, Contrast], LabelledById] = {}
    """Further comparisons between arms."""
    estimand: Estimand | None = None
    """The question in the terms of ICH E9(R1). Its strategies decide which values are analysed."""
    one_sided: bool = False
    """The p-value is one-sided, for benefit by the outcome's `better`."""
    p_value: bool | None = None
    """Whether to report p-values; as `secondary_p_values` says if left out."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(map(bool, (self.random, self.covariance, self.gee))) > 1:
            raise ValueError("give only one of random, covariance and gee")
        if self.over and (self.also_at or (self.at and self.at not in self.over)):
            raise ValueError("with `over`, `at` is one of its visits and there is no `also_at`")
        if (self.covariance or self.adjust_by_visit) and len(self.over) < 2:
            raise ValueError("`covariance` and `adjust_by_visit` need two or more visits under `over`")
        if self.eyes == "all" and self.covariance:
            raise ValueError("for both eyes, use `random: [participant, eye]` in place of `covariance`")
        if EYE in self.random and (self.eyes != "all" or PARTICIPANT not in self.random):
            raise ValueError("a random effect for `eye` needs `eyes: all` and one for `participant`")
        if bool(self.received) != (self.model == "cace"):
            raise ValueError("`model: cace` and `received` go together")
        if self.bootstrap and (self.over or self.random or self.gee or self.where or self.eyes == "all"):
            raise ValueError("`bootstrap` is for a plain model at one visit, without `where`")
        if self.response == "log" and (self.model != "linear" or self.bootstrap):
            raise ValueError("`response: log` goes with `model: linear`, without `bootstrap`")
        if self.at and (self.phases or self.period_effects != "each"):
            raise ValueError("`phases` and `period_effects` are for one effect over the periods, without `at`")
        if self.cluster and not self.has_robust_errors:
            raise ValueError(f"`cluster` is for robust errors, by `gee` or in {', '.join(ROBUST)}; or use `random`")
        if len({subgroup.variable for subgroup in self.subgroups}) < len(self.subgroups):
            raise ValueError("a variable is listed twice under `subgroups`; derive a second variable for it")
        return self

    def with_formulas(self, variables: Collection[str]) -> "Analysis":
        """With those of its covariates that are formulas of these variables marked as such."""
        marked = {
            key: [_as_covariate(text, variables) for text in getattr(self, key)]
            for key in ("adjust", "adjust_by_visit")
            if getattr(self, key)
        }
        return self.model_copy(update=marked)

    @property
    def adjusted_for(self) -> list[str]:
        """Variables, and formulas of them."""
        return list(dict.fromkeys([*self.adjust, *self.adjust_by_visit]))

    @property
    def covariates(self) -> list[str]:
        """The variables behind those."""
        return list(dict.fromkeys(name for own in self.adjusted_for for name in sources_of(own)))

    @property
    def variables(self) -> list[str]:
        """All that it cannot do without."""
        return [*self.covariates, *self.groupings, *self.strata, *(self.estimand.variables if self.estimand else ())]

    @property
    def is_adjusted(self) -> bool:
        return bool(self.adjusted_for or self.adjust_imbalance or self.adjust_missingness)

    @property
    def has_robust_errors(self) -> bool:
        return bool(self.gee) or (self.model in ROBUST and self.errors == "robust")

    @property
    def groupings(self) -> list[str]:
        """The variables behind random effects and robust errors."""
        return [name for name in (*self.random, self.cluster) if name and name not in OWN_LEVELS]

    @property
    def needs_baseline(self) -> bool:
        return self.response == "change" or "baseline" in self.covariates

    def rules(self) -> list[str]:
        events = self.estimand.events.values() if self.estimand else ()
        return list(filter(None, [self.received, *(own.when for own in events)]))

    def visits(self) -> list[str]:
        """Every visit that the analysis names."""
        return list(dict.fromkeys([*([self.at] if self.at else []), *self.also_at, *self.over]))
