"""Every page of every example, as its statistician sees it on a tablet: make walk"""

import pytest
from axe_playwright_python.sync_playwright import Axe

from app.examples import EXAMPLES

pytestmark = pytest.mark.walk


def visit_all(page, trial):
    """What is seriously wrong on each page of the menu. The fixture fails on any console error."""
    page.goto(f"{page.origin}?trial={trial}")
    page.wait_for_selector("nav a")
    faults = {}
    for name in page.locator("nav a").evaluate_all("links => links.map(link => link.dataset.page)"):
        page.goto(f"{page.origin}{name}?trial={trial}")
        page.wait_for_selector("body[data-state=ready]", timeout=600_000)
        text, found = (
            page.inner_text("main"),
            Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"],
        )
        faults[name] = [
            f"{own['id']}: {own['nodes'][0]['html'][:150]}" for own in found if own["impact"] in ("serious", "critical")
        ]
        faults[name] += [words for words in ("could not be worked out", "does not exist") if words in text]
        faults[name] += ["wider than the window"] * page.evaluate("document.documentElement.scrollWidth > innerWidth")
    return {name: own for name, own in faults.items() if own}


@pytest.mark.parametrize("trial", EXAMPLES)
def test_no_console_error_and_no_serious_accessibility_finding(start, examples, trial):
    page = start("serve", examples[trial])
    page.set_viewport_size({"width": 820, "height": 1100})
    assert visit_all(page, trial) == {}
