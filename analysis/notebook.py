"""The Python interface: load a trial, run a selection, get data frames."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from analysis.blinding.views import blind, default_view
from analysis.cohort.cohort import Cohort, form_cohort, select
from analysis.loading.assemble import assemble
from analysis.loading.snapshot import take_snapshot
from analysis.results.base import Notice
from analysis.results.descriptive import Row
from analysis.sections import SECTIONS, outline
from analysis.support.problems import InputError, SelectionError, UserError
from analysis.trial.trial import Trial


class Run:
    """One selection's results. Each frame's `attrs` has the view, the selection, `simulated` and the warnings."""

    def __init__(self, cohort: Cohort) -> None:
        self._cohort, self._outline = cohort, outline(cohort.everyone)
        self._section = cache(self._compute)

    def _compute(self, name: str) -> Any:
        if name not in self._outline.sections:
            raise SelectionError(f"This plan has no {name} in the {self._outline.view} view.")
        return SECTIONS[name].compute(self._cohort)

    def _frame(self, rows: list[dict[str, Any]], warnings: Iterable[Notice]) -> pd.DataFrame:
        frame, texts = pd.DataFrame(rows), list(dict.fromkeys(notice.text for notice in warnings))
        frame.attrs = {"view": self._outline.view, "simulated": self._outline.simulated, "warnings": texts}
        frame.attrs["selection"] = self._cohort.selection.model_dump(exclude={"changes"})
        return frame

    def effects(self) -> pd.DataFrame:
        """A row for each analysis and compared arm. One with no estimate says why under `unavailable`."""
        found, keys = self._section("analyses").root, ("estimate", "low", "high", "se", "df", "p")
        compared: list[Any] = list(self._outline.factors) or list(self._outline.conditions)[1:] or [None]
        rows = [
            {
                "analysis": name,
                "outcome": own.outcome,
                "visit": own.visit,
                "arm": arm,
                "measure": own.measure,
                "n": own.n,
            }
            | {key: getattr(own.effects.get(arm), key, None) for key in keys}
            | {"method": own.method, "unavailable": own.unavailable, "level": own.level}
            | {"conclusion": getattr(own.effects.get(arm), "conclusion", None)}
            for name, own in found.items()
            for arm in compared
        ]
        return self._frame(rows, (notice for own in found.values() for notice in own.warnings))

    def baseline(self) -> pd.DataFrame:
        """A row for each measure and arm, and for each level of a category."""
        found = self._section("baseline")
        measures = [*found.variables.items(), *found.outcomes.items()]
        return self._frame([row for name, own in measures for row in _summaries(own, measure=name)], found.warnings)

    def outcomes(self) -> pd.DataFrame:
        """The observed values: a row for each outcome, visit and arm."""
        found = self._section("outcomes")
        cells = [(name, at, row) for name, course in found.courses.items() for at, row in course.visits.items()]
        rows = [row for name, at, own in cells for row in _summaries(own, outcome=name, visit=at)]
        return self._frame(rows, found.warnings)

    def _economics(self) -> Any:
        if (found := self._section("economics")).unavailable:
            raise SelectionError(f"There is no economic result. {found.unavailable}")
        return found

    def increments(self) -> pd.DataFrame:
        """A row for each compared arm."""
        found = self._economics()
        rows = [
            {"arm": arm, "n": found.n}
            | {
                f"{kind}{suffix}": getattr(getattr(own, kind), key)
                for kind in ("cost", "effect")
                for key, suffix in (("estimate", ""), ("low", "_low"), ("high", "_high"))
            }
            | {"icer": own.icer, "verdict": own.verdict}
            for arm, own in found.increments.items()
        ]
        return self._frame(rows, found.warnings)

    def acceptability(self) -> pd.DataFrame:
        """A row for each threshold and arm."""
        found = self._economics()
        rows = [
            {"threshold": threshold, "arm": arm, "probability": share}
            for arm, shares in found.curves.acceptability.items()
            for threshold, share in zip(found.curves.thresholds, shares, strict=True)
        ]
        return self._frame(rows, found.warnings)


def _summaries(row: Row, **keys: str) -> Iterable[dict[str, Any]]:
    for arm, own in row.arms.items():
        numbers = own.model_dump(include={"n", "missing", "mean", "sd", "median", "q1", "q3", "min", "max"})
        counts: list[tuple[str | None, Any]] = [*own.levels.items()] or [(None, own.event)]
        for level, count in counts:
            shares = {"level": level, "count": count and count.n, "percent": count and count.percent}
            yield {**keys, "arm": arm, **numbers, **shares}


class Study:
    """A trial in one view, from `load`."""

    def __init__(self, trial: Trial) -> None:
        self._trial, self._outline = trial, outline(trial)
        self.view: str = self._outline.view
        self.populations, self.scenarios = dict(self._outline.populations), dict(self._outline.scenarios)

    def run(
        self,
        population: str | None = None,
        scenario: str | None = None,
        *,
        effect: str | None = None,
        perspective: str | None = None,
    ) -> Run:
        """Each is an id from the plan, and its first if left out."""
        return Run(form_cohort(self._trial, select(self._outline, population, scenario, effect, perspective)))


def load(path: str | Path, view: Literal["pooled", "rehearsal", "unblinded"] | None = None) -> Study:
    """Reads a trial's folder or plan file. A blinded trial is pooled unless `view` says otherwise."""
    if view not in (None, "pooled", "rehearsal", "unblinded"):
        raise UserError("The view must be pooled, rehearsal or unblinded.")
    snapshot = take_snapshot(Path(path))
    chosen = view or default_view(snapshot.plan_file.plan)
    try:
        return Study(blind(assemble(snapshot), chosen))
    except InputError as error:
        raise (error if chosen == "unblinded" else error.blinded()) from None
