"""OpenDocument spreadsheets, through odfdo."""

import io
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from odfdo import Document

from analysis.files.cell import Typed, text_of
from analysis.files.grid import Merged, check_size, refusal
from analysis.files.workbook import NOT_CALCULATED, Book, Row, check_unpacked
from analysis.plan.files import File
from analysis.support import limits

# As the file has them, since odfdo's own rows and cells spell out every repeat of an empty one.
_ROWS, _CELLS = "descendant::table:table-row", "table:table-cell|table:covered-table-cell"


def _count(element: Any, name: str) -> int:
    return element.get_attribute_integer(f"table:number-{name}") or 1


def _text(cell: Any) -> str:
    kind = cell.type
    if kind is None and not cell.children:
        return NOT_CALCULATED if cell.formula else ""
    shown = text_of("\n".join(paragraph.inner_text for paragraph in cell.get_elements("text:p")))
    # An error is stored as an empty text or as 0, and only what is shown tells it.
    if kind in (None, "string") or (cell.formula and re.match(r"#[A-Z]|Err:", shown)):
        return shown or text_of(cell.value)
    if kind == "float" and re.fullmatch(r"0\d+", shown) and int(shown) == cell.value:
        return Typed(shown)
    value = cell.value
    return text_of(float(value) if isinstance(value, Decimal) else value, "%" if kind == "percentage" else "")


class Ods(Book):
    def __init__(self, content: bytes, spec: File) -> None:
        check_unpacked(content, spec, limits.UNPACKED_ODS_BYTES)
        self._document, self._spec = Document(io.BytesIO(content)), spec
        self._tables = {table.name or "": table for table in self._document.body.tables}

    def sheets(self) -> dict[str, bool]:
        return {name: self._document.get_table_displayed(name) for name in self._tables}

    def rows(self, name: str, merged: list[Merged]) -> Iterator[tuple[int, Row]]:
        number, cells = 1, 0
        for element in self._tables[name].get_elements(_ROWS):
            row, position, repeats = Row(), 0, _count(element, "rows-repeated")
            for cell in element.get_elements(_CELLS):
                times = _count(cell, "columns-repeated")
                if text := _text(cell):
                    check_size(self._spec, rows=number + repeats - 2, columns=position + times)
                    if (cells := cells + times * repeats) > limits.DISTINCT_VALUES:
                        cause = f"the sheet has over {limits.DISTINCT_VALUES:,} filled cells"
                        raise refusal(self._spec, cause, "Export it as CSV.")
                    row |= dict.fromkeys(range(position, position + times), text)
                    down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                    if down > 1 or across > 1:
                        merged.append(Merged(number, number + down - 1, position, position + across - 1))
                position += times
            yield from ((number + repeat, dict(row)) for repeat in range(repeats if row else 0))
            number += repeats
