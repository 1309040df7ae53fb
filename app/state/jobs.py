"""Long work, off the request. A lock makes all processes share one computation."""

import os
import re
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from analysis.support.work import Taken
from app.state.board import Board
from app.state.turns import WANTED_SECONDS, Need, Turn, no_longer_wanted, want

ResultT = TypeVar("ResultT")
Work = Callable[[Turn], ResultT]

FAILURE_SECONDS = 30  # a failure stands this long, so that a page which keeps asking gets an answer
AT_ONCE = {Need.NOW: 3, Need.FILLING: 2, Need.IDLE: 1}  # in a process, counting the jobs that are needed more
MOST_RUNNING, MOST_IDLE = 12, 200


class Pending(Exception):
    """The result is on its way."""

    def __init__(self, job: str, share: float) -> None:
        self.job, self.share = job, share
        self.shown = 0  # the replicates in a provisional result, if the page shows one

    @property
    def stage(self) -> str:
        """It changes whenever the page would."""
        return f"{self.job}:{self.shown}"


@dataclass(frozen=True)
class Request(Generic[ResultT]):
    """A job as another machine can be asked for it, and how to look for its result."""

    arguments: dict[str, Any]
    find: Callable[[], ResultT | None]


@dataclass
class _Entry:
    work: Work[Any]
    future: Future[Any] = field(default_factory=Future)
    queued_at: float = field(default_factory=time.monotonic)
    asked: dict[Need, float] = field(default_factory=dict)  # when it was last asked for with each need
    ended_at: float = float("inf")

    @property
    def need(self) -> Need:
        recent = time.monotonic() - WANTED_SECONDS
        return max((need for need, at in self.asked.items() if at > recent), default=Need.IDLE)

    def place(self) -> tuple[Need, float]:
        """The highest goes first: the latest click, and anything else in the order in which it came."""
        return self.need, self.queued_at if self.need is Need.NOW else -self.queued_at


class Jobs:
    def __init__(self, board: Board) -> None:
        self.board, self._guard = board, threading.RLock()
        self._entries: dict[str, _Entry] = {}

    def here(self, job: str, work: Work[ResultT], *, wait: bool = True, patient: bool = False) -> ResultT:
        """Waits for any other holder, or raises Taken. `work` looks in the cache first, so it then finds the result."""
        if wait and self.board.held(job):
            want(self.board, job, Need.NOW)  # its holder may be giving way
        with self.board.lock(job, wait=wait):
            try:
                return work(Turn(self.board, job, patient=patient))
            finally:
                self.board.erase(f"{job}.progress")
                no_longer_wanted(self.board, job)

    def elsewhere(
        self, job: str, work: Work[ResultT], seconds: float, need: Need, request: Request[ResultT] | None = None
    ) -> ResultT:
        """The result if it comes within `seconds`; otherwise raises Pending, and the work goes on."""
        with self._guard:
            self._forget_old()
            if (entry := self._entries.get(job)) is None and not self.board.held(job):
                entry = self._entries[job] = _Entry(work)
            if not (entry and entry.future.done()):
                want(self.board, job, need)
            if entry:
                entry.asked[need] = time.monotonic()
                self._start_next()
        if entry and wait([entry.future], max(seconds, 0)).done:
            with suppress(Taken):
                return entry.future.result()
        raise Pending(job, self.share(job))

    def left(self, stages: list[Any]) -> None:
        """A reader has gone on to something else. Any other who waits for these will say so again at once."""
        with self._guard:
            for job in (found[1] for own in stages if (found := re.fullmatch(r"([0-9a-f]{64}):\d+", str(own)))):
                no_longer_wanted(self.board, job)
                if entry := self._entries.get(job):
                    entry.asked.clear()

    def forget_idle(self) -> None:
        """Those that have not begun."""
        with self._guard:
            for job in [job for job, own in self._waiting() if own.need is Need.IDLE]:
                del self._entries[job]

    def share(self, job: str) -> float:
        try:
            return float(self.board.read(f"{job}.progress") or 0)
        except ValueError:
            return 0.0

    def recruit(self, job: str, request: Request[Any]) -> None:
        """Asks other machines to take some of a job's batches. This one's threads need no asking."""

    def _waiting(self) -> list[tuple[str, _Entry]]:
        found = [(job, own) for job, own in self._entries.items() if not (own.future.running() or own.future.done())]
        return sorted(found, key=lambda pair: pair[1].place(), reverse=True)

    def _forget_old(self) -> None:
        """A result is kept a moment too, in case the cache could not take it."""
        old = [job for job, own in self._entries.items() if time.monotonic() - own.ended_at > FAILURE_SECONDS]
        if len(self._entries) > MOST_IDLE:
            old += [job for job, own in self._waiting() if own.need is Need.IDLE][MOST_IDLE:]
        for job in old:
            del self._entries[job]

    def _start_next(self) -> None:
        running = [own.need for own in self._entries.values() if own.future.running()]
        for job, entry in self._waiting():
            if len(running) >= MOST_RUNNING or sum(own >= entry.need for own in running) >= AT_ONCE[entry.need]:
                return
            running.append(entry.need)
            entry.future.set_running_or_notify_cancel()
            want(self.board, job, entry.need)
            threading.Thread(target=self._run, args=(job, entry), daemon=True).start()

    def _run(self, job: str, entry: _Entry) -> None:
        _behind_requests()
        try:
            entry.future.set_result(self.here(job, entry.work, wait=False, patient=True))
        except Exception as error:
            entry.future.set_exception(error)
        with self._guard:
            entry.ended_at = time.monotonic()
            if isinstance(entry.future.exception(), Taken):  # another process began it meanwhile
                del self._entries[job]
            self._start_next()


def _behind_requests() -> None:
    """Lowers this thread's priority, and so that of the threads it starts, so that cached pages are served first."""
    if sys.platform == "linux":  # elsewhere the priority is the whole process's
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), max(os.getpriority(os.PRIO_PROCESS, 0), 5))
