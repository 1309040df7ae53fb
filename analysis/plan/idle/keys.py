"""A key that has no effect, and the form of the tables that find one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from analysis.plan.base import Section
from analysis.plan.document import Document, Path
from analysis.plan.schema import Plan
from analysis.results.base import Notice

REMOVE = "Remove it."

Entry = TypeVar("Entry")

Row = tuple[str, object, str, str]  # the keys, with spaces between; whether they are idle; why; and the remedy


@dataclass(frozen=True)
class Idle:
    path: Path
    why: str
    remedy: str = REMOVE
    value: str | None = None  # where only this one of the key's values is idle

    @property
    def place(self) -> str:
        """A list's entries are numbered from 1."""
        return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in self.path)[1:]

    @property
    def notice(self) -> Notice:
        what = f"`{self.place}`" if self.value is None else f"`{self.value}` under `{self.place}`"
        return Notice(code="key_ignored", text=f"In the plan, {what} has no effect: {self.why}. {self.remedy}")

    def line_in(self, document: Document) -> int:
        """Of the deepest part of the path that the file has. A lone entry may be written as a list of one."""
        written: Path = ()
        for part in self.path:
            steps: tuple[Path, ...] = ((*written, part), (*written, 0, part))
            written = next((step for step in steps if step in document.lines), written)
        return document.lines.get(written, 1)


def is_changed(entry: Section, key: str) -> bool:
    return bool(getattr(entry, key) != type(entry).model_fields[key].default)


def idle(path: Path, entry: Section, *rows: Row) -> Iterator[Idle]:
    """Each key that departs from its default, for the first row that finds it idle."""
    found: dict[str, Idle] = {}
    for keys, is_idle, why, remedy in rows:
        for key in keys.split():
            if is_idle and is_changed(entry, key):
                found.setdefault(key, Idle((*path, key), why, remedy))
    yield from found.values()


def numbered(path: Path, entries: Sequence[Entry]) -> Iterator[tuple[Path, Entry]]:
    """Each entry with its place. A lone one needs no number."""
    return (((*path, index) if len(entries) > 1 else path, entry) for index, entry in enumerate(entries))


def records_deaths(plan: Plan) -> bool:
    by_outcome = any(own.records_deaths for own in plan.outcomes.values())
    return bool(plan.death or plan.deaths_of or plan.data.disposition or plan.data.adverse_events or by_outcome)


def dates_deaths(plan: Plan) -> bool:
    by_outcome = any(own.records_deaths and own.time for own in plan.outcomes.values())
    return bool(plan.death or plan.deaths_of or (plan.data.disposition and plan.data.disposition.clock) or by_outcome)


def ends_in_first_year(plan: Plan) -> bool:
    return bool(plan.visits) and plan.visits[-1].month <= 12
