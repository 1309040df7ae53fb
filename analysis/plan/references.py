"""Checks that each name in a plan refers to something, and that each model suits its outcome."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from analysis.missing import METHODS
from analysis.models import MODELS, OPTIONS
from analysis.plan.analyses import Analysis
from analysis.plan.document import Document, Path
from analysis.plan.economics import Effect, Quantity
from analysis.plan.schema import Plan
from analysis.problems import Problem, nearest


def broken_references(plan: Plan, document: Document) -> Iterator[Problem]:
    check = _Checker(plan, document)
    yield from check.measures()
    yield from check.monitoring()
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
        if plan.data.visits and not plan.visits:
            yield self.document.problem(("data", "visits"), "no visits are listed", "Add the schedule as `visits`.")
        if "baseline" in plan.variables:
            yield self.document.problem(("variables", "baseline"), "this id is reserved", "Choose another.")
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
            categories = [name for name, variable in plan.variables.items() if variable.type == "categorical"]
            yield from self.among(("recruitment", "site"), [plan.recruitment.site], categories, "categorical variable")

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
        model, outcome = MODELS.get(analysis.model), self.plan.outcomes.get(analysis.outcome)
        if not model or not outcome:
            return
        if outcome.type not in model.outcome_types:
            suitable = ", ".join(name for name, other in MODELS.items() if outcome.type in other.outcome_types)
            cause = f"`{analysis.model}` does not suit a {outcome.type} outcome"
            yield self.document.problem((*path, "model"), cause, f"Use one of {suitable}.")
        for key in sorted((analysis.model_fields_set & OPTIONS) - model.options):
            if getattr(analysis, key) != Analysis.model_fields[key].default:
                takers = ", ".join(name for name, other in MODELS.items() if key in other.options)
                cause = f"`{analysis.model}` does not take this option"
                yield self.document.problem((*path, key), cause, f"Remove it, or use one of {takers}.")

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
