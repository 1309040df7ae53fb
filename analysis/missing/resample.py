"""The bootstrap with imputation (Brand et al., Stat Med, doi:10.1002/sim.7956), in batches of bounded size."""

from collections.abc import Callable

import numpy as np

from analysis.kernels.bootstrap import SoFar, Units, joined_batches
from analysis.missing.batch import Batch
from analysis.missing.impute import Completed, Imputer
from analysis.trial.design import design_of

# It bounds the memory of one batch. It counts rows, not values, so that every result has the same batches.
BATCH_ROWS = 40_000


def _rows(counts: np.ndarray, units: Units) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each resample's people, whether a row is in use, and its unit. A stratum has its own block of rows."""
    sizes = np.bincount(units.of_person, minlength=units.count)
    by_unit, starts = np.argsort(units.of_person, kind="stable"), sizes.cumsum() - sizes
    blocks, numbered = [], 0
    for own in (own for own in units.strata.values() if len(own)):
        drawn = np.repeat(np.tile(own, len(counts)), counts[:, own].astype(np.intp).ravel())
        lengths = sizes[drawn]
        place_in_unit = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
        totals = lengths.reshape(len(counts), -1).sum(axis=1)
        present = np.arange(totals.max()) < totals[:, None]
        person, unit = np.zeros((2, *present.shape), dtype=np.intp)
        person[present] = by_unit[np.repeat(starts[drawn], lengths) + place_in_unit]
        unit[present] = np.repeat(np.tile(numbered + np.arange(len(own)), len(counts)), lengths)
        blocks.append((person, present, unit))
        numbered += len(own)
    person, present, unit = (np.hstack(parts) for parts in zip(*blocks, strict=True))
    return person, present, unit


def within_imputations(imputer: Imputer) -> bool:
    return any(step.bootstrap == "within_imputations" for step in imputer.random)


def replicates_of(
    imputer: Imputer,
    completed: Completed,
    replicates: int,
    statistic: Callable[[Batch], np.ndarray],
    so_far: SoFar = None,
) -> tuple[np.ndarray, Units]:
    """The statistic of each resample of everyone, filled as `completed` was, joined along its last axis but one."""
    trial, sets = imputer.trial, completed.batch
    units, size = design_of(trial).resampling(trial.people), max(1, BATCH_ROWS // len(trial.people))
    batches = list(zip(range(0, replicates, size), units.draw(replicates, trial.plan.seed, size), strict=True))

    def one(drawn: tuple[int, np.ndarray]) -> np.ndarray:
        start, rows = drawn[0], _rows(drawn[1], units)
        if within_imputations(imputer) or not completed.record:
            return statistic(sets.drawn_from((start + np.arange(len(drawn[1]))) % len(sets.person), *rows))
        imputer.fill(batch := Batch(trial, imputer.measures, *rows), f"replicates from {start}")
        return statistic(batch)

    return joined_batches(batches, one, so_far), units


def describe_resampling(imputer: Imputer, completed: Completed, replicates: int) -> str:
    text = design_of(imputer.trial).describe_resampling(replicates)
    if not completed.record:
        return text
    return text + (", drawn evenly from the imputed sets" if within_imputations(imputer) else ", each then filled once")


def complete_rows(present: np.ndarray, *arrays: np.ndarray) -> np.ndarray:
    columns = (column for own in arrays for column in np.moveaxis(np.atleast_3d(own), -1, 0))
    return present & ~np.isnan(sum(columns))
