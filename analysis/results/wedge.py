"""A stepped wedge's roll-out, and outcomes before, during and after it."""

from analysis.results.base import Number, Reported, Result


class Cell(Result):
    """One sequence in one period."""

    planned: bool | None  # under the intervention, by the schedule
    exposed: Number  # the mean of its people with data, as delivered
    in_transition: int
    with_data: int
    clusters: int | None
    cluster_size_variance: Number = None


class Place(Result):
    """One person, where people were put in a random order."""

    stratum: str
    position: int
    exposed: list[Number]  # by period; none where they have no data
    out_of_turn: bool  # they started before somebody who was drawn ahead of them


class Staged(Result):
    """The mean over people of each person's own mean in a stage."""

    n: int
    mean: Number
    sd: Number


class StagedOutcome(Result):
    label: str
    decimals: int
    sd_decimals: int
    stages: dict[str, Staged]
    people: dict[str, dict[str, Number]] = {}  # each person's means, for the primary outcome of a small trial


class Series(Result):
    sequence: str
    start: Number
    end_of_transition: Number
    months: list[float]
    observed: list[Number]
    fitted: list[Number]


class Wedge(Reported):
    months: dict[str, float]  # by period
    cells: dict[str, dict[str, Cell]]  # by sequence, then period
    order: list[Place] = []
    stages: dict[str, str]
    outcomes: dict[str, StagedOutcome]
    series_of: str | None = None  # the outcome's id
    series: dict[str, Series] = {}  # by person
