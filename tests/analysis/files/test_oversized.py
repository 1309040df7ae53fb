"""Inputs that are small on disk or within each limit, and large in work. Each runs under a cap on its memory."""

import json
import sys

import openpyxl
import pytest

from analysis.loading.assemble import assemble
from analysis.loading.snapshot import take_snapshot
from analysis.support import limits
from app.examples import write_example
from tests.support import equipoise, problems, write_trial

PLAN = "outcomes: {y: {type: continuous}}"


def capped(*arguments):
    resource = pytest.importorskip("resource")
    if sys.platform != "linux":
        pytest.skip("only Linux enforces the cap")
    return equipoise(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2))


def test_formatted_empty_cells_in_a_workbook_s_last_column(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "arm", "y"])
    for row in range(2, 20_000):
        book.active.cell(row, 16_384).number_format = "0.00"
        for column, value in enumerate([row, "ct"[row % 2], row % 7] if row < 12 else [], start=1):
            book.active.cell(row, column, value)
    book.save(tmp_path / "a.xlsx")
    found = capped("run", write_trial(tmp_path, PLAN, "data: {participants: {file: a.xlsx, id: id}}"), "--json")
    assert json.loads(found.stdout)["flow"]["n"] == 10


@pytest.mark.parametrize(
    ("before", "piece", "times", "words"),
    [("id,arm,y", ",x", 90_000_000, "a row is over 1 MB"), ("id,arm,y", ",x", 30_000, "over 20,000 columns")],
)
def test_endless_columns(tmp_path, before, piece, times, words):
    (write_trial(tmp_path, PLAN) / "people.csv").write_text(before + piece * times)
    found = capped("check", tmp_path)
    (tmp_path / "people.csv").unlink()
    assert (found.returncode, words in found.stderr) == (2, True)


def test_of_a_wide_file_only_the_plan_s_columns_are_kept(tmp_path):
    with (write_trial(tmp_path, PLAN) / "people.csv").open("w") as file:
        file.write(",".join(["id", "arm", "y", *(f"x{number}" for number in range(997))]) + "\n")
        file.writelines(f"{row},{'ct'[row % 2]},{row % 7}{',12' * 997}\n" for row in range(49_000))
    assert "49,000 people" in capped("check", tmp_path).stdout
    (tmp_path / "people.csv").unlink()


def test_a_column_of_faults_is_counted_and_not_listed(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PROBLEMS", 3)
    found = problems(write_trial(tmp_path, PLAN, people="id,arm,y\n" + "".join(f"{n},c,high\n" for n in range(10))))
    assert [own.row for own in found] == [None, 2, 3, 4] and "in 7 more rows" in found[0].cause


def test_reading_fewer_columns_changes_nothing(tmp_path, monkeypatch):
    snapshot = take_snapshot(write_example("invest", tmp_path))
    some = assemble(snapshot)
    monkeypatch.setattr("analysis.data.shaping.columns_wanted", lambda plan: None)
    whole = assemble(snapshot)
    assert some.variables.equals(whole.variables) and all(
        own.equals(whole.outcomes[n]) for n, own in some.outcomes.items()
    )
