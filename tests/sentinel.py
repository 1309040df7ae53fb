"""A trial with one of everything, in which whatever a blinded viewer must not see is spelled ZZ…"""

import numpy as np
import pandas as pd

from tests.support import write_trial

SECRET = "ZZ"
PLAN = """
id: sentinel
title: A trial with sentinels
description: ZZDESCRIPTION
simulated: true
data_cut: 2024-01-01
data:
  participants: {file: people.csv, id: id}
  visits: {file: visits.csv, id: id, visit: month}
  screening: {file: screening.csv, reason: reason}
  disposition:
    file: disposition.csv
    id: id
    event: event
    months: months
    reason: {column: reason, levels: {moved: Moved away, ZZtube: ZZTUBE}, reveals_arm: [ZZtube]}
  deviations: {file: deviations.csv, id: id, category: kind}
  adverse_events:
    file: events.csv
    id: id
    months: months
    serious: serious
    description: text
    term: {column: term, levels: {fall: Fall, rash: Rash, ZZleak: ZZLEAK}, reveals_arm: [ZZleak]}
    category: {column: class, levels: {skin: Skin, injury: Injury, ZZdevice: ZZDEVICE}, reveals_arm: [ZZdevice]}
    relatedness: {column: related, levels: {ZZyes: ZZRELATED, no: Unrelated}, reveals_arm: true}
arms: {column: arm, levels: {ZZc: ZZCONTROL, ZZt: ZZTREATED}, control: ZZc}
recruitment: {date: entered, site: site, target: {2022-01-01: 0, 2023-06-01: 90}}
sample_size: {difference: 5, sd: 10, power: 0.8, attrition: 0.1}
dmc: {outcomes: [score]}
visits: [{id: 0, months: 0}, {id: 6, months: 6}, {id: 12, months: 12}]
variables:
  age: {type: continuous}
  site: {type: categorical, levels: {1: North, 2: South, 3: West}}
  remark: {type: categorical}
  aid: {type: categorical, levels: {none: None, stick: Stick, ZZpump: ZZPUMP}, reveals_arm: [ZZpump]}
  sessions: {label: ZZSESSIONS, type: count, reveals_arm: true}
  adherent: {label: ZZADHERENT, type: binary, derive: sessions >= 3}
  treated: {label: ZZALIAS, type: binary, derive: 'arm == "ZZt"'}
outcomes:
  score: {type: continuous, better: higher}
  utility: {type: continuous, better: higher}
  cost: {type: continuous}
  doses: {label: ZZDOSES, type: count, reveals_arm: true}
populations:
  itt: {label: Everyone}
  older: {label: Over 60, where: age > 60}
  adherers: {label: ZZADHERERS, where: 'arm == "ZZc" or adherent'}
  as_treated: {label: ZZASTREATED, arm: received}
scenarios:
  observed: {}
  carried: {missing: {method: carry_forward}}
  imputed: {missing: {method: chained, imputations: 2, using: [age]}}
  with_sessions: {label: ZZSCENARIO, missing: {method: chained, imputations: 2, using: [sessions]}}
  shifted: {label: ZZSHIFTED, extends: imputed, shift: {outcome: score, arm: ZZt, add: -5}}
  jump: {label: ZZCONTROLBASED, missing: {method: reference, imputations: 2, assumption: jump_to_reference}}
analyses:
  primary: {outcome: score, at: 12, model: linear, adjust: [baseline], random: [site], subgroups: [age, adherent, aid]}
  cace: {label: ZZCACE, outcome: score, at: 12, model: cace, received: adherent}
  utility: {outcome: utility, at: 12, model: t_test}
  doses: {outcome: doses, at: 12, model: t_test}
tables:
  mixed: {rows: [age, sessions, aid, doses]}
economics:
  currency: GBP
  replicates: 200
  perspectives: {nhs: {sum_of: cost}, priced: {label: ZZPRICED, categories: [ZZtherapy]}}
  effects: {qaly: {area_under: utility, thresholds: [20000]}}
costing:
  unit_costs: {file: prices.csv}
  resources: {ZZdose: doses}
long_term:
  states: {ZZwell: ZZWELL, dead: Dead}
  dead: dead
  start: {ZZwell: 1}
  horizons: {ZZlife: {years: 10}}
  correction: half
  draws: 100
  death_rate: 0.1
  parameters: {ZZu: {trial: mean, outcome: utility}, ZZcost: {trial: mean, perspective: priced}}
  costs: ZZcost
  utilities: ZZu
"""


def tables(n=80):
    rng = np.random.default_rng(7)
    ids, treated = np.array([f"ZZP{i:03}" for i in range(n)]), rng.permutation(n) % 2 == 1
    arm = np.where(treated, "ZZt", "ZZc")
    people = pd.DataFrame(
        {
            "id": ids,
            "arm": arm,
            "received": np.where(np.arange(n) % 9 == 0, "ZZc", arm),
            "entered": pd.date_range("2022-01-15", periods=n, freq="5D"),
            "age": rng.integers(40, 85, n),
            "site": rng.integers(1, 4, n),
            "remark": np.where(treated, "ZZ likes it", "ZZ waiting"),
            "aid": np.where(treated & (rng.random(n) < 0.4), "ZZpump", rng.choice(["none", "stick"], n)),
            "sessions": treated * rng.integers(1, 7, n),
        }
    )
    visits = pd.concat(
        pd.DataFrame(
            {
                "id": ids,
                "month": month,
                "score": (50 + treated * month / 2 + rng.normal(0, 8, n)).round(1),
                "utility": rng.uniform(0.5, 0.9 + 0.1 * treated).round(3),
                "cost": (rng.gamma(2, 200, n) + 700 * treated).round(),
                "doses": treated * rng.integers(0, 4, n),
            }
        )[rng.random(n) < (0.88 if month else 1)]
        for month in (0, 6, 12)
    )
    on, off = ids[treated], ids[~treated]
    events = [(person, 3, "yes", "ZZ text", "ZZleak", "ZZdevice", "ZZyes") for person in on[:6]]
    events += [(person, 8, "yes", "ZZ text", "fall", "injury", "no") for person in (*on[5:8], *off[:4])]
    events += [(person, 2, "no", "ZZ text", "rash", "skin", "no") for person in off[3:8]]
    left = [(on[0], "discontinued", "ZZtube", 2), (on[1], "lost", "moved", 4), (off[0], "lost", "moved", 7)]
    return {
        "people": people,
        "visits": visits,
        "prices": "item,category,cost\nZZdose,ZZtherapy,300",
        "screening": "reason\nZZ too far\nZZ declined",
        "disposition": pd.DataFrame(left, columns=["id", "event", "reason", "months"]),
        "deviations": pd.DataFrame({"id": on[:3], "kind": "ZZ wrong dose"}),
        "events": pd.DataFrame(events, columns=["id", "months", "serious", "text", "term", "class", "related"]),
    }


def write_sentinel(folder, *changes, permuted=False):
    data = tables()
    if permuted:
        order = np.random.default_rng(1).permutation(len(data["people"]))
        data["people"][["arm", "received"]] = data["people"][["arm", "received"]].to_numpy()[order]
    return write_trial(folder, PLAN, *changes, **data)
