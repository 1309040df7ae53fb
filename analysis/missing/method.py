"""What every way of filling missing values takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from analysis.missing.batch import Batch
from analysis.missing.held import Held
from analysis.missing.measures import Measure
from analysis.plan.selections import Missing
from analysis.results.base import Notice
from analysis.trial.trial import Trial

Cells = dict[str, np.ndarray]  # by a measure's name: set × row × visit
Fillable = dict[str, np.ndarray]  # by a measure's name: person × visit


@dataclass(frozen=True)
class Task:
    """One step's work. Its choices rest on the trial, and so are the same in every resample."""

    trial: Trial
    step: Missing
    stages: list[list[Measure]]  # what it covers. Nothing in a later stage may move an earlier one.
    auxiliaries: list[Measure]  # the step's `using`, then the covariates and offsets that are held
    held: Held
    eligible: np.ndarray  # the people who inform it

    @property
    def targets(self) -> list[Measure]:
        return [measure for stage in self.stages for measure in stage]

    def members(self, batch: Batch) -> np.ndarray:
        return batch.present & batch.each_row(self.eligible)


@dataclass(frozen=True)
class Filler:
    fill: Callable[[Batch, Fillable, str], None]  # in place; the text names the batch's random stream
    description: str
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True)
class Method:
    prepare: Callable[[Task], Filler]
    options: frozenset[str] = frozenset()
    random: bool = False
    thorough: bool = False  # by default it fills baselines and costs too, and it fills its auxiliaries
    carries: bool = False  # it takes a person's own earlier value, which another step may have filled


def cell_by_cell(fill: Callable[[Batch, Cells, str], None]) -> Callable[[Batch, Fillable, str], None]:
    """For a method that works on whole arrays. It is given the cells that it may fill and that are still empty."""

    def with_cells(batch: Batch, fillable: Fillable, part: str) -> None:
        cells = {
            name: batch.each_row(wanted) & batch.present[..., None] & np.isnan(batch.values[name])
            for name, wanted in fillable.items()
        }
        if any(wanted.any() for wanted in cells.values()):
            fill(batch, cells, part)

    return with_cells
