"""Text with a separator between its cells."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, count
from operator import itemgetter

import numpy as np
import pandas as pd

from analysis.files.cell import cleaned, column_of
from analysis.files.grid import EXPORT_LESS, TOP_ROWS, Grid, check_size, refusal
from analysis.files.regular import columns_of, regular_body
from analysis.plan.files import File
from analysis.support import limits
from analysis.support.problems import InputError, Problem
from analysis.support.text import decode

_SEPARATORS = ",;\t|"
_BATCH_CELLS = 20_000  # few enough to stay in the processor's cache


def _separator(text: str) -> str:
    """The one that splits the most of the first lines alike; a title, or a decimal comma, does not do that."""
    lines = [line for line in re.sub(r'"[^"]*"', "x", text[:200_000]).splitlines() if line.strip()][:50]

    def agreement(separator: str) -> tuple[int, int]:
        counts = Counter(count for line in lines if (count := line.count(separator)))
        return max(((times, count) for count, times in counts.items()), default=(0, 0))

    best = max(_SEPARATORS, key=agreement)
    return best if 2 * agreement(best)[0] > len(lines) else max(_SEPARATORS, key=(lines or [""])[0].count)


def _decoded(content: bytes, spec: File) -> tuple[str, list[str]]:
    remedy = "Save it as CSV UTF-8, or name its encoding in the plan, such as `encoding: cp1250`."
    # Without its mark, UTF-16 still shows in the zero half of each Latin letter.
    halves = {"utf-16-be": content[0:200:2], "utf-16-le": content[1:200:2]}
    unmarked = next((name for name, half in halves.items() if half.count(0) > 0.8 * len(half)), None)
    try:
        return decode(content, spec.file, remedy, spec.encoding or unmarked), []
    except InputError:
        # A file with UTF-8 letters in it is damaged UTF-8, not another encoding.
        if spec.encoding or unmarked or not content.decode(errors="ignore").isascii():
            raise
    note = "it is not UTF-8, and is read as Windows-1252. If accented letters look wrong, set its `encoding`."
    return decode(content, spec.file, remedy, "cp1252"), [note]


def _check_lines(content: bytes, spec: File) -> None:
    """A line past the limit holds a whole block of half that size."""
    block = limits.LINE_BYTES // 2
    for start in range(0, len(content) - block, block):
        if content.find(b"\n", start, start + block) < 0 and content.find(b"\r", start, start + block) < 0:
            cause = f"a row is over {block / 10**6:g} MB long, so it has too many columns or no line breaks"
            raise refusal(spec, cause, EXPORT_LESS)


def _cell(text: str) -> str:
    """="007" is how a zero is kept from a spreadsheet."""
    text = cleaned(text)
    return text[2:-1] if text[:2] == '="' and text[-1] == '"' else text


class Delimited(Grid):
    def __init__(self, content: bytes, spec: File) -> None:
        _check_lines(content, spec)
        text, self.notes = _decoded(content, spec)
        if re.match(r"\s*<(!doctype|html|table|\?xml)", text[:100], re.IGNORECASE):
            raise refusal(spec, "this is a web page or XML, whatever its name says", "Open it, and save it as .xlsx.")
        declared = re.match(r'\s*"?sep=(.)"?\r?\n', text, re.IGNORECASE)  # Excel's own mark
        self.spec, self._content, self.top = spec, text.encode(), {}
        self.separator = declared[1] if declared else _separator(text)
        for number, row in self._rows():
            self.top[number] = list(map(_cell, row))
            if len(self.top) > TOP_ROWS:
                break
        if declared:
            self.top.pop(min(self.top))

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        lines = io.TextIOWrapper(io.BytesIO(self._content), encoding="utf-8", newline="")
        reader = csv.reader(lines, delimiter=self.separator or ",", skipinitialspace=True, strict=True)
        number = cells = 0
        try:
            for number, row in enumerate(reader, start=1):
                cells += len(row)
                if cells > limits.CELLS or number > limits.ROWS + 1 or len(row) > limits.COLUMNS:
                    check_size(self.spec, rows=number - 1, columns=len(row), cells=cells)
                if row and (row[0].strip() or "".join(row).strip()):
                    yield number, row
        except csv.Error as error:
            cause = "a value is too long, or a quotation mark is never closed"
            cause = cause if "limit" in str(error) else "a quotation mark is out of place"
            remedy = 'Close each quoted value, and write a mark inside it as "".'
            raise refusal(self.spec, cause, remedy, number + 1) from None

    def _batches(self, after: int, width: int, numbers: list[int]) -> Iterator[list[list[str]]]:
        """Rows of the header's width. Their numbers are added to `numbers`."""
        batch, ragged, size = list[list[str]](), list[Problem](), max(_BATCH_CELLS // width, 1)
        remedy = f"Give every row a cell for each header, and quote values that hold {self.separator!r}."
        for number, row in self._rows():
            if number <= after:
                continue
            if len(row) != width:
                if len(row) < width or "".join(row[width:]).strip():
                    cause = f"the row has {len(row)} cells and the header has {width}"
                    ragged.append(Problem(self.spec.file, cause, remedy, row=number))
                    if len(ragged) == limits.PROBLEMS:
                        break
                    continue
                del row[width:]
            numbers.append(number)
            batch.append(row)
            if len(batch) == size:
                yield batch
                batch = []
        if ragged:
            raise InputError(ragged)
        yield batch

    def body(self, after: int, width: int, positions: list[int]) -> pd.DataFrame:
        quick = self.quickly(after, width, positions) if positions else None
        return self.strictly(after, width, positions) if quick is None else quick

    def strictly(self, after: int, width: int, positions: list[int]) -> pd.DataFrame:
        known: dict[str, int] = defaultdict(count().__next__)  # each distinct text gets the next number
        numbers, parts = list[int](), []
        picked = positions if len(positions) > 1 else [*positions, 0, 0]  # `itemgetter` gives a tuple for two or more
        pick = itemgetter(*picked)
        for batch in self._batches(after, width, numbers):
            found = np.fromiter(map(known.__getitem__, chain.from_iterable(map(pick, batch))), np.int32)
            parts.append(found.reshape(-1, len(picked)))
            check_size(self.spec, distinct=len(known))
        columns = zip(positions, np.concatenate(parts).T, strict=False)
        return _table(columns, list(known), pd.Index(np.array(numbers, dtype=int)))

    def quickly(self, after: int, width: int, positions: list[int]) -> pd.DataFrame | None:
        """The same table, or none if the file needs the strict reader."""
        if not (regular := regular_body(self._content, self.separator or ",", after, width)):
            return None
        body, rows = regular
        check_size(self.spec, rows=rows, cells=rows * width)
        known: dict[int, dict[str, int]] = {position: defaultdict(count().__next__) for position in positions}
        parts, values = {position: list[np.ndarray]() for position in positions}, 0
        for position, codes, distinct in columns_of(body, self.separator or ",", width, positions):
            own = known[position]
            values -= len(own)
            parts[position].append(np.fromiter(map(own.__getitem__, distinct), np.int32)[codes])
            check_size(self.spec, distinct=(values := values + len(own)))
        columns = {at: column_of(np.concatenate(parts.pop(at)), list(map(_cell, known[at]))) for at in positions}
        table = pd.DataFrame(columns, index=pd.Index(np.arange(rows) + after + 1))
        # Whether such a row is wholly empty, and so no row, depends on the columns that were not read.
        return None if (table == "").all(axis="columns").any() else table


def _table(columns: Iterable[tuple[int, np.ndarray]], texts: list[str], index: pd.Index) -> pd.DataFrame:
    """From each column's numbers of `texts`."""
    cells, found = np.array(list(map(_cell, texts)), dtype=object), {}
    for position, numbers in columns:
        codes, distinct = pd.factorize(numbers)
        found[position] = column_of(codes, cells[distinct].tolist())
    return pd.DataFrame(found, index=index)
