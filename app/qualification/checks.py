"""Works each problem as anybody's trial is worked, but with no cache, and compares what it finds."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from math import isfinite
from pathlib import Path
from typing import Any

from analysis.blinding.views import blind, default_view
from analysis.cohort.cohort import form_cohort, select
from analysis.loading.assemble import assemble
from analysis.loading.snapshot import take_snapshot
from analysis.sections import SECTIONS, outline
from analysis.trial.trial import Trial
from app.qualification.references import EXPECTED, DamagedSetError, Reference, read_references


@dataclass(frozen=True)
class Check:
    reference: Reference
    found: float | None = None
    fault: str = ""  # why nothing was found

    @property
    def passed(self) -> bool:
        return self.found is not None and abs(self.found - self.reference.value) <= self.reference.tolerance


@dataclass(frozen=True)
class Worked:
    """One problem."""

    name: str
    title: str
    checks: list[Check]
    fault: str = ""  # why none of it could be worked

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]

    @property
    def passed(self) -> bool:
        return not (self.fault or self.failures)


def _in_words(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def _section(trial: Trial, selection: str, name: str) -> Any:
    choices: dict[str, Any] = dict(choice.split("=") for choice in selection.split())
    seen = blind(trial, choices.pop("view", default_view(trial.plan)))
    cohort = form_cohort(seen, select(outline(seen), **choices))
    return SECTIONS[name].compute(cohort).model_dump(mode="json")


def _compare(reference: Reference, section: Any) -> Check:
    found = section
    for step in reference.path.split("/")[1:]:
        try:
            found = found[int(step)] if isinstance(found, list) else found[step]
        except (LookupError, TypeError, ValueError):
            return Check(reference, fault=f"The result has no `{step}`.")
    if isinstance(found, bool) or not isinstance(found, int | float) or not isfinite(found):
        return Check(reference, fault="The result is not a finite number.")
    return Check(reference, float(found))


def _check_all(trial: Trial, references: list[Reference]) -> list[Check]:
    @cache
    def attempt(selection: str, name: str) -> Any:
        try:
            return _section(trial, selection, name)
        except Exception as error:  # whatever goes wrong belongs in the report
            return error

    def check(reference: Reference) -> Check:
        section = attempt(reference.selection, reference.path.split("/")[0])
        if isinstance(section, Exception):
            return Check(reference, fault=_in_words(section))
        return _compare(reference, section)

    return [check(reference) for reference in references]


def _work(folder: Path, name: str, references: list[Reference]) -> Worked:
    if not references:
        return Worked(name, name, [], f"{EXPECTED} has no values for this plan.")
    try:
        trial = assemble(take_snapshot(folder / f"{name}.yaml"))
    except Exception as error:
        unworked = [Check(own, fault="The problem could not be read.") for own in references]
        return Worked(name, name, unworked, _in_words(error))
    return Worked(name, trial.plan.title or name, _check_all(trial, references))


def work_problems(folder: Path) -> Iterator[Worked]:
    try:
        problems = read_references(folder)
    except DamagedSetError as error:
        yield Worked(EXPECTED, "The expected values", [], str(error))
        return
    for name, references in problems.items():
        yield _work(folder, name, references)
