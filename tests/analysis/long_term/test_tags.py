"""The TAGS example's model values every state from its own people, and returns the trial's own costs and QALYs."""

from app.examples import write_example
from tests.support import codes, load, section


def test_each_state_has_its_own_value_and_operations_are_paid_for_once(tmp_path):
    plan = write_example("tags", tmp_path) / "trial.yaml"
    plan.write_text(plan.read_text(encoding="utf-8").replace("draws: 1000", "draws: 100"), encoding="utf-8")
    found = section(load(plan), "long_term")
    # Only blindness in both eyes is too rare for a mean in each arm, and no state takes another state's.
    shared = [own.text for own in found.warnings if own.code == "state_shared"]
    assert len(shared) == 2 and all(own.endswith("all arms, in “Blind; other eye blind”.") for own in shared)
    assert "sparse_states" not in codes(found) and "time_in_borrowed_states" in codes(found)
    assert [own.agrees for own in found.against_trial.checks if own.measure != "survival"] == [True] * 8
    assert all("without trabeculectomy" in own.source for own in found.inputs if own.label.startswith("Cost a year"))
