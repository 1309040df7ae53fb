"""Links the participant and visit tables, so that a column can be asked for by person or by person and visit."""

from collections.abc import Collection
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial

import pandas as pd

from analysis.data.cells import Cells, Parser
from analysis.data.instruments import unread_rows
from analysis.data.snapshot import Snapshot
from analysis.files.sheet import EVENT, Sheet, header_key, read_sheet
from analysis.plan.document import Path
from analysis.plan.files import EyesFile, File, ParticipantsFile, VisitsFile
from analysis.plan.schema import ONCE
from analysis.results.base import Notice
from analysis.support.codes import canonical, in_natural_order
from analysis.support.problems import InputError, Problem, nearest
from analysis.support.wording import listed


@dataclass(frozen=True)
class Linked:
    sheet: Sheet
    keys: pd.DataFrame  # the person, and the visit if it has one, of each usable row

    @cached_property
    def index(self) -> pd.Index:
        """The rows by those keys."""
        return self.keys.set_index([key for key in ("person", "visit") if key in self.keys]).index


class Sources:
    def __init__(self, snapshot: Snapshot, blind: Collection[str] = ()) -> None:
        """`blind` has the headers of the columns that a blinded view shows, as their keys."""
        self._blind = blind
        self.plan, self.document = snapshot.plan_file.plan, snapshot.plan_file.document
        self.cells = Cells(self.plan.data.missing)
        self.problems = self.cells.problems
        self._sheets = self._read_all(snapshot)
        data = self.plan.data
        tables: list[ParticipantsFile | VisitsFile] = [*data.participants, *data.visits]
        listing = tables[:1] if data.participants else tables
        ids = {person for table in listing for person in self._ids(table, table.id).dropna()}
        self.people = pd.Index(in_natural_order(ids), dtype=object, name="person")
        if tables and self.people.empty and not self.problems:
            self.problems.append(Problem(tables[0].file, "the file lists nobody", "Export it with its rows."))
        if tables and self.people.empty:
            raise InputError(self.problems)
        self.participants = [self._link(table) for table in data.participants]
        self.visits = [self._link(table) for table in data.visits]
        self.scores: dict[str, pd.DataFrame] = {}  # by visit, under the column names that they take
        self.tariffs: dict[str, pd.DataFrame] = {}  # estimated from choice experiments
        self.same_for_both_eyes: dict[str, dict[str, pd.DataFrame]] = {}  # questionnaires' scores, to score them once
        self.unscored: set[str] = set()  # questionnaires whose problems are reported already

    def for_eye(self, *, index: bool) -> "Sources":
        """These sources with the rows of each person's index eye, or of the other one, as if they were the person's."""
        chosen = copy(self)
        chosen.scores, chosen.participants, chosen.visits = {}, list(self.participants), list(self.visits)
        eye = self.by_person(self.plan.index_eye or "", self.cells.open_codes, ("index_eye",))
        tables = [self._link(spec) for spec in self.plan.data.eyes]
        eyes = sorted({code for table in tables for code in table.keys["eye"]})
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
            own = table.keys[(table.keys["eye"] == table.keys["person"].map(eye)) == index]
            own = own[~own["person"].isin(unknown)]
            (chosen.visits if "visit" in own else chosen.participants).append(Linked(table.sheet, own))
        return chosen

    def _read_all(self, snapshot: Snapshot) -> dict[int, Sheet]:
        sheets = {}
        for spec in self.plan.files():
            try:
                sheets[id(spec)] = read_sheet(
                    snapshot.contents[spec.file], spec, snapshot.contents.get(spec.catalog or "")
                )
            except InputError as error:
                self.problems += error.problems
        if self.problems:
            raise InputError(self.problems)
        return sheets

    @property
    def sheets(self) -> list[Sheet]:
        return list(self._sheets.values())

    def sheet(self, spec: File) -> Sheet:
        return self._sheets[id(spec)]

    def _ids(self, spec: File, column: str | None) -> pd.Series:
        sheet = self.sheet(spec)
        if column is None:
            return self._numbered(sheet)
        ids = self.cells.raw(sheet, column)
        if ids is None:
            return pd.Series(None, index=sheet.cells.index, dtype=object)
        self.cells.report(sheet, column, ids.index[ids == ""], "the id is empty", "Fill it in or remove the row.")
        return ids.mask(ids == "")

    def _numbered(self, sheet: Sheet) -> pd.Series:
        """Numbers rows by their content, a blinded view's first, so that neither an arm nor row order moves anyone."""
        keys = {position: header_key(sheet.headers[position]) for position in sheet.cells.columns}
        order = sheet.cells.sort_values(sorted(keys, key=lambda at: (keys[at] not in self._blind, keys[at]))).index
        return pd.Series([str(number + 1) for number in range(len(order))], index=order, dtype=object).sort_index()

    def persons(self, spec: File, column: str | None) -> pd.Series:
        """Each row's person; missing, and reported, for somebody who is not in the trial."""
        ids = self._ids(spec, column)
        unknown = ids.notna() & ~ids.isin(self.people)
        if column and unknown.any():
            first = (self.plan.data.participants or self.plan.data.visits)[0].file
            remedy = f"Correct the id, or add the person to {first}."
            self.cells.report(self.sheet(spec), column, ids.index[unknown], "this person is not in the trial", remedy)
        return ids.mask(unknown)

    def _link(self, spec: ParticipantsFile | VisitsFile | EyesFile) -> Linked:
        sheet = self.sheet(spec)
        keys = pd.DataFrame({"person": self.persons(spec, spec.id)})
        if isinstance(spec, EyesFile):
            keys["eye"] = self.required(sheet, spec.eye, self.cells.open_codes).map(canonical, na_action="ignore")
        if not isinstance(spec, ParticipantsFile) and spec.visit:
            keys["visit"] = self.visits_in(sheet, spec.visit, [visit.id for visit in self.plan.visits])
        keys = keys.dropna()
        # Several of REDCap's events may make up one visit; values that clash are still reported.
        event = sheet.first_of(EVENT)
        repeated = keys.assign(event=sheet.text(event).loc[keys.index] if event else "").duplicated()
        if repeated.any():
            firsts = keys.index.to_series().groupby([keys[key] for key in keys]).transform("min")
            for row in keys.index[repeated]:
                cause = f"a duplicate: row {firsts[row]} already has this {listed(keys.columns)}"
                self.cells.report(sheet, spec.id or "", pd.Index([row]), cause, "Keep one of the two rows.")
        return Linked(sheet, keys[~repeated])

    def visits_in(self, sheet: Sheet, column: str, among: list[str]) -> pd.Series:
        visits = [visit for at, visit in self.plan.schedule.items() if at in among]
        levels, also = {own.id: own.label for own in visits}, {code: own.id for own in visits for code in own.codes}
        return self.required(sheet, column, partial(self.cells.codes, levels=levels, kind="visit", also=also))

    def value_labels(self, column: str) -> dict[str, str]:
        tables = (table.sheet for table in [*self.participants, *self.visits])
        return next((labels for sheet in tables if (labels := sheet.labels(column))), {})

    @property
    def notices(self) -> list[Notice]:
        notes = (f"{sheet.spec.file}: {note}" for sheet in self._sheets.values() for note in sheet.notes)
        unread = unread_rows(self._sheets.values(), self.plan.data.unread_instruments)
        return [*(Notice(code="file_reading", text=text) for text in dict.fromkeys(notes)), *unread]

    def required(self, sheet: Sheet, column: str, parse: Parser) -> pd.Series:
        before = len(self.problems)
        values = parse(sheet, column)
        if len(sheet.positions(column)) == 1:
            empty = values.index[values.isna()].difference([problem.row for problem in self.problems[before:]])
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

    def _gather(self, tables: list[Linked], column: str, parse: Parser, keys: list[str], path: Path) -> pd.Series:
        """The column's one value for each key, from whichever tables have it."""
        holders = [table for table in tables if column in table.sheet]
        if not holders and not column:  # a plan with no data has no allocation to read
            return pd.Series(dtype=object)
        if not holders:
            headers = [*self.scores, *(header for table in tables for header in table.sheet.headers)]
            files = " or ".join(table.sheet.spec.file for table in tables) or "a visits table"
            remedy = f"{nearest(column, headers)}Use a header from the file."
            self.problems.append(self.document.problem(path, f"there is no column {column!r} in {files}", remedy))
            return pd.DataFrame(columns=[*keys, "value"]).set_index(keys)["value"].astype(float)
        if len(holders) == 1 and (own := holders[0]).index.names == keys and own.index.is_unique:  # nothing can clash
            return parse(own.sheet, column).loc[own.keys.index].set_axis(own.index).rename("value").dropna()
        parts = [table.keys[keys].assign(value=parse(table.sheet, column).loc[table.keys.index]) for table in holders]
        found = pd.concat(parts, keys=range(len(parts))).dropna(subset="value").drop_duplicates()
        clashes = found.duplicated(keys)
        for holder, row in found.index[clashes]:
            cause = "this differs from another row of the same " + " and ".join(keys)
            remedy = "Make them agree." if "visit" in keys else "Make them agree, or declare the column as an outcome."
            self.cells.report(holders[holder].sheet, column, pd.Index([row]), cause, remedy)
        return found[~clashes].set_index(keys)["value"]

    def by_person(self, column: str, parse: Parser, path: Path, *, everywhere: bool = False) -> pd.Series:
        """From the participant tables if they have it; with `everywhere`, the visit tables must agree too."""
        if (score := self._score(column)) is not None:  # of a score by visit, the baseline's
            return score.get(ONCE, score.reindex(columns=[self.plan.baseline]).iloc[:, 0])
        own = self.in_participants(column) and not everywhere
        tables = self.participants if own else [*self.participants, *self.visits]
        return self._gather(tables, column, parse, ["person"], path).reindex(self.people)

    def by_visit(self, column: str, parse: Parser, path: Path) -> pd.DataFrame:
        if (score := self._score(column)) is not None:
            return score.reindex(columns=list(self.plan.schedule))
        values = self._gather(self.visits, column, parse, ["person", "visit"], path)
        wide = values.unstack("visit").reindex(index=self.people, columns=list(self.plan.schedule))
        return wide.astype(values.dtype).rename_axis(columns=None)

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
        if table is None or len(table.sheet.positions(column)) > 1:
            return
        persons, file = table.keys["person"], table.sheet.spec.file
        persons = persons[table.keys["visit"] == visit] if visit and "visit" in table.keys else persons
        reported = [problem.row for problem in self.problems if (problem.file, problem.column) == (file, column)]
        people = people.difference(persons[persons.index.isin(reported)])
        self.cells.report(table.sheet, column, persons[persons.isin(people)].drop_duplicates().index, cause, remedy)
        if absent := len(people.difference(persons)):
            cause = f"{absent} of the trial's people have no row, so {cause}"
            self.problems.append(Problem(file, cause, remedy, column=column))
