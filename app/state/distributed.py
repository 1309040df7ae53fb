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

from analysis.support.work import Taken
from app.state.board import Board
from app.state.cache import DAYS_KEPT, Entries, sealed, unsealed
from app.state.jobs import FAILURE_SECONDS, Jobs, Pending, Request, ResultT, Work
from app.state.redis_link import TIMEOUTS, Link
from app.state.turns import Need, need_of, want

LEASE_SECONDS = 10  # how long a lock, or a worker's sign of life, outlasts its process
TASK, HELP = "equipoise.compute", "equipoise.help"
WORKERS, PROCESSES = "equipoise:workers", "equipoise:processes"  # whether any is alive, and until when each process is
PRIORITIES = {Need.NOW: 0, Need.FILLING: 3, Need.IDLE: 6}  # in Redis, Celery takes the lowest first
MOST_HELPERS = 15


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


class RedisBoard(Board):
    """While Redis is away, locks and notes are files, as they are without it."""

    def __init__(self, folder: Path, link: Link) -> None:
        super().__init__(folder)
        self._link = link

    @contextmanager
    def lock(self, name: str, *, wait: bool = True) -> Iterator[None]:
        lock, taken = None, False
        with suppress(RedisError), self._link.use() as client:
            lock = client.lock(f"equipoise:lock:{name}", timeout=LEASE_SECONDS, thread_local=False)
            if not (taken := lock.acquire(blocking=wait)):
                raise Taken
            client.delete(*(f"equipoise:queued:{name}:{need.name}" for need in Need))
        if not (lock and taken):  # another machine may then do the same work, which does no harm
            with super().lock(name, wait=wait):
                yield
            return
        try:
            with renewing(self._link, lock.reacquire):
                yield
        finally:
            with suppress(RedisError), self._link.use():
                lock.release()

    def held(self, name: str) -> bool:
        with suppress(RedisError), self._link.use() as client:
            return bool(client.exists(f"equipoise:lock:{name}"))
        return super().held(name)

    def note(self, name: str, text: str, seconds: float) -> None:
        with suppress(RedisError), self._link.use() as client:
            client.set(f"equipoise:note:{name}", text, px=int(1000 * seconds))
            return
        super().note(name, text, seconds)

    def read(self, name: str) -> str | None:
        with suppress(RedisError), self._link.use() as client:
            stored: Any = client.get(f"equipoise:note:{name}")
            return stored.decode(errors="replace") if stored else None
        return super().read(name)

    def erase(self, name: str) -> None:
        with suppress(RedisError), self._link.use() as client:
            client.delete(f"equipoise:note:{name}")
        super().erase(name)


class RedisJobs(Jobs):
    """With no worker alive, or after one has failed at a job, the web process does the work itself."""

    def __init__(self, folder: Path, link: Link, url: str) -> None:
        super().__init__(RedisBoard(folder, link))
        # A page waits on the sending, so it is tried once. Celery's own default is to wait for ever.
        options = TIMEOUTS | {"max_retries": 0}
        self._link, self._queue = link, queue(url, broker_transport_options=options, task_publish_retry=False)

    def hand_back(self, job: str) -> None:
        with suppress(RedisError), self._link.use() as client:
            client.set(f"equipoise:returned:{job}", 1, ex=20 * FAILURE_SECONDS)

    def _send(self, task: str, job: str, request: Request[Any], need: Need) -> bool:
        try:
            self._queue.send_task(task, [job], request.arguments, priority=PRIORITIES[need])
        except (CeleryError, KombuError, RedisError, OSError) as error:
            logging.getLogger(__name__).warning("A job could not be sent to a worker (%s).", type(error).__name__)
            self._link.blame(error)
            return False
        return True

    def _sent(self, job: str, request: Request[Any], need: Need) -> bool:
        """A job that is needed more than before is sent again, ahead of its first message."""
        with suppress(RedisError), self._link.use() as client:
            if not client.exists(WORKERS) or client.exists(f"equipoise:returned:{job}"):
                return False
            if self.board.held(job) or not client.set(f"equipoise:queued:{job}:{need.name}", 1, ex=60, nx=True):
                return True
            if self._send(TASK, job, request, need):
                return True
            self.hand_back(job)  # or other dashboards would wait for it
        return False

    def recruit(self, job: str, request: Request[Any]) -> None:
        with suppress(RedisError), self._link.use() as client:
            alive: Any = client.zcount(PROCESSES, time.time(), "inf")
            if (need := need_of(self.board, job)) and client.set(f"equipoise:recruited:{job}", 1, ex=60, nx=True):
                all(self._send(HELP, job, request, need) for _ in range(min(alive - 1, MOST_HELPERS)))

    def elsewhere(
        self, job: str, work: Work[ResultT], seconds: float, need: Need, request: Request[ResultT] | None = None
    ) -> ResultT:
        # What was begun here during an outage is finished here.
        if not request or job in self._entries or not self._sent(job, request, need):
            return super().elsewhere(job, work, seconds, need)
        want(self.board, job, need)
        deadline = time.monotonic() + seconds
        while (found := request.find()) is None:
            if self._link.away:
                return super().elsewhere(job, work, deadline - time.monotonic(), need)
            if time.monotonic() > deadline:
                raise Pending(job, self.share(job))
            time.sleep(0.05)
        return found
