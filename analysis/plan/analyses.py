"""The comparisons between arms."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.plan.base import Labelled, LabelledById, Name, Names, OneOrMore, Positive, Rule, Section
from analysis.plan.wedge import Phase, Term, Timing

PARTICIPANT, EYE, EACH_ROW = "participant", "eye", "each_row"
OWN_LEVELS = (PARTICIPANT, EYE, EACH_ROW)  # the random effects that need no variable, outermost first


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
    """Variables to adjust for; `baseline` is the outcome's own baseline."""
    adjust_by_visit: Names = []
    """Variables to adjust for with a coefficient at each visit."""
    adjust_imbalance: Annotated[float, Field(gt=0)] | None = None
    """Also adjust for each baseline variable whose standardised difference between arms exceeds this."""
    adjust_missingness: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Also adjust for each baseline variable that predicts a missing outcome with a p-value below this."""
    random: Names = []
    """Nested random intercepts: categorical variables, `participant`, `eye`, and for overdispersion `each_row`."""
    covariance: Literal["unstructured"] | None = None
    """The covariance of a person's repeated measures (MMRM)."""
    gee: Literal["exchangeable", "independence"] | None = None
    """Fit by generalised estimating equations, with this working correlation."""
    cluster: Name | None = None
    """The variable for robust errors in GEE, `cox` and `cace`; the unit of randomisation if left out."""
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
        if self.cluster and not (self.gee or self.model in ("cox", "cace")):
            raise ValueError("`cluster` goes with `gee`, `cox` or `cace`; otherwise use `random`")
        if len({subgroup.variable for subgroup in self.subgroups}) < len(self.subgroups):
            raise ValueError("a variable is listed twice under `subgroups`; derive a second variable for it")
        return self

    @property
    def covariates(self) -> list[str]:
        return list(dict.fromkeys([*self.adjust, *self.adjust_by_visit]))

    @property
    def groupings(self) -> list[str]:
        """The variables behind random effects and robust errors."""
        return [name for name in (*self.random, self.cluster) if name and name not in OWN_LEVELS]

    @property
    def needs_baseline(self) -> bool:
        return self.response == "change" or "baseline" in self.covariates

    def rules(self) -> list[str]:
        return [self.received] if self.received else []

    def visits(self) -> list[str]:
        """Every visit that the analysis names."""
        return list(dict.fromkeys([*([self.at] if self.at else []), *self.also_at, *self.over]))
