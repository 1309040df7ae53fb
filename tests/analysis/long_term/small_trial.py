"""Two arms of 20, followed for two years, whose costs can be added up by hand."""

import numpy as np
import pandas as pd

from tests.support import load, parse_yaml, section, write_trial

PLAN = """
data: {participants: {file: people.csv, id: id}, visits: {file: visits.csv, id: id, visit: month}}
death: {months: died}
visits: [{id: 0, months: 0}, {id: 6, months: 6}, {id: 12, months: 12}, {id: 18, months: 18}, {id: 24, months: 24}]
outcomes: {u: {type: continuous, better: higher}, s: {type: count}}
costing: {unit_costs: {file: prices.csv}, price_year: 2020, resources: {gp: gp, operation: operation}}
economics:
  currency: GBP
  perspectives: {p: {categories: [Health]}}
  effects: {e: {area_under: u, thresholds: 20000}}
"""
PRICES = "item,label,category,cost\ngp,GP,Health,100\noperation,Operation,Health,1000"
MODEL = parse_yaml("""
states: [well, ill, dead]
dead: dead
start: {well: 1}
correction: start
horizons: {h: {years: 2}}
""")


def people():
    return pd.DataFrame({"id": range(40), "arm": np.repeat(["c", "t"], 20), "died": None})


def visits():
    """Costs are recorded at 6, 12 and 24 months. Arm t starts with the better utility."""
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"id": np.repeat(range(40), 5), "month": [0, 6, 12, 18, 24] * 40, "s": 1})
    person, month = rows["id"], rows["month"]
    rows["u"] = (0.6 + 0.1 * (person >= 20) + rng.normal(0, 0.08, 40)[person] + rng.normal(0, 0.04, 200)).round(3)
    rows["gp"] = month.map({6: 1, 12: 2, 24: 3})
    operated = ((month == 6) & (person >= 30)) | ((month == 24) & (person < 5))
    return rows.assign(operation=(operated * 1).where(rows["gp"].notna()))


def trial_with(path, model, *plans, **tables):
    tables = {"people": people(), "visits": visits(), "prices": PRICES} | tables
    return load(write_trial(path, PLAN, {"long_term": MODEL | parse_yaml(model)}, *plans, **tables))


def project(path, model, *plans, **tables):
    return section(trial_with(path, model, *plans, **tables), "long_term")
