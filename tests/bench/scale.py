"""Time and memory for TAGS with each person copied, for its primary and its economic result."""

import subprocess
import sys

import pandas as pd

from app.examples import write_example

JOB = r"""
import re, sys, time
from pathlib import Path
from tests.support import load, section
trial = load(Path(sys.argv[1])); marks = [time.process_time()]
assert section(trial, "primary").effects; marks.append(time.process_time())
assert section(trial, "economics").increments; marks.append(time.process_time())
peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3  # getrusage counts the parent's
print(f"| {len(trial.people):,} |", *(f"{b - a:.1f} s |" for a, b in zip(marks, marks[1:])), f"{peak:,.0f} MB |")
"""


def copy_people(trial, copies):
    for path in trial.glob("*.csv"):
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        if "id" in table or path.stem == "screening":
            with path.open("a", encoding="utf-8") as file:
                for copy in range(1, copies):
                    own = table.assign(id=table["id"] + f"-{copy}") if "id" in table else table
                    own.to_csv(file, header=False, index=False)


def copied(folder, copies):
    plan = write_example("tags", folder / str(copies)) / "trial.yaml"
    # The two-part gamma model is the dearest to refit.
    plan.write_text(plan.read_text("utf-8").replace("model: poisson   #", "model: gamma   #"), "utf-8")
    if copies >= 100:  # 2,500 replicates would be over the limit on work
        plan.write_text(plan.read_text("utf-8").replace("replicates: 2500", "replicates: 250"), "utf-8")
    copy_people(plan.parent, copies)
    return plan.parent


def main(folder):
    print("| people | primary analysis | economics | peak memory |\n|---:|---:|---:|---:|", flush=True)
    for copies in (1, 10):
        subprocess.run([sys.executable, "-c", JOB, copied(folder, copies)], check=True)
