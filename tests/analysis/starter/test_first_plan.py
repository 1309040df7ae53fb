"""A first plan: what it guesses from each kind of export, and that it passes `check`."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

import analysis
from analysis.starter.answers import Answers
from analysis.starter.first_plan import first_plan
from analysis.support.problems import UserError
from tests.support import ROOT, load, section, shared
from tests.validation.first_plans.score import faults, read_key, write_plan

KEY = read_key(ROOT / "tests/validation/first_plans/shared.yaml")
# Nothing in these files tells the primary outcome or the control.
NEEDS = {"laryngoscope": ["type", "time", "event"], "licorice_gargle": ["outcome"], "pbc": ["control"]}


@pytest.mark.parametrize("name", KEY)
def test_the_public_trials(tmp_path, name):
    assert faults(write_plan(name, shared("data"), tmp_path), KEY[name]) == NEEDS.get(name, [])
    assert load(tmp_path).plan.status == "blinded"


@pytest.fixture
def start(tmp_path):
    def write(ask=None, flags=None, **tables):
        contents = {f"{name}.csv": own.to_csv(index=False).encode() for name, own in tables.items()}
        for name, content in contents.items():
            (tmp_path / name).write_bytes(content)
        write.text = first_plan(contents, "trial", Answers(dict(flags or {}), ask))
        (tmp_path / "trial.yaml").write_text(write.text, encoding="utf-8")
        write.trial = load(tmp_path)
        return YAML(typ="safe").load(write.text)

    return write


def people(n=60, **columns):
    random = np.random.default_rng(1)
    level = random.normal(50, 10, n)
    frame = pd.DataFrame({"id": range(1, n + 1), "age": random.integers(30, 80, n), "arm": ["usual", "new"] * (n // 2)})
    made = {name: (level + random.normal(0, 5, n)).round(1) if own is None else own for name, own in columns.items()}
    return frame.assign(**made)


def test_the_guessed_analysis_gives_r_s_estimate(tmp_path):
    write_plan("acupuncture", shared("data"), tmp_path)
    effect = analysis.load(tmp_path, "unblinded").run().effects().iloc[0]
    # lm(head ~ factor(treat) + head_base, subset = time == 12)
    assert (effect["n"], effect["estimate"]) == (301, pytest.approx(-4.586841, abs=1e-5))


def test_wide_data_in_two_units(start):
    plan = start(d=people(pain_baseline=None, pain_6w=None, pain_3m=None, pain_12m=None))
    assert plan["visits"] == [{"id": 0, "weeks": 0}, *({"id": at, unit: time} for at, unit, time in TIMES)]
    assert plan["analyses"]["primary"] | {"over": None} == {
        "outcome": "pain",
        "model": "linear",
        "adjust": ["baseline"],
        "at": "12m",
        "over": None,
        "covariance": "unstructured",
    }


TIMES = [("6w", "weeks", 6), ("3m", "months", 3), ("12m", "months", 12)]


def test_a_file_for_each_visit(start):
    later = people(pain=np.arange(60) * 7 % 23)[["id", "pain"]]
    plan = start(baseline=people(pain=None), month6=later)
    assert plan["outcomes"] == {"pain": {"type": "continuous", "columns": {0: "pain_baseline", 6: "pain_month6"}}}
    assert start.trial.outcomes["pain"]["6"].sum() == later["pain"].sum()


def test_numbers_that_start_again_in_each_site(start):
    frame = people(score=None).assign(id=list(range(20)) * 3, site=np.repeat(["north", "east", "west"], 20))
    long = pd.concat([frame.assign(week=week, score=frame["score"] + week) for week in (0, 8)])
    assert start(d=long)["data"]["visits"] == [{"file": "d.csv", "id": ["site", "id"], "visit": "week"}]
    assert len(start.trial.people) == 60


def test_stacked_kinds_of_event(start):
    frame = people(status=[1, 0, 0] * 20, time=np.arange(60) * 17 + 5)
    plan = start(d=pd.concat([frame.assign(etype="relapse"), frame.assign(etype="death", time=frame["time"] + 40)]))
    assert [own["time"] for own in plan["outcomes"].values()] == [{"days": "death_time"}, {"days": "relapse_time"}]
    assert len(start.trial.people) == 60


def test_spells_that_end_without_an_event_are_not_taken_for_the_whole_of_follow_up(start):
    frame = people(stop=np.arange(60) + 5, start=0, event=0)
    later = frame.assign(start=frame["stop"], stop=frame["stop"] * 3, event=[1, 0, 0] * 20)
    with pytest.raises(UserError, match="one row for each person"):
        start(d=pd.concat([frame, later]))


@pytest.mark.parametrize("event", [0, 1])
def test_a_column_called_censor_is_read_by_who_is_left_at_the_end(start, event):
    days = np.minimum(np.arange(60) * 9 + 3, 365)
    plan = start(d=people(days=days, censor=np.where(days < 365, event, 1 - event)))
    assert plan["outcomes"]["event"]["event"] == event and "In doubt" in start.text


def test_clusters(start):
    plan = start(d=people(practice=np.arange(60) % 12, outcome=None))
    assert (plan["randomised_by"], plan["analyses"]["primary"]["random"]) == ("practice", ["practice"])
    assert "randomised_by" not in start(d=people(practice=np.arange(60) // 5, outcome=None))


def test_redcap_with_screen_failures_a_dictionary_and_harms(start):
    first = people(pain=None).rename(columns={"id": "study_no"}).assign(arm=[1, 2, 2, 1, 1, ""] * 10)
    rows = [
        first.assign(redcap_event_name="baseline_arm_1"),
        *(
            first[["study_no", "pain"]].assign(redcap_event_name=f"{own}_arm_1", pain=first["pain"] + 2)
            for own in ("month_6", "unscheduled")
        ),
        first[["study_no"]][:4].assign(
            redcap_event_name="month_6_arm_1", redcap_repeat_instrument="adverse_event", ae_term="rash"
        ),
    ]
    columns = ["field_name", "form_name", "field_type", "field_label", "select_choices_or_calculations"]
    fields = pd.DataFrame([["arm", "a", "radio", "Allocation", "1, Drug | 2, Placebo"]], columns=columns)
    plan = start(export=pd.concat(rows), fields=fields)
    assert (plan["arms"]["control"], [own["id"] for own in plan["visits"]]) == (2, ["baseline", "month_6"])
    assert (len(start.trial.people), len(start.trial.records["adverse_events"].rows)) == (50, 4)


def test_what_gives_an_arm_away_is_left_out(start):
    frame = people(sessions=[0, 5] * 30, sex=list("ffmm") * 15, outcome=None)
    frame.insert(1, "pack", ["x", "y"] * 30)
    assert list(start(d=frame)["variables"]) == ["age", "sex"] and "give an arm away: pack" in start.text


def test_no_guess_depends_on_the_effect(start):
    frame = people(first=None, second=None)
    texts = []
    for name in ("first", "second"):
        start(d=frame.assign(**{name: frame[name] + 6 * (frame["arm"] == "new")}))
        texts.append(start.text)
    assert texts[0] == texts[1]


def test_codes_and_limits_are_declared_and_a_faulty_column_is_named(start):
    frame = people(outcome=["-99", "<5", "refused", *map(str, range(6, 63))]).astype({"age": object})
    frame.loc[3, "age"] = "forty"
    plan = start(d=frame)
    assert plan["outcomes"]["outcome"] == {"type": "continuous", "missing": [-99, "refused"], "read_as": {"<5": 2.5}}
    assert "variables" not in plan and "# age is left out. d.csv, row 5, column age: this is not a number" in start.text


def test_a_duplicate_is_reported_and_no_plan_is_written(start):
    frame = people(outcome=None)
    with pytest.raises(UserError, match="row 62, column id: a duplicate"):
        start(d=pd.concat([frame, frame[:1]]))


def test_it_asks_only_where_it_cannot_tell(start):
    asked = []

    def ask(question, likely):
        asked.append(likely)
        return likely[-1]

    assert start(ask, d=people(outcome=None))["arms"]["control"] == "usual" and not asked
    plan = start(ask, d=people(outcome=None).assign(arm=["a", "b"] * 30))
    assert (asked, plan["arms"]["control"]) == ([["a", "b"]], "b") and "control: b\n" in start.text


def test_flags_outrank_every_guess(start):
    frame = people(u=[1, 2, 2] * 20, v=np.arange(60) * 3 + 1, w=list("xxyy") * 15, k=np.arange(60) % 4, outcome=None)
    flags = {"arm": "w", "control": "y", "outcome": "u", "time": "v", "event": "1", "cluster": "k"}
    plan = start(flags=flags, d=frame)
    assert (plan["arms"]["column"], plan["arms"]["control"], plan["randomised_by"]) == ("w", "y", "k")
    assert plan["outcomes"]["u"] == {"type": "time_to_event", "event": 1, "time": {"months": "v"}}


@pytest.mark.parametrize("flag", ["id", "visit", "arm", "control", "cluster", "outcome", "time", "event", "baseline"])
def test_a_flag_that_names_nothing_is_refused(start, flag):
    with pytest.raises(UserError, match=f"--{flag}"):
        start(flags={flag: "absent"}, d=people(outcome=None))


HEADERS = [
    "id",
    "arm",
    "visit",
    "time",
    "status",
    "site",
    "baseline",
    "y: #1",
    "pain_0",
    "pain_6m",
    "a\nb",
    "n",
    "true",
]
CELLS = [
    [0, 1],
    [1, 2, 3, ""],
    list("ab"),
    ["yes", "no", "?"],
    [0.5, 2, 7, 30, -99],
    ["null", "#REF!", "x'\""],
    range(40),
]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.dictionaries(st.sampled_from(HEADERS), st.sampled_from(CELLS), min_size=1), st.integers(2, 30))
def test_any_table_gives_a_plan_that_passes_or_a_message(tmp_path_factory, columns, rows):
    random, folder = np.random.default_rng(rows), tmp_path_factory.mktemp("any")
    frame = pd.DataFrame({name: random.choice(list(map(str, cells)), rows) for name, cells in columns.items()})
    frame.to_csv(folder / "d.csv", index=False)
    try:
        text = first_plan({"d.csv": (folder / "d.csv").read_bytes()}, "any", Answers())
    except UserError as error:
        assert str(error)
        return
    (folder / "trial.yaml").write_text(text, encoding="utf-8")
    assert len(load(folder).people) <= rows


def long(labels, name="visit"):
    frame = people(pain=None)
    return pd.concat([frame.assign(**{name: own}, pain=frame["pain"] + at) for at, own in enumerate(labels)])


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["Baseline", "3 months post randomisation"], [0, 3]),
        (["Screening", "Baseline", "Week 4"], [0, 4]),
        (["Visit 1 (Week 0)", "Visit 2 (Week 6)"], [0, 6]),
        (["Day 1", "Week 4"], [0, 4]),
        (["Baseline", "0.5 years", "1 year"], [0, 0.5, 1]),
        (["Baseline", "Discharge", "Day 30", "Day 180"], [0, 15, 30, 180]),
        (["Pre", "Post", "Follow-up", "End of study"], [0, 1, 2, 3]),
        (["FU1", "FU2"], [1, 2]),
        (["Week -2", "Week 0", "Week 4"], [0, 4]),
    ],
)
def test_visits_are_timed_by_their_labels_in_any_order(start, labels, expected):
    plan = start(d=long(labels).iloc[::-1])
    assert [list(own.values())[1] for own in plan["visits"]] == expected
    assert plan["analyses"]["primary"]["at"] == labels[-1]


@pytest.mark.parametrize("names", [("phq9_m0", "phq9_m12"), ("walk_6min_base", "walk_6min_12w"), ("Prewt", "Postwt")])
def test_a_number_in_a_scale_s_name_is_no_time(start, names):
    plan = start(d=people(**dict.fromkeys(names)))
    assert [tuple(own["columns"].values()) for own in plan["outcomes"].values()] == [names]
    assert plan["analyses"]["primary"]["adjust"] == ["baseline"]


def test_a_time_that_only_the_dead_have_is_no_time_to_an_event(start):
    died = np.array([1, 0, 0] * 20)
    frame = people(days_to_death=np.where(died, np.arange(60) + 3, np.nan), died=died)
    assert start(d=frame)["outcomes"]["died"]["type"] == "binary"
    assert start(d=frame.assign(followup_days=np.arange(60) + 3))["outcomes"]["died"]["time"] == {
        "days": "followup_days"
    }


def test_a_nine_beside_yes_and_no_is_missing(start):
    assert start(d=people(outcome=[0, 1, 1, 9, 0, 1] * 10))["outcomes"]["outcome"] == {"type": "binary", "missing": [9]}


def test_clusters_of_any_name_in_any_file(start):
    frame = people(kebele=np.arange(60) % 12, outcome=None)
    assert start(a=frame[["id", "arm"]], b=frame.drop(columns="arm"))["randomised_by"] == "kebele"
    frame.loc[0, "arm"] = "new"
    with pytest.raises(UserError, match="Nearly every group of kebele"):
        start(d=frame)
    assert "randomised_by" not in start(flags={"cluster": "none"}, d=frame)


def test_a_stepped_wedge_is_never_taken_for_a_parallel_trial(start):
    ward, period = np.arange(240) % 6, np.arange(240) // 60
    months = np.array(["Nov 2022", "Dec 2022", "Jan 2023", "Feb 2023"])[period]
    frame = people(240, icu=ward, month=months, intervention=1 * (period > ward // 2), outcome=None).drop(columns="arm")
    plan = start(d=frame)
    assert (plan["randomised_by"], [own["id"] for own in plan["visits"]]) == ("icu", list(months[::60]))
    with pytest.raises(UserError, match="as in a stepped wedge"):
        start(d=frame.drop(columns="id"))


def test_a_visit_or_a_measure_of_one_arm_is_left_out(start):
    frame = long([0, 3, 6], "month")
    plan = start(
        d=frame[(frame["month"] != 3) | (frame["arm"] == "new")].assign(
            outcome=lambda own: own["pain"].where(own["arm"] == "new")
        )
    )
    assert ([own["id"] for own in plan["visits"]], list(plan["outcomes"])) == ([0, 6], ["pain"])


def test_those_who_were_not_randomised_are_no_arm(start):
    frame = people(outcome=None).assign(arm=["Tight control", "Standard care", "Not randomised"] * 20)
    assert start(d=frame)["arms"] == {
        "column": "arm",
        "levels": ["Standard care", "Tight control"],
        "control": "Standard care",
    }


def test_people_who_are_split_over_files_are_not_lost(start):
    with pytest.raises(UserError, match="the same columns and different people"):
        start(north=people(outcome=None)[:30], south=people(outcome=None)[30:])


def test_an_odd_spelling_of_an_arm_is_kept_as_it_is_and_pointed_out(start):
    odd = "new 👩\u200d⚕"
    plan = start(d=people(outcome=None).assign(arm=[odd, *["usual", "new"] * 29, "usual"]))
    assert odd in plan["arms"]["levels"] and "may be a slip" in start.text


@pytest.mark.parametrize(
    ("name", "design", "which", "estimate"),
    [
        (
            "antifungal",
            "crossover",
            "primary",
            0.594444,
        ),  # lmer(pl ~ factor(Period) + Treat + (1 | Subject)), as B less A
        ("cgd", None, "every_event", 0.334444),  # coxph(Surv(tstart, tstop, status) ~ treat, cluster = id)
        ("tvsfp", "factorial", "primary", 0.392100),  # lmer(thksord ~ thkspre + cc + tv + (1 | school))
    ],
)
def test_other_designs_get_their_own_analyses(tmp_path, name, design, which, estimate):
    assert write_plan(name, shared("data"), tmp_path).get("design") == design
    found = next(iter(section(load(tmp_path), "analyses")[which].effects.values()))
    assert abs(found.estimate) == pytest.approx(estimate, abs=1e-5)


def test_a_third_status_competes_unless_it_is_a_kind_of_censoring(start):
    days = np.arange(60) * 7 + 3
    for codes, competing in ((["alive", "relapse", "died"], ["died"]), (["alive", "relapse", "lost"], None)):
        plan = start(flags={"event": "relapse"}, d=people(time=days, status=codes * 20))
        assert plan["outcomes"]["event"].get("competing") == competing


def test_numbered_grades_are_ordinal_at_the_last_visit(start):
    grades = np.random.default_rng(1).integers(0, 6, (2, 60))
    plan = start(d=people(mrs_3m=grades[0], mrs_6m=grades[1]))
    assert plan["outcomes"]["mrs"]["levels"] == list(range(6))
    assert plan["analyses"]["primary"] == {"outcome": "mrs", "model": "ordinal", "at": 6, "also_at": [3]}


def test_factors_are_guessed_from_two_placebos_or_named(start):
    crossed = people(vitamin=["vitamin", "vitamin", "placebo", "placebo"] * 15, score=None).assign(
        arm=["placebo", "aspirin"] * 30
    )
    assert list(start(d=crossed)["factors"]) == ["arm", "vitamin"] and "In doubt" in start.text
    assert "factors" not in start(flags={"arm": "arm"}, d=crossed)
    coded = crossed.assign(vitamin=[1, 1, 2, 2] * 15)
    assert "factors" not in start(d=coded)
    assert start(flags={"arm": "arm,vitamin", "control": "placebo,2"}, d=coded)["factors"]["vitamin"]["control"] == 2
    with pytest.raises(UserError, match="a control for each factor"):
        start(flags={"arm": "arm,vitamin", "control": "placebo"}, d=coded)


def test_a_grade_that_says_unknown_is_missing(start):
    outcome = start(d=people(outcome=["1 Poor", "2 Fair", "3 Good", "9 Unknown", "2 Fair"] * 12))["outcomes"]["outcome"]
    assert (outcome["levels"], outcome["missing"]) == (["1 Poor", "2 Fair", "3 Good"], ["9 Unknown"])


def test_a_crossover_s_first_treatment_is_no_factor(start):
    first = people(first=["Placebo", "Drug"] * 30).drop(columns="arm")
    later = first["first"].map({"Placebo": "Drug", "Drug": "Placebo"})
    rows = pd.concat([first.assign(period=1, treatment=first["first"]), first.assign(period=2, treatment=later)])
    plan = start(d=rows.assign(score=np.random.default_rng(1).normal(size=120).round(2)))
    assert (plan["design"], plan["arms"]["column"]) == ("crossover", "treatment")
