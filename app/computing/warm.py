"""Works results out before anybody asks. Nothing is shown, so nothing is logged."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from analysis.cohort.cohort import select
from analysis.kernels.compiled import seems_compiled
from analysis.loading.snapshot import take_snapshot
from analysis.results.base import View
from analysis.support.problems import UserError, ViewError
from app.access.roles import Role, committee_views, result_views
from app.computing.results import Results, Store, Task
from app.computing.team import attempt

HEAD_START = 3  # seconds


def _tasks(store: Store, path: Path) -> Iterator[tuple[int, Task]]:
    """Each with how soon it is likely to be wanted: first the pages as they open, then the other selections."""
    snapshot = take_snapshot(path)
    status = snapshot.plan_file.plan.status
    views: list[View] = [result_views(Role.INVESTIGATOR, status)[0], *committee_views(Role.DMC, status)]
    for rank, view in enumerate(dict.fromkeys(views)):
        with suppress(ViewError):
            results = Results(store, snapshot, view)
            outline = results.outline
            if view == "pooled" and "flow" in outline.sections:
                results.quality()  # the committee's report has its warnings
            yield from ((min(rank, 1), Task(results, name, select(outline))) for name in outline.sections)
            for name, pairs in (("primary", outline.clinical_selections), ("economics", outline.economic_selections)):
                yield from ((2, Task(results, name, select(outline, *pair))) for pair in pairs if not rank)


def likely_tasks(store: Store, paths: list[Path]) -> list[Task]:
    ranked = sorted((own for path in paths for own in _tasks(store, path)), key=lambda own: own[0])
    return [task for _, task in ranked]


def warm_in_background(state: Path, paths: list[Path]) -> None:
    """After a pause, in which a reader's first page has the processor to itself. With no `paths`, it only compiles."""
    if not paths and seems_compiled():
        return
    late = f"import runpy, time; time.sleep({HEAD_START}); runpy.run_module({__name__!r}, run_name='__main__')"
    quiet, server = subprocess.DEVNULL, str(os.getpid())
    subprocess.Popen([sys.executable, "-P", "-c", late, server, state, *paths], stdin=quiet, stdout=quiet, stderr=quiet)


if __name__ == "__main__":
    server, state, *paths = sys.argv[1:]
    if hasattr(os, "nice"):
        os.nice(10)
    with suppress(UserError):
        from analysis.kernels.compiled.ahead import compile_all

        compile_all()
        for task in likely_tasks(Store(Path(state)), list(map(Path, paths))):
            if os.getppid() != int(server):  # it has stopped
                break
            attempt(task, patient=True)
