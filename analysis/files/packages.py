"""The files of Stata, SPSS and SAS, through pyreadstat. User-defined and special missing values come out empty."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from analysis.files.cell import cleaned, column_of, text_of
from analysis.files.grid import Grid, check_size, refusal
from analysis.files.package_dates import date_reader
from analysis.plan.files import File
from analysis.support import limits
from analysis.support.codes import canonical

_READERS = {
    "dta": ("stata", "read_dta"),
    "sav": ("spss", "read_sav"),
    "zsav": ("spss", "read_sav"),
    "sas7bdat": ("sas", "read_sas7bdat"),
    "xpt": ("sas", "read_xport"),
}
_BATCH_CELLS = 5_000_000  # each is a Python object until it is encoded


class Package(Grid):
    """Rows are numbered as the package's own viewer numbers them, so the header is row 0."""

    def __init__(self, content: bytes, spec: File, catalog: bytes | None) -> None:
        self.spec, self._content = spec, content
        self._package, self._reader = _READERS[spec.suffix]
        self._meta = meta = self._read(metadataonly=True)[1]
        names = meta.column_names
        # A transport file does not say how many rows it has.
        self._rows = meta.number_rows or len(content) // max(sum(meta.variable_storage_width.values()), 1)
        check_size(spec, rows=self._rows, columns=len(names), cells=self._rows * len(names))
        with self._refusing():
            formats = pyreadstat.read_sas7bcat(io.BytesIO(catalog))[1].value_labels if catalog else meta.value_labels
        self.top = {0: list(names)}
        self.titles = {position: cleaned(label) for position, label in enumerate(meta.column_labels) if label}
        self.value_labels = {
            position: {canonical(text_of(code)): cleaned(str(label)) for code, label in own.items()}
            for position, name in enumerate(names)
            if (own := formats.get(meta.variable_to_label.get(name, "")))
        }

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError):
            remedy = "Export it again, whole; for text that is not in the encoding it declares, set `encoding`."
            raise refusal(self.spec, "this is not a file of the kind that its name says", remedy) from None

    def _read(self, **options: Any) -> tuple[dict[str, list[Any]], Any]:
        options |= {"encoding": self.spec.encoding} if self.spec.encoding else {}
        with self._refusing():
            read = getattr(pyreadstat, self._reader)
            return read(io.BytesIO(self._content), output_format="dict", disable_datetime_conversion=True, **options)

    def _text(self, name: str, values: np.ndarray) -> list[str]:
        if self._meta.readstat_variable_types[name] == "float":  # its shortest print is what was typed
            exact = values.astype(float)
            values = np.where(exact % 1 == 0, exact, exact.astype(np.float32).astype(str).astype(float))
        as_date = date_reader(self._package, self._meta.original_variable_types.get(name) or "")

        def text(value: Any) -> str:
            with suppress(ValueError, OverflowError):  # a number beyond the calendar stays one
                if as_date and not isinstance(value, str):
                    return as_date(value)
            return text_of(value)

        return list(map(text, values.tolist()))

    def _columns(self, positions: list[int]) -> Iterator[tuple[int, pd.Categorical]]:
        names, step, distinct = self.top[0], max(_BATCH_CELLS // max(self._rows, 1), 1), 0
        for start in range(0, len(positions), step):
            batch = positions[start : start + step]
            found = self._read(usecols=[names[position] for position in batch], row_limit=limits.ROWS + 1)[0]
            for position in batch:
                codes, values = pd.factorize(np.array(found.pop(names[position]), dtype=object))
                check_size(self.spec, distinct=(distinct := distinct + len(values)))
                cells = [*self._text(names[position], values), *[""] * bool((codes < 0).any())]
                yield position, column_of(codes, cells)

    def body(self, after: int, width: int, positions: list[int]) -> pd.DataFrame:
        cells = pd.DataFrame(dict(self._columns(positions or [0])))
        empty = (cells == "").all(axis="columns").to_numpy()
        for _, column in self._columns(sorted(set(range(width)) - set(cells))) if empty.any() else ():
            if not (empty := empty & (column == "")).any():
                break
        return cells.set_axis(cells.index + 1).loc[~empty, positions]
