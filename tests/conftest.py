import gc
import os
import re
import shutil

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ["EQUIPOISE_CORES"] = "1"  # the tests fill the cores themselves; those about sharing work ask for more
os.environ["EQUIPOISE_LOOK_AHEAD"] = "0"  # or every page that a test opens would set work going
gc.set_threshold(10_000)  # as the command does

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402
from playwright.sync_api import sync_playwright  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    path = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("EQUIPOISE_HOME", str(path))
    return path


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """With fewer random draws than their plans ask for, which `make bench` keeps."""
    from app.examples import write_examples

    folders = write_examples(tmp_path_factory.mktemp("examples"), "unblinded")
    for plan in (folder / "trial.yaml" for folder in folders):
        text = re.sub(r"\b(replicates|draws|bootstrap): \d+", r"\1: 100", plan.read_text(encoding="utf-8"))
        text = re.sub(r"\bimputations: \d+", "imputations: 5", text)
        plan.write_text(text, encoding="utf-8")
    return {folder.name: folder for folder in folders}


@pytest.fixture
def shared_cache(home, tmp_path_factory, worker_id):
    """One cache for this run, so that each result is worked out once. Not for a test that changes the code."""
    run = tmp_path_factory.getbasetemp()
    cache = (run if worker_id == "master" else run.parent) / "shared cache"
    cache.mkdir(exist_ok=True)
    (home / "cache").symlink_to(cache)


@pytest.fixture(scope="session")
def browser():
    names = (os.environ.get("EQUIPOISE_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not on PATH; install it, or name it in EQUIPOISE_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped under CI: {report.longrepr}"
    return report


# The suites that `make test` leaves out. Each has a target of its own.
SLOW = {
    "browser": ("tests/browser/",),
    "deploy": ("tests/deploy/", "tests/app/test_sharing.py", "tests/app/test_cuts.py::test_killing"),
    "examples": (
        "tests/app/test_examples.py",
        "tests/app/test_start.py::test_the_tutorial",
        "tests/app/test_report_contents.py::test_each_place_in_an_example",
    ),
    "blind": (
        "tests/app/test_blind.py",
        "tests/app/test_twins.py",
        "tests/app/test_exports.py::test_the_committee_s",
        "tests/app/test_exports.py::test_a_blinded",
    ),
    "keys": ("tests/analysis/plan/test_keys.py",),
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no worker is left with them at the end, and others find their results."""
    for item in items:
        for suite in (suite for suite, starts in SLOW.items() if item.nodeid.startswith(starts)):
            item.add_marker(suite)
            item.add_marker("slow")
    items.sort(key=lambda item: item.path.name != "test_every_page.py")
