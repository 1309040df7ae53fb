"""Rules that fill one value. Means, changes and extremes are those of the values actually observed."""

from collections.abc import Callable
from functools import partial

import numpy as np

from analysis.missing.batch import Method, Task
from analysis.plan.selections import Missing
from analysis.results.base import Notice


def _mean(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    known = rows & ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.where(known, values, 0).sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True)


def _highest(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.fmax.reduce(np.where(rows, values, np.nan), axis=1, keepdims=True)


def _carry(with_change: bool, task: Task) -> list[Notice]:
    batch, source = task.batch, task.step.source
    for name, cells in task.cells.items():
        visits, before, observed = batch.visits(name), batch.values[name].copy(), batch.observed(name)
        sources = [index for index, at in enumerate(visits) if at != batch.trial.plan.baseline and source in (None, at)]
        for target in range(len(visits)):
            for origin in (index for index in sources if index < target):  # a later one overwrites an earlier
                for _, rows in batch.groups(task.members, task.step.by_arm and with_change):
                    change = _mean(observed[..., target] - observed[..., origin], rows) if with_change else 0
                    carried = before[..., origin] + change
                    np.copyto(
                        batch.values[name][..., target], carried, where=cells[..., target] & rows & ~np.isnan(carried)
                    )
    return []


def _assign(pick: Callable[[np.ndarray, np.ndarray, int], np.ndarray], task: Task) -> list[Notice]:
    batch = task.batch
    for name, cells in task.cells.items():
        worse = -1 if batch.trial.plan.outcomes[name].better == "higher" else 1
        for _, rows in batch.groups(task.members, task.step.by_arm):
            value = pick(batch.observed(name), rows[..., None], worse) + worse * task.step.worse_by
            np.copyto(batch.values[name], value, where=cells & rows[..., None])
    return []


def _constant(task: Task) -> list[Notice]:
    for name, cells in task.cells.items():
        task.batch.values[name][cells] = task.step.value
    return []


def _describe(what: str, step: Missing) -> str:
    offset = f", moved {step.worse_by:g} towards worse" if step.worse_by else ""
    return f"the {what} observed {'in the arm' if step.by_arm else 'in any arm'}{offset}"


def _statistic(what: str, pick: Callable[[np.ndarray, np.ndarray, int], np.ndarray]) -> Method:
    return Method(partial(_assign, pick), partial(_describe, what), frozenset({"by_arm", "worse_by"}))


CARRY_FORWARD = Method(
    partial(_carry, False), lambda _: "the last follow-up value carried forward", frozenset({"source"})
)
CARRY_WITH_CHANGE = Method(
    partial(_carry, True),
    lambda step: f"the last follow-up value plus the {'arm' if step.by_arm else 'trial'}'s mean change since",
    frozenset({"source", "by_arm"}),
)
ARM_MEAN = _statistic("mean", lambda values, rows, _: _mean(values, rows))
WORST = _statistic("worst value", lambda values, rows, worse: worse * _highest(worse * values, rows))
BEST = _statistic("best value", lambda values, rows, worse: -worse * _highest(-worse * values, rows))
VALUE = Method(_constant, lambda step: f"the value {step.value:g}")
