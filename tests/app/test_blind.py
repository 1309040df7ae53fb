"""The blind, checked against the running app on every route and callback that it has."""

from dataclasses import replace

import pytest
from dash import Input, Output
from flask import request

from analysis.blinding import views
from app.computing import results
from app.server.guard import OPEN_ENDPOINTS, STATIC_ENDPOINTS
from tests.app.client import Server, bodies, containing
from tests.sentinel import write_sentinel
from tests.support import load

SECRETS = ("ZZP", "ZZC", "ZZT", "ZZL", "ZZD", "ZZR", "ZZS", "ZZA", "ZZ ", "ZZc", "ZZt", "ZZl", "ZZd", "ZZp", "ZZy")
CHOICES = {"population": ["older", "adherers"], "scenario": ["imputed", "shifted"]}


def leaks(answers):
    """Static files hold no data, and a minified script or a random token can spell anything."""
    found = (asked for asked, (_, text) in bodies(answers).items() if any(secret in text for secret in SECRETS))
    return [asked for asked in found if "_dash-component-suites" not in asked]


def serve(home, folder, *changes, **options):
    return Server(home, write_sentinel(folder, *changes, **options))


@pytest.fixture(autouse=True)
def fresh_memory():
    yield
    results._blinded.cache_clear()
    results._cohort.cache_clear()


@pytest.mark.usefixtures("shared_cache")
def test_signed_out_or_without_a_role_nothing_of_the_trial_comes_back(home, tmp_path):
    server = serve(home, tmp_path)
    assert "ZZTREATED" in server.member("insider", sentinel="investigator").page()
    visitor = server.visitor()
    visitor.http.get("/sign-in")
    signed_out = visitor.walk("sentinel")
    opened = {asked.split()[1] for asked, response in signed_out.items() if response.status_code not in (302, 401)}
    assert opened == {
        "/sign-in",
        "/health",
        "/assets/sentinel",
        "/_favicon.ico",
        "/_dash-component-suites/dash/dcc/async-graph.js",
    }
    assert len(OPEN_ENDPOINTS | STATIC_ENDPOINTS) == len(opened)
    outsider = server.member("outsider", another="statistician")
    for answers in (signed_out, outsider.walk("sentinel")):
        assert not leaks(answers)
        assert not containing(answers, "with sentinels", "randomised", "Over 60")
    assert outsider.page(trial="sentinel").replace("sentinel", "absent") == outsider.page(trial="absent")


@pytest.mark.parametrize("status", ["blinded", "unblinded"])
@pytest.mark.usefixtures("shared_cache")
def test_a_committee_member_sees_no_secret_even_after_the_cache_is_warm(home, tmp_path, status):
    server = serve(home, tmp_path, f"status: {status}")
    warm = server.member("insider", sentinel="statistician").walk("sentinel", views=("", "rehearsal"))
    assert leaks(warm)
    for role in ("dmc", "dmc-open"):
        answers = server.member(role, sentinel=role).walk("sentinel", **CHOICES)
        assert not leaks(answers)
        assert containing(answers, "Recruitment against target")
        assert bool(containing(answers, "Arm A")) == (role == "dmc")
        assert not containing(answers, "could not be worked out")


@pytest.mark.usefixtures("shared_cache")
def test_a_blinded_trial_is_pooled_for_its_own_team(home, tmp_path):
    server = serve(home, tmp_path, "status: blinded")
    for role in ("investigator", "economist"):
        answers = server.member(role, sentinel=role).walk("sentinel")
        assert not leaks(answers)
        assert not containing(answers, "Arm A", "(dummy)")


def differences(first, second):
    first, second = bodies(first), bodies(second)
    return [asked for asked in first if first[asked] != second[asked]]


def before_and_after(home, folder, role, views, *changes, **options):
    client = serve(home, folder, "status: blinded").member("member", sentinel=role)
    before = client.walk("sentinel", views, **CHOICES)
    write_sentinel(folder, "status: blinded", *changes, **options)
    return before, client.walk("sentinel", views, **CHOICES)


@pytest.mark.usefixtures("shared_cache")
def test_permuting_the_allocation_changes_no_pooled_or_rehearsal_response(home, tmp_path):
    before, after = before_and_after(home, tmp_path, "statistician", ("pooled", "rehearsal"), permuted=True)
    assert containing(before, "Rehearsal on a dummy allocation")
    # The blinding check exists to look at the true allocation; it is no blinded view, and is logged as `check`.
    assert [asked for asked in differences(before, after) if "blinding-check" not in asked] == []


@pytest.mark.usefixtures("shared_cache")
def test_naming_the_other_arm_as_control_changes_no_coded_response(home, tmp_path):
    swapped = "arms: {column: arm, levels: {ZZt: ZZTREATED, ZZc: ZZCONTROL}, control: ZZt}"
    before, after = before_and_after(home, tmp_path, "dmc", ("coded",), swapped)
    assert containing(before, "Arm A v Arm B")
    assert differences(before, after) == []


def test_a_leak_planted_in_a_new_route_or_callback_is_caught(home, tmp_path):
    server = serve(home, tmp_path)
    server.dash.server.add_url_rule(
        "/planted/<trial>", "planted", lambda trial: load(tmp_path).arm.to_csv() if request.args["view"] else ""
    )
    server.dash.callback(Output("progress", "title"), Input("url", "search"))(lambda _: str(load(tmp_path).arms))
    found = leaks(server.member("member", sentinel="dmc").walk("sentinel", ("coded",)))
    assert any("/planted/" in asked for asked in found)
    assert any(asked.startswith("callback") for asked in found)
    assert not leaks(server.visitor().walk("sentinel", ("coded",)))


def test_a_leak_planted_in_the_numbers_is_caught(home, tmp_path, monkeypatch):
    def leaky(trial, honest=views.pooled):
        pooled = honest(trial)
        return replace(
            pooled,
            variables=pooled.variables.assign(age=pooled.variables["age"].where((trial.arm == "ZZt").to_numpy())),
        )

    monkeypatch.setattr(views, "pooled", leaky)
    before, after = before_and_after(home, tmp_path, "dmc-open", ("pooled",), permuted=True)
    assert not leaks(before)
    assert differences(before, after)


def test_a_code_that_follows_the_control_is_caught(home, tmp_path, monkeypatch):
    def leaky(trial, secret, honest=views.coded):
        coded = honest(trial, secret)
        return replace(
            coded,
            arm=coded.arm.where((trial.arm == trial.reference).to_numpy(), "A").mask(
                (trial.arm == trial.reference).to_numpy(), "B"
            ),
        )

    monkeypatch.setattr(views, "coded", leaky)
    assert differences(
        *before_and_after(home, tmp_path, "dmc", ("coded",), "arms: {column: arm, levels: [ZZc, ZZt], control: ZZt}")
    )


@pytest.mark.parametrize("status", ["blinded", "unblinded"])
def test_errors_quote_no_data_to_a_blinded_viewer(home, tmp_path, status):
    server = serve(home, tmp_path, f"status: {status}")
    people = tmp_path / "people.csv"
    people.write_text(people.read_text().replace("ZZP001,ZZ", "ZZP001,ZZtypo"))
    assert not leaks(server.member("member", sentinel="dmc").walk("sentinel", ("", "coded")))
    page = server.member("insider", sentinel="statistician").page()
    assert f"people.csv, {'row 3, ' * (status == 'unblinded')}column arm" in page
    assert ("ZZ" in page) == (status == "unblinded")


def test_a_failing_panel_is_explained_without_its_message(home, tmp_path, monkeypatch):
    def failing(*_):
        raise KeyError("ZZP001")

    monkeypatch.setattr("app.pages.participants.baseline_tables", failing)
    page = serve(home, tmp_path).member("member", sentinel="dmc").page()
    assert "could not be worked out (KeyError)" in page
    assert "Summary of harms" in page
    assert "ZZ" not in page


def test_unequal_allocation_gets_the_open_session_with_the_reason(home, tmp_path):
    server = serve(home, tmp_path, "arms: {column: arm, levels: [ZZc, ZZt], control: ZZc, ratio: {ZZc: 1, ZZt: 2}}")
    page = server.member("member", sentinel="dmc").page("dmc", view="coded")
    assert "Unequal allocation reveals itself" in page
    assert "Arm A" not in page
