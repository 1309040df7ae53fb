"""What a view shows of the plan itself."""

from datetime import date
from typing import Literal

from analysis.results.base import Notice, Result, View

# Among the kinds of thing that a view withholds, these are not counted one by one.
COSTS, TREATMENT, DEVIATIONS = "costs", "treatment", "deviations"
STOPPING_RULE = "stopping rule"


class Departure(Result):
    """From the published plan. Its texts are empty in a blinded view."""

    section: str
    change: str
    reason: str


class Outline(Result):
    id: str
    title: str
    description: str
    status: Literal["blinded", "unblinded"]
    simulated: bool
    view: View
    data_cut: date | None
    n: int
    design: Literal["parallel", "stepped_wedge", "crossover", "factorial"]
    clustered: bool
    arms: dict[str, str]
    reference: str | None
    conditions: dict[str, str]  # what analyses compare, the reference first
    visits: dict[str, str]
    primary: str | None
    populations: dict[str, str]
    scenarios: dict[str, str]
    meant_for: dict[str, list[str]]  # the populations of each scenario that is not for all
    clinical_selections: list[tuple[str, str]]  # the populations and scenarios that can differ in the primary effect
    economic_selections: list[tuple[str, str]]
    effects: dict[str, str]
    perspectives: dict[str, str]
    horizons: dict[str, str]
    adjustable: list[str]  # the assumptions that a reader can change
    subgroups: list[str]  # the analyses that have them
    sections: list[str]
    factors: dict[str, tuple[str, str]] = {}  # a factorial trial's effects: each level's label, and its control's
    percent_of_zero: bool = True
    withheld: dict[str, int]
    withheld_keys: list[list[str]] = []  # the paths in the results that are null for it
    published_plan: str = ""
    departures: list[Departure] = []
    readings: list[str] = []
    outcomes_follow_prices: bool = False  # so a scenario can change even what only describes them
    co_primary: list[str] = []
    primary_effects: list[str] = []  # of the economics: the first, and any that share the headline with it
    long_term_selections: list[tuple[str, str]] = []
    supplement_selections: list[tuple[str, str]] = []  # those in which a report repeats the secondary analyses
    group_name: str = "arm"  # or sequence; or stratum, within which a stepped wedge's people were put in order
    warnings: list[Notice]
