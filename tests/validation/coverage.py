"""How often 95% intervals cover a known truth, over simulated trials: make validate [ONLY=word]

Each trial is written as CSV and goes through the same reader, scoring and models as anyone's.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
from functools import partial
from multiprocessing import Pool

import numpy as np

from tests.validation.studies import MISSPECIFIED, STUDIES

TRIALS, LOWEST, HIGHEST = 1000, 0.93, 0.97


def _one(name, seed):
    return STUDIES[name](seed)


def main(words):
    failed = False
    print("| study | estimate | truth | mean | SD | coverage |\n|---|---|---:|---:|---:|---:|")
    with Pool() as pool:
        for name in (name for name in STUDIES if not words or any(word in name for word in words)):
            trials = pool.map(partial(_one, name), range(TRIALS), chunksize=10)
            for key in trials[0]:
                truth, estimate, low, high = np.array([trial[key] for trial in trials]).T
                covered = np.mean((low <= truth) & (truth <= high))
                failed |= covered >= LOWEST if (name, key) in MISSPECIFIED else not LOWEST <= covered <= HIGHEST
                print(
                    f"| {name} | {key} | {truth[0]:.4g} | {estimate.mean():.4g} | {estimate.std():.3g} | {covered:.1%} |",
                    flush=True,
                )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
