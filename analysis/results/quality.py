"""What is missing, out of range or inconsistent in the data, whatever the arm."""

from typing import Literal

from analysis.results.base import Reported, Result

Fault = Literal["inconsistent", "out_of_range", "missing"]


class Query(Result):
    person: str
    fault: Fault
    subject: str
    visit: str
    finding: str
    value: str = ""


class Finding(Result):
    fault: Fault
    subject: str
    finding: str
    values: int
    people: int


class Quality(Reported):
    findings: list[Finding]
