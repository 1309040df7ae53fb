"""Twin trials give a blinded person the same answer to everything that they can ask."""

import io
import json
import re
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from analysis.blinding import marks, pooled, redact, rehearsal
from analysis.describe.quality import queries
from analysis.loading import assemble
from analysis.loading.snapshot import take_snapshot
from analysis.support.problems import InputError
from app.access.roles import Role
from app.computing.results import Results
from app.pages import PAGES
from app.pages.base import Context, selection_in
from components.kit.panels import Table, contents
from tests.app.client import Server, bodies, containing
from tests.crossing import designs
from tests.support import equipoise, everything, load, parse_yaml, problems, write_trial
from tests.twins import write_twin

HASHES = re.compile(r"\b[0-9a-f]{64}\b|\b[0-9a-f]{12}\b")
SWAPPED = "arms: {column: arm, levels: {t: Coaching, c: Usual care}, control: t, ratio: {c: 1, t: 1}}"


def text_of(content):
    """A Word file's pictures are drawn from the same figures as the pages', which are compared there."""
    if content[:2] == b"PK":
        archive = zipfile.ZipFile(io.BytesIO(content))
        content = b"".join(
            archive.read(name) for name in archive.namelist() if re.search(r"document.xml$|csv$|R$", name)
        )
    return HASHES.sub("", content.decode())


def downloads(client, folder, role, view):
    """The reports, the query list, and every table of every page in the registry."""
    asked = [{"what": "queries", "format": "csv", "page": "data-quality"}]
    asked += [
        {"what": "report", "format": kind, "page": page} for kind, page in (("html", "overview"), ("docx", "dmc"))
    ]
    asked += [{"what": "report", "format": "html", "page": "report", "omit": "figures,sensitivity"}]
    asked += [{"what": "simulations", "format": "zip", "page": "information"}]
    results = Results(client.server.site.store, take_snapshot(folder), view)
    for page in PAGES.values():
        if view in page.views(Role(role), "blinded") and page.offered(results.outline) and page.id != "blinding-check":
            items = contents(
                page.items(Context(results, selection_in({}, results.outline), {"item": "all", **page.in_full}))
            )
            titles = [item.title for item in items if isinstance(item, Table)]
            asked += [{"what": "panel", "format": "csv", "page": page.id, "title": title} for title in titles]
    answers = {
        str(own): client.http.get("/download", query_string=own | {"trial": "twin", "view": view}) for own in asked
    }
    return {key: (own.status_code, text_of(own.get_data())) for key, own in answers.items()}


def all_answers(client, folder, role, views):
    pages = client.walk("twin", views, scenario=["imputed"])
    assert not containing(pages, "could not be worked out")
    # The blinding check exists to look at the true allocation. It is no blinded view, and is logged as `check`.
    found = {asked: own for asked, own in bodies(pages).items() if "blinding-check" not in asked}
    return found | {
        f"{view} {asked}": own for view in views for asked, own in downloads(client, folder, role, view).items()
    }


def differences(first, second):
    assert first.keys() == second.keys()
    return [asked for asked in first if first[asked] != second[asked]]


@pytest.mark.parametrize(
    ("role", "view"), [("statistician", "pooled"), ("statistician", "rehearsal"), ("dmc-open", "pooled")]
)
@pytest.mark.usefixtures("shared_cache")
def test_every_page_callback_and_download_is_the_same(home, tmp_path, role, view):
    client = Server(home, write_twin(tmp_path, 1)).member("member", twin=role)
    first = all_answers(client, tmp_path, role, (view,))
    assert sum(status == 200 and "Summary of harms" in text for status, text in first.values()) >= 3
    assert any("matches for" in text and "Summary of harms" in text for _, text in first.values())
    if view == "rehearsal":
        for words in (
            "The main results side by side",
            "Value of a further trial",
            "BCEA::bcea",
            "Left out by the reader",
        ):
            assert any(words in text for _, text in first.values()), words
    assert differences(first, all_answers(client, write_twin(tmp_path, 2), role, (view,))) == []


def test_which_arm_is_the_control_changes_nothing_in_the_closed_session(home, tmp_path):
    client = Server(home, write_twin(tmp_path, 1)).member("member", twin="dmc")
    first = all_answers(client, tmp_path, "dmc", ("coded",))
    assert any("Arm A v Arm B" in text for _, text in first.values())
    assert differences(first, all_answers(client, write_twin(tmp_path, 1, SWAPPED), "dmc", ("coded",))) == []


def test_the_closed_session_has_nothing_that_one_arm_alone_has(tmp_path):
    found = everything(load(write_twin(tmp_path, 1)), "coded", b"key")
    assert list(found["flow"]["retention"]) == ["6"] and not found["flow"]["received"]
    assert (
        list(found["outcomes"]["courses"]) == ["score", "grade", "admitted", "slipped"]
        and found["deviations"]["totals"]["any"]["overall"]["events"] == 2
    )


def test_the_closed_session_has_no_margin_and_none_of_an_estimand_s_words(tmp_path):
    found = everything(load(write_twin(tmp_path, 1)), "coded", b"key")
    assert "multiplicity" not in found and "keen" not in found["analyses"] and "oaching" not in str(found)
    assert found["analyses"]["ranked"]["estimand"]["events"] and found["analyses"]["grade"]["margin"] is None


def _crossover_twin(folder, seed):
    """The same values in each period, whatever the order of the treatments."""
    visits, orders = designs.crossover_visits(1), np.array(["plh", "lhp", "hpl"])
    visits["order"] = orders[np.random.default_rng(seed).integers(0, 3, 60)[visits["id"]]]
    visits["drug"] = [order[period - 1] for order, period in zip(visits["order"], visits["period"], strict=True)]
    outcomes = parse_yaml(designs.CROSSOVER)["outcomes"] | {"high": {"type": "binary", "derive": 'drug == "h"'}}
    return write_trial(folder, designs.CROSSOVER, {"outcomes": outcomes}, visits=visits)


def _factorial_twin(folder, seed):
    people, rng = designs.factorial_people(1), np.random.default_rng(seed)
    people = people.assign(diet=rng.integers(0, 2, len(people)), walk=rng.choice(["n", "y"], len(people)))
    variables = parse_yaml(designs.FACTORIAL)["variables"] | {"walks": {"type": "binary", "derive": 'walk == "y"'}}
    return designs.write_factorial(folder, 1, {"variables": variables}, people=people)


@pytest.mark.parametrize("view", ["pooled", "rehearsal"])
@pytest.mark.parametrize("write", [_crossover_twin, _factorial_twin])
def test_a_crossover_s_or_a_factorial_trial_s_twin_is_the_same(tmp_path, write, view):
    first, second = (load(write(tmp_path, seed)) for seed in (1, 2))
    assert everything(first, view) == everything(second, view) and not first.arm.equals(second.arm)


def printed(folder, *command):
    done = equipoise(command[0], folder, *command[1:])
    return done.returncode, HASHES.sub("", done.stdout + done.stderr)


@pytest.mark.parametrize(
    ("command", "typos"), [("run", False), ("run --json", False), ("check", False), ("run", True), ("check", True)]
)
def test_the_commands_print_the_same(home, tmp_path, command, typos):
    first, second = (printed(write_twin(tmp_path, seed, typos=typos), *command.split()) for seed in (1, 2))
    assert first == second and first[0] == 2 * typos
    if typos:
        assert "people.csv, row 5, column age" in first[1] and "people.csv, column sessions" in first[1]
    if "json" in command:
        found = json.loads(first[1])
        assert [found["flow"]["received"], found["economics"]["arms"]["all"]["cost"], found["analyses"]["fee"]] == [
            None
        ] * 3


def test_the_page_of_problems_is_the_same(home, tmp_path):
    client = Server(home, write_twin(tmp_path, 1, typos=True)).member("member", twin="statistician")
    first = client.page()
    write_twin(tmp_path, 2, typos=True)
    assert "column sessions" in first and client.page() == first


def test_somebody_unblinded_can_have_the_whole_message_and_it_is_logged(home, tmp_path):
    assert "row 2, column" in printed(write_twin(tmp_path, 1, typos=True), "check", "--quote")[1]
    assert "outside 1 to 8" in printed(write_twin(tmp_path, 1), "check", "--quote")[1]
    assert equipoise("audit").stdout.count("errors_shown") == 2


def in_short(folder, seed, view):
    trial = load(write_twin(folder, seed))
    errors = str(InputError(problems(write_twin(folder, seed, typos=True))).blinded())
    return everything(trial, view), queries(trial), errors


GUARDS = {
    "an outcome for one arm": (
        marks,
        "traced",
        lambda plan, wholly, only: marks.with_dependants(plan, marks.with_columns(plan, wholly) | only),
    ),
    "costs": (pooled, "without_costs", lambda released, _: released),
    "costs in queries": (marks, "costs", lambda _: set()),
    "treatment": (redact, "withholds_treatment", lambda _: False),
    "marked deviations": (redact, "neutral_records", lambda records, _: (replace(records), 0)),
    "errors": (assemble, "marked_if_telling", lambda found, *_: found),
    "stand-ins": (rehearsal, "drawn", lambda like, *_: like.sample(frac=1, random_state=1).set_axis(like.index)),
}


@pytest.mark.parametrize("guard", [None, *GUARDS])
def test_the_twins_differ_once_a_guard_is_removed(tmp_path, monkeypatch, guard):
    if guard:
        monkeypatch.setattr(*GUARDS[guard])
    view = "rehearsal" if guard == "stand-ins" else "pooled"
    assert (in_short(tmp_path, 1, view) == in_short(tmp_path, 2, view)) == (guard is None)
