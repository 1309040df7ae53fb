"""Weights that turn values at visits into a person's discounted total: total = sum of weight × value.

Times are in years, and `death` is infinite for those alive. A weight of zero means that the value is not needed.
Discounting is by whole years from randomisation, the first year undiscounted.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np


def discounted(amount: np.ndarray, rate: float, year: int) -> np.ndarray:
    """amount / (1 + rate)^year, the first year being year 0."""
    return amount / (1 + rate) ** year


def _by_year(start: float, end: np.ndarray, rate: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each year that [start, end] touches: the discounted length of the overlap, and its midpoint."""
    for year in range(int(start), int(np.ceil(end.max(initial=start)))):
        low, high = max(start, year), np.minimum(end, year + 1)
        yield discounted(np.maximum(high - low, 0), rate, year), (low + high) / 2


def utility_weights(
    times: np.ndarray, death: np.ndarray, rate: float, *, backward: bool = False, hold: bool = False
) -> np.ndarray:
    """The area under straight lines between visits, or under each value held `backward` over the interval that it ends.

    Either way, utility runs in a straight line from its last value to zero at death, unless it is to `hold` that value.

    The total is Σ length × utility × discount over pieces of time, as in `calc_QALY` of R's QALY package. On a straight
    line from (t₀, u₀) to (t₁, u₁), a piece with midpoint m has the utility (1 − f) u₀ + f u₁, f = (m − t₀) / (t₁ − t₀).
    """
    weights = np.zeros((len(death), len(times)))
    for index, (start, stop) in enumerate(pairwise(times)):
        end = np.clip(death, start, stop)
        span = np.where(end > start, end - start, 1)
        for length, middle in _by_year(start, end, rate):
            later = np.where(backward & (death > stop), 1, (middle - start) / span)
            later = np.where(hold & (death <= stop), 0, later)
            weights[:, index] += length * (1 - later)
            weights[:, index + 1] += length * later * (death > stop)
    return weights


def cost_weights(starts: np.ndarray, stops: np.ndarray, death: np.ndarray, rate: float) -> np.ndarray:
    """Each cost is spread evenly from the visit before to its own, or to death: Σ length × discount / Σ length."""
    weights = np.zeros((len(death), len(stops)))
    for index, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        end = np.clip(death, start, stop)
        discounted_length = sum((length for length, _ in _by_year(start, end, rate)), np.zeros(len(death)))
        at_once = np.full(len(death), float(start == 0))  # a cost at baseline, or of somebody who died that day
        weights[:, index] = np.divide(discounted_length, end - start, out=at_once, where=end > start)
    return weights
