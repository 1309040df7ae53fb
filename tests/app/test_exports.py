"""What leaves the dashboard as a file: who may have it, what it holds, and that it is logged."""

import base64
import html
import io
import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import analysis
from analysis.clinical.refit import refit
from analysis.cohort.cohort import select
from analysis.describe.quality import queries
from analysis.loading.snapshot import take_snapshot
from app.access.audit import AuditLog
from app.computing.results import Results, Store
from app.reports import build_report
from components.export.figures import as_image
from components.kit.panels import Chart
from tests.app.client import Server
from tests.sentinel import PLAN, SECRET, tables, write_sentinel
from tests.support import case, cohort_of, load, section, write_trial

pytestmark = pytest.mark.usefixtures("shared_cache")


def download(client, page, what, kind, **query):
    return client.http.get(
        "/download", query_string={"trial": "sentinel", "page": page, "what": what, "format": kind} | query
    )


def words(response):
    """All its text, with what is packed or embedded in it."""
    assert response.status_code == 200, response.text
    if response.data.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(response.data))
        return "".join(
            archive.read(name).decode() for name in archive.namelist() if not name.endswith((".png", ".jpeg"))
        )
    return re.sub(r"base64,([^\"]+)", lambda found: base64.b64decode(found[1]).decode(), response.text)


def test_the_committee_s_files_hold_no_secret_and_it_gets_no_others(home, tmp_path):
    server = Server(home, write_sentinel(tmp_path))
    insider, member, guest = (server.member(role, sentinel=role) for role in ("statistician", "dmc", "dmc-open"))
    assert "ZZTREATED" in words(download(insider, "overview", "report", "html"))
    for kind in ("docx", "html"):
        closed, opened = (words(download(member, "dmc", "report", kind, view=view)) for view in ("coded", "pooled"))
        assert ("Arm A" in closed, "Arm A" in opened, SECRET in closed + opened) == (True, False, False)
        assert all(
            text in closed for text in ("Coded", "Everyone", "Plan hash", "statsmodels", "Simulated data", "Methods")
        )
    for kind, title in (("xlsx", "Summary of harms"), ("csv", "Summary of harms"), ("svg", "Risk of each harm")):
        text = words(download(member, "dmc", "panel", kind, view="coded", title=title))
        assert ("Arm A" in text, "Simulated data" in text, SECRET in text) == (True, True, False)
    refused = [
        download(member, "overview", "report", "html"),
        download(member, "dmc", "report", "html", view="unblinded"),
        download(member, "dmc", "refit", "zip"),
        download(member, "data-quality", "queries", "csv"),
        download(guest, "dmc", "report", "html", view="coded"),
        download(server.member("outsider", other="statistician"), "overview", "report", "html"),
        download(server.member("colleague", sentinel="investigator"), "models", "refit", "zip"),
    ]
    assert [response.status_code for response in refused] == [403] * len(refused)
    events = [(own["event"], own["view"]) for own in AuditLog(home).events() if own["who"] == "dmc"]
    assert (events.count(("exported", "coded")), events.count(("refused", None))) == (5, 4)


def test_a_blinded_statistician_gets_the_queries_but_no_data(home, tmp_path):
    client = Server(home, write_sentinel(tmp_path, "status: blinded")).member("s", sentinel="statistician")
    listed = words(download(client, "data-quality", "queries", "csv"))
    assert set(re.findall(r"ZZ\w", listed)) == {"ZZP"}
    assert [download(client, "models", "refit", "zip", view=own).status_code for own in ("rehearsal", "unblinded")] == [
        403
    ] * 2
    assert "dummy allocation" in words(download(client, "overview", "report", "docx", view="rehearsal"))


HOSTILE = "=1+1 <img src=x> $a$ &amp;"


def test_text_stays_text_and_departures_are_stated(home, tmp_path):
    arms = {"arms": {"column": "arm", "levels": {"ZZc": HOSTILE, "ZZt": "b\x07"}, "control": "ZZc"}}
    client = Server(home, write_sentinel(tmp_path, arms)).member("s", sentinel="investigator")
    asked = {"title": "Participant flow in numbers"}
    sheet = openpyxl.load_workbook(io.BytesIO(download(client, "flow", "panel", "xlsx", **asked).data)).active
    assert (sheet["B2"].value, sheet["B2"].data_type, sheet["B3"].value) == (HOSTILE, "s", 40)
    assert f"Stage,'{HOSTILE}," in download(client, "flow", "panel", "csv", **asked).text
    figure = download(client, "outcomes", "panel", "svg", title="score over time")
    assert HOSTILE in ElementTree.fromstring(figure.data).itertext()
    page = download(client, "overview", "report", "html", discount_costs="6").text
    assert (html.escape(HOSTILE) in page, "<img src=x" in page, "Discount rate for costs: 6" in page) == (
        True,
        False,
        True,
    )
    assert re.findall(r'(?:src|href)="(?!data:|#)', page) == []
    assert html.escape(HOSTILE) in words(download(client, "overview", "report", "docx"))


def test_queries_find_what_is_missing_out_of_range_and_inconsistent(tmp_path):
    plan = """
data:
  participants: {file: people.csv, id: id}
  visits: {file: visits.csv, id: id, visit: month}
  adverse_events: {file: events.csv, id: id, months: months}
death: {months: died}
visits: [{id: 0, months: 0}, {id: 6, months: 6}]
variables: {age: {type: continuous, range: [18, 90]}, dose: {type: count, reveals_arm: true}}
outcomes: {y: {type: continuous}, z: {type: continuous}}
"""
    people, visits = (
        "id,arm,age,dose,died\n1,c,17,,\n2,t,,2,3\n3,t,40,1,",
        "id,month,y,z\n1,0,1,1\n1,6,1,\n2,0,1,1\n2,6,2,2\n3,0,1,1",
    )
    found = queries(load(write_trial(tmp_path, plan, people=people, visits=visits, events="id,months\n2,5\n3,5")))
    assert sorted((own.person, own.subject, own.visit, own.finding, own.value) for own in found) == [
        ("1", "age", "", "Outside 18 to 90", "17"),
        ("1", "z", "6", "No value", ""),
        ("2", "Adverse events", "", "An onset after death", ""),
        ("2", "Visits", "6", "A visit after death", ""),
        ("2", "age", "", "No value", ""),
        ("3", "Visits", "6", "No outcome at a visit that was due", ""),
    ]


def test_every_kind_of_figure_is_drawn_without_a_browser(home, tmp_path):
    data = tables()
    data["people"] = data["people"].assign(fell=[0, 1] * 40, followed=range(1, 81))
    plan = PLAN.replace(
        "\noutcomes:", "\noutcomes:\n  fall: {type: time_to_event, column: fell, time: {months: followed}}"
    )
    results = Results(Store(home), take_snapshot(write_trial(tmp_path, plan, **data)), "unblinded")
    report = build_report(results, select(results.outline, scenario="imputed"), {}, committee=False)
    charts = [item for items in report.chapters.values() for item in items if isinstance(item, Chart)]
    assert {trace.type for chart in charts for trace in chart.figure.data} == {
        "scatter",
        "bar",
        "box",
        "heatmap",
        "contour",
    }
    assert any("Kaplan" in chart.title for chart in charts)
    assert [chart.title for chart in charts if b"Simulated data" not in as_image(chart, "svg")] == []
    assert "chained equations" in report.methods["score, 12: primary"]


@pytest.mark.parametrize(
    ("source", "model", "scenario"),
    [
        ("sentinel", "outcome: score, at: 12, model: linear, adjust: [baseline, age, site]", "observed"),
        ("sentinel", "outcome: score, at: 12, model: linear, adjust: [baseline]", "imputed"),
        ("sentinel", "outcome: score, over: [6, 12], at: 12, model: linear, random: [site, participant]", "observed"),
        ("sentinel", "outcome: score, over: [6, 12], at: 12, model: linear, covariance: unstructured", "observed"),
        ("sentinel", "outcome: score, at: 12, model: t_test", "observed"),
        ("sentinel", "outcome: score, at: 12, model: cace, received: adherent", "observed"),
        (
            "epilepsy",
            "outcome: y, over: [1, 2, 3, 4], model: poisson, adjust: [age], random: [participant]",
            "observed",
        ),
    ],
)
def test_r_reproduces_the_analysis_from_the_exported_script(tmp_path, source, model, scenario):
    if not shutil.which("Rscript"):
        pytest.skip("Rscript is not on PATH")
    analyses = f"analyses: {{a: {{{model}}}}}"
    if source == "sentinel":
        trial = load(write_sentinel(tmp_path, analyses))
    else:
        trial = case(
            tmp_path, "models/epilepsy", "variables: {age: {type: continuous}}\noutcomes: {y: {type: count}}", analyses
        )
    data, script = refit(cohort_of(trial, scenario=scenario), "a", ["A line\nstop()"])
    data.to_csv(tmp_path / "data.csv", index=False)
    (tmp_path / "refit.R").write_text(script, encoding="utf-8")
    printed = subprocess.run(["Rscript", "refit.R"], cwd=tmp_path, capture_output=True, text=True)
    assert printed.returncode == 0, printed.stderr
    found = pd.read_csv(io.StringIO(printed.stdout)).iloc[0]
    (ours,) = section(trial, "primary", scenario=scenario).effects.values()
    assert (found["estimate"], found["se"]) == approx((found["equipoise_estimate"], ours.se), rel=2e-3)


def test_the_python_interface_gives_the_dashboard_s_numbers_and_keeps_the_blind(tmp_path):
    run = analysis.load(write_sentinel(tmp_path)).run("older", "carried")
    trial, chosen = load(tmp_path), {"population": "older", "scenario": "carried"}
    economics = section(trial, "economics", **chosen)
    assert run.effects().iloc[0]["estimate"] == section(trial, "primary", **chosen).effects["ZZt"].estimate
    assert run.increments().iloc[0]["cost_low"] == economics.increments["ZZt"].cost.low
    curve = run.acceptability().set_index(["threshold", "arm"])["probability"]
    assert curve[20000, "ZZt"] == economics.increments["ZZt"].p_cost_effective["20000"]
    assert run.baseline().query("measure == 'site'")["count"].sum() == (trial.variables["age"] > 60).sum()
    assert run.outcomes().attrs["simulated"]
    blinded = analysis.load(write_sentinel(tmp_path, "status: blinded")).run()
    assert SECRET not in "".join(
        frame.to_csv() for frame in (blinded.effects(), blinded.baseline(), blinded.outcomes())
    )
    with pytest.raises(analysis.UserError, match="pooled"):
        blinded.increments()
