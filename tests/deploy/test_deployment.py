"""Behind nginx, with Redis and Celery, under waitress, and after faults."""

import base64
import errno
import json
import os
import signal
import ssl
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.error import HTTPError

import pytest
from redis import Redis

from analysis.loading import snapshot
from app.access.audit import AuditLog
from app.computing.catalog import list_trials
from app.state.cache import FileEntries
from tests.app.client import Server
from tests.browser.menu import open_page
from tests.long_work import command_with, write_long
from tests.processes import Reader, add_account, free_port, needed, redis_server, running, serving, until
from tests.sentinel import write_sentinel
from tests.support import COMMAND, equipoise, write_trial

NGINX = """
daemon off; master_process off; pid nginx.pid; events {}
http {
  access_log off; client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
  server {
    listen 127.0.0.1:OUTER ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;
    location /trials {
      proxy_pass http://127.0.0.1:INNER;
      proxy_set_header Host $http_host;
      proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
      proxy_set_header X-Remote-User $remote_user;
    }
  }
}
"""
SLOW = "scenarios: {observed: {}, slow: {missing: {method: chained, imputations: 400}}}"


@pytest.fixture
def nginx(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    options = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([needed("openssl"), *options.split()], cwd=folder, check=True, capture_output=True)

    def started(inner):
        (folder / "nginx.conf").write_text(NGINX.replace("OUTER", str(port)).replace("INNER", str(inner)))
        return running(needed("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr", port=port)

    started.url, started.context = (
        f"https://127.0.0.1:{port}/trials/",
        ssl.create_default_context(cafile=folder / "cert.pem"),
    )
    return started


def test_behind_nginx_with_tls_under_a_prefix(home, tmp_path, nginx, browser):
    add_account(home, "ana", sentinel="investigator")
    with serving("serve", write_sentinel(tmp_path), "--https", "--prefix", "trials/") as server, nginx(server.port):
        page, failed = browser.new_context(ignore_https_errors=True).new_page(), []
        page.set_default_timeout(120_000)
        page.on("response", lambda answer: answer.status >= 400 and failed.append(answer.url))
        page.goto(nginx.url.rstrip("/"))
        page.fill("[name=name]", "ana")
        page.fill("[name=password]", "a long test password")
        page.keyboard.press("Enter")
        open_page(page, "economics")
        page.wait_for_selector("body[data-state=ready] #plane .main-svg")
        with page.expect_download() as waiting:
            page.get_by_role("button", name="SVG").first.click()
        assert (page.url.partition("?")[0], failed) == (f"{nginx.url}economics", [])
        assert "ZZTREATED" in waiting.value.path().read_text()
        assert {(own["path"], own["secure"]) for own in page.context.cookies()} == {("/trials/", True)}
        page.context.close()


def test_single_sign_on_believes_the_proxy_alone(home, tmp_path, nginx):
    assert equipoise("users", "add", "ana", "--sso", "--role", "sentinel=investigator").returncode == 0
    arguments = ("serve", write_sentinel(tmp_path), "--https", "--prefix", "/trials", "--user-header", "X-Remote-User")
    assert "needs --proxy" in equipoise(*arguments).stderr

    def overview(headers):
        (reader := Reader(nginx.url, nginx.context, headers)).get()
        return reader.whole("overview")

    def basic(name):
        return {"Authorization": "Basic " + base64.b64encode(f"{name}:x".encode()).decode()}

    with serving(*arguments, "--proxy", "127.0.0.1") as server, nginx(server.port):
        assert "ZZTREATED" in overview(basic("Ana"))
        assert "No trial to show" in overview(basic("stranger"))
        with pytest.raises(HTTPError, match="401"):
            overview({"X-Remote-User": "ana"})
    for settings in ({"user_header": "X-Remote-User", "proxies": ("127.0.0.9",)}, {"proxies": ("127.0.0.1",)}):
        assert (
            Server(home, tmp_path, **settings).visitor().http.get("/", headers={"X-Remote-User": "ana"}).status_code
            == 302
        )


def test_two_dashboards_and_a_worker_share_redis_and_agree_with_the_default(home, tmp_path):
    add_account(home, "ana", sentinel="statistician")
    trial, port, asked = write_sentinel(tmp_path / "trial"), free_port(), {"scenario": "imputed", "discount_costs": 3}
    shared, client = os.environ | {"EQUIPOISE_REDIS": f"redis://127.0.0.1:{port}/0"}, Redis("127.0.0.1", port)
    with (
        running(
            needed("redis-server"), "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", tmp_path, port=port
        ),
        running(COMMAND, "worker", trial, "--processes", 1, env=shared),
        serving("serve", trial, "--workers", 1, env=shared) as first,
        serving("serve", trial, "--workers", 1, env=shared) as second,
    ):
        until(lambda: client.exists("equipoise:workers"))
        pages = [Reader(server.url).sign_in(name="ana").whole("economics", **asked) for server in (first, second)]
        assert client.info("commandstats")["cmdstat_lpush"]["calls"] >= 1
        assert (client.keys("equipoise:returned:*"), (home / "cache").exists()) == ([], False)
    with serving("serve", trial) as alone:
        usual = Reader(alone.url).sign_in(name="ana").whole("economics", **asked)
    assert list(map(json.loads, pages)) == [json.loads(usual)] * 2
    assert "compared with ZZCONTROL" in pages[0]


def test_workers_share_one_results_batches(home, tmp_path):
    add_account(home, "ana", test="statistician")
    trial, drawn = write_long(tmp_path / "trial"), tmp_path / "drawn"
    drawn.mkdir()
    # Each batch is slow enough to be worth sharing, and the last waits until two processes have taken some.
    worker = command_with(
        f"drawn = pathlib.Path({str(drawn)!r}); (drawn / f'{{os.getpid()}} {{start}} {{rng.args[2]}}').touch(); time.sleep(0.2)\n"
        "        while start and len({own.name.split()[0] for own in drawn.iterdir()}) < 2: time.sleep(0.05)"
    )
    with redis_server(tmp_path) as redis:
        shared = os.environ | {"EQUIPOISE_REDIS": redis.url, "EQUIPOISE_CORES": "1"}
        with (
            running(*worker, "worker", trial, "--processes", 2, env=shared),
            serving("serve", trial, "--workers", 1, env=shared) as server,
        ):
            until(lambda: Redis("127.0.0.1", redis.port).exists("equipoise:processes"))
            page = Reader(server.url).sign_in(name="ana").whole("costs", scenario="imputed")
    processes, *batches = zip(*(own.name.split() for own in drawn.iterdir()), strict=True)
    assert len(set(processes)) == 2
    assert sorted(zip(*batches, strict=True)) == [(str(start), arm) for start in range(0, 400, 100) for arm in "ct"]
    with serving("serve", trial) as alone:
        assert json.loads(page) == json.loads(Reader(alone.url).sign_in(name="ana").whole("costs", scenario="imputed"))


def test_on_windows_the_server_is_waitress(home, tmp_path):
    add_account(home, "ana", sentinel="investigator")
    script = "import app.cli, app.server.serve, types; app.server.serve.sys = types.SimpleNamespace(platform='win32'); app.cli.main()"
    with running(
        sys.executable, "-c", script, "serve", write_sentinel(tmp_path), "--port", port := free_port(), port=port
    ):
        reader = Reader(f"http://127.0.0.1:{port}/").sign_in(name="ana")
        assert "ZZTREATED" in reader.whole("baseline")
        assert reader._opener.open(f"{reader.url}health").headers["Server"] == "waitress"


@pytest.mark.skipif(sys.platform != "linux", reason="finds the server's workers in /proc")
def test_a_killed_worker_s_job_is_taken_up_and_a_restart_keeps_the_state(home, tmp_path):
    add_account(home, "ana", sentinel="statistician")
    add_account(home, "chair", sentinel="dmc")
    with serving("serve", write_sentinel(tmp_path, SLOW), "--workers", 1) as server:
        reader = Reader(server.url).sign_in(name="ana")
        closed = Reader(server.url).sign_in(name="chair").whole("dmc", view="coded")
        assert "being worked out" in reader.ask("overview", scenario="slow").lower()
        (worker,) = Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text().split()
        os.kill(int(worker), signal.SIGKILL)
        until(lambda: not Path(f"/proc/{worker}").exists())
        assert "score at 12" in reader.whole("overview", scenario="slow")
    logged = list(AuditLog(home).events())
    for entry in (home / "cache").iterdir():
        entry.unlink()
    with serving("serve", tmp_path) as server:
        again = Reader(server.url).sign_in(name="chair").whole("dmc", view="coded")
    assert json.loads(again) == json.loads(closed)
    assert list(AuditLog(home).events())[: len(logged)] == logged


def test_two_files_that_are_replaced_in_turn_are_never_read_as_a_mix(tmp_path):
    plan = "data: {participants: [{file: a.csv, id: id}, {file: b.csv, id: id}]}"
    write_trial(tmp_path, plan, a="old", b="old")
    (tmp_path / "a.csv").write_text("ne")

    def finish():
        for name in ("a", "b"):
            time.sleep(0.05)
            (tmp_path / f"{name}.csv").write_text("new")

    (copying := threading.Thread(target=finish)).start()
    assert snapshot.take_snapshot(tmp_path, settle=2).contents == {"a.csv": b"new", "b.csv": b"new"}
    copying.join()


def test_files_that_change_while_they_are_read_are_read_again(tmp_path, monkeypatch):
    write_trial(tmp_path, "data: {participants: [{file: a.csv, id: id}, {file: b.csv, id: id}]}", a="old", b="old")

    def read_then_replace(path, *more, honest=snapshot.read_file):
        if (content := honest(path, *more)) == b"old\n":
            write_trial(
                tmp_path, "data: {participants: [{file: a.csv, id: id}, {file: b.csv, id: id}]}", a="newer", b="newer"
            )
        return content

    monkeypatch.setattr(snapshot, "read_file", read_then_replace)
    assert set(snapshot.take_snapshot(tmp_path).contents.values()) == {b"newer\n"}


def test_the_cache_keeps_to_its_size_and_a_full_disk_stops_no_page(home, tmp_path, monkeypatch):
    entries = FileEntries(home / "small", 100_000)
    for index in range(300):
        entries.set(str(index), b"x" * 1000)
    assert sum(path.stat().st_size for path in (home / "small").iterdir()) <= 100_000
    assert (entries.get("0"), entries.get("299")) == (None, b"x" * 1000)

    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    client = Server(home, write_sentinel(tmp_path), patience=60).member("ana", sentinel="investigator")
    monkeypatch.setattr(tempfile, "mkstemp", full)
    assert "compared with ZZCONTROL" in client.page("economics")
    assert list((home / "cache").iterdir()) == []


def test_warm_leaves_nothing_to_work_out_and_unblinds_nothing(home, tmp_path):
    assert "results are ready" in equipoise("warm", write_sentinel(tmp_path, "status: blinded")).stdout
    stored = {path.name: path.read_bytes() for path in (home / "cache").iterdir()}
    assert "Arm A v Arm B" in Server(home, tmp_path, patience=0).member("chair", sentinel="dmc").page(
        "dmc", view="coded"
    )
    assert {path.name for path in (home / "cache").iterdir()} == stored.keys()
    assert not any(b"ZZTREATED" in body for body in stored.values())


def test_many_readers_at_once_get_no_error(home, tmp_path):
    add_account(home, "ana", sentinel="investigator")
    with serving("serve", write_sentinel(tmp_path, SLOW)) as server, ThreadPoolExecutor(12) as pool:
        reader = Reader(server.url).sign_in(name="ana")
        reader.ask("overview", scenario="slow")
        assert all("mean (SD)" in page for page in pool.map(lambda _: reader.whole("baseline"), range(48)))


def test_a_kept_snapshot_goes_when_a_file_changes_but_keeps_its_size_and_time(home, tmp_path, monkeypatch):
    write_trial(tmp_path, "data: {participants: {file: a.csv, id: id}}", a="old")
    site, (entry,) = Server(home, tmp_path).site, list_trials([tmp_path]).values()
    monkeypatch.setattr(snapshot, "CLOCK_TICK", 3600)
    assert site.snapshot(entry) is not site.snapshot(entry)
    monkeypatch.setattr(snapshot, "CLOCK_TICK", 0.02)
    time.sleep(0.05)
    assert site.snapshot(entry) is site.snapshot(entry)
    before = (tmp_path / "a.csv").stat()
    (tmp_path / "a.csv").write_text("new\n")
    os.utime(tmp_path / "a.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert site.snapshot(entry).contents == {"a.csv": b"new\n"}
