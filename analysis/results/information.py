"""What it would be worth to know more. Mappings by willingness to pay are keyed by the amount, as text."""

from analysis.results.base import Notice, Result


class Partial(Result):
    """A parameter, or a group of them. Its values at the plan's thresholds are in `Economics.evppi`."""

    label: str
    members: list[str] = []  # a group's, by label
    curve: list[float] = []  # at each of the thresholds of `Economics.curves`


class Population(Result):
    incidence: float
    years: int
    discount: float
    people: float  # discounted
    evpi: dict[str, float]


class SampleValue(Result):
    """Of a further trial. Each list has a value for each of its sizes."""

    sizes: list[int]
    worth: float  # the size of a trial that holds as much as is now known
    informs: list[str] = []  # a model's parameters, by label
    evsi: dict[str, list[float]]  # for each person
    years: int = 0  # until it reports
    people: float | None = None  # discounted, of those treated after that
    population_evsi: dict[str, list[float]] = {}
    costs: list[float] = []
    net_benefit: dict[str, list[float]] = {}
    best_size: dict[str, int | None] = {}  # none where no size repays its cost


class Information(Result):
    partials: dict[str, Partial]
    population: Population | None = None
    sample: SampleValue | None = None
    warnings: list[Notice] = []
