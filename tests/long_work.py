"""A trial whose imputed bootstrap takes several batches, and ways to hold those batches back."""

import sys

from tests.support import two_arms, write_trial

PLAN = """
data:
  participants: {file: people.csv, id: id}
  visits: {file: visits.csv, id: id, visit: month}
visits: [{id: 0, months: 0}, {id: 12, months: 12}, {id: 24, months: 24}]
variables: {x: {type: continuous}}
outcomes: {u: {type: continuous}}
populations: {itt: {}, older: {where: x > 0}}
scenarios:
  observed: {}
  imputed: {missing: {method: chained, imputations: 5, using: [x]}}
  dearer: {extends: imputed, shift: {total: cost, arm: t, multiply: 1.2}}
costing: {unit_costs: {file: prices.csv}, price_year: 2023, resources: {visits: visits}}
economics:
  currency: GBP
  replicates: %d
  perspectives: {all: {categories: [Care], model: gamma, adjust: [x]}, plain: {categories: [Care]}}
  effects: {qaly: {area_under: u, adjust: [baseline], thresholds: [20000]}}
"""


def write_long(folder, replicates=400):
    """With 400 people, a batch has 100 replicates."""
    people, rng = two_arms(400)
    visits = people.loc[people.index.repeat(3)].assign(month=[0, 12, 24] * 400)
    treated, later = visits["arm"] == "t", visits["month"] > 0
    visits["u"] = (0.6 + 0.05 * visits["x"] + 0.004 * treated * later + rng.normal(0, 0.1, 1200)).round(3)
    visits["visits"] = rng.poisson(2 + 1.5 * treated).astype(float)
    visits["visits"] = visits["visits"].where(later)
    for column in ("u", "visits"):
        visits[column] = visits[column].mask(later & (rng.random(1200) < 0.15))
    prices = "item,category,label,unit,cost,year\nvisits,Care,Visits,visit,50,2023"
    return write_trial(
        folder, PLAN % replicates, people=people, visits=visits[["id", "month", "u", "visits"]], prices=prices
    )


def command_with(before_a_batch):
    """The real command, which runs these statements before it draws the donors of the replicates from `start`."""
    script = f"""
import os, pathlib, time
import app.cli, analysis.missing.chained as chained
def draw(model, stage, batch, clusters, earlier, rng, honest=chained._draw_donors):
    if rng.args[-1].startswith("replicates"):
        start = int(rng.args[-1].split()[-1])
        {before_a_batch}
    return honest(model, stage, batch, clusters, earlier, rng)
chained._draw_donors = draw
app.cli.main()
"""
    return sys.executable, "-c", script
