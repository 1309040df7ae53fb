"""The further methods where the data are untidy, or where they meet deaths, eyes, ties and the blind."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from analysis.blinding.check import check_blinding
from analysis.describe.quality import queries
from analysis.kernels.ranks import rank_shift
from analysis.missing.pool import pool_estimates
from analysis.sections import outline
from components.clinical.sentences import effect_sentence
from tests.analysis.plan.keyed_trials import merged
from tests.crossing import designs, methods
from tests.support import codes, everything, load, parse_yaml, refusal, section, write_trial


def people(n=120, **columns):
    return pd.DataFrame({"id": range(n), "arm": ["c", "t"] * (n // 2), **columns})


def test_each_eye_has_its_own_stratum_and_subgroup(tmp_path):
    rng = np.random.default_rng(1)
    eyes = pd.DataFrame({"id": np.arange(240) // 2, "eye": ["l", "r"] * 120, "severe": rng.integers(0, 2, 240)})
    eyes = eyes.assign(lost=1, time=rng.exponential(30 / (1 + 8 * eyes["severe"])).round(3))
    shared = """
variables: {severe: {type: binary}}
outcomes: {lost: {type: time_to_event, time: {months: time}}}
analyses:
  a: {outcome: lost, model: cox, strata: severe, %s}
  b: {outcome: lost, model: cox, subgroups: [severe], %s}
"""
    data = (
        "index_eye: study\ndata: {participants: {file: people.csv, id: id}, eyes: {file: eyes.csv, id: id, eye: eye}}"
    )
    both = load(write_trial(tmp_path / "a", data, shared % (("eyes: all",) * 2), people=people(study="l"), eyes=eyes))
    # The same eyes as rows of their own, which are held to R elsewhere.
    rows = eyes.merge(people()).rename(columns={"id": "person"}).assign(id=range(240))
    flat = merged(parse_yaml(shared % (("cluster: person",) * 2)), "variables: {person: {type: categorical}}")
    found, expected = (section(own, "analyses") for own in (both, load(write_trial(tmp_path / "b", flat, people=rows))))
    assert found["a"].effects["t"].estimate == approx(expected["a"].effects["t"].estimate)
    assert found["b"].subgroups["severe"].p_interaction == approx(expected["b"].subgroups["severe"].p_interaction)


GRADES = np.repeat(np.arange(5.0), [10, 30, 70, 30, 10]), np.repeat(np.arange(5.0), [4, 20, 60, 44, 22])


def test_the_rank_test_decides_where_ties_put_a_limit_on_zero(tmp_path):
    plan = "{outcomes: {y: {type: count, better: higher}}, analyses: {a: {outcome: y, model: rank}}}"
    trial = load(write_trial(tmp_path, plan, people=people(300, y=np.column_stack(GRADES).ravel())))
    found = section(trial, "primary")
    assert (found.effects["t"].low, found.effects["t"].p) == (0, approx(stats.mannwhitneyu(*GRADES).pvalue))
    assert "higher (better)" in (text := effect_sentence(outline(trial), found)) and "many ties" in text


def test_imputed_ranks_are_pooled_by_their_statistic():
    base, y = GRADES
    each = [np.append(y, [fill] * 20) for fill in (1, 2, 3, 4)]
    found = pool_estimates([rank_shift(own, base) for own in each])
    tests = [stats.mannwhitneyu(own, base, use_continuity=False) for own in each]
    u = np.array([own.statistic for own in tests]) - 170 * 150 / 2
    within = np.mean((u / stats.norm.isf([own.pvalue / 2 for own in tests])) ** 2)
    total = within + 1.25 * u.var(ddof=1)
    assert found.p == approx(2 * stats.t.sf(u.mean() / total**0.5, 3 / (1 - within / total) ** 2))
    assert found.limits == (0, 1)


def test_without_ties_pooled_ranks_give_the_usual_interval():
    y, base = np.random.default_rng(1).normal(size=(2, 200))
    alone = rank_shift(y, base)
    pooled = pool_estimates([rank_shift(np.append(y[1:], y[0] + nudge), base) for nudge in (0, 0.05, -0.05)])
    assert pooled.limits == approx(alone.limits, abs=0.002)


DATED = """
outcomes: {ill: {type: time_to_event, time: {from_date: joined, to_date: [fell_ill, seen]}, at_times: {years: 1}}}
analyses: {a: {outcome: ill, model: cumulative_risk, up_to: {years: 1}}}
"""


def dated():
    ill = np.arange(120) % 5 == 0
    return people(ill=ill * 1, joined="2023-01-01", fell_ill=np.where(ill, "2023-05-01", ""), seen="2024-01-01")


def test_365_days_serve_for_a_year(tmp_path):
    trial = load(write_trial(tmp_path, DATED, people=dated()))
    assert section(trial, "primary").effects["t"].estimate == approx(0)
    assert section(trial, "outcomes").courses["ill"].at_times["1 year"]["t"].estimate == approx(0.8)


def test_an_event_is_not_timed_by_the_last_contact(tmp_path):
    table = dated()
    table.loc[5, "fell_ill"] = ""
    assert "row 7, column fell_ill: the event has no date" in refusal(write_trial(tmp_path, DATED, people=table))


FALLS = """
data: {participants: {file: people.csv, id: id}, events: {file: falls.csv, id: id}}
outcomes: {fall: {type: time_to_event, recurrent: true, time: {months: month%s}}}
analyses: {a: {outcome: fall, model: andersen_gill}}
"""


def test_recurrent_events_need_their_follow_up_and_are_queried_after_a_death(tmp_path):
    tables = {
        "people": people(followed=12, died=[5, *[None] * 119]),
        "falls": pd.DataFrame({"id": [0, 0, 1, 2, 3], "month": [1, 9, 2, 3, 4], "fall": 1}),
    }
    assert "under `followed`" in refusal(write_trial(tmp_path, FALLS % "", **tables))
    trial = load(write_trial(tmp_path, FALLS % ", followed: followed", "death: {months: died}", **tables))
    assert [(own.person, own.finding) for own in queries(trial)] == [("0", "Followed up after death")]
    assert "followed_too_long" in codes(section(trial, "primary"))
    assert section(trial, "outcomes").courses["fall"].events == {"c": 3, "t": 2}


def test_competing_deaths_are_counted_or_put_in_doubt(tmp_path):
    plan = """
outcomes: {heart: {type: time_to_event, event: 1, competing: 2, event_is_death: true, time: {months: time}%s}}
analyses: {a: {outcome: heart, model: rmst, up_to: {months: 50}}}
"""
    table = people(heart=np.arange(120) % 3, time=np.arange(120) + 1)
    unsaid, said = (load(write_trial(tmp_path, plan % own, people=table)) for own in ("", ", competing_is_death: true"))
    assert (unsaid.died.sum(), len(unsaid.notices), said.died.sum(), len(said.notices)) == (40, 1, 80, 0)
    assert "time after a competing event counts" in effect_sentence(outline(said), section(said, "primary"))


@pytest.mark.parametrize("model", ["cox", "cumulative_risk, up_to: {months: 5}"])
def test_a_level_with_no_events_leaves_the_others_and_their_test(tmp_path, model):
    plan = f"""
variables: {{g: {{type: categorical}}}}
outcomes: {{ill: {{type: time_to_event, time: {{months: time}}}}}}
analyses: {{a: {{outcome: ill, model: {model}, subgroups: [g]}}}}
"""
    g, time = np.arange(120) // 40, np.random.default_rng(1).uniform(0, 10, 120)
    found = section(load(write_trial(tmp_path, plan, people=people(g=g, ill=(g < 2) * 1, time=time))), "analyses")
    subgroup = found["a"].subgroups["g"]
    assert [bool(own) for own in subgroup.levels.values()] == [True, True, False] and 0 < subgroup.p_interaction < 1


def two_periods():
    return designs.crossover_visits(1, 40, ("plp", "lpl")).query("period < 3")


TWO_PERIODS = """
arms: {column: drug, levels: {p: Placebo, l: Drug}, control: p}
visits: [{id: 0, weeks: 0}, {id: 1, weeks: 2}, {id: 2, weeks: 4}]
variables: {began: {type: categorical, levels: {p: Placebo first, l: Drug first}}, age: {type: continuous}}
analyses: {primary: {outcome: flow, model: linear, random: participant}}
dmc: {outcomes: flow}
"""


def crossover(folder, visits, *changes):
    return write_trial(
        folder, designs.CROSSOVER, TWO_PERIODS, *changes, visits=visits.assign(began=visits["order"].str[0])
    )


@pytest.mark.parametrize("at_baseline", [lambda rows: rows["drug"], lambda _: "p"], ids=["to come", "run-in"])
def test_a_crossover_s_baseline_is_no_period(tmp_path, at_baseline):
    visits = two_periods()
    start = visits.query("period == 1").assign(period=0, flow=250, drug=at_baseline)
    found, expected = (
        section(load(crossover(tmp_path, own)), "primary") for own in (pd.concat([start, visits]), visits)
    )
    assert found.effects == expected.effects and found.observations == 80


@pytest.mark.parametrize("given", [["l", "p"], ["l", "l"]])
def test_one_person_out_of_order_neither_opens_the_blind_nor_closes_the_session(tmp_path, given):
    visits = two_periods()
    visits.loc[visits["id"] == 0, "drug"] = given
    found = everything(load(crossover(tmp_path, visits)), "coded", b"key")
    assert "Placebo" not in str(found) and list(found["baseline"]["variables"]) == ["age"]


def test_what_a_crossover_s_data_cannot_support(tmp_path):
    visits, adjusted = two_periods(), "analyses: {a: {outcome: flow, model: linear, adjust: baseline}}"
    assert "so it is no baseline" in refusal(crossover(tmp_path, visits.assign(period=visits["period"] - 1), adjusted))
    visits = visits.assign(ward=visits["id"] % 10)
    clustered = "{randomised_by: ward, variables: {ward: {type: categorical}}, analyses: {a: {outcome: flow, model: linear, random: [ward, participant]}}}"
    assert "cluster_periods_ignored" in codes(section(load(crossover(tmp_path, visits, clustered)), "primary"))
    assert "nobody is seen in two periods" in refusal(crossover(tmp_path, visits.assign(id=range(80)), clustered))


def test_the_blinding_check_knows_the_factors_names(tmp_path):
    levels = "variables: {sex: {type: categorical, levels: {f: Likes walking, m: Other}}, x: {type: continuous}}"
    found = check_blinding(load(designs.write_factorial(tmp_path, 1, levels))).findings
    assert [(own.category, own.reason) for own in found] == [("Likes walking", "holds an arm's name")]


def test_a_strategy_says_whom_it_cannot_place(tmp_path):
    event = "estimand: {events: {e: {time: {months: stopped}, strategy: %s}}}"
    plan = f"analyses: {{a: {{outcome: level, at: 12, model: linear, {event % 'while_on_treatment'}}}}}"
    trial = load(methods.write(tmp_path, set(), 1, plan, per_arm=50))
    found, early = section(trial, "primary"), (trial.variables["stopped"] < 4).sum()
    assert early and found.n == 100 - early and f"Left out: {early} people" in found.warnings[0].text
    once = f"{{outcomes: {{y: {{type: continuous}}}}, analyses: {{a: {{outcome: y, model: linear, {event % 'hypothetical'}}}}}}}"
    assert "the outcome has no visit" in refusal(
        write_trial(tmp_path, once, "variables: {stopped: {type: continuous}}", people=people(y=range(120), stopped=3))
    )
