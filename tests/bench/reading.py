"""Time and memory from a trial's files to its checked data."""

import subprocess
import sys

import numpy as np

from tests.bench.scale import copied
from tests.support import write_trial

JOB = r"""
import re, sys, time
from pathlib import Path
from tests.support import load
start = time.perf_counter(); load(Path(sys.argv[1])); seconds = time.perf_counter() - start
peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3
size = sum(own.stat().st_size for own in Path(sys.argv[1]).iterdir()) / 1e6
print(f"| {sys.argv[2]} | {size:,.0f} MB | {seconds:.1f} s | {peak:,.0f} MB |")
"""


def wide(folder):
    rng = np.random.default_rng(1)
    with (write_trial(folder, "outcomes: {x0: {type: continuous}}") / "people.csv").open("w") as file:
        print("id", "arm", *(f"x{number}" for number in range(998)), sep=",", file=file)
        for row in range(49_000):
            file.write(f"{row},{'ct'[row % 2]},{','.join(map(str, rng.integers(0, 500, 998).tolist()))}\n")
    return folder


def main(folder):
    print("| input | size | reading | peak memory |\n|---|---:|---:|---:|", flush=True)
    inputs = {f"TAGS, {440 * copies:,} people": copied(folder, copies) for copies in (1, 10, 100)}
    for name, path in (inputs | {"49,000 rows of 1,000 columns, 3 used": wide(folder / "wide")}).items():
        subprocess.run([sys.executable, "-c", JOB, path, name], check=True)
