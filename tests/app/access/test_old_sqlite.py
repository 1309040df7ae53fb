"""Accounts, sessions, attempts and the log use nothing that SQLite 3.8.0 lacks."""

import re
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from app.access.attempts import Attempts
from app.access.audit import AuditLog
from app.state.home import StateError
from tests.app.client import PASSWORD, Server
from tests.sentinel import write_sentinel

LATER_SYNTAX = re.compile(
    r"\b(RETURNING|ON\s+CONFLICT|WITH|WITHOUT\s+ROWID|STRICT|OVER|FILTER|NULLS|GENERATED|TRUE|FALSE|IIF|UNIXEPOCH"
    r"|JSON\w*|(DROP|RENAME)\s+COLUMN|(RIGHT|FULL)\s+JOIN|DISTINCT\s+FROM)\b|->",
    re.IGNORECASE,
)


class OldConnection(sqlite3.Connection):
    def _parsed(self, statement):
        if found := LATER_SYNTAX.search(statement):
            raise sqlite3.OperationalError(f'near "{found[0]}": syntax error')
        return statement

    def execute(self, statement, *values):
        return super().execute(self._parsed(statement), *values)

    def executemany(self, statement, values):
        return super().executemany(self._parsed(statement), values)


@pytest.fixture(autouse=True)
def old_sqlite(monkeypatch):
    monkeypatch.setattr(sqlite3, "connect", partial(sqlite3.connect, factory=OldConnection))


def test_a_member_signs_in_reads_and_is_locked_out(home, tmp_path):
    server = Server(home, write_sentinel(tmp_path))
    client = server.member("ana", sentinel="investigator")
    assert all("ZZTREATED" in client.page("baseline") for _ in range(2))
    assert client.http.post("/sign-out", headers=client.csrf).status_code == 303
    tries = [server.visitor().sign_in(name="ana", password=own).status_code for own in (*["wrong"] * 5, PASSWORD)]
    assert tries == [401] * 5 + [429]
    events = [event["event"] for event in AuditLog(home).events("sentinel")]
    assert (events.count("first_unblinded"), events.count("viewed")) == (1, 2)


def test_guesses_from_many_workers_at_once_are_each_counted(home):
    with ThreadPoolExecutor(12) as pool:
        allowed = list(pool.map(lambda turn: Attempts(home).allow(f"name {turn // 12}", "192.0.2.1"), range(72)))
    assert [sum(allowed[start : start + 12]) for start in range(0, 72, 12)] == [5] * 6


def test_one_that_is_too_old_is_named_as_the_cause(home, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 7, 17))
    with pytest.raises(StateError, match=r"has SQLite 3\.7\.17.*3\.8\.0 or later"):
        AuditLog(home).record("ana", "signed_in")
