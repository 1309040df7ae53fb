"""The demo's cuts: the blinded example as it stood at three meetings."""

import tempfile
from pathlib import Path

from analysis.loading.snapshot import take_snapshot
from app.computing.results import Store
from app.examples.earlier import MEETINGS, TRIAL, write_as_of
from app.meetings.freeze import freeze, release
from app.state.cuts import released


def hold_meetings(store: Store, trial: str) -> None:
    """Once; whoever asks meanwhile waits. It goes on from wherever it was stopped."""
    if trial != TRIAL or len(released(store.cuts.of(TRIAL))) >= len(MEETINGS):
        return
    with store.jobs.board.lock("the demo's cuts"):
        for name, day in MEETINGS.items():
            if not (cut := next((own for own in store.cuts.of(TRIAL) if own.name == name), None)):
                with tempfile.TemporaryDirectory() as folder:
                    cut = freeze(store, take_snapshot(write_as_of(day, Path(folder))), name, "demo:statistician")
            if not cut.released_at:
                release(store, cut, "demo:statistician", despite_warnings=True)
