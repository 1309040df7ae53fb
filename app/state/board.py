"""What the processes of one machine tell each other: who holds which job, and notes that soon expire."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from analysis.support.work import Taken
from app.state.home import private_folder

_DAY = 86_400


class Board:
    def __init__(self, folder: Path) -> None:
        self._folder = private_folder(folder)
        for path in folder.iterdir():
            with suppress(OSError):
                if path.stat().st_mtime < time.time() - _DAY:
                    path.unlink()

    @contextmanager
    def lock(self, name: str, *, wait: bool = True) -> Iterator[None]:
        """It dies with its holder. Without `wait`, raises Taken if it has one."""
        with ExitStack() as stack:
            try:
                path = private_folder(self._folder) / f"{name}.lock"
                stack.enter_context(FileLock(path, timeout=-1 if wait else 0))
            except Timeout:
                raise Taken from None
            yield

    def held(self, name: str) -> bool:
        try:
            with Board.lock(self, name, wait=False):
                return False
        except Taken:
            return True

    def note(self, name: str, text: str, seconds: float) -> None:
        """Written in place and at one length, so that a reader never finds the file empty."""
        with suppress(OSError):
            (path := self._folder / name).touch()
            with path.open("r+") as file:
                file.write(f"{time.time() + seconds:.3f} {text}".ljust(100))

    def read(self, name: str) -> str | None:
        with suppress(OSError, ValueError):
            expires, text = (self._folder / name).read_text().split()
            return text if float(expires) > time.time() else None
        return None

    def erase(self, name: str) -> None:
        with suppress(OSError):
            (self._folder / name).unlink()
