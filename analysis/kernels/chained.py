"""Chained equations with type-1 predictive mean matching (van Buuren and Groothuis-Oudshoorn, J Stat Softw
2011;45(3), as given in R's mice), for a batch of data sets at once.

Ten times over, for each incomplete variable in turn:

1. regress it on its predictors, over the rows in which it is observed;
2. predict those rows with the fitted coefficients, and the other rows with coefficients drawn from their posterior;
3. give each of the other rows the value of one of the five observed rows whose predictions are nearest to its own.

The first pass uses only the variables before each one, which are complete by then. So the chain starts near its goal:
from random values, variables that predict each other closely and are missing together would hardly move.

With clusters the regression has a random intercept, and predictions include it, fitted or drawn as the coefficients
are. That is two-level predictive mean matching, as in R's miceadds::mice.impute.2l.pmm.

This file says which regressions are run, and in what order. `compiled/chain.py` runs them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

ITERATIONS, DONORS = 10, 5
MOST_PATTERNS = 8  # of missing twins, each with its own regression; rows with a rarer one use no twin


@dataclass(frozen=True)
class Equation:
    """One incomplete variable's regression, by column of the table."""

    columns: np.ndarray  # its own; a category has several
    score: np.ndarray  # the weights that make one response of them
    predictors: np.ndarray
    # The later columns that all but fix its value. A row that lacks one of them too is predicted without it: the two
    # would only be copied back and forth, and each match would pull them towards the commoner values.
    twins: tuple[int, ...] = ()

    @property
    def looks_ahead(self) -> bool:
        return bool((self.predictors > self.columns[0]).any())

    def at_the_start(self) -> "Equation":
        return replace(self, predictors=self.predictors[self.predictors < self.columns[0]])

    def without(self, columns: np.ndarray) -> "Equation":
        return replace(self, predictors=self.predictors[~np.isin(self.predictors, columns)])

    def as_regression(self, by_column: np.ndarray) -> np.ndarray:
        """Turns a last axis over the table's columns into one over [X y]."""
        response = by_column[..., self.columns] @ self.score
        return np.concatenate([by_column[..., self.predictors], response[..., None]], axis=-1)


@dataclass(frozen=True)
class Step:
    """Regressions on the same rows: of each response on the predictors and on the responses before it.

    Variables that are missing together make one step, since one factorisation then serves them all.
    """

    predictors: list[int]
    responses: list[int]
    takers: np.ndarray | None = None  # set × row: those that it fills, if not all that lack the responses


class Schedule(NamedTuple):
    """The steps as the arrays that compiled code reads."""

    order: np.ndarray  # the steps' numbers, as often as they are taken
    columns: np.ndarray  # step × its predictors and then its responses
    terms: np.ndarray  # how many predictors
    sizes: np.ndarray  # how many of both
    takers: np.ndarray  # mask × set × row
    taker_of: np.ndarray  # each step's mask
    variable_of: np.ndarray  # the variable that a column is the response of
    own: np.ndarray  # variable × the columns that a donor gives
    owned: np.ndarray  # how many
    intercepts: int


def _by_twins_lacked(
    equation: Equation, values: np.ndarray, lacks: np.ndarray
) -> Iterator[tuple[Equation, np.ndarray | None]]:
    """After the first pass, each row has the whole equation, less any twins that it lacks."""
    if not equation.twins:
        yield equation, None
        return
    twins = np.array(equation.twins)
    gaps, rest = np.isnan(values[..., twins]), lacks
    patterns, counts = np.unique(gaps[lacks], axis=0, return_counts=True)
    for pattern in patterns[np.argsort(-counts, kind="stable")[:MOST_PATTERNS]]:
        takers = (gaps == pattern).all(axis=-1)
        yield equation.without(twins[pattern]), takers
        rest = rest & ~takers
    if rest.any():
        yield equation.without(twins), rest


class Chain:
    """The table and the steps for a batch. A category's response is one more column, which its donor gives too."""

    def __init__(self, values: np.ndarray, members: np.ndarray, equations: list[Equation], *, clustered: bool) -> None:
        gaps = np.ascontiguousarray(np.moveaxis(np.isnan(values), -1, 0))
        self.lacks = [members & gaps[own.columns[0]] for own in equations]
        self.own, scores, self._clustered = [own.columns.tolist() for own in equations], list[np.ndarray](), clustered
        for equation, columns in zip(equations, self.own, strict=True):
            if len(columns) > 1:
                columns.append(values.shape[-1] + len(scores))
                scores.append(values[..., equation.columns] @ equation.score)
        self.values = np.dstack([values, *scores]) if scores else values
        incomplete = [(index, own) for index, own in enumerate(equations) if self.lacks[index].any()]
        self.first_pass = self._steps([(index, own.at_the_start(), None) for index, own in incomplete])
        self.later_passes = self._steps(
            [(index, *one) for index, own in incomplete for one in _by_twins_lacked(own, values, self.lacks[index])]
        )
        # Where no equation uses a later variable, as with drop-out alone, the first pass is a draw from the goal.
        self.repeats = ITERATIONS - 1 if any(own.looks_ahead for own in equations) else 0

    def _steps(self, regressions: list[tuple[int, Equation, np.ndarray | None]]) -> list[Step]:
        steps: list[Step] = []
        before = None  # the last variable, if another may join its step. With clusters each has its own variances.
        for variable, equation, takers in regressions:
            predictors, response = equation.predictors.tolist(), self.own[variable][-1]
            if (
                before is not None
                and takers is None
                and set(predictors) == {*steps[-1].predictors, *steps[-1].responses}
                and np.array_equal(self.lacks[before], self.lacks[variable])
            ):
                steps[-1].responses.append(response)
            else:
                steps.append(Step(predictors, [response], takers))
            before = variable if takers is None and not self._clustered else None
        return steps

    def schedule(self, intercepts: int) -> Schedule:
        steps, width = [*self.first_pass, *self.later_passes], self.values.shape[-1]
        first, numbers = len(self.first_pass), list(range(len(steps)))
        choosy = np.array([step.takers is not None for step in steps], dtype=bool)
        everyone = np.ones(self.values.shape[:2], dtype=bool)
        variable_of = np.zeros(width, dtype=np.intp)
        variable_of[[own[-1] for own in self.own]] = np.arange(len(self.own))
        return Schedule(
            order=np.array(numbers[:first] + numbers[first:] * self.repeats, dtype=np.intp),
            columns=_padded([step.predictors + step.responses for step in steps], width),
            terms=np.array([len(step.predictors) for step in steps], dtype=np.intp),
            sizes=np.array([len(step.predictors + step.responses) for step in steps], dtype=np.intp),
            takers=np.array([everyone, *(step.takers for step in steps if step.takers is not None)], order="C"),
            taker_of=np.where(choosy, choosy.cumsum(), 0).astype(np.intp),
            variable_of=variable_of,
            own=_padded(self.own, width),
            owned=np.array([len(own) for own in self.own], dtype=np.intp),
            intercepts=intercepts,
        )


def _padded(lists: list[list[int]], width: int) -> np.ndarray:
    return np.array([own + [0] * (width - len(own)) for own in lists], dtype=np.uint32).reshape(-1, width)


def chained_donors(
    values: np.ndarray,
    members: np.ndarray,
    equations: list[Equation],
    cluster: np.ndarray | None,
    rng: np.random.Generator,
    intercepts: int = 1,
) -> list[np.ndarray]:
    """For each equation, the donor of each member that lacks the variable, as a row numbered through all the sets.

    `values` is set × row × column, standardised, with NaN where missing. The `intercepts` come first, then the other
    complete columns, and the rest in the order of their equations. `cluster` numbers each row's from 0.
    In a set with no donor, a row is its own.
    """
    from analysis.kernels.compiled.chain import run_chains

    chain = Chain(values, members, equations, clustered=cluster is not None)
    sources = run_chains(chain.values, members, cluster, chain.schedule(intercepts), rng)
    return [own[lacks] for own, lacks in zip(sources, chain.lacks, strict=True)]
