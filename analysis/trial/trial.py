"""A trial's checked data, as every later step sees it."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

import pandas as pd

from analysis.plan.schema import ONCE, Plan
from analysis.plan.wedge import CONDITIONS
from analysis.results.base import Notice, View
from analysis.results.interim import Taken
from analysis.support.problems import Caution


@dataclass(frozen=True)
class Records:
    """A table of events. Each categorical column's labels are in `levels`, in the order to show them."""

    rows: pd.DataFrame
    levels: dict[str, dict[str, str]]

    def of(self, people: pd.Index) -> "Records":
        return replace(self, rows=self.rows[self.rows["person"].isin(people)]) if "person" in self.rows else self


def at_visits(frame: pd.DataFrame, visits: list[str]) -> pd.DataFrame:
    """A column for each visit; what is measured once holds at them all."""
    return (
        frame[[ONCE] * len(visits)].set_axis(visits, axis="columns") if ONCE in frame else frame.reindex(columns=visits)
    )


JOINED_PREFERENCE = "Joined the preference cohort"  # as a reason for not being randomised
TARIFF = "tariff:"  # starts the name of an estimated tariff's table

DEATH_OF = "death:"  # starts the name of the fact that holds another person's time of death
DIED_IN = "died in:"  # and of the fact that holds what one source says of who died
DEATH_IN_DOUBT = "death in doubt"  # the fact that a record may mean a death, which is not counted
VITAL_STATUS_UNKNOWN = "vital status unknown"  # the fact that the only source of deaths is empty for somebody
PSEUDONYM = "pseudonym"  # the fact that names a person in the coded view alone
DEATHS_UNREAD = "deaths_unread"  # the code of the warning that a measure may hold further deaths
USE = ("amount", "")  # what a caution touches if it bears on any resource use
DEATH = ("death", "")  # and a caution about a time of death touches every result
Found = TypeVar("Found")
RecordKind = Literal["screening", "disposition", "deviations", "adverse_events"]


@dataclass(frozen=True)
class Trial:
    """Every frame is indexed by person, in an order that does not depend on the files' row order."""

    plan: Plan
    arm: pd.Series
    arms: dict[str, str]  # code to label
    reference: str | None  # the arm that effects are measured against; none when pooled
    variables: pd.DataFrame  # numbers and yes/no as floats, categories as text codes
    levels: dict[str, dict[str, str]]
    outcomes: dict[str, pd.DataFrame]  # a column for each visit
    returned: dict[str, pd.DataFrame]  # which values were observed, whatever a scenario fills or a view removes
    times: pd.DataFrame  # months to the event or to censoring, for outcomes that have them
    facts: pd.DataFrame  # month of death, cluster and the like, where the plan has them
    columns: pd.DataFrame  # other columns that the plan uses, by header
    visit_columns: dict[str, pd.DataFrame]
    rules: pd.DataFrame  # each rule's truth, by its text
    filters: dict[str, pd.DataFrame]  # the same by visit, for the rules that pick observations
    amounts: dict[str, pd.DataFrame]  # and for the formulas of resource use
    records: dict[RecordKind, Records]
    primary: str | None  # the primary analysis, unless the view withholds it
    shares: tuple[float, ...]  # the planned allocation ratio, the control first
    denominators: dict[str, pd.DataFrame] = field(default_factory=dict)  # of the outcomes that are proportions
    histories: dict[str, pd.DataFrame] = field(default_factory=dict)  # of events that compete or recur; see `spells`
    orders: dict[str, dict[str, str]] = field(
        default_factory=dict
    )  # in a crossover, each sequence's treatment by visit
    fellow: "Trial | None" = None  # the same trial as measured on each person's other eye
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # unit costs, tables by age and tariffs
    use: tuple[pd.DataFrame, ...] = ()  # the long tables of resource use, whole even in a population
    notices: tuple[Notice, ...] = ()  # from reading the files
    cautions: tuple[Caution, ...] = ()  # on how their cells were read
    from_diary: frozenset[str] = frozenset()  # in a stepped wedge, the outcomes that cover whole periods
    taken: Taken = field(default_factory=Taken)  # the stopping rule's looks at the cuts that have been released
    view: View = "unblinded"
    withheld: dict[str, int] = field(default_factory=dict)  # how many of each kind of thing the view removed
    withheld_keys: tuple[tuple[str, ...], ...] = ()  # the places in the results that it leaves empty

    @property
    def people(self) -> pd.Index:
        return self.arm.index

    @property
    def death(self) -> pd.Series:
        """Months from randomisation to death; missing for those alive."""
        return self.facts["death"] if "death" in self.facts else pd.Series(float("nan"), index=self.people)

    @property
    def by_preference(self) -> pd.Series:
        """Who chose their treatment and was not randomised."""
        return self.facts["preference"] == 1 if "preference" in self.facts else pd.Series(False, index=self.people)

    @property
    def only_randomised(self) -> "Trial":
        return self.restricted_to(self.people[~self.by_preference]) if "preference" in self.facts else self

    @property
    def died(self) -> pd.Series:
        return self.facts["died"] == 1 if "died" in self.facts else pd.Series(False, index=self.people)

    def applies(self, outcome: str) -> pd.Series:
        rule = self.plan.outcomes[outcome].only_for
        return self.rules[rule] == 1 if rule else pd.Series(True, index=self.people)

    @property
    def conditions(self) -> dict[str, str]:
        """What analyses compare, the reference first; nothing in the pooled view."""
        if self.plan.sequences:
            return dict(zip(CONDITIONS, self.plan.sequences.labels, strict=True))
        if self.orders and (treatments := self.plan.arms):
            return {treatments.control: treatments.levels[treatments.control]} | treatments.levels
        return {self.reference: self.arms[self.reference]} | self.arms if self.reference else {}

    @property
    def compared(self) -> dict[str, str]:
        """The groups of a comparison's own summaries: the arms, or the conditions that people pass through."""
        return self.conditions if self.plan.sequences or self.orders else self.arms

    @property
    def periods(self) -> list[str]:
        """A crossover's visits at which a treatment is given."""
        return [at for at in self.plan.schedule if any(at in own for own in self.orders.values())]

    @property
    def whole_sequences(self) -> list[str]:
        """Those whose treatment is known in every period."""
        return [code for code, order in self.orders.items() if len(order) == len(self.periods)]

    def treatments(self, visits: list[str]) -> pd.DataFrame:
        """In a crossover: person × visit."""
        by_visit = {at: self.arm.map({code: own.get(at) for code, own in self.orders.items()}) for at in visits}
        return pd.DataFrame(by_visit, self.people, visits, dtype=object)

    @property
    def primaries(self) -> list[str]:
        """The analyses that share the headline. A view may lack some."""
        return [name for name in (self.primary, *self.plan.co_primary) if name and name in self.plan.analyses]

    @property
    def co_primaries(self) -> list[str]:
        return [name for name in self.primaries if name != self.primary]

    def cautions_on(self, names: Iterable[str | None], *also: tuple[str, str]) -> list[Notice]:
        """Those that bear on these variables, outcomes, rules or columns, to stand beside a result."""
        kinds = ("variable", "outcome", "rule", "filter")
        keys = {
            *also,
            *(
                key
                for name in names
                if name
                for key in (*((kind, name) for kind in kinds), ("column", name.casefold()))
            ),
        }
        return [Notice(code=own.code, text=str(own.problem)) for own in self.cautions if own.touches & keys]

    def baseline_of(self, outcome: str) -> pd.Series | None:
        return self.outcomes[outcome].get(self.plan.baseline)

    def by_visit(self, name: str, visits: list[str]) -> pd.DataFrame:
        """An outcome at these visits, or a variable repeated at each."""
        if name in self.outcomes:
            return at_visits(self.outcomes[name], visits)
        return at_visits(self.variables[name].to_frame(ONCE), visits)

    def follow_up_of(self, outcome: str) -> list[str]:
        baseline = self.plan.baseline
        return [visit for visit in self.outcomes[outcome].columns.tolist() if visit != baseline]

    def visit_label(self, visit: str) -> str:
        return "During follow-up" if visit == ONCE else self.plan.schedule[visit].label

    def count_by_arm(self, people: pd.Index | None = None) -> dict[str, int]:
        counts = (self.arm if people is None else self.arm.loc[people]).value_counts()
        return {arm: int(counts.get(arm, 0)) for arm in self.arms}

    def once(self, what: Hashable, work_out: Callable[[], Found]) -> Found:
        """What follows from this trial alone is kept with it, and no copy has it. Not for a trial still being read."""
        kept = vars(self).setdefault("_kept", {})
        return kept[what] if what in kept else kept.setdefault(what, work_out())

    def restricted_to(self, people: pd.Index) -> "Trial":
        records = {kind: records.of(people) for kind, records in self.records.items()}
        return replace(self.mapped(lambda frame: frame.loc[people]), records=records)

    def mapped(self, change: Callable[[Any], Any]) -> "Trial":
        """The trial with one change made to everything that is indexed by person."""
        frames = {
            name: change(getattr(self, name)) for name in ("arm", "variables", "times", "facts", "columns", "rules")
        }
        for name in ("outcomes", "returned", "visit_columns", "filters", "amounts", "denominators", "histories"):
            frames[name] = {key: change(frame) for key, frame in getattr(self, name).items()}
        return replace(self, fellow=self.fellow and self.fellow.mapped(change), **frames)
