"""What a report holds: departures, co-primary outcomes, every scenario, and each place that an example's map names."""

import re

import numpy as np
import pandas as pd
import pytest

from analysis.cohort.cohort import select
from analysis.loading.snapshot import take_snapshot
from app.computing.results import Results, Store
from app.reports import build_report
from components.kit.panels import Table
from tests.support import ROOT, load, problems, section, write_trial

MAPPED = [
    page.stem for page in sorted((ROOT / "docs/examples").glob("*.md")) if "## The map" in page.read_text("utf-8")
]
PLAN = """
published_plan: Version 2
readings: [The drug arm's week is seven days.]
departures: [{section: "5.3", change: The drug arm's diary is left out., reason: It was lost.}]
visits: [{id: 0, months: 0}, {id: 1, months: 1}, {id: 2, months: 2}]
outcomes:
  a: {label: Pain, type: continuous, columns: {0: a0, 1: a1, 2: a2}}
  b: {label: Sleep, type: continuous, columns: {0: b0, 2: b2}}
populations: {all: {label: Everyone}, most: {label: Most, where: b0 > -1}}
secondary_p_values: false
co_primary: [sleep]
analyses:
  main: {label: Main, outcome: a, model: linear, over: [1, 2], at: 2, random: [participant]}
  early: {outcome: a, model: linear, at: 1, adjust: [baseline]}
  sleep: {outcome: b, model: t_test, at: 2}
  screened: {outcome: a, model: linear, at: 2, adjust_imbalance: 0.8}
"""


@pytest.fixture
def folder(tmp_path):
    people, random = pd.DataFrame({"id": range(60), "arm": ["c", "t"] * 30}), np.random.default_rng(3)
    people = people.assign(
        **{name: random.normal(size=len(people)).round(2) for name in ("a0", "a1", "a2", "b0", "b2")}
    )
    people["b0"] += 2 * (people["arm"] == "t")
    return write_trial(tmp_path, PLAN, people=people)


def report_of(home, folder, view="unblinded"):
    results = Results(Store(home), take_snapshot(folder), view)
    return build_report(results, select(results.outline), {}, committee=False)


def words_of(items):
    def texts(item):
        if isinstance(item, str):
            return [item]
        cells = (
            [*item.columns, *(cell for line in item.lines for cell in line.cells)] if isinstance(item, Table) else []
        )
        return [item.title, *item.notes, *(own.text for own in item.warnings), *cells]

    return "\n".join(text for item in items for text in texts(item))


def test_the_cover_lists_departures_and_a_blinded_one_only_counts_them(home, folder):
    facts = report_of(home, folder).facts
    assert (facts["Published plan"], facts["Departures from the published plan"]) == ("Version 2", "1")
    assert facts["Departure 1: 5.3"] == "The drug arm's diary is left out. It was lost."
    pooled = report_of(home, folder, "pooled")
    assert pooled.facts["Departures from the published plan"] == "1, withheld while blinded"
    assert "week is seven days" in words_of(report_of(home, folder).chapters["Overview"])
    assert "drug arm" not in str(pooled.facts) + words_of(item for own in pooled.chapters.values() for item in own)


def test_co_primary_outcomes_share_the_headline_and_the_comparison_of_populations(home, folder):
    chapters = report_of(home, folder).chapters
    assert re.fullmatch(
        r"There are 2 primary analyses\. Pain at 2 .* Sleep at 2 .*; p\s=\s0.*", chapters["Overview"][0]
    )
    tables = [own for own in chapters["Sensitivity"] if isinstance(own, Table)]
    assert [own.title.split()[0] for own in tables] == ["Pain", "Sleep"]
    assert all([line.cells[0] for line in own.lines][::2] == ["Everyone", "Most"] for own in tables)


def test_a_co_primary_analysis_must_be_another_of_the_plan_s(folder):
    assert "co_primary" in problems(write_trial(folder, PLAN, "co_primary: [main]"))[0].cause


def test_two_models_of_one_visit_each_say_how_they_differ(home, folder):
    found, text = section(load(folder), "analyses"), words_of(report_of(home, folder).chapters["Outcomes"])
    assert found["early"].unlike.differences == [
        "models each visit alone",
        "also adjusts for its baseline value",
        "has no random intercept for participant",
    ]
    estimate = found["main"].by_visit["1"]["t"].estimate
    assert re.search(rf"Unlike “Main”, it .* The other model gives −?{abs(estimate):.2f} ", text)


def test_a_screen_looks_at_other_outcomes_at_baseline(folder):
    screened = section(load(folder), "analyses")["screened"]
    planned = """
    variables: {b0: {type: continuous}}
    analyses: {a: {outcome: a, model: linear, at: 2, adjust: [b0]}}
    co_primary: []
    """
    stated = section(load(write_trial(folder, PLAN, planned)), "analyses")["a"]
    assert "sleep at baseline" in screened.method and screened.effects == stated.effects


@pytest.mark.usefixtures("shared_cache")
@pytest.mark.parametrize("name", MAPPED)
def test_each_place_in_an_example_s_map_is_in_its_report(home, examples, name):
    chapters = {title: words_of(items) for title, items in report_of(home, examples[name]).chapters.items()}
    page = (ROOT / "docs/examples" / f"{name}.md").read_text("utf-8").partition("## The map")[2].partition("\n## ")[0]
    places = [line.split("|")[-2].strip() for line in page.splitlines() if line.startswith("|")][2:]
    named = [re.fullmatch(r"([\w -]+): (“.*”)", own) for own in places if own != "A departure"]
    assert len(named) > 10 and all(named)
    assert [
        (own[1], words) for own in named for words in re.findall("“(.*?)”", own[2]) if words not in chapters[own[1]]
    ] == []
    assert places.count("A departure") == len(load(examples[name]).plan.departures)
    assert "could not be worked out" not in "".join(chapters.values())


def test_a_listing_is_of_each_person_and_never_reaches_a_blinded_view(home, folder):
    tables = 'tables: {list: {label: Listed, listing: true, rows: ["b[0]"]}, sums: {detailed: true, rows: ["a[0]"]}}'
    listing, detailed = report_of(home, write_trial(folder, PLAN, tables)).chapters["Tables"][1:]
    second = pd.read_csv(folder / "people.csv").iloc[1]
    assert (len(listing.lines), listing.lines[1].cells) == (60, ["1", "Treated", f"{second['b0']:g}".replace("-", "−")])
    assert [line.cells[:2] for line in detailed.lines[1:]] == [["Control", "30"], ["Treated", "30"]]
    for view in ("pooled", "rehearsal"):
        assert "Listed" not in words_of(report_of(home, folder, view).chapters["Tables"])


def test_a_screen_may_choose_the_outcome_s_own_baseline_and_loses_nobody_by_it(folder):
    people = pd.read_csv(folder / "people.csv")
    people.loc[:9, "b0"] = None
    plan = "analyses: {a: {outcome: b, model: linear, at: 2, adjust_imbalance: 0.8}}\nco_primary: []\npopulations: {all: {}}"
    found = section(load(write_trial(folder, PLAN, plan, people=people)), "analyses")["a"]
    assert "sleep at baseline" in found.method and found.n == 60


def test_a_supplement_repeats_every_outcome(home, folder):
    chapter = report_of(home, write_trial(folder, PLAN, "supplement: {populations: most}")).chapters["Sensitivity"]
    table, early = chapter[-1], section(load(folder), "analyses", population="most")["early"]
    assert [line.cells[0] for line in table.lines[3:6]] == [
        "Pain, 1: early: mean difference",
        "Everyone; Observed data",
        "Most",
    ]
    assert (
        table.lines[5].cells[1] == str(early.n)
        and f"{abs(early.effects['t'].estimate):.2f} (" in table.lines[5].cells[2]
    )


def test_a_table_is_repeated_at_each_visit(folder):
    trial = load(write_trial(folder, PLAN, 'tables: {t: {label: Scores, at: [1, 2], rows: [a, "b[0]"]}}'))
    found = section(trial, "tables")
    assert {own.label: list(own.rows) for own in found.values()} == {
        "Scores, 1": ["a[1]", "b[0]"],
        "Scores, 2": ["a[2]", "b[0]"],
    }


RATES = """
visits: [{id: 0, months: 0}, {id: 1, months: 1}]
variables: {site: {type: categorical}, g: {type: binary}}
outcomes:
  days: {type: count, columns: {1: days}}
  fits: {label: Fits, type: count, columns: {1: fits}, per: {outcome: days, times: 28}}
tables: {sites: {rows: "fits[1]", summed_by: site}}
"""


def rates_report(home, path, analysis):
    people = pd.DataFrame({"id": range(40), "arm": ["c", "t"] * 20, "site": np.repeat(list("abcd"), 10), "days": 84})
    people = people.assign(g=np.arange(40) // 20, fits=np.tile([3, 9, 9, 15], 10))
    plan = f"analyses: {{a: {{outcome: fits, at: 1, subgroups: [g], {analysis}}}}}"
    return {
        title: words_of(own)
        for title, own in report_of(home, write_trial(path, RATES, plan, people=people)).chapters.items()
    }


def test_a_rate_is_a_rate_in_every_summary(home, tmp_path):
    chapters = rates_report(home, tmp_path, "model: poisson, offset: days")
    assert "mean (SD); rate ratio" in chapters["Outcomes"]
    assert "per 28 days" in chapters["Subgroups"] and "\n4.00 (1.05)" in chapters["Subgroups"]  # 3 and 5 in 28 days
    assert "\n3.00" in chapters["Tables"]


def test_a_difference_in_counts_beside_rates_says_so(home, tmp_path):
    assert "its estimates are differences in counts" in rates_report(home, tmp_path, "model: linear")["Outcomes"]


def test_stand_ins_are_counted_among_those_analysed(folder):
    people = pd.read_csv(folder / "people.csv")
    people.loc[:4, "a0"], people.loc[3:9, "a1"] = None, None
    trial = load(write_trial(folder, PLAN, "missing_covariates: {method: indicator}", people=people))
    assert "is missing for 3 people" in section(trial, "analyses")["early"].warnings[0].text


def test_agreement_across_populations_does_not_hide_a_model_that_disagrees(home, folder):
    plan = """
    co_primary: []
    analyses:
      main: {outcome: b, model: t_test, at: 2}
      change: {label: Of the change, outcome: b, model: t_test, at: 2, response: change}
    """  # the arms differ by 2 at baseline alone
    sentence = report_of(home, write_trial(folder, PLAN, plan)).chapters["Sensitivity"][0]
    assert sentence.endswith("all 2 analyses. Among its other planned models, it does not hold in “Of the change”.")


def test_a_complete_case_headline_says_so_and_has_the_imputed_one_beside_it(home, folder):
    people = pd.read_csv(folder / "people.csv").assign(cost=np.arange(60) // 2)
    people.loc[:9, "a2"] = None
    plan = """
    scenarios: {observed: {}, filled: {missing: {method: chained, imputations: 2}}}
    economics:
      {currency: GBP, replicates: 100, perspectives: {p: {column: cost}}, effects: {e: {area_under: a, thresholds: 100}}}
    """
    observed, filled = report_of(home, write_trial(folder, PLAN, plan, people=people)).chapters["Overview"][1:3]
    assert observed.endswith(
        "zero for the cost and the effect. These results rest on the 50 of 60 people with complete data."
    )
    assert filled.startswith("With missing values filled, compared with Control") and "rest on" not in filled


def test_a_model_that_leaves_an_arm_out_does_not_disagree_about_it(home, folder):
    people = pd.read_csv(folder / "people.csv").assign(arm=["c", "t", "u"] * 20)
    plan = """
    arms: {column: arm, levels: [c, t, u], control: c}
    co_primary: []
    analyses: {main: {outcome: b, model: t_test, at: 2}, two: {outcome: b, model: t_test, at: 2, where: 'arm != "u"'}}
    """
    assert (
        "does not hold"
        not in report_of(home, write_trial(folder, PLAN, plan, people=people)).chapters["Sensitivity"][0]
    )


def test_a_risk_difference_s_error_is_in_percentage_points_too(home, tmp_path):
    people = pd.DataFrame({"id": range(200), "arm": ["c", "t"] * 100, "y": [0, 0, 1, 1] * 50})
    plan = "outcomes: {y: {type: binary}}\nanalyses: {a: {outcome: y, model: risk_difference}}"
    models = words_of(report_of(home, write_trial(tmp_path, plan, people=people)).chapters["Models"])
    assert "standard error 7.071" in models  # 100 √(2 × 0.25 / 100)


def test_a_second_model_over_visits_shows_each_visit(home, folder):
    plan = """
    co_primary: []
    analyses: {main: {outcome: a, model: linear, at: 2}, profile: {outcome: a, model: linear, over: [1, 2], at: 2, random: [participant]}}
    """
    report = report_of(home, write_trial(folder, PLAN, plan))
    (table,) = (own for own in report.chapters["Outcomes"] if getattr(own, "title", "") == "Planned analyses")
    estimate = section(load(folder), "analyses")["profile"].by_visit["1"]["t"].estimate
    assert table.lines[-1].cells[0].startswith("At 1") and f"{abs(estimate):.2f}" in table.lines[-1].cells[3]
