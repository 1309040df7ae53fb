"""What the checks of a plan's names share."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from analysis.models import MODELS
from analysis.plan.analyses import Analysis
from analysis.plan.base import Section
from analysis.plan.document import Document, Path
from analysis.plan.measures import Outcome
from analysis.plan.schema import Plan
from analysis.support.problems import Problem, nearest


@dataclass
class Checker:
    plan: Plan
    document: Document

    def among(self, path: Path, names: Iterable[str | None], known: Collection[str], kind: str) -> Iterator[Problem]:
        for name in names:
            if name is not None and name not in known:
                choices = f"Use one of {', '.join(list(known)[:30])}." if known else f"Declare the {kind} first."
                yield self.document.problem(path, f"there is no {kind} {name!r}", nearest(name, known) + choices)

    def visits(self, path: Path, names: Iterable[str | None] | None) -> Iterator[Problem]:
        yield from self.among(path, names or (), self.plan.schedule, "visit")

    def covariates(self, path: Path, names: list[str]) -> Iterator[Problem]:
        yield from self.among(path, names, ["baseline", *self.plan.variables], "variable")

    def categories(self, path: Path, names: Iterable[str | None]) -> Iterator[Problem]:
        known = [name for name, variable in self.plan.variables.items() if variable.type == "categorical"]
        yield from self.among(path, names, known, "categorical variable")

    def options(self, path: Path, entry: Section, chosen: str, registry: Mapping[str, Any]) -> Iterator[Problem]:
        """Keys that only some of the registry's members take."""
        for key in sorted(entry.model_fields_set - registry[chosen].options):
            takers = ", ".join(name for name, other in registry.items() if key in other.options)
            if takers and getattr(entry, key) != type(entry).model_fields[key].default:
                cause = f"`{chosen}` does not take this option"
                yield self.document.problem((*path, key), cause, f"Remove it, or use one of {takers}.")

    @property
    def numbers(self) -> list[str]:
        return [name for name, variable in self.plan.variables.items() if variable.type in ("continuous", "count")]

    def directed(self, path: Path, names: Iterable[str]) -> Iterator[Problem]:
        for name in sorted(
            name for name in names if name in self.plan.outcomes and not self.plan.outcomes[name].better
        ):
            yield self.document.problem(path, f"it is not said which way is better for {name!r}", "Give it `better`.")

    def analyses(self) -> Iterator[tuple[Path, Analysis, Outcome]]:
        """Those whose model and outcome exist, and suit each other. The rest are reported already."""
        for name, own in self.plan.analyses.items():
            model, outcome = MODELS.get(own.model), self.plan.outcomes.get(own.outcome)
            if model and outcome and outcome.type in model.outcome_types:
                yield ("analyses", name), own, outcome

    def stand_ins(self, outcome: str) -> list[str]:
        """An outcome, and those that a scenario analyses in its place."""
        others = (own.outcomes.get(outcome, outcome) for own in self.plan.scenarios.values())
        return [name for name in dict.fromkeys([outcome, *others]) if name in self.plan.outcomes]

    def refusals(self, path: Path, *rows: tuple[str, object, str, str]) -> Iterator[Problem]:
        """Each row is a key, whether it is refused, why, and the remedy."""
        return (self.document.problem((*path, key), cause, remedy) for key, refused, cause, remedy in rows if refused)
