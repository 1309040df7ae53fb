"""Two meetings of a committee, with new data between them."""

from playwright.sync_api import expect

from tests.browser.test_every_page import faults_of, settle, sign_in, too_wide
from tests.meetings import FIRST, SECOND, hold, write_as_of
from tests.processes import add_account


def choose(page, selector, value):
    page.select_option(f"#select-{selector}", value)
    page.wait_for_function("value => [...new URL(location).searchParams.values()].includes(value)", arg=value)
    settle(page)


def closed_session(page):
    """Item by item, as the chair takes it; then the printable report."""
    choose(page, "view", "coded")
    expect(page.locator("h1")).to_contain_text("closed session")
    seen = []
    for step in page.locator(".agenda button").all_inner_texts()[:-1]:
        page.click(f".agenda button:text-is('{step}')")
        expect(page.locator(".agenda [aria-pressed=true]")).to_have_text(step)
        settle(page)
        seen.append(page.inner_text("main"))
    with page.expect_download() as download:
        page.click(".of-report button:text-is('HTML')")
    return seen, download.value.path().read_bytes()


def test_the_first_report_is_unchanged_after_the_second_meeting(start, home, tmp_path):
    add_account(home, "dmc", watched="dmc")
    hold(home, write_as_of(tmp_path, FIRST), "Spring")
    page = start("serve", tmp_path)
    page.set_viewport_size({"width": 1920, "height": 1080})
    sign_in(page, "dmc")
    first = closed_session(page)
    assert "If Arm A is the control" in first[0][-1] and "Since “" not in first[0][0]

    write_as_of(tmp_path, SECOND)
    sign_in(page, "dmc")
    expect(page.locator(".lead")).to_contain_text("By 1 March 2025")
    hold(home, tmp_path, "Summer")
    sign_in(page, "dmc")
    expect(page.locator(".lead")).to_contain_text("Since “Spring”")
    box = page.locator(".panel.table").first.bounding_box()
    assert box["y"] + box["height"] < 1080 and faults_of(page) + too_wide(page) == []
    second = closed_session(page)
    assert "New since the last cut (" in "".join(second[0]) and "Look 2 (now)" in second[0][-1]

    choose(page, "cut", "Spring")
    expect(page.locator(".banner.coded")).to_contain_text("Cut “Spring”")
    assert closed_session(page) == first
