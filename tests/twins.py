"""Pairs of trials that differ only in who got which arm, and in everything that follows from that."""

import numpy as np
import pandas as pd

from tests.support import write_trial

PEOPLE = 60
PLAN = """
id: twin
status: blinded
data:
  participants: {file: people.csv, id: id}
  visits: [{file: visits.csv, id: id, visit: month}, {file: coaching.csv, id: id, visit: month}]
  events: [{file: slips.csv, id: id}, {file: lapses.csv, id: id}]
  disposition: {file: disposition.csv, id: id, event: event, months: months}
  deviations:
    file: deviations.csv
    id: id
    category: {column: kind, levels: {late: Late visit, skipped: Skipped a session}, reveals_arm: [skipped]}
  adverse_events:
    file: events.csv
    id: id
    serious: serious
    term: {column: term, levels: {fall: Fall, strain: Strain at a session, other: Other}, reveals_arm: [strain]}
arms: {column: arm, levels: {c: Usual care, t: Coaching}, control: c, ratio: {c: 1, t: 1}}
dmc: {outcomes: [score, alliance, grade, admitted, slipped]}
visits: [{id: 0, months: 0}, {id: 3, months: 3}, {id: 6, months: 6}]
questionnaires: {bond: {instrument: sum, items: "bond_{item}", count: 2, range: [1, 5]}}
variables:
  age: {type: continuous, range: [45, 80]}
  sessions: {type: count, reveals_arm: true, range: [1, 8]}
  venue: {type: categorical, levels: [none, home, clinic], reveals_arm: [home, clinic]}
  coached: {type: binary, derive: 'arm == "t"'}
  keen: {type: binary, derive: coached and homework > 2}
outcomes:
  score: {type: continuous, better: higher}
  utility: {type: continuous, better: higher}
  nights: {type: count, column: fee}
  fee: {type: continuous, derive: 2 * nights}
  alliance: {type: continuous, column: bond, only_for: coached}
  first_item: {type: count, column: bond_1}
  dropped_out: {type: time_to_event, time: {months: stayed}, only_for: coached}
  stayed: {type: continuous}
  effort: {type: continuous, derive: minutes + 1, only_for: coached}
  hours: {type: continuous, derive: minutes / 60}
  grade: {type: ordinal, derive: (score > 45) + (score > 55), levels: [0, 1, 2], better: higher}
  liking: {type: ordinal, column: bond_2, levels: [1, 2, 3, 4, 5]}
  admitted: {type: time_to_event, event: 1, competing: 2, time: {from_date: joined, to_date: seen}, at_times: {days: 90}}
  slipped: {type: time_to_event, recurrent: true, time: {days: day, followed: days}}
  lapsed: {type: time_to_event, recurrent: true, time: {days: lapse_day, followed: in_touch}, reveals_arm: true}
  quit: {type: time_to_event, column: quit, event: 1, competing: 2, time: {days: stayed * 30}}
  discharged: {type: time_to_event, column: quit_2, time: {from_date: joined, to_date: left}, reveals_arm: true}
  gain: {type: continuous, derive: alliance / 2}
populations:
  treated: {where: disposition.received}
  everyone: {}
  as_treated: {arm: got}
scenarios: {observed: {}, imputed: {missing: {method: chained, imputations: 2}}}
analyses:
  primary: {outcome: score, at: 6, model: linear, adjust: baseline}
  alliance: {outcome: alliance, at: 3, model: t_test}
  compliers: {outcome: score, at: 6, model: cace, received: logins > 1}
  fee: {outcome: fee, at: 6, model: t_test}
  grade: {outcome: grade, at: 6, model: ordinal, margin: {non_inferiority: 2}, contrasts: {back: {arm: c, against: t}}}
  admitted: {outcome: admitted, model: fine_gray}
  slipped: {outcome: slipped, model: andersen_gill}
  lapsed: {outcome: lapsed, model: rmst, up_to: {days: 9}}
  ranked:
    outcome: score
    at: 6
    model: rank
    estimand: {treatment: Coaching or none, events: {age: {label: Too old for coaching, when: age > 80, strategy: composite, value: 0}}}
  keen: {outcome: score, at: 6, model: linear, estimand: {events: {keen: {when: keen, strategy: hypothetical}}}}
interim: {planned: 80, earlier_looks: [20], power: 0.9, efficacy: {spending: pocock}, futility: {spending: pocock}}
multiplicity: {main: {method: holm, tests: [primary, grade]}}
costing:
  unit_costs: {file: prices.csv}
  use: {file: use.csv, id: id, visit: month, returned: "true"}
  resources: {call: {quantity: calls, ceiling: 3}}
economics:
  currency: GBP
  replicates: 100
  perspectives: {priced: {categories: care}, fees: {sum_of: fee}}
  effects: {qaly: {area_under: utility, thresholds: 20000}}
"""


def _whatever_the_arm():
    rng, ids = np.random.default_rng(0), np.arange(1, PEOPLE + 1)
    people = pd.DataFrame({"id": ids, "age": rng.integers(40, 85, PEOPLE)})
    days = 60 + ids * 37 % 120
    people = people.assign(joined="2024-01-01", days=days, admitted=ids % 3)
    people["seen"] = (pd.Timestamp("2024-01-01") + pd.to_timedelta(days, unit="D")).strftime("%Y-%m-%d")
    visits = pd.concat(
        people[["id"]].assign(
            month=month, score=rng.normal(50, 9, PEOPLE).round(1), utility=rng.random(PEOPLE).round(2)
        )
        for month in (0, 6)
    ).reset_index(drop=True)
    return people, visits[(visits["month"] == 0) | (visits["id"] % 7 > 0)]


def tables(seed, *, typos=False):
    """The seed decides the allocation, the arms' sizes, and all that only the coached have."""
    (people, visits), rng = _whatever_the_arm(), np.random.default_rng(seed)
    on = people["id"].isin(rng.choice(people["id"], 24 + 4 * seed, replace=False))
    coached, count = people.loc[on, "id"], on.sum()
    people["arm"], people["got"] = np.where(on, "t", "c"), np.where(on & (rng.random(PEOPLE) < 0.9), "t", "c")
    people["sessions"], people["homework"] = (
        on * rng.integers(1, 11, PEOPLE),
        np.where(on, rng.integers(0, 6, PEOPLE), np.nan),
    )
    people["venue"], people["logins"] = (
        np.where(on, rng.choice(["home", "clinic"], PEOPLE), "none"),
        on * rng.integers(0, 9, PEOPLE),
    )
    for column, top in (("dropped_out", 2), ("stayed", 6), ("minutes", 300)):
        people[column] = np.where(on, rng.integers(0, top, PEOPLE), np.nan)
    people["quit"], people["in_touch"] = on * (people["id"] % 3), 20 + 40 * on
    people["quit_2"], people["left"] = 1 * on, np.where(on, "2024-02-01", "2024-03-01")
    paid = visits["id"].isin(coached) & (visits["month"] == 6)
    visits = visits.assign(
        fee=np.where(paid, rng.integers(300, 400, len(paid)), np.nan), calls=paid * rng.integers(0, 6, len(paid))
    )
    left = [(7, "lost", 2), (14, "withdrew", 4), (21, "died", 5)]
    left += [(person, "received", 0) for person in coached] + [
        (person, "discontinued", 1 + 6 * (seed % 2)) for person in coached[:3]
    ]
    harmed = people[people["id"] % 5 == 0]
    found = {
        "people": people,
        "visits": visits,
        "coaching": pd.DataFrame(
            {"id": coached, "month": 3, "bond_1": rng.integers(1, 6, count), "bond_2": rng.integers(1, 6, count)}
        ),
        "use": pd.DataFrame({"id": coached, "month": 6, "item": "session", "quantity": rng.integers(1, 9, count)}),
        "slips": pd.DataFrame({"id": np.arange(40) % 25 + 1, "day": np.arange(40) + 5}),
        "lapses": pd.DataFrame({"id": coached[: 5 + seed], "lapse_day": 3 + seed}),
        "prices": "item,category,cost\nsession,care,80\ncall,care,10",
        "disposition": pd.DataFrame(left, columns=["id", "event", "months"]).sort_values("id"),
        "deviations": pd.concat(
            [pd.DataFrame({"id": [2, 3], "kind": "late"}), pd.DataFrame({"id": coached[: 2 + seed], "kind": "skipped"})]
        ),
        "events": harmed[["id"]].assign(
            serious=harmed["id"] % 2,
            term=np.where(harmed["id"] % 3 == 0, "fall", np.where(harmed["arm"] == "t", "strain", "other")),
        ),
    }
    return _with_typos(found, on, seed) if typos else found


def _with_typos(found, on, seed):
    """In each thing that follows from the arm, in a different number of rows; and one in what does not."""
    people = found["people"] = found["people"].astype(object)
    people.loc[~on, ["sessions", "homework", "logins"]] = "not applicable"
    people.loc[people.index[on][: 2 + seed], ["arm", "got"]] = "tt"
    people.loc[3, "age"] = "old"
    for name, column in (
        ("coaching", "bond_2"),
        ("coaching", "id"),
        ("lapses", "lapse_day"),
        ("lapses", "id"),
        ("use", "item"),
        ("use", "id"),
        ("disposition", "event"),
        ("visits", "calls"),
        ("visits", "fee"),
        ("visits", "month"),
        ("events", "serious"),
    ):
        table = found[name] = found[name].astype(object).reset_index(drop=True)
        table.loc[table.index[table["id"].isin(people.loc[on, "id"])][: 1 + seed], column] = "?!"
    return found


def write_twin(folder, seed, *changes, typos=False):
    return write_trial(folder, PLAN, *changes, **tables(seed, typos=typos))
