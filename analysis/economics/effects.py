"""A person's effect: QALYs, a change from baseline or a ready-made total, signed so that a gain is positive."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from analysis.economics.evidence import effect_measure
from analysis.economics.total import Caveats, Part, Total, discounted, not_discounted
from analysis.kernels.accrual import utility_weights
from analysis.plan.economics import Effect
from analysis.plan.schema import ONCE
from analysis.results.base import Notice
from analysis.support.wording import counted, in_sentence
from analysis.trial.states import month_of_death, undated_deaths
from analysis.trial.trial import Trial

Weighted = tuple[pd.DataFrame, str, Caveats]  # person × visit; in words; and what to beware of


def _about_deaths(trial: Trial, of: str | None, late: np.ndarray, among: np.ndarray) -> list[Notice]:
    text = (
        f"Set to zero: {counted(ignored := int(late[among].sum()), 'utility value')} recorded for a time after death. "
        "If they are another person's, such as a carer's, give the outcome `of`."
    )
    return [*undated_deaths(trial, {of}, among), *([Notice(code="values_after_death", text=text)] if ignored else [])]


def utility_visits(trial: Trial, effect: Effect, span: list[str] | None = None) -> list[str]:
    plan, recorded = trial.plan, trial.outcomes[effect.area_under or ""]
    return [at for at in span or plan.schedule if at == plan.baseline or at in (effect.over or recorded)]


def _area(trial: Trial, effect: Effect, rate: float, span: list[str] | None) -> Weighted:
    plan, outcome, recorded = (
        trial.plan,
        trial.plan.outcomes[effect.area_under or ""],
        trial.outcomes[effect.area_under or ""],
    )
    visits = utility_visits(trial, effect, span)
    years = np.array([plan.schedule[at].month / 12 for at in visits])
    death = (month_of_death(trial, outcome.of) / 12).fillna(np.inf).to_numpy()
    backward, hold = effect.interpolation == "backward", effect.before_death == "hold"
    weights = pd.DataFrame(utility_weights(years, death, rate, backward=backward, hold=hold), trial.people, visits)
    if effect.less_baseline:
        weights[plan.baseline] = weights.get(plan.baseline, 0) - utility_weights(years, np.array([np.inf]), rate).sum()
    late = (recorded.reindex(columns=visits).fillna(0) != 0).to_numpy() & (years >= death[:, None]) & (years > 0)
    until = "in a period" if plan.sequences else f"to {trial.visit_label(visits[-1])}"
    words = f"The effect is the area under {in_sentence(outcome.label)} {until}, {discounted(rate)}"
    words += ", each value held over the interval that it ends" if backward else ""
    words += ", less the baseline utility" if effect.less_baseline else ""
    at_the_end = "held at its last value until death" if hold else "falling in a straight line to zero at death"
    words += f", with utility {at_the_end}" if np.isfinite(death).any() else ""
    # No follow-up yet is no area, not an area of 0.
    return weights if len(visits) > 1 else weights[[]], words, partial(_about_deaths, trial, outcome.of, late)


def _change(trial: Trial, effect: Effect, rate: float, span: list[str] | None, better: str | None) -> Weighted:
    plan, at = trial.plan, effect.at or (span or list(trial.plan.schedule))[-1]
    label, way = in_sentence(plan.outcomes[effect.change_in or ""].label), "fall" if better == "lower" else "rise"
    until = trial.visit_label(at) if effect.at else "the end of a period"
    weights = pd.DataFrame({plan.baseline: -1, at: 1}, index=trial.people, dtype=float)
    notices = not_discounted(rate * (plan.schedule[at].month > 12), "The effect is a change at one time")
    return weights, f"The effect is the {way} in {label} from baseline to {until}", lambda _: notices


def _ready_made(trial: Trial, rate: float) -> Weighted:
    weights, notices = (
        pd.DataFrame({ONCE: 1.0}, index=trial.people),
        not_discounted(rate, "The effect is a ready-made total"),
    )
    return weights, "The effect is each person's recorded total", lambda _: notices


def effect_total(trial: Trial, effect: Effect, rate: float, span: list[str] | None = None) -> Total:
    """Over the whole trial, or over one period's `span` of visits, its start included."""
    better = effect.better or (trial.plan.outcomes[effect.outcome].favours if effect.outcome else "higher")
    if effect.area_under:
        weights, words, caveats = _area(trial, effect, rate, span)
    elif effect.change_in:
        weights, words, caveats = _change(trial, effect, rate, span, better)
    else:
        weights, words, caveats = _ready_made(trial, rate)
    words += ", negated so that a gain is positive" if better == "lower" and not effect.change_in else ""
    measure, sign = effect_measure(trial, effect), -1 if better == "lower" else 1
    own = sign * weights.reindex(columns=measure.visits, fill_value=0.0).to_numpy(dtype=float)
    unknown = weights.columns.empty or bool(set(weights) - set(measure.visits))
    last = [at for at in trial.plan.schedule if at in weights or effect.column] or [ONCE]
    total = Total(trial, "effect", [Part(measure, own, own != 0)], last[-1], unknown, sign, words, caveats)
    if effect.change_in:  # the effect is the improvement, whichever way the scale runs
        return replace(total, per_unit_added=1, shifted="whole")
    return replace(total, shifted="excess") if effect.less_baseline and effect.area_under else total
