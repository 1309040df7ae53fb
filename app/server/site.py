"""One running server: what it serves, where its state is, and how people get in."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from cachelib import SimpleCache

from analysis.data.snapshot import Snapshot
from analysis.loading.snapshot import take_snapshot
from analysis.support.problems import InputError, Problem
from app.access.accounts import Accounts
from app.access.attempts import Attempts
from app.access.audit import AuditLog
from app.access.sessions import Sessions
from app.computing.catalog import Entry
from app.computing.results import Store
from app.state.cuts import Cut

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")
PAGES_KEPT = 100  # as they were sent, in each process


@dataclass
class Site:
    paths: list[Path]
    state: Path
    token: str | None = field(default=None, repr=False)  # opens the dashboard while there are no accounts
    demo: bool = False
    hosts: tuple[str, ...] = LOOPBACK_NAMES
    https: bool = False
    prefix: str = ""  # the path under which a proxy serves it
    proxies: tuple[str, ...] = ()  # the addresses whose headers are believed
    user_header: str | None = None
    settle: float = 2  # seconds for which a trial's files must have stood still
    patience: float | None = 0.5  # seconds that a request waits for results before it shows progress
    prepare_cuts: Callable[[Store, str], None] | None = None  # the demo makes its own, when they are first wanted

    def __post_init__(self) -> None:
        self.accounts, self.sessions = Accounts(self.state), Sessions(self.state)
        self.attempts, self.audit = Attempts(self.state), AuditLog(self.state)
        self.store, self.pages = Store(self.state), SimpleCache(threshold=PAGES_KEPT, default_timeout=3600)
        self.awaited = SimpleCache(threshold=PAGES_KEPT, default_timeout=600)  # what each unfinished page waits for
        self.looks_ahead = self.patience is not None and os.environ.get("EQUIPOISE_LOOK_AHEAD") != "0"
        self._snapshots: dict[Path, Snapshot] = {}

    def cuts(self, entry: Entry) -> list[Cut]:
        if self.prepare_cuts:
            self.prepare_cuts(self.store, entry.id)
        return self.store.cuts.of(entry.id)

    def snapshot(self, entry: Entry) -> Snapshot:
        if entry.error:
            raise entry.error
        if not ((found := self._snapshots.get(entry.path)) and found.is_current()):
            self._snapshots[entry.path] = found = take_snapshot(entry.path, self.settle)
        # The role was checked against the id that the plan had a moment ago.
        if found.plan_file.plan.id != entry.id:
            raise InputError([Problem(entry.path.name, "the plan was replaced while it was being read", "Reload.")])
        return found
