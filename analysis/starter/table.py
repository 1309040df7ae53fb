"""A file, or some of its rows, as one entry under the plan's `data`."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from analysis.files.headers import header_key
from analysis.files.sheet import Sheet
from analysis.starter.column import Column, is_constant, keys_of
from analysis.support.codes import NUMBER
from analysis.support.expressions import in_rule


@dataclass(frozen=True, eq=False)
class Table:
    sheet: Sheet
    id: tuple[str, ...] = ()
    visit: str | None = None
    rules: tuple[str, ...] = ()
    renamed: Mapping[str, str] = field(default_factory=dict)
    hidden: frozenset[str] = frozenset()  # columns that no measure may use
    varying: frozenset[str] = frozenset()  # columns that have other values in the file of another visit
    notes: tuple[str, ...] = ()
    matched_by: str | None = None  # the person, where each of their rows is a period, an eye or a side
    spells: "Table | None" = None  # the whole file, where this is each person's first spell up to an event

    @cached_property
    def _columns(self) -> dict[str, Column]:
        sheet = self.sheet
        names = (sheet.headers[position] for position in sheet.cells if position not in sheet.repeating)
        return {name: Column(sheet, name) for name in names if len(sheet.positions(name)) == 1}

    def __getitem__(self, name: str) -> Column:
        return self._columns[name]

    def find(self, name: str | None) -> Column | None:
        """By any of the names that a plan could use."""
        positions = self.sheet.positions(name) if name else []
        return self._columns.get(self.sheet.headers[positions[0]]) if positions else None

    @cached_property
    def columns(self) -> list[Column]:
        """Those that vary, other than the table's own keys."""
        keys = {*self.hidden, *self.id[-1:], self.visit, self.matched_by}
        return [own for name, own in self._columns.items() if name not in keys and own.distinct > 1]

    @cached_property
    def people(self) -> np.ndarray:
        """A number for each row's person."""
        return keys_of(*map(self.__getitem__, self.id)) if self.id else np.arange(len(self.sheet.cells))

    @cached_property
    def repeated(self) -> list[Column]:
        """The columns that vary within a person."""
        columns = self.columns if self.visit else []
        return [own for own in columns if own.name in self.varying or not is_constant(own, self.people)]

    @cached_property
    def fixed(self) -> list[Column]:
        return [own for own in self.columns if own not in self.repeated]

    def by_person(self, column: Column) -> np.ndarray:
        """Each person's key in a fixed column, or −1."""
        keys = np.full(int(self.people.max()) + 1, -1)
        np.maximum.at(keys, self.people, column.keys)
        return keys

    def changed(self, **changes: Any) -> "Table":
        """With the same rows, so that what was learnt of its columns is kept."""
        table = replace(self, **changes)
        table.__dict__["_columns"] = self._columns
        return table

    def where(self, rule: str, keep: np.ndarray, note: str = "") -> "Table":
        notes = (*self.notes, note) if note else self.notes
        return replace(self, sheet=self.sheet.only(np.asarray(keep)), rules=(*self.rules, rule), notes=notes)

    def rows_of(self, column: Column, code: str, note: str = "") -> "Table":
        return self.where(f"{in_rule(column.name)} == {as_literal(code)}", (column.codes == code).to_numpy(), note)

    def without(self, column: Column, codes: list[str], note: str) -> "Table":
        rule = f"{in_rule(column.name)} not in [{', '.join(map(as_literal, codes))}]"
        return self.where(rule, ~column.codes.isin(codes).to_numpy(), note)

    def renaming(self, names: Mapping[str, str]) -> "Table":
        headers = [names.get(header, header) for header in self.sheet.headers]
        return replace(self, sheet=replace(self.sheet, headers=headers), renamed={**self.renamed, **names})

    def keeping(self, *names: str) -> "Table":
        kept = set(map(header_key, names))
        return self.changed(hidden=frozenset(name for name in self._columns if header_key(name) not in kept))

    def entry(self) -> dict[str, Any]:
        spec = self.sheet.spec
        keys = {
            "file": spec.file,
            "sheet": spec.sheet,
            "dictionary": spec.dictionary,
            "instrument": spec.instrument,
            "id": self.id[0] if len(self.id) == 1 else list(self.id),
            "visit": self.visit,
            "where": " and ".join(self.rules),
            "rename": dict(self.renamed),
        }
        return {key: value for key, value in keys.items() if value}


def as_literal(code: str) -> str:
    return code if NUMBER.fullmatch(code) and not re.match(r"0\d", code) else json.dumps(code, ensure_ascii=False)
