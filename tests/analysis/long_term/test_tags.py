"""The TAGS example's model values every state from its own people, and returns the trial's own costs and QALYs."""

from pytest import approx

from app.examples import write_example
from tests.support import load, section


def test_the_model_borrows_nothing_and_pays_for_operations_once(tmp_path):
    plan = write_example("tags", tmp_path) / "trial.yaml"
    plan.write_text(plan.read_text(encoding="utf-8").replace("draws: 1000", "draws: 100"), encoding="utf-8")
    found = section(load(plan), "long_term")
    assert found.horizons["lifetime"].borrowed_share == approx({"medication": 0, "surgery": 0})
    assert [own.agrees for own in found.against_trial.checks if own.measure != "survival"] == [True] * 8
    assert all("without trabeculectomy" in own.source for own in found.inputs if own.label.startswith("Cost a year"))
