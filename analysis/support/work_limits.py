"""Bounds on the work that a plan asks for. Each is on a product, since numbers that are fine alone multiply.

Those on cells keep a job within about 3 GB. Those on work keep it to minutes.
"""

from dataclasses import dataclass

from analysis.support.problems import NotEstimableError

LONGEST_YEARS = 1000  # far beyond a life, so that a code such as 9999 months is no concern of this limit
LISTED_LEVELS = 2000  # of a variable that gets a table's row for each
EVALUATED_LEVELS = 200  # of an economic subgroup, which gets a whole evaluation for each


@dataclass(frozen=True)
class Limit:
    what: str
    most: int

    def __str__(self) -> str:
        return f"{self.what} is over the limit of {self.most:,}"

    def require(self, amount: float, remedy: str) -> None:
        """For what is known only once the work is under way."""
        if amount > self.most:
            raise NotEstimableError(f"This is too much work: {self}. {remedy}")


MODEL_CELLS = Limit("observations × terms", 40_000_000)
MODEL_WORK = Limit("observations × terms²", 5_000_000_000)
UNSTRUCTURED_CELLS = Limit("patterns of missing visits × visits² × terms²", 100_000_000)

IMPUTED_CELLS = Limit("imputations × people × values for each", 100_000_000)
IMPUTED_WORK = Limit("imputations × observations × terms²", 50_000_000_000)

BOOTSTRAP_CELLS = Limit("people × terms² in a bootstrap", 100_000_000)
BOOTSTRAP_DRAWS = Limit("replicates × people", 5_000_000_000)
BOOTSTRAP_SOLVING = Limit("replicates × terms³", 50_000_000_000)
# Imputing each replicate, or fitting a generalised linear model to it, costs far more than least squares.
REFITTED_DRAWS = Limit("replicates × people, with imputation or a generalised cost model,", 250_000_000)
REFITTED_WORK = Limit("replicates × people × terms², with imputation or a generalised cost model,", 100_000_000_000)

MARKOV_STEPS = Limit("cycles × moves", 4_000_000)
MARKOV_WORK = Limit("runs × arms × cycles × moves", 2_000_000_000)
MARKOV_INPUTS = Limit("runs × input values", 50_000_000)

Demands = list[tuple[Limit, float]]


def of_a_model(observations: int, terms: int) -> Demands:
    """A model with more terms than observations still has a square matrix of them to solve."""
    return [(MODEL_CELLS, observations * terms), (MODEL_WORK, max(observations, terms) * terms**2)]


def of_imputation(imputations: int, people: int, values: int) -> Demands:
    """Each imputed person also takes about ten numbers of bookkeeping."""
    return [(IMPUTED_CELLS, imputations * people * (values + 10))]


def require(demands: Demands, remedy: str) -> None:
    for limit, amount in demands:
        limit.require(amount, remedy)


def first_excess(demands: Demands) -> tuple[Limit, float] | None:
    return next(((limit, amount) for limit, amount in demands if amount > limit.most), None)
