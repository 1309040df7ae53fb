"""The inputs that are estimated from the population's data, as the scenario has them."""

from dataclasses import dataclass

import numpy as np

from analysis.cohort.cohort import Cohort
from analysis.economics.evidence import Evidence
from analysis.economics.total import all_needs, total_shifts
from analysis.kernels.clustered import FEW_CLUSTERS
from analysis.long_term.contrasts import adjusted
from analysis.long_term.curves import survival
from analysis.long_term.estimator import Estimator
from analysis.long_term.inputs import Source
from analysis.long_term.means import mean
from analysis.long_term.moves import rate, transitions
from analysis.long_term.setting import starting_shares
from analysis.missing.impute import describe_imputation
from analysis.plan.long_term import LongTerm, Parameter
from analysis.results.base import Notice
from analysis.trial.design import design_of, few_clusters
from analysis.trial.exposure import describe_timing, economic_timing, timing_of

_KINDS = {"mean": mean, "effect": adjusted, "rate": rate, "transitions": transitions, "survival": survival}


@dataclass(frozen=True)
class FromTrial:
    sources: list[Source]
    start: np.ndarray | None  # the share in each state, unless the plan gives it
    words: str  # the data that they rest on
    notices: list[Notice]


NOTHING = FromTrial([], None, "", [])


def _start(estimator: Estimator) -> np.ndarray:
    name, count = estimator.model.state_outcome or "", len(estimator.model.states)
    visits = estimator.evidence.imputer.measures[name].visits
    at = estimator.trial.plan.baseline if estimator.trial.plan.baseline in visits else visits[0]
    states = estimator.completed(estimator.at_visits(name, [at])).batch.values[name][..., visits.index(at)]
    return starting_shares(states[~np.isnan(states)], count)


def _other_utilities(cohort: Cohort, estimated: dict[str, Parameter]) -> list[Notice]:
    """A scenario changes only what it names, and a reader may think that another tariff has reached the model."""
    economics, used = cohort.trial.plan.economics, {own.outcome for own in estimated.values()}
    replaced = [name for name, own in cohort.scenario.effects.items() if own.area_under]
    if not economics or not any(economics.effects[name].area_under in used - {None} for name in replaced):
        return []
    text = (
        "The scenario's other utility is for the trial's own QALYs. To use it in the model, name it under `parameters`."
    )
    return [Notice(code="not_in_model", text=text)]


def _timing(cohort: Cohort) -> str:
    trial, change = cohort.trial, cohort.scenario.timing
    timing = timing_of(trial, change)
    text = " The within-trial economics takes no such lag or slope, so its increments differ from the model's inputs."
    ramped = describe_timing(trial, timing) != describe_timing(trial, economic_timing(trial, change))
    return describe_timing(trial, timing) + (text if ramped and trial.plan.economics else "")


def evidence_for(cohort: Cohort, model: LongTerm, parameters: dict[str, Parameter]) -> Evidence:
    """The plan's own outcomes come first, so that a scenario's parameters move none of their imputations."""
    named = [model.state_outcome, *(own.outcome for own in (*model.parameters.values(), *parameters.values()))]
    return Evidence(cohort, [name for name in dict.fromkeys(named) if name and name not in cohort.trial.times])


def trial_sources(evidence: Evidence, model: LongTerm, parameters: dict[str, Parameter], cycles: int) -> FromTrial:
    cohort = evidence.cohort
    estimated = {name: own for name, own in parameters.items() if own.trial}
    if not estimated and model.start:
        return NOTHING
    trial, design = cohort.trial, design_of(cohort.trial)
    if any(own.by_arm or own.trial == "effect" for own in estimated.values()):
        design.require_replication(trial.people)
    once = frozenset(item for own in estimated.values() for item in own.one_off)
    estimators = [Estimator(evidence, model, cycles, name, own, once) for name, own in estimated.items()]
    kinds = _KINDS | ({"mean": adjusted} if design.stepped else {})
    sources = [kinds[own.parameter.trial or ""](own) for own in estimators]
    first = Estimator(evidence, model, cycles, "start", Parameter(value=0))
    start = None if model.start else _start(first)
    completed = evidence.imputer.completed(all_needs(*(own.needs for own in (*estimators, first))))
    notices, words = [*completed.notices, *_other_utilities(cohort, estimated)], describe_imputation(completed.record)
    costs = [window for own in estimators for window in own.costs]
    if completed.record:
        made, idle = total_shifts(cohort, completed.batch, np.ones(len(trial.people), dtype=bool), *costs)
        words, notices = " ".join([words, *dict.fromkeys(made)]), [*notices, *idle]
        for shift in (own for own in cohort.scenario.shift if own.total == "effect" or (own.total and not costs)):
            text = f"The shift to the total {shift.total} does not reach the model, which takes no such total."
            notices.append(Notice(code="not_shifted", text=text))
    if evidence.imputer.mean_score:
        notices.append(
            Notice(code="not_imputed", text="The mean score method fills nothing, so the inputs are as observed.")
        )
    if estimated and design.clustered and (count := design.unit.nunique()) < FEW_CLUSTERS:
        notices.append(few_clusters(count, "the draws of inputs from the trial are widened"))
    words = f" Inputs from the trial rest on its {'data' if words else 'observed data'}.{words}"
    if design.stepped and any(own.trial in ("mean", "effect") for own in estimated.values()):
        words += _timing(cohort)
    return FromTrial(sources, start, words, notices)
