"""Families of tests that share one significance level."""

from pydantic import RootModel

from analysis.results.base import Number, Reported, Result


class Hypothesis(Result):
    analysis: str
    effect: str  # an arm's code, a factor's id or a contrast's
    outcome_label: str
    analysis_label: str
    label: str  # of what is compared
    of_margin: bool
    p: Number  # two-sided; none where there is no estimate
    adjusted_p: float
    rejected: bool
    tested: bool = True  # false once a fixed order has stopped
    favourable: bool | None = None  # the side that the estimate is on, where one is better
    simultaneous: tuple[float, float] | None = None  # Dunnett's limits, on the scale of the estimate


class TestedFamily(Reported):
    label: str
    procedure: str
    alpha: float
    hypotheses: list[Hypothesis]


class Families(RootModel[dict[str, TestedFamily]], frozen=True):
    pass
