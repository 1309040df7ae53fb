"""What people wait for, beside the first release, which is installed from git. Both get that release's TAGS."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.bench.ratios import HEADING, ratio_row
from tests.bench.scale import copy_people
from tests.support import COMMAND, ROOT, shared, write_trial

RELEASE = "06ba483"
WRITE_TAGS = "import sys, pathlib, app.examples as own; own.write_example('tags', pathlib.Path(sys.argv[1]))"
# Through the interface that both offer, on one core, once the files are read.
IN_PYTHON = r"""
import json, re, sys, time, analysis
run = analysis.load(sys.argv[1]).run()
start = time.perf_counter(); found = getattr(run, sys.argv[2])(); spent = time.perf_counter() - start
peak = int(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1]) / 1e3
print(json.dumps([spent, peak, found.iloc[0][sys.argv[3:]].tolist()]))
"""
VISITS = list(range(1, 11))
BCVA = f"""
arms: {{column: ARMCD, levels: {{CTL: Control, TRT: Treatment}}, control: CTL}}
visits: {json.dumps([{"id": at, "months": at} for at in VISITS])}
variables: {{RACE: {{type: categorical}}, BCVA_BL: {{type: continuous}}}}
outcomes: {{BCVA_CHG: {{type: continuous, better: higher}}}}
analyses: {{primary: {{outcome: BCVA_CHG, model: linear, over: {VISITS}, at: 10, adjust: [RACE, BCVA_BL], covariance: unstructured}}}}
"""


def install(folder):
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    pip = [folder / "bin" / "pip", "install", "--quiet", "--disable-pip-version-check", "-c", ROOT / "constraints.txt"]
    subprocess.run([*pip, f"git+{ROOT.as_uri()}@{RELEASE}"], check=True, capture_output=True)
    return folder / "bin"


def output(*command, home=None):
    """From an empty folder, or the checkout would be imported in place of the release."""
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"EQUIPOISE_HOME": str(home or Path(empty) / "home")}
        return subprocess.run(command, cwd=empty, env=environment, capture_output=True, text=True, check=True).stdout


def answers(command, tags, home, scenario):
    """The primary effect and the increments, each with its standard error."""
    found = json.loads(output(command, "run", tags, "--scenario", scenario, "--json", home=home))
    increment = found["economics"]["increments"]["surgery"]
    three = (found["analyses"]["primary"]["effects"]["surgery"], increment["cost"], increment["effect"])
    return np.array([[own["estimate"], own["se"]] for own in three])


def assert_agree(ours, theirs, what):
    """Both are random, and the imputation model has gained terms since: to half a standard error, and those to 15%."""
    assert (np.abs(ours[:, 0] - theirs[:, 0]) < 0.5 * theirs[:, 1]).all(), (what, ours, theirs)
    np.testing.assert_allclose(ours[:, 1], theirs[:, 1], rtol=0.15, err_msg=what)


def commands(folder, old, tags):
    jobs = [
        ("`run --scenario imputed --json`", 6, ("run", tags, "--scenario", "imputed", "--json")),
        ("`run --scenario imputed`", 6, ("run", tags, "--scenario", "imputed")),
        ("`warm`", 5, ("warm", tags)),
    ]
    for number, (name, aim, arguments) in enumerate(jobs):
        spent, found = [], []
        for side, command in enumerate((COMMAND, old / "equipoise")):
            home, start = folder / f"home {number} {side}", time.perf_counter()
            output(command, *arguments, home=home)
            spent.append(time.perf_counter() - start)
            found.append(answers(command, tags, home, "imputed"))
        assert_agree(*found, name)
        ratio_row(name, *spent, aim)


def in_python(old, trial, *asked):
    return [json.loads(output(python, "-c", IN_PYTHON, trial, *asked)) for python in (sys.executable, old / "python")]


def main(folder):
    old, tags = install(folder / "release"), folder / "tags"
    output(old / "python", "-c", WRITE_TAGS, tags)
    print(HEADING.format(peer=RELEASE))
    commands(folder, old, tags)

    data = {"data": {"visits": {"file": str(shared("data/bcva.csv")), "id": "USUBJID", "visit": "VISITN"}}}
    ours, theirs = in_python(old, write_trial(folder / "bcva", BCVA, data), "effects", "estimate", "se", "df")
    np.testing.assert_allclose(ours[2], theirs[2], rtol=1e-4, err_msg="MMRM")
    ratio_row("Unstructured MMRM, 1,000 people and ten visits", ours[0], theirs[0], 5)

    copy_people(tags, 10)
    limits = [f"{kind}{end}" for kind in ("cost", "effect") for end in ("", "_low", "_high")]
    ours, theirs = in_python(old, tags, "increments", *limits)
    found, expected = (np.reshape(own[2], (2, 3)) for own in (ours, theirs))
    assert (np.abs(found - expected) < 0.1 * np.ptp(expected, axis=1, keepdims=True)).all(), (found, expected)
    ratio_row(f"Economics of ten times TAGS, in {ours[1]:,.0f} MB (aim: under 1,000)", ours[0], theirs[0], 5)

    start = time.perf_counter()
    compiling = os.environ | {"NUMBA_CACHE_DIR": str(folder / "compiled")}
    subprocess.run([sys.executable, "-m", "analysis.kernels.compiled.ahead"], env=compiling, check=True)
    print(f"\nCompiling the kernels, once after installing: {time.perf_counter() - start:.0f} s.")
