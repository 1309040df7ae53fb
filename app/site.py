"""One running server: what it serves, where its state is, and how people get in."""

from dataclasses import dataclass, field
from pathlib import Path

from cachelib import SimpleCache

from app.access.accounts import Accounts
from app.access.attempts import Attempts
from app.access.audit import AuditLog
from app.access.sessions import Sessions
from app.results import Store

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
    patience: float | None = 1  # seconds that a request waits for results before it shows progress

    def __post_init__(self) -> None:
        self.accounts, self.sessions = Accounts(self.state), Sessions(self.state)
        self.attempts, self.audit = Attempts(self.state), AuditLog(self.state)
        self.store, self.pages = Store(self.state), SimpleCache(threshold=PAGES_KEPT, default_timeout=3600)
