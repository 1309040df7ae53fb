"""Results on disk as JSON, and imputations as plain arrays, shared by all workers. Nothing in it is ever run."""

import hashlib
import io
import json
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any, Protocol, TypeVar

import numpy as np
from cachelib.serializers import FileSystemSerializer
from flask_caching.backends import FileSystemCache
from pydantic import BaseModel, ValidationError

import analysis
from analysis.support.work import Arrays
from app.state.home import StateError, private_folder

DAYS_KEPT = 90

ResultT = TypeVar("ResultT", bound=BaseModel)


@cache
def code_version() -> str:
    """A hash of the statistics' source and of the libraries that it computes with."""
    digest = hashlib.sha256(" ".join(map(version, ("numba", "numpy", "pandas", "scipy", "statsmodels"))).encode())
    for path in sorted(Path(analysis.__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def sealed(body: bytes) -> bytes:
    """With a checksum, since a damaged digit would still be valid JSON."""
    return hashlib.sha256(body).hexdigest().encode() + body


def unsealed(stored: bytes) -> bytes | None:
    return stored[64:] if sealed(stored[64:])[:64] == stored[:64] else None


class Entries(Protocol):
    def get(self, name: str, /) -> Any: ...

    def set(self, name: str, body: bytes, /) -> object: ...


class _Checked(FileSystemSerializer):
    """The backend also stores a count."""

    def dump(self, value: Any, f: IO[bytes], protocol: int = 0) -> None:
        f.write(sealed(str(value).encode() if isinstance(value, int) else value))

    def load(self, f: IO[bytes]) -> Any:
        body = unsealed(f.read())
        return int(body) if body and body.lstrip(b"-").isdigit() else body


class _Files(FileSystemCache):
    serializer = _Checked()  # on the class, since the constructor already writes a file


class FileEntries:
    """Beyond its size, the oldest go. On a full disk, results are worked out again."""

    def __init__(self, folder: Path, most_bytes: int) -> None:
        self._folder, self._most, self._written = private_folder(folder), most_bytes, most_bytes
        self._backend = _Files(str(folder), threshold=0, default_timeout=DAYS_KEPT * 86_400)

    def get(self, name: str) -> Any:
        return self._backend.get(name)

    def set(self, name: str, body: bytes) -> None:
        with suppress(StateError):
            private_folder(self._folder)  # it may have been cleared by hand
        self._backend.set(name, body)
        self._written += len(body)
        if self._written > self._most / 20:  # listing the folder on every write would be slow
            self._written = 0
            with suppress(OSError):
                self._prune()

    def _prune(self) -> None:
        kept = 0
        for found, path in sorted(
            ((path.stat(), path) for path in self._folder.iterdir()), key=lambda own: -own[0].st_mtime
        ):
            if (kept := kept + found.st_size) > 0.9 * self._most:
                path.unlink(missing_ok=True)


def entry_name(key: list[Any]) -> str:
    return hashlib.sha256(json.dumps([code_version(), *key]).encode()).hexdigest()


class ResultCache:
    def __init__(self, entries: Entries) -> None:
        self._backend = entries

    def keep(self, key: list[Any], result: BaseModel) -> None:
        self._backend.set(entry_name(key), result.model_dump_json().encode())

    def has(self, name: str) -> bool:
        return isinstance(self._backend.get(name), bytes)

    def find(self, key: list[Any], kind: type[ResultT]) -> ResultT | None:
        if isinstance(stored := self._backend.get(entry_name(key)), bytes):
            try:
                return kind.model_validate_json(stored)
            except ValidationError:
                logging.getLogger(__name__).warning("A cache entry could not be read, and is computed again.")
        return None

    def fetch(self, key: list[Any], kind: type[ResultT], compute: Callable[[], ResultT]) -> ResultT:
        if (result := self.find(key, kind)) is None:
            self.keep(key, result := compute())
        return result

    def find_arrays(self, key: list[Any]) -> Arrays | None:
        if isinstance(stored := self._backend.get(entry_name(key)), bytes):
            with np.load(io.BytesIO(stored), allow_pickle=False) as found:
                return dict(found)
        return None

    def keep_arrays(self, key: list[Any], arrays: Arrays) -> None:
        np.savez(buffer := io.BytesIO(), allow_pickle=False, **arrays)
        self._backend.set(entry_name(key), buffer.getvalue())
