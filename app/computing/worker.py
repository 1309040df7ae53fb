"""A Celery worker. It reads the trials that it was started with, and takes only ids and hashes from the queue."""

import logging
import secrets
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from redis import RedisError

from analysis.loading.snapshot import take_snapshot
from analysis.results.base import Selection, View
from analysis.support.work import Taken
from app.computing.catalog import list_trials
from app.computing.results import Results, Store, Task
from app.state.distributed import HELP, LEASE_SECONDS, PROCESSES, TASK, WORKERS, RedisJobs, queue, renewing
from app.state.redis_link import Link


def work(url: str, state: Path, paths: list[Path], processes: int) -> None:
    celery = queue(url, broker_connection_max_retries=None)  # it waits for Redis, however long that is away
    store, link = Store(state, shared_only=True), Link(url)
    jobs = store.jobs
    assert isinstance(jobs, RedisJobs)

    def opened(job: str, trial: str, view: View, section: str, selection: dict[str, Any]) -> Task | None:
        """None if other files, another release or another blinding key make it another job here."""
        task = Task(
            Results(store, take_snapshot(list_trials(paths)[trial].path), view), section, Selection(**selection)
        )
        return task if task.job == job else None

    @celery.task(name=TASK)
    def compute(job: str, **asked: Any) -> None:
        try:
            if task := opened(job, **asked):
                task.results.work_out(task.section, task.selection, patient=True)
        except Taken:
            return
        except Exception:
            logging.getLogger(__name__).exception("%s failed for %s", asked.get("section"), asked.get("trial"))
        if not store.cache.has(job):
            jobs.hand_back(job)

    @celery.task(name=HELP)
    def take_batches(job: str, **asked: Any) -> None:
        with suppress(Exception):  # the job's holder meets the same fault, and reports it
            if task := opened(job, **asked):
                task.results.help_with(task.section, task.selection)

    name = secrets.token_hex(8)

    def alive() -> None:
        with suppress(RedisError), link.use() as client:
            client.set(WORKERS, 1, ex=LEASE_SECONDS)
            client.zadd(PROCESSES, {f"{name}:{own}": time.time() + LEASE_SECONDS for own in range(processes)})
            client.zremrangebyscore(PROCESSES, 0, time.time())

    alive()
    with renewing(link, alive):
        options = ["--without-mingle", "--without-gossip", "--without-heartbeat", "--loglevel=WARNING"]
        celery.worker_main(["--quiet", "worker", f"--concurrency={processes}", *options])
