"""The folder that holds all state, and the two kinds of file in it: SQLite databases and secrets."""

import json
import os
import secrets
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import platformdirs

from analysis.support.problems import UserError

SECRET_FORMAT = 1
OLDEST_SQLITE = (3, 8, 0)  # the audit log has a partial index; no statement may need a later one


class StateError(UserError):
    """Something under EQUIPOISE_HOME cannot be used."""


def home() -> Path:
    return Path(os.environ.get("EQUIPOISE_HOME") or platformdirs.user_data_dir("equipoise", appauthor=False)).resolve()


def private_folder(path: Path) -> Path:
    try:
        if not path.parent.exists():
            private_folder(path.parent)
        path.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise StateError(f"{path}: {error.strerror}. Set EQUIPOISE_HOME to a folder that you can write to.") from None
    return path


@contextmanager
def database(path: Path, migrations: list[list[str]]) -> Iterator[sqlite3.Connection]:
    """One transaction. The format version is the number of migrations applied; append to them, never edit."""
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        found, oldest = (".".join(map(str, own)) for own in (sqlite3.sqlite_version_info, OLDEST_SQLITE))
        raise StateError(f"This Python has SQLite {found}. Install one that has SQLite {oldest} or later.")
    try:
        if not path.exists():
            (private_folder(path.parent) / path.name).touch(mode=0o600)
        with closing(sqlite3.connect(path, timeout=30)) as connection:
            connection.row_factory = sqlite3.Row
            connection.execute("PRAGMA foreign_keys = ON")
            if _version(connection) != len(migrations):
                _migrate(connection, path, migrations)
            with connection:
                yield connection
    except (sqlite3.DatabaseError, OSError) as error:
        raise StateError(
            f"{path}: {error}. Check the disk and the file's access, or restore it from a backup."
        ) from None


def _version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _migrate(connection: sqlite3.Connection, path: Path, migrations: list[list[str]]) -> None:
    with connection:
        connection.execute("BEGIN IMMEDIATE")  # another worker may be doing the same
        if (version := _version(connection)) > len(migrations):
            raise StateError(f"{path} has format {version}, from a later release. Upgrade Equipoise.")
        for statement in (statement for step in migrations[version:] for statement in step):
            connection.execute(statement)
        connection.execute(f"PRAGMA user_version = {len(migrations)}")


def secret(path: Path) -> bytes:
    """Random, made once and readable by the owner alone. A damaged one is an error, never replaced."""
    try:
        if not path.exists():
            with tempfile.NamedTemporaryFile("w", dir=private_folder(path.parent)) as draft:
                json.dump({"format": SECRET_FORMAT, "secret": secrets.token_hex(32)}, draft)
                draft.flush()
                os.fsync(draft.fileno())
                with suppress(FileExistsError):  # of two workers, the first to link wins, and both read its secret
                    os.link(draft.name, path)
        stored = json.loads(path.read_text())
        if stored["format"] != SECRET_FORMAT:
            raise StateError(f"{path} has format {stored['format']}, from a later release. Upgrade Equipoise.")
        if len(found := bytes.fromhex(stored["secret"])) < 32:
            raise ValueError("too short")
    except (OSError, ValueError, KeyError, TypeError):
        raise StateError(f"{path} cannot be read. Check its access, or restore it from a backup.") from None
    return found
