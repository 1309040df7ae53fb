"""What a running job is given: its steps from the cache, the machine's cores, and a place for provisional results."""

import os
import re
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

from analysis.results.economics import Provisional
from analysis.support.work import Arrays, Workplace
from app.state.board import Board
from app.state.cache import ResultCache, entry_name
from app.state.home import StateError
from app.state.turns import Need, Turn

MOST_CORES = 16  # by default: each holds a batch in memory
FIRST_PREVIEW, SHORTEST_GAP, LONGEST_GAP = 0.3, 1.5, 10  # seconds
WORTH_SHARING = 0.1  # seconds for a batch, beside which another worker's start is cheap


def cores() -> int:
    if not (text := os.environ.get("EQUIPOISE_CORES")):
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(usable or 1, MOST_CORES)
    if not re.fullmatch(r"[1-9][0-9]{0,2}", text):
        raise StateError("EQUIPOISE_CORES must be a whole number from 1 to 999.")
    return int(text)


@dataclass(frozen=True)
class Steps:
    """Imputations and refits, each worked out once however many results, threads and machines want it."""

    cache: ResultCache
    board: Board
    key: list[Any]  # of the trial and the view
    recruit: Callable[[], None] = lambda: None
    a_core: Callable[[], AbstractContextManager[Any]] = nullcontext  # held while a step is worked out

    def _fetch(self, step: str, compute: Callable[[], Arrays], *, wait: bool) -> Arrays:
        key = [*self.key, step]
        if (found := self.cache.find_arrays(key)) is not None:
            return found
        with self.a_core(), self.board.lock(entry_name(key), wait=wait):
            if (found := self.cache.find_arrays(key)) is None:
                start, found = time.monotonic(), compute()
                self.cache.keep_arrays(key, found)
                if not wait and time.monotonic() - start > WORTH_SHARING:
                    self.recruit()
            return found

    def workplace(self, before_a_step: Callable[[], None]) -> Workplace:
        return Workplace(
            remember=partial(self._fetch, wait=True),
            remember_unless_taken=partial(self._fetch, wait=False),
            before_a_step=before_a_step,
            threads=cores(),
        )


def sparing_a_core(turn: Turn) -> Callable[[], AbstractContextManager[Any]]:
    """For a guess, until somebody asks for it. The reader's browser may be on this machine too."""
    others = threading.Semaphore(max(1, cores() - 1))
    return lambda: others if turn.need is Need.IDLE else nullcontext()


def provisional_key(key: list[Any]) -> list[Any]:
    """Apart from the final result's, so that nothing which asks for that can find it."""
    return [*key, "provisional"]


class Previews:
    """Each makes the reader's page draw itself again, and adds less than the one before, so the gaps grow."""

    def __init__(self, cache: ResultCache, key: list[Any], turn: Turn) -> None:
        self._cache, self._key, self._turn = cache, provisional_key(key), turn
        self._due, self._gap = time.monotonic() + FIRST_PREVIEW, SHORTEST_GAP

    def offer(self, make: Callable[[], Provisional]) -> None:
        if time.monotonic() >= self._due and self._turn.need is Need.NOW:
            self._cache.keep(self._key, make())
            self._due, self._gap = time.monotonic() + self._gap, min(1.5 * self._gap, LONGEST_GAP)
