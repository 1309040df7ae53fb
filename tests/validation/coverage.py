"""How often 95% intervals cover a known truth, over simulated trials: make validate [ONLY=word]

Each trial is written as CSV and goes through the same reader, scoring and models as anyone's.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import sys
import time
from functools import partial
from multiprocessing import Pool

import numpy as np

from tests.crossing import designs, methods
from tests.crossing.simulator import COMBINATIONS
from tests.crossing.study import ALLOWANCE, HIGHEST, KINDS, LOWEST, MOST_LACKING, Coverage, intervals, limits
from tests.crossing.truth import truths
from tests.validation.studies import MISSPECIFIED, STUDIES

TRIALS, CROSSING_TRIALS = 1000, 400
LONG_HEADER = "| study | estimate | truth | mean | SD | coverage |\n|---|---|---:|---:|---:|---:|"


def chosen(name, words):
    """Any word selects a study; the parts of `clusters+deaths` must all be in its name."""
    return not words or any(all(part in name for part in word.split("+")) for word in words)


def _one(name, seed):
    return STUDIES[name](seed)


def single_methods(pool, names, count):
    """At their full size these are held to the band itself, with no allowance."""
    failed, (lowest, highest) = False, (LOWEST, HIGHEST) if count >= TRIALS else limits(count)
    print(LONG_HEADER)
    for name in names:
        trials = pool.map(partial(_one, name), range(count), chunksize=10)
        for key in trials[0]:
            truth, estimate, low, high = np.array([trial[key] for trial in trials]).T
            covered = np.mean((low <= truth) & (truth <= high))
            failed |= covered >= LOWEST if (name, key) in MISSPECIFIED else not lowest <= covered <= highest
            print(
                f"| {name} | {key} | {truth[0]:.4g} | {estimate.mean():.4g} | {estimate.std():.3g} | {covered:.1%} |",
                flush=True,
            )
    print()
    return failed


def _percent(own):
    text = f"{100 * own.covered:.1f}" + (f" ({len(own.lacking)} lacking)" if own.lacking else "")
    return text if own.passes else f"**{text}**"


def crossing(pool, names, count, long):
    low, high = limits(count)
    print(
        f"Coverage (%) over {count:,} trials a study; with three arms, each against the control. A figure fails, in "
        f"bold, outside {low:.1%} to {high:.1%}, which is {LOWEST:.0%} to {HIGHEST:.0%} widened by {ALLOWANCE} Monte "
        f"Carlo standard errors. A trial that lacks the estimate is a miss, and more than {MOST_LACKING:.0%} of them fail.\n"
    )
    print(f"| switches | {' | '.join(KINDS)} |\n|---|{'---:|' * len(KINDS)}", flush=True)
    rows, seconds = {}, 0
    for name in names:
        on = COMBINATIONS[name]
        aims, started = truths(on), time.perf_counter()
        trials = pool.map(partial(intervals, on), range(count), chunksize=2)
        seconds += time.perf_counter() - started
        found = {key: Coverage.of(truth, [trial[key] for trial in trials]) for key, truth in aims.items()}
        cells = (" / ".join(_percent(own) for key, own in found.items() if key[0] == kind) for kind in KINDS)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
        rows |= {(name, f"{kind}, arm {arm}"): own for (kind, arm), own in found.items()}
    if long:
        print(f"\n{LONG_HEADER}")
        for (name, key), own in rows.items():
            print(f"| {name} | {key} | {own.truth:.4g} | {own.mean:.4g} | {own.sd:.3g} | {_percent(own)} |")
    print()
    for (name, key), own in rows.items():
        for reason in dict.fromkeys(own.lacking.values()):
            seeds = [seed for seed, why in own.lacking.items() if why == reason]
            print(f"- {name}: no {key} in {len(seeds)} of {count} trials, first at seed {seeds[0]}: {reason}")
    failures = sum(not own.passes for own in rows.values())
    print(f"{failures} of {len(rows)} figures fail. The trials took {seconds:,.0f} seconds.")
    return bool(failures)


FURTHER = {
    **{
        f"methods: {name}": (partial(methods.truths, on), partial(methods.intervals, on))
        for name, on in methods.COMBINATIONS.items()
    },
    "designs": (designs.truths, designs.intervals),
}


def further(pool, names, count):
    """The further methods and designs, held to the same limits as the crossing study."""
    print(LONG_HEADER, flush=True)
    rows = []
    for name in names:
        aims, one = FURTHER[name]
        trials = pool.map(one, range(count), chunksize=2)
        for key, truth in aims().items():
            rows.append(own := Coverage.of(truth, [trial[key] for trial in trials]))
            print(
                f"| {name} | {', '.join(key)} | {truth:.4g} | {own.mean:.4g} | {own.sd:.3g} | {_percent(own)} |",
                flush=True,
            )
    failures = sum(not own.passes for own in rows)
    print(f"\n{failures} of {len(rows)} figures fail, over {count:,} trials a study.")
    return bool(failures)


def main(arguments):
    parser = argparse.ArgumentParser(prog="python -m tests.validation.coverage", description=__doc__)
    parser.add_argument("words", nargs="*", help="parts of studies' names, such as TAGS, crossing or clusters+deaths")
    parser.add_argument(
        "--trials",
        type=int,
        default=os.environ.get("TRIALS"),
        help=f"trials a study, also read from TRIALS (default: {TRIALS}, and {CROSSING_TRIALS} in the crossing study)",
    )
    parser.add_argument("--long", action="store_true", help="add the crossing study's truths, means and SDs")
    parser.add_argument("--workers", type=int, help="processes (default: one a core)")
    options = parser.parse_args(arguments)
    singles = [name for name in STUDIES if chosen(name, options.words)]
    crossed = [name for name in COMBINATIONS if chosen(f"crossing: {name}", options.words)]
    others = [name for name in FURTHER if chosen(name, options.words)]
    if not (singles or crossed or others):
        parser.error(f"no study's name has {' or '.join(options.words)} in it")
    failed = False
    with Pool(options.workers) as pool:
        if singles:
            failed |= single_methods(pool, singles, options.trials or TRIALS)
        if crossed:
            failed |= crossing(pool, crossed, options.trials or CROSSING_TRIALS, options.long)
        if others:
            failed |= further(pool, others, options.trials or CROSSING_TRIALS)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
