"""Predictive mean matching's search: for each missing value, one of the five donors whose predictions are nearest.

The rule is van Buuren's (2012, p. 73), as given in R's mice.impute.pmm. Once the predictions are sorted, the five
nearest to any value are five neighbours, so they are found exactly by one binary search.
"""

from typing import Any, NamedTuple

import numpy as np

from analysis.kernels.chained import DONORS
from analysis.kernels.compiled.compiler import compiled

# Predictions are compared in steps of a millionth of an SD, so that rounding error cannot part two equal ones.
STEPS, FURTHEST = 2**20, 2**29
_ROW_BITS = 31  # a donor's key is its prediction and then its row, like the digits of one number
_STEP = 1 << _ROW_BITS


class Search(NamedTuple):
    """Room to work in."""

    keys: np.ndarray  # sorted
    steps: np.ndarray  # by row
    bins: np.ndarray
    starts: np.ndarray  # of each bin among the keys
    below: np.ndarray  # the total of the Dirichlet weights before each key

    @classmethod
    def for_up_to(cls, rows: int) -> "Search":
        bins, starts = np.zeros((2, 2 * rows), dtype=np.uint32)
        return cls(np.zeros(rows, dtype=np.int64), np.zeros(rows, dtype=np.int32), bins, starts, np.zeros(rows + 1))


@compiled
def _in_steps(prediction: float) -> np.int32:
    scaled = prediction * STEPS
    scaled = scaled if scaled < FURTHEST else float(FURTHEST)
    return np.int32(scaled if scaled > -FURTHEST else float(-FURTHEST))


@compiled
def sort_donors(search: Search, predicted: Any, donors: Any) -> None:
    """A bucket sort: deal the keys into bins of equal width, and then order each bin's few by insertion."""
    keys, steps, bins, starts, count = search.keys, search.steps, search.bins, search.starts, len(donors)
    lowest, highest = np.int32(FURTHEST), np.int32(-FURTHEST)
    for row in range(len(predicted)):
        steps[row] = step = _in_steps(predicted[row])
        lowest, highest = min(lowest, step), max(highest, step)
    number = 2 * count
    per_step = (number - 1) / (highest - lowest + 1)
    for row in range(len(predicted)):
        bins[row] = np.int32(np.int32(steps[row] - lowest) * per_step)
    for i in range(number):
        starts[i] = 0
    for row in donors:
        starts[bins[row]] += 1
    before, fullest = np.uint32(0), np.uint32(0)
    for i in range(number):
        fullest = max(fullest, starts[i])
    for i in range(number):
        starts[i], before = before, np.uint32(before + starts[i])
    for row in donors:
        place = starts[bins[row]]
        starts[bins[row]] = place + 1
        keys[place] = (np.int64(steps[row]) << _ROW_BITS) + np.int64(row)
    # An outlier can crowd the rest into one bin. Shell's long strides keep that from taking n² steps.
    stride = int(np.int64(fullest)) // 16
    while stride > 1:
        _insertion_sort(keys, count, stride)
        stride //= 3
    _insertion_sort(keys, count, 1)


@compiled
def _insertion_sort(keys: Any, count: int, stride: int) -> None:
    for i in range(stride, count):
        key, place = keys[np.uintp(i)], i
        while place >= stride and keys[np.uintp(place - stride)] > key:
            keys[np.uintp(place)] = keys[np.uintp(place - stride)]
            place -= stride
        keys[np.uintp(place)] = key


@compiled
def _count_below(values: Any, count: int, apart: int, limit: Any) -> int:
    """How many of the first `count` sorted values have values[j] + values[j + apart] < 2 × limit, by bisection."""
    low = 0
    while count > 0:
        half = count >> 1
        passed = values[np.uintp(low + half)] + values[np.uintp(low + half + apart)] < 2 * limit
        low += (count - half) * passed
        count = half
    return low


@compiled
def match(search: Search, count: int, wanted: Any, chosen: Any, number: int, rng: Any) -> None:
    """Sets `chosen` to a donor's row for each of the first `number` predictions `wanted`, among `count` sorted donors.

    Among equal predictions any donor is as near as any other, and some may lie beyond the five. A large pool of them
    would give every imputation the pool's own distribution, whatever coefficients were drawn, and so too little
    variance between imputations. Its donors therefore get Dirichlet(1, …, 1) weights, as in the Bayesian bootstrap
    (Rubin, Ann Stat 1981;9:130, as given in R's LaplacesDemon).
    """
    keys, below, among, weighed = search.keys, search.below, min(count, DONORS), False
    for i in range(number):
        # The window of five starts at donor j + 1 rather than j once the value is past the middle of j and j + 5.
        chosen[i] = _count_below(keys, count - among, DONORS, np.int64(_in_steps(wanted[i])) << _ROW_BITS)
    for i in range(number):
        first = int(np.int64(chosen[i]))
        place = first + int(rng.random() * among)
        equal = keys[place] >> _ROW_BITS << _ROW_BITS
        if (first > 0 and keys[first - 1] >= equal) or (first + among < count and keys[first + among] < equal + _STEP):
            low, high = _count_below(keys, count, 0, equal), _count_below(keys, count, 0, equal + _STEP)
            if high - low <= 2 * DONORS:
                place = low + int(rng.random() * (high - low))
            else:
                for j in range(0 if weighed else count):
                    below[j + 1] = below[j] + rng.standard_exponential()
                weighed, reached = True, below[low] + rng.random() * (below[high] - below[low])
                place = min(max(_count_below(below, count, 0, reached) - 1, low), high - 1)
        chosen[i] = keys[place] & (_STEP - 1)
