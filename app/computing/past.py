"""What the cuts that a committee has already seen tell the next one, in one view."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from pydantic import BaseModel

from analysis.data.snapshot import Snapshot
from analysis.plan.document import read_document
from analysis.results.base import View
from analysis.results.interim import Interim
from app.state.cuts import Cut, Cuts, released

PLAN = "plan"  # the name of that part of a cut
ResultT = TypeVar("ResultT", bound=BaseModel)


def result_part(view: str, section: str) -> str:
    return f"results/{view}/{section}.json"


def _undated(plan: bytes) -> dict[str, object]:
    return dict(read_document(plan, PLAN).content) | {"data_cut": None}


@dataclass(frozen=True)
class Past:
    store: Cuts
    snapshot: Snapshot
    view: View

    @cached_property
    def cuts(self) -> list[Cut]:
        return released(self.store.of(self.snapshot.plan_file.plan.id))

    def _read(self, cuts: list[Cut], view: str, section: str, kind: type[ResultT]) -> list[ResultT]:
        parts = (self.store.part(cut, result_part(view, section)) for cut in cuts)
        return [kind.model_validate_json(own) for own in parts if own]

    def each(self, section: str, kind: type[ResultT]) -> list[ResultT]:
        return self._read(self.cuts, self.view, section, kind)

    def last(self, section: str, kind: type[ResultT]) -> ResultT | None:
        return next(iter(self._read(self.cuts[-1:], self.view, section, kind)), None)

    @cached_property
    def looks(self) -> tuple[int, ...]:
        """The information at each cut whose closed session saw the monitored outcome against its boundaries."""
        plan = self.snapshot.plan_file.plan
        if not plan.monitored:
            return ()
        seen = self._read(self.cuts, "coded", "interim", Interim)
        return tuple(own.count for own in seen if own.looks and own.outcome == plan.analyses[plan.monitored].outcome)

    @property
    def plan_has_changed(self) -> bool:
        """In more than its data cut."""
        before = self.store.part(self.cuts[-1], PLAN) if self.cuts else None
        return before is not None and _undated(before) != _undated(self.snapshot.plan_file.content)
