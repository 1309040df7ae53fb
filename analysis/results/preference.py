"""The randomised trial beside its preference cohort. None of these comparisons is randomised."""

from analysis.results.base import Reported, Result
from analysis.results.descriptive import Baseline
from analysis.results.effects import Comparison, Effect
from analysis.results.harms import Events


class Difference(Result):
    """Everyone randomised, less those who chose each arm."""

    label: str
    decimals: int
    proportion: bool
    by_arm: dict[str, Effect]


class Cohorts(Reported):
    groups: dict[str, str]  # each arm in each cohort: what `baseline` and `harms` are keyed by
    baseline: Baseline
    population: str  # the id of the preference cohort's
    cohorts: dict[str, str]  # everyone randomised, then those who chose each arm
    baseline_by_cohort: Baseline
    differences: list[Difference]
    harms: Events | None
    outcome: dict[str, Effect]  # by arm: randomised to it, less those who chose it
    pooled: Comparison | None
