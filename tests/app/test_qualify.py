import csv
import re
import shutil
import socket
import sys
from dataclasses import replace
from datetime import date
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import pytest
from docx import Document

from analysis.loading.snapshot import take_snapshot
from analysis.missing import METHODS
from analysis.models import MODELS, risk_ratio
from analysis.scoring import INSTRUMENTS
from analysis.sections import SECTIONS
from app.cli import main
from app.qualification import references
from app.qualification.checks import Check
from app.qualification.references import EXPECTED, FOLDER, hash_of_set, read_references
from app.state.cache import code_version

SMALL = "binary"
RATIO = "analyses/ratio/effects/active"


def qualify(*arguments):
    """The command's exit status. It runs in this process, so that faults can be planted."""
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ended:
        patch.setattr(sys, "argv", ["equipoise", "qualify", *arguments])
        patch.setattr(sys, "excepthook", sys.excepthook)  # Typer replaces it
        main()
    return ended.value.code


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("EQUIPOISE_HOME", str(folder / "home"))
        patch.setattr(socket.socket, "connect", lambda *_: pytest.fail("It used the network."))
        return SimpleNamespace(days={date.today()}, status=qualify(), written=list(folder.iterdir()))


def rewrite(folder, change):
    with (folder / EXPECTED).open(encoding="utf-8", newline="") as file:
        reader = csv.DictReader(file)
        rows = [changed for row in reader if (changed := change(row))]
    with (folder / EXPECTED).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, reader.fieldnames)
        writer.writeheader()
        writer.writerows(rows)


@pytest.fixture
def small(tmp_path, monkeypatch):
    """A reference set of one problem, in place of the installed one."""
    folder = tmp_path / "set"
    folder.mkdir()
    for name in (f"{SMALL}.yaml", "parallel.csv", EXPECTED):
        shutil.copy(FOLDER / name, folder)
    rewrite(folder, lambda row: row["problem"] == SMALL and row)
    monkeypatch.setattr(references, "FOLDER", folder)
    monkeypatch.chdir(tmp_path)
    return folder


def failures():
    """The report's chapter of failures, from a run that must fail."""
    assert qualify("-o", "report.html") == 1
    page = Path("report.html").read_text(encoding="utf-8")
    assert "<header><p>FAILED" in page
    assert "PASSED" not in page
    return page.split("<h2")[1]


# One test, since each worker that took another would work the whole set again.
def test_the_whole_set_passes_and_is_recorded(whole):
    (report,) = whole.written  # and no state folder, so no cache
    page = report.read_text(encoding="utf-8")
    assert whole.status == 0, page.split("<h2")[1]
    assert report.name in {f"equipoise-qualification-{day}.html" for day in whole.days | {date.today()}}
    assert "<header><p>PASSED" in page
    for words in (code_version(), hash_of_set(FOLDER), f"numpy {version('numpy')}", "no regulatory status"):
        assert words in page
    shown = re.findall(r'<tr class="inner">.*?</th><td>(.*?)</td><td>(.*?)</td><td>.*?</td><td>(.*?)</td>', page)
    wanted = [own for problem in read_references(FOLDER).values() for own in problem]
    assert len(wanted) > 400
    for (expected, found, tolerance), reference in zip(shown, wanted, strict=True):
        assert (float(expected), float(tolerance)) == (reference.value, reference.tolerance)
        assert float(found) == pytest.approx(reference.value, abs=reference.tolerance)


def test_every_model_method_and_instrument_has_an_expected_value():
    models, methods, instruments = set(), set(), set()
    for problem, wanted in read_references(FOLDER).items():
        plan = take_snapshot(FOLDER / f"{problem}.yaml").plan_file.plan
        for reference in wanted:
            section, *steps = reference.path.split("/")
            choices = dict(choice.split("=") for choice in reference.selection.split())
            if section == "analyses":
                models.add(plan.analyses[steps[0]].model)
            if section == "analyses" and "scenario" in choices:
                methods |= {step.method for step in plan.scenarios[choices["scenario"]].missing}
            if section == "baseline" and steps[1] in plan.questionnaires:
                instruments.add(plan.questionnaires[steps[1]].instrument)
    assert (models, methods, instruments) == (set(MODELS), set(METHODS), set(INSTRUMENTS))


def test_a_fault_in_the_statistics_fails_it_after_a_run_that_passed(small, monkeypatch, capsys):
    assert qualify() == 0
    sandwich = risk_ratio.sandwich
    monkeypatch.setattr(risk_ratio, "sandwich", lambda *arguments: 1.001 * sandwich(*arguments))
    chapter = failures()
    assert re.findall(r'"inner"><th[^>]*>(\w+)<', chapter) == ["se", "low", "high", "p"]
    assert f"{SMALL}: {RATIO}/se: Expected 0.1531" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"value": "1.5162"}, "<td>1.5162</td><td>1.5161"),
        ({"path": f"{RATIO}/absent"}, "The result has no `absent`."),
        ({"path": f"{RATIO}/df"}, "not a finite number"),
        ({"path": "analyses/ratio/randomised", "value": "1"}, "not a finite number"),
        ({"selection": "scenario=absent"}, "There is no such scenario."),
        ({"problem": "absent"}, "could not be read"),
    ],
)
def test_one_wrong_or_missing_value_fails_it(small, change, words):
    rewrite(small, lambda row: row | change if row["path"] == f"{RATIO}/estimate" else row)
    chapter = failures()
    assert words in chapter
    assert chapter.count("<td>FAIL</td>") == 1


@pytest.mark.parametrize(
    ("found", "passed"), [(1.5, True), (0.5, True), (1.51, False), (0.49, False), (float("nan"), False)]
)
def test_the_tolerance_holds_on_both_sides(found, passed):
    assert Check(references.Reference("", "", "", "", 1, 0.5, ""), found).passed is passed


def test_an_exception_fails_it(small, monkeypatch):
    monkeypatch.setitem(SECTIONS, "analyses", replace(SECTIONS["analyses"], compute=lambda _: 1 / 0))
    assert "ZeroDivisionError" in failures()


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda folder: (folder / EXPECTED).unlink(), "cannot be read"),
        (lambda folder: rewrite(folder, lambda _: None), "holds no values"),
        (lambda folder: rewrite(folder, lambda row: row | {"tolerance": "inf"}), "needs a finite value"),
        (lambda folder: shutil.copy(FOLDER / "counts.yaml", folder), "no values for this plan"),
        (lambda folder: (folder / "parallel.csv").unlink(), "parallel.csv"),
    ],
)
def test_a_damaged_set_fails_it_and_has_another_hash(small, damage, words):
    before = hash_of_set(small)
    damage(small)
    assert words in failures()
    assert hash_of_set(small) != before


def test_it_writes_word_and_overwrites_only_if_asked(small, capsys):
    Path("record.docx").write_text("signed")
    assert qualify("-o", "record.docx") == 2
    assert Path("record.docx").read_text() == "signed"
    assert qualify("-o", "record.pdf") == 2
    assert re.search("exists already.*must end in", capsys.readouterr().err, re.DOTALL)
    assert qualify("-o", "record.docx", "--overwrite") == 0
    assert Document("record.docx").paragraphs[1].text.startswith("PASSED")
