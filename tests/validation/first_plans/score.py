"""How often `init` writes the right plan with no flag and no edit: `python -m tests.validation.first_plans.score`.

Give it a key and the folder of its data. The keys are model-labelled, from each data set's help page or publication.
`export.R` writes the data of `tuning.yaml` and `held_out.yaml`; those of `shared.yaml` are in ../shared/data.
"""

import sys
import tempfile
from pathlib import Path

from ruamel.yaml import YAML

import analysis
from analysis.starter.answers import Answers
from analysis.starter.first_plan import first_plan
from analysis.support.codes import canonical
from analysis.support.problems import UserError


def read_key(path):
    return YAML(typ="safe").load(Path(path))


def many(value):
    return [] if value is None else value if isinstance(value, list) else [value]


def write_plan(name, data, folder):
    source = data / name
    files = sorted(source.iterdir()) if source.is_dir() else [source if source.is_file() else data / f"{name}.csv"]
    text = first_plan({str(own.resolve()): own.read_bytes() for own in files}, name, Answers())
    (folder / "trial.yaml").write_text(text, encoding="utf-8")
    return YAML(typ="safe").load(text)


def faults(plan, key):
    """The parts of the plan that are not as the key has them."""
    tables = [*plan["data"].get("participants", []), *plan["data"].get("visits", [])]
    primary = plan.get("analyses", {}).get("primary", {})
    outcome = plan.get("outcomes", {}).get(primary.get("outcome"), {})
    headers = {new: old for table in tables for old, new in table.get("rename", {}).items()}
    wide = outcome.get("columns", {})
    at = primary.get("at", many(primary.get("over"))[-1:] and primary["over"][-1])
    column = wide[at] if wide else outcome.get("column", primary.get("outcome"))
    allocation = plan.get("arms") or plan.get("sequences") or next(iter(plan["factors"].values()))
    time = next(iter(outcome.get("time", {}).values()), None)

    def among(value, allowed):
        return bool({canonical(value), canonical(headers.get(value, value))} & set(map(canonical, many(allowed))))

    starts = {outcome.get("baseline"), *list(wide.values())[:1], *many(primary.get("adjust"))}
    adjusted = key.get("baseline") in starts or (not wide and "baseline" in many(primary.get("adjust")))
    visits = [
        table["visit"]
        for table in tables
        if "visit" in table and (key.get("visit") or plan.get("design") != "crossover")
    ]
    # Grades may also be analysed as a score, or split in two.
    types = [
        own for kind in many(key["type"]) for own in ((kind, "continuous", "binary") if kind == "ordinal" else (kind,))
    ]
    right = {
        "layout": any(among(own, key["visit"]) for own in visits) if key.get("visit") else not visits,
        "id": not (key.get("visit") or key.get("stacked"))
        or any(among(own, key["id"]) for own in many(tables[0].get("id"))),
        "arm": among(allocation["column"], key["arm"]),
        "control": "sequences" in plan or among(allocation["control"], key["control"]),
        "outcome": among(column, key["outcome"]),
        "type": outcome.get("type") in types,
        "time": not time or among(time, key.get("time")),
        "event": not time or all(among(own, key.get("event")) for own in many(outcome["event"])),
        "baseline": not key.get("baseline")
        or not among(column, key["outcome"][:1])
        or (adjusted and "adjust" in primary),
        "cluster": plan.get("randomised_by") == key.get("cluster"),
    }
    return [part for part, holds in right.items() if not holds]


def judged(name, key, data, folder):
    try:
        wrong = faults(write_plan(name, data, folder), key)
    except UserError as error:
        return [f"refused: {error}"]
    if not wrong and not analysis.load(folder, "unblinded").run().effects()["estimate"].notna().any():
        return ["no estimate"]
    return wrong


def main(key_file, data):
    keys, right = read_key(key_file), 0
    for name, key in keys.items():
        with tempfile.TemporaryDirectory() as folder:
            wrong = judged(name, key, Path(data), Path(folder))
            doubt = "In doubt" in "".join(own.read_text() for own in Path(folder).glob("*.yaml"))
        right += not wrong
        print(f"{name}: {', '.join(wrong) or 'right'}{' (it marks a doubt)' * doubt}")
    print(f"{right} of {len(keys)} need no edit.")


if __name__ == "__main__":
    main(*sys.argv[1:])
