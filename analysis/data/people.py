"""Who is in the trial, and which of them each row of a table is about."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from analysis.data.cells import Cells, is_error
from analysis.data.ids import ROUNDED, ids_in, likeness, near_misses
from analysis.files.cell import encoded
from analysis.files.headers import header_key
from analysis.files.sheet import Sheet
from analysis.support.codes import in_natural_order
from analysis.support.problems import Caution, InputError, Problem

_SUMMARIES = frozenset({"total", "totals", "total:", "grand total", "subtotal", "average", "median"})
_NEARLY = "only in letter case, spaces or leading zeros"


class People:
    def __init__(self, listing: list[Sheet], cells: Cells, blind: Collection[str]) -> None:
        """`listing` are the tables that say who was randomised, and `blind` the headers that a blinded view shows."""
        self._cells, self._blind, self._file = cells, blind, next((own.spec.file for own in listing), "")
        self._sound: set[str] = set()  # the ids that have been looked at, since most tables have the same ones
        ids = {person for own in listing for person in self._ids(own).cat.categories} - {""}
        self.index = pd.Index(in_natural_order(ids), dtype=object, name="person")
        if listing and not ids:
            raise InputError(
                cells.problems or [Problem(self._file, "the file lists nobody", "Export it with its rows.")]
            )
        if alike := near_misses(self.index):
            cause = f"some ids differ {_NEARLY}, and are taken for different people"
            column, remedy = listing[0].spec.id_column, "If they are one person's, write them alike."
            problem = Problem(self._file, cause, remedy, column=column, found=", ".join(alike[0]))
            cells.cautions.append(Caution("ids_alike", problem))

    def _ids(self, sheet: Sheet) -> pd.Series:
        cells, column = self._cells, sheet.spec.id_column
        if column is None:
            return self._numbered(sheet)
        if cells.raw(sheet, column) is None:
            return pd.Series(encoded([""] * len(sheet.cells)), sheet.cells.index)
        ids = ids_in(sheet, column)
        cells.report(sheet, column, ids.index[ids == ""], "the id is empty", "Fill it in or remove the row.")
        new = set(ids.cat.categories.tolist()) - self._sound
        if not any(is_error(own) or ROUNDED.fullmatch(own) or own.casefold() in _SUMMARIES for own in new):
            self._sound |= new
            return ids
        cells.refuse_errors(sheet, column)
        rounded = ids.index[ids.isin(list(filter(ROUNDED.fullmatch, new)))]
        remedy = "Export the ids as text, so that they keep every digit."
        cells.report(sheet, column, rounded, "a spreadsheet has rounded this id", remedy)
        summaries = [own for own in new if own.casefold() in _SUMMARIES]
        remedy = "Remove it, or leave it out with `where` on the file."
        cells.report(sheet, column, ids.index[ids.isin(summaries)], "this row is a summary, not a person", remedy)
        return ids

    def _numbered(self, sheet: Sheet) -> pd.Series:
        """Numbers rows by their content, a blinded view's first, so that neither an arm nor row order moves anyone."""
        shown = {at for at in sheet.cells if any(header_key(name) in self._blind for name in sheet.names_of(at))}
        keys = sorted(sheet.cells, key=lambda at: (at not in shown, header_key(sheet.headers[at])))
        order = sheet.cells.astype(object).sort_values(keys).index
        return pd.Series(encoded(str(number + 1) for number in range(len(order))), order).sort_index()

    def of_rows(self, sheet: Sheet) -> pd.Series:
        """As a pandas categorical. It is missing for somebody who is not in the trial, and that is reported."""
        ids = self._ids(sheet)
        places = self.index.get_indexer(ids.cat.categories)
        unknown = set(ids.cat.categories[places < 0]) - {""}
        if unknown and (column := sheet.spec.id_column):
            self._report_unknown(sheet, column, ids, unknown)
        found = pd.Categorical.from_codes(np.asarray(places)[ids.cat.codes.to_numpy()], self.index, validate=False)
        return pd.Series(found, ids.index)

    def _report_unknown(self, sheet: Sheet, column: str, ids: pd.Series, unknown: set[str]) -> None:
        known = set(map(likeness, self.index))
        nearly = {person for person in unknown if likeness(person) in known}
        for own, cause, remedy in (
            (nearly, f"this id differs {_NEARLY} from one in {self._file}", "Write it alike in both."),
            (
                unknown - nearly,
                "this person is not in the trial",
                f"Correct the id, or add the person to {self._file}.",
            ),
        ):
            self._cells.report(sheet, column, ids.index[ids.isin(own)], cause, remedy)
