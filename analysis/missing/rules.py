"""Rules that fill one value. Means, changes and extremes are those of the values actually observed."""

from collections.abc import Callable
from functools import partial

import numpy as np

from analysis.missing.batch import Batch
from analysis.missing.measures import Measure
from analysis.missing.method import Cells, Filler, Method, Task, cell_by_cell
from analysis.plan.selections import Missing
from analysis.trial.trial import Trial

Statistic = Callable[[Measure, np.ndarray, np.ndarray], np.ndarray]  # of a measure's values, over some rows of each set


def _mean(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    known = rows & ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.where(known, values, 0).sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True)


def _extreme(towards_worse: int, measure: Measure, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """A yes or no has its two ends whether or not anybody had them."""
    sign = towards_worse * measure.worse
    if measure.kind == "binary":
        return np.array(float(sign > 0))
    return sign * np.fmax.reduce(np.where(rows, sign * values, np.nan), axis=1, keepdims=True)


def _in_own_units(amount: float, measure: Measure, task: Task, batch: Batch, cells: Cells) -> np.ndarray | float:
    """For priced resources a plan's amount is money, at its own prices. A form's gaps at a visit share it equally."""
    if not amount or not measure.is_resource or not measure.entry:
        return amount and amount * batch.each_row(measure.per_amount_stated)
    gaps = np.zeros(cells[measure.name].shape)
    for other in task.targets:
        if other.entry and other.is_resource and other.entry.use.form == measure.entry.use.form and other.entry.price:
            for position, at in enumerate(measure.visits):
                gaps[..., position] += cells[other.name][..., other.visits.index(at)] if at in other.visits else 0
    cost_of_one = gaps * batch.each_row(measure.entry.weights(horizon=measure.entry.intervals.stops[-1], rate=0))
    return np.divide(amount, cost_of_one, out=np.zeros(gaps.shape), where=cost_of_one > 0)


def _origins(trial: Trial, step: Missing, measure: Measure) -> list[int]:
    return [i for i, at in enumerate(measure.visits) if at != trial.plan.baseline and step.source in (None, at)]


def carried_from(trial: Trial, step: Missing, measure: Measure, filled: np.ndarray, before: np.ndarray) -> np.ndarray:
    """The values that a step carried to those `filled`, of the ones that were there `before` it: person × visit."""
    sources, waiting = np.zeros(filled.shape, dtype=bool), np.zeros(len(filled), dtype=bool)
    origins = _origins(trial, step, measure)
    for visit in reversed(range(len(measure.visits))):
        sources[:, visit] = waiting & before[:, visit] & (visit in origins)
        waiting = (waiting & ~sources[:, visit]) | filled[:, visit]
    return sources


def _longer_by(measure: Measure, origin: int, target: int) -> float:
    """What is carried to an interval of another length is the rate of spending, which a weekly amount is."""
    if not measure.entry or measure.entry.use.weekly:
        return 1
    lengths = measure.entry.intervals.stops - measure.entry.intervals.starts
    return float(lengths[target] / lengths[origin])


def _carry(with_change: bool, task: Task, batch: Batch, cells: Cells, _: str) -> None:
    groups = list(batch.groups(task.members(batch), task.step.by_arm and with_change))
    for measure in task.targets:
        known, filled = batch.each_row(measure.known), batch.values[measure.name]
        # A person's own value is carried even if an earlier step filled it: nobody else learns from it.
        own = np.where(batch.imputed(measure.name), filled, known)
        origins = _origins(task.trial, task.step, measure)
        for target in range(len(measure.visits)):
            for origin in (index for index in origins if index < target):  # a later one overwrites an earlier
                for _arm, rows in groups:
                    change = _mean(known[..., target] - known[..., origin], rows) if with_change else 0
                    carried = own[..., origin] * (1 if with_change else _longer_by(measure, origin, target)) + change
                    wanted = cells[measure.name][..., target] & rows & ~np.isnan(carried)
                    np.copyto(filled[..., target], carried, where=wanted)


def _assign(statistic: Statistic, task: Task, batch: Batch, cells: Cells, _: str) -> None:
    groups = list(batch.groups(task.members(batch), task.step.by_arm))
    for measure in task.targets:
        moved = measure.worse * _in_own_units(task.step.worse_by, measure, task, batch, cells)
        for _arm, rows in groups:
            value = statistic(measure, batch.each_row(measure.known), rows[..., None]) + moved
            np.copyto(batch.values[measure.name], value, where=cells[measure.name] & rows[..., None])


def _constant(task: Task, batch: Batch, cells: Cells, _: str) -> None:
    for measure in task.targets:
        value = _in_own_units(task.step.value or 0, measure, task, batch, cells)
        np.copyto(batch.values[measure.name], value, where=cells[measure.name])


def _statistic(what: str, statistic: Statistic) -> Method:
    def prepare(task: Task) -> Filler:
        step, whose = task.step, f"observed {'in the arm' if task.step.by_arm else 'in any arm'}"
        if what != "mean" and all(measure.kind == "binary" for measure in task.targets):
            whose = "possible"
        offset = f", moved {step.worse_by:g} towards worse" if step.worse_by else ""
        return Filler(cell_by_cell(partial(_assign, statistic, task)), f"the {what} {whose}{offset}")

    return Method(prepare, frozenset({"by_arm", "worse_by"}))


def _carrying(with_change: bool, task: Task) -> Filler:
    step = task.step
    what = f"the value at {task.trial.visit_label(step.source)}" if step.source else "the last follow-up value"
    how = f"plus the {'arm' if step.by_arm else 'trial'}'s mean change since" if with_change else "carried forward"
    how += ", a cost at the same rate a month" if not with_change and any(own.entry for own in task.targets) else ""
    return Filler(cell_by_cell(partial(_carry, with_change, task)), f"{what} {how}")


CARRY_FORWARD = Method(partial(_carrying, False), frozenset({"source"}), carries=True)
CARRY_WITH_CHANGE = Method(partial(_carrying, True), frozenset({"source", "by_arm"}), carries=True)
ARM_MEAN = _statistic("mean", lambda _, values, rows: _mean(values, rows))
WORST = _statistic("worst value", partial(_extreme, 1))
BEST = _statistic("best value", partial(_extreme, -1))
VALUE = Method(lambda task: Filler(cell_by_cell(partial(_constant, task)), f"the value {task.step.value:g}"))
