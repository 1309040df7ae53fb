"""Results on disk as JSON, and imputations as plain arrays, shared by all workers. Nothing in it is ever run."""

import hashlib
import io
import json
import logging
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np
from cachelib.serializers import FileSystemSerializer
from flask_caching.backends import FileSystemCache
from pydantic import BaseModel, ValidationError

import analysis
from analysis.work import Arrays
from app.home import private_folder

MOST_ENTRIES = 5000
DAYS_KEPT = 90

ResultT = TypeVar("ResultT", bound=BaseModel)


@cache
def code_version() -> str:
    """A hash of the statistics' source and of the libraries that it computes with."""
    digest = hashlib.sha256(" ".join(map(version, ("numpy", "pandas", "scipy", "statsmodels"))).encode())
    for path in sorted(Path(analysis.__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


class _Checked(FileSystemSerializer):
    """Bytes with a checksum, since a damaged digit would still be valid JSON. The backend also stores a count."""

    def dump(self, value: Any, f: IO[bytes], protocol: int = 0) -> None:
        body = str(value).encode() if isinstance(value, int) else value
        f.write(hashlib.sha256(body).hexdigest().encode() + body)

    def load(self, f: IO[bytes]) -> Any:
        checksum, body = f.read(64), f.read()
        if hashlib.sha256(body).hexdigest().encode() != checksum:
            return None
        return int(body) if body.lstrip(b"-").isdigit() else body


class _Files(FileSystemCache):
    serializer = _Checked()  # on the class, since the constructor already writes a file


def entry_name(key: list[Any]) -> str:
    return hashlib.sha256(json.dumps([code_version(), *key]).encode()).hexdigest()


class ResultCache:
    def __init__(self, folder: Path) -> None:
        self._folder = private_folder(folder)
        self._backend = _Files(str(folder), threshold=MOST_ENTRIES, default_timeout=DAYS_KEPT * 86_400)

    def _store(self, key: list[Any], body: bytes) -> None:
        private_folder(self._folder)  # it may have been cleared by hand
        self._backend.set(entry_name(key), body)

    def find(self, key: list[Any], kind: type[ResultT]) -> ResultT | None:
        if isinstance(stored := self._backend.get(entry_name(key)), bytes):
            try:
                return kind.model_validate_json(stored)
            except ValidationError:
                logging.getLogger(__name__).warning("A cache entry could not be read, and is computed again.")
        return None

    def fetch(self, key: list[Any], kind: type[ResultT], compute: Callable[[], ResultT]) -> ResultT:
        if (result := self.find(key, kind)) is None:
            self._store(key, (result := compute()).model_dump_json().encode())
        return result

    def fetch_arrays(self, key: list[Any], compute: Callable[[], Arrays]) -> Arrays:
        if isinstance(stored := self._backend.get(entry_name(key)), bytes):
            with np.load(io.BytesIO(stored), allow_pickle=False) as found:
                return dict(found)
        np.savez(buffer := io.BytesIO(), allow_pickle=False, **(arrays := compute()))
        self._store(key, buffer.getvalue())
        return arrays
