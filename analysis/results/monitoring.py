"""How the trial is going, for those who watch over it."""

from datetime import date

from analysis.results.base import Count, Number, Reported, Result


class Accrual(Result):
    randomised: dict[date, int]  # cumulative, at the end of each month and at the data cut
    target: dict[date, int]
    as_of: date
    of_target: Count | None  # against the number due by then


class Site(Result):
    label: str
    randomised: Count
    first: date | None
    latest: date | None


class FormReturn(Result):
    label: str
    visits: dict[str, Count]  # returned, of those alive and due


class Monitoring(Reported):
    accrual: Accrual | None
    sites: list[Site]
    forms: dict[str, FormReturn]


class SampleSizeCheck(Reported):
    """The plan's calculation done again, beside what has been observed over all arms."""

    difference: float | None
    sd: float | None
    risks: tuple[float, float] | None
    power: float
    alpha: float
    correlation: float
    design_effect: float
    attrition: float
    stated: int | None
    to_analyse: int
    to_randomise: int
    outcome: str | None = None
    with_outcome: int | None = None
    observed_sd: Number = None
    observed_risk: Count | None = None
    observed_correlation: Number = None
    observed_attrition: Count | None = None
    re_estimated_to_analyse: int | None = None  # in the pooled view
    re_estimated_to_randomise: int | None = None
    label: str = ""
    within_person: float | None = None
    others: list["SampleSizeCheck"] = []


class Finding(Result):
    place: str
    category: str
    people: int
    reason: str
    withheld: bool = False  # no blinded view shows it


class BlindingCheck(Reported):
    findings: list[Finding]
