"""Works a list of results into the cache on every core, for the commands.

One result's batches go to threads. But model fits hold Python's lock, so different results go to processes. They need
no messages: each walks the list, and passes over what another holds.
"""

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.process import BaseProcess

from analysis.support.work import Taken
from app.computing.results import Task
from app.computing.steps import cores

ALONE_SECONDS = 0.3  # a small trial is done before a helper could start
MOST_PROCESSES = 8


def attempt(task: Task, patient: bool) -> bool:
    """False if somebody else is at it. A failure is left for whoever asks for the result to meet and explain."""
    try:
        if not task.results.ready(task.section, task.selection):
            task.results.work_out(task.section, task.selection, patient=patient)
    except Taken:
        return False
    except Exception:
        return True
    return True


def _help(tasks: list[Task], patient: bool, leader: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl+C reaches every process, and one traceback is enough
    for task in tasks:
        if os.getppid() == leader:
            attempt(task, patient)


def _start_helpers(tasks: list[Task], patient: bool) -> list[BaseProcess]:
    """Forked, so that they have the trial already read. Only Linux can do that safely."""
    count = min(cores(), MOST_PROCESSES, len(tasks)) - 1 if sys.platform == "linux" else 0
    helpers: list[BaseProcess] = []
    with suppress(OSError):  # no more processes are allowed
        for _ in range(count):
            arguments = (tasks[::-1], patient, os.getpid())
            (helper := multiprocessing.get_context("fork").Process(target=_help, args=arguments, daemon=True)).start()
            helpers.append(helper)
    return helpers


def work_through(tasks: list[Task], *, patient: bool = False, started: Callable[[], None] = lambda: None) -> None:
    """`patient` work gives way to the dashboard's readers. Threads may be `started` once the forking is over."""
    left, start = list({task.job: task for task in tasks}.values()), time.monotonic()
    while left and time.monotonic() - start < ALONE_SECONDS and attempt(left[0], patient):
        del left[0]
    helpers = _start_helpers(left, patient)
    try:
        if left:
            started()
        while left := [task for task in left if not attempt(task, patient)]:
            time.sleep(0.02)
    finally:
        for helper in helpers:
            helper.terminate()
            helper.join()
