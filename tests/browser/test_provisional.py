"""A provisional result sharpens into the final one, and never stands under another selection."""

from playwright.sync_api import expect

from components.kit.numbers import probability
from tests.browser.menu import open_page
from tests.browser.test_dashboard import at_threshold, plotted, ready
from tests.long_work import command_with, write_long

# Every frame in which results can be seen: the address, and what the page says that it shows.
WATCH = """() => {
  window.frames_seen = new Set();
  (function look() {
    const main = document.querySelector("main"), text = (own) => main.querySelector(own)?.textContent ?? "";
    if (main && getComputedStyle(main).visibility === "visible") {
      const population = new URLSearchParams(location.search).get("population") ?? "itt";
      window.frames_seen.add(JSON.stringify([population, text(".dateline"), text(".lead"), text(".chart .provisional")]));
    }
    requestAnimationFrame(look);
  })();
}"""
POINTS = "plot.data.filter(own => own.meta?.arm).reduce((sum, own) => sum + own.x.length, 0)"


def test_a_provisional_result_becomes_the_final_one(start, tmp_path):
    trial, allowed = write_long(tmp_path / "trial"), tmp_path / "allowed"
    allowed.write_text("100")
    waits = f"time.sleep(0.8)\n        while start >= int(pathlib.Path({str(allowed)!r}).read_text() or 0): time.sleep(0.05)"
    page = start("serve", trial, command=command_with(waits))
    open_page(page, "economics")
    ready(page, "observed")
    page.evaluate(WATCH)
    page.select_option("#select-scenario", "imputed")
    marks, chance = page.locator(".chart .provisional"), page.locator("[data-fact=probability] strong")
    expect(marks).to_have_text(["Provisional: 100 of 400 replicates"] * 5)
    expect(page.locator(".lead")).to_contain_text("Provisional, from 100 of 400 replicates")
    expect(page.locator("#plane .point").first).to_be_visible()
    assert plotted(page, "plane", POINTS) == 100
    assert not page.locator(".panel:has(.provisional) [data-download]").count()

    before = chance.inner_text()
    page.fill("#wtp-box", "5000")
    expect(chance).not_to_have_text(before)
    page.wait_for_url("**wtp=5000")
    page.select_option("#select-population", "older")  # its first batch has more replicates
    expect(page.locator(".dateline")).to_contain_text("older")
    page.go_back()
    expect(page.locator(".dateline")).to_contain_text("itt")
    expect(marks.first).to_have_text("Provisional: 100 of 400 replicates")

    allowed.write_text("400")
    ready(page, "itt · imputed")
    final = at_threshold(trial, 5000, scenario="imputed").increments["t"]
    expect(chance).to_have_text(probability(final.p_cost_effective["5000"]))
    expect(page.locator("#wtp-box")).to_have_value("5000")
    assert "rovisional" not in page.inner_text("main") and plotted(page, "plane", POINTS) == 400

    seen = page.evaluate("[...window.frames_seen].map(own => JSON.parse(own))")
    assert {population for population, *_ in seen} == {"itt", "older"}
    for population, dateline, lead, mark in seen:
        assert f"· {population} ·" in dateline
        assert bool(mark) == lead.startswith("Provisional")
        assert population == "itt" or "100 of 400" not in lead + mark
