"""What the value of information is scaled to, and the further trial that could supply it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from analysis.plan.base import Labelled, LabelledById, Name, Names, OneOrMore, Positive, Section, Share

Money = Annotated[float, Field(ge=0, le=1e15)]


class Beneficiaries(Section):
    """The people whose treatment the decision settles."""

    incidence: Annotated[float, Field(gt=0, le=1e10)]
    """How many new people face the decision each year."""
    years: Annotated[int, Field(ge=1, le=150)]
    """For how many years the decision will stand."""
    discount: Share | None = None
    """The yearly discount rate; that of costs if left out."""


class ParameterGroup(Labelled):
    parameters: Annotated[Names, Field(min_length=1)]
    """Uncertain parameters of the long-term model that would be learned together."""


class FurtherTrial(Section):
    """A trial with the same design and follow-up as this one."""

    sizes: Annotated[list[Annotated[int, Field(ge=1, le=10_000_000)]], OneOrMore, Field(max_length=100)] = []
    """The numbers of people in all arms to consider; from an eighth to 16 times the present number if left out."""
    fixed_cost: Money = 0
    """What it would cost whatever its size."""
    cost_per_person: Money = 0
    """What each participant would add to its cost."""
    years: Annotated[int, Field(ge=0, le=150)] = 0
    """The years until its results are known. People treated before then gain nothing from it."""
    informs: Names = []
    """The long-term model's parameters that it would measure; those estimated from this trial if left out."""
    worth: Positive | None = None
    """The size of a trial that would leave those parameters as uncertain as they now are; this one's if left out."""


class ValueOfInformation(Section):
    population: Beneficiaries | None = None
    """Turns the value for one person into that for everybody affected."""
    groups: Annotated[dict[Name, ParameterGroup], LabelledById, Field(max_length=50)] = {}
    """Groups of parameters, each of which gets a partial value beside those of the single parameters."""
    further_trial: FurtherTrial = FurtherTrial()
    """The sizes and the cost of a further trial."""

    @model_validator(mode="after")
    def _trial_has_a_population(self) -> Self:
        trial = self.further_trial
        if not self.population and (trial.fixed_cost or trial.cost_per_person or trial.years):
            raise ValueError("a further trial's cost and `years` need the `population` that would gain from it")
        if self.population and trial.years >= self.population.years:
            raise ValueError("the further trial must report before the population's `years` are over")
        return self
