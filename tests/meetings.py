"""A trial that recruits for two years and is followed for one, as its files stand on any day."""

import numpy as np
import pandas as pd

from analysis.loading.snapshot import take_snapshot
from app.computing.results import Store
from app.meetings.freeze import freeze, release
from tests.support import write_trial

START, MONTH = pd.Timestamp("2024-01-01"), 365.25 / 12
FIRST, SECOND = "2025-03-01", "2025-07-01"
PLAN = """
id: watched
status: blinded
simulated: true
data:
  participants: {file: people.csv, id: id}
  disposition: {file: left.csv, id: id, event: event, months: month}
  adverse_events:
    file: events.csv
    id: id
    months: month
    serious: serious
    term: {column: term, levels: {fall: Fall, rash: Rash, ZZneedle: ZZ Needle injury}, reveals_arm: [ZZneedle]}
    severity: {column: severity, levels: {1: Mild, 2: Moderate, 3: Severe}}
arms: {column: arm, levels: {c: ZZ Usual care, t: ZZ Injections}, control: c}
recruitment: {date: joined, site: site, target: {2024-01-01: 0, 2025-12-31: 240}}
visits: [{id: 0, months: 0}, {id: 6, months: 6}, {id: 12, months: 12}]
variables: {site: {type: categorical, levels: [1, 2, 3, 4]}}
outcomes:
  score: {label: Score, type: continuous, columns: {0: y0, 6: y6}, better: higher}
  relapse: {label: Relapse, type: time_to_event, time: {months: time}, better: later}
analyses: {primary: {outcome: score, at: 6, model: linear, adjust: baseline}, relapse: {outcome: relapse, model: cox}}
sample_size: {difference: 4, sd: 9, power: 0.9, attrition: 0.1}
interim: {planned: 216, efficacy: {spending: obrien_fleming}, futility: {conditional_power: 0.1}}
"""


def tables(day, seed=1, allocation=1, gain=0.0, n=240):
    """Another `allocation` gives a twin: the same people and values, in other arms."""
    rng, treated = np.random.default_rng(seed), np.random.default_rng(allocation).permutation(np.arange(n) % 2)
    ago = ((pd.Timestamp(day) - START).days - np.sort(rng.integers(0, 730, n))).astype(float)
    ends, y0, relapse = rng.exponential(80, n).round(1) + 0.1, rng.normal(50, 9, n).round(1), rng.exponential(20, n)
    followed, ids = np.minimum(ago / MONTH, ends), np.array([f"ZZ{own:03}" for own in range(n)])
    y6 = (0.5 * y0 + rng.normal(25, 8, n) + gain * treated).round(1)
    people = pd.DataFrame(
        {"id": ids, "arm": np.where(treated, "t", "c"), "site": rng.integers(1, 5, n), "y0": y0}
    ).assign(
        joined=(pd.Timestamp(day) - pd.to_timedelta(ago, unit="D")).strftime("%Y-%m-%d"),
        y6=np.where(followed >= 6, y6, np.nan),
        relapse=(relapse < followed) * 1,
        time=np.minimum(relapse, followed).round(3),
    )
    left = pd.DataFrame({"id": ids, "event": rng.choice(["withdrew", "died"], n), "month": ends})
    who, month = rng.integers(0, n, n), rng.uniform(0, 12, n).round(1)
    events = pd.DataFrame({"id": ids[who], "month": month, "term": rng.choice(["fall", "rash", "ZZneedle"], n)})
    events = events.assign(severity=rng.integers(1, 4, n), serious=(rng.random(n) < 0.3) * 1)
    return {"people": people[ago >= 0], "left": left[ends <= ago / MONTH], "events": events[month <= followed[who]]}


def write_as_of(folder, day, *changes, **keys):
    return write_trial(folder, PLAN, {"data_cut": day}, *changes, **tables(day, **keys))


def hold(home, folder, name):
    """Freezes the files as they stand, and releases the cut."""
    cut = freeze(store := Store(home), take_snapshot(folder), name, "test")
    release(store, cut, "test", despite_warnings=True)
    return cut
