"""The menu's groups, the outcomes one at a time, the search, two selections side by side, and what is taken out."""

import io
import json
import re
import subprocess
import zipfile

import pandas as pd
import pytest

from app.pages import GROUPS, PAGES
from components.search import Place, found_by
from components.side_by_side import Entry, side_by_side_sentence, side_by_side_table
from tests.app.client import Server
from tests.processes import needed
from tests.sentinel import write_sentinel
from tests.support import equipoise, load, refusal, section, two_arms, write_trial

pytestmark = pytest.mark.usefixtures("shared_cache")


@pytest.fixture
def member(home, tmp_path):
    return Server(home, write_sentinel(tmp_path)).member("member", sentinel="investigator")


def download(member, **query):
    return member.http.get("/download", query_string={"trial": "sentinel"} | query)


def test_every_page_is_in_one_group_and_the_released_addresses_still_open(member):
    grouped = [page.id for pages in GROUPS.values() for page in pages]
    assert sorted([*grouped, "search", "report"]) == sorted(PAGES)
    for name in ("flow", "baseline", "outcomes", "subgroups", "models", "tables", "safety", "missing", "costs", "dmc"):
        assert f'"data-here": "{name}"' in member.page(name)


def test_the_outcomes_open_on_one_plot_and_a_program_still_gets_any_table(member):
    first, one = (member.page("outcomes", outcome=name) for name in ("", "utility"))
    assert "All outcomes" in first and "Outcomes by visit" not in first
    assert "utility over time" in one and "score, mean (SD)" not in one
    asked = {"what": "panel", "format": "csv", "page": "outcomes", "title": "Outcomes by visit"}
    for more, whole in (({}, True), ({"outcome": "utility"}, True), ({"outcome": "utility", "as_shown": "yes"}, False)):
        table = download(member, **asked, **more).text
        assert "utility, mean (SD)" in table and ("score, mean (SD)" in table) == whole
    assert "as_shown=yes" in one


def test_the_search_finds_each_outcome_and_each_table_and_figure_where_it_is(member):
    def titles(text):
        return {json.loads(own) for own in re.findall(r'"children": ("(?:[^"\\]|\\.)*"), "className": "title"', text)}

    for name in ("flow", "outcomes", "safety", "missing", "economics", "long-term", "information", "sensitivity"):
        shown = titles(member.page(name))
        assert shown
        for title in shown:
            assert f'"data-panel": {json.dumps(title, ensure_ascii=False)}' in member.page("search", q=title)
    assert '"data-query": "outcome=utility"' in member.page("search", q="UTILITY outcome")
    for word in ("EVPPI", "EVSI", "CEAC", "forest", "died"):
        assert '"data-panel"' in member.page("search", q=word), word
    assert "Nothing matches" in member.page("search", q="ZZP001")  # a listing's people are not looked through


def test_a_search_ignores_case_accents_and_plurals():
    places = [Place(kind="Table", title=title, page="", where="", rows=["Death"]) for title in ("Ménière's", "Deaths")]
    assert [place.title for place, _ in found_by("menier", places)] == ["Ménière's"]
    assert [(place.title, rows) for place, rows in found_by("DEATHS", places)] == [
        ("Deaths", []),
        ("Ménière's", ["Death"]),
    ]
    assert found_by("(*", places) == []


def test_two_selections_side_by_side_and_both_are_logged(member, tmp_path):
    page, trial = member.page("compare", against_population="older"), load(tmp_path)
    for population in ("itt", "older"):
        assert f"n = {section(trial, 'primary', population=population).n}" in page
    assert '"Differs"' in page
    assert "compare population=older" in equipoise("audit").stdout
    same = member.page("compare", against_population="itt")
    assert "give the same results" in same and "Differs" not in same
    assert "The second selection does not exist" in member.page("compare", against_scenario="absent")


def test_a_conclusion_that_turns_in_another_currency_or_under_multiplicity_is_marked(home, tmp_path):
    people, rng = two_arms(200)
    treated, noise = (people["arm"] == "t") * 1, pd.Series(rng.normal(size=200))
    people["y"] = (noise - noise.groupby(treated).transform("mean") + 0.345 * treated).round(3)
    people = people.assign(z=rng.normal(size=200).round(3), q=0.5 + 0.05 * treated + rng.normal(0, 0.01, 200))
    plan = """
    data: {participants: {file: people.csv, id: id}, visits: {file: visits.csv, id: id, visit: month}}
    visits: [{id: 12, months: 12}]
    outcomes: {y: {type: continuous}, z: {type: continuous}}
    analyses: {a: {outcome: y, model: t_test}, b: {outcome: z, model: t_test}}
    multiplicity: {both: {method: holm, tests: [a, b]}}
    populations: {all: {}, fewer: {where: id > 30}}
    scenarios: {planned: {}, dear: {unit_costs: {kit: 5000}, convert: {currency: EUR, ppp_from: 1, ppp_to: 2}}}
    costing: {unit_costs: {file: prices.csv}, resources: {kit: kit}}
    economics: {currency: GBP, replicates: 100, perspectives: {a: {categories: care}}, effects: {q: {column: q, thresholds: 20000}}}
    """
    visits = people[["id"]].assign(month=12, kit=treated)
    folder = write_trial(tmp_path, plan, people=people, visits=visits, prices="item,category,cost\nkit,care,500")
    reader = Server(home, folder).member("reader", test="investigator")
    assert "“Multiplicity: both”" in reader.page("compare", against_population="fewer")
    assert "differs for “Cost-effectiveness within the trial”." in reader.page("compare", against_scenario="dear")


def test_a_stated_important_difference_is_shown_with_its_outcome(home, tmp_path):
    stated = "analyses: {a: {outcome: score, at: 12, model: t_test}, b: {outcome: utility, at: 12, model: t_test, important_difference: 0.074}}"
    reader = Server(home, write_sentinel(tmp_path, stated)).member("reader", sentinel="investigator")
    page = reader.page("outcomes", outcome="utility")
    assert "The important difference is 0.074." in page and '"x0": -0.074' in page


def test_a_changed_conclusion_is_marked_apart_from_a_changed_figure():
    first = {("A", "x"): Entry("1", "higher"), ("A", "y"): Entry("2"), ("B", "z"): Entry("3")}
    second = first | {("A", "x"): Entry("0", "unclear"), ("A", "y"): Entry("5")}
    marks = [line.cells[-1] for line in side_by_side_table("", ("", ""), first, second).lines]
    assert marks == ["A", "Conclusion differs", "Differs", "B", ""]
    assert side_by_side_sentence(first, second).endswith(
        "2 differ between the two selections. The conclusion differs for “A”."
    )


def test_a_report_leaves_out_what_the_reader_chose_and_says_so(member, tmp_path):
    omit = "listings,figures,methods,sensitivity,long-term,information"
    text = download(member, what="report", format="html", page="report", omit=omit).text
    assert "Long term; Value of information; Sensitivity; Figures; Listings of participants" in text
    assert "Summary of harms" in text and "Simulated data" in text
    assert [own for own in ("ZZP0", "<figure", 'id="methods"', "The model's structure") if own in text] == []
    done = equipoise("report", tmp_path, "-o", tmp_path / "a.html", "--omit", "safty")
    assert done.returncode == 2 and "safety" in done.stderr


@pytest.mark.parametrize("source", ["economics", "long_term"])
def test_r_finds_our_value_of_information_in_the_downloaded_matrices(member, tmp_path, source):
    content = download(member, what="simulations", format="zip", page="information", source=source).data
    zipfile.ZipFile(io.BytesIO(content)).extractall(folder := tmp_path / "out")
    script = "source('read.R'); cat('\\n', evpi, dim(eff), dim(cost), nrow(inputs), colnames(cost), names(inputs))"
    printed = subprocess.run([needed("Rscript"), "-e", script], cwd=folder, capture_output=True, text=True, check=True)
    evpi, *layout = printed.stdout.splitlines()[-1].split()
    found = section(load(tmp_path), source)
    found = found if source == "economics" else found.horizons["ZZlife"].economics
    names = "cost.ZZt effect.ZZt" if source == "economics" else "ZZu.ZZc ZZu.ZZt ZZcost.ZZt"
    assert float(evpi) == pytest.approx(found.evpi["20000"], rel=1e-6)
    assert (
        " ".join(layout) == f"{found.replicates} 2 {found.replicates} 2 {found.replicates} ZZCONTROL ZZTREATED {names}"
    )
    assert "Simulated data" in (folder / "read.R").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("model: risk_difference", (-0.1, 0.1, "sample_size")),
        ("model: logistic", (7 / 12, 12 / 7, "sample_size")),  # odds of 1 to 4 over 3 to 7
        ("model: risk_ratio, important_difference: 1.25", (0.8, 1.25, "stated")),
    ],
)
def test_the_important_difference_is_the_plan_s_or_that_of_the_sample_size(tmp_path, keys, expected):
    people, rng = two_arms()
    plan = (
        "outcomes: {y: {type: binary}}\nsample_size: {risks: [0.3, 0.2], power: 0.9}\nanalyses: {a: {outcome: y, %s}}"
    )
    found = section(load(write_trial(tmp_path, plan % keys, people=people.assign(y=rng.integers(0, 2, 60)))), "primary")
    assert tuple(dict(found.important).values()) == pytest.approx(expected)
    assert "ten points" in refusal(write_trial(tmp_path, plan % "model: risk_difference, important_difference: 10"))


def test_the_pooled_list_of_outcomes_counts_their_planned_analyses(home, tmp_path):
    reader = Server(home, write_sentinel(tmp_path, "status: blinded")).member("reader", sentinel="investigator")
    table = download(reader, what="panel", format="csv", page="outcomes", title="Each outcome").text
    assert "score,,3,1" in table


def test_a_figure_that_fails_leaves_the_outcomes_tables_standing(member, monkeypatch):
    monkeypatch.setattr("app.pages.outcomes.all_outcomes_chart", lambda *_: 1 / 0)
    page = member.page("outcomes")
    assert "could not be worked out (ZeroDivisionError" in page and "Planned analyses" in page
