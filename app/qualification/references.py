"""The reference set: a folder of plans, their data, and one file of the values that they must give."""

import csv
import hashlib
from dataclasses import dataclass
from math import isfinite
from pathlib import Path

FOLDER = Path(__file__).parent / "problems"
EXPECTED = "expected.csv"


class DamagedSetError(Exception):
    """The expected values cannot be read, so nothing can be checked."""


@dataclass(frozen=True)
class Reference:
    problem: str  # the name of its plan's file
    method: str
    selection: str  # such as `scenario=imputed view=pooled`; the plan's defaults if empty
    path: str  # into the JSON of `equipoise run`
    value: float
    tolerance: float  # the most by which the value that is found may differ, in the value's own unit
    source: str


def _reference(row: dict[str, str]) -> Reference:
    value, tolerance = float(row["value"]), float(row["tolerance"])
    if not (isfinite(value) and isfinite(tolerance) and tolerance >= 0):
        raise ValueError(f"{row['path']} needs a finite value and tolerance")
    return Reference(row["problem"], row["method"], row["selection"], row["path"], value, tolerance, row["source"])


def read_references(folder: Path) -> dict[str, list[Reference]]:
    """By problem. A plan that has no expected values is listed too, so that it cannot go unnoticed."""
    try:
        with (folder / EXPECTED).open(encoding="utf-8", newline="") as file:
            references = [_reference(row) for row in csv.DictReader(file)]
    except (OSError, ValueError, KeyError, TypeError, csv.Error) as error:
        raise DamagedSetError(f"{EXPECTED} cannot be read ({type(error).__name__}: {error}).") from error
    if not references:
        raise DamagedSetError(f"{EXPECTED} holds no values.")
    problems = [own.problem for own in references] + sorted(plan.stem for plan in folder.glob("*.yaml"))
    return {problem: [own for own in references if own.problem == problem] for problem in dict.fromkeys(problems)}


def hash_of_set(folder: Path) -> str:
    """The same on every platform, though git may have changed the ends of the lines."""
    digest = hashlib.sha256()
    for path in sorted([*folder.glob("*.yaml"), *folder.glob("*.csv")], key=lambda path: path.name):
        content = path.read_bytes().replace(b"\r\n", b"\n")
        digest.update(f"{path.name} {len(content)}\n".encode() + content)
    return digest.hexdigest()
