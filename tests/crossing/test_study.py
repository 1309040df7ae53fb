"""The crossing study has the features that it names, aims at the right truths, and can fail."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from tests.crossing import designs, methods, truth
from tests.crossing.simulator import COMBINATIONS, SMALL, SWITCHES, TRIPLES, Size, simulate
from tests.crossing.study import KINDS, Coverage, intervals
from tests.support import load, section
from tests.validation.coverage import chosen

ALL = COMBINATIONS["all nine"]
LARGE = Size(people=10_000, clusters=700)


def test_each_pair_of_switches_is_in_exactly_one_triple():
    pairs = Counter(pair for triple in TRIPLES for pair in combinations(triple, 2))
    assert pairs == dict.fromkeys(combinations(SWITCHES, 2), 1)
    assert set(COMBINATIONS.values()) == {frozenset(), frozenset(SWITCHES), *map(frozenset, TRIPLES)}
    assert (len(SWITCHES), len(COMBINATIONS)) == (9, 14)


def test_a_quarter_of_survivors_drop_out_and_they_are_the_worse_off():
    people = simulate(ALL, 0, LARGE).people.query("death > 12")
    assert people["dropped"].mean() == pytest.approx(0.25, abs=0.03)
    lost, kept = people[people["dropped"]], people[~people["dropped"]]
    for name in ("x", "utility6", "utility12", "at_risk"):
        assert kept[name].mean() - lost[name].mean() > 0.3 * people[name].std(), name


def test_at_the_cut_a_third_are_not_due_and_their_deaths_so_far_are_on_file():
    made = simulate(ALL, 0, LARGE)
    early = made.people["followed"] < 12
    assert early.mean() == pytest.approx(1 / 3, abs=0.02)
    assert not made.tables["visits"].query("month == 12")["id"].isin(made.people.loc[early, "id"]).any()
    assert 0 < made.tables["people"].loc[early, "died"].count() < (made.people.loc[early, "death"] < 12).sum()


def test_clusters_are_unequal_and_hold_a_tenth_of_the_variance():
    on = frozenset({"clusters", "resources"})
    people = simulate(on, 0, LARGE).people.query("arm == 'c'")
    sizes = people["site"].value_counts()
    assert (sizes.min(), round(sizes.mean()), sizes.max()) == (6, 14, 22)
    for values in (people["utility12"], truth.costs(on, people)):
        within = values.groupby(people["site"]).var().mean()
        assert 1 - within / values.var() == pytest.approx(0.1, abs=0.04)


def test_the_truths_formulas_agree_with_the_product_on_complete_data(tmp_path):
    on = frozenset({"deaths", "resources"})
    made = simulate(on, 0, SMALL)
    found = section(load(made.write(tmp_path)), "economics")
    for arm, people in made.people.groupby("arm"):
        expected = truth.costs(on, people).mean(), truth.qalys(people).mean()
        assert (found.arms[arm].cost, found.arms[arm].effect) == pytest.approx(expected)


def test_with_every_switch_on_each_estimate_has_a_truth_and_an_interval():
    found = intervals(ALL, 0, SMALL)
    assert set(found) == set(truth.truths(ALL)) == {(kind, arm) for kind in KINDS for arm in "tu"}
    assert not {key: own for key, own in found.items() if isinstance(own, str)}
    assert all(low < estimate < high for estimate, low, high in found.values())


@pytest.mark.parametrize(
    ("percent", "passes"),
    [(83.5, False), (89, False), (90.25, False), (90.5, True), (95, True), (98.5, True), (98.75, False)],
)
def test_the_rule_at_400_trials(percent, passes):
    hits = round(4 * percent)
    found = Coverage.of(0, [(0, -1, 1)] * hits + [(2, 1, 3)] * (400 - hits))
    assert (found.covered, found.passes) == (pytest.approx(percent / 100), passes)


def test_a_trial_with_no_estimate_is_a_miss_and_is_reported():
    found = Coverage.of(0, [(0, -1, 1)] * 380 + ["no fit"] * 20)
    assert (found.covered, found.lacking, found.passes) == (0.95, dict.fromkeys(range(380, 400), "no fit"), False)
    nothing = Coverage.of(0, ["no fit"] * 3)
    assert (nothing.covered, nothing.passes, np.isnan(nothing.mean)) == (0, False, True)


def test_words_choose_studies():
    def names(*words):
        return [name for name in COMBINATIONS if chosen(f"crossing: {name}", words)]

    assert names() == names("crossing") == list(COMBINATIONS)
    assert names("clusters+drop-out", "nine") == ["clusters, drop-out, offsets", "all nine"]
    assert names("TAGS") == []


@pytest.mark.parametrize("name", ["all six", "designs"])
def test_each_further_method_and_design_lands_near_its_truth(name):
    """Within twice its interval's reach, in one trial. `make validate` measures the coverage."""
    on = methods.COMBINATIONS.get(name)
    aims, found = (
        (methods.truths(on), methods.intervals(on, 1, imputations=3))
        if on
        else (designs.truths(), designs.intervals(1))
    )
    for key, aim in aims.items():
        estimate, low, high = found[key]
        assert 2 * low - estimate <= aim <= 2 * high - estimate, key
