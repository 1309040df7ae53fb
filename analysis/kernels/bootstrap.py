"""The joint bootstrap of regression increments, as array arithmetic.

A least-squares fit depends on the data only through X'X and X'y, which are sums over people. A replicate is then a
vector of how often each person or cluster was drawn, and a whole batch of fits is one matrix product and one solve.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np
from scipy import sparse, special

from analysis.kernels.clustered import t_over_z
from analysis.results.base import Notice
from analysis.results.effects import USUAL_LEVEL
from analysis.support.problems import NotEstimableError
from analysis.support.streams import stream
from analysis.support.wording import counted
from analysis.support.work import in_batches, workplace

BATCH_CELLS = 2_000_000  # bounds the memory of one batch
MOST_FAILURES = 0.05  # beyond this share of failed replicates, the rest no longer describe the sampling distribution
FEW_UNITS = 10  # in a stratum
FEWEST_SHOWN = 40  # replicates in a provisional result: one for each 2.5% tail

Drawn = TypeVar("Drawn")
SoFar = Callable[[np.ndarray], object] | None  # makes a provisional result of the replicates that are done


@dataclass(frozen=True)
class Units:
    """What is resampled: people or clusters, each within its stratum."""

    of_person: np.ndarray  # each person's unit, numbered from 0
    strata: dict[str, np.ndarray]  # each stratum's units
    clustered: bool = False

    @property
    def count(self) -> int:
        return sum(len(units) for units in self.strata.values())

    @property
    def df(self) -> int:
        return self.count - sum(len(units) > 0 for units in self.strata.values())

    @property
    def fewest(self) -> int:
        return min((len(units) for units in self.strata.values() if len(units)), default=0)

    @property
    def widening(self) -> float:
        """The factor by which replicates of clusters are spread about their mean.

        Resampling K units in H strata gives (K − H) / K of the variance, which √(K / (K − H)) restores. With very
        few, t / z allows for that variance being uncertain. They are the two factors of Hesterberg's expanded interval
        (arXiv:1411.5279, as given in R's resample::ExpandProbs), applied to the replicates so that curves follow.
        """
        if not self.clustered or self.df < 1:
            return 1.0
        return (self.count / self.df) ** 0.5 * (t_over_z(self.df) if self.widening_has_t else 1)

    @property
    def widening_has_t(self) -> bool:
        return self.clustered and self.fewest < FEW_UNITS

    def widened(self, draws: np.ndarray, axis: int = 0) -> np.ndarray:
        if self.widening == 1:
            return draws
        centre = draws.mean(axis=axis, keepdims=True)
        return centre + self.widening * (draws - centre)

    def draw(self, replicates: int, seed: int, batch: int) -> Iterator[np.ndarray]:
        """Batches of how often each unit is drawn. Each stratum has its own stream, so their order is immaterial."""
        generators = {name: stream(seed, "bootstrap", name) for name in self.strata}
        for done in range(0, replicates, batch):
            size = min(batch, replicates - done)
            counts = np.zeros((size, self.count))
            for name, units in self.strata.items():
                picks = (generators[name].random((size, len(units))) * len(units)).astype(np.intp)
                picks += len(units) * np.arange(size)[:, None]
                counts[:, units] = np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape)
            yield counts.astype(np.min_scalar_type(int(counts.max(initial=0))))  # small enough to hold them all


def arm_effects(sums: np.ndarray, arms: int, size: float) -> np.ndarray:
    """The coefficients 1 to `arms` from each [X'X X'y]; NaN where the data cannot tell an arm from a covariate."""
    gram, moments, own = sums[..., :-1], sums[..., -1:], slice(1, 1 + arms)
    # A resample may lack a covariate's level, which leaves X'X singular and the arm's effect well defined.
    inverse = np.linalg.pinv(gram, rcond=1e-11, hermitian=True)[:, own]
    defined = np.isclose(inverse @ gram, np.eye(gram.shape[-1])[own], atol=1e-4).all(axis=-1)
    increments = (inverse @ moments)[..., 0]
    # Rounding error, on the scale of y's `size`, must not decide a verdict or break a tie.
    return np.where(defined, np.where(np.abs(increments) <= 1e-10 * size, 0.0, increments), np.nan)


class Refitted(Protocol):
    @property
    def cells(self) -> int:
        """About how many numbers one replicate takes."""

    def replicate(self, counts: np.ndarray) -> np.ndarray: ...

    def jackknife(self) -> np.ndarray: ...


class Regression:
    """Least squares of y on x, whose columns 1 to `arms` are the indicators of the compared arms."""

    def __init__(self, x: np.ndarray, y: np.ndarray, arms: int, units: Units) -> None:
        self.width, self.arms, self.size = x.shape[1], arms, float(np.abs(y).max())
        by_unit = sparse.csr_array((np.ones(len(y)), (units.of_person, np.arange(len(y)))))
        both, sums = np.column_stack([x, y - y.mean()]), np.empty((by_unit.shape[0], self.width, self.width + 1))
        for index in range(self.width):  # a column at a time, so that only the sums are ever held whole
            sums[:, index] = by_unit @ (x[:, [index]] * both)
        self.sums = sums.reshape(len(sums), -1)

    @property
    def cells(self) -> int:
        return int(self.sums.shape[1])

    def _solve(self, sums: np.ndarray) -> np.ndarray:
        return arm_effects(sums.reshape(-1, self.width, self.width + 1), self.arms, self.size)

    def estimate(self) -> np.ndarray:
        return self._solve(self.sums.sum(axis=0))[0]

    def replicate(self, counts: np.ndarray) -> np.ndarray:
        return self._solve(counts @ self.sums)

    def jackknife(self) -> np.ndarray:
        total, size = self.sums.sum(axis=0), max(1, BATCH_CELLS // self.cells)
        return np.concatenate([self._solve(total - self.sums[at : at + size]) for at in range(0, len(self.sums), size)])


def joined_batches(batches: list[Drawn], work: Callable[[Drawn], np.ndarray], so_far: SoFar) -> np.ndarray:
    """The replicates run along the last axis but one."""

    def offer(done: list[np.ndarray]) -> None:
        if so_far and sum(own.shape[-2] for own in done) >= FEWEST_SHOWN:
            with suppress(NotEstimableError):  # too many of the first may lack a fit, where few of all do
                workplace().preview(lambda: so_far(np.concatenate(done, axis=-2)))

    return np.concatenate(in_batches(batches, work, offer), axis=-2)


def bootstrap(
    regressions: Sequence[Refitted], units: Units, replicates: int, seed: int, so_far: SoFar = None
) -> np.ndarray:
    """Regression × replicate × arm. Every regression sees the same resamples."""
    cells = max(units.count, *(regression.cells for regression in regressions))
    batches = list(units.draw(replicates, seed, max(1, BATCH_CELLS // cells)))
    return joined_batches(batches, lambda counts: np.array([own.replicate(counts) for own in regressions]), so_far)


def tail_shares(level: float = USUAL_LEVEL) -> np.ndarray:
    return np.round([(1 - level) / 2, (1 + level) / 2], 15)


def percentile_limits(draws: np.ndarray, level: float = USUAL_LEVEL) -> tuple[float, float]:
    low, high = np.quantile(draws, tail_shares(level))
    return float(low), float(high)


def usable(draws: np.ndarray, units: Units) -> tuple[np.ndarray, list[Notice]]:
    """Of quantity × replicate × arm: the replicates that have a fit, widened if clusters were drawn."""
    failed = np.isnan(draws).any(axis=(0, 2))
    if failed.mean() > MOST_FAILURES:
        raise NotEstimableError("There are too few people for the model: many bootstrap replicates have no fit.")
    text = f"Left out: {counted(int(failed.sum()), 'bootstrap replicate')} with no fit."
    notices = [Notice(code="replicates_dropped", text=text)] if failed.any() else []
    return units.widened(draws[:, ~failed], axis=1), notices


def acceleration(jackknife: np.ndarray, units: Units) -> float | None:
    """a = Σ l³ / (6 (Σ l²)^1.5), with each unit's influence l from a jackknife within its stratum."""
    strata = [jackknife[own] for own in units.strata.values() if len(own)]
    influence = np.concatenate([(len(own) - 1) / len(own) * (own.mean() - own) for own in strata])
    if not np.isfinite(influence).all() or not influence.any():
        return None
    return float(np.sum(influence**3) / (6 * np.sum(influence**2) ** 1.5))


def bca_limits(
    estimate: float, draws: np.ndarray, jackknife: np.ndarray, units: Units, level: float = USUAL_LEVEL
) -> tuple[float, float] | None:
    """The replicates' quantiles at Φ(z₀ + (z₀ + z) / (1 − a (z₀ + z))), where Φ(z₀) of them lie below the estimate
    (Efron and Tibshirani 1993, section 14.3, as given in SciPy's bootstrap).

    None where they are undefined: all replicates on one side of the estimate, or a unit that cannot be left out.
    """
    below, skew = (np.mean(draws < estimate) + np.mean(draws <= estimate)) / 2, acceleration(jackknife, units)
    if not 0 < below < 1 or skew is None:
        return None
    bias = special.ndtri(below)
    shifted = bias + special.ndtri(tail_shares(level))
    low, high = np.quantile(draws, special.ndtr(bias + shifted / (1 - skew * shifted)))
    return float(low), float(high)


def batch_effects(x: np.ndarray, y: np.ndarray, rows: np.ndarray, arms: int) -> np.ndarray:
    """Least squares in each set of a batch, over its `rows`: set × arm."""
    both = np.stack([*np.moveaxis(x, -1, 0), y], axis=1)  # set × column × row
    np.copyto(both, 0, where=~rows[:, None])
    return arm_effects(both[:, :-1] @ both.mT, arms, float(np.abs(both[:, -1]).max(initial=0)))


def batch_residuals(x: np.ndarray, y: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Of the same fits: set × row, and NaN outside `rows`."""
    x, y = np.where(rows[..., None], x, 0), np.where(rows, y, 0)[..., None]
    transposed = x.transpose(0, 2, 1)
    beta = np.linalg.pinv(transposed @ x, rcond=1e-11, hermitian=True) @ (transposed @ y)
    return np.where(rows, (y - x @ beta)[..., 0], np.nan)
