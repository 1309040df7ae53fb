"""What is missing, what was done about it, and how much it matters."""

from collections import Counter
from typing import Literal

from analysis.results.base import Count, Number, Reported, Result
from analysis.results.descriptive import Baseline, Summary
from analysis.support.wording import counted, in_sentence, listed


class Filled(Result):
    method: str
    description: str
    outcome: str
    values: int


class Imputation(Result):
    imputations: int
    steps: list[Filled]  # in order
    shifts: list[str]

    def in_words(self) -> str:
        counts: dict[str, Counter[str]] = {}
        for step in (own for own in self.steps if own.values):
            counts.setdefault(step.description, Counter())[step.outcome] += step.values

        def how_many(by_measure: Counter[str]) -> str:
            parts = listed(f"{n:,} of {in_sentence(label)}" for label, n in by_measure.items())
            return counted(by_measure.total(), "value") + f" ({parts})" * (len(by_measure) > 1)

        steps = "; ".join(f"{how_many(own)} by {how}" for how, own in counts.items())
        sets = f" ({self.imputations:,} imputations)" if self.imputations > 1 else ""
        return " ".join([f"Filled{sets}: {steps}.", *self.shifts])


class Pattern(Result):
    observed: list[bool]  # by visit
    people: int
    by_arm: dict[str, int]


class Completeness(Result):
    label: str
    visits: dict[str, str]
    observed: dict[str, dict[str, Count]]  # by visit, then arm: of those alive and due
    patterns: list[Pattern]


class Predictor(Result):
    label: str
    n: int
    difference: Number  # standardised, those without the outcome less those with it
    p: Number


class Missingness(Reported):
    outcomes: dict[str, Completeness]
    subject: str | None = None  # the primary outcome at its visit, which the rest describe
    lacking: dict[str, Count] = {}
    baseline: Baseline | None = None  # its groups are `observed` and `missing`
    predictors: dict[str, Predictor] = {}


class Imputed(Reported):
    """The primary outcome's observed and imputed values, by visit and then arm."""

    label: str
    decimals: int
    visits: dict[str, str]
    observed: dict[str, dict[str, Summary]]
    imputed: dict[str, dict[str, Summary]]
    imputation: Imputation | None


class TippingMap(Result):
    """Rows are the arm's deltas and columns the reference's. A conclusion is a clear effect's sign, or 0."""

    deltas: list[float]
    estimates: list[list[float]]
    conclusions: list[list[int]]
    at_random: int
    tips_at: float | None  # the least delta in this arm alone that changes the conclusion
    missing: int
    reference_missing: int


class Tipping(Reported):
    margin: Literal["non_inferiority", "equivalence"] | None = None  # what a conclusion of 1 then shows
    log_odds: bool = False
    maps: dict[str, TippingMap] = {}
    unavailable: str | None = None
