"""A Celery worker. It reads the trials that it was started with, and takes only ids and hashes from the queue."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from redis import RedisError

from analysis.loading.snapshot import take_snapshot
from analysis.results.base import Selection, View
from app.computing.catalog import list_trials
from app.computing.results import Results, Store
from app.state.distributed import LEASE_SECONDS, TASK, WORKERS, RedisJobs, queue, renewing
from app.state.redis_link import Link


def work(url: str, state: Path, paths: list[Path], processes: int) -> None:
    celery = queue(url, broker_connection_max_retries=None)  # it waits for Redis, however long that is away
    store, link = Store(state, shared_only=True), Link(url)
    jobs = store.jobs
    assert isinstance(jobs, RedisJobs)

    @celery.task(name=TASK)
    def compute(job: str, trial: str, view: View, section: str, selection: dict[str, Any]) -> None:
        done = False
        try:
            results, chosen = (
                Results(store, take_snapshot(list_trials(paths)[trial].path), view),
                Selection(**selection),
            )
            # Other files, another release or another blinding key would give another job.
            if results.job(section, chosen) == job:
                results.get(section, chosen, BaseModel)
                done = store.cache.has(job)
        except Exception:
            logging.getLogger(__name__).exception("%s failed for %s", section, trial)
        if not done:
            jobs.hand_back(job)

    def alive() -> None:
        with suppress(RedisError), link.use() as client:
            client.set(WORKERS, 1, ex=LEASE_SECONDS)

    alive()
    with renewing(link, alive):
        options = ["--without-mingle", "--without-gossip", "--without-heartbeat", "--loglevel=WARNING"]
        celery.worker_main(["--quiet", "worker", f"--concurrency={processes}", *options])
