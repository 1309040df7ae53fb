"""What the within-trial result depends on: subgroups, one input at a time, and the reader's own assumptions."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.cohort.assumptions import adjustable, as_scenario, settings_under
from analysis.cohort.cohort import Cohort
from analysis.economics.evaluate import evaluate, unit_of
from analysis.economics.evidence import Evidence
from analysis.economics.increments import filled_replicates, point_estimates
from analysis.economics.totals import Totals
from analysis.models.subgroups import subgroup_levels, subgroups_for_economics
from analysis.plan.economics import Discount
from analysis.results.base import Notice
from analysis.results.costs import Assumptions, EconomicSubgroups, Swing, Tornado
from analysis.results.economics import main_threshold
from analysis.support.problems import NotEstimableError
from analysis.support.work import each
from analysis.trial.prices import prices_in_use

Setting = tuple[str, dict[str, Any]]  # in words, and as changes to the scenario


def assumptions(cohort: Cohort) -> Assumptions:
    plan, name = cohort.trial.plan, cohort.selection.scenario
    changes = as_scenario(plan.scenarios[name], dict(cohort.selection.changes))
    currency = plan.economics.currency if plan.economics else plan.long_term.currency if plan.long_term else ""
    extends = {"extends": name} if "scenarios" in plan.model_fields_set else {}
    return Assumptions(
        currency=currency or "",
        offered=adjustable(cohort.trial, plan.scenarios[name]),
        scenario=changes and extends | changes,
    )


def _has_estimate(totals: Totals) -> bool:
    try:
        point_estimates(totals)
    except NotEstimableError:
        return False
    return True


def economic_subgroups(cohort: Cohort) -> EconomicSubgroups:
    evidence = Evidence(cohort, by_subgroup=True)
    trial = evidence.cohort.trial
    subgroups = [subgroup_levels(trial, "", subgroup) for subgroup in subgroups_for_economics(trial)]
    levels = [(own, code) for own in subgroups for code in own.labels]
    parts = [Totals(evidence, own.of_person == code) for own, code in levels]
    filled = [own for own in parts if own.completed.record and _has_estimate(own)]
    drawn = dict(zip(filled, filled_replicates(filled), strict=True)) if filled else {}
    results = each(parts, lambda own: evaluate(evidence, own, drawn.get(own)))
    found: dict[str, Any] = {own.label: {} for own in subgroups}
    for (own, code), result in zip(levels, results, strict=True):
        found[own.label][own.labels[code]] = result.without_curves().model_copy(
            update={"warnings": [*result.warnings, *own.notices]}
        )
    return EconomicSubgroups(found)


def _inputs(cohort: Cohort) -> Iterator[tuple[str, Setting, Setting]]:
    trial, scenario, settings = cohort.trial, cohort.scenario, settings_under(cohort.trial.plan, cohort.scenario)
    ranges, included = settings.one_way, settings.perspectives[cohort.selection.perspective or ""].categories or ()
    low: Setting
    high: Setting
    low, high = ((f"{100 * rate:g}%", {"discount": Discount(costs=rate, effects=rate)}) for rate in ranges.discount)
    yield "Discount rate", low, high
    if included:
        table = prices_in_use(trial, scenario)
        for category, own in table[table["category"].isin(included)].groupby("category", sort=False):
            low, high = (
                (
                    f"{100 * change:+g}%".replace("-", "−"),
                    {"unit_costs": table["price"].to_dict() | (own["price"] * (1 + change)).to_dict()},
                )
                for change in (-ranges.unit_costs, ranges.unit_costs)
            )
            yield f"Unit costs: {category}", low, high
        if ranges.device_life and table["life"].notna().any():
            low, high = ((f"{life:g} years", {"device_life": life}) for life in ranges.device_life)
            yield "Life of devices", low, high


def tornado(cohort: Cohort) -> Tornado:
    evidence = Evidence(cohort)
    cohort, planned = evidence.cohort, Totals(evidence)
    settings, arms = settings_under(cohort.trial.plan, cohort.scenario), list(cohort.trial.conditions)[1:]
    effect = settings.effects[cohort.selection.effect or ""]
    threshold = main_threshold(effect.thresholds)

    def benefit(changes: dict[str, Any]) -> np.ndarray:
        totals = Totals(evidence, priced=cohort.scenario.model_copy(update=changes))
        return np.array([-1, threshold]) @ point_estimates(totals)

    data = "the same filled values at every setting" if planned.completed.record else "complete cases"
    found = Tornado(
        n=int(planned.complete.sum()),
        method=f"Point estimates from {data}.",
        warnings=[*cohort.notices, *cohort.economic_notices],
        currency=settings.currency,
        unit=unit_of(cohort.selection.effect or "", effect),
        threshold=threshold,
        base={},
        swings={},
    )
    try:
        base, inputs = benefit({}), list(_inputs(cohort))
        ends = each(inputs, lambda own: (benefit(own[1][1]), benefit(own[2][1])))
    except NotEstimableError as error:
        return found.model_copy(update={"warnings": [*found.warnings, Notice(code="not_estimable", text=str(error))]})
    swings = {
        arm: widest_first(
            [
                Swing(label=label, settings=(low[0], high[0]), values=(a[index], b[index]))
                for (label, low, high), (a, b) in zip(inputs, ends, strict=True)
            ]
        )
        for index, arm in enumerate(arms)
    }
    return found.model_copy(update={"base": dict(zip(arms, base.tolist(), strict=True)), "swings": swings})


def widest_first(swings: list[Swing]) -> list[Swing]:
    moving = [swing for swing in swings if abs(swing.values[1] - swing.values[0]) > 1e-6]
    return sorted(moving, key=lambda swing: -abs(swing.values[1] - swing.values[0]))
