"""The cache and the locks in Redis, and the long jobs on Celery's workers. EQUIPOISE_REDIS turns it on."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from celery import Celery
from celery.exceptions import CeleryError
from kombu.exceptions import KombuError
from redis import RedisError

from app.state.cache import DAYS_KEPT, Entries, sealed, unsealed
from app.state.jobs import FAILURE_SECONDS, Jobs, Pending, Request, ResultT, Work
from app.state.redis_link import TIMEOUTS, Link

LEASE_SECONDS = 10  # how long a lock, or a worker's sign of life, outlasts its process
TASK, WORKERS = "equipoise.compute", "equipoise:workers"


def queue(url: str, **settings: Any) -> Celery:
    celery = Celery("equipoise", broker=url, set_as_current=False)
    celery.conf.update(task_default_queue="equipoise", task_ignore_result=True, worker_prefetch_multiplier=1)
    celery.conf.update(settings)
    return celery


class RedisEntries:
    """While Redis is away, results go to the `spare` cache. While it is full, they are worked out again."""

    def __init__(self, link: Link, spare: Callable[[], Entries] | None) -> None:
        self._link, self._open_spare = link, spare
        self._spare: Entries | None = None

    def _standby(self) -> Entries | None:
        """Opened at the first outage, so that until then no result lies on this machine's disk."""
        if self._spare is None and self._open_spare and self._link.away:
            self._spare = self._open_spare()
        return self._spare

    def get(self, name: str) -> bytes | None:
        with suppress(RedisError), self._link.use() as client:
            stored: Any = client.get(f"equipoise:result:{name}")
            if found := unsealed(stored or b""):
                return found
        return spare.get(name) if (spare := self._standby()) else None

    def set(self, name: str, body: bytes) -> None:
        try:
            with self._link.use() as client:
                client.set(f"equipoise:result:{name}", sealed(body), ex=DAYS_KEPT * 86_400)
        except RedisError:
            if spare := self._standby():
                spare.set(name, body)
            if not self._link.away:  # an outage is logged once, by the link
                logging.getLogger(__name__).warning("Redis did not take a result.")


@contextmanager
def renewing(link: Link, renew: Callable[[], object]) -> Iterator[None]:
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(LEASE_SECONDS / 4):
            with suppress(RedisError), link.use():
                renew()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


class RedisJobs(Jobs):
    """With no worker alive, or after one has failed at a job, the web process does the work itself.

    While Redis is away, locks and progress are files, as they are without it.
    """

    def __init__(self, folder: Path, link: Link, url: str) -> None:
        super().__init__(folder)
        # A page waits on the sending, so it is tried once. Celery's own default is to wait for ever.
        options = TIMEOUTS | {"max_retries": 0}
        self._link, self._queue = link, queue(url, broker_transport_options=options, task_publish_retry=False)

    @contextmanager
    def _lock(self, job: str) -> Iterator[None]:
        lock, taken = None, False
        with suppress(RedisError), self._link.use() as client:
            lock = client.lock(f"equipoise:lock:{job}", timeout=LEASE_SECONDS, thread_local=False)
            taken = lock.acquire()
            client.delete(f"equipoise:queued:{job}")
        if not (lock and taken):  # another machine may then do the same work, which does no harm
            with super()._lock(job):
                yield
            return
        try:
            with renewing(self._link, lock.reacquire):
                yield
        finally:
            with suppress(RedisError), self._link.use():
                lock.release()

    def _held(self, job: str) -> bool:
        with suppress(RedisError), self._link.use() as client:
            return bool(client.exists(f"equipoise:lock:{job}"))
        return super()._held(job)

    def _publish(self, job: str, share: float | None) -> None:
        with suppress(RedisError), self._link.use() as client:
            client.set(f"equipoise:progress:{job}", share or 0, ex=600 if share else 1)
            return
        super()._publish(job, share)

    def _share(self, job: str) -> float:
        with suppress(RedisError), self._link.use() as client:
            stored: Any = client.get(f"equipoise:progress:{job}")
            return float(stored or 0)
        return super()._share(job)

    def hand_back(self, job: str) -> None:
        with suppress(RedisError), self._link.use() as client:
            client.set(f"equipoise:returned:{job}", 1, ex=20 * FAILURE_SECONDS)

    def _sent(self, job: str, request: Request[Any]) -> bool:
        with suppress(RedisError), self._link.use() as client:
            if not client.exists(WORKERS) or client.exists(f"equipoise:returned:{job}"):
                return False
            if self._held(job) or not client.set(f"equipoise:queued:{job}", 1, ex=60, nx=True):
                return True
            try:
                self._queue.send_task(TASK, [job], request.arguments)
            except (CeleryError, KombuError, RedisError, OSError) as error:
                logging.getLogger(__name__).warning("A job could not be sent to a worker (%s).", type(error).__name__)
                self._link.blame(error)
                self.hand_back(job)  # or other dashboards would wait for it
                return False
            return True
        return False

    def elsewhere(
        self, job: str, work: Work[ResultT], seconds: float, *, urgent: bool, request: Request[ResultT] | None = None
    ) -> ResultT:
        # What was begun here during an outage is finished here.
        if not request or self._futures.get(job) or not self._sent(job, request):
            return super().elsewhere(job, work, seconds, urgent=urgent)
        deadline = time.monotonic() + seconds
        while (found := request.find()) is None:
            if self._link.away:
                return super().elsewhere(job, work, deadline - time.monotonic(), urgent=urgent)
            if time.monotonic() > deadline:
                raise Pending(job, self._share(job))
            time.sleep(0.05)
        return found
