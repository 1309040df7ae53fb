"""The long-term result: the base case, the draws, and one input at a time, as runs of one computation."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.cohort.assumptions import conversion, converted, discount_of
from analysis.cohort.cohort import Cohort
from analysis.economics.basis import price_year_of
from analysis.economics.evaluate import with_decision
from analysis.economics.evidence import without_excluded
from analysis.economics.explore import widest_first
from analysis.economics.increments import Increments
from analysis.economics.simulations import Simulations
from analysis.kernels.accrual import discounted
from analysis.kernels.bootstrap import percentile_limits
from analysis.long_term.against_trial import against_trial
from analysis.long_term.cautions import base_increments, borrowed_shares, horizon_notices
from analysis.long_term.engine import Engine, Path, Setting, row_weights
from analysis.long_term.from_trial import NOTHING, evidence_for, trial_sources
from analysis.long_term.information import Columns, drawn_parameters, with_partial_values
from analysis.long_term.inputs import Source, Values, stated_sources
from analysis.long_term.observed import Observed
from analysis.long_term.setting import cycles_in, setting_of, starting_age
from analysis.long_term.size import REMEDY, demands_of, runs_at_once
from analysis.long_term.structure import structure
from analysis.plan.economics import Discount, top_of_the_range
from analysis.plan.long_term import LongTerm
from analysis.results.costs import Swing, Tornado
from analysis.results.economics import ArmEconomics, Bootstrapped, Economics, main_threshold
from analysis.results.long_term import AtHorizon, Case, ModelBasis, Projection, Totals
from analysis.support.problems import NotEstimableError
from analysis.support.work import each
from analysis.support.work_limits import require
from analysis.trial.states import due_at
from analysis.trial.trial import Trial

_CORRECTIONS = {
    "start": "counted at the start of each cycle",
    "end": "counted at the end of each cycle",
    "half": "with the half-cycle correction",
    "simpson": "with Simpson's rule within cycles",
    "weights": "with the plan's own weights within cycles",
}


@dataclass(frozen=True)
class _Varied:
    """One input, in one arm or in all, with its values at each end."""

    label: str
    source: Source
    arm: int | None

    def at(self, end: Values, others: Values) -> Values:
        if self.arm is None:
            return end
        return {
            name: np.where((np.arange(own.shape[1]) == self.arm)[:, None, None], own, others[name])
            for name, own in end.items()
        }


@dataclass(frozen=True)
class _Runner:
    setting: Setting
    discount: Discount
    factor: float
    horizons: dict[str, int]
    at_once: int

    def totals(self, runs: list[Values]) -> dict[str, np.ndarray]:
        """By horizon, cost and effect × run × arm."""
        values = runs[0] if len(runs) == 1 else {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}

        def batch(at: int) -> dict[str, np.ndarray]:
            """Summed at once, since the paths of all the draws would not fit in memory."""
            path = Engine(self.setting, {name: own[at : at + self.at_once] for name, own in values.items()}).run()
            return {key: self.summed(path, cycles) for key, cycles in self.horizons.items()}

        sums = each(range(0, max(map(len, values.values()), default=1), self.at_once), batch)
        return {key: np.concatenate([own[key] for own in sums], axis=1) for key in self.horizons}

    def summed(self, path: Path, cycles: int) -> np.ndarray:
        model = self.setting.model
        years = np.floor(np.arange(cycles + 1) * model.cycle_months / 12 + 1e-9)
        rates = np.array([[self.discount.costs], [self.discount.effects]])
        worth, weights = np.array([[self.factor], [1]]) / (1 + rates) ** years, row_weights(model, cycles)
        moving = path.on_moving[..., : cycles + 1] * (weights if model.weigh_transitions else 1)
        totals = np.einsum("qrat,qt->qra", path.in_state[..., : cycles + 1] * weights + moving, worth)
        for month, cost in path.paid_once:
            if month < cycles * model.cycle_months - 1e-9:
                totals[0] += self.factor * discounted(cost, self.discount.costs, int(month / 12 + 1e-9))
        return totals


def project(cohort: Cohort) -> Projection:
    cohort = without_excluded(cohort)
    try:
        return _project(cohort)[0]
    except NotEstimableError as error:
        return Projection(n=len(cohort.trial.people), method="A cohort Markov model.", unavailable=str(error))


def model_draws(cohort: Cohort) -> Simulations:
    """At the chosen horizon, with the parameters behind each draw."""
    found, totals, drawn = _project(without_excluded(cohort))
    columns = {name: column for own in drawn.values() for name, column in own.items()}
    return Simulations(found.horizons[found.horizon or ""].economics, totals, columns)


def _project(cohort: Cohort) -> tuple[Projection, np.ndarray, dict[str, Columns]]:
    trial, scenario, plan, model = cohort.trial, cohort.scenario, cohort.trial.plan, cohort.trial.plan.long_term
    assert model
    if model.uses_trial and trial.people.empty:
        raise NotEstimableError("Nobody is in this population.")
    age, chosen = starting_age(trial, model), cohort.selection.horizon or ""
    lengths = {key: (own.label, own.years or (own.to_age or 0) - age) for key, own in model.horizons.items()}
    lengths |= {} if chosen in lengths else {chosen: (f"{chosen} years (not in the plan)", float(chosen))}
    horizons, parameters = (
        {key: cycles_in(model, years) for key, (_, years) in lengths.items()},
        model.parameters | scenario.parameters,
    )
    size = (model, parameters, len(trial.conditions), max(horizons.values()))
    require(demands_of(*size), REMEDY)  # a reader may ask for a longer horizon than the plan's
    setting, discount = (
        setting_of(trial, model, parameters, max(horizons.values())),
        discount_of(plan, scenario, long_term=True),
    )
    evidence = None if trial.people.empty else evidence_for(cohort, model, parameters)
    estimated = trial_sources(evidence, model, parameters, setting.cycles) if evidence else NOTHING
    setting = setting if estimated.start is None else replace(setting, start=estimated.start)
    sources = [*stated_sources(model, parameters, plan.seed), *estimated.sources]
    runner, varied = (
        _Runner(setting, discount, conversion(scenario), horizons, runs_at_once(*size)),
        _varied(sources, list(setting.arms.values())),
    )
    base, draws = (
        {name: own for source in sources for name, own in getattr(source, key).items()} for key in ("base", "draws")
    )
    path = Engine(setting, base).run()
    central, trace = {key: runner.summed(path, cycles) for key, cycles in horizons.items()}, path.trace
    drawn = runner.totals([draws]) if draws else {key: np.repeat(own, 2, axis=1) for key, own in central.items()}
    method = (
        f"A cohort Markov model of {len(model.states)} states in cycles of {model.cycle_months:g} months, "
        f"{_CORRECTIONS[model.correction]}"
        + (f", from age {age:.1f}" if model.age else "")
        + f". Costs are discounted at {100 * discount.costs:g}% a year and effects at {100 * discount.effects:g}%."
        + estimated.words
    )
    notices = [
        *cohort.notices,
        *cohort.economic_notices,
        *estimated.notices,
        *(notice for source in sources for notice in source.notices),
    ]
    uncertain = drawn_parameters({source.name: source for source in sources}, setting)
    results, followed = {}, int(due_at(trial, list(plan.schedule)[-1:]).sum())
    for key, own in drawn.items():
        result = with_partial_values(
            _economics(cohort, own, method), uncertain, parameters, plan.value_of_information, discount.costs, followed
        )
        results[key] = result if key == chosen else result.without_curves()
    tornado, cases = _one_way(runner, base, varied, chosen, results[chosen], central[chosen])
    at_horizons = {
        key: AtHorizon(
            label=label,
            years=horizons[key] * model.cycle_months / 12,
            base_case={
                arm: Totals(cost=c, effect=e, average_ratio=c / e if e > 0 else None)
                for arm, (c, e) in zip(setting.arms, central[key][:, 0].T, strict=True)
            },
            economics=results[key],
            base_increments=base_increments(central[key][:, 0], results[key]),
            borrowed_share=borrowed_shares(setting, sources, trace, horizons[key]),
        )
        for key, (label, _) in lengths.items()
    }
    beside = None
    if evidence:
        observed = Observed(evidence, model, parameters, setting.cycles)
        undiscounted = replace(runner, discount=Discount(costs=0, effects=0))
        beside = against_trial(observed, setting, trace, lambda cycles: undiscounted.summed(path, cycles)[:, 0])
    doubts = [notice for own in at_horizons.values() for notice in horizon_notices(own, setting.arms)]
    notices = [*doubts, *(beside.warnings if beside else []), *notices]
    projection = Projection(
        n=len(trial.people),
        method=method,
        warnings=list(dict.fromkeys(notices)),
        horizon=chosen,
        horizons=at_horizons,
        basis=_basis(trial, model, discount, results[chosen].currency),
        against_trial=beside,
        states=model.states,
        dead=model.dead,
        years=(np.arange(horizons[chosen] + 1) * model.cycle_months / 12).tolist(),
        trace={
            arm: dict(zip(model.states, own[:, : horizons[chosen] + 1].tolist(), strict=True))
            for arm, own in zip(setting.arms, trace, strict=True)
        },
        structure=structure(setting, parameters) if trial.view == "unblinded" else {},  # a formula can name an arm
        inputs=[shown for source in sources for shown in source.shown],
        curves={source.label: source.curves for source in sources if source.curves},
        tornado=tornado,
        cases=cases,
    )
    return projection, drawn[chosen], uncertain


def _basis(trial: Trial, model: LongTerm, discount: Discount, currency: str) -> ModelBasis:
    timing = f"Cycles of {model.cycle_months:g} months, {_CORRECTIONS[model.correction]}."
    timing += " One-off costs count in full when they fall." if model.paid_once else ""
    return ModelBasis(
        currency=currency,
        price_year=price_year_of(trial) or model.price_year,
        discount_costs=discount.costs,
        discount_effects=discount.effects,
        cycle_months=model.cycle_months,
        timing=f"{timing} Discounting is by whole years, the first year undiscounted. The cohort as it is counted "
        "at the end of a year takes the next year's factor.",
    )


def _varied(sources: list[Source], arms: list[str]) -> list[_Varied]:
    found = []
    for source in sources:
        if any(not np.array_equal(own, source.high[name]) for name, own in source.low.items()):
            by_arm = [_Varied(f"{source.label}, {label}", source, arm) for arm, label in enumerate(arms)]
            found += by_arm if source.by_arm else [_Varied(source.label, source, None)]
    return found


def _one_way(
    runner: _Runner, base: Values, varied: list[_Varied], horizon: str, result: Economics, central: np.ndarray
) -> tuple[Tornado | None, dict[str, dict[str, Case]]]:
    if not varied:
        return None, {}
    threshold, arms = main_threshold(result.thresholds), list(runner.setting.arms)[1:]

    def increments(totals: np.ndarray) -> np.ndarray:
        own = totals[..., 1:] - totals[..., :1]
        return np.concatenate([own, threshold * own[1:] - own[:1]])

    runs = [base | own.at(end, base) for own in varied for end in (own.source.low, own.source.high)]
    ends = increments(runner.totals(runs)[horizon])[2].reshape(len(varied), 2, -1)
    swings, cases = {}, {}
    for index, arm in enumerate(arms):
        swings[arm] = widest_first(
            [
                Swing(label=own.label, settings=("Low", "High"), values=tuple(pair))
                for own, pair in zip(varied, ends[..., index], strict=True)
            ]
        )
        extremes = [dict(base), dict(base)]
        for own, (low, high) in zip(varied, ends[..., index], strict=True):
            for values, end in zip(
                extremes, (own.source.high, own.source.low)[:: 1 if high > low else -1], strict=True
            ):
                values |= own.at(end, values)
        found = increments(runner.totals(extremes)[horizon])[..., index].T
        cases[arm] = {
            name: Case(cost=cost, effect=effect, benefit=benefit)
            for name, (cost, effect, benefit) in zip(("best", "worst"), found, strict=True)
        }
    method = (
        "Each input moves between the plan's range, or else its 95% limits, with the others at their base-case values."
    )
    start = dict(zip(arms, increments(central)[2, 0].tolist(), strict=True))
    return Tornado(
        n=result.n,
        method=method,
        currency=result.currency,
        unit=result.effect_unit,
        threshold=threshold,
        base=start,
        swings=swings,
    ), cases


def _economics(cohort: Cohort, totals: np.ndarray, method: str) -> Economics:
    trial, scenario, model, within = (
        cohort.trial,
        cohort.scenario,
        cohort.trial.plan.long_term,
        cohort.trial.plan.economics,
    )
    assert model
    first = next(iter(within.effects.values())) if within else None
    thresholds, arms = (
        converted(scenario, model.thresholds or (first.thresholds if first else [])),
        list(trial.conditions),
    )
    counts, draws = trial.count_by_arm(), totals[..., 1:] - totals[..., :1]
    draws = np.where(np.abs(draws) <= 1e-12 * np.abs(totals[..., :1]), 0, draws)

    def summary(own: np.ndarray) -> Bootstrapped:
        low, high = percentile_limits(own)
        return Bootstrapped(
            estimate=own.mean(), low=low, high=high, se=own.std(ddof=1), percentile=(low, high), bca=None
        )

    cost, effect = ({arm: summary(own) for arm, own in zip(arms[1:], quantity.T, strict=True)} for quantity in draws)
    means, spreads = totals.mean(axis=1).T, totals.std(axis=1, ddof=1).T
    result = Economics(
        n=len(trial.people),
        method=method,
        currency=scenario.convert.currency
        if scenario.convert
        else model.currency or (within.currency if within else ""),
        perspective="Long-term model",
        effect=f"{model.unit}s",
        effect_unit=model.unit,
        effect_decimals=3,
        thresholds=thresholds,
        up_to=top_of_the_range(thresholds),
        replicates=draws.shape[1],
        simulated_by="draws",
        interval="percentile",
        randomised=cohort.is_randomised,
        departs=bool(cohort.selection.changes),
        conversion=conversion(scenario),
        arms={
            arm: ArmEconomics(
                n=counts.get(arm, len(trial.people)),
                excluded=0,
                cost=mean[0],
                cost_sd=spread[0],
                effect=mean[1],
                effect_sd=spread[1],
            )
            for arm, mean, spread in zip(arms, means, spreads, strict=True)
        },
    )
    words = f"Means and percentile 95% intervals over {draws.shape[1]:,} draws."
    return with_decision(result, Increments(arms[1:], cost, effect, draws, "percentile", words, []), arms[0])
