"""Small trials for tests, read through the same reader as anyone's."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML

from analysis.blinding.views import blind
from analysis.cohort.cohort import form_cohort, select
from analysis.loading.assemble import assemble
from analysis.loading.snapshot import take_snapshot
from analysis.missing.held import Held
from analysis.missing.impute import Imputer
from analysis.missing.measures import of_outcome
from analysis.plan.selections import Scenario
from analysis.sections import SECTIONS, outline
from analysis.support.problems import InputError
from analysis.trial.ledger import open_ledger
from tests.forked import forked

ROOT = Path(__file__).parents[1]
COMMAND = Path(sys.executable).parent / "equipoise"
BASE = """
format: 1
id: test
status: unblinded
data: {participants: {file: people.csv, id: id}}
arms: {column: arm, levels: {c: Control, t: Treated}, control: c}
"""


def shared(relative):
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is not beside this checkout")
    return path


def parse_yaml(text):
    return YAML(typ="base").load(text) or {}


def write_trial(folder, *plans, **tables):
    """Later plans replace the earlier ones' top-level keys. A table is CSV text or a data frame."""
    folder.mkdir(parents=True, exist_ok=True)
    plan = {}
    for part in (BASE, *plans):
        plan |= parse_yaml(part) if isinstance(part, str) else part
    (folder / "trial.yaml").write_text(json.dumps({k: v for k, v in plan.items() if v is not None}, indent=1))
    for name, table in tables.items():
        text = (
            "".join(f"{line.strip()}\n" for line in table.strip().splitlines())
            if isinstance(table, str)
            else table.to_csv(index=False)
        )
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def case(folder, name, *changes):
    """A shared case, read in place, with some of its plan's keys replaced."""
    path = shared(f"cases/{name}.yaml")
    plan = parse_yaml(path.read_text())
    for table in plan["data"].values():
        table["file"] = str((path.parent / table["file"]).resolve())
    return load(write_trial(folder, {"arms": None}, plan, *changes))


def public(folder, *plans):
    """A plan whose tables, named as `$name`, are those of ../shared/data."""
    texts = [re.sub(r"\$(\w+)", lambda own: json.dumps(str(shared(f"data/{own[1]}.csv"))), plan) for plan in plans]
    return load(write_trial(folder, {"arms": None}, *texts))


def load(path):
    return assemble(take_snapshot(path))


def problems(path):
    with pytest.raises(InputError) as caught:
        load(path)
    return caught.value.problems


def cohort_of(trial, **selection):
    return form_cohort(trial, select(outline(trial), **selection))


def section(trial, name, **selection):
    found = SECTIONS[name].compute(cohort_of(trial, **selection))
    return getattr(found, "root", found)


def completed(trial, names, **selection):
    """The imputed sets of some outcomes, with nothing held for an analysis."""
    cohort = cohort_of(trial, **selection)
    return Imputer(cohort, [[of_outcome(cohort.trial, name) for name in names]], Held()).completed()


def item_costs(trial, scenario=None):
    """By item: person × visit, undiscounted."""
    ledger = open_ledger(trial).priced(Scenario.model_validate(scenario or {}))
    return {entry.item: entry.use.amounts * entry.weights(ledger.last_month, 0) for entry in ledger.resources}


def everything(trial, view="unblinded", secret=b"", **selection):
    trial = blind(trial, view, secret)
    found, cohort = outline(trial), cohort_of(trial, **selection)
    return {"trial": found.model_dump()} | {
        name: SECTIONS[name].compute(cohort).model_dump() for name in found.sections
    }


def figures(effect, *keys):
    """With a ratio's estimate on the log scale, if it is asked for as `log`."""
    return [np.log(effect.estimate) if key == "log" else getattr(effect, key) for key in keys]


def refusal(path):
    return " ".join(map(str, problems(path)))


def codes(result):
    return [notice.code for notice in result.warnings]


def two_arms(n=60, seed=1, arms="ct"):
    rng = np.random.default_rng(seed)
    people = pd.DataFrame({"id": range(1, n + 1), "arm": np.resize(list(arms), n), "x": rng.normal(size=n).round(3)})
    return people, rng


def equipoise(*arguments, afresh=False, **options):
    """`afresh` starts the installed command itself, which takes two seconds longer."""
    if not afresh and options.keys() <= {"cwd", "input"}:
        return forked(list(map(str, arguments)), **options)
    return subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)


def cluster_trial(clusters=12, seed=1, arms="ct"):
    """Clusters of 8 to 19 people, with a shared effect `u` in each."""
    rng = np.random.default_rng(seed)
    site = np.repeat(np.arange(clusters), rng.integers(8, 20, clusters))
    people = pd.DataFrame({"id": np.arange(len(site)) + 1, "site": site, "arm": np.resize(list(arms), clusters)[site]})
    people["x"], people["u"] = rng.normal(size=len(site)).round(3), rng.normal(0, 0.6, clusters).round(3)[site]
    return people, rng
