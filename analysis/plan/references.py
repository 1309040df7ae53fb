"""Checks that each name in a plan refers to something, and that each model suits its outcome."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from analysis.missing import METHODS
from analysis.models import MODELS
from analysis.plan.analyses import EYE, PARTICIPANT, Analysis
from analysis.plan.base import Section
from analysis.plan.document import Document, Path
from analysis.plan.economics import Effect, Quantity
from analysis.plan.schema import Plan
from analysis.plan.tables import split_row
from analysis.problems import Problem, nearest
from analysis.scoring import INSTRUMENTS


def broken_references(plan: Plan, document: Document) -> Iterator[Problem]:
    check = _Checker(plan, document)
    yield from check.measures()
    yield from check.monitoring()
    yield from check.questionnaires()
    yield from check.tables()
    yield from check.scenarios()
    for name, analysis in plan.analyses.items():
        yield from check.analysis(("analyses", name), analysis)
    if plan.economics:
        for key in ("perspectives", "effects"):
            for name, quantity in getattr(plan.economics, key).items():
                yield from check.quantity(("economics", key, name), quantity)


@dataclass
class _Checker:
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

    def measures(self) -> Iterator[Problem]:
        plan = self.plan
        if bool(plan.data.eyes) != bool(plan.index_eye):
            yield self.document.problem(("data", "eyes"), "an eyes table and `index_eye` go together", "Give both.")
        if plan.sequences and plan.economics:
            yield self.document.problem(("economics",), "a stepped wedge has no economic evaluation", "Remove it.")
        yield from self.categories(("missing_covariates", "centre"), [plan.missing_covariates.centre])
        if plan.data.visits and not plan.visits:
            yield self.document.problem(("data", "visits"), "no visits are listed", "Add the schedule as `visits`.")
        for name in plan.variables.keys() & {"baseline", PARTICIPANT, EYE}:
            yield self.document.problem(
                ("variables", name), "this id is reserved", "Choose another, and give `column`."
            )
        for name, outcome in plan.outcomes.items():
            yield from self.visits(("outcomes", name, "columns"), outcome.columns)
            yield from self.visits(("outcomes", name, "visits"), outcome.visits)
            if outcome.baseline and plan.baseline in (outcome.columns or ()):
                yield self.document.problem(("outcomes", name, "baseline"), "two baselines are given", "Keep one.")
        if events := plan.data.adverse_events:
            yield from self.visits(("data", "adverse_events", "periods"), events.periods)

    def monitoring(self) -> Iterator[Problem]:
        plan = self.plan
        yield from self.among(("dmc", "outcomes"), plan.dmc.outcomes, plan.outcomes, "outcome")
        if plan.recruitment:
            yield from self.categories(("recruitment", "site"), [plan.recruitment.site])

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

    def questionnaires(self) -> Iterator[Problem]:
        for name, spec in self.plan.questionnaires.items():
            path = ("questionnaires", name)
            yield from self.among((*path, "instrument"), [spec.instrument], INSTRUMENTS, "instrument")
            if spec.instrument in INSTRUMENTS:
                yield from self.options(path, spec, spec.instrument, INSTRUMENTS)

    def tables(self) -> Iterator[Problem]:
        plan = self.plan
        for name, table in plan.tables.items():
            path = ("tables", name, "rows")
            for row, visit in map(split_row, table.rows):
                yield from self.among(
                    path,
                    [row],
                    plan.outcomes if visit else {**plan.variables, **plan.outcomes},
                    "outcome" if visit else "variable or outcome",
                )
                yield from self.visits(path, [visit])
            yield from self.among(
                (*path[:2], "correlate_with"), [table.correlate_with], self.numbers, "numeric variable"
            )

    @property
    def numbers(self) -> list[str]:
        return [name for name, variable in self.plan.variables.items() if variable.type in ("continuous", "count")]

    def structure(self, path: Path, analysis: Analysis) -> Iterator[Problem]:
        plan = self.plan
        yield from self.visits((*path, "over"), analysis.over)
        yield from self.covariates((*path, "adjust_by_visit"), analysis.adjust_by_visit)
        yield from self.categories(
            path, [*analysis.groupings, (analysis.missing_covariates or plan.missing_covariates).centre]
        )
        yield from self.among(
            (*path, "offset"), [analysis.offset], [*self.numbers, *plan.outcomes], "numeric variable or outcome"
        )
        yield from self.covariates((*path, "subgroups"), [subgroup.variable for subgroup in analysis.subgroups])
        for subgroup in analysis.subgroups:
            variable = plan.variables.get(subgroup.variable)
            if variable and subgroup.variable not in self.numbers and subgroup.given("cut", "quantiles"):
                yield self.document.problem((*path, "subgroups"), "only a number can be cut into bands", "Use `merge`.")
            if variable and variable.levels:
                yield from self.among(
                    (*path, "subgroups"),
                    (c for merge in subgroup.merge for c in merge.levels),
                    variable.levels,
                    "level",
                )
        if analysis.eyes == "all" and not plan.data.eyes:
            yield self.document.problem((*path, "eyes"), "the plan has no eyes table", "Add one under `data`.")
        if plan.sequences and (len(analysis.over) < 2 or analysis.at):
            cause = "a stepped wedge has one effect over its periods"
            yield self.document.problem(path, cause, "List the periods under `over`, without `at`.")

    def scenarios(self) -> Iterator[Problem]:
        for name, scenario in self.plan.scenarios.items():
            if missing := scenario.missing:
                path = ("scenarios", name, "missing")
                yield from self.among((*path, "method"), [missing.method], METHODS, "method")
                yield from self.among((*path, "outcomes"), missing.outcomes or (), self.plan.outcomes, "outcome")

    def analysis(self, path: Path, analysis: Analysis) -> Iterator[Problem]:
        yield from self.among((*path, "outcome"), [analysis.outcome], self.plan.outcomes, "outcome")
        yield from self.among((*path, "model"), [analysis.model], MODELS, "model")
        yield from self.visits((*path, "at"), [analysis.at])
        yield from self.visits((*path, "also_at"), analysis.also_at)
        yield from self.covariates((*path, "adjust"), analysis.adjust)
        yield from self.structure(path, analysis)
        model, outcome = MODELS.get(analysis.model), self.plan.outcomes.get(analysis.outcome)
        if not model or not outcome:
            return
        if outcome.type not in model.outcome_types:
            suitable = ", ".join(name for name, other in MODELS.items() if outcome.type in other.outcome_types)
            cause = f"`{analysis.model}` does not suit a {outcome.type} outcome"
            yield self.document.problem((*path, "model"), cause, f"Use one of {suitable}.")
        yield from self.options(path, analysis, analysis.model, MODELS)

    def quantity(self, path: Path, quantity: Quantity) -> Iterator[Problem]:
        yield from self.among(path, [quantity.outcome], self.plan.outcomes, "outcome")
        yield from self.visits((*path, "over"), quantity.over)
        yield from self.covariates((*path, "adjust"), quantity.adjust)
        if quantity.column and "baseline" in quantity.adjust:
            remedy = "Declare the baseline's column as a variable and adjust for that."
            yield self.document.problem((*path, "adjust"), "a ready-made total has no baseline", remedy)
        if isinstance(quantity, Effect):
            yield from self.visits((*path, "at"), [quantity.at])
            outcome = self.plan.outcomes.get(quantity.change_in or "")
            if outcome and not (quantity.better or outcome.better):
                yield self.document.problem(path, "it is not said which way is better", "Add `better` to the outcome.")
