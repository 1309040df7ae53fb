"""The selections under which the clinical analyses are compared."""

from analysis.cohort.selections import Pair, distinct, offered
from analysis.missing.impute import covers
from analysis.plan.selections import Scenario
from analysis.trial.trial import Trial


def clinical_selections(trial: Trial) -> list[Pair]:
    """Those that can differ in a primary effect."""

    def essence(scenario: Scenario) -> str:
        analyses = [scenario.applied_to(trial.plan.analyses[name]) for name in trial.primaries]
        outcomes = [own.outcome for own in analyses]
        steps = [step for step in scenario.missing if any(covers(trial, step, name) for name in outcomes)]
        shifts = [shift for shift in scenario.shift if steps and shift.outcome in outcomes]
        priced = any(trial.plan.outcomes[name].cost_of for name in outcomes)
        return repr((analyses, steps, shifts, (scenario.unit_costs, scenario.device_life) if priced else None))

    return distinct(trial.plan, essence, randomised=True) if trial.primary else []


def supplement_selections(trial: Trial) -> list[Pair]:
    """The plan's first, then those in which it repeats the secondary analyses. A view may lack some."""
    pairs, supplement = offered(trial.plan), trial.plan.supplement
    wanted = [(0, name) for name in supplement.populations] + [(1, name) for name in supplement.scenarios]
    found = [pair for side, name in wanted for pair in [own for own in pairs if own[side] == name][:1]]
    return list(dict.fromkeys([pairs[0], *found])) if found and trial.conditions and trial.plan.analyses else []
