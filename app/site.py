"""One running server: what it serves, where its state is, and how people get in."""

from dataclasses import dataclass, field
from pathlib import Path

from app.access.accounts import Accounts
from app.access.attempts import Attempts
from app.access.audit import AuditLog
from app.access.sessions import Sessions
from app.results import Store

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")


@dataclass
class Site:
    paths: list[Path]
    state: Path
    token: str | None = field(default=None, repr=False)  # opens the dashboard while there are no accounts
    demo: bool = False
    hosts: tuple[str, ...] = LOOPBACK_NAMES
    https: bool = False
    patience: float | None = 1  # seconds that a request waits for results before it shows progress

    def __post_init__(self) -> None:
        self.accounts, self.sessions = Accounts(self.state), Sessions(self.state)
        self.attempts, self.audit = Attempts(self.state), AuditLog(self.state)
        self.store = Store(self.state)
