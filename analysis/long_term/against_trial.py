"""The base case's first years beside the trial's own, and a warning where they disagree."""

from collections.abc import Callable

import numpy as np

from analysis.long_term.cautions import years_in_states
from analysis.long_term.engine import Setting
from analysis.long_term.observed import Observed, Seen
from analysis.results.base import Notice
from analysis.results.long_term import AgainstTrial, Check
from analysis.support.problems import NotEstimableError
from analysis.support.wording import in_sentence, listed

_CLOSE = 0.01  # of the trial's figure: nearer than this is agreement, however narrow the interval
_NAMES = {"cost": "cost", "effect": "QALY total", "survival": "survival"}
_YEARLY = _NAMES | {"cost": "cost a year", "effect": "utility"}


def _method(observed: Observed, measures: set[str]) -> str:
    plan, parts = observed.trial.plan, ["The base case beside the trial's unadjusted means, both undiscounted."]
    if plan.economics and "cost" in measures:
        parts.append(f"Costs are from the perspective {plan.economics.perspectives[observed.perspective or ''].label}.")
        left_out = {item for own in observed.parameters.values() for item in own.without}
        if items := listed(f"“{own.label}”" for own in observed.evidence.ledger.resources if own.item in left_out):
            parts.append(f"The trial's cost holds {items} as recorded, which the model's inputs leave to the model.")
    if observed.effect and "effect" in measures:
        parts.append(f"Utility is {in_sentence(plan.outcomes[observed.effect.area_under or ''].label)}.")
    if measures - {"survival"}:
        parts.append("Values are filled as the scenario says." if observed.filled else "Nothing is filled in.")
    if plan.sequences:
        parts.append(
            "A stepped wedge follows no arm from its start, so the trial's figures are over the periods in each "
            "condition, and mix the effect with the trend over time. The model's are over as many cycles as people "
            "spent in that condition on average."
        )
    if "survival" in measures:
        whose = "everybody who was due, in either condition" if plan.sequences else "those who were due"
        parts.append(f"Survival is the share not known to have died, among {whose}.")
    parts.append(
        f"They disagree if the model is outside the trial's 95% interval and over {_CLOSE:.0%} from its figure."
    )
    return " ".join(parts)


def _notices(checks: list[Check], arms: dict[str, str], names: dict[str, str]) -> list[Notice]:
    parts = [
        f"its {names[own.measure]} in {arms[own.arm]} to year {own.years:.3g} is "
        + ("higher" if own.model > own.trial.estimate else "lower")
        for own in checks
        if not own.agrees
    ]
    text = f"The model is outside the trial's own 95% intervals: {listed(parts)}."
    return [Notice(code="disagrees_with_trial", text=text)] if parts else []


def against_trial(
    observed: Observed, setting: Setting, trace: np.ndarray, totals: Callable[[int], np.ndarray]
) -> AgainstTrial:
    """`totals` gives the base case's undiscounted cost and effect × arm, over a number of cycles."""
    model, yearly = setting.model, bool(observed.trial.plan.sequences)
    try:
        seen = observed.seen()
    except NotEstimableError as error:
        return AgainstTrial(method=f"The model is not set beside the trial. {error}")
    if not seen:
        why = "The trial has no comparable cost, QALYs or survival at the end of any of the model's cycles."
        return AgainstTrial(method=f"The model is not set beside the trial. {why}")

    def check(own: Seen) -> Check:
        arm, limits = list(setting.arms).index(own.arm), own.value
        if own.measure == "survival":
            value = trace[arm, np.array(list(model.states)) != model.dead, own.cycles].sum()
        else:
            value = totals(own.cycles)[int(own.measure == "effect"), arm]
            value /= (years_in_states(setting, trace, own.cycles)[arm].sum() or 1) if yearly else 1
        agrees = limits.low <= value <= limits.high or abs(value - limits.estimate) <= _CLOSE * abs(limits.estimate)
        years = own.cycles * model.cycle_months / 12
        return Check(measure=own.measure, arm=own.arm, years=years, model=value, trial=limits, n=own.n, agrees=agrees)

    checks = [check(own) for own in seen]
    return AgainstTrial(
        method=_method(observed, {own.measure for own in checks}),
        yearly=yearly,
        checks=checks,
        warnings=_notices(checks, setting.arms, _YEARLY if yearly else _NAMES),
    )
