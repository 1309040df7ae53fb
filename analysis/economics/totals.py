"""Each person's total cost and effect, with the covariates of both."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.cohort import Cohort
from analysis.economics.accrual import cost_weights, utility_weights
from analysis.models.covariates import adjustment, covariates_of
from analysis.plan.economics import Effect, Perspective, Quantity
from analysis.plan.schema import Plan
from analysis.results.base import Notice
from analysis.trial import Trial
from analysis.wording import counted, in_sentence, listed, people


@dataclass(frozen=True)
class Total:
    values: pd.Series
    covariates: pd.DataFrame
    method: str
    notices: list[Notice]


@dataclass(frozen=True)
class Totals:
    cost: Total
    effect: Total

    @property
    def gaps(self) -> list[tuple[str, pd.Series]]:
        cost, effect = self.cost.values.isna(), self.effect.values.isna()
        covariates = pd.concat([self.cost.covariates, self.effect.covariates], axis="columns")
        return [
            ("Cost and effect missing", cost & effect),
            ("Cost missing", cost),
            ("Effect missing", effect),
            ("Covariate missing", covariates.isna().any(axis="columns")),
        ]

    @property
    def complete(self) -> pd.Series:
        return ~pd.concat([applies for _, applies in self.gaps], axis="columns").any(axis="columns")


def totals_for(cohort: Cohort) -> Totals:
    trial, selection, economics = cohort.trial, cohort.selection, cohort.trial.plan.economics
    assert economics and selection.perspective and selection.effect
    discount = trial.plan.scenarios[selection.scenario].discount or economics.discount
    return Totals(
        _cost(trial, economics.perspectives[selection.perspective], discount.costs),
        _effect(trial, economics.effects[selection.effect], discount.effects),
    )


def _total(trial: Trial, quantity: Quantity, values: pd.Series, method: str, notices: list[Notice]) -> Total:
    method = f"{method}; the increment is {adjustment(trial, quantity.adjust)}."
    covariates, filled = covariates_of(trial, quantity.adjust, quantity.outcome, trial.plan.missing_covariates)
    return Total(values, covariates, method, [*notices, *filled])


def _years(plan: Plan, visits: list[str]) -> np.ndarray:
    return np.array([plan.schedule[visit].month / 12 for visit in visits])


def _death(trial: Trial) -> np.ndarray:
    return (trial.death / 12).fillna(np.inf).to_numpy()


def _discounted(rate: float) -> str:
    return f"discounted at {100 * rate:g}% a year after the first" if rate else "undiscounted"


def _as_given(rate: float, what: str) -> list[Notice]:
    text = f"The {what} is a ready-made total, so the discount rate is not applied to it."
    return [Notice(code="not_discounted", text=text)] if rate else []


def _weighted(trial: Trial, frame: pd.DataFrame, weights: np.ndarray, what: str) -> tuple[pd.Series, list[Notice]]:
    notices = []
    if ignored := int((frame.fillna(0).ne(0).to_numpy() & (weights == 0))[trial.death.notna()].sum()):
        text = f"Set to zero: {counted(ignored, f'{what} value')} recorded for a time after death."
        notices.append(Notice(code="values_after_death", text=text))
    if undated := int((trial.died & trial.death.isna()).sum()):
        text = f"The time of death is unknown for {people(undated)}, so their later values are missing, not zero."
        notices.append(Notice(code="death_undated", text=text))
    return (frame.where(weights != 0, 0) * weights).sum(axis="columns", skipna=False), notices


def _cost(trial: Trial, perspective: Perspective, rate: float) -> Total:
    if not perspective.sum_of:
        values = trial.columns[perspective.column]
        return _total(trial, perspective, values, "Costs are each person's recorded total", _as_given(rate, "cost"))
    plan, recorded = trial.plan, trial.outcomes[perspective.sum_of]
    visits = [at for at in plan.schedule if at in (perspective.over or trial.follow_up_of(perspective.sum_of))]
    collected = [at for at in plan.schedule if at in recorded or at in visits]
    before = dict(zip(collected, [plan.baseline, *collected], strict=False))
    stops, death = _years(plan, visits), _death(trial)
    weights = cost_weights(_years(plan, [before[at] for at in visits]), stops, death, rate)
    frame = recorded.reindex(columns=visits)
    unrecorded = frame.isna() & (death[:, None] <= stops) & (weights != 0)
    values, notices = _weighted(trial, frame.mask(unrecorded, 0), weights, "cost")
    if n := int(unrecorded.to_numpy().sum()):
        text = f"No cost was recorded between the last visit and death for {people(n)}; it is taken as zero."
        notices.append(Notice(code="cost_before_death", text=text))
    method = f"Costs are summed over {listed(map(trial.visit_label, visits))}, {_discounted(rate)}"
    return _total(trial, perspective, values, method, notices)


def _effect(trial: Trial, effect: Effect, rate: float) -> Total:
    plan, notices = trial.plan, list[Notice]()
    better = effect.better or (plan.outcomes[effect.change_in].better if effect.change_in else "higher")
    if effect.area_under:
        recorded = trial.outcomes[effect.area_under]
        better = effect.better or plan.outcomes[effect.area_under].better
        visits = [at for at in plan.schedule if at == plan.baseline or at in (effect.over or recorded)]
        weights = utility_weights(_years(plan, visits), _death(trial), rate)
        values, notices = _weighted(trial, recorded.reindex(columns=visits), weights, "utility")
        values = values if len(visits) > 1 else values * np.nan  # no follow-up yet is no area, not an area of 0
        label = in_sentence(plan.outcomes[effect.area_under].label)
        method = f"The effect is the area under {label} to {trial.visit_label(visits[-1])}, {_discounted(rate)}"
        method += ", with utility falling in a straight line to zero at death" if trial.death.notna().any() else ""
    elif effect.change_in and effect.at:
        recorded = trial.outcomes[effect.change_in]
        values = recorded.reindex(columns=[effect.at])[effect.at] - recorded[plan.baseline]
        label, way = in_sentence(plan.outcomes[effect.change_in].label), "fall" if better == "lower" else "rise"
        method = f"The effect is the {way} in {label} from baseline to {trial.visit_label(effect.at)}"
    else:
        values, notices = trial.columns[effect.column], _as_given(rate, "effect")
        method = "The effect is each person's recorded total"
    if better == "lower":
        values, method = -values, method + ("" if effect.change_in else ", negated so that a gain is positive")
    return _total(trial, effect, values, method, notices)
