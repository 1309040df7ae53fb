"""Every population and scenario of every example, from an empty cache, as a reader of the Overview waits for it."""

import os
import shutil
import time

import numpy as np

from analysis.sections import outline
from app.examples import EXAMPLES, write_example
from tests.processes import Reader, add_account, serving
from tests.support import load

POLL_SECONDS = 0.2


def waited(reader, home, page, done, **query):
    shutil.rmtree(home / "cache", ignore_errors=True)
    start = time.monotonic()
    while not done(reader.ask(page, **query)):
        time.sleep(POLL_SECONDS)
    return time.monotonic() - start


def is_final(text):
    assert "could not be worked out" not in text and "does not exist" not in text
    return '"waiting":[]' in text


def example(folder, name):
    home, trial = folder / f"{name} home", write_example(name, folder / name, "unblinded")
    found, environment = outline(load(trial)), os.environ | {"EQUIPOISE_HOME": str(home), "EQUIPOISE_LOOK_AHEAD": "0"}
    add_account(home, "timer", **{found.id: "investigator"})
    offered = [
        {"population": population, "scenario": scenario}
        for scenario in found.scenarios
        for population in found.meant_for.get(scenario, found.populations)
    ]
    with serving("serve", trial, "--workers", 1, env=environment) as server:
        reader = Reader(server.url).sign_in(name="timer")
        reader.whole("baseline")  # so that the files are read
        spent = np.array([waited(reader, home, "overview", is_final, **own) for own in offered])
    slowest = offered[spent.argmax()]
    with serving("serve", trial, "--workers", 1, env=environment) as server:
        reader = Reader(server.url).sign_in(name="timer")
        reader.whole("economics")  # the page from which the reader chooses it
        again = {"discount_costs": 3} if slowest == offered[0] else {}
        first = waited(reader, home, "economics", lambda text: '"lead"' in text, **slowest, **again)
    label = f"{found.populations[slowest['population']]}; {found.scenarios[slowest['scenario']]}"
    figures = f"{(spent <= 2).sum()} of {len(spent)} | {np.median(spent):.1f} s | {label} | {spent.max():.1f} s | {first:.1f} s"
    print(f"| {name.upper()} | {figures} |", flush=True)


def main(folder):
    print("| example | final within 2 s | median | the slowest selection | its final answer | its first plane |")
    print("|---|---:|---:|---|---:|---:|", flush=True)
    for name in EXAMPLES:
        example(folder, name)
