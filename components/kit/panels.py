"""The model of a table or a figure with its title and notes. Each medium renders the same model."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from analysis.results.base import Notice
from analysis.results.outline import Outline

_ZERO = re.compile(r"^(0(?:/[\d,]+)?) \(0(?:\.0+)?%\)$")


@dataclass(frozen=True)
class Line:
    cells: list[str]
    kind: Literal["plain", "heading", "inner", "differs", "reverses"] = "plain"
    link: str | None = None  # the query that choosing the row selects


@dataclass(frozen=True, kw_only=True)
class Panel:
    title: str
    n: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    provisional: str = ""  # how far it has got, if it is not final. It then offers no download.
    names_people: bool = False  # it has a row or a plot for each participant


@dataclass(frozen=True, kw_only=True)
class Table(Panel):
    columns: list[str]  # a line break parts a heading from its detail
    lines: list[Line]
    words: frozenset[int] = frozenset({0})  # the columns that hold words, not figures
    folded: bool = False  # long enough to start closed


@dataclass(frozen=True, kw_only=True)
class Chart(Panel):
    figure: Any
    id: str | None = None
    description: str  # what the figure shows, for those who cannot see it
    paired: bool = False  # it shares a row with the charts beside it, if they are `paired` too


@dataclass(frozen=True, kw_only=True)
class Waiting(Panel):
    """Stands in for a panel whose result is being worked out."""


class SideBySide:
    """Charts that share a row where there is room."""

    def __init__(self, *charts: Chart) -> None:
        self.charts = charts


def contents(items: Iterable[Any]) -> Iterator[str | Panel]:
    """A page's sentences and panels, without its controls."""
    for item in items:
        yield from item.charts if isinstance(item, SideBySide) else [item] if isinstance(item, str | Panel) else []


def heading(text: str) -> Line:
    return Line([text], "heading")


def n_is(n: int) -> str:
    return f"n = {n:,}"


def arm_columns(outline: Outline, n_by_arm: dict[str, int]) -> list[str]:
    return [f"{label}\n{n_is(n_by_arm[arm])}" for arm, label in outline.arms.items()]


def compared_arms(outline: Outline) -> list[str]:
    return list(outline.conditions)[1:]


def reference_label(outline: Outline) -> str:
    return next(iter(outline.conditions.values()))


def effect_keys(outline: Outline) -> list[str]:
    """What a clinical analysis has an effect for: the compared arms, or a factorial trial's factors."""
    return list(outline.factors) or compared_arms(outline)


def sides(outline: Outline, key: str) -> tuple[str, str]:
    """The labels of an arm, or a factor's level, and of what it is compared with."""
    return outline.factors.get(key) or (outline.conditions[key], reference_label(outline))


def versus(outline: Outline, arm: str) -> str:
    return " v ".join(sides(outline, arm))


def with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label


def distinct(notices: Iterable[Notice]) -> list[Notice]:
    return list(dict.fromkeys(notices))


def without_percent_of_zero(table: Table) -> Table:
    lines = [replace(line, cells=[_ZERO.sub(r"\1", cell) for cell in line.cells]) for line in table.lines]
    return replace(table, lines=lines)


def retitled(items: Iterable[Any], pattern: str) -> Iterator[Panel]:
    """The panels alone, each with its title put into the pattern's `{}`."""
    before, _, after = pattern.partition("{}")
    return (replace(own, title=before + own.title + after) for own in contents(items) if isinstance(own, Panel))
