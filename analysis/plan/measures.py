"""What was measured: a person's variables, and outcomes by visit."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.plan.base import MONTHS_IN, Categorised, Formula, Labelled, Name, Names, Range, Rule
from analysis.plan.times import EventTime, StatedTimes
from analysis.plan.wedge import Rate
from analysis.support.codes import NUMBER

Time = Annotated[float, Field(ge=0)]


class Visit(Labelled):
    id: Name
    """The visit's code in the data."""
    codes: Names = []
    """Its other names in the data, such as REDCap's `baseline_arm_1`."""
    days: Time | None = None
    """Days since randomisation."""
    weeks: Time | None = None
    """Weeks since randomisation."""
    months: Time | None = None
    """Months since randomisation."""
    years: Time | None = None
    """Years since randomisation."""
    window_days: Time = 0
    """Days of grace after its time before the visit counts as due."""

    @model_validator(mode="after")
    def _one_unit(self) -> Self:
        self.require_one(*MONTHS_IN)
        return self

    @property
    def unit(self) -> str:
        return self.given(*MONTHS_IN)[0]

    @property
    def month(self) -> float:
        return float(getattr(self, self.unit)) * MONTHS_IN[self.unit]

    @property
    def closes(self) -> float:
        return self.month + self.window_days * MONTHS_IN["days"]


class Measure(Labelled, Categorised):
    type: str
    column: Name | None = None
    """The column's header; the id if left out."""
    derive: Formula | None = None
    """A formula that gives the value from other columns."""
    event: Names | None = None
    """For a binary measure, the code that counts as yes; 1, yes or true if left out."""
    missing: Names = []
    """Codes that mean a missing value in its columns, besides those of the file and of `data`."""
    read_as: dict[Name, float] = {}
    """The number that a text in its columns stands for, such as `{"<5": 2.5, ND: 0}`."""
    range: Range | None = None
    """The plausible range. Values outside it are kept, with a warning."""
    summary: Literal["mean", "median", "range"] = "mean"
    """Mean (SD), median (IQR) or median (range)."""
    unit: str | None = None
    """The unit, such as mmHg."""
    decimals: Annotated[int, Field(ge=0, le=8)] | None = None
    """Decimals to show; chosen from the spread of the values if left out."""

    @property
    def kind(self) -> str:
        """How its values are read and summarised."""
        return {"time_to_event": "binary", "proportion": "continuous"}.get(self.type, self.type)

    def check_keys(self, kind: str) -> None:
        if self.levels and kind not in ("categorical", "binary", "ordinal"):
            raise ValueError("only a categorical, ordinal or binary measure has `levels`")
        if self.marked_levels and kind != "categorical":
            raise ValueError("only a categorical measure can mark single levels; write `reveals_arm: true`")
        if self.event and (kind != "binary" or self.derive):
            raise ValueError("only a binary column has an `event`")
        if self.event and self.levels and set(self.event) - set(self.levels):
            raise ValueError("`event` must be among `levels`")
        if (
            self.read_as
            and kind in ("categorical", "binary", "ordinal")
            and not self.derive
            and self.type != "time_to_event"
        ):
            raise ValueError("only a number has `read_as`")
        if self.range and kind in ("categorical", "binary", "ordinal"):
            raise ValueError("only a number has a `range`")


class Variable(Measure):
    """One value for each person."""

    type: Literal["continuous", "count", "binary", "categorical"]
    """The kind of value."""
    in_baseline: bool = True
    """`false` keeps it out of the baseline table, as for something recorded after randomisation."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.allow_one("column", "derive")
        self.check_keys(self.type)
        return self

    def source_columns(self, name: str) -> list[str]:
        return [] if self.derive else [self.column or name]


class Outcome(Measure):
    """A value at each visit, or once."""

    type: Literal["continuous", "count", "binary", "ordinal", "proportion", "time_to_event"]
    """The kind of value. An `ordinal` one lists its `levels` from the lowest. For `time_to_event`,
    the column says whether the event happened."""
    out_of: Name | None = None
    """For `proportion`: the column of the denominator. The outcome's own column counts the events among them."""
    cost_of: Annotated[Names, Field(min_length=1)] | None = None
    """Categories of the unit costs whose undiscounted cost at each visit is the value. A count is rounded."""
    time: EventTime | None = None
    """For `time_to_event`: the time to the event or to censoring."""
    competing: Names = []
    """For `time_to_event`: the codes of the events that rule this one out, such as death from another cause."""
    recurrent: bool = False
    """For `time_to_event`: `true` if it can happen again. Its columns are then those of an `events` table."""
    at_times: StatedTimes | None = None
    """For `time_to_event`: the times at which each arm's curve is reported."""
    event_is_death: bool = False
    """`true` if its event is the participant's death, which then counts everywhere; `false` if it only seems so."""
    competing_is_death: bool = False
    """The same, for all its `competing` codes."""
    only_for: Rule | None = None
    """The rule for whom it applies to, such as those with a carer. Nothing is due from, or imputed for, others."""
    per: Rate | None = None
    """Summarise it as a rate. Analyses still take the count."""
    better: Literal["higher", "lower", "later", "sooner"] | None = None
    """Which way is better. For a time to an event write `later` or `sooner`; `higher` and `lower` mean its hazard."""
    of: Name | None = None
    """Whom it describes, if not the participant, such as `carer`. The participant's death then does not end it."""
    group: str | None = None
    """The title of the outcome table that it belongs in, such as Clinical outcomes."""
    columns: dict[Name, Name] | None = None
    """For wide data, the column for each visit id."""
    baseline: Name | None = None
    """The column of its baseline value, where that is not a visit at time 0."""
    visits: Names | None = None
    """The visits at which it is collected; those with any value if left out."""
    in_baseline: bool = True
    """`false` keeps its baseline value out of the baseline table."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.allow_one("column", "columns", "derive", "cost_of")
        if self.cost_of and (self.type not in ("continuous", "count") or self.given("baseline", "visits")):
            raise ValueError("`cost_of` is for a continuous outcome or a count, and gives its visits and its baseline")
        self.allow_one("columns", "visits")
        self.allow_one("derive", "baseline")
        if (self.type == "time_to_event") != bool(self.time):
            raise ValueError("`type: time_to_event` goes with a `time` such as `{months: followed}`")
        if (self.type == "proportion") != bool(self.out_of):
            raise ValueError("`type: proportion` and `out_of` go together")
        if self.out_of and self.given("columns", "derive", "baseline"):
            raise ValueError("a proportion is read from two columns, with a row for each visit or period")
        if self.time and self.given("columns", "visits", "baseline"):
            raise ValueError("a time to an event has no visits and no baseline")
        if self.event_is_death and (self.kind != "binary" or self.derive or self.of):
            raise ValueError("`event_is_death` is for the participant's own binary or time-to-event column")
        if self.better in ("later", "sooner") and not self.time:
            raise ValueError("`later` and `sooner` are for a time to an event; write `higher` or `lower`")
        self.check_keys(self.kind)
        return self

    @model_validator(mode="after")
    def _events_are_consistent(self) -> Self:
        if (self.competing or self.recurrent or self.at_times) and not self.time:
            raise ValueError("`competing`, `recurrent` and `at_times` are for a time to an event")
        if self.competing and (not self.event or set(self.competing) & set(self.event)):
            raise ValueError("`competing` needs `event` too, with other codes of the same column")
        if self.competing_is_death and (not self.competing or self.of):
            raise ValueError("`competing_is_death` is for the participant's own `competing` codes")
        if self.levels and set(self.competing) - set(self.levels):
            raise ValueError("`competing` must be among `levels`")
        if self.recurrent and (
            self.derive or self.competing or self.event_is_death or (self.time and self.time.to_date)
        ):
            raise ValueError("a recurrent event has no `derive`, `competing`, `event_is_death` or dates")
        if self.time and self.time.given("start", "followed") and not self.recurrent:
            raise ValueError("`start` and `followed` go with `recurrent: true`")
        return self

    @model_validator(mode="after")
    def _levels_have_an_order(self) -> Self:
        if self.type == "ordinal" and len(self.levels or ()) < 2:
            raise ValueError("an ordinal outcome lists its `levels`, from the lowest to the highest")
        if (listed := list(self.scores.values())) != sorted(listed):
            raise ValueError("levels that are numbers are listed from the smallest; `better` says which end is good")
        return self

    @property
    def scores(self) -> dict[str, float]:
        """An ordinal outcome's codes from the lowest, each with its number: itself, or else its place from 1."""
        codes = list(self.levels or ()) if self.type == "ordinal" else []
        if all(map(NUMBER.fullmatch, codes)):
            return {code: float(code) for code in codes}
        return {code: float(place) for place, code in enumerate(codes, start=1)}

    @property
    def records_deaths(self) -> bool:
        return self.event_is_death or self.competing_is_death

    @property
    def favours(self) -> Literal["higher", "lower"] | None:
        """Which way is better on the scale of its effect: a later event is a lower hazard."""
        if self.better == "later":
            return "lower"
        return "higher" if self.better == "sooner" else self.better

    @property
    def worse(self) -> int:
        """1 where a higher value is worse, and −1 where a lower one is."""
        return -1 if self.favours == "higher" else 1

    def rules(self) -> list[str]:
        return [self.only_for] if self.only_for else []

    def source_columns(self, name: str) -> list[str]:
        if self.derive or self.cost_of:
            return []
        columns = list(self.columns.values()) if self.columns else [self.column or name]
        return [*columns, *filter(None, [self.baseline, self.out_of])]
