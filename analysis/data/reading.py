"""What is made of a column's distinct cells, with what stands in the way and what the reader should know."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Finding(NamedTuple):
    code: str
    cells: Collection[str]  # it is placed at the first row that has one of these
    cause: str
    remedy: str


@dataclass
class Reading:
    values: dict[str, Any] = field(default_factory=dict)  # None for a cell that is not of the kind
    faults: list[Finding] = field(default_factory=list)
    cautions: list[Finding] = field(default_factory=list)


def either_way(cells: Iterable[str], read: Callable[[str, str], Any], ways: Collection[str], setting: str) -> Reading:
    """A cell on which these ways disagree is a fault."""
    readings = {cell: [own for way in sorted(ways) if (own := read(cell, way)) is not None] for cell in cells}
    found = Reading({cell: own[0] if own else None for cell, own in readings.items()})
    if doubtful := [cell for cell, own in readings.items() if own and own[0] != own[-1]]:
        remedy = f"Say which on the file: {setting}."
        found.faults.append(Finding("ambiguous", doubtful, "this can be read in two ways", remedy))
    return found
