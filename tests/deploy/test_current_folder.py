"""Our packages have common names. A user's own, in the folder that they work in, are never imported."""

import subprocess
import sys
from itertools import product

import pytest
from redis import Redis

from tests.processes import Reader, add_account, redis_server, running, serving, until
from tests.sentinel import write_sentinel
from tests.support import COMMAND, equipoise

# The libraries load late, after a server has had the chance to put the folder on the path.
NAMES = ("analysis", "app", "components", "assets", "statsmodels", "docx", "celeryconfig")


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Moves to a folder of decoys, as modules and as packages, and gives those that have been imported."""
    (marks := tmp_path / "marks").mkdir()
    for name, form in product(NAMES, ("{}.py", "{}/__init__.py")):
        (path := tmp_path / "work" / form.format(name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"open({str(marks / name)!r}, 'w').close()")
    monkeypatch.chdir(write_sentinel(tmp_path / "work"))
    subprocess.run([sys.executable, "-c", "import analysis"], check=True)
    (marks / "analysis").unlink()  # so the decoys do take in a Python that looks here
    return lambda: [path.name for path in marks.iterdir()]


def test_the_command_and_its_warming(tmp_path, imported):
    assert equipoise("run", ".", "--json", afresh=True).returncode == 0
    warm = "import os, pathlib, app.computing.warm as w; w.HEAD_START = 0; w.warm_in_background(pathlib.Path('../warmed').resolve(), [pathlib.Path.cwd()]); os.wait()"
    subprocess.run([sys.executable, "-P", "-c", warm], check=True, timeout=300)
    assert imported() == []
    assert list((tmp_path / "warmed" / "cache").iterdir())


def test_gunicorn_s_workers(home, imported):
    add_account(home, "ana", sentinel="investigator")
    with serving("serve", ".", "--workers", 1) as server:
        reader = Reader(server.url).sign_in(name="ana")
        assert "compared with ZZCONTROL" in reader.whole("economics")
        assert ".panel" in reader.get("assets/page.css")
    assert imported() == []


def test_celery_s_workers(home, tmp_path, imported, monkeypatch):
    add_account(home, "ana", sentinel="investigator")
    with redis_server(tmp_path) as redis:
        monkeypatch.setenv("EQUIPOISE_REDIS", redis.url)
        with running(COMMAND, "worker", ".", "--processes", 1), serving("serve", ".", "--workers", 1) as server:
            until(lambda: Redis.from_url(redis.url).exists("equipoise:workers"))
            assert "score at 12" in Reader(server.url).sign_in(name="ana").whole("overview")
            assert Redis.from_url(redis.url).info("commandstats")["cmdstat_lpush"]["calls"] >= 1
            assert Redis.from_url(redis.url).keys("equipoise:returned:*") == []
    assert imported() == []
