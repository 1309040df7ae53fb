"""Refuses a plan whose models, imputations or bootstraps are too much work for its data.

It counts everybody, whatever the arm or the population. Covariates that the data choose are not known yet, so the
models and the imputation hold themselves to the same limits.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from analysis.missing import METHODS
from analysis.missing.impute import covers
from analysis.plan.analyses import Analysis, Subgroup
from analysis.plan.document import Document, Path
from analysis.plan.economics import Economics, Perspective
from analysis.plan.selections import Missing
from analysis.plan.tables import split_row
from analysis.support import work_limits as limits
from analysis.support.problems import Problem
from analysis.support.work_limits import Demands
from analysis.trial.trial import Trial

_MANY_LEVELS = 20  # enough for a variable to be named as a likely cause


@dataclass(frozen=True)
class _Job:
    """One model. It is fitted once, to each imputed set, or to each replicate."""

    path: Path
    variables: list[str]
    terms: int
    rows: int  # for each person
    outcome: str | None = None  # none in the economics, which any step may fill
    values: int = 1  # that imputation fills, for each person
    replicates: int = 0
    generalised: bool = False
    subgroup_terms: int = 0
    patterns: int = 0  # of missing visits, where the covariance is unstructured


def too_much_work(trial: Trial, document: Document) -> Iterator[Problem]:
    plan, count = trial.plan, _Counter(trial, document)
    yield from count.long_lists()
    jobs = [count.analysis(("analyses", name), own) for name, own in plan.analyses.items()]
    jobs += count.economics(plan.economics) if plan.economics else []
    for job in jobs:
        if problem := count.alone(job):
            yield problem
            continue
        for name, scenario in plan.scenarios.items():
            outcome = job.outcome and scenario.outcomes.get(job.outcome, job.outcome)
            random = (step for step in scenario.missing if METHODS[step.method].random)
            steps = (step for step in random if not outcome or covers(trial, step, outcome))
            yield from filter(None, (count.imputed(("scenarios", name, "missing"), job, step) for step in steps))


@dataclass(frozen=True)
class _Counter:
    trial: Trial
    document: Document

    @property
    def _arms(self) -> int:
        return len(self.trial.conditions)

    def _levels(self, name: str | None) -> int:
        """Those in use: an analysis has no term for a declared level with nobody in it."""
        return self.trial.variables[name].nunique() if name in self.trial.levels else 0

    def _columns(self, names: Iterable[str]) -> int:
        return sum(max(self._levels(name) - 1, 1) for name in names)

    def _bands(self, subgroup: Subgroup) -> int:
        return self._levels(subgroup.variable) or subgroup.quantiles or len(subgroup.cut or [0]) + 1

    def analysis(self, path: Path, analysis: Analysis) -> _Job:
        visits = len(analysis.over) or 1
        terms = (self._arms * visits if analysis.at else self._arms + visits - 1) + len(analysis.terms)
        terms += self._columns(analysis.covariates) + (visits - 1) * self._columns(analysis.adjust_by_visit)
        return _Job(
            path,
            [*analysis.covariates, *(own.variable for own in analysis.subgroups)],
            terms,
            rows=visits * (2 if analysis.eyes == "all" else 1),
            outcome=analysis.outcome,
            values=self.trial.outcomes[analysis.outcome].shape[1],
            replicates=analysis.bootstrap or 0,
            subgroup_terms=self._arms * max((self._bands(own) - 1 for own in analysis.subgroups), default=0),
            patterns=len(self.trial.by_visit(analysis.outcome, analysis.over).isna().drop_duplicates())
            if analysis.covariance
            else 0,
        )

    def economics(self, economics: Economics) -> Iterator[_Job]:
        for key in ("perspectives", "effects"):
            for name, own in getattr(economics, key).items():
                yield _Job(
                    ("economics", key, name),
                    own.adjust,
                    # Here every declared level has a column, since any may be imputed.
                    self._arms + sum(len(self.trial.levels.get(variable, ())) or 1 for variable in own.adjust),
                    rows=1,
                    replicates=economics.replicates,
                    generalised=isinstance(own, Perspective) and own.model != "linear",
                )

    def alone(self, job: _Job) -> Problem | None:
        people = len(self.trial.people)
        demands = limits.of_a_model(people * job.rows, widest := job.terms + job.subgroup_terms)
        demands += [(limits.UNSTRUCTURED_CELLS, job.patterns * (job.rows * widest) ** 2)]
        demands += [(limits.BOOTSTRAP_CELLS, people * job.terms**2)] if job.replicates else []
        if problem := self._refusal(job.path, demands, job.variables, "Use fewer covariates, levels or visits."):
            return problem
        demands = [
            (limits.BOOTSTRAP_DRAWS, job.replicates * people),
            (limits.BOOTSTRAP_SOLVING, job.replicates * job.terms**3),
            *(self._refitted(job.replicates, job.terms) if job.generalised else []),
        ]
        return self._refusal(job.path, demands, job.variables, "Use fewer replicates or covariates.")

    def _refitted(self, replicates: int, terms: int) -> Demands:
        rows = replicates * len(self.trial.people)
        return [(limits.REFITTED_DRAWS, rows), (limits.REFITTED_WORK, rows * terms**2)]

    def imputed(self, path: Path, job: _Job, step: Missing) -> Problem | None:
        people, using = len(self.trial.people), [name for name in step.using if name not in job.variables]
        terms = job.terms + job.subgroup_terms + self._columns(using)
        each_imputed = step.bootstrap == "impute_each_replicate"
        demands = [
            *limits.of_a_model(people, terms),
            *limits.of_imputation(step.imputations, people, job.values + terms),
            (limits.IMPUTED_WORK, step.imputations * people * job.rows * terms**2),
            *self._refitted(job.replicates, terms if each_imputed else job.terms),
        ]
        fewer = "imputations, replicates" if job.replicates else "imputations"
        return self._refusal(path, demands, [*job.variables, *using], f"Use fewer {fewer} or predictors.")

    def _refusal(self, path: Path, demands: Demands, variables: list[str], remedy: str) -> Problem | None:
        if not (excess := limits.first_excess(demands)):
            return None
        if self._levels(widest := max(variables, key=self._levels, default=None)) > _MANY_LEVELS:
            remedy += (
                f" Each level of {widest!r} is a term: merge its levels, declare it `continuous` if it is a number,"
                " or list it under an analysis's `random` instead."
            )
        return self.document.problem(path, str(excess[0]), remedy, found=f"{excess[1]:,.0f}")

    def long_lists(self) -> Iterator[Problem]:
        plan, named = self.trial.plan, list[tuple[Path, str | None]]()
        for name, table in plan.tables.items():
            rows = [split_row(row)[0] for row in table.rows]
            named += [(("tables", name), own) for own in (*rows, table.split_by.variable if table.split_by else None)]
        for path, variable in named:
            if (count := self._levels(variable)) > limits.LISTED_LEVELS:
                cause = f"the levels of {variable!r} are over the limit of {limits.LISTED_LEVELS:,}"
                yield self.document.problem(path, cause, "Merge its levels, or remove it.", found=f"{count:,}")
        for subgroup in plan.economics.subgroups if plan.economics else ():
            if (count := self._bands(subgroup)) > limits.EVALUATED_LEVELS:
                cause = f"the levels of {subgroup.variable!r} are over the limit of {limits.EVALUATED_LEVELS:,}"
                path, remedy = ("economics", "subgroups"), "Derive a variable with fewer levels."
                yield self.document.problem(path, cause, remedy, found=f"{count:,}")
