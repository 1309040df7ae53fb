"""A crossover trial's outcomes by treatment and by person."""

from analysis.results.base import Number, Reported, Result
from analysis.results.descriptive import Row


class Crossed(Result):
    """One outcome."""

    by_treatment: Row  # of observations, not people
    periods: list[str]
    people: dict[str, list[list[Number]]] = {}  # by sequence, each person's value in each period; unblinded only


class Crossover(Reported):
    orders: dict[str, dict[str, str]]  # by sequence, the treatment in each period where it is known
    outcomes: dict[str, Crossed]
