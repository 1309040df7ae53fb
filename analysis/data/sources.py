"""Links the participant and visit tables, so that a column can be asked for by person or by person and visit."""

from collections.abc import Collection
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial

import numpy as np
import pandas as pd

from analysis.data.cells import Cells, Parser
from analysis.data.declared import declared_in
from analysis.data.instruments import HARMS_UNREAD, unread_rows
from analysis.data.people import People
from analysis.data.redcap import EVENT, INSTANCE, INSTRUMENT
from analysis.data.shaping import listing_of, read_tables
from analysis.data.snapshot import Snapshot
from analysis.files.sheet import Sheet
from analysis.plan.document import Path
from analysis.plan.files import EyesFile, File, ParticipantsFile, VisitsFile
from analysis.plan.schema import ONCE
from analysis.results.base import Notice
from analysis.support import limits
from analysis.support.codes import canonical
from analysis.support.problems import Problem, nearest
from analysis.support.wording import listed


@dataclass(frozen=True)
class Linked:
    sheet: Sheet
    keys: pd.DataFrame  # the person, and the visit if it has one, of each usable row, as pandas categoricals

    @cached_property
    def rows(self) -> np.ndarray:
        """Their positions in the sheet."""
        return self.sheet.cells.index.get_indexer(self.keys.index)

    @cached_property
    def _person(self) -> np.ndarray:
        return self.keys["person"].cat.codes.to_numpy(dtype=np.intp)

    @cached_property
    def _person_and_visit(self) -> np.ndarray:
        return self._person * len(self.keys["visit"].cat.categories) + self.keys["visit"].cat.codes.to_numpy()

    def places(self, *, by_visit: bool) -> np.ndarray:
        """Each row's position among the people, or among each person's visits in turn."""
        return self._person_and_visit if by_visit else self._person

    @cached_property
    def has_one_row_a_key(self) -> bool:
        """REDCap may have several."""
        return bool(np.bincount(self.places(by_visit="visit" in self.keys), minlength=1).max() <= 1)


class Sources:
    def __init__(self, snapshot: Snapshot, blind: Collection[str] = (), hidden: Collection[str] = ()) -> None:
        """`blind` has the headers of the columns that a blinded view shows, and `hidden` those that tell an arm."""
        self.plan, self.document = snapshot.plan_file.plan, snapshot.plan_file.document
        self.cells = Cells(declared_in(self.plan))
        self.problems = self.cells.problems
        self._tables, data = read_tables(snapshot, self.cells, hidden), self.plan.data
        self._people = People([self.sheet(spec) for spec in listing_of(self.plan)], self.cells, blind)
        self.people = self._people.index
        self.participants = [self._link(table) for table in data.participants]
        self.visits = [self._link(table) for table in data.visits]
        self._eyes = [self._link(table) for table in data.eyes]
        self.scores: dict[str, pd.DataFrame] = {}  # by visit, under the column names that they take
        self.tariffs: dict[str, pd.DataFrame] = {}  # estimated from choice experiments
        self.same_for_both_eyes: dict[str, dict[str, pd.DataFrame]] = {}  # questionnaires' scores, to score them once
        self.unscored: set[str] = set()  # questionnaires whose problems are reported already

    def for_eye(self, *, index: bool) -> "Sources":
        """These sources with the rows of each person's index eye, or of the other one, as if they were the person's."""
        chosen = copy(self)
        chosen.scores, chosen.participants, chosen.visits = {}, list(self.participants), list(self.visits)
        eye = self.by_person(self.plan.index_eye or "", self.cells.open_codes, ("index_eye",))
        tables = self._eyes
        eyes = sorted({code for table in tables for code in table.keys["eye"].unique()})
        if len(eyes) > 2:
            remedy = "Use one code for each eye, the same in every table."
            self.problems.append(
                Problem(tables[0].sheet.spec.file, "there are over two codes for eyes", remedy, found=", ".join(eyes))
            )
        eye = eye.map(canonical, na_action="ignore")
        unknown = eye.index[eye.isna() | (~eye.isin(eyes) & (len(eyes) > 1))]
        remedy = "Give the index eye's code, as the eyes table has it."
        self.report_people(unknown, self.plan.index_eye or "", "this is not one of the eyes", remedy)
        for table in tables:
            person = table.places(by_visit=False)
            is_index = table.keys["eye"].to_numpy() == eye.to_numpy()[person]
            own = table.keys[(is_index == index) & ~self.people.isin(unknown)[person]]
            (chosen.visits if "visit" in own else chosen.participants).append(Linked(table.sheet, own))
        return chosen

    @property
    def sheets(self) -> list[Sheet]:
        return [table.sheet for table in self._tables.values()]

    def sheet(self, spec: File) -> Sheet:
        return self._tables[id(spec)].sheet

    def persons(self, spec: File) -> pd.Series:
        """Each row's person; missing, and reported, for somebody who is not in the trial."""
        return self._people.of_rows(self.sheet(spec)).astype(object)

    def _link(self, spec: ParticipantsFile | VisitsFile | EyesFile) -> Linked:
        sheet = self.sheet(spec)
        keys = pd.DataFrame({"person": self._people.of_rows(sheet)})
        if isinstance(spec, EyesFile):
            eye = self.required(sheet, spec.eye, self.cells.open_codes)
            keys["eye"] = eye.map({code: canonical(code) for code in eye.dropna().unique()}).astype(object)
        if not isinstance(spec, ParticipantsFile) and spec.visit:
            visit = self.visits_in(sheet, spec.visit, [visit.id for visit in self.plan.visits])
            keys["visit"] = pd.Categorical(visit, pd.Index(list(self.plan.schedule), dtype=object))
        keys = keys.dropna()
        return Linked(sheet, keys[~self._duplicates(sheet, keys)])

    def _duplicates(self, sheet: Sheet, keys: pd.DataFrame) -> pd.Series:
        """Several of REDCap's events and instruments may make up one visit; values that clash are still reported."""
        parts = filter(None, map(sheet.first_of, (EVENT, INSTRUMENT)))
        rows = keys.assign(**{f"redcap {column}": sheet.text(column).loc[keys.index] for column in parts})
        if (repeated := rows.duplicated()).any():
            firsts = rows.index.to_series().groupby([own for _, own in rows.items()], observed=True).transform("min")
            remedy = "Keep one of the two rows, or choose between them with `where` on the file."
            remedy += " REDCap numbers a form's repeats in its column of instances." * bool(sheet.first_of(INSTANCE))
            for row in rows.index[repeated][: limits.PROBLEMS]:
                cause = f"a duplicate: row {firsts[row]} already has this {listed(keys.columns)}"
                self.cells.report(sheet, sheet.spec.id_column or "", pd.Index([row]), cause, remedy)
        return repeated

    def visits_in(self, sheet: Sheet, column: str, among: list[str]) -> pd.Series:
        visits = [visit for at, visit in self.plan.schedule.items() if at in among]
        levels, also = {own.id: own.label for own in visits}, {code: own.id for own in visits for code in own.codes}
        return self.required(sheet, column, partial(self.cells.codes, levels=levels, kind="visit", also=also))

    def value_labels(self, column: str) -> dict[str, str]:
        tables = (table.sheet for table in [*self.participants, *self.visits])
        return next((labels for sheet in tables if (labels := sheet.labels(column))), {})

    @property
    def notices(self) -> list[Notice]:
        notes = (f"{sheet.spec.file}: {note}" for sheet in self.sheets for note in sheet.notes)
        unread = unread_rows(self.sheets, self.plan.data.unread_instruments)
        if any(self._tables[id(spec)].emptied for spec in self.plan.data.adverse_events):
            unread.append(Notice(code=HARMS_UNREAD, text="`where` leaves out every row of a table of adverse events."))
        return [*(Notice(code="file_reading", text=text) for text in dict.fromkeys(notes)), *unread]

    def required(self, sheet: Sheet, column: str, parse: Parser) -> pd.Series:
        values = parse(sheet, column)
        if values.hasnans and (text := self.cells.raw(sheet, column)) is not None:
            empty = values.index[values.isna() & text.isin(self.cells.missing_cells(sheet, column))]
            self.cells.report(sheet, column, empty, "a value is needed here", "Fill it in or remove the row.")
        return values

    def in_visits(self, column: str) -> bool:
        if (score := self._score(column)) is not None:
            return ONCE not in score
        return any(column in table.sheet for table in self.visits)

    def _score(self, column: str) -> pd.DataFrame | None:
        if column.partition(".")[0] in self.unscored:
            return pd.DataFrame(index=self.people, columns=list(self.plan.schedule), dtype=float)
        return self.scores.get(column)

    def in_eyes(self, column: str) -> bool:
        return any(column in self.sheet(spec) for spec in self.plan.data.eyes)

    def in_participants(self, column: str) -> bool:
        return column not in self.scores and any(column in table.sheet for table in self.participants)

    def varies(self, column: str) -> bool:
        """Whether a visit table's column differs between some person's rows."""
        tables = [table for table in self.visits if column in table.sheet]
        return column in self.scores or any(
            (self.cells.text(table.sheet, column).groupby(table.keys["person"]).nunique() > 1).any() for table in tables
        )

    def _gather(self, tables: list[Linked], column: str, parse: Parser, path: Path, *, by_visit: bool) -> np.ndarray:
        """The column's one value for each person, or each person's visits in turn, from whichever tables have it."""
        size = len(self.people) * (len(self.plan.schedule) if by_visit else 1)
        if not (holders := [table for table in tables if column in table.sheet]):
            if column:  # a plan with no data has no allocation to read
                headers = [*self.scores, *(header for table in tables for header in table.sheet.headers)]
                files = " or ".join(table.sheet.spec.file for table in tables) or "a visits table"
                remedy = f"{nearest(column, headers)}Use a header from the file."
                self.problems.append(self.document.problem(path, f"there is no column {column!r} in {files}", remedy))
            return np.full(size, np.nan, dtype=float if column else object)
        parts = [parse(table.sheet, column).to_numpy()[table.rows] for table in holders]
        found = np.full(size, np.nan, dtype=parts[0].dtype)
        if len(holders) == 1 and by_visit == ("visit" in holders[0].keys) and holders[0].has_one_row_a_key:
            found[holders[0].places(by_visit=by_visit)] = parts[0]
            return found if found.dtype != object else np.where(pd.isna(found), np.nan, found)
        taken = np.zeros(size, dtype=bool)
        for table, values in zip(holders, parts, strict=True):
            known = np.flatnonzero(~pd.isna(values))
            places, values = table.places(by_visit=by_visit)[known], values[known]
            new = np.flatnonzero(~taken[places])[::-1]  # backwards, so that the first of several rows is the one kept
            found[places[new]], taken[places] = values[new], True
            if (clashes := found[places] != values).any():
                rows = pd.DataFrame({"place": places, "value": values}, table.keys.index[known])[clashes]
                cause = "this differs from another row of the same person" + " and visit" * by_visit
                remedy = "Make them agree." if by_visit else "Make them agree, or declare the column as an outcome."
                self.cells.report(table.sheet, column, rows.drop_duplicates().index, cause, remedy)
        return found

    def by_person(self, column: str, parse: Parser, path: Path, *, everywhere: bool = False) -> pd.Series:
        """From the participant tables if they have it; with `everywhere`, the visit tables must agree too."""
        if (score := self._score(column)) is not None:  # of a score by visit, the baseline's
            return score.get(ONCE, score.reindex(columns=[self.plan.baseline]).iloc[:, 0])
        own = self.in_participants(column) and not everywhere
        tables = self.participants if own else [*self.participants, *self.visits]
        values = self._gather(tables, column, parse, path, by_visit=False)
        return pd.Series(values, self.people, dtype=values.dtype, name="value")

    def by_visit(self, column: str, parse: Parser, path: Path) -> pd.DataFrame:
        visits = list(self.plan.schedule)
        if (score := self._score(column)) is not None:
            return score.reindex(columns=visits)
        values = self._gather(self.visits, column, parse, path, by_visit=True)
        return pd.DataFrame(values.reshape(-1, len(visits)), self.people, visits, dtype=values.dtype, copy=False)

    def _day_numbers(self, column: str, path: Path) -> pd.Series:
        return self.by_person(column, self.cells.dates, path).map(date.toordinal, na_action="ignore").astype(float)

    def time_zero(self, path: Path) -> pd.Series:
        """Each person's, as the number of a day."""
        given = self.plan.time_zero or (self.plan.recruitment.date if self.plan.recruitment else "")
        with suppress(ValueError):
            return pd.Series(float(date.fromisoformat(given).toordinal()), index=self.people)
        days = self._day_numbers(given, ("time_zero",) if self.plan.time_zero else path)
        self.report_people(days.index[days.isna()], given, "the date to count from is missing", "Fill it in.")
        return days

    def days_since_zero(self, column: str, path: Path) -> pd.Series:
        return self._day_numbers(column, path) - self.time_zero(path)

    def report_people(self, people: pd.Index, column: str, cause: str, remedy: str, visit: str | None = None) -> None:
        """A problem with some people's value, placed at each one's first row, unless it is reported already."""
        table = next((table for table in [*self.participants, *self.visits] if column in table.sheet), None)
        if people.empty or table is None or len(table.sheet.positions(column)) > 1:
            return
        persons, file = table.keys["person"].astype(object), table.sheet.spec.file
        persons = persons[table.keys["visit"].astype(object) == visit] if visit and "visit" in table.keys else persons
        reported = [problem.row for problem in self.problems if (problem.file, problem.column) == (file, column)]
        people = people.difference(persons[persons.index.isin(reported)])
        self.cells.report(table.sheet, column, persons[persons.isin(people)].drop_duplicates().index, cause, remedy)
        if absent := len(people.difference(persons)):
            cause = f"{absent} of the trial's people have no row, so {cause}"
            self.problems.append(Problem(file, cause, remedy, column=column))
