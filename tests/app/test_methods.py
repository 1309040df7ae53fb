"""The further methods on the pages and in the files that readers take away; and the gallery's results."""

import re

import pytest

from analysis.cohort.cohort import select
from analysis.loading.snapshot import take_snapshot
from analysis.sections import outline
from app.computing.results import Results, Store
from app.reports import build_report
from components.clinical.sentences import effect_sentence
from components.export.figures import as_image
from components.export.sheets import as_workbook
from components.kit.panels import Chart, Panel, Table
from tests.crossing import designs, methods
from tests.support import ROOT, public, section

RELEASED = "dmc: {outcomes: [%s]}"
TRIALS = {
    "methods": (
        lambda folder: methods.write(
            folder,
            {"three arms", "drop-out"},
            1,
            RELEASED % "relapse, admission, attack, grade, infection, marker",
            per_arm=50,
            imputations=2,
        ),
        (
            "Relapse: Kaplan-Meier curves",
            "Relapse: free of the event at stated times",
            "Admission: cumulative incidence",
            "Attacks: mean number of events",
            "Recovery: the share at each level",
            "Tests beside the estimates",
            "The estimand. Infection, 12: composite",
            "Further comparisons between arms",
            "Allowing for multiplicity: both arms",
            "Are the hazards proportional?",
        ),
    ),
    "crossover": (
        lambda folder: designs.write_crossover(folder, 1, RELEASED % "flow"),
        ("Outcomes by treatment", "Peak flow, person by person: Placebo, Low dose, High dose", "Least-squares means"),
    ),
    "factorial": (
        lambda folder: designs.write_factorial(folder, 1, RELEASED % "weight"),
        ("Interactions and combinations of the factors",),
    ),
}


@pytest.mark.parametrize("name", TRIALS)
def test_each_method_reaches_the_report_in_every_view(home, tmp_path, name):
    write, titles = TRIALS[name]
    snapshot, panels = take_snapshot(write(tmp_path)), {}
    for view in ("coded", "pooled", "unblinded"):
        results = Results(Store(home), snapshot, view)
        report = build_report(results, select(results.outline), {}, committee=view == "coded")
        panels = {own.title: own for items in report.chapters.values() for own in items if isinstance(own, Panel)}
        assert [note.text for own in panels.values() for note in own.warnings if note.code == "failure"] == []
    for own in map(panels.__getitem__, titles):
        assert as_image(own, "svg") if isinstance(own, Chart) else as_workbook(own, [])
        assert not isinstance(own, Table) or all(len(line.cells) in (1, len(own.columns)) for line in own.lines)


GALLERY = re.findall(
    r"## (.+?)\n.*?```yaml\n(.+?)```\n\n((?:> .+?\n)+)",
    (ROOT / "docs/gallery.md").read_text(encoding="utf-8"),
    re.DOTALL,
)


def gallery_result(folder, plan):
    trial = public(folder, re.sub(r"(\w+)\.csv", r"$\1", plan))
    return " ".join(effect_sentence(outline(trial), section(trial, "primary")).split())


@pytest.mark.parametrize(("plan", "result"), [pytest.param(*own[1:], id=own[0]) for own in GALLERY])
def test_the_gallery_s_results_are_those_of_its_plans(tmp_path, plan, result):
    assert gallery_result(tmp_path, plan) == " ".join(result.replace("\n> ", " ")[2:].split())


def test_no_entry_of_the_gallery_is_missed():
    assert len(GALLERY) == (ROOT / "docs/gallery.md").read_text(encoding="utf-8").count("```yaml") > 9
