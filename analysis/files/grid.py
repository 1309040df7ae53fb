"""What every kind of file gives: its first rows, and then whichever of its columns are asked for."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

import pandas as pd

from analysis.plan.files import File
from analysis.support import limits
from analysis.support.problems import InputError, Problem

TOP_ROWS = 33  # a header may have 30 rows of titles above it, and three rows itself
EXPORT_LESS = "Export only the rows and columns that the plan needs."


class Merged(NamedTuple):
    """Rows by their numbers and columns by their positions, the last of each included."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


class Grid(ABC):
    spec: File
    top: dict[int, list[str]]  # the first rows that are not empty, by the number that its own program would show
    separator: str | None = None
    merged: Iterable[Merged] = ()
    value_labels: Mapping[int, dict[str, str]] = {}  # by column, then canonical code
    titles: Mapping[int, str] = {}  # the columns' own labels
    notes: Iterable[str] = ()
    day_zero: date | None = None  # what a workbook counts its dates from

    @abstractmethod
    def body(self, after: int, width: int, positions: list[int]) -> pd.DataFrame:
        """These columns of the rows below the header. Only a row whose every cell is empty is left out."""


def refusal(spec: File, cause: str, remedy: str, row: int | None = None) -> InputError:
    return InputError([Problem(spec.file, cause, remedy, row=row)])


def check_size(spec: File, *, rows: int = 0, columns: int = 0, cells: int = 0, distinct: int = 0) -> None:
    for found, most, what in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (cells, limits.CELLS, "cells"),
        (distinct, limits.DISTINCT_VALUES, "different values in the columns that are read"),
    ):
        if found > most:
            raise refusal(spec, f"the table has over {most:,} {what}", EXPORT_LESS)
