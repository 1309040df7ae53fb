"""The unit costs that hold under a scenario."""

import pandas as pd

from analysis.plan.selections import Scenario
from analysis.results.base import Notice
from analysis.support.wording import listed
from analysis.trial.trial import Trial


def prices(trial: Trial, scenario: Scenario) -> pd.DataFrame:
    """The unit-cost table with the `price` and the `life` that apply."""
    table, costing = trial.tables["unit_costs"].copy(), trial.plan.costing
    assert costing
    stated = table["price"].to_dict() | {k: v for k, v in scenario.unit_costs.items() if not isinstance(v, str)}
    stated |= {item: stated[other] for item, other in scenario.unit_costs.items() if isinstance(other, str)}
    # A resource follows the price that it is tied to, unless the scenario gives it one of its own.
    tied = {
        item: stated[resource.priced_as or item] * resource.price_share
        for item, resource in costing.resources.items()
        if item not in scenario.unit_costs
    }
    table["price"] = pd.Series(stated | tied, dtype=float)
    if scenario.device_life:
        table["life"] = table["life"].mask(table["life"].notna(), scenario.device_life)
    return table


def tie_in_words(trial: Trial, scenario: Scenario, item: str) -> str:
    """Where an item's price comes from, if that is not simply its own row of the unit costs."""
    assert trial.plan.costing
    labels, resource = trial.tables["unit_costs"]["label"], trial.plan.costing.resources.get(item)
    if item in scenario.unit_costs:
        other = scenario.unit_costs[item]
        return f"As “{labels[other]}”, in this scenario" if isinstance(other, str) else "Set by this scenario"
    if not resource or (not resource.priced_as and resource.price_share == 1):
        return ""
    share = "As" if resource.price_share == 1 else f"{100 * resource.price_share:g}% of"
    return f"{share} “{labels[resource.priced_as]}”" if resource.priced_as else f"{share} the listed price"


def prices_in_use(trial: Trial, scenario: Scenario) -> pd.DataFrame:
    """Those of the items whose use the trial records, in the unit costs' order."""
    assert trial.plan.costing
    used = {*trial.plan.costing.resources, *(item for rows in trial.use for item in rows["item"].dropna().unique())}
    table = prices(trial, scenario)
    return table[table.index.isin(used)]


def category_notices(trial: Trial) -> list[Notice]:
    """A slip in a category's name would otherwise drop its costs unseen."""
    if not (trial.plan.costing and trial.plan.economics):
        return []
    recorded = set(prices_in_use(trial, Scenario())["category"])
    planned = {name for own in trial.plan.economics.perspectives.values() for name in own.categories or ()}
    faults = (
        ("category_uncounted", "No perspective counts the costs under", recorded - planned),
        ("category_unused", "No use is recorded, so the cost is zero, under", planned - recorded),
    )
    return [Notice(code=code, text=f"{words}: {listed(sorted(names))}.") for code, words, names in faults if names]
