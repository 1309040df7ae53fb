"""A reader's ways in: the overview, the forest plot, the search, the report's contents and the slider's new figures."""

import pytest
from playwright.sync_api import expect

from components.kit.numbers import money
from tests.browser.menu import open_page
from tests.browser.test_dashboard import plotted, ready
from tests.sentinel import write_sentinel
from tests.support import load, section

pytestmark = pytest.mark.usefixtures("shared_cache")


def test_the_overview_fits_a_laptop_and_answers_from_its_selectors(start, examples):
    page = start("serve", examples["tags"])
    page.set_viewport_size({"width": 1280, "height": 800})
    ready(page)
    expect(page.locator(".card .main-svg .infolayer")).to_have_count(4)
    for picture in page.locator(".card > div").all():
        expect(picture).to_be_in_viewport(ratio=1)
    expect(page.locator(".glance")).to_contain_text("14 people died")
    page.select_option("#select-scenario", "imputed")
    ready(page, "Multiple imputation")
    expect(page.locator(".glance")).to_contain_text("% at £30,000 per QALY")


def test_the_forest_plot_the_search_and_the_report_s_contents(start, tmp_path):
    page = start("serve", write_sentinel(tmp_path))
    page.click(".card a:text-is('Primary outcome')")
    label = page.locator("#choose-outcome .ytick", has_text="utility")
    page.wait_for_selector("header[data-here=outcomes]")
    ready(page)
    expect(page.locator("#choose-outcome .infolayer .annotation").first).to_be_visible()
    label.scroll_into_view_if_needed()  # which waits until it has stopped moving
    box = label.bounding_box()
    page.mouse.click(box["x"] + 350, box["y"] + box["height"] / 2)
    expect(page.locator(".lead")).to_contain_text("utility at 12")

    page.fill("#search", "expected loss curve")
    page.keyboard.press("Enter")
    ready(page)
    page.click(".hits a:text-is('Expected loss curves')")
    expect(page.locator("#loss")).to_be_in_viewport()
    expect(page.locator("#wtp")).to_be_in_viewport()
    expect(page.locator(".contents button").first).to_be_in_viewport()
    assert "q=" not in page.url and "outcome=" not in page.url

    open_page(page, "compare")
    ready(page)
    page.select_option("#select-against_scenario", "carried")
    expect(page.locator("thead").first).to_contain_text("Over 60 · carried")

    page.click("text=Choose a report")
    for name in ("figures", "sensitivity"):
        page.click(f"#tick-{name}")
        expect(page.locator(f"#tick-{name}")).not_to_be_checked()
        ready(page)
    with page.expect_download() as waiting:
        page.get_by_role("button", name="HTML").click()
    report = waiting.value.path().read_text(encoding="utf-8")
    assert "Sensitivity; Figures" in report and "<figure" not in report and "Summary of harms" in report


def test_net_benefit_loss_and_the_break_even_price_follow_the_slider(start, tmp_path):
    page = start("serve", write_sentinel(tmp_path))
    page.goto(f"{page.origin}economics?perspective=priced")
    ready(page)
    page.fill("#wtp-box", "31234")  # between the curves' points
    plan = tmp_path / "other.yaml"
    plan.write_text((tmp_path / "trial.yaml").read_text().replace('"20000"', '"31234"'))
    found, price = (section(load(plan), name, perspective="priced") for name in ("economics", "break_even"))
    expect(page.locator("[data-fact=price] strong")).to_contain_text(money(price.arms["ZZt"].at["31234"], "GBP"))
    page.wait_for_function("() => document.querySelector('#break-even .js-plotly-plot').data.at(-1).x[0] === 31234")
    marks = [plotted(page, name, "plot.data.at(-1).y[0]") for name in ("benefit", "loss", "break-even")]
    assert marks == pytest.approx(
        [
            found.increments["ZZt"].net_monetary_benefit["31234"].estimate,
            found.curves.expected_loss["ZZt"][found.curves.thresholds.index(31234)],
            price.arms["ZZt"].at["31234"],
        ]
    )
