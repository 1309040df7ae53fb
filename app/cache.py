"""Results on disk as JSON, shared by all workers. A cache file can be lost or damaged, but never run."""

import hashlib
import json
import logging
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any, TypeVar

from cachelib.serializers import FileSystemSerializer
from flask_caching.backends import FileSystemCache
from pydantic import BaseModel, ValidationError

import analysis
from app.home import private_folder

MOST_ENTRIES = 2000
DAYS_KEPT = 90

ResultT = TypeVar("ResultT", bound=BaseModel)


@cache
def code_version() -> str:
    """A hash of the statistics' source and of the libraries that it computes with."""
    digest = hashlib.sha256(" ".join(map(version, ("numpy", "pandas", "scipy", "statsmodels"))).encode())
    for path in sorted(Path(analysis.__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


class _CheckedJson(FileSystemSerializer):
    """With a checksum, since a damaged digit would still be valid JSON."""

    def dump(self, value: Any, f: IO[bytes], protocol: int = 0) -> None:
        body = json.dumps(value).encode()
        f.write(hashlib.sha256(body).hexdigest().encode() + body)

    def load(self, f: IO[bytes]) -> Any:
        checksum, body = f.read(64), f.read()
        return json.loads(body) if hashlib.sha256(body).hexdigest().encode() == checksum else None


class _JsonFiles(FileSystemCache):
    serializer = _CheckedJson()  # on the class, since the constructor already writes a file


class ResultCache:
    def __init__(self, folder: Path) -> None:
        self._folder = private_folder(folder)
        self._backend = _JsonFiles(str(folder), threshold=MOST_ENTRIES, default_timeout=DAYS_KEPT * 86_400)

    def fetch(self, key: list[Any], kind: type[ResultT], compute: Callable[[], ResultT]) -> ResultT:
        name = json.dumps([code_version(), *key])
        if isinstance(stored := self._backend.get(name), str):
            try:
                return kind.model_validate_json(stored)
            except ValidationError:
                logging.getLogger(__name__).warning("A cache entry could not be read, and is computed again.")
        result = compute()
        private_folder(self._folder)  # it may have been cleared by hand
        self._backend.set(name, result.model_dump_json())
        return result
