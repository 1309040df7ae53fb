"""Every key that has no effect: those that the plan alone shows, and those that its unit costs or levels do."""

from collections.abc import Iterator

from analysis.plan.costing import Costing
from analysis.plan.idle import idle_in_plan
from analysis.plan.idle.analyses import subgroups_of, unknown_levels
from analysis.plan.idle.keys import REMOVE, Idle, idle
from analysis.plan.idle.long_term import parameters_of
from analysis.plan.selections import Scenario
from analysis.trial.trial import Trial
from analysis.trial.use import resource_use


def idle_keys(trial: Trial) -> list[Idle]:
    """Of a trial as it was read. A blinded view's plan has lost the parts that some keys act on."""
    plan = trial.plan
    found = [*idle_in_plan(plan), *_merged_levels(trial)]
    if plan.costing:
        found += [*_costing(trial, plan.costing), *_changed_prices(trial, plan.costing)]
    found += _left_out_items(trial)
    return list({(own.path, own.value): own for own in reversed(found)}.values())[::-1]


def _merged_levels(trial: Trial) -> Iterator[Idle]:
    for path, subgroup, measure in subgroups_of(trial.plan):
        # Which codes the data hold is not to be told of a variable that reveals the arm.
        if measure.kind == "categorical" and (measure.levels or not measure.reveals_arm):
            yield from unknown_levels(path, subgroup, list(trial.levels[subgroup.variable]))


def _recalls_baseline(trial: Trial) -> bool:
    """Whether anything is scaled by the length of the time that the baseline stands for."""
    baseline, life = trial.plan.baseline, trial.tables["unit_costs"]["life"]
    if any(own.perspective and baseline in (own.at or ()) for _, own in parameters_of(trial.plan)):
        return True
    return any((use.weekly or life[item] > 0) and baseline in use.amounts for item, use in resource_use(trial).items())


def _costing(trial: Trial, costing: Costing) -> Iterator[Idle]:
    plan, table = trial.plan, trial.tables["unit_costs"]
    unrecalled = costing.baseline_recall_months and not _recalls_baseline(trial)
    yield from idle(
        ("costing",),
        costing,
        ("price_index", table["year"].isna().all(), "no unit cost has a year", "Add a `year` column to them."),
        ("baseline_recall_months", unrecalled, "no `weekly` amount is recorded at baseline", REMOVE),
    )
    yield from idle(
        ("costing",), costing, ("depreciation", table["life"].isna().all(), "no unit cost has a `life`", REMOVE)
    )
    no_device = ("device_life", table["life"].isna().all(), "no unit cost has a `life`", "Give a device one.")
    if plan.economics:
        yield from idle(("economics", "one_way"), plan.economics.one_way, no_device)
    for name, scenario in plan.scenarios.items():
        if scenario.device_life != plan.scenarios.get(scenario.extends or "", Scenario()).device_life:
            yield from idle(("scenarios", name), scenario, no_device)


def _changed_prices(trial: Trial, costing: Costing) -> Iterator[Idle]:
    """Any item may yet turn up in a long table of use."""
    plan = trial.plan
    priced = {*costing.resources, *(own.priced_as for own in costing.resources.values())}
    for name, scenario in plan.scenarios.items() if plan.economics and not costing.use else ():
        inherited = plan.scenarios.get(scenario.extends or "", Scenario()).unit_costs
        for item in scenario.unit_costs:
            if item not in (*priced, *inherited, *scenario.unit_costs.values()):
                yield Idle(("scenarios", name, "unit_costs", item), "no resource takes this price")


def _left_out_items(trial: Trial) -> Iterator[Idle]:
    plan = trial.plan
    category = trial.tables["unit_costs"]["category"].to_dict() if plan.costing else {}
    for path, parameter in parameters_of(plan):
        if plan.economics and parameter.perspective and parameter.trial in ("mean", "effect"):
            perspective = plan.economics.perspectives[parameter.perspective]
            for item in parameter.without:
                if item != perspective.sum_of and category.get(item) not in (perspective.categories or ()):
                    yield Idle((*path, "without"), "the perspective does not count this item", value=item)
