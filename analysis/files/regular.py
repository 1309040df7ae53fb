"""Text in which every row has the same cells and every quotation mark is in place, which can be read quickly.

pandas would pad a short row and pass over a misplaced mark, so anything else is left to the strict reader.
"""

import codecs
import io
from collections.abc import Iterator

import numpy as np
import pandas as pd

_QUOTE = ord('"')
_BATCH_CELLS, _BATCH_BYTES = 4_000_000, 2_000_000
_FIRST_BYTES = np.array([256**length - 1 for length in range(9)], dtype=np.uint64)

Coded = tuple[int, np.ndarray, list[str]]  # a column's position, each row's code, and the text of each code


def _quotes_in_place(content: bytes, separator: bytes) -> bool:
    """Marks open and close in turn, each at a cell's edge or beside another."""
    padded = np.frombuffer(b"\n" + content + b"\n", dtype=np.uint8)
    marks, is_edge = np.flatnonzero(padded == _QUOTE), np.isin(np.arange(256), list(separator + b'\r\n"'))
    outside = np.concatenate([marks[::2] - 1, marks[1::2] + 1])
    return len(marks) % 2 == 0 and bool(is_edge[padded[outside]].all())


def regular_body(content: bytes, separator: str, after: int, width: int) -> tuple[bytes, int] | None:
    """What follows the first `after` rows, and its number of rows; none unless it is regular."""
    mark, start, quotes = separator.encode(), 0, 0
    if len(mark) > 1 or width < 2 or (_QUOTE in content and not _quotes_in_place(content, mark)):
        return None
    while after and (end := content.find(b"\n", start) + 1):
        quotes += content.count(b'"', start, end)
        start, after = end, after - (quotes % 2 == 0)
    body = content[start:].rstrip(b"\r\n")
    outline = body.translate(None, bytes(set(range(256)) - set(mark + b'\n"'))).replace(b'""', b"")
    outline = b"".join(outline.split(b'"')[::2]) + b"\n"
    rows = len(outline) // width
    lone_returns = b"\r" in content and content.count(b"\r") != content.count(b"\r\n")
    unfit = after or lone_returns or body.startswith(codecs.BOM_UTF8)  # pandas would drop that mark
    return None if unfit or outline != (mark * (width - 1) + b"\n") * rows else (body, rows)


def columns_of(body: bytes, separator: str, width: int, positions: list[int]) -> Iterator[Coded]:
    """The cells as they are written, some rows at a time."""
    if _QUOTE not in body and 0 not in body:
        yield from _unquoted(body, separator, width, positions)
        return
    batches = pd.read_csv(
        io.BytesIO(body),
        sep=separator,
        header=None,
        names=range(width),
        usecols=positions,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        low_memory=False,
        chunksize=max(_BATCH_CELLS // width, 1),
    )
    for batch in batches:
        for position in positions:
            codes, distinct = pd.factorize(batch[position].to_numpy())
            yield position, codes, list(distinct)


def _unquoted(body: bytes, separator: str, width: int, positions: list[int]) -> Iterator[Coded]:
    """A cell of up to eight bytes is compared as one whole number, which is several times as fast as text."""
    start = 0
    while start < len(body):
        end = body.find(b"\n", start + _BATCH_BYTES) % (len(body) + 1)
        text, start = body[start:end] + b"\n" + bytes(8), end + 1
        letters = np.frombuffer(text, dtype=np.uint8)
        is_edge = (letters == ord(separator)) | (letters == ord("\n"))
        edges = np.concatenate([[-1], np.flatnonzero(is_edge)], dtype=np.int32)
        words = np.ndarray(len(text) - 7, dtype="<u8", buffer=text, strides=1)
        firsts, lasts = (own.reshape(-1, width).T[positions].copy() for own in (edges[:-1], edges[1:]))
        for position, starts, ends in zip(positions, firsts + 1, lasts, strict=True):
            if (ends - starts).max() <= 8:
                codes, numbers = pd.factorize(words[starts] & _FIRST_BYTES[ends - starts])
                distinct = numbers.astype("<u8").view("S8").tolist()
            else:
                cells = [text[first:last] for first, last in zip(starts.tolist(), ends.tolist(), strict=True)]
                codes, distinct = pd.factorize(np.array(cells, dtype=object))
            yield position, codes, [cell.decode() for cell in distinct]
