import pandas as pd
import pytest

from analysis.costing.value import summed, valued
from analysis.plan.selections import Scenario
from app.examples import EXAMPLES
from app.pages import PAGES
from tests.app.client import Server
from tests.support import load, section


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_simulator_is_seeded(name):
    first, again, other = (EXAMPLES[name].simulate(seed)["participants.csv"] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_analysis_has_an_estimate_and_the_known_effects_are_found(examples, name):
    found = section(load(examples[name]), "analyses")
    assert [key for key, comparison in found.items() if not comparison.effects] == []
    for key, truth in EXAMPLES[name].TRUTH.items():
        (effect,) = found[key].effects.values()
        assert abs(effect.estimate - truth) < 3 * effect.se


@pytest.mark.parametrize(("name", "n"), [("tags", 440), ("pd-care", 338)])
def test_the_sample_size_is_the_published_one(examples, name, n):
    check = section(load(examples[name]), "sample_size")
    assert (check.to_randomise, check.stated, check.n) == (n, n, n)


def test_tags_is_as_awkward_as_a_real_trial(examples):
    trial = load(examples["tags"])
    assert trial.variables["centre"].nunique() >= 20
    assert summed(trial, [item.costs for item in valued(trial, Scenario()).values()])["24"].skew() > 1
    assert (trial.outcomes["eq5d"]["0"] == 1).mean() > 0.2
    assert pd.crosstab(trial.arm, trial.columns["received"]).to_numpy().min() > 5
    assert trial.died.sum() > 5


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_page_works_and_says_that_the_data_are_simulated(examples, home, name):
    server = Server(home, examples[name])
    statistician, member = server.member("a", **{name: "statistician"}), server.member("b", **{name: "dmc"})
    for page in [*map(statistician.page, PAGES.keys() - {"sensitivity"}), member.page("dmc", view="coded")]:
        assert "Simulated data: these are not the trial's results." in page
        assert "could not be worked out" not in page
