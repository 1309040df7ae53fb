import threading
import time

import pytest

from app.state.board import Board
from app.state.jobs import Jobs, Pending
from app.state.turns import Need
from tests.processes import until


def test_two_workers_share_one_computation_and_both_see_its_progress(tmp_path):
    first, second = Jobs(Board(tmp_path)), Jobs(Board(tmp_path))
    begun, release, runs, cache = threading.Event(), threading.Event(), [], {}

    def work(turn):
        if "result" not in cache:
            runs.append(1), turn.report(0.4), begun.set(), release.wait(60)
        return cache.setdefault("result", 42)

    with pytest.raises(Pending):
        first.elsewhere("job", work, 0, Need.NOW)
    assert begun.wait(60)
    for jobs in (first, second):
        with pytest.raises(Pending) as waiting:
            jobs.elsewhere("job", work, 0, Need.NOW)
        assert waiting.value.share == 0.4
    release.set()
    assert [jobs.elsewhere("job", work, 60, Need.NOW) for jobs in (first, second)] == [42, 42]
    assert runs == [1]


def test_a_failure_is_raised_and_not_tried_on_every_poll(tmp_path):
    jobs, runs = Jobs(Board(tmp_path)), []
    for _ in range(2):
        with pytest.raises(ZeroDivisionError):
            jobs.elsewhere("job", lambda _: runs.append(1) or 1 / 0, 60, Need.NOW)
    assert runs == [1]


def ask(jobs, name, work, need):
    with pytest.raises(Pending):
        jobs.elsewhere(name, work, 0, need)


def test_a_click_goes_before_a_pages_rows_and_those_before_guesses(tmp_path, monkeypatch):
    monkeypatch.setattr("app.state.jobs.WANTED_SECONDS", 600)
    jobs, release, begun = Jobs(Board(tmp_path)), threading.Semaphore(0), []

    def work(name):
        return lambda _: (begun.append(name), release.acquire(timeout=60))

    for name in ("row 1", "row 2", "guess", "row 3", "row 4", "clicked"):
        ask(jobs, name, work(name), Need.IDLE if name in ("guess", "clicked") else Need.FILLING)
    until(lambda: len(begun) == 2)
    assert jobs.elsewhere("at once", lambda _: 7, 30, Need.NOW) == 7
    ask(jobs, "clicked", work("clicked"), Need.NOW)
    until(lambda: len(begun) == 3)
    while len(begun) < 6:
        release.release()
        time.sleep(0.1)
    release.release(6)
    assert (sorted(begun[:2]), begun[2:]) == (["row 1", "row 2"], ["clicked", "row 3", "row 4", "guess"])


def test_running_work_gives_way_to_what_a_reader_waits_for_until_they_leave(tmp_path, monkeypatch):
    monkeypatch.setattr("app.state.turns.WANTED_SECONDS", 600)
    monkeypatch.setattr("app.state.turns.LONGEST_PAUSE", 600)
    dashboard, other, release, clicked = Jobs(Board(tmp_path)), Jobs(Board(tmp_path)), threading.Event(), "a" * 64
    ask(dashboard, clicked, lambda _: release.wait(60), Need.NOW)
    with pytest.raises(Pending):
        other.elsewhere("guess", lambda turn: turn.give_way() or 7, 0.3, Need.IDLE)
    assert other.here("download", lambda turn: turn.give_way() or 8) == 8
    dashboard.left([f"{clicked}:0"])
    assert other.elsewhere("guess", None, 60, Need.IDLE) == 7
    release.set()


def test_what_a_browser_says_it_has_left_names_no_file(tmp_path):
    (kept := tmp_path / "kept.wanted").touch()
    Jobs(Board(tmp_path / "jobs")).left(["../kept:0", "../kept", None, {}])
    assert kept.exists()
