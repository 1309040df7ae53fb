"""The plan as a whole."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StringConstraints, ValidationInfo, field_validator, model_validator

from analysis.plan.analyses import Analysis, MissingCovariates
from analysis.plan.base import MONTHS_IN, Day, LabelledById, Name, Names, OneOrMore, Section, Timed
from analysis.plan.costing import Costing, Resource, UseFile
from analysis.plan.design import Arms, Committee, Recruitment, Reporting, SampleSize
from analysis.plan.economics import Economics
from analysis.plan.factorial import Factor, arms_of
from analysis.plan.files import Data, File
from analysis.plan.information import ValueOfInformation
from analysis.plan.interim import Interim
from analysis.plan.long_term import LongTerm
from analysis.plan.measures import Outcome, Variable, Visit
from analysis.plan.questionnaires import Questionnaire
from analysis.plan.questions import Family
from analysis.plan.selections import Population, Preference, Scenario, Supplement
from analysis.plan.tables import Table
from analysis.plan.wedge import Sequences
from analysis.support.codes import canonical
from analysis.support.wording import in_sentence

FORMAT = 1
MOST_PERIODS = 500
TRIAL_ID = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"
RULE_OWNERS = ("outcomes", "populations", "scenarios", "analyses", "tables")
ONCE = "once"  # stands for the visit of an outcome that is measured once


class Death(Timed):
    """The time of death; empty for those alive."""

    @model_validator(mode="after")
    def _has_a_column(self) -> Self:
        if not self.clock:
            raise ValueError("name the column of the time of death under days, weeks, months or years")
        return self


def _label_visit(visit: Any) -> Any:
    return {"label": visit.get("id", ""), **visit} if isinstance(visit, dict) else visit


def _regular(visits: Any) -> Any:
    if not isinstance(visits, dict):
        return visits
    units = visits.keys() - {"periods"}
    try:
        count, ((unit, length),) = int(visits["periods"]), [(key, float(visits[key])) for key in units]
    except (KeyError, TypeError, ValueError):
        count = 0
    if not 0 < count <= MOST_PERIODS or not units <= MONTHS_IN.keys():
        raise ValueError(f"list the visits, or write `{{periods: 39, days: 28}}` with up to {MOST_PERIODS} periods")
    return [{"id": str(n), "label": f"Period {n}" if n else "Baseline", unit: n * length} for n in range(count + 1)]


class Departure(Section):
    """One way in which this file differs from the published plan."""

    section: Name
    """The published plan's section or table."""
    change: Name
    """What is done instead, or left undone."""
    reason: Name
    """Why."""


_UNLISTED_BASELINE = Visit(id="baseline", label="Baseline", months=0)


class Plan(Section):
    format: int
    """The version of the plan format: 1."""
    id: Annotated[str, StringConstraints(pattern=TRIAL_ID)]
    """A short name for the trial, used in links, roles and the blinding key."""
    title: str = ""
    """The trial's title; the id if left out."""
    description: str = ""
    """A sentence or two for the overview. Blinded views leave it out."""
    published_plan: str = ""
    """The title and version of the document that this file carries out, for the report's cover."""
    departures: list[Departure] = []
    """Where this file differs from that document. The report's cover lists them; blinded views only count them."""
    readings: list[str] = []
    """How this file reads that document where it is silent or unclear. Blinded views leave them out."""
    status: Literal["blinded", "unblinded"] = "blinded"
    """While blinded, nobody sees results by named arm."""
    simulated: bool = False
    """`true` marks every page and export as simulated data."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The seed of every random stream."""
    data_cut: Day | None = None
    """The date on which the data were exported, as YYYY-MM-DD."""
    data: Data = Data.model_construct()
    """The exports; needed unless the plan is a long-term model alone."""
    design: Literal["parallel", "stepped_wedge", "crossover", "factorial"] = "parallel"
    """The design."""
    factors: Annotated[dict[Name, Factor], LabelledById] = {}
    """The randomised factors of a factorial trial, whose combinations are its arms."""
    arms: Arms | None = Field(None, validate_default=True)
    """The randomised arms of a parallel trial, or the treatments of a crossover."""
    sequences: Sequences | None = None
    """The randomised sequences of a stepped wedge."""
    time_zero: Name | None = None
    """The date, or the column of dates, that a diary and a roll-out count from; that of recruitment if left out."""
    recruitment: Recruitment | None = None
    """Dates, sites and the target. With `data_cut`, it tells which visits are due."""
    sample_size: SampleSize | None = None
    """The assumptions behind the sample size."""
    other_sample_sizes: list[SampleSize] = []
    """Further calculations, such as a revised one or one for a secondary outcome."""
    dmc: Committee = Committee()
    """What is released to the data monitoring committee."""
    interim: Interim | None = None
    """A stopping rule."""
    release: Annotated[list[Literal["costs", "treatment"]], OneOrMore] = []
    """What blinded views may show, since it tells no arm here: pooled costs, and who received or stopped treatment."""
    randomised_by: Name | None = None
    """In a cluster trial, the variable or column that identifies a cluster."""
    death: Death | None = None
    """The time of death, where it is a column and not a row of the disposition table."""
    deaths_of: dict[Name, Death] = {}
    """The times of death of the other people whom an `of` names, such as `{carer: {months: carer_died}}`."""
    visits: Annotated[list[Annotated[Visit, BeforeValidator(_label_visit)]], BeforeValidator(_regular)] = []
    """The schedule, in order of time. `{periods: 39, days: 28}` is short for a baseline 0 and periods 1 to 39."""
    index_eye: Name | None = None
    """The column that says which of a person's eyes is the index eye, by its code in the eyes table."""
    questionnaires: dict[Name, Questionnaire] = {}
    """Questionnaires to score from their items."""
    variables: Annotated[dict[Name, Variable], LabelledById] = {}
    """Each person's characteristics."""
    outcomes: Annotated[dict[Name, Outcome], LabelledById] = {}
    """The outcomes."""
    populations: Annotated[dict[Name, Population], LabelledById, Field(min_length=1)] = {
        "randomised": Population(label="Everyone randomised")
    }
    """The analysis populations; the first is the default."""
    safety_population: Name | None = None
    """The population whose harms are counted; the one with the id `safety`, or else everyone, if left out."""
    preference: Preference | None = None
    """A cohort of people who chose their treatment."""
    scenarios: Annotated[dict[Name, Scenario], LabelledById, Field(min_length=1)] = {
        "observed": Scenario(label="Observed data")
    }
    """The sensitivity scenarios; the first is the default."""
    analyses: Annotated[dict[Name, Analysis], LabelledById] = {}
    """The comparisons between arms; the first is the primary one."""
    co_primary: Names = []
    """Further analyses that are primary too, and share the headline with the first."""
    multiplicity: Annotated[dict[Name, Family], LabelledById] = {}
    """Families of tests, each of which shares one significance level."""
    supplement: Supplement = Supplement()
    """The populations and scenarios in which a report repeats the secondary analyses too."""
    missing_covariates: MissingCovariates = MissingCovariates(method="exclude")
    """What the analyses and the economics do about a missing baseline covariate."""
    tables: Annotated[dict[Name, Table], LabelledById] = {}
    """Further descriptive tables."""
    secondary_p_values: bool = True
    """`false` leaves out p-values, except for the primary outcome at its primary visit."""
    reporting: Reporting = Reporting()
    """Rules for decimals and for counts of zero."""
    economics: Economics | None = None
    """The economic evaluation."""
    costing: Costing | None = None
    """Resource use and unit costs."""
    long_term: LongTerm | None = None
    """A Markov model beyond the trial."""
    value_of_information: ValueOfInformation = ValueOfInformation()
    """The population, the groups of parameters and the further trial that the value of information is given for."""

    @field_validator("format")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(f"this release reads plan format {FORMAT}; upgrade Equipoise to read a later one")
        return version

    @field_validator("factors")
    @classmethod
    def _combine(cls, factors: dict[str, Factor]) -> dict[str, Factor]:
        arms_of(factors)
        return factors

    @field_validator("arms")
    @classmethod
    def _of_the_factors(cls, arms: Arms | None, info: ValidationInfo) -> Arms | None:
        if (factors := info.data.get("factors")) and arms:
            raise ValueError("the arms follow from `factors`; remove one of the two")
        return arms_of(factors) if factors else arms

    @field_validator("analyses")
    @classmethod
    def _with_formulas(cls, analyses: dict[str, Analysis], info: ValidationInfo) -> dict[str, Analysis]:
        return {name: own.with_formulas(info.data.get("variables", ())) for name, own in analyses.items()}

    @field_validator("scenarios")
    @classmethod
    def _inherited(cls, scenarios: dict[str, Scenario]) -> dict[str, Scenario]:
        resolved: dict[str, Scenario] = {}
        for name, scenario in scenarios.items():
            if scenario.extends and scenario.extends not in resolved:
                raise ValueError(f"`{name}` extends `{scenario.extends}`, which is not listed before it")
            resolved[name] = scenario.inheriting(resolved.get(scenario.extends or ""))
        return resolved

    @field_validator("visits")
    @classmethod
    def _in_order(cls, visits: list[Visit]) -> list[Visit]:
        if len({canonical(visit.id) for visit in visits}) < len(visits):
            raise ValueError("two visits have the same id")
        if any(a.month >= b.month for a, b in pairwise(visits)):
            raise ValueError("list the visits in order of time, each later than the one before")
        if any(visit.id == ONCE or (visit.id == "baseline" and visit.month) for visit in visits):
            raise ValueError(f"the id `{ONCE}` is reserved, and `baseline` is for a visit at time 0")
        return visits

    @model_validator(mode="after")
    def _groups_suit_the_design(self) -> Self:
        if (self.design == "factorial") != bool(self.factors):
            raise ValueError("`design: factorial` and `factors` go together")
        if self.given("arms", "sequences") != ["sequences" if self.design == "stepped_wedge" else "arms"]:
            raise ValueError("a parallel trial needs `arms`, and one with `design: stepped_wedge` needs `sequences`")
        if self.arms and self.arms.sequences and self.design != "crossover":
            raise ValueError("`sequences` under `arms` goes with `design: crossover`")
        if not (self.data.files() and self.groups.column) and (
            self.data.files() or not self.long_term or self.variables or self.outcomes or self.economics
        ):
            raise ValueError("the plan needs `data`, and the allocation's `column` under `arms`")
        return self

    @property
    def groups(self) -> Arms | Sequences:
        """What people were randomised to."""
        groups = self.arms or self.sequences
        assert groups
        return groups

    @property
    def group_name(self) -> str:
        if self.sequences:
            return "stratum" if self.sequences.order else "sequence"
        return "sequence" if self.design == "crossover" else "arm"

    @property
    def by_period(self) -> bool:
        """Whether a person's condition changes from period to period."""
        return bool(self.sequences) or self.design == "crossover"

    @property
    def schedule(self) -> dict[str, Visit]:
        """The visits by id, starting with a baseline even if the plan lists none."""
        visits = self.visits
        if not visits or visits[0].month > 0:
            visits = [_UNLISTED_BASELINE, *visits]
        return {visit.id: visit for visit in visits}

    @property
    def monitored(self) -> str | None:
        """The analysis that the stopping rule is for."""
        return (self.interim.analysis or next(iter(self.analyses), None)) if self.interim else None

    @property
    def committee_outcomes(self) -> list[str]:
        """Those that the closed session sees by coded arm."""
        analysis = self.analyses.get(self.monitored or "")
        return [
            *self.dmc.outcomes,
            *(name for name in ((analysis.outcome, analysis.offset) if analysis else ()) if name in self.outcomes),
        ]

    @property
    def baseline(self) -> str:
        return next(iter(self.schedule))

    @property
    def safety(self) -> str | None:
        return self.safety_population or ("safety" if "safety" in self.populations else None)

    def rules(self) -> list[str]:
        """Every rule that is true or false of a person."""
        owners = (owner for section in RULE_OWNERS for owner in getattr(self, section).values())
        return list(
            dict.fromkeys(rule for owner in (*owners, *filter(None, [self.long_term])) for rule in owner.rules())
        )

    def files(self) -> list[File]:
        costing = [self.costing.unit_costs, *self.costing.use] if self.costing else []
        by_age = self.long_term.tables().values() if self.long_term else ()
        return [
            *self.data.files(),
            *costing,
            *by_age,
            *(spec.tariff for spec in self.questionnaires.values() if spec.tariff),
        ]

    def each_table(self) -> Iterator[tuple[str, str, Table]]:
        """The id in the plan, the key in the results, and the table; once for each visit under its `at`."""
        for name, table in self.tables.items():
            yield from [] if table.at else [(name, name, table)]
            for at in table.at:
                yield name, f"{name}[{at}]", table.at_visit(at, in_sentence(self.schedule[at].label), self.variables)

    def date_columns(self) -> list[str]:
        """The columns that date a stepped wedge's roll-out."""
        if not self.sequences:
            return []
        owners: list[Analysis | Scenario] = [*self.analyses.values(), *self.scenarios.values()]
        added = [column for owner in owners for term in owner.terms.values() for column in (term.start, term.until)]
        return list(dict.fromkeys(filter(None, [self.sequences.start, self.sequences.transition_until, *added])))

    def cost_outcomes(self) -> set[str]:
        perspectives = self.economics.perspectives.values() if self.economics else ()
        return {perspective.sum_of for perspective in perspectives if perspective.sum_of}

    def other_people(self) -> set[str]:
        """Those besides the participant on whom something is measured."""
        resources: list[UseFile | Resource] = (
            [*self.costing.use, *self.costing.resources.values()] if self.costing else []
        )
        return {own.of for own in self.outcomes.values() if own.of} | {own.of for own in resources if own.of}

    def allocation_columns(self) -> list[str]:
        """The columns that hold an arm's code: as randomised, then as received."""
        randomised = [own.column for own in self.factors.values()] or [self.groups.column]
        return [*randomised, *(population.arm for population in self.populations.values() if population.arm)]

    def codes_in(self, column: str) -> dict[str, str] | None:
        """Of one of those columns, with their labels."""
        if self.arms and self.arms.sequences:
            return {code: code for code in self.arms.sequences}
        return next((own.levels for own in self.factors.values() if own.column == column), self.groups.levels)
