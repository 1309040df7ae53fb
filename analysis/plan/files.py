"""The data exports that a plan names."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.plan.base import Categorised, Name, Names, OneOrMore, Rule, Section, Timed
from analysis.support.expressions import parse

Id = Annotated[Names, Field(min_length=1)]
Event = Literal["received", "not_received", "discontinued", "lost", "withdrew", "died"]
EVENTS: tuple[Event, ...] = ("received", "not_received", "discontinued", "lost", "withdrew", "died")


class Category(Categorised):
    """A column of codes in a table of records. A bare column name is short for `{column: name}`."""

    column: Name
    """The column's header."""


CategoryColumn = Annotated[Category, BeforeValidator(lambda v: {"column": v} if isinstance(v, str) else v)]


class File(Section):
    file: Name
    """The path, from the plan's folder, of a CSV, TSV, xlsx, xls, ods, dta, sav, sas7bdat or xpt file."""
    sheet: Name | None = None
    """The sheet of a workbook that has several."""
    instrument: Name | None = None
    """The repeating instrument whose rows to take from a REDCap export."""
    where: Rule | None = None
    """A rule for the rows to read, such as `PARAMCD == "ACTOT"`. Those left out are counted under Data quality."""
    rename: dict[Name, Name] = {}
    """New names for columns, by their headers. The rest of the plan uses the new ones."""
    missing: Names = []
    """Codes that mean a missing value in this file, besides those under `data`."""
    read_as: dict[Name, float] = {}
    """The number that a text stands for in this file's columns of numbers, such as `{"<5": 2.5, ND: 0}`."""
    dictionary: Name | None = None
    """REDCap's data dictionary, as CSV. It gives labels and forms, and lets a labelled export go by the raw names."""
    catalog: Name | None = None
    """The sas7bcat file with a SAS data set's value labels."""
    encoding: Name | None = None
    """The encoding, such as `cp1250`, if it is not UTF-8, UTF-16 or Windows-1252."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where a column leaves it in doubt."""
    dates: Literal["day_first", "month_first", "excel_serial", "days_since_1960"] | None = None
    """How to read 03/04/2021, or a date that is a number, where a column leaves it in doubt."""
    dates_swapped: bool | None = None
    """Where a spreadsheet converted only the dates that fit either order: whether it swapped their day and month."""
    percentages: Literal["as_shown", "as_fractions"] | None = None
    """Whether 80% is read as 80 or as 0.8."""

    @model_validator(mode="after")
    def _rule_is_of_one_row(self) -> Self:
        references = parse(self.where).references if self.where else None
        if references is not None and (not references or any(own.visit for own in references)):
            raise ValueError("a file's `where` names its own columns, with no visit after them")
        return self

    @property
    def suffix(self) -> str:
        return self.file.rpartition(".")[2].lower()

    @property
    def id_column(self) -> str | None:
        """What the column of ids is called, once the parts of an id of several are joined."""
        return " + ".join(getattr(self, "id", None) or ()) or None

    @property
    def is_of_people(self) -> bool:
        return "id" in type(self).model_fields

    def in_file(self, column: str) -> str:
        """A column's header, before any renaming."""
        return next((old for old, new in self.rename.items() if new == column), column)

    def paths(self) -> list[str]:
        return [path for path in (self.file, self.catalog, self.dictionary) if path]

    def categories(self) -> dict[str, Category]:
        return {key: value for key, value in self if isinstance(value, Category)}


class ParticipantsFile(File):
    """One row for each randomised person."""

    id: Id | None = None
    """The column that identifies a person, or a list of several. Without it, each row is one person."""


class PersonFile(File):
    id: Id
    """The column that identifies a person, or a list of several, such as `[site, number]`."""


class VisitsFile(PersonFile):
    """One row for each person at each visit; an absent row is a missing visit."""

    visit: Name
    """The column that holds the visit's id."""


class EyesFile(PersonFile):
    """One row for each eye, or for each eye at each visit."""

    eye: Name
    """The column that says which eye."""
    visit: Name | None = None
    """The column that holds the visit's id."""


class EventsFile(PersonFile):
    """A row for each event that can recur, or for each spell of follow-up that ends with or without one."""


class ScreeningFile(File):
    """One row for each person assessed, or for each person excluded."""

    reason: CategoryColumn
    """Why the person was excluded; empty for those who were randomised."""


class DispositionFile(PersonFile, Timed):
    """One row for each thing that happened to a person."""

    event: Name
    """The column that says what happened: received, not_received, discontinued, lost, withdrew or died."""
    codes: dict[Name, Event] | None = None
    """What the file's own codes mean, if it uses other words."""
    reason: CategoryColumn | None = None
    """Why it happened."""
    treatment_reveals_arm: bool | None = None
    """`false` lets blinded views show who received or stopped treatment, as `release: treatment` does; `true` never."""


class DeviationsFile(PersonFile):
    """One row for each protocol deviation."""

    category: CategoryColumn
    """The kind of deviation."""
    major: Name | None = None
    """A yes/no column: whether it is a major deviation."""


class AdverseEventsFile(PersonFile, Timed):
    """One row for each adverse event; the time is that of its onset."""

    serious: Name | None = None
    """A yes/no column: whether the event was serious."""
    all_serious: bool = False
    """`true` for a table of serious events alone."""
    criterion: CategoryColumn | None = None
    """What made it serious, such as admission to hospital. An event with one is serious, whatever `serious` says."""
    no_criterion: Names = []
    """The codes of `criterion` that mean none, besides those labelled None, No, Not serious or Not applicable."""
    outcome: CategoryColumn | None = None
    """How it ended, such as recovered or fatal."""
    fatal: dict[Literal["criterion", "severity", "outcome", "term"], Names] = {}
    """The codes that mean death, such as `{severity: 5}`. In a column that is not named, the labels' words decide."""
    category: CategoryColumn | None = None
    """The body system or other class."""
    term: CategoryColumn | None = None
    """The coded term."""
    severity: CategoryColumn | None = None
    """The grade."""
    relatedness: CategoryColumn | None = None
    """How likely the treatment was the cause."""
    period: CategoryColumn | None = None
    """The follow-up period, where the file has no time of onset."""
    periods: Names | None = None
    """The visits that end the follow-up periods; all visits if left out."""
    description: Name | None = None
    """Free text for the line listing. It never reaches a blinded view."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.period and self.clock:
            raise ValueError("give either `period` or a time of onset")
        if self.no_criterion and not self.criterion:
            raise ValueError("`no_criterion` lists codes of `criterion`, which is not given")
        if self.fatal.keys() - self.categories().keys():
            raise ValueError("`fatal` lists the codes of a column that is not given")
        if self.periods and not self.clock:
            raise ValueError("`periods` needs the time of onset: name its column under days, weeks or months")
        return self


class DiaryFile(PersonFile):
    """A row for each day, or for each day and type. Its sums over each period are the columns `diary.<name>`."""

    date: Name = "date"
    """The column of dates."""
    counts: Names
    """The columns of counts, or with `type` its codes. `diary.days` counts the days that were recorded."""
    type: Name | None = None
    """The column of the event's type, where each has its own row. A day with any row is recorded."""
    count: Name = "count"
    """With `type`: the column of counts."""
    free_days: dict[Name, Names] = {}
    """Further sums: the recorded days on which these counts were all 0."""

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        if "days" in (*self.counts, *self.free_days) or self.free_days.keys() & self.counts:
            raise ValueError("`days`, the counts and the `free_days` need different names")
        if {name for names in self.free_days.values() for name in names} - set(self.counts):
            raise ValueError("`free_days` lists something that is not among `counts`")
        return self


class Data(Section):
    participants: Annotated[list[ParticipantsFile], OneOrMore] = []
    """One table or several. The first lists everyone randomised."""
    visits: Annotated[list[VisitsFile], OneOrMore] = []
    """One long table or several."""
    eyes: Annotated[list[EyesFile], OneOrMore] = []
    """One table or several of what is measured on each eye."""
    events: Annotated[list[EventsFile], OneOrMore] = []
    """One table or several for the outcomes that are `recurrent`."""
    screening: ScreeningFile | None = None
    """The screening log."""
    disposition: DispositionFile | None = None
    """Treatment received or stopped, losses, withdrawals and deaths."""
    deviations: DeviationsFile | None = None
    """Protocol deviations."""
    adverse_events: Annotated[list[AdverseEventsFile], OneOrMore] = []
    """Adverse events, in one table or several."""
    diary: DiaryFile | None = None
    """A daily diary."""
    missing: Names = []
    """Codes that mean a missing value, such as -99, besides an empty cell, `NA`, `NaN` and `.`."""
    unread_instruments: Names = []
    """REDCap's repeating instruments that the plan has no use for. Any other that no table reads is warned of."""

    @model_validator(mode="after")
    def _people_can_be_linked(self) -> Self:
        if not self.participants and not self.visits:
            raise ValueError("name a `participants` table, a `visits` table or both")
        linked = len(self.participants) > 1 or any(isinstance(file, PersonFile) for file in self.files())
        if linked and not all(table.id for table in self.participants):
            raise ValueError("a participants table needs an `id` column when other tables refer to its people")
        return self

    def records(self) -> dict[str, list[File]]:
        """The optional tables that the plan has, by key."""
        single = {key: [value] for key, value in self if isinstance(value, File) and key != "diary"}
        return single | ({"adverse_events": list(self.adverse_events)} if self.adverse_events else {})

    def files(self) -> list[File]:
        records = (table for tables in self.records().values() for table in tables)
        return [*self.participants, *self.visits, *self.eyes, *self.events, *records, *filter(None, [self.diary])]
