"""Work is done once and spread over the cores, and neither changes a figure."""

import json
import os
import re
import subprocess
import threading

import pytest

from analysis.cohort.cohort import select
from analysis.loading.snapshot import take_snapshot
from analysis.missing import chained
from analysis.results.economics import Economics
from analysis.support.work import Taken, Workplace, in_batches, remembered, working_in
from app.computing.results import Results, Store
from tests.app.client import Server
from tests.long_work import write_long
from tests.processes import until
from tests.support import COMMAND, equipoise, load, section


@pytest.mark.parametrize("threads", [1, 3])
def test_a_batch_that_another_has_taken_is_left_until_last_and_keeps_its_place(threads):
    waited, seen = [], []

    def unless_taken(_, compute):
        if (found := compute())["batch"] in (1, 3):
            raise Taken
        return found

    def waiting(_, compute):
        waited.append(compute()["batch"])
        return compute()

    with working_in(Workplace(remember=waiting, remember_unless_taken=unless_taken, threads=threads)):
        found = in_batches(range(5), lambda at: remembered([], [], lambda: {"batch": at})["batch"], seen.append)
    assert (found, sorted(waited)) == ([0, 1, 2, 3, 4], [1, 3])
    assert seen == [[0], [0, 2], [0, 2, 4], [0, 2, 4, 1]]


def test_the_number_of_cores_changes_no_figure(tmp_path):
    trial = write_long(tmp_path / "trial")
    printed = [
        equipoise(
            "run",
            trial,
            "--scenario",
            "imputed",
            "--json",
            env=os.environ | {"EQUIPOISE_CORES": cores, "EQUIPOISE_HOME": str(tmp_path / cores)},
        )
        for cores in "13"
    ]
    assert printed[0].stdout == printed[1].stdout and not printed[1].stderr
    alone = section(load(trial), "economics", scenario="imputed")
    assert json.loads(printed[0].stdout)["economics"] == alone.model_dump(mode="json", exclude={"draws"})
    refused = equipoise("run", trial, env=os.environ | {"EQUIPOISE_CORES": "0"})
    assert refused.returncode == 2 and "EQUIPOISE_CORES must be" in refused.stderr


def test_a_price_a_discount_rate_a_shift_a_perspective_or_another_page_imputes_nothing(home, tmp_path, monkeypatch):
    results, calls, honest = (
        Results(Store(home), take_snapshot(write_long(tmp_path)), "unblinded"),
        [],
        chained.chained_donors,
    )
    monkeypatch.setattr(chained, "chained_donors", lambda *given: calls.append(1) or honest(*given))

    def cost(scenario="imputed", **choices):
        found = results.get("economics", select(results.outline, scenario=scenario, **choices), Economics)
        return found.increments["t"].cost.estimate

    planned, first = cost(), len(calls)
    changed = [
        cost(changes={"cost.visits": "75"}),
        cost(changes={"discount_costs": "9"}),
        cost("dearer"),
        cost(perspective="plain"),
    ]
    results.get("costs", select(results.outline, scenario="imputed"), object)
    assert len({planned, *changed}) == 5
    assert len(calls) == first > 2


def test_the_next_selections_are_worked_out_in_idle_time_and_not_logged(home, tmp_path, monkeypatch):
    monkeypatch.delenv("EQUIPOISE_LOOK_AHEAD")
    server = Server(home, trial := write_long(tmp_path), patience=60)
    client, results = server.member("ana", test="investigator"), Results(Store(home), take_snapshot(trial), "unblinded")
    client.page("economics")
    logged = list(server.site.audit.events())
    for choice in ({"scenario": "imputed"}, {"scenario": "dearer"}, {"population": "older"}):
        until(lambda own=choice: results.ready("economics", select(results.outline, **own)))
    until(lambda: all(own.future.done() for own in list(server.site.store.jobs._entries.values())))
    assert not results.ready("economics", select(results.outline, "older", "imputed"))
    assert list(server.site.audit.events()) == logged


def test_a_provisional_result_is_marked_and_reaches_no_download(home, tmp_path, monkeypatch):
    release, honest = threading.Event(), chained.chained_donors
    resamples = iter(range(1000))

    def held_back(values, *more):
        if len(values) > 5 and next(resamples) >= 2:  # the first batch's two arms get through
            release.wait(120)
        return honest(values, *more)

    monkeypatch.setattr(chained, "chained_donors", held_back)
    monkeypatch.setattr("app.computing.steps.FIRST_PREVIEW", 0)
    monkeypatch.setattr("app.state.turns.WANTED_SECONDS", 600)
    monkeypatch.setenv("EQUIPOISE_CORES", "1")
    client = Server(home, trial := write_long(tmp_path), patience=0.1).member("ana", test="investigator")
    try:
        page = until(lambda: "Provisional: " in (text := client.page("economics", scenario="imputed")) and text)
        assert (
            page.count("Provisional: 100 of 400 replicates") == 7
            and "what=panel&format=csv&title=Costs+and" not in page
        )
        assert client.page("overview", scenario="imputed").count("Provisional: 100 of 400 replicates") == 2
        assert "Provisional" not in client.page("economics", scenario="imputed", population="older")
        results = Results(Store(home), take_snapshot(trial), "unblinded")
        assert results.provisional(select(results.outline, scenario="imputed")) is None
        threading.Timer(0.5, release.set).start()
        query = {"trial": "test", "page": "economics", "scenario": "imputed", "what": "panel", "format": "csv"}
        download = client.http.get("/download", query_string=query | {"title": "Net benefit at each threshold"}).text
    finally:
        release.set()
    assert "From 400 replicates" in download and "rovisional" not in download
    final = until(lambda: '"waiting": []' in (text := client.page("economics", scenario="imputed")) and text)
    assert "rovisional" not in final and "what=panel&format=csv&title=Costs+and" in final
    estimate = r"Treated cost £[\d,]+ \w+ a person and \w+ [\d.]+ QALYs"
    assert re.search(estimate, page)[0] == re.search(estimate, final)[0]


def test_a_terminal_is_shown_progress_and_the_json_stays_whole(tmp_path):
    reader, writer = os.openpty()
    command = [COMMAND, "run", write_long(tmp_path, 2000), "--scenario", "imputed", "--json"]
    with (tmp_path / "out").open("w") as out:
        process = subprocess.Popen(command, stdout=out, stderr=writer, env=os.environ | {"TERM": "xterm"})
    os.close(writer)
    shown = b""
    with pytest.raises(OSError):  # the terminal closes
        while True:
            shown += os.read(reader, 10_000)
    assert process.wait() == 0 and re.search(rb"\d+ of \d+ results worked out", shown)
    assert json.loads((tmp_path / "out").read_text())["economics"]["replicates"] == 2000
