import json
from dataclasses import replace

import pytest

from analysis.sections import SECTIONS
from app.pages import PAGES
from tests.app.client import Server
from tests.sentinel import write_sentinel
from tests.support import write_trial

AGES = "variables: {age: {type: continuous}}"


@pytest.fixture
def computed(monkeypatch):
    calls, honest = [], SECTIONS["baseline"]
    monkeypatch.setitem(
        SECTIONS, "baseline", replace(honest, compute=lambda cohort: calls.append(1) or honest.compute(cohort))
    )
    return calls


def ages(home, folder):
    return Server(home, write_trial(folder, AGES, people="id,arm,age\n1,c,50\n2,t,60")).member(
        "member", test="investigator"
    )


def test_workers_share_the_cache_and_a_changed_file_shows_at_once(home, tmp_path, computed):
    first, second = ages(home, tmp_path), ages(home, tmp_path)
    assert first.page("baseline") == second.page("baseline")
    assert len(computed) == 1
    write_trial(tmp_path, AGES, people="id,arm,age\n1,c,50\n2,t,70")
    assert "60.0 (14.1)" in first.page("baseline")
    write_trial(tmp_path, AGES.replace("type:", "label: Years lived, type:"))
    assert "Years lived" in second.page("baseline")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["people.csv", "trial.yaml"]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda old: old[:90], lambda old: old.replace(b"55.0", b"99.0")])
def test_the_cache_holds_json_and_a_damaged_entry_is_computed_again(home, tmp_path, computed, damage):
    client = ages(home, tmp_path)
    page = client.page("baseline")
    for entry in (path for path in (home / "cache").iterdir() if path.is_file()):
        json.loads(entry.read_bytes()[68:])  # after the expiry time and the checksum
        entry.write_bytes(damage(entry.read_bytes()))
    assert (ages(home, tmp_path).page("baseline"), len(computed)) == (page, 2)


def test_a_broken_plan_shows_its_errors_and_leaves_the_others_working(home, tmp_path):
    write_sentinel(tmp_path / "good"), write_trial(tmp_path / "bad", "titel: x")
    client = Server(home, tmp_path).member("member", test="investigator", sentinel="investigator")
    assert "Did you mean 'title'" in client.page(trial="test")
    assert "ZZTREATED" in client.page(trial="sentinel")


def test_two_plans_with_one_id_are_both_refused(home, tmp_path):
    write_sentinel(tmp_path / "a"), write_sentinel(tmp_path / "b")
    assert "two plans have the id" in Server(home, tmp_path).member("member", sentinel="investigator").page()


def test_a_page_is_offered_only_where_the_plan_has_something_for_it(home, tmp_path):
    client = ages(home, tmp_path)
    page = "".join(client.page(name) for name in PAGES)  # a group lists its pages once it is open
    assert [name for name in PAGES if f'"menu-{name}"' in page] == [
        "overview",
        "flow",
        "baseline",
        "data-quality",
        "dmc",
    ]


def test_an_unknown_selection_is_refused_and_not_replaced(home, tmp_path):
    page = ages(home, tmp_path).page("baseline", population="other")
    assert "There is no such population" in page
    assert "55.0" not in page


def test_every_page_copes_with_an_empty_population(home, tmp_path):
    client = Server(home, write_sentinel(tmp_path, "populations: {nobody: {where: age > 999}}")).member(
        "member", sentinel="statistician"
    )
    pages = {name: client.page(name) for name in PAGES}
    assert [name for name, page in pages.items() if "could not be worked out" in page] == []
    for name in ("overview", "baseline", "outcomes", "economics"):
        assert "Nobody is in this population." in pages[name]
    assert "had a serious adverse event" in pages["safety"]
