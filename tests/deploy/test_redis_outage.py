"""A real Redis that hangs, refuses or restarts."""

import json
import os
import signal
from contextlib import contextmanager

import pytest
from redis import Redis
from redis.connection import Connection

from app.state.distributed import WORKERS, RedisJobs
from app.state.jobs import Request
from app.state.redis_link import Link
from app.state.turns import Need
from tests.app.client import Server
from tests.processes import Reader, add_account, redis_server, running, serving, until
from tests.sentinel import write_sentinel
from tests.support import COMMAND

WELL, DEGRADED = {"status": "ok", "redis": "ok"}, {"status": "degraded", "redis": "unreachable"}


@pytest.fixture
def redis(tmp_path_factory, monkeypatch):
    with redis_server(tmp_path_factory.mktemp("redis")) as process:
        monkeypatch.setenv("EQUIPOISE_REDIS", process.url)
        process.client = Redis.from_url(process.url)
        yield process


@contextmanager
def hung(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def test_pages_wait_once_for_a_hung_redis_and_use_it_again_when_it_returns(home, tmp_path, redis, monkeypatch, caplog):
    client = Server(home, write_sentinel(tmp_path), patience=60).member("ana", sentinel="investigator")
    assert client.http.get("/health").json == WELL
    sent, honest = [], Connection.send_command
    monkeypatch.setattr(Connection, "send_command", lambda *own, **keys: sent.append(own[1]) or honest(*own, **keys))
    with hung(redis):
        assert "ZZTREATED" in client.page("baseline")
        assert "compared with ZZCONTROL" in client.page("economics")
        assert ((health := client.http.get("/health")).status_code, health.json) == (200, DEGRADED)
        assert [command for command in sent if command not in ("PING", "HELLO", "CLIENT")] == ["GET"]
        assert list((home / "cache").iterdir())
    until(lambda: client.http.get("/health").json == WELL, 30)
    assert "ZZTREATED" in client.page("outcomes")
    assert redis.client.keys("equipoise:result:*")
    assert [caplog.text.count(words) for words in ("Redis does not answer", "Redis answers again")] == [1, 1]


def test_health_notices_a_hung_redis_before_any_page_does(home, tmp_path, redis):
    http = Server(home, write_sentinel(tmp_path)).visitor().http
    with hung(redis):
        assert http.get("/health").json == DEGRADED


@pytest.mark.parametrize("connected", [False, True])
def test_a_job_whose_sending_hangs_is_done_here(home, redis, monkeypatch, connected):
    jobs, request = RedisJobs(home, link := Link(redis.url), redis.url), Request({}, lambda: "from a worker")
    redis.client.set(WORKERS, 1)
    if connected:
        assert jobs.elsewhere("earlier", lambda _: "from here", 30, Need.NOW, request) == "from a worker"

    def send(*arguments, honest=jobs._queue.send_task, **options):
        with hung(redis):
            honest(*arguments, **options)

    monkeypatch.setattr(jobs._queue, "send_task", send)
    assert jobs.elsewhere("job", lambda _: "from here", 30, Need.NOW, request) == "from here"
    assert link.away


def test_a_job_that_the_queue_refuses_is_done_here_and_is_no_outage(home, redis):
    request = Request({}, lambda: None)
    redis.client.mset({WORKERS: 1, "equipoise": "not a list"})
    for folder in ("first", "second"):  # the second dashboard must not wait for the first one's message
        jobs = RedisJobs(home / folder, link := Link(redis.url), redis.url)
        assert jobs.elsewhere("job", lambda _: "from here", 30, Need.NOW, request) == "from here"
        assert not link.away


def test_a_worker_and_a_dashboard_outlive_a_restart_of_redis(home, tmp_path, redis):
    add_account(home, "ana", sentinel="investigator")
    trial = write_sentinel(tmp_path / "trial")
    with (
        running(COMMAND, "worker", trial, "--processes", 1, env=os.environ | {"EQUIPOISE_HOME": str(tmp_path / "own")}),
        serving("serve", trial, "--workers", 1) as server,
    ):
        until(lambda: redis.client.exists("_kombu.binding.equipoise"))
        reader = Reader(server.url).sign_in(name="ana")
        redis.kill(), redis.wait()
        assert "ZZTREATED" in reader.whole("baseline")
        with redis_server(tmp_path, redis.port):
            until(lambda: json.loads(reader.get("health")) == WELL and redis.client.exists(WORKERS))
            assert "compared with ZZCONTROL" in reader.whole("economics")
            assert redis.client.info("commandstats")["cmdstat_lpush"]["calls"] >= 1
            assert redis.client.keys("equipoise:returned:*") == []
