"""A bar on standard error while a command works its results out, if that is a terminal."""

import sys
from contextlib import ExitStack

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from app.computing.results import Task
from app.computing.team import work_through


class _Bar:
    """Read from the cache and the board, since other processes do some of the work."""

    def __init__(self, tasks: list[Task]) -> None:
        self._left = list({task.job: task for task in tasks}.values())
        self._count = len(self._left)

    def __rich__(self) -> Table:
        self._left = [task for task in self._left if not task.results.ready(task.section, task.selection)]
        done = self._count - len(self._left)
        begun = sum(task.results.share(task.section, task.selection) for task in self._left)
        row = Table.grid(padding=(0, 1))
        row.add_row(ProgressBar(self._count, done + begun, width=30), f"{done} of {self._count} results worked out")
        return row


def with_progress(tasks: list[Task], *, patient: bool = False) -> None:
    with ExitStack() as stack:

        def show() -> None:
            if sys.stderr.isatty():
                stack.enter_context(
                    Live(_Bar(tasks), console=Console(stderr=True), transient=True, redirect_stdout=False)
                )

        work_through(tasks, patient=patient, started=show)
