"""A trial's files, read once, so that the hashes and the results describe the same bytes."""

import hashlib
import time
from dataclasses import replace
from pathlib import Path

from analysis.data.snapshot import PlanFile, Snapshot, file_states
from analysis.loading.plan_file import load_plan
from analysis.support import limits
from analysis.support.problems import InputError, Problem

PLAN_NAME = "trial.yaml"
ATTEMPTS = 5
CLOCK_TICK = 2  # seconds; on some file systems, two writes this close together leave the same time


def plan_path(path: Path) -> Path:
    return path / PLAN_NAME if path.is_dir() else path


def read_plan(path: Path) -> tuple[PlanFile, bytes]:
    path = plan_path(path)
    content = read_file(path, str(path), f"Give a plan file, or a folder that holds {PLAN_NAME}.", limits.PLAN_BYTES)
    return replace(load_plan(content, path.name), content=content), content


def take_snapshot(path: Path, settle: float = 0) -> Snapshot:
    """Of files that stood still while they were read, and for `settle` seconds before.

    So an export that is being copied in, file by file, is never read in part.
    """
    for _ in range(ATTEMPTS):
        plan_file, plan_bytes = read_plan(path)
        files = [plan_path(path), *(plan_path(path).parent / name for name in _names(plan_file))]
        before = file_states(files)
        ages = [time.time() - at for *_, at in before.values()]
        # A time in the future is a clock's fault, and says nothing.
        time.sleep(max((settle - age for age in ages if 0 <= age < settle), default=0))
        if file_states(files) == before and read_plan(path)[1] == plan_bytes:
            snapshot = snapshot_of(path, plan_file, plan_bytes)
            if file_states(files) == before:
                return replace(snapshot, states=before) if min(ages, default=0) > CLOCK_TICK else snapshot
    raise InputError([Problem(plan_path(path).name, "the trial's files are still being written", "Try again shortly.")])


def _names(plan_file: PlanFile) -> list[str]:
    return list(dict.fromkeys(name for table in plan_file.plan.files() for name in table.paths()))


def snapshot_of(path: Path, plan_file: PlanFile, plan_bytes: bytes) -> Snapshot:
    contents: dict[str, bytes] = {}
    problems: list[Problem] = []
    for name in _names(plan_file):
        try:
            contents[name] = read_file(plan_path(path).parent / name, name, "Paths start from the plan's folder.")
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    data_hash = hashlib.sha256(b"".join(hashlib.sha256(content).digest() for content in contents.values()))
    plan_hash = hashlib.sha256(plan_bytes).hexdigest()
    return Snapshot(plan_hash, data_hash.hexdigest(), plan_path(path).resolve(), plan_file, contents)


def read_file(path: Path, name: str, remedy: str, most: int | None = None) -> bytes:
    try:
        if not path.is_file():
            raise InputError([Problem(name, "there is no such file", remedy)])
        if path.stat().st_size > (most := most or limits.FILE_BYTES):
            raise InputError([Problem(name, f"the file is over {most // 10**6} MB", "Leave out what is not needed.")])
        return path.read_bytes()
    except OSError as error:
        raise InputError([Problem(name, f"the file cannot be read ({error.strerror})", "Check its access.")]) from None
