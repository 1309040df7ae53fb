"""The one way from pages and commands to the statistics: read, blind, compute, cache."""

import hashlib
import os
import re
import time
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import lru_cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel

from analysis.blinding.check import check_blinding
from analysis.blinding.views import blind
from analysis.clinical.refit import refit
from analysis.cohort.cohort import Cohort, form_cohort
from analysis.committee.standing import Traces, traces
from analysis.committee.stopping import taken_with_this
from analysis.data.snapshot import Snapshot
from analysis.describe.quality import quality, queries
from analysis.economics.simulations import replicates_of_trial
from analysis.loading.assemble import assemble
from analysis.loading.snapshot import PLAN_NAME
from analysis.long_term.project import model_draws
from analysis.results.base import Selection, View
from analysis.results.economics import Economics, Provisional
from analysis.results.interim import Taken
from analysis.results.monitoring import BlindingCheck
from analysis.results.outline import Outline
from analysis.results.quality import Quality, Query
from analysis.sections import SECTIONS, outline
from analysis.support.problems import SelectionError, ViewError
from analysis.support.work import working_in
from analysis.trial.trial import Trial
from app.computing.past import Past
from app.computing.steps import Previews, Steps, cores, provisional_key, sparing_a_core
from app.state.board import Board
from app.state.cache import FileEntries, ResultCache, code_version, entry_name
from app.state.cuts import Cuts
from app.state.home import StateError, secret
from app.state.jobs import Jobs, Request
from app.state.turns import Need, Turn
from components.export.sheets import inert
from components.export.simulations import simulation_files

ResultT = TypeVar("ResultT", bound=BaseModel)
Asked = tuple[str, Selection, Need]

_read = lru_cache(maxsize=8)(assemble)


@lru_cache(maxsize=16)
def _blinded(snapshot: Snapshot, view: View, key: bytes) -> Trial:
    return blind(_read(snapshot), view, key)


@lru_cache(maxsize=16)
def _cohort(snapshot: Snapshot, view: View, key: bytes, selection: Selection) -> Cohort:
    return form_cohort(_blinded(snapshot, view, key), selection)


class Dismissed(Exception):
    """A helper's job is done, or something else matters more."""


class Store:
    """The cache and the jobs under one state folder, or in Redis."""

    def __init__(self, state: Path, *, shared_only: bool = False) -> None:
        """`shared_only` is for a worker, whose results are of no use on its own disk."""
        self.state, self.redis, self.cuts = state, None, Cuts(state)
        cores()  # a bad setting is refused at the start
        on_disk = partial(FileEntries, state / "cache", _cache_bytes())
        if not (url := os.environ.get("EQUIPOISE_REDIS")):
            self.cache, self.jobs = ResultCache(on_disk()), Jobs(Board(state / "jobs"))
            return
        try:
            from app.state.distributed import RedisEntries, RedisJobs
            from app.state.redis_link import Link
        except ImportError:
            raise StateError('EQUIPOISE_REDIS needs more packages: pip install "equipoise[redis]".') from None
        self.redis = Link(url)
        self.cache = ResultCache(RedisEntries(self.redis, None if shared_only else on_disk))
        self.jobs = RedisJobs(state / "jobs", self.redis, url)


def _cache_bytes() -> int:
    if not re.fullmatch(r"[1-9][0-9]{0,8}", text := os.environ.get("EQUIPOISE_CACHE_MB", "2000")):
        raise StateError("EQUIPOISE_CACHE_MB must be a whole number above 0.")
    return int(text) * 10**6


class Results:
    """One state of one trial's files, in one view. Nothing that it returns can hold more than that view does.

    With `patience`, it waits that many seconds in all, and after that raises Pending for what is not ready.
    """

    def __init__(self, store: Store, snapshot: Snapshot, view: View, patience: float | None = None) -> None:
        self._store, self._snapshot, self.view = store, snapshot, view
        self._secret = _blinding_key(store.state, snapshot) if view == "coded" else b""
        self._key = [snapshot.plan_hash, snapshot.data_hash, view, hashlib.sha256(self._secret).hexdigest()]
        self.outline = store.cache.fetch(self._key, Outline, lambda: outline(_blinded(snapshot, view, self._secret)))
        self.past = Past(store.cuts, snapshot, view)
        self._deadline = None if patience is None else time.monotonic() + patience
        self._found: dict[str, BaseModel] = {}
        self.asked: dict[str, Asked] = {}  # by job, what was not in the cache

    def _key_of(self, name: str, selection: Selection) -> list[Any]:
        chosen = (getattr(selection, part) for part in SECTIONS[name].parts(self.outline))
        return [*self._key, name, *chosen, *([self.past.taken.model_dump_json()] if name == "interim" else ())]

    def job(self, name: str, selection: Selection) -> str:
        return entry_name(self._key_of(name, selection))

    @property
    def identity(self) -> tuple[str, ...]:
        return (*self._key, *(own.name for own in self.past.cuts))

    def ready(self, name: str, selection: Selection) -> bool:
        return (job := self.job(name, selection)) in self._found or self._store.cache.has(job)

    def share(self, name: str, selection: Selection) -> float:
        return self._store.jobs.share(self.job(name, selection))

    def _compute(self, name: str, selection: Selection) -> BaseModel:
        if "changes" not in SECTIONS[name].depends_on:  # or a reader's own price would be kept under the plan's key
            selection = selection.model_copy(update={"changes": ()})
        cohort = _cohort(self._snapshot, self.view, self._secret, selection)
        if name == "interim":
            cohort = replace(cohort, everyone=replace(cohort.everyone, taken=self.past.taken))
        return SECTIONS[name].compute(cohort)

    def _request(self, name: str, selection: Selection) -> Request[BaseModel]:
        asked = {"trial": self.outline.id, "view": self.view, "section": name, "selection": selection.model_dump()}
        return Request(asked, partial(self._store.cache.find, self._key_of(name, selection), SECTIONS[name].result))

    def _work(self, name: str, selection: Selection, turn: Turn, *, guessed: bool = False) -> BaseModel:
        cache, key = self._store.cache, self._key_of(name, selection)
        recruit = partial(self._store.jobs.recruit, entry_name(key), self._request(name, selection))
        steps = Steps(
            cache, self._store.jobs.board, self._key, recruit, sparing_a_core(turn) if guessed else nullcontext
        )
        place = steps.workplace(before_a_step=turn.give_way)
        with working_in(replace(place, report=turn.report, preview=Previews(cache, key, turn).offer)):
            turn.wait_to_begin()
            return cache.fetch(key, SECTIONS[name].result, partial(self._compute, name, selection))

    def get(self, name: str, selection: Selection, kind: type[ResultT], need: Need = Need.NOW) -> ResultT:
        """Always the final result."""
        job, request, work = (
            self.job(name, selection),
            self._request(name, selection),
            partial(self._work, name, selection),
        )
        if (found := self._found.get(job) or request.find()) is None:
            if self._deadline is None:
                found = self._store.jobs.here(job, work)
            else:
                self.asked.setdefault(job, (name, selection, need))
                found = self._store.jobs.elsewhere(job, work, self._deadline - time.monotonic(), need, request)
        assert isinstance(found, kind)
        self._found[job] = found
        return found

    def provisional(self, selection: Selection) -> Provisional | None:
        """The economics from the replicates done so far. Only a page on a screen, which will ask again, can have it."""
        key = provisional_key(self._key_of("economics", selection))
        return None if self._deadline is None else self._store.cache.find(key, Provisional)

    def work_out(self, name: str, selection: Selection, *, patient: bool) -> None:
        """Into the cache. Raises Taken if somebody else is at it."""
        work = partial(self._work, name, selection)
        self._store.jobs.here(self.job(name, selection), work, wait=False, patient=patient)

    def work_out_when_idle(self, name: str, selection: Selection) -> None:
        if not self.ready(name, selection):
            with suppress(Exception):  # Pending; or a failure, which is explained to whoever does ask
                work, request = partial(self._work, name, selection, guessed=True), self._request(name, selection)
                self._store.jobs.elsewhere(self.job(name, selection), work, 0, Need.IDLE, request)

    def help_with(self, name: str, selection: Selection) -> None:
        """Takes batches of a job that somebody else holds, who then finds them in the cache."""
        board, job = self._store.jobs.board, self.job(name, selection)

        def while_of_use() -> None:
            if not board.held(job) or Turn(board, job, patient=False).outranked:
                raise Dismissed

        place = Steps(self._store.cache, board, self._key).workplace(before_a_step=while_of_use)
        with suppress(Dismissed), working_in(place):
            while_of_use()
            self._compute(name, selection)

    def quality(self) -> Quality:
        """Worked out from all the data, less the allocation and what gives it away."""
        key = [self._snapshot.plan_hash, self._snapshot.data_hash, "quality"]
        return self._store.cache.fetch(key, Quality, lambda: quality(_read(self._snapshot)))

    def queries(self) -> list[Query]:
        """The same with ids, so never cached, and for a statistician alone."""
        return queries(_read(self._snapshot))

    def looks_taken(self) -> Taken:
        """For freezing a cut: the earlier ones, and this."""
        return taken_with_this(replace(_read(self._snapshot), taken=self.past.taken))

    def traces(self) -> Traces:
        """Of the coded view, person by person. They are for freezing a cut, and are never cached or shown."""
        return traces(_blinded(self._snapshot, "coded", self._secret))

    def refit(self, selection: Selection, analysis: str | None, statements: list[str]) -> dict[str, str]:
        """The files, by name."""
        if self.view != "unblinded":
            raise ViewError("Data are exported only once the plan's status is unblinded.")
        cohort = _cohort(self._snapshot, self.view, self._secret, selection)
        if (name := analysis or cohort.trial.primary or "") not in cohort.trial.plan.analyses:
            raise SelectionError(f"There is no such analysis. Choose from: {', '.join(cohort.trial.plan.analyses)}.")
        data, script = refit(cohort, name, statements)
        data = data.map(lambda cell: inert(cell) if isinstance(cell, str) else cell)
        data = data.assign(simulated="yes") if self.outline.simulated else data
        return {"data.csv": data.to_csv(index=False), "refit.R": script}

    def simulations(self, selection: Selection, statements: list[str], *, of_model: bool) -> dict[str, str]:
        """The files, by name. A model's parameters are drawn again, as they are too many to keep with its result."""
        if ("long_term" if of_model else "economics") not in self.outline.sections:
            raise SelectionError(f"This view has no {'long-term model' if of_model else 'economic evaluation'}.")
        if of_model:
            found = model_draws(_cohort(self._snapshot, self.view, self._secret, selection))
        else:
            found = replicates_of_trial(self.get("economics", selection, Economics))
        parameters = {name: own.tolist() for name, own in found.parameters.items()}
        return simulation_files(found.result, self.outline.conditions, found.totals.tolist(), parameters, statements)

    def recall(self, key: list[Any], kind: type[ResultT]) -> ResultT | None:
        """Something that was made from these results, and kept."""
        return self._store.cache.find([*self.identity, *key], kind)

    def keep(self, key: list[Any], made: BaseModel) -> None:
        self._store.cache.keep([*self.identity, *key], made)

    @property
    def provenance(self) -> dict[str, Any]:
        return {
            "plan_hash": self._snapshot.plan_hash,
            "data_hash": self._snapshot.data_hash,
            "code_hash": code_version(),
            "seed": self._snapshot.plan_file.plan.seed,
            "version": version("equipoise"),
        }


class Task(NamedTuple):
    results: Results
    section: str
    selection: Selection

    @property
    def job(self) -> str:
        return self.results.job(self.section, self.selection)


def blinding_check(store: Store, snapshot: Snapshot) -> BlindingCheck:
    key = [snapshot.plan_hash, snapshot.data_hash, "blinding check"]
    return store.cache.fetch(key, BlindingCheck, lambda: check_blinding(_read(snapshot)))


def _blinding_key(state: Path, snapshot: Snapshot) -> bytes:
    if snapshot.path.name == PLAN_NAME and state.is_relative_to(snapshot.path.parent):
        raise StateError("The blinding key would lie in the trial's folder. Set EQUIPOISE_HOME to one outside it.")
    return secret(state / "keys" / f"{snapshot.plan_file.plan.id}.json")
