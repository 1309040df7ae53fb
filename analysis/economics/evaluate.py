"""The economic result for one selection."""

import numpy as np
import pandas as pd

from analysis.cohort.assumptions import conversion, discount_of, settings_under
from analysis.cohort.cohort import POOLED, Cohort
from analysis.cohort.summaries import decimals_for
from analysis.economics import decision
from analysis.economics.basis import evaluation_basis
from analysis.economics.evidence import Evidence
from analysis.economics.frontier import Point, places
from analysis.economics.increments import Increments, estimate_increments
from analysis.economics.information import within_the_trial
from analysis.economics.pairing import missing_data_pair
from analysis.economics.total import total_shifts
from analysis.economics.totals import Totals
from analysis.economics.valuation import effect_valuation
from analysis.missing.impute import describe_imputation
from analysis.plan.economics import Effect
from analysis.results.economics import ArmEconomics, Economics, Increment, Points, Provisional, amount_key
from analysis.results.outline import COSTS
from analysis.support.problems import NotEstimableError
from analysis.trial.exposure import describe_timing, economic_timing
from analysis.trial.prices import category_notices
from analysis.trial.trial import USE, Trial

CURVE_STEPS = 200


def economics(cohort: Cohort) -> Economics:
    evidence = Evidence(cohort)
    result, plan = evaluate(evidence, totals := Totals(evidence)), cohort.trial.plan
    if not result.increments:
        return result
    due = int((~totals.awaited).sum())  # a further trial would lose as many to follow-up, but would run to its end
    return within_the_trial(result, due, plan.value_of_information, discount_of(plan, cohort.scenario).costs)


def evaluate(evidence: Evidence, totals: Totals, drawn: np.ndarray | None = None) -> Economics:
    """Of everybody or a subgroup, whose replicates may be `drawn` already."""
    cohort, within = evidence.cohort, totals.within
    trial, selection, settings = cohort.trial, cohort.selection, settings_under(cohort.trial.plan, cohort.scenario)
    assert selection.effect and selection.perspective
    effect, record = settings.effects[selection.effect], totals.completed.record
    members = trial.arm if within is None else trial.arm.where(within[trial.people])
    notices = [*cohort.notices, *cohort.economic_notices, *category_notices(trial), *totals.notices]
    quantities = (effect, settings.perspectives[selection.perspective])
    notices += trial.cautions_on((name for own in quantities for name in (own.outcome, own.column, *own.adjust)), USE)
    if record:
        shifts, idle = total_shifts(cohort, totals.completed.batch, totals.complete.to_numpy(), *totals.pieces)
        record, notices = record.model_copy(update={"shifts": [*record.shifts, *shifts]}), [*notices, *idle]
    timing = ""
    if trial.plan.sequences:
        timing = describe_timing(trial, economic_timing(trial, cohort.scenario.timing), effect.outcome)
    result = Economics(
        n=int(totals.complete.sum()),
        method=(f"{totals.method}{timing}{describe_imputation(record) or ' Complete cases.'}"),
        warnings=list(dict.fromkeys(notices)),
        randomised=cohort.is_randomised,
        departs=bool(selection.changes),
        conversion=conversion(cohort.scenario),
        imputation=record,
        currency=settings.currency,
        perspective=settings.perspectives[selection.perspective].label,
        effect=effect.label,
        effect_unit=unit_of(selection.effect, effect),
        effect_decimals=decimals_for(pd.Series(totals.arrays.values[1][0])),
        thresholds=effect.thresholds,
        up_to=effect.highest,
        replicates=settings.replicates,
        interval=settings.interval,
        arms={
            arm: _arm(totals, (totals.groups == arm) & members.loc[totals.people].notna().to_numpy())
            for arm in trial.compared
        },
        period=_period(trial, totals.spans),
        basis=evaluation_basis(totals, evidence.ledger, timing),
        utility=effect_valuation(trial.plan, effect, unit_of(selection.effect, effect)),
        adjusted_for=totals.adjusted_for,
        missing_data_pair=missing_data_pair(cohort, totals.pieces),
    )
    if COSTS in trial.withheld:
        result = result.model_copy(update={"method": f"Costs are withheld. {totals.effect.words}."})

    def decided(found: Increments) -> Economics:
        return with_decision(result, found, next(iter(trial.conditions)))

    def provisional(found: Increments) -> Provisional:
        return Provisional(so_far=decided(found), done=found.draws.shape[1], of=settings.replicates)

    try:
        if not trial.conditions:
            raise NotEstimableError(POOLED)
        return decided(estimate_increments(totals, drawn, provisional if within is None else None))
    except NotEstimableError as error:
        return result.model_copy(update={"unavailable": str(error)})


def _period(trial: Trial, spans: list[list[str]]) -> str | None:
    lengths = {round(trial.plan.schedule[span[-1]].month - trial.plan.schedule[span[0]].month, 1) for span in spans}
    return None if not lengths else f"{lengths.pop():g} months" if len(lengths) == 1 else "period"


def unit_of(name: str, effect: Effect) -> str:
    is_qaly = effect.area_under or "qaly" in f"{name} {effect.label}".casefold()
    return effect.unit or ("QALY" if is_qaly else "unit")


def _arm(totals: Totals, own: np.ndarray) -> ArmEconomics:
    """Under imputation, the mean over the imputed sets of each set's mean and SD."""
    cost, effect = (pd.DataFrame(values[:, own & totals.arrays.complete[0]].T) for values in totals.arrays.values)
    cost = cost * np.nan if COSTS in totals.cohort.trial.withheld else cost
    return ArmEconomics(
        n=len(cost),
        excluded=int(own.sum()) - len(cost),
        cost=cost.mean().mean(),
        cost_sd=cost.std().mean(),
        effect=effect.mean().mean(),
        effect_sd=effect.std().mean(),
    )


def curve_thresholds(highest: float, planned: list[float]) -> list[float]:
    return sorted({*np.linspace(0, highest, CURVE_STEPS + 1).tolist(), *planned})


def with_decision(result: Economics, found: Increments, reference: str) -> Economics:
    costs, effects = (np.insert(draws, 0, 0, axis=1) for draws in found.draws)
    grid = curve_thresholds(result.up_to, result.thresholds)
    points = {reference: Point(0, 0)} | {
        arm: Point(found.cost[arm].estimate, found.effect[arm].estimate) for arm in found.arms
    }
    curves, placed = (
        decision.curves(list(points), np.transpose(list(points.values())), costs, effects, grid),
        places(points),
    )

    def at_thresholds(values: list[float]) -> dict[str, float]:
        return {amount_key(threshold): values[grid.index(threshold)] for threshold in result.thresholds}

    increments, draws = {}, {}
    for index, arm in enumerate(found.arms):
        cost, effect, replicates = found.cost[arm], found.effect[arm], found.draws[:, :, index]
        benefits = {t: decision.net_benefit(cost.estimate, effect.estimate, replicates, t) for t in result.thresholds}
        increments[arm] = Increment(
            cost=cost,
            effect=effect,
            verdict=decision.verdict(cost.estimate, effect.estimate),
            icer=decision.icer(cost.estimate, effect.estimate),
            quadrants=decision.quadrant_shares(*replicates),
            p_cost_effective=at_thresholds(curves.acceptability[arm]),
            net_monetary_benefit={amount_key(t): benefit for t, benefit in benefits.items()},
            net_health_benefit={amount_key(t): decision.in_health(benefit, t) for t, benefit in benefits.items() if t},
            ellipse=decision.ellipse(*replicates),
        )
        draws[arm] = Points(cost=replicates[0].tolist(), effect=replicates[1].tolist())
    update = {
        "park_test": found.park_test,
        "method": f"{result.method} {found.method}",
        "warnings": [*result.warnings, *found.notices],
        "interval": found.interval,
        "replicates": len(costs),
        "arms": {
            arm: summary.model_copy(
                update={"p_cost_effective": at_thresholds(curves.acceptability[arm]), **placed[arm]._asdict()}
            )
            for arm, summary in result.arms.items()
        },
        "increments": increments,
        "evpi": at_thresholds(curves.evpi),
        "curves": curves,
        "draws": draws,
    }
    return result.model_copy(update=update)
