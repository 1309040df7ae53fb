"""Frozen cuts: what a committee is shown, that it never changes, and that a freeze is whole or nothing."""

import gzip
import io
import json
import signal
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import numpy as np
import pytest
from scipy import stats

from analysis.cohort.cohort import select
from analysis.loading.snapshot import take_snapshot
from analysis.results.interim import Interim, Taken
from analysis.support.problems import UserError
from app.access.audit import AuditLog
from app.computing.results import Results, Store
from app.meetings.freeze import freeze, release
from app.meetings.opening import stored_report
from app.reports import report_file
from app.state.cuts import Cuts
from app.state.home import StateError
from tests import meetings
from tests.app.client import PASSWORD, Server
from tests.app.test_twins import text_of
from tests.meetings import FIRST, SECOND, hold, write_as_of
from tests.support import ROOT, equipoise, write_trial

STORED = ROOT / "tests/app/stored"


def report(client, **query):
    asked = {"trial": "watched", "page": "dmc", "what": "report", "format": "html"} | query
    return client.http.get("/download", query_string=asked)


def frozen(home, folder, name):
    return freeze(Store(home), take_snapshot(folder), name, "test")


def test_the_committee_sees_released_cuts_alone_whatever_becomes_of_the_files(home, tmp_path):
    server = Server(home, write_as_of(tmp_path, FIRST))
    member, guest, statistician = (server.member(role, watched=role) for role in ("dmc", "dmc-open", "statistician"))
    assert "By 1 March 2025" in member.page("dmc")
    cut = frozen(home, tmp_path, "First")
    assert "No cut has been released" in member.page("dmc", cut="First") and report(member).status_code == 403
    assert "has not been released" in statistician.page("dmc", cut="First")
    release(server.site.store, cut, "test", despite_warnings=False)
    shown = member.page("dmc", view="coded", item="all")
    assert "Closed session. Cut “First”, with data to 1 March 2025." in shown and "If Arm A is the control" in shown
    write_as_of(tmp_path, SECOND)
    assert "By 1 July 2025" in statistician.page("dmc", cut="live")
    for asked in (member.page("dmc", cut="live"), member.page("overview"), member.page("stopping-rule", view="coded")):
        assert "By 1 July 2025" not in asked and "Cut “First”" in asked
    for other in (guest, statistician):
        assert "Arm A" not in other.page("dmc", view="coded", item="all")
        assert report(other, view="coded").status_code == 403
    assert report(member, cut="live").status_code == report(member, what="queries", format="csv").status_code == 403
    (tmp_path / "people.csv").unlink()
    (tmp_path / "trial.yaml").write_text("id: watched\ntitle: watched\nnonsense: [")
    assert (
        member.page("dmc", view="coded", item="all").partition("DMC report: closed")[2]
        == shown.partition("DMC report: closed")[2]
    )
    word = zipfile.ZipFile(io.BytesIO(report(member, view="coded", format="docx").get_data()))
    assert "Closed session. Cut “First”" in word.read("word/header1.xml").decode()
    assert "ZZ" not in shown + word.read("word/document.xml").decode()
    logged = [
        (own["who"], own["event"], own["view"]) for own in AuditLog(home).events() if "cut=First" in own["detail"]
    ]
    assert {
        ("test", "frozen", None),
        ("test", "released", None),
        ("dmc", "viewed", "coded"),
        ("dmc", "exported", "coded"),
    } <= set(logged)


def test_a_released_cut_is_a_look_and_the_next_report_says_what_changed(home, tmp_path):
    first = hold(home, write_as_of(tmp_path, FIRST), "First")
    frozen(home, write_as_of(tmp_path, "2025-05-01"), "Never released")
    second, store = hold(home, write_as_of(tmp_path, SECOND), "Second"), Cuts(home)
    then, now = (Interim.model_validate_json(store.part(own, "results/coded/interim.json")) for own in (first, second))
    assert [own.count for own in now.looks] == [then.count, now.count, 216]
    assert now.looks[0].efficacy == then.boundary and now.final_boundary > then.final_boundary
    live = Results(Store(home), take_snapshot(tmp_path), "unblinded")
    assert live.get("interim", select(live.outline), Interim).looks == now.looks
    chapters, (old, new) = stored_report(store, second, "coded").chapters, map(meetings.tables, (FIRST, SECOND))
    assert chapters["Summary"][0].startswith(
        f"Since “First”, people randomised rose by {len(new['people']) - len(old['people'])},"
    )
    more = sum(
        sign * (own["events"]["serious"].sum() + (own["left"]["event"] == "died").sum())
        for sign, own in ((1, new), (-1, old))
    )
    assert chapters["Serious events"][1].lines[0].cells == [f"New since the last cut ({more})"]
    assert len(chapters["Stopping rule"][1].figure.data[0].x) == 2
    with pytest.raises(UserError, match="takes no account of it"):
        release(Store(home), store.of("watched")[1], "test", despite_warnings=True)


def both_reports(home, folder, view, *changes, **keys):
    for name, day in (("First", FIRST), ("Second", SECOND)):
        cut = hold(home, write_as_of(folder, day, *changes, **keys), name)
    found = stored_report(Cuts(home), cut, view)
    panels = [own for items in found.chapters.values() for own in items]
    return cut.warnings, text_of(
        repr([own.figure.to_json() if hasattr(own, "figure") else own for own in panels]).encode()
    )


def test_twins_have_the_same_open_session_and_the_same_warnings(tmp_path):
    first, second = (
        both_reports(tmp_path / f"home{own}", tmp_path / "trial", "pooled", allocation=own) for own in (1, 2)
    )
    assert first == second and "is forecast for" in first[1]


def test_which_arm_is_the_control_changes_nothing_in_a_closed_session(tmp_path):
    found = []
    for control in "ct":
        (keys := tmp_path / control / "keys").mkdir(parents=True)
        (keys / "watched.json").write_text(json.dumps({"format": 1, "secret": "ab" * 32}))
        arms = {"arms": {"column": "arm", "levels": {"c": "ZZ c", "t": "ZZ t"}, "control": control}}
        found.append(both_reports(keys.parent, tmp_path / "trial", "coded", arms, gain=5))
    assert found[0] == found[1] and "New since the last cut" in found[0][1]


def test_a_difference_of_one_person_needs_the_statistician_s_word(home, tmp_path):
    hold(home, write_as_of(tmp_path, FIRST), "First")
    with (tmp_path / "left.csv").open("a") as file:
        file.write("ZZ001,died,13\n")
    cut = frozen(home, tmp_path, "Second")
    assert "for just 1 person" in cut.warnings[0] and "Deaths" in cut.warnings[0] and "ZZ" not in str(cut.warnings)
    with pytest.raises(UserError, match="--accept-warnings"):
        release(Store(home), cut, "test", despite_warnings=False)


def test_one_recruit_at_a_site_or_one_exclusion_is_warned_of(home, tmp_path):
    plan, data = {"data_cut": SECOND, "populations": {"all": {"where": "score[0] > 0"}}}, meetings.tables(SECOND)
    people = data["people"].assign(site=[*data["people"]["site"][:-20], *[1] * 19, 4])
    empty = {name: data[name][:0] for name in ("left", "events")}
    hold(home, write_trial(tmp_path, meetings.PLAN, plan, people=people[:-20], **empty), "First")
    write_trial(tmp_path, meetings.PLAN, plan, people=people)
    assert "site: 4" in hold(home, tmp_path, "Second").warnings[0]
    write_trial(tmp_path, meetings.PLAN, plan | {"populations": {"all": {"where": f"score[0] > {people['y0'].min()}"}}})
    assert "Who is in all" in frozen(home, tmp_path, "Third").warnings[0]


POCOCK = {"planned": 216, "efficacy": {"spending": "pocock"}}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"interim": POCOCK | {"planned": 100}}, {}),
        ({"interim": POCOCK | {"analysis": "relapse", "planned": 60}}, {}),
        (
            {"arms": (UNEQUAL := {"column": "arm", "levels": ["c", "t"], "control": "c", "ratio": {"c": 1, "t": 2}})},
            {"arms": UNEQUAL},
        ),
    ],
    ids=["a larger trial", "another outcome", "no closed session"],
)
def test_alpha_that_was_spent_stays_spent(home, tmp_path, first, second):
    cut = hold(home, write_as_of(tmp_path, FIRST, {"interim": POCOCK}, first), "First")
    (spent,) = Taken.model_validate_json(Cuts(home).part(cut, "looks.json")).looks
    live = Results(Store(home), take_snapshot(write_as_of(tmp_path, SECOND, {"interim": POCOCK}, second)), "unblinded")
    looks = live.get("interim", select(live.outline), Interim).looks
    counts = np.array([own.count for own in looks])
    together = stats.multivariate_normal(
        cov=np.sqrt(np.minimum.outer(counts, counts) / np.maximum.outer(counts, counts)), seed=1
    )
    assert looks[0].efficacy == spent.efficacy and len(looks) == 3
    assert together.cdf([own.efficacy or np.inf for own in looks]) == pytest.approx(0.975, abs=1e-4)


def test_no_look_follows_the_final_one(home, tmp_path):
    hold(home, write_as_of(tmp_path, FIRST, {"interim": POCOCK | {"final": True}}), "First")
    second = frozen(home, write_as_of(tmp_path, SECOND), "Second")
    assert "spent all the alpha" in stored_report(Cuts(home), second, "coded").chapters["Stopping rule"][0]
    assert any("stays spent" in own for own in second.warnings)
    assert "has not been released" in str(stored_report(Cuts(home), second, "pooled").banners)


def test_a_lost_key_cannot_swap_the_letters(home, tmp_path):
    hold(home, write_as_of(tmp_path, FIRST), "First")
    (home / "keys/watched.json").unlink()
    with pytest.raises(UserError, match="would not be those of the last"):
        frozen(home, write_as_of(tmp_path, SECOND), "Second")


def test_a_cut_cannot_be_changed_and_damage_is_found(home, tmp_path):
    cut = hold(home, write_as_of(tmp_path, FIRST), "First")
    assert (home / "cuts.sqlite").stat().st_mode & 0o077 == 0
    with pytest.raises(UserError, match="a cut never changes"):
        frozen(home, tmp_path, "first")
    with closing(sqlite3.connect(home / "cuts.sqlite")) as connection:
        for statement in ("DELETE FROM releases", "UPDATE cuts SET name = 'x'", "DELETE FROM parts"):
            with pytest.raises(sqlite3.IntegrityError, match="frozen"):
                connection.execute(statement)
        connection.executescript("DROP TRIGGER parts_no_update; UPDATE parts SET sha256 = ''")
    with pytest.raises(StateError, match="is damaged"):
        stored_report(Cuts(home), cut, "pooled")


KILLED = """
import os, signal, sqlite3, sys
from app.cli import main

class Dying(sqlite3.Connection):
    def executemany(self, statement, rows):
        if "parts" in statement:
            self.execute("PRAGMA cache_size = 1")  # so that half a cut has reached the file itself
            super().executemany(statement, rows[: len(rows) // 2])
            os.kill(os.getpid(), signal.SIGKILL)
        return super().executemany(statement, rows)

connect = sqlite3.connect
sqlite3.connect = lambda *given, **keys: connect(*given, factory=Dying, **keys)
main()
"""


def test_killing_a_freeze_loses_nothing_and_the_commands_go_on(home, tmp_path):
    folder, store = tmp_path / "trial", Cuts(home)
    first = hold(home, write_as_of(folder, FIRST), "First")
    before, people = (
        {name: store.part(first, name) for name in store.names(first)},
        (folder / "people.csv").read_bytes(),
    )
    killed = subprocess.run([sys.executable, "-c", KILLED, "cuts", "freeze", write_as_of(folder, SECOND), "Second"])
    assert killed.returncode == -signal.SIGKILL and (home / "cuts.sqlite-journal").exists()
    assert [own.name for own in store.of("watched")] == ["First"]
    assert {name: store.part(first, name) for name in store.names(first)} == before
    for command in (
        ("freeze", "Second"),
        ("release", "Second", "--accept-warnings"),
        ("restore", "First", tmp_path / "a.zip"),
    ):
        assert equipoise("cuts", command[0], folder, *command[1:]).returncode == 0
    assert [bool(own["released_at"]) for own in json.loads(equipoise("cuts", "list", folder, "--json").stdout)] == [
        True,
        True,
    ]
    assert zipfile.ZipFile(tmp_path / "a.zip").read("people.csv") == people
    equipoise("report", folder, "--dmc", "closed", "--cut", "First", "-o", tmp_path / "a.html")
    assert "Closed session. Cut “First”" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_a_cut_of_format_1_opens_and_is_followed(home, tmp_path):
    (home / "cuts.sqlite").write_bytes(gzip.decompress((STORED / "cuts_format_1.sqlite.gz").read_bytes()))
    (home / "keys").mkdir()
    (home / "keys/watched.json").write_bytes((STORED / "06ba483/key.json").read_bytes())
    (first,) = Cuts(home).of("watched")
    assert b"Boundaries at each look" in report_file(stored_report(Cuts(home), first, "coded"), "html")
    second = hold(home, write_as_of(tmp_path, SECOND), "Second")
    assert stored_report(Cuts(home), second, "coded").chapters["Summary"][0].startswith("Since “First”")


def test_the_first_release_s_accounts_log_and_key_open_and_take_cuts(home, tmp_path):
    """The files under stored/06ba483 were written by that commit. With that key, it gave the control the letter below."""
    for dump in (STORED / "06ba483").glob("*.sql"):
        with closing(sqlite3.connect(home / f"{dump.stem}.sqlite")) as connection:
            connection.executescript(dump.read_text(encoding="utf-8"))
    (home / "keys").mkdir()
    (home / "keys/watched.json").write_bytes((STORED / "06ba483/key.json").read_bytes())
    old, cut = list(AuditLog(home).events()), hold(home, write_as_of(tmp_path, FIRST), "First")
    member = Server(home, tmp_path).visitor()
    assert member.sign_in(name="chair", password=PASSWORD).status_code == 302
    member.http.get("/")
    assert "Closed session. Cut “First”" in member.page("dmc", view="coded")
    assert len(old) >= 2 and list(AuditLog(home).events())[: len(old)] == old
    sizes = json.loads(Cuts(home).part(cut, "results/coded/standing.json"))["tallies"]["randomised"]["arms"]
    assert sizes["A"] == (meetings.tables(FIRST)["people"]["arm"] == "c").sum() != sum(sizes.values()) / 2
