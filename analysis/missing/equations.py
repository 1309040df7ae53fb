"""The variables of a chained imputation, and which of them predict each incomplete one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.kernels.chained import Equation
from analysis.kernels.rank import independent_columns
from analysis.missing.measures import VARIABLE, Measure
from analysis.missing.method import Task
from analysis.models.terms import Predictor, products
from analysis.support.wording import in_sentence
from analysis.support.work import digest_of
from analysis.support.work_limits import of_a_model, of_imputation, require
from analysis.trial.states import has_died

# The records of resource use that can each be a variable: one for every eight people, within these bounds.
FEWEST_RECORDS, MOST_RECORDS, PEOPLE_A_RECORD = 12, 30, 8
# A predictor is essential if it is the neighbouring visit, the baseline, or a term of the analysis or of `using`; and
# related if it is one of those at another visit. It enters while the equation has this many observed values a term.
ESSENTIAL, RELATED, OPTIONAL = range(3)
VALUES_A_TERM = {ESSENTIAL: 1.5, RELATED: 2, OPTIONAL: 3}


@dataclass(frozen=True)
class Variable:
    """An outcome at a visit, a person's variable, or a bundle of resources at a visit."""

    label: str
    values: np.ndarray  # by person, and NaN where not known
    source: str = ""  # what it is one visit of
    visit: int | None = None  # its place in the schedule
    categorical: bool = False
    required: bool = True
    gives: tuple[tuple[str, int], ...] = ()  # the measures and visits that a donor's values fill
    interacts: bool = False  # with the arm

    def among(self, people: np.ndarray) -> "Variable":
        return replace(self, values=np.where(people, self.values, np.nan))

    @cached_property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))

    @cached_property
    def columns(self) -> np.ndarray:
        """Person × column: indicators for a category, and otherwise the value standardised."""
        known = self.values[~np.isnan(self.values)]
        if self.categorical and len(levels := np.unique(known)) > 1:
            return np.where(np.isnan(self.values)[:, None], np.nan, self.values[:, None] == levels[1:])
        return (self.values[:, None] - known.mean()) / (known.std() if np.ptp(known) else 1)


def _by_visit(task: Task, measure: Measure, *, required: bool) -> Iterator[Variable]:
    schedule = list(task.trial.plan.schedule)
    for position, at in enumerate(measure.visits):
        values = measure.known[:, position]
        if measure.name.removeprefix(VARIABLE) in task.held.offsets:  # nobody is imputed no time at risk
            values = np.where(values > 0, values, np.nan)
        visit = schedule.index(at) if at in schedule else None
        gives = ((measure.name, position),)
        yield Variable(measure.label, values, measure.name, visit, measure.kind == "categorical", required, gives)


def use_index(records: list[np.ndarray]) -> np.ndarray:
    """How much of several resources each person used, in terms that no price enters: Σ (quantity − mean) / SD."""
    return np.sum([(own - np.nanmean(own)) / (np.nanstd(own) or 1) for own in records], axis=0)


def _resources(task: Task, measures: list[Measure]) -> Iterator[Variable]:
    """Item by item if they are few; or else bundled by category, or by form. A bundle's gaps share one donor."""
    records = [
        (measure.entry, replace(own, values=np.where(task.eligible, own.values, np.nan)))
        for measure in measures
        for own in _by_visit(task, measure, required=False)
        if measure.entry and own.among(task.eligible).count
    ]
    room = np.clip(task.eligible.sum() // PEOPLE_A_RECORD, FEWEST_RECORDS, MOST_RECORDS)
    namings: list[Callable[..., str]] = [
        lambda entry: entry.key,
        lambda entry: f"{entry.category} ({entry.use.form})",
        lambda entry: entry.use.form,
    ]
    for naming in namings:
        bundles: dict[tuple[str, int | None], list[Variable]] = {}
        for entry, own in records:
            bundles.setdefault((naming(entry), own.visit), []).append(own)
        if len(bundles) <= room:
            break
    # Sorted, so that the order of the unit costs' rows changes nothing.
    for (name, visit), parts in sorted(bundles.items(), key=lambda bundle: (bundle[0][0], bundle[0][1] or 0)):
        parts.sort(key=lambda part: part.source)
        gives = tuple(cell for part in parts for cell in part.gives)
        index = use_index([part.values for part in parts])
        yield Variable("resource use", index, name, visit, required=False, gives=gives)


def _complete(label: str, values: pd.Series, **keys: bool) -> Variable:
    """A predictor that is not itself imputed. An unknown category is a level, and an unknown number its mean."""
    if values.dtype == object:
        codes = np.nan_to_num(Predictor.like("", values).coded(values), nan=-1)
        return Variable(label, codes, categorical=True, interacts=keys.get("interacts", False))
    numbers = values.fillna(values.mean()).fillna(0).to_numpy(dtype=float)
    return Variable(label, numbers, required=keys.get("required", True), interacts=keys.get("interacts", False))


def _require_room(task: Task, variables: list[Variable]) -> None:
    """The analyses of one outcome share a model, which can be too large where none of them is."""
    people, arms = len(task.trial.people), len(task.trial.arms)
    widths = [
        (pd.Series(own.values).nunique() if own.categorical else 1) * (arms if own.interacts else 1)
        for own in variables
    ]
    if widths:
        label, terms = variables[np.argmax(widths)].label.split(" (")[0], sum(widths)
        remedy = f"Use fewer imputations or predictors. The one with most terms is {in_sentence(label)}."
        require([*of_a_model(people, terms), *of_imputation(task.step.imputations, people, terms)], remedy)


def given_variables(task: Task, *, receipts: bool = True) -> list[Variable]:
    """What the model has besides the measures that it is there to fill."""
    trial, held, targets = task.trial, task.held, {measure.name for measure in task.targets}
    found = [
        own
        for measure in task.auxiliaries
        if measure.name not in targets
        for own in _by_visit(task, measure, required=True)
    ]
    found += [_complete(label, values, interacts=True) for label, values in held.modifiers.items()]
    found += [_complete("the treatment received", values.fillna(0)) for values in held.receipts if receipts]
    schedule = list(trial.plan.schedule)
    for number, doses in enumerate(held.doses):
        found += [
            Variable("exposure", own.fillna(0).to_numpy(dtype=float), f"dose {number}", schedule.index(at))
            for at, own in doses.items()
        ]
    _require_room(task, found)
    # Those who will die during the trial are seldom like the others before it.
    return [*found, _complete("later death", has_died(trial) * 1.0, required=False)]


def stage_variables(task: Task, stage: list[Measure]) -> list[Variable]:
    plain = [own for measure in stage if not measure.is_resource for own in _by_visit(task, measure, required=False)]
    return [*plain, *_resources(task, [measure for measure in stage if measure.is_resource])]


def canonical_score(y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The scores of a category's levels that the predictors explain best: the first canonical variate."""
    y, x = y - y.mean(axis=0), x - x.mean(axis=0)
    basis, triangle = np.linalg.qr(y)
    direction = np.linalg.svd(x @ np.linalg.lstsq(x, basis)[0], full_matrices=False)[2][0]
    return np.linalg.solve(triangle, direction) * np.sqrt(len(y))


def twins_of(equation: Equation, table: np.ndarray) -> tuple[int, ...]:
    """The later columns with a real part in a fit whose adjusted R² exceeds 0.99, over the rows that are complete."""
    both = equation.as_regression(table)
    both = both[~np.isnan(both).any(axis=1)]
    x, y = both[:, :-1], both[:, -1]
    if len(y) < x.shape[1] + 5:
        return ()
    beta = np.linalg.lstsq(x, y)[0]
    if np.sum((y - x @ beta) ** 2) / (len(y) - x.shape[1]) >= 0.01 * y.var(ddof=1):
        return ()
    matters = np.abs(beta) * x.std(axis=0) > 0.1 * y.std()
    return tuple(equation.predictors[matters & (equation.predictors > equation.columns[0])].tolist())


class Model:
    """The equations for one group of people: an arm, or everyone. Its table is person × column."""

    def __init__(self, people: np.ndarray, arms: np.ndarray, stages: list[list[Variable]]) -> None:
        """`arms` is person × arm. Their indicators stand for the intercept."""
        self.people, self.arms = people, arms[:, arms[people].any(axis=0)]
        self.variables: list[Variable] = []
        self.places: list[np.ndarray] = []
        self.redundant: list[Variable] = []
        self.crowded_out: list[Variable] = []
        self.table = self.arms.astype(float)
        self.stages: list[list[tuple[Variable, Equation]]] = []
        self._widths: list[int] = []
        for stage in stages:
            before = len(self.variables)
            self._add([own for variable in stage if (own := variable.among(people)).count])
            self._widths.append(self.table.shape[1])
            later = range(before, len(self.variables))
            self.stages.append(
                [(self.variables[i], self._equation(i)) for i in later if self._lacks(self.variables[i])]
            )

    def table_up_to(self, stage: int) -> np.ndarray:
        """A later stage's columns play no part."""
        return self.table[:, : self._widths[stage]]

    @cached_property
    def digests(self) -> list[str]:
        """For each stage, of all that it is drawn from besides the rows and the stages before it."""
        found = []
        for number, stage in enumerate(self.stages):
            parts = [part for _, own in stage for part in (own.columns, own.score, own.predictors, np.array(own.twins))]
            found.append(digest_of([], [self.people, self.table_up_to(number), *parts]))
        return found

    def without_donors_alike(self) -> Iterator[tuple[Variable, np.ndarray]]:
        """For each required category in each equation, the people to be filled whose level no donor has."""
        for target, equation in (pair for stage in self.stages for pair in stage):
            has = ~np.isnan(target.values)
            for own, place in zip(self.variables, self.places, strict=True):
                if own.categorical and (own.required or own.interacts) and place[0] in equation.predictors:
                    level = own.values * self.arms.shape[1] + self.arms.argmax(axis=1) * own.interacts
                    yield own, ~has & ~np.isnan(level) & ~np.isin(level, level[has])

    def _lacks(self, variable: Variable) -> bool:
        return variable.count < self.people.sum()

    def _add(self, variables: list[Variable]) -> None:
        """The most complete first, with those that are missing together side by side.

        A complete variable that adds nothing to those before it is left out.
        """
        patterns = [np.isnan(own.values).tobytes() for own in variables]
        order = sorted(range(len(variables)), key=lambda i: (-variables[i].count, patterns.index(patterns[i])))
        variables = [variables[i] for i in order]
        blocks = [products(self.arms, own.columns) if own.interacts else own.columns for own in variables]
        whole = np.nan_to_num(np.hstack([self.table, *blocks]))[self.people]
        adds = np.split(independent_columns(whole), np.cumsum([self.table.shape[1], *(own.shape[1] for own in blocks)]))
        for variable, block, useful in zip(variables, blocks, adds[1:], strict=False):
            block = block if self._lacks(variable) else block[:, useful]
            if not block.shape[1]:
                self.redundant.append(variable)
                continue
            self.variables.append(variable)
            self.places.append(self.table.shape[1] + np.arange(block.shape[1]))
            self.table = np.hstack([self.table, block])

    def _equation(self, index: int) -> Equation:
        own, seen = self.places[index], ~np.isnan(self.variables[index].values)
        table = np.nan_to_num(self.table[seen])
        chosen = [self.places[other] for other in sorted(self._predictors(index, table))]
        predictors = np.concatenate([np.arange(self.arms.shape[1]), *chosen])
        score = canonical_score(table[:, own], table[:, predictors]) if len(own) > 1 else np.ones(1)
        equation = Equation(own, score, predictors)
        return (
            replace(equation, twins=twins_of(equation, self.table[self.people])) if equation.looks_ahead else equation
        )

    def _followers(self, index: int) -> range:
        """The run of next variables of which each is missing wherever the one before it is.

        They are never observed where this one is missing, so they tell nothing of it. They are left out of its
        equation and drawn given it, as in the factorisation of a monotone pattern: f(y₁, y₂) = f(y₁) f(y₂ | y₁).
        """
        gaps, end = [np.isnan(own.values) for own in self.variables], index + 1
        while end < len(gaps) and gaps[end][gaps[end - 1]].all():
            end += 1
        return range(index + 1, end)

    def _predictors(self, index: int, table: np.ndarray) -> Iterator[int]:
        """All the other variables; or, where there are too many for the observed values, those that matter most."""
        target, centred = self.variables[index], table - table.mean(axis=0)
        scaled = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-9)
        correlations = np.abs(scaled.T @ scaled[:, self.places[index]]).max(axis=1).round(9)

        def priority(other: int) -> tuple[int, int, float]:
            own = self.variables[other]
            apart = 0 if own.visit is None or target.visit is None else abs(own.visit - target.visit)
            same, closeness = own.source == target.source, -correlations[self.places[other]].max()
            if (same and (apart == 1 or own.visit == 0)) or (own.required and not apart):
                return ESSENTIAL, 2 * own.interacts + (own.visit is None), closeness
            return (RELATED, apart, closeness) if own.required or same else (OPTIONAL, 0, closeness)

        width, others = self.arms.shape[1], set(range(len(self.variables))) - {index, *self._followers(index)}
        for other in sorted(sorted(others), key=priority):
            if (width + len(self.places[other])) * VALUES_A_TERM[priority(other)[0]] <= target.count:
                width += len(self.places[other])
                yield other
            else:
                self.crowded_out.append(self.variables[other])
