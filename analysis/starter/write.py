"""A guess as a short plan, with each guess marked."""

import json
import re
from typing import Any

from analysis.starter.guess import Guess, Table

_RESERVED = ("baseline", "participant", "eye")


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(own)}" for key, own in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_yaml, value)) + "]"
    text = f"{value:g}" if isinstance(value, float) else str(value)
    bare = re.fullmatch(r"\w([\w ./-]*\w)?", text, re.ASCII) and text.lower() != "null"
    return text if bare else json.dumps(text, ensure_ascii=False)


def _files(key: str, tables: list[Table], shape: str) -> list[str]:
    keys = (
        {"file": own.sheet.spec.file, "sheet": own.sheet.spec.sheet, "id": own.id, "visit": own.visit} for own in tables
    )
    specs = [_yaml({name: value for name, value in spec.items() if value}) for spec in keys]
    return [f"  {key}:   # GUESS: {shape}", *(f"    - {spec}" for spec in specs)] if tables else []


def plan_text(found: Guess, name: str) -> str:
    long = [table for table in found.tables if table.visit]
    variables = {
        f"{key}_" if key in _RESERVED else key: spec | ({"column": key} if key in _RESERVED else {})
        for key, spec in found.variables.items()
    }
    lines = [
        "# Check each GUESS against the protocol. `equipoise schema` lets an editor complete and check the keys.",
        "format: 1",
        f"id: {re.sub(r'[^a-z0-9]+', '-', name.lower()).strip('-')[:60] or 'trial'}",
        f"title: {_yaml(name)}",
        "status: blinded   # arms are compared only once this says unblinded",
        "simulated: false",
        "",
        "data:",
        *_files("participants", [own for own in found.tables if not own.visit], "a row for each person, and its id"),
        *_files("visits", long, "long, with a row for each person and visit"),
        *(f"  # Not used, since its rows are neither people nor visits: {_yaml(file)}" for file in found.skipped),
        "  missing: []   # codes such as -99",
        "",
        "arms:",
        f"  column: {_yaml(found.arm)}   # GUESS",
        f"  levels: {_yaml(found.arms)}",
        f"  control: {_yaml(found.control)}   # GUESS",
    ]
    if found.visits:
        lines += ["", "visits:   # GUESS: the times since randomisation"]
        lines += [f"  - {_yaml({'id': at, found.unit: float(time)})}" for at, time in found.visits.items()]
    for key, entries, note in (
        ("variables", variables, "known at baseline. Mark any that gives the arm away with `reveals_arm: true`."),
        ("outcomes", found.outcomes, "add `better: higher` or `better: lower` to each"),
    ):
        lines += ["", f"{key}:   # GUESS: {note}"] if entries else []
        lines += [f"  {_yaml(entry)}: {_yaml(spec)}" for entry, spec in entries.items()]
    if found.outcomes:
        lines += ["", "analyses:", f"  primary: {_yaml(_primary(found))}   # GUESS"]
    return "\n".join([*lines, ""])


def _primary(found: Guess) -> dict[str, Any]:
    name, spec = next(iter(found.outcomes.items()))
    columns = spec.get("columns")
    visits = [at for at in found.visits if not isinstance(columns, dict) or at in columns]
    primary: dict[str, Any] = {"outcome": name, "model": "logistic" if spec["type"] == "binary" else "linear"}
    if visits:
        primary["at"] = visits[-1]
    if "baseline" in spec or (len(visits) > 1 and not found.visits[visits[0]]):
        primary["adjust"] = ["baseline"]
    return primary
