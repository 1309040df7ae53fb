"""Frozen cuts. Each is written in one transaction, and the database refuses to change or remove anything."""

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from analysis.support.problems import UserError
from app.state.home import StateError, database

_MIGRATIONS = [
    [
        """CREATE TABLE cuts (
            id INTEGER PRIMARY KEY AUTOINCREMENT, trial TEXT NOT NULL, name TEXT NOT NULL COLLATE NOCASE, data_cut TEXT,
            plan_hash TEXT NOT NULL, data_hash TEXT NOT NULL, follows INTEGER REFERENCES cuts, warnings TEXT NOT NULL,
            frozen_at TEXT NOT NULL, frozen_by TEXT NOT NULL, UNIQUE (trial, name))""",
        """CREATE TABLE parts (
            cut INTEGER NOT NULL REFERENCES cuts, name TEXT NOT NULL, sha256 TEXT NOT NULL, zipped BLOB NOT NULL,
            PRIMARY KEY (cut, name))""",
        "CREATE TABLE releases (cut INTEGER PRIMARY KEY REFERENCES cuts, time TEXT NOT NULL, who TEXT NOT NULL)",
        *(
            f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} BEGIN SELECT RAISE(ABORT, "
            "'a cut is frozen'); END"
            for table in ("cuts", "parts", "releases")
            for change in ("update", "delete")
        ),
    ]
]
_LIST = (
    "SELECT cuts.*, releases.time AS released_at FROM cuts LEFT JOIN releases ON cut = id WHERE trial = ? ORDER BY id"
)


@dataclass(frozen=True)
class Cut:
    trial: str
    name: str
    data_cut: str | None
    plan_hash: str
    data_hash: str
    follows: int | None  # the cut that was the last to have been released when this one was frozen
    warnings: tuple[str, ...]  # for the statistician, before it is released
    frozen_at: str
    frozen_by: str
    id: int = 0
    released_at: str | None = None


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _listed(connection: sqlite3.Connection, trial: str) -> list[Cut]:
    return [
        replace(Cut(**row), warnings=tuple(json.loads(row["warnings"]))) for row in connection.execute(_LIST, (trial,))
    ]


def released(cuts: list[Cut]) -> list[Cut]:
    return [own for own in cuts if own.released_at]


def require_releasable(cut: Cut, cuts: list[Cut]) -> None:
    """The released cuts form one chain, since each spends alpha and tells its changes by those before it."""
    last = next(reversed(released(cuts)), None)
    if cut.id in (own.id for own in released(cuts)):
        raise UserError(f"“{cut.name}” has been released already.")
    if last and cut.follows != last.id:
        raise UserError(
            f"“{last.name}” was released after “{cut.name}” was frozen, so that takes no account of it. Freeze again."
        )


class Cuts:
    def __init__(self, state: Path) -> None:
        self._path = state / "cuts.sqlite"

    def of(self, trial: str) -> list[Cut]:
        """The oldest first."""
        if not self._path.exists():
            return []
        with database(self._path, _MIGRATIONS) as connection:
            return _listed(connection, trial)

    def add(self, cut: Cut, parts: Mapping[str, bytes]) -> None:
        rows = [(name, hashlib.sha256(content).hexdigest(), zlib.compress(content)) for name, content in parts.items()]
        with database(self._path, _MIGRATIONS) as connection:
            try:
                added = connection.execute(
                    "INSERT INTO cuts VALUES (NULL, :trial, :name, :data_cut, :plan_hash, :data_hash, :follows, "
                    ":warnings, :frozen_at, :frozen_by)",
                    asdict(cut) | {"warnings": json.dumps(cut.warnings)},
                )
            except sqlite3.IntegrityError:
                raise UserError(f"There is a cut called “{cut.name}” already. Choose another name.") from None
            connection.executemany("INSERT INTO parts VALUES (?, ?, ?, ?)", [(added.lastrowid, *row) for row in rows])

    def release(self, cut: Cut, who: str) -> None:
        with database(self._path, _MIGRATIONS) as connection:
            connection.execute("BEGIN IMMEDIATE")
            require_releasable(cut, _listed(connection, cut.trial))
            connection.execute("INSERT INTO releases VALUES (?, ?, ?)", (cut.id, now(), who))

    def names(self, cut: Cut) -> list[str]:
        with database(self._path, _MIGRATIONS) as connection:
            return [
                row[0] for row in connection.execute("SELECT name FROM parts WHERE cut = ? ORDER BY name", (cut.id,))
            ]

    def part(self, cut: Cut, name: str) -> bytes | None:
        with database(self._path, _MIGRATIONS) as connection:
            row = connection.execute(
                "SELECT sha256, zipped FROM parts WHERE cut = ? AND name = ?", (cut.id, name)
            ).fetchone()
        if row is None:
            return None
        with suppress(zlib.error):
            if hashlib.sha256(content := zlib.decompress(row["zipped"])).hexdigest() == row["sha256"]:
                return content
        raise StateError(f"{self._path}: the cut “{cut.name}” is damaged. Restore the file from a backup.")
