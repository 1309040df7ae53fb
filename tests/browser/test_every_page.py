"""Every page of every example in a browser. `make walk` adds the other roles, the blinded status and screenshots."""

import re
import shutil
from itertools import product
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe

from analysis.cohort.cohort import select
from analysis.loading.snapshot import take_snapshot
from analysis.results.economics import Economics
from analysis.results.effects import Comparison
from analysis.support.problems import SelectionError
from app.access.roles import Role
from app.computing.results import Results, Store
from app.examples import EXAMPLES
from tests.app.client import PASSWORD
from tests.processes import add_account

SCREENS = {"laptop": (1280, 800), "tablet": (820, 1180), "projector": (1920, 1080)}
OWN_VIEWS = ("data-quality", "dmc", "blinding-check")
OFF_THE_MENU = ("outcomes?outcome=*", "search?q=death", "report?omit=figures")
PICTURES = Path("build/walk")
DRAWN = "() => [...document.querySelectorAll('.chart')].every((chart) => chart.querySelector('.main-svg .infolayer'))"
# Rows after the thirtieth are made by the same code as those before, and axe takes long over each.
AXE = {"exclude": [["tbody tr:nth-child(n+31)"], [".main-svg"]]}, {"resultTypes": ["violations"]}


def sign_in(page, role):
    page.context.clear_cookies()
    page.goto(page.origin)
    page.fill("[name=name]", role)
    page.fill("[name=password]", PASSWORD)
    page.keyboard.press("Enter")
    settle(page)


def settle(page):
    page.wait_for_selector("body[data-state=ready]", timeout=900_000)
    page.wait_for_function(DRAWN)


def links(page, selector):
    return page.locator(selector).evaluate_all("links => links.map((link) => link.dataset.page)")


def follow(page, link, name):
    if page.get_attribute("header", "data-here") != name:
        page.click(link)
        page.wait_for_selector(f"header[data-here={name}]")


def pages(page, further=OFF_THE_MENU):
    """Follows the menu under each view on offer, as a reader does."""
    views = page.locator("#select-view option").evaluate_all("all => all.map((own) => own.value)") or [""]
    for view in views:
        if view != views[0]:
            page.goto(f"{page.origin}?view={view}")
            settle(page)
        # These have views of their own, and a visit to one would end this view.
        left_out = OWN_VIEWS if view == "rehearsal" else ()
        for group in (own for own in links(page, "nav .groups a") if own not in left_out):
            follow(page, f"nav .groups a[data-page={group}]", group)
            for name in (own for own in links(page, "nav .pages a") or [group] if own not in left_out):
                follow(page, f"#menu-{name}", name)
                if name == "dmc":
                    page.click(".agenda button:text-is('All')")
                    page.wait_for_selector("h2.item")
                settle(page)
                yield f"{name} {view}".strip()
        for address in further if page.locator("#menu-overview").count() else ():
            page.goto(f"{page.origin}{address}&view={view}")
            settle(page)
            yield re.sub(r"[^a-z]+", " ", f"{address} {view}").strip()


def faults_of(page, *, contrast=True):
    """The fixture fails on any console error."""
    options = AXE[1] | {"rules": {"color-contrast": {"enabled": contrast}}}
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    found = page.evaluate("async (given) => (await axe.run(...given)).violations", [AXE[0], options])
    text = page.inner_text("body")
    serious = [own for own in found if own["impact"] in ("serious", "critical")]
    return [
        *(f"{own['id']}: {own['nodes'][0]['html'][:150]}" for own in serious),
        *(words for words in ("could not be worked out", "does not exist", "NaN", " nan") if words in text),
        *["not marked as simulated"] * ("Simulated data: these are not the trial's results." not in text),
    ]


def unseen(page, names, seen):
    """Roles share most pages. One with the same words as another has been looked at already."""
    for name in names:
        if (words := page.inner_text("main")) not in seen:
            seen.add(words)
            yield name


def too_wide(page):
    return ["wider than the window"] * page.evaluate("document.documentElement.scrollWidth > innerWidth")


def unexplained_selections(home, folder):
    results = Results(Store(home), take_snapshot(folder), "unblinded")
    outline, silent = results.outline, []
    for pair in product(outline.populations, outline.scenarios):
        try:
            selection = select(outline, *pair)
        except SelectionError as reason:
            assert "has this scenario only for the population" in str(reason)
            continue
        primary, economics = (
            results.get("primary", selection, Comparison),
            results.get("economics", selection, Economics),
        )
        silent += [pair] * (
            not (primary.effects or primary.warnings) or not (economics.increments or economics.warnings)
        )
    return silent


@pytest.mark.usefixtures("shared_cache")
@pytest.mark.parametrize("trial", EXAMPLES)
def test_every_page_is_sound_and_every_selection_has_a_result_or_a_reason(start, home, examples, trial):
    roles = (Role.STATISTICIAN, Role.DMC)  # between them they have every page
    for role in roles:
        add_account(home, role, **{trial: role})
    page, faults, seen = start("serve", examples[trial]), {}, set()
    page.set_viewport_size({"width": 820, "height": 1180})
    for role in roles:
        sign_in(page, role)
        # The examples share their colours, and contrast is axe's slowest rule. `make walk` checks it in them all.
        visited = unseen(page, pages(page, OFF_THE_MENU if trial == "pd-care" else ()), seen)
        faults |= {name: faults_of(page, contrast=trial == "pd-care") + too_wide(page) for name in visited}
    assert {"overview", "economics", "information", "compare", "sensitivity", "dmc coded"} <= faults.keys()
    assert {name: own for name, own in faults.items() if own} == {}
    assert unexplained_selections(home, examples[trial]) == []


@pytest.mark.walk
@pytest.mark.parametrize("status", ["unblinded", "blinded"])
@pytest.mark.parametrize("trial", EXAMPLES)
def test_every_role_on_every_screen(start, home, examples, tmp_path, trial, status):
    for role in Role:
        add_account(home, role, **{trial: role})
    plan = re.sub(
        r"(?m)^status: \w+", f"status: {status}", (examples[trial] / "trial.yaml").read_text(encoding="utf-8")
    )
    (shutil.copytree(examples[trial], tmp_path / trial) / "trial.yaml").write_text(plan, encoding="utf-8")
    page, faults, seen = start("serve", tmp_path / trial), {}, set()
    for role in Role:
        sign_in(page, role)
        faults[role, "first page"] = too_wide(page)
        for name in unseen(page, pages(page), seen):
            faults[role, name] = faults_of(page)
            for screen, (width, height) in SCREENS.items():
                page.set_viewport_size({"width": width, "height": height})
                page.wait_for_timeout(500)  # for the figures to follow
                faults[role, name] += too_wide(page)
                page.screenshot(path=PICTURES / f"{trial} {status} {role} {name} {screen}.png", full_page=True)
    assert {role for role, _ in faults} == set(Role)
    assert {name: own for name, own in faults.items() if own} == {}
