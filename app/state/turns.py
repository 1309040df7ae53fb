"""Whose turn it is, among all the jobs that share a board. What a reader is looking at comes first."""

import time
from enum import IntEnum

from app.state.board import Board

WANTED_SECONDS = 3  # a page that waits asks again well within this, so silence means that its reader has left
LONGEST_PAUSE = 2  # seconds before one more step is taken, in case a paused job holds something that another needs
LONGEST_DELAY = 30  # before a job begins, when it holds nothing but its own lock


class Need(IntEnum):
    IDLE = 0  # nobody has asked yet
    FILLING = 1  # one of a page's many rows
    NOW = 2


def want(board: Board, job: str, need: Need) -> None:
    if need and need >= need_of(board, job):
        board.note(f"{job}.wanted", need.name, WANTED_SECONDS)
        board.note(f"anything.{need.name}", job, WANTED_SECONDS)


def need_of(board: Board, job: str) -> Need:
    return Need.__members__.get(board.read(f"{job}.wanted") or "", Need.IDLE)


def no_longer_wanted(board: Board, job: str) -> None:
    board.erase(f"{job}.wanted")
    for need in (Need.FILLING, Need.NOW):
        if board.read(f"anything.{need.name}") == job:
            board.erase(f"anything.{need.name}")


class Turn:
    """A running job's link to the board. One that is not `patient` has somebody waiting who does not poll."""

    def __init__(self, board: Board, job: str, *, patient: bool) -> None:
        self._board, self._job, self._patient, self._reported = board, job, patient, 0.0

    def report(self, share: float) -> None:
        if time.monotonic() - self._reported > 0.2:
            self._reported = time.monotonic()
            self._board.note(f"{self._job}.progress", f"{share:.3f}", 600)

    @property
    def need(self) -> Need:
        return need_of(self._board, self._job)

    @property
    def outranked(self) -> bool:
        own = self.need
        return any(self._board.read(f"anything.{need.name}") for need in Need if need > own)

    def wait_to_begin(self) -> None:
        self._wait(LONGEST_DELAY)

    def give_way(self) -> None:
        self._wait(LONGEST_PAUSE)

    def _wait(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while self._patient and time.monotonic() < deadline and self.outranked:
            time.sleep(0.05)
