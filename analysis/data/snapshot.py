"""A trial's plan and files as they were at one moment."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from analysis.plan.document import Document
from analysis.plan.schema import Plan


@dataclass(frozen=True)
class PlanFile:
    plan: Plan
    document: Document
    content: bytes = field(default=b"", compare=False, repr=False)


State = tuple[int, int, float]  # a file's inode, its size and when it last changed


@dataclass(frozen=True)
class Snapshot:
    """Equal when the content is equal."""

    plan_hash: str
    data_hash: str
    path: Path = field(compare=False)
    plan_file: PlanFile = field(compare=False)
    contents: dict[str, bytes] = field(compare=False, repr=False)
    states: dict[Path, State] = field(default_factory=dict, compare=False, repr=False)

    def is_current(self) -> bool:
        """Whether the files are known to be as they were, without reading them again."""
        return bool(self.states) and file_states(self.states) == self.states


def file_states(files: Iterable[Path]) -> dict[Path, State]:
    """The time is the later of two, since a copy may keep its original's."""
    found = {}
    for file in files:
        with suppress(OSError, ValueError):
            state = file.stat()
            found[file] = (state.st_ino, state.st_size, max(state.st_mtime, state.st_ctime))
    return found
