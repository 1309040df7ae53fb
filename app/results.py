"""The one way from pages and commands to the statistics: read, blind, compute, cache."""

import hashlib
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from analysis.blinding.check import check_blinding
from analysis.blinding.views import blind
from analysis.cohort import Cohort, form_cohort
from analysis.data.assemble import assemble
from analysis.data.snapshot import PLAN_NAME, Snapshot
from analysis.results.base import Selection, View
from analysis.results.monitoring import BlindingCheck
from analysis.results.outline import Outline
from analysis.sections import SECTIONS, outline
from analysis.trial import Trial
from app.cache import ResultCache, code_version
from app.home import StateError, secret

ResultT = TypeVar("ResultT", bound=BaseModel)

_read = lru_cache(maxsize=8)(assemble)


@lru_cache(maxsize=16)
def _blinded(snapshot: Snapshot, view: View, key: bytes) -> Trial:
    return blind(_read(snapshot), view, key)


@lru_cache(maxsize=16)
def _cohort(snapshot: Snapshot, view: View, key: bytes, selection: Selection) -> Cohort:
    return form_cohort(_blinded(snapshot, view, key), selection)


class Results:
    """One cut of one trial in one view. Nothing that it returns can hold more than that view does."""

    def __init__(self, state: Path, cache: ResultCache, snapshot: Snapshot, view: View) -> None:
        self._cache, self._snapshot, self.view = cache, snapshot, view
        self._secret = _blinding_key(state, snapshot) if view == "coded" else b""
        self._key = [snapshot.plan_hash, snapshot.data_hash, view, hashlib.sha256(self._secret).hexdigest()]
        self.outline = cache.fetch(self._key, Outline, lambda: outline(_blinded(snapshot, view, self._secret)))

    def get(self, name: str, selection: Selection, kind: type[ResultT]) -> ResultT:
        section = SECTIONS[name]
        key = [*self._key, name, *(getattr(selection, part) for part in section.depends_on)]
        found = self._cache.fetch(key, section.result, lambda: section.compute(self._cohort(selection)))
        assert isinstance(found, kind)
        return found

    def _cohort(self, selection: Selection) -> Cohort:
        return _cohort(self._snapshot, self.view, self._secret, selection)

    @property
    def provenance(self) -> dict[str, Any]:
        return {
            "plan_hash": self._snapshot.plan_hash,
            "data_hash": self._snapshot.data_hash,
            "code_hash": code_version(),
            "seed": self._snapshot.plan_file.plan.seed,
            "version": version("equipoise"),
        }


def blinding_check(cache: ResultCache, snapshot: Snapshot) -> BlindingCheck:
    key = [snapshot.plan_hash, snapshot.data_hash, "blinding check"]
    return cache.fetch(key, BlindingCheck, lambda: check_blinding(_read(snapshot)))


def _blinding_key(state: Path, snapshot: Snapshot) -> bytes:
    if snapshot.path.name == PLAN_NAME and state.is_relative_to(snapshot.path.parent):
        raise StateError("The blinding key would lie in the trial's folder. Set EQUIPOISE_HOME to one outside it.")
    return secret(state / "keys" / f"{snapshot.plan_file.plan.id}.json")
