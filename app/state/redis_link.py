"""The connection to Redis. Once Redis fails to answer, nothing waits for it until it answers again."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from redis import Redis, RedisError, exceptions

from app.state.home import StateError

TIMEOUTS = {"socket_timeout": 1, "socket_connect_timeout": 1}  # seconds
RETRY_SECONDS = 2


class Link:
    def __init__(self, url: str) -> None:
        try:
            self._client = Redis.from_url(url, **TIMEOUTS)
            self._client.ping()
        except (RedisError, ValueError) as error:  # the address may hold a password
            raise StateError(f"Redis cannot be used ({type(error).__name__}). Check EQUIPOISE_REDIS.") from None
        self._guard = threading.Lock()
        self._watcher: threading.Thread | None = None

    @property
    def away(self) -> bool:
        """A thread does not survive a fork, so a new process finds out for itself."""
        return bool(self._watcher and self._watcher.is_alive())

    @contextmanager
    def use(self) -> Iterator[Redis]:
        """Raises a RedisError at once while Redis is away."""
        if self.away:
            raise RedisError("Redis is away.")
        try:
            yield self._client
        except RedisError as error:
            self.blame(error)
            raise

    def answers(self) -> bool:
        with suppress(RedisError), self.use() as client:
            return bool(client.ping())
        return False

    def blame(self, error: BaseException) -> None:
        """Takes Redis to be away if this error, or the one that Celery wrapped in it, is silence and not a refusal."""
        if not isinstance(error, exceptions.ConnectionError | exceptions.TimeoutError):
            if error.__cause__:
                self.blame(error.__cause__)
            return
        with self._guard:
            if not self.away:
                text = "Redis does not answer (%s). This process works without it until it does."
                logging.getLogger(__name__).error(text, type(error).__name__)
                self._watcher = threading.Thread(target=self._await_return, daemon=True)
                self._watcher.start()

    def _await_return(self) -> None:
        while True:
            time.sleep(RETRY_SECONDS)
            with suppress(RedisError):
                self._client.ping()
                logging.getLogger(__name__).warning("Redis answers again.")
                return
