import numpy as np
import pandas as pd
import pytest
from pytest import approx

from analysis.scoring import pdq39, vfq25
from tests.support import load, problems, shared, write_trial

NA = np.nan


def trial(tmp_path, settings, answers, scores=("q",), **files):
    people = pd.DataFrame(answers).rename(columns=lambda item: f"i{item}").assign(arm="c").reset_index(names="id")
    outcomes = {"outcomes": {name: {"type": "continuous"} for name in scores}}
    return write_trial(
        tmp_path, f"questionnaires: {{q: {{items: 'i{{item}}', {settings}}}}}", outcomes, people=people, **files
    )


def score(*arguments, **options):
    found = [frame.iloc[:, 0].tolist() for frame in load(trial(*arguments, **options)).outcomes.values()]
    return found[0] if len(found) == 1 else found


def same(expected, **tolerance):
    return approx(np.array(expected, dtype=float), nan_ok=True, **tolerance)


def form(count, answer, prefix="", **changes):
    return {f"{prefix}{n}": answer for n in range(1, count + 1)} | {key[1:]: value for key, value in changes.items()}


def test_all_44_eq5d_vectors(tmp_path):
    vectors, checked = pd.read_csv(shared("reference/eq5d_test_vectors.csv"), dtype={"state": str}), 0
    for (version, country), own in vectors.groupby(["version", "value_set"]):
        if version == "crosswalk":
            settings, items = (
                f"instrument: tariff, states: {{file: {shared('reference/eq5d_crosswalk.csv')}, value: {country}}}",
                "12345",
            )
        else:
            settings, items = (
                f"instrument: eq5d_{version.lower()}, value_set: {country.removesuffix('_2006')}",
                ("mo", "sc", "ua", "pd", "ad"),
            )
        # The vectors are printed to three decimals.
        assert score(tmp_path, settings, [dict(zip(items, state, strict=True)) for state in own["state"]]) == same(
            own["value"], abs=5.01e-4
        )
        checked += len(own)
    assert checked == 44


def test_the_keys_agree_with_the_reference_tables():
    items = pd.read_csv(shared("reference/pdq39_items.csv")).groupby("dimension")["item"]
    assert {name: (own.min(), own.max()) for name, own in items} == pdq39.DIMENSIONS
    key = pd.read_csv(shared("reference/vfq25_scoring.csv"), dtype=str, keep_default_na=False)
    assert {name: tuple(own) for name, own in key.groupby("subscale")["item"]} == vfq25.SUBSCALES
    for _, row in key.iterrows():
        assert vfq25.POINTS[row["item"]] == same(
            [NA if p == "missing" else p for p in row.filter(like="response") if p]
        )


def test_pdq39(tmp_path):
    answers = [form(39, 1, _27=4, _28=4, _29=4), form(39, 2, _1=NA)]
    found = score(tmp_path, "instrument: pdq39", answers, ("q", "q.social_support", "q.mobility"))
    assert found == same([[(7 * 25 + 100) / 8, NA], [100, 50], [25, NA]])


def test_vfq25(tmp_path):
    best = {item: 1 if points[0] else 5 for item, points in vfq25.POINTS.items()} | {"15b": NA}
    stopped = {"15c": NA, "16": NA, "16a": NA}
    answers = [
        best | {"1": 5},
        best | {"5": 6, "6": 3, "2": 2},
        best | stopped | {"15b": 1},
        best | stopped | {"15b": 2},
    ]
    assert score(tmp_path, "instrument: nei_vfq25", answers) == same([100, (900 + 75 + 80) / 11, 1000 / 11, 100])


def test_hui3(tmp_path):
    names = ("vision", "hearing", "speech", "ambulation", "dexterity", "emotion", "cognition", "pain")
    states = ("11111111", "66566565", "21111132", [1] * 7 + [NA])
    expected = [1, -0.359, 1.371 * 0.98 * 0.95 * 0.96 - 0.371, NA]
    assert score(tmp_path, "instrument: hui3", [dict(zip(names, s, strict=True)) for s in states]) == same(
        expected, abs=5e-5
    )


def test_moca_adds_a_point_for_short_schooling_below_the_maximum(tmp_path):
    settings = "instrument: moca, maximum: 22, education: iyears"
    answers = [
        form(8, 2, _years=11),
        form(8, 2, _years=12),
        form(8, 2, _1=8, _years=9),
        form(8, 2, _years=NA),
        form(8, 2, _3=NA, _years=9),
    ]
    assert score(tmp_path, settings, answers) == same([17, 16, 22, NA, NA])
    (problem,) = problems(trial(tmp_path, settings, [form(8, 2, _years=9), form(8, 3, _years=9)]))
    assert (problem.row, problem.cause) == (3, "the MoCA items add up to more than 22")


def test_mds_updrs_prorates_and_totals(tmp_path):
    whole = form(13, 1, "1_") | form(13, 2, "2_") | form(33, 1, "3_") | form(6, 3, "4_")
    gaps = [
        {},
        {"1_1": NA, "2_1": NA, "2_2": NA} | form(7, NA, "3_"),
        form(2, NA, "1_") | form(3, NA, "2_") | form(8, NA, "3_"),
        {"4_1": NA},
    ]
    scores = ("q.part1", "q.part2", "q.part3", "q.parts12", "q")
    found = score(tmp_path, "instrument: mds_updrs", [whole | gap for gap in gaps], scores)
    assert found == same([[13, 13, NA, 13], [26, 26, NA, 26], [33, 33, NA, 33], [39, 39, NA, 39], [90, 90, NA, NA]])


def test_mds_updrs_allows_fewer_gaps_at_a_visit_where_an_item_is_missing_for_everyone(tmp_path):
    rows = [(1, 0, form(4, NA, "3_")), (2, 0, {}), (1, 6, form(4, NA, "3_")), (2, 6, form(3, NA, "3_"))]
    visits = pd.DataFrame(
        [{"id": person, "arm": "c", "month": month} | form(33, 1, "3_") | gap for person, month, gap in rows]
    )
    plan = """
    data: {visits: {file: visits.csv, id: id, visit: month}}
    visits: [{id: 0, months: 0}, {id: 6, months: 6}]
    questionnaires: {q: {instrument: mds_updrs, items: "{item}", parts: [3]}}
    outcomes: {q.part3: {type: continuous}}
    """
    assert load(write_trial(tmp_path, plan, visits=visits)).outcomes["q.part3"].to_numpy() == same([[33, NA], [33, 33]])


def test_mds_nms_and_its_fluctuations(tmp_path):
    quiet = {f"{n}{kind}": 0 if kind == "f" else NA for n in range(1, 53) for kind in "fs"}
    answers = [quiet | {"1f": 3, "1s": 4, "52f": 2, "52s": 1}, quiet | {"1f": 3}]
    assert score(tmp_path, "instrument: mds_nms", answers) == same([14, NA])
    assert score(
        tmp_path, "instrument: mds_nmf", [form(8, 2, _off=3), form(8, 0, _off=NA), form(8, 2, _1=NA, _off=1)]
    ) == same([48, 0, NA])


@pytest.mark.parametrize(
    ("instrument", "count", "expected"), [("ghq12", 12, 36), ("zarit", 22, 66), ("carer_qol", 26, 75)]
)
def test_plain_sums_allow_no_gap(tmp_path, instrument, count, expected):
    assert score(tmp_path, f"instrument: {instrument}", [form(count, 3), form(count, 3, _2=NA)]) == same([expected, NA])


@pytest.mark.parametrize(
    ("rule", "expected"), [("sum", [9, 10.5, NA]), ("mean", [3, 3.5, NA]), ("sum, rescale: [0, 100]", [50, 62.5, NA])]
)
def test_a_plans_own_scale(tmp_path, rule, expected):
    answers = [{1: 2, 2: 2, 3: 1}, {1: 2, 2: NA, 3: 1}, {1: 2, 2: NA, 3: NA}]
    assert score(
        tmp_path, f"instrument: {rule}, count: 3, range: [1, 5], reverse: [3], allow_missing: 1", answers
    ) == same(expected)


def test_a_tariff_of_weights(tmp_path):
    settings, weights = (
        "instrument: tariff, weights: {file: w.csv}, start: 1",
        "dimension,level,weight\na,1,0\na,2,-0.3\nb,1,0\nb,2,-0.25",
    )
    assert score(tmp_path, settings, [{"a": 2, "b": 2}, {"a": 1, "b": NA}], w=weights) == same([0.45, NA])
    (problem,) = problems(trial(tmp_path, settings, [{"a": 2, "b": 2}], w=weights + "\nb,2,-0.2"))
    assert (problem.file, problem.row) == ("w.csv", 6)


def test_items_in_wide_data(tmp_path):
    plan = """
    visits: [{id: 0, months: 0}, {id: 3, months: 3}, {id: 6, months: 6}]
    questionnaires: {q: {instrument: sum, items: ["a_{visit}", "b_{visit}"], range: [0, 4]}}
    outcomes: {q: {type: continuous}}
    """
    found = load(write_trial(tmp_path, plan, people="id,arm,a_0,b_0,a_6,b_6\n1,c,1,2,3,4")).outcomes["q"]
    assert found.to_dict("records") == [{"0": 3, "6": 7}]


def test_an_answer_out_of_range_is_an_error_with_its_place(tmp_path):
    found = problems(trial(tmp_path, "instrument: ghq12", [form(12, 1), form(12, 1, _5=4, _7=1.5)]))
    assert [(p.row, p.column, p.found) for p in found] == [(3, "i5", "4"), (3, "i7", "1.5")]
