"""From an export to a plan that runs, and the tutorial."""

import json
import os
import re
import shutil
import subprocess

import jsonschema
import pytest
from docx import Document
from ruamel.yaml import YAML

import analysis
from analysis.plan.json_schema import json_schema
from app.examples import EXAMPLES, plan_text
from tests.support import COMMAND, ROOT, equipoise, write_trial


def follow_the_tutorial(folder, steps):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    path = {"PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(["sh", "-ec", "".join(blocks[steps])], cwd=folder, env=os.environ | path, check=True)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_tutorial_s_real_trial_gives_a_word_report(tmp_path):
    follow_the_tutorial(tmp_path, slice(-1, None))
    cells = [cell.text for table in Document(tmp_path / "colon/results.docx").tables for cell in table._cells]
    # coxph(Surv(time, status) ~ rx, colon, subset = etype == 1, robust = TRUE)
    assert any("0.60 (0.48 to 0.76)" in cell for cell in cells)


def test_the_tutorial_s_commands_give_a_word_report(tmp_path):
    shutil.copy(ROOT / "docs/tutorial/export.csv", tmp_path)
    follow_the_tutorial(tmp_path, slice(-1))
    report, effect = Document(tmp_path / "results.docx"), analysis.load(tmp_path).run().effects().iloc[0]
    assert (effect["arm"], effect["visit"], -2 < effect["estimate"] < -0.5) == ("Exercise", "12", True)
    assert any(f"−{-effect['estimate']:.2f}" in cell.text for table in report.tables for cell in table._cells)
    assert len(report.inline_shapes) >= 3
    assert "Simulated data" in report.sections[0].header.paragraphs[0].text
    assert "Exercise" not in (tmp_path / "open-session.html").read_text(encoding="utf-8")


def test_wide_data_and_that_nothing_is_overwritten(tmp_path):
    rows = (f"{i},{'ab'[i % 2]},{'xy'[i % 2]},{20 + i},{i * 7 % 11},{i * 5 % 13}" for i in range(20))
    (tmp_path / "wide.csv").write_text("\n".join(["id,arm,pack,age,pain_0,pain_6m", *rows]))
    equipoise("init", "wide.csv", cwd=tmp_path)
    plan = (tmp_path / "trial.yaml").read_text()
    assert "pain: {type: continuous, columns: {0: pain_0, 6: pain_6m}}" in plan
    assert "may give an arm away: pack." in plan and "pack:" not in plan
    assert list(analysis.load(tmp_path).run().outcomes()["visit"]) == ["0", "6"]
    for arguments in (["wide.csv"], ["--example", "live", "."]):
        assert equipoise("init", *arguments, cwd=tmp_path).returncode == 2
    assert (tmp_path / "trial.yaml").read_text() == plan
    assert equipoise("init", "--example", "live", "new", cwd=tmp_path).returncode == 0
    assert "315 people" in equipoise("check", tmp_path / "new").stdout


def test_check_reports_the_plan_s_and_the_data_s_problems_together(tmp_path):
    plan = """
status: blinded
variables: {age: {type: continuous}, sex: {type: categorial}}
outcomes: {y: {type: continuous}}
analyses:
  a: {outcome: y, model: linear, adjust: [sex]}
  b: {outcome: y, model: lineal}
"""
    write_trial(tmp_path, plan, people="id,arm,age,sex,y\n1,c,old,m,1\n2,ZZ,3,f,2")
    found = equipoise("check", tmp_path)
    places = re.findall(r"(?m)^\S+, (?:line \d+: )?([^:]+):", found.stderr)
    assert places == ["column arm", "row 2, column age", "variables.sex.type", "analyses.b.model"]
    assert (found.returncode, "ZZ" in found.stderr) == (2, False)
    assert "ZZ" in equipoise("check", tmp_path, "--quote").stderr


def test_the_schema_takes_every_example_and_refuses_a_misspelt_key():
    validator = jsonschema.Draft202012Validator(json_schema())
    for name in EXAMPLES:
        plan = json.loads(json.dumps(_keys_as_text(YAML(typ="safe").load(plan_text(name))), default=str))
        assert [error.json_path for error in validator.iter_errors(plan)] == [], name
    assert not validator.is_valid(plan | {"analyses": {"a": {"outcome": "y", "model": "linear", "ajust": []}}})


def _keys_as_text(value):
    if isinstance(value, dict):
        return {str(key): _keys_as_text(own) for key, own in value.items()}
    return list(map(_keys_as_text, value)) if isinstance(value, list) else value
