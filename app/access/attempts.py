"""Limits on failed sign-ins, counted by the `limits` library in a file that all workers share."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from limits import RateLimitItemPerMinute
from limits.storage import Storage
from limits.strategies import FixedWindowRateLimiter

from app.state.home import database

MINUTES = 15
# Tight for one name from one address; looser otherwise, so that a stranger cannot easily lock a member out.
_BY_PAIR, _BY_EITHER = RateLimitItemPerMinute(5, MINUTES), RateLimitItemPerMinute(50, MINUTES)
_MIGRATIONS = [["CREATE TABLE counts (key TEXT PRIMARY KEY, count INTEGER, expires REAL)"]]


class _SqliteStorage(Storage):
    STORAGE_SCHEME = None

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path

    @property
    def base_exceptions(self) -> type[Exception]:
        return sqlite3.Error

    @contextmanager
    def _current(self) -> Iterator[sqlite3.Connection]:
        """The deletion takes the write lock, so no other worker comes between the statements that follow it."""
        with database(self._path, _MIGRATIONS) as connection:
            connection.execute("DELETE FROM counts WHERE expires <= ?", [time.time()])
            yield connection

    def _run(self, statement: str, *values: str | float) -> list[sqlite3.Row]:
        with self._current() as connection:
            return connection.execute(statement, values).fetchall()

    def incr(self, key: str, expiry: int, amount: int = 1) -> int:
        with self._current() as connection:
            connection.execute("INSERT OR IGNORE INTO counts VALUES (?, 0, ?)", [key, time.time() + expiry])
            connection.execute("UPDATE counts SET count = count + ? WHERE key = ?", [amount, key])
            return int(connection.execute("SELECT count FROM counts WHERE key = ?", [key]).fetchone()[0])

    def get(self, key: str) -> int:
        return sum(row[0] for row in self._run("SELECT count FROM counts WHERE key = ?", key))

    def get_expiry(self, key: str) -> float:
        return max((row[0] for row in self._run("SELECT expires FROM counts WHERE key = ?", key)), default=time.time())

    def check(self) -> bool:
        return bool(self._run("SELECT 1"))

    def reset(self) -> int:
        with self._current() as connection:
            return connection.execute("DELETE FROM counts").rowcount

    def clear(self, key: str) -> None:
        self._run("DELETE FROM counts WHERE key = ?", key)


class Attempts:
    def __init__(self, state: Path) -> None:
        self._limiter = FixedWindowRateLimiter(_SqliteStorage(state / "attempts.sqlite"))

    def allow(self, name: str, address: str) -> bool:
        """Counts the attempt before the password is checked, so that parallel guesses cannot slip through."""
        within = all(self._limiter.test(_BY_EITHER, *key) for key in (("name", name), ("address", address)))
        return within and self._limiter.hit(_BY_PAIR, name, address)

    def failed(self, name: str, address: str) -> None:
        self._limiter.hit(_BY_EITHER, "name", name)
        self._limiter.hit(_BY_EITHER, "address", address)

    def succeeded(self, name: str, address: str) -> None:
        self._limiter.clear(_BY_PAIR, name, address)
