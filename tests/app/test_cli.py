import json

from tests.sentinel import write_sentinel
from tests.support import equipoise, write_trial


def test_a_blinded_trial_runs_pooled_and_other_views_are_logged(tmp_path):
    write_sentinel(tmp_path, "status: blinded")
    pooled = equipoise("run", tmp_path, "--json")
    document = json.loads(pooled.stdout)
    assert (document["trial"]["view"], document["flow"]["randomised"]) == ("pooled", {"all": 80})
    assert "Simulated data" in document["notice"]
    assert "ZZ" not in pooled.stdout + pooled.stderr
    rehearsal = equipoise("run", tmp_path, "--view", "rehearsal")
    assert rehearsal.returncode == 0
    assert "dummy allocation" in rehearsal.stdout
    assert "Rash" in equipoise("check-blinding", tmp_path).stdout
    assert [event["view"] for event in json.loads(equipoise("audit", "--json").stdout)] == [
        "pooled",
        "rehearsal",
        "check",
    ]


def test_bad_input_exits_with_2_and_a_message(tmp_path):
    write_trial(tmp_path / "bad", people="id,arm\n1,x")
    write_trial(tmp_path / "good", people="id,arm\n1,c")
    for arguments, words in (
        (["run", tmp_path / "bad", "--json"], "people.csv, row 2, column arm"),
        (["run", tmp_path / "absent"], "no such file"),
        (["run", tmp_path / "good", "--scenario", "observd"], "Did you mean 'observed'"),
        (["serve", tmp_path / "good", "--host", "0.0.0.0"], "only loopback"),
    ):
        done = equipoise(*arguments)
        assert (done.returncode, done.stdout) == (2, "")
        assert words in done.stderr
        assert "Traceback" not in done.stderr


def test_managing_accounts():
    def listed():
        return json.loads(equipoise("users", "list", "--json").stdout)

    assert equipoise("users", "add", "chair", "--password-stdin", input="short\n").returncode == 2
    equipoise("users", "add", "Chair", "--role", "a=dmc", "--password-stdin", input="a long test password\n")
    equipoise("users", "add", "chair", "--role", "b=dmc-open")
    assert listed() == {"chair": {"a": "dmc", "b": "dmc-open"}}
    assert equipoise("users", "password", "chair", "--password-stdin", input="another long password\n").returncode == 0
    equipoise("users", "remove", "chair", "--trial", "a")
    equipoise("users", "remove", "chair")
    assert listed() == {}
    events = [line.split()[2] for line in equipoise("audit").stdout.splitlines()]
    assert events == [
        "account_added",
        *["role_changed"] * 2,
        "password_changed",
        *["role_changed"] * 2,
        "account_removed",
    ]
