"""An analysis's question in the terms of ICH E9(R1)."""

from analysis.results.base import Result


class HandledEvent(Result):
    label: str
    strategy: str
    handling: str  # what was done, in words
    people: dict[str, int]  # who had it, by arm; empty for a principal stratum, whose members are not known


class StatedEstimand(Result):
    treatment: str
    population: str
    analysed_in: str  # the selected population
    events: list[HandledEvent]
