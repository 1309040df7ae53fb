import numpy as np
import pandas as pd
import pytest

from analysis.blinding.views import blind
from analysis.cohort.cohort import select
from analysis.loading.snapshot import take_snapshot
from analysis.sections import SECTIONS, outline
from analysis.support.problems import ViewError
from app.computing.results import Results, Store
from app.examples import EXAMPLES, write_example
from tests.app.client import Server
from tests.support import cohort_of, item_costs, load, section


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_simulator_is_seeded(name):
    first, again, other = (EXAMPLES[name].simulate(seed)["participants.csv"] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.fixture
def cached(home, examples, shared_cache):
    def get(name, part, **selection):
        results = Results(Store(home), take_snapshot(examples[name]), "unblinded")
        return results.get(part, select(results.outline, **selection), SECTIONS[part].result)

    return get


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_analysis_has_an_estimate_and_the_known_effects_are_found(cached, name):
    found = cached(name, "analyses").root
    assert [key for key, comparison in found.items() if not comparison.effects] == []
    for key, truth in EXAMPLES[name].TRUTH.items():
        (effect,) = found[key].effects.values()
        scale = np.log if found[key].measure.endswith("ratio") else float
        assert abs(scale(effect.estimate) - scale(truth)) < 3 * effect.se


@pytest.mark.parametrize(("name", "n"), [("tags", 440), ("pd-care", 338)])
def test_the_sample_size_is_the_published_one(examples, name, n):
    check = section(load(examples[name]), "sample_size")
    assert (check.to_randomise, check.stated, check.n) == (n, n, n)


def test_a_further_sample_size_for_a_stepped_wedge(examples):
    check = section(load(examples["live"]), "sample_size")
    # By hand, from the closed form for I = 3, T = 5, U = 9, W = 23, V = 29, σ² = 357 and τ² = 43: the variance is
    # 612,612 / 2,030 for a dyad in each sequence, and (1.960 + 0.842)² × 301.8 / 7² = 48.3.
    assert (check.to_analyse, check.others[0].to_analyse) == (260, 3 * 49)
    assert check.outcome.startswith("RUD") and check.observed_sd > 20


def test_tags_is_as_awkward_as_a_real_trial(examples):
    trial = load(examples["tags"])
    assert trial.variables["centre"].nunique() >= 20
    assert sum(own["24"] for own in item_costs(trial).values() if "24" in own).skew() > 1
    assert (trial.outcomes["eq5d"]["0"] == 1).mean() > 0.2
    assert pd.crosstab(trial.arm, trial.columns["received"]).to_numpy().min() > 5
    assert trial.died.sum() > 5


@pytest.mark.parametrize("name", ["episode", "live"])
def test_every_scenario_of_a_stepped_wedge_has_an_estimate(examples, cached, name):
    scenarios = load(examples[name]).plan.scenarios
    chosen = [{"scenario": key, "population": next(iter(own.populations or [None]))} for key, own in scenarios.items()]
    assert [own for own in chosen if not cached(name, "primary", **own).effects] == []


def blinded_results(folder):
    """All that the pooled view can be asked for, as text."""
    trial = blind(load(folder), "pooled")
    found = outline(trial)
    return [
        found.model_dump_json(),
        *(SECTIONS[key].compute(cohort_of(trial)).model_dump_json() for key in found.sections),
    ]


ALLOCATION = {
    "tags": ["arm", "received"],
    "pd-care": ["arm"],
    "invest": ["arm", "using_at_12"],
    "episode": ["school", "place", "dog_started", "exam_passed", "basic_training"],
    "live": ["sequence"],
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_pooled_view_is_the_same_whoever_was_allocated_to_what(tmp_path, name):
    folder = write_example(name, tmp_path, "blinded")
    before, people = blinded_results(folder), pd.read_csv(folder / "participants.csv", dtype=str, keep_default_na=False)
    arms = load(folder).arm
    people[ALLOCATION[name]] = people[ALLOCATION[name]].sample(frac=1, random_state=1).to_numpy()
    people.to_csv(folder / "participants.csv", index=False)
    assert not load(folder).arm.equals(arms)
    assert blinded_results(folder) == before


@pytest.mark.usefixtures("shared_cache")
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_committee_sees_no_id_and_no_arm_s_name(examples, home, name):
    trial, member = load(examples[name]), Server(home, examples[name]).member("b", **{name: "dmc"})
    shown = "".join(
        member.page(page, view=view) for page in ("dmc", "roll-out", "outcomes") for view in ("pooled", "coded")
    )
    assert "DMC report" in shown
    forms = ("with {}", "to {}", "v {}", '"{}"')
    labels = [form.format(label) for label in (trial.arms | trial.conditions).values() for form in forms]
    assert [text for text in [*labels, *trial.people] if text in shown] == []


@pytest.mark.parametrize("name", ["episode", "live"])
def test_a_blinded_stepped_wedge_keeps_no_exposure_and_no_follow_up(examples, name):
    trial = load(examples[name])
    pooled = blind(trial, "pooled")
    assert (pooled.columns.empty, pooled.visit_columns, pooled.amounts) == (True, {}, {})
    assert {at for frame in pooled.outcomes.values() for at in frame} == {"0"}
    assert not {"rss_fall", "hours_in_all"} & set(pooled.variables)
    with pytest.raises(ViewError, match="stepped wedge"):
        blind(trial, "rehearsal")


def test_pd_care_agrees_with_r_from_its_raw_files(examples):
    trial = load(examples["pd-care"])
    effect, increment = section(trial, "primary").effects["toolkit"], section(trial, "economics").increments["toolkit"]
    # Rscript tests/validation/examples/pd_care.R FOLDER ../shared/reference
    assert (effect.estimate, effect.se) == pytest.approx((-3.338880081, 0.8252069055), rel=1e-6)
    assert (increment.cost.estimate, increment.effect.estimate) == pytest.approx((337.4898357, 0.0175558263), rel=1e-6)


# Rscript tests/validation/examples/NAME.R FOLDER ../shared/reference
@pytest.mark.parametrize(
    ("name", "scenario", "primary", "increments"),
    [
        ("tags", "observed", (2.509223688, 0.80918969), (1425.047195, 0.03975245172)),
        ("invest", "observed", (-0.5669981061, 2.80093134), (35927.1748, 0.04612125081)),
        ("episode", "main", (0.7125244313, 0.0491231486), (1268.824053, 0.00351982555)),
        ("live", "planned", (-2.207001597, 0.4274065746), (-18302.35352, 0.0006147885342)),
    ],
)
def test_the_other_examples_agree_with_r_from_their_raw_files(cached, name, scenario, primary, increments):
    (effect,) = cached(name, "primary", scenario=scenario).effects.values()
    (increment,) = cached(name, "economics", scenario=scenario).increments.values()
    assert (effect.estimate, effect.se) == pytest.approx(primary, rel=1e-5)
    assert (increment.cost.estimate, increment.effect.estimate) == pytest.approx(increments, rel=1e-5)


def test_episode_s_lifetime_model_agrees_with_r(cached):
    found = cached("episode", "long_term").horizons["lifetime"].base_increments["intervention"]
    assert (found.cost, found.effect) == pytest.approx((51019.11126, 1.554017029), rel=1e-5)


def test_the_roll_out_and_the_flow_count_the_same_people_with_data(cached):
    cells, flow = (
        cached("live", "wedge", population="randomised").cells,
        cached("live", "flow", population="randomised"),
    )
    assert {arm: own["24"].with_data for arm, own in cells.items()} == {
        arm: own.returned for arm, own in flow.retention["24"].arms.items()
    }
