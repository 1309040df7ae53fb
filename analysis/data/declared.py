"""What the plan says of single columns: their missing codes, what their text stands for, and their range."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from analysis.data.missing_codes import is_no_time
from analysis.files.headers import header_key
from analysis.plan.base import Range
from analysis.plan.measures import Outcome, Variable
from analysis.plan.schema import Plan
from analysis.support.expressions import parse


@dataclass
class Column:
    missing: list[str] = field(default_factory=list)
    read_as: dict[str, float] = field(default_factory=dict)
    limits: Range | None = None
    of_status: list[str] = field(default_factory=list)  # in a time: the missing codes that only its status takes


@dataclass
class Declared:
    """By column, so that a formula which names a column reads it as its measure does."""

    everywhere: list[str] = field(default_factory=list)
    _columns: dict[str, Column] = field(default_factory=dict)

    def of(self, column: str) -> Column:
        return self._columns.setdefault(header_key(column), Column())

    def add_missing(self, columns: Iterable[str], codes: list[str]) -> None:
        for column in columns:
            self.of(column).missing += codes


def _time_columns(measure: Variable | Outcome) -> list[str]:
    return measure.time.columns if isinstance(measure, Outcome) and measure.time else []


def columns_of(plan: Plan, name: str, measure: Variable | Outcome) -> list[str]:
    """Those that a measure is read from. A formula's are the ones that it names and the plan does not describe."""
    named = parse(measure.derive, "code").names if measure.derive else set()
    own = sorted(named - ({*plan.variables, *plan.outcomes} - {name}))
    scored = (*plan.questionnaires, "diary")
    found = [*measure.source_columns(name), *own, *_time_columns(measure)]
    return [column for column in found if column.partition(".")[0] not in scored]


def declared_in(plan: Plan) -> Declared:
    declared = Declared(plan.data.missing)
    measures: list[tuple[str, Variable | Outcome]] = [*plan.variables.items(), *plan.outcomes.items()]
    for name, measure in measures:
        for column in columns_of(plan, name, measure):
            kept = [code for code in measure.missing if column in _time_columns(measure) and not is_no_time(code)]
            declared.add_missing([column], [code for code in measure.missing if code not in kept])
            declared.of(column).of_status += kept
            declared.of(column).read_as |= measure.read_as
        for column in measure.source_columns(name) if measure.type != "proportion" else ():
            declared.of(column).limits = measure.range or declared.of(column).limits
    return declared
