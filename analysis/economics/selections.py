"""The selections under which the economic results are compared."""

from analysis.cohort.selections import Pair, distinct
from analysis.plan.selections import Scenario
from analysis.trial.exposure import economic_timing
from analysis.trial.trial import Trial

# The keys of a scenario that move no cost and no effect.
_NO_BEARING = {"label", "extends", "populations", "outcomes", "terms", "without_outliers"}


def within_trial_essence(trial: Trial, scenario: Scenario) -> str:
    timing = economic_timing(trial, scenario.timing) if trial.plan.sequences else None
    return scenario.model_dump_json(exclude=_NO_BEARING | {"parameters", "timing"}) + repr(timing)


def economic_selections(trial: Trial) -> list[Pair]:
    if not trial.plan.economics:
        return []
    return distinct(trial.plan, lambda scenario: within_trial_essence(trial, scenario), randomised=True)


def long_term_selections(trial: Trial) -> list[Pair]:
    def essence(scenario: Scenario) -> str:
        fills = any(step.method != "mean_score" for step in scenario.missing)
        return (scenario if fills else scenario.without_filling()).model_dump_json(exclude=_NO_BEARING | {"effects"})

    return distinct(trial.plan, essence, randomised=True) if trial.plan.long_term and trial.conditions else []
