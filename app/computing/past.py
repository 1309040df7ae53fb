"""What the cuts that a committee has already seen tell the next one, in one view."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from pydantic import BaseModel

from analysis.data.snapshot import Snapshot
from analysis.plan.document import read_document
from analysis.results.base import View
from analysis.results.interim import Taken
from app.state.cuts import Cut, Cuts, released

PLAN, LOOKS = "plan", "looks.json"  # the names of those parts of a cut
ResultT = TypeVar("ResultT", bound=BaseModel)


def result_part(view: str, section: str) -> str:
    return f"results/{view}/{section}.json"


@dataclass(frozen=True)
class Past:
    store: Cuts
    snapshot: Snapshot
    view: View

    @cached_property
    def cuts(self) -> list[Cut]:
        return released(self.store.of(self.snapshot.plan_file.plan.id))

    def _read(self, cuts: list[Cut], section: str, kind: type[ResultT]) -> list[ResultT]:
        parts = (self.store.part(cut, result_part(self.view, section)) for cut in cuts)
        return [kind.model_validate_json(own) for own in parts if own]

    def each(self, section: str, kind: type[ResultT]) -> list[ResultT]:
        return self._read(self.cuts, section, kind)

    def last(self, section: str, kind: type[ResultT]) -> ResultT | None:
        return next(iter(self._read(self.cuts[-1:], section, kind)), None)

    @cached_property
    def taken(self) -> Taken:
        stored = self.store.part(self.cuts[-1], LOOKS) if self.cuts else None
        return Taken.model_validate_json(stored) if stored else Taken()

    @cached_property
    def changed_keys(self) -> set[str]:
        """The plan's own, since the last cut, other than the data cut."""
        if not (stored := self.store.part(self.cuts[-1], PLAN) if self.cuts else None):
            return set()
        before, now = (read_document(own, PLAN).content for own in (stored, self.snapshot.plan_file.content))
        return {key for key in {*before, *now} - {"data_cut"} if before.get(key) != now.get(key)}
