import json
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from components.kit.numbers import money, probability
from tests.browser.menu import open_page
from tests.sentinel import write_sentinel
from tests.support import load, parse_yaml, section, two_arms, write_trial

expect.set_options(timeout=60_000)
THREE_ARMS = "arms: {column: arm, levels: {3: Third, 1: First, 2: Second}, control: 1}"


def ready(page, dateline=""):
    expect(page.locator("body[data-state=ready] .dateline")).to_contain_text(dateline)


def at_threshold(folder, threshold, **selection):
    """What the analysis layer gives when the plan itself asks for this threshold."""
    plan = parse_yaml((folder / "trial.yaml").read_text())
    plan["economics"]["effects"]["qaly"]["thresholds"] = [threshold]
    (folder / "other.yaml").write_text(json.dumps(plan))
    return section(load(folder / "other.yaml"), "economics", **selection)


def plotted(page, graph, expression):
    return page.locator(f"#{graph} .js-plotly-plot").evaluate(f"plot => {expression}")


@pytest.mark.usefixtures("shared_cache")
def test_choosing_reloading_and_dragging_the_slider(start, examples, tmp_path):
    page = start("serve", examples["tags"], write_sentinel(tmp_path))
    ready(page, "Intention to treat")
    page.select_option("#select-trial", "sentinel")
    ready(page, "Everyone")
    page.select_option("#select-population", "older")
    ready(page, "Over 60")
    open_page(page, "economics")
    chance = page.locator("[data-fact=probability] strong")
    planned = section(load(tmp_path), "economics", population="older").increments["ZZt"]
    expect(chance).to_have_text(probability(planned.p_cost_effective["20000"]))

    requests, thumb = [], page.locator("#wtp")
    expect(page.locator("#information .main-svg").first).to_be_visible()
    page.on("request", lambda request: requests.append(request.url))
    coloured = "plot.data.find(trace => trace.meta?.role === 'accepted').x.length"
    before, box = plotted(page, "plane", coloured), thumb.bounding_box()
    page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"], steps=8)
    page.wait_for_url("**wtp=3*")
    page.wait_for_timeout(500)
    threshold = float(thumb.input_value())
    expected = at_threshold(tmp_path, threshold, population="older")
    increment, key = expected.increments["ZZt"], f"{threshold:g}"
    share, benefit = increment.p_cost_effective[key], increment.net_monetary_benefit[key]
    # The button is still down.
    assert share != planned.p_cost_effective["20000"]
    expect(chance).to_have_text(probability(share))
    for value in (benefit.estimate, benefit.low, benefit.high):
        expect(page.locator("[data-fact=benefit]")).to_contain_text(money(value, "GBP"))
    expect(page.locator("[data-fact=information] strong")).to_have_text(money(expected.evpi[key], "GBP"))
    assert plotted(page, "plane", coloured) == round(share * 200) != before
    assert plotted(page, "plane", "(line => line.y[1] / line.x[1])(plot.data.at(-1))") == pytest.approx(threshold)
    assert plotted(page, "acceptability", "(dot => [dot.x[0], dot.y[0]])(plot.data.at(-1))") == pytest.approx(
        [threshold, share]
    )
    page.mouse.up()
    assert requests == []

    assert parse_qs(urlsplit(page.url).query) == {"trial": ["sentinel"], "population": ["older"], "wtp": [key]}
    words = page.inner_text("main")
    page.reload()
    expect(chance).to_have_text(probability(share))
    expect(page.locator("#select-population")).to_have_value("older")
    expect(page.locator("main")).to_have_text(words, use_inner_text=True)
    page.go_back(), page.go_back()
    ready(page, "Everyone")
    expect(page.locator("#select-population")).to_have_value("itt")


# What can be seen of the parts that move. Plotly cuts the threshold's line short, so that goes by its slope.
DRAWN = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const line = all("#plane .scatterlayer .js-line").at(-1), [from, to] = [0, line.getTotalLength()].map((at) => line.getPointAtLength(at));
  const places = all(":is(#acceptability, #benefit, #loss, #information, #break-even) :is(.point, .shapelayer path)").map((own) => own.getBoundingClientRect());
  const coloured = all("#plane .point").filter((point) => point.style.fill !== "rgb(180, 186, 196)");
  return [100 * (to.y - from.y) / (to.x - from.x), coloured.length, ...places.flatMap(({ x, y }) => [x, y])];
}"""


@pytest.mark.usefixtures("shared_cache")
def test_a_frame_of_a_drag_shows_what_plotly_draws_after_it(start, tmp_path):
    page = start("serve", write_sentinel(tmp_path))
    page.set_viewport_size({"width": 1280, "height": 4000})  # only what is in view moves under the hand
    page.goto(f"{page.origin}economics?perspective=priced")
    ready(page)
    expect(page.locator("#break-even .point")).to_be_visible()
    page.wait_for_timeout(500)
    before = page.evaluate(DRAWN)
    during = page.locator("#wtp").evaluate(
        f"""async (range) => {{
          range.value = 3000;
          range.dispatchEvent(new Event("input", {{ bubbles: true }}));
          await new Promise(requestAnimationFrame);
          return ({DRAWN})();
        }}"""
    )
    page.wait_for_function("() => document.querySelector('#information .js-plotly-plot').data.at(-1).x[0] === 3000")
    page.wait_for_timeout(500)
    assert during == pytest.approx(page.evaluate(DRAWN), abs=0.5)
    assert during[0] != before[0] and during[1] != before[1]


def test_a_typed_threshold_with_three_arms(start, tmp_path):
    people, rng = two_arms(90, arms="123")
    people = people.assign(cost=rng.gamma(2, 500, 90), qaly=rng.uniform(size=90))
    plan = "economics: {currency: EUR, perspectives: {a: {column: cost}}, effects: {qaly: {column: qaly, thresholds: 2000}}}"
    page = start("serve", write_trial(tmp_path, plan, THREE_ARMS, people=people))
    open_page(page, "economics")
    page.fill("#wtp-box", "1234.5")
    for arm, found in at_threshold(tmp_path, 1234.5).arms.items():
        expect(page.locator(f"[data-fact=probability][data-arm='{arm}'] strong")).to_have_text(
            probability(found.p_cost_effective["1234.5"])
        )


def test_the_flow_fits_long_reasons_and_three_arms(start, tmp_path):
    reasons = [
        "WITHDREW WHILE WAITING FOR A HOSPITAL ADMISSION, " * 3,
        "x" * 90,
        "<b>Moved</b> & <a href='x'>left</a> 患者搬家了" * 3,
    ]
    people = two_arms(30, arms="123")[0]
    plan = """
    data:
      participants: {file: people.csv, id: id}
      screening: {file: events.csv, reason: why}
      disposition: {file: events.csv, id: id, event: event, reason: why}
    """
    arms = THREE_ARMS.replace("Third", "Multidisciplinary community rehabilitation with monthly telephone support")
    events = people[:12].assign(event=["lost", "not_received"] * 6, why=(reasons + reasons[:1]) * 3)
    page = start("serve", write_trial(tmp_path, plan, arms, people=people, events=events))
    open_page(page, "flow")
    expect(page.locator("#flow-diagram")).to_contain_text("<b>Moved</b>")
    measure = "nodes => nodes.map(node => node.getBoundingClientRect().toJSON())"
    texts = [
        text for text in page.locator("#flow-diagram .annotation-text").evaluate_all(measure) if text["width"] > 30
    ]
    boxes = [
        box
        for box in page.locator("#flow-diagram .shapelayer path").evaluate_all(measure)
        if min(box["width"], box["height"]) > 20
    ]
    (whole,) = page.locator("#flow-diagram").evaluate_all(measure)

    def inside(a, b):
        return (
            b["left"] <= a["left"] and a["right"] <= b["right"] and b["top"] <= a["top"] and a["bottom"] <= b["bottom"]
        )

    def overlap(a, b):
        return a["left"] < b["right"] and b["left"] < a["right"] and a["top"] < b["bottom"] and b["top"] < a["bottom"]

    assert len(texts) == len(boxes) == 12
    assert all(any(inside(text, box) for box in boxes) for text in texts)
    assert all(inside(box, whole) and sum(overlap(box, other) for other in boxes) == 1 for box in boxes)


@pytest.mark.usefixtures("shared_cache")
def test_the_last_result_is_hidden_while_the_next_is_on_its_way(start, tmp_path):
    page, held = start("serve", write_sentinel(tmp_path)), []
    open_page(page, "economics")
    expect(page.locator("[data-fact=benefit]")).to_be_visible()
    ready(page)
    page.route("**/_dash-update-component*", lambda route: route.continue_() if held else held.append(route))
    page.select_option("#select-population", "older")
    expect(page.locator("#progress")).to_be_visible()
    expect(page.locator(".lead")).to_be_hidden()
    expect(page.locator("#readout")).to_be_empty()
    while not held:
        page.wait_for_timeout(50)
    held[0].continue_()
    ready(page, "Over 60")
    expect(page.locator(".lead")).to_be_visible()
    expect(page.locator("[data-fact=benefit]")).to_be_visible()


def test_the_sensitivity_page_fills_in_and_a_click_selects_a_row(start, tmp_path):
    page = start("serve", write_sentinel(tmp_path))
    open_page(page, "sensitivity")
    expect(page.locator(".lead").last).to_contain_text("the conclusion")
    ready(page, "Everyone · observed")
    label = page.locator("#choose-effect .ytick", has_text="imputed").nth(1)
    label.scroll_into_view_if_needed()
    box = label.bounding_box()
    page.mouse.click(box["x"] + 300, box["y"] + box["height"] / 2)
    ready(page, "Over 60 · imputed")
    page.locator("details.table summary").first.click()
    page.locator("button[data-choose]", has_text="carried").first.press("Enter")
    ready(page, "Everyone · carried")


@pytest.mark.usefixtures("shared_cache")
def test_the_contents_lead_to_a_panel_and_the_flow_fits_a_tablet(start, tmp_path):
    page = start("serve", write_sentinel(tmp_path))
    page.set_viewport_size({"width": 768, "height": 700})
    open_page(page, "missing")
    ready(page)
    page.click(".contents summary")
    title = (entry := page.locator(".contents button").last).inner_text()
    expect(panel := page.locator(".panel .title", has_text=title)).not_to_be_in_viewport()
    entry.click()
    expect(panel).to_be_in_viewport()
    open_page(page, "flow")
    expect(page.locator("#flow-diagram")).to_contain_text("Randomised")
    box = page.locator("#flow-diagram").bounding_box()
    assert 700 < box["x"] + box["width"] <= 768


def test_a_committee_member_in_the_demo(start):
    page = start("demo")
    page.click("button[value=dmc]")
    ready(page, "Data cut 30 August 2019")
    expect(page.locator("nav a")).to_have_text(["DMC report"])
    page.select_option("#select-view", "coded")
    expect(page.locator("h1")).to_contain_text("closed session")
    page.click(".agenda button:text-is('All')")
    expect(page.locator("main")).to_contain_text("Arm A v Arm B")
    expect(page.locator("main")).not_to_contain_text("trabeculectomy", ignore_case=True)
    page.click("#sign-out")
    expect(page.locator("button[value=investigator]")).to_be_visible()


@pytest.mark.usefixtures("shared_cache")
def test_changing_a_unit_cost_moves_the_icer_and_can_be_reset(start, tmp_path):
    page, trial = start("serve", write_sentinel(tmp_path)), load(tmp_path)
    stored = {path: path.read_bytes() for path in tmp_path.glob("*.*")}
    planned, changed = (
        money(section(trial, "economics", perspective="priced", changes=changes).increments["ZZt"].icer, "GBP")
        for changes in ({}, {"cost.ZZdose": "450"})
    )
    page.goto(f"{page.origin}economics?perspective=priced")
    ratio = page.locator("main .lead")
    expect(ratio).to_contain_text(planned)
    page.click("text=Change the assumptions")
    page.click("#unit-costs summary")
    page.fill("input[name='cost.ZZdose']", "450")
    page.keyboard.press("Enter")
    expect(ratio).to_contain_text(changed)
    assert changed != planned
    page.reload()
    expect(ratio).to_contain_text(changed)
    expect(page.locator(".banner.departure")).to_contain_text("depart from the plan")
    expect(page.locator("main pre")).to_contain_text('unit_costs: {"ZZdose": 450')
    page.click("text=Reset to the plan")
    expect(ratio).to_contain_text(planned)
    assert stored == {path: path.read_bytes() for path in stored}


@pytest.mark.usefixtures("shared_cache")
def test_a_panel_downloads_with_the_page_s_selection(start, tmp_path):
    page = start("serve", write_sentinel(tmp_path))
    page.goto(f"{page.origin}baseline?population=older")
    ready(page, "Over 60")
    with page.expect_download() as waiting:
        page.locator(".panel.table").first.get_by_role("button", name="CSV").click()
    assert waiting.value.suggested_filename == "sentinel-baseline-characteristics-unblinded.csv"
    assert "Population: Over 60." in waiting.value.path().read_text(encoding="utf-8")
