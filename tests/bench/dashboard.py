"""The dashboard as its readers meet it, on loopback. Times are by the clock."""

import os
import random
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from dash import Dash, Input, Output, dcc, html
from playwright.sync_api import sync_playwright

from app.examples import write_example
from app.pages import PAGES
from tests.app.client import Server
from tests.processes import Reader, add_account, needed, serving
from tests.support import equipoise

READERS, SECONDS = 50, 20
CACHED = ("overview", "flow", "baseline", "outcomes", "safety", "economics")
# A drag with one step in each frame: the time until the step is painted, and the time between frames.
FRAMES = """async () => {
  const range = document.getElementById("wtp"), painted = [], starts = [];
  for (let step = 1; step <= 120; step++) {
    range.value = 10000 + 200 * step;
    range.dispatchEvent(new Event("input", { bubbles: true }));
    starts.push(await new Promise(requestAnimationFrame));
    await new Promise((done) => setTimeout(done));
    painted.push(performance.now() - starts.at(-1));
  }
  return [painted, starts.slice(1).map((start, index) => start - starts[index])];
}"""


def row(what, figure, aim=""):
    print(f"| {what} | {figure} | {aim} |", flush=True)


def first_page(browser, home):
    start, page = time.monotonic(), browser.new_context().new_page()
    with serving("demo", env=os.environ | {"EQUIPOISE_HOME": str(home)}) as server:
        page.goto(server.url)
        page.click("button[value=investigator]")
        page.wait_for_selector("body:is([data-state=ready], [data-state=filling]) .lead", timeout=120_000)
        spent = time.monotonic() - start
        page.close()
    time.sleep(8)  # for its warming to notice that it has stopped
    return spent


def median_time(ask):
    spent = []
    for _ in range(30):
        start = time.perf_counter()
        ask()
        spent.append(time.perf_counter() - start)
    return float(np.median(spent))


def cached_page(client, name):
    """Its row of the table, beside a bare Dash app whose callback returns the same components."""
    answer, plain = next(client.callbacks(name, {})), Dash(__name__)
    payload = answer.json["response"]["page"]["children"]
    plain.layout = html.Div([dcc.Location(id="url"), html.Div(id="page")])
    plain.callback(Output("page", "children"), Input("url", "search"))(lambda _: payload)
    body = {"output": "page.children", "outputs": {"id": "page", "property": "children"}, "changedPropIds": []}
    body["inputs"], http = [{"id": "url", "property": "search", "value": ""}], plain.server.test_client()
    assert http.post("/_dash-update-component", json=body).json["response"]["page"]["children"] == payload
    peer = median_time(lambda: http.post("/_dash-update-component", json=body))
    spent = median_time(lambda: next(client.callbacks(name, {})))
    return f"| {PAGES[name].title} | {len(answer.data) / 1000:.0f} | {1000 * spent:.1f} | {1000 * peer:.1f} | {spent / peer:.1f} |"


def under_load(home, server):
    for index in range(READERS):
        add_account(home, f"reader{index}", tags="investigator")
    readers = [Reader(server.url).sign_in(name=f"reader{index}") for index in range(READERS)]
    assert '"waiting":["' in readers[0].ask("economics", scenario="imputed", effect="gui")
    deadline = time.monotonic() + SECONDS

    def browse(index):
        spent, rng = [], random.Random(index)
        while time.sleep(rng.uniform(1, 5)) or time.monotonic() < deadline:
            start = time.monotonic()
            assert '"lead"' in readers[index].ask(rng.choice(CACHED))
            spent.append(time.monotonic() - start)
        return spent

    with ThreadPoolExecutor(READERS) as pool:
        spent = np.concatenate(list(pool.map(browse, range(READERS))))
    figures = f"{len(spent)} pages, no error; median {1000 * np.median(spent):.0f} ms, 95% within {1000 * np.quantile(spent, 0.95):.0f} ms"
    row(f"{READERS} readers, a page every 3 s each, during a cold imputation", figures)


def main(folder):
    print("| what | measured | aim |\n|---|---|---|")
    home, trial = folder / "home", write_example("tags", folder / "tags")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=needed("chromium"), args=["--disable-background-networking"]
        )
        starts = [[first_page(browser, folder / f"demo{index}") for _ in range(2)] for index in range(5)]
        for label, own in zip(("the first time", "later"), np.transpose(starts), strict=True):
            figures = f"{np.median(own):.1f} s ({own.min():.1f} to {own.max():.1f})"
            row(f"`equipoise demo` to its first result, {label}", figures, "5 s")
        assert equipoise("warm", trial).returncode == 0
        client = Server(home, trial).member("timer", tags="statistician")
        pages = [cached_page(client, name) for name in PAGES if name not in ("preference", "roll-out", "stopping-rule")]
        with serving("serve", trial) as server:
            page = browser.new_page()
            page.goto(f"{server.url}economics")
            page.fill("[name=name]", "timer")
            page.fill("[name=password]", "a long test password")
            page.keyboard.press("Enter")
            page.wait_for_selector("body[data-state=ready] #information .main-svg")
            page.locator("#readout").evaluate("readout => readout.scrollIntoView()")
            page.wait_for_timeout(2000)
            work, apart = page.evaluate(FRAMES)
            figures = f"{np.median(work):.1f} ms; {1000 / np.mean(apart):.0f} frames a second"
            row("A frame of the slider, with no graphics card", figures, "16 ms")
            browser.close()
            under_load(home, server)
    print("\n| cached page | kB | ms | Dash, ready-made | times as long |\n|---|---:|---:|---:|---:|", *pages, sep="\n")
