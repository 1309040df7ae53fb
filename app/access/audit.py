"""The audit log. Rows can be added, and the database refuses to change or remove one."""

import getpass
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from analysis.data.snapshot import Snapshot
from analysis.results.base import Selection
from app.state.cuts import Cut
from app.state.home import database

_COLUMNS = ("time", "who", "event", "trial", "view", "plan_hash", "data_hash", "detail")
_MIGRATIONS = [
    [
        """CREATE TABLE events (
            id INTEGER PRIMARY KEY AUTOINCREMENT, time TEXT NOT NULL, who TEXT NOT NULL, event TEXT NOT NULL,
            trial TEXT, view TEXT, plan_hash TEXT, data_hash TEXT, detail TEXT NOT NULL)""",
        "CREATE UNIQUE INDEX unblinded_once ON events (trial) WHERE event = 'first_unblinded'",
        "CREATE TRIGGER no_update BEFORE UPDATE ON events BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END",
        "CREATE TRIGGER no_delete BEFORE DELETE ON events BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END",
    ]
]


def local_user() -> str:
    """Who runs a command: marked, so that it cannot be taken for an account's name."""
    try:
        return f"system:{getpass.getuser()}"
    except (OSError, KeyError):
        return "system:unknown"


class AuditLog:
    def __init__(self, state: Path) -> None:
        self._path = state / "audit.sqlite"

    def record(self, who: str, event: str, detail: str = "", *, trial: str | None = None) -> None:
        self._add([(who, event, trial, None, None, None, detail)])

    def record_access(
        self, who: str, event: str, snapshot: Snapshot, view: str, what: str, selection: Selection | None = None
    ) -> None:
        """Called before anything is shown, so that what cannot be logged is not seen."""
        detail = " ".join([what, *(f"{key}={value}" for key, value in selection or () if value)])
        facts = (snapshot.plan_file.plan.id, view, snapshot.plan_hash, snapshot.data_hash)
        first = [(who, "first_unblinded", *facts, f"the plan's status is {snapshot.plan_file.plan.status}")]
        self._add([*(first if view == "unblinded" else []), (who, event, *facts, detail)])

    def record_cut(self, who: str, event: str, cut: Cut, view: str | None = None, what: str = "") -> None:
        self._add([(who, event, cut.trial, view, cut.plan_hash, cut.data_hash, f"{what} cut={cut.name}".strip())])

    def _add(self, rows: list[tuple[str | None, ...]]) -> None:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        with database(self._path, _MIGRATIONS) as connection:
            # Not INSERT OR IGNORE, which would also drop a row that breaks any other constraint.
            connection.executemany(
                "INSERT INTO events (time, who, event, trial, view, plan_hash, data_hash, detail) "
                "SELECT :time, :who, :event, :trial, :view, :plan_hash, :data_hash, :detail "
                "WHERE :event != 'first_unblinded' "
                "OR NOT EXISTS (SELECT 1 FROM events WHERE event = 'first_unblinded' AND trial = :trial)",
                [dict(zip(_COLUMNS, (now, *(text and _printable(text) for text in row)), strict=True)) for row in rows],
            )

    def events(self, trial: str | None = None) -> Iterator[dict[str, str | None]]:
        with database(self._path, _MIGRATIONS) as connection:
            rows = connection.execute(
                "SELECT time, who, event, trial, view, plan_hash, data_hash, detail FROM events "
                "WHERE :trial IS NULL OR trial = :trial ORDER BY id",
                {"trial": trial},
            ).fetchall()
        return map(dict, rows)


def _printable(text: str) -> str:
    """Some of the text comes from a request, and must not be able to fake a line or steer a terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text[:300])
