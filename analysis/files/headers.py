"""Where a table's header is, and what it calls each column."""

import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from itertools import zip_longest

from analysis.files.grid import Grid
from analysis.support.codes import NUMBER

_QUALTRICS = {"startdate": "start date", "responseid": "response id"}  # a column's name, and its second header


def header_key(header: str) -> str:
    return " ".join(unicodedata.normalize("NFC", header).split()).casefold()


@dataclass(frozen=True)
class Header:
    row: int
    last_row: int
    names: list[str]
    aliases: list[tuple[str, int]] = field(default_factory=list)  # other names, each with its column's position
    titles: dict[int, str] = field(default_factory=dict)


def find_header(grid: Grid) -> Header:
    spec = grid.spec
    ids = {header_key(spec.in_file(column)) for column in getattr(spec, "id", None) or ()}
    others = (getattr(spec, "age", None), *(own.column for own in spec.categories().values()))
    row = _header_row(grid, ids | {header_key(spec.in_file(name)) for name in others if name})
    names, above, below = (grid.top.get(number, []) for number in (row, row - 1, row + 1))
    if last := _end_of_qualtrics(grid, row):
        return Header(row, last, names, titles={} if _is_import_row(below) else dict(enumerate(below)))
    if below and _continues(grid, row, [at for at, name in enumerate(names) if header_key(name) in ids]):
        return _of_two_rows(grid, row)
    if above and _is_grouped(grid, row):
        return _of_two_rows(grid, row - 1)
    while not names[-1] and any(len(own) < len(names) for number, own in grid.top.items() if number > row):
        names = names[:-1]  # a separator at the end of the header alone
    return Header(row, row, names)


def _header_row(grid: Grid, named: set[str]) -> int:
    """Below any title: the first row that holds a column which the plan names, or else the first that is half full."""
    filled = {number: sum(map(bool, row)) for number, row in grid.top.items()}
    widest = max(filled.values())
    full = [number for number, count in filled.items() if count >= min(2, widest) and 2 * count > widest]
    return next((number for number, row in grid.top.items() if named & set(map(header_key, row))), full[0])


def _is_import_row(row: list[str]) -> bool:
    return any(cell[2:10] == "ImportId" for cell in row)


def _end_of_qualtrics(grid: Grid, row: int) -> int | None:
    """Qualtrics writes each column's name, its question, and in a CSV file a row of import ids."""
    if last := next((number for number in (row + 2, row + 1) if _is_import_row(grid.top.get(number, []))), None):
        return last
    pairs = zip(grid.top[row], grid.top.get(row + 1, []), strict=False)
    return row + 1 if any(_QUALTRICS.get(header_key(name)) == header_key(second) for name, second in pairs) else None


def _spans(grid: Grid, row: int) -> list[range]:
    """The columns of each of the row's cells that is merged across several."""
    own = (cell for cell in grid.merged if cell.first_row == row and cell.last_column > cell.first_column)
    return [range(cell.first_column, cell.last_column + 1) for cell in own]


def _continues(grid: Grid, row: int, ids: list[int]) -> bool:
    """Whether the next row is the header's second, and so has no id of its own."""
    pairs = list(zip_longest(grid.top[row], grid.top[row + 1], fillvalue=""))
    if any((cell.first_row, cell.last_row) == (row, row + 1) for cell in grid.merged):
        return True
    if any(pairs[at][1] not in ("", pairs[at][0]) for at in ids or [0]):
        return False
    if _spans(grid, row):
        return True
    uppers = [upper for upper, _ in pairs]
    grouped = [
        not upper or uppers.count(upper) > 1 or uppers[at + 1 : at + 2] == [""] for at, upper in enumerate(uppers)
    ]
    if not any(lower and (not upper or uppers.count(upper) > 1) for upper, lower in pairs):
        return False
    if any(NUMBER.fullmatch(lower) for _, lower in pairs):  # such as the months 0, 6 and 12 under Pain
        return bool(ids) and not any(lower and not own for (_, lower), own in zip(pairs, grouped, strict=True))
    below = [own for number, own in grid.top.items() if number > row + 1]
    return not any(lower and own[at : at + 1] == [lower] for at, (_, lower) in enumerate(pairs) for own in below)


def _is_grouped(grid: Grid, row: int) -> bool:
    """Whether the row above names groups of its columns. A title is one cell, at the left."""
    names, above = [name for name in grid.top[row] if name], grid.top[row - 1]
    if any((cell.first_row, cell.last_row) == (row - 1, row) for cell in grid.merged):
        return True
    return any(above[1:]) and (len(set(names)) < len(names) or bool(_spans(grid, row - 1)))


def _of_two_rows(grid: Grid, row: int) -> Header:
    """Under a group, a column goes by its own name if no other has it, and always by the group's and its own."""
    pairs = zip_longest(grid.top[row], grid.top[row + 1], fillvalue="")
    uppers, lowers = map(list, zip(*pairs, strict=True))
    spans = _spans(grid, row)
    for at in range(1, len(uppers)):
        if not uppers[at] and (any(at in span[1:] for span in spans) if spans else lowers[at] and lowers[at - 1]):
            uppers[at] = uppers[at - 1]
    groups, own_names, names, aliases = Counter(uppers), Counter(lowers), [], []
    for at, (upper, lower) in enumerate(zip(uppers, lowers, strict=True)):
        both = upper if upper == lower else f"{upper} {lower}".strip()
        names.append(upper if upper and groups[upper] == 1 else lower if own_names[lower] == 1 and lower else both)
        aliases += [(both, at), *([(lower, at)] if lower and own_names[lower] == 1 else [])]
    return Header(row, row + 1, names, aliases)
