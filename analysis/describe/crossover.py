"""A crossover trial's outcomes under each treatment, and person by person."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.cohort.cohort import Cohort
from analysis.cohort.summaries import decimals_of, describe
from analysis.results.crossover import Crossed, Crossover
from analysis.trial.design import design_of
from analysis.trial.states import outcome_states
from analysis.trial.trial import Trial


def _crossed(trial: Trial, name: str, periods: list[str]) -> Crossed:
    outcome, values = trial.plan.outcomes[name], trial.outcomes[name][periods]
    given = pd.Series(trial.treatments(periods).to_numpy().ravel(), dtype=object)
    known = given.notna().to_numpy()
    # A person's observations are a cluster, so that a replicate design's intervals allow for them.
    units = pd.DataFrame({"cluster": np.repeat(design_of(trial).unit.to_numpy(), len(periods))})[known]
    observations = replace(trial, arm=given[known], arms=trial.conditions, facts=units)
    each, states = (pd.Series(own.to_numpy().ravel())[known] for own in (values, outcome_states(trial, name, periods)))
    drawn = values.dropna(how="all") if trial.view == "unblinded" and outcome.kind != "binary" else values[:0]
    return Crossed(
        by_treatment=describe(observations, each, outcome, outcome.label, decimals_of(outcome, values), {}, states),
        periods=periods,
        # In order of their values, so that a line's place tells nothing of whose it is.
        people={
            code: own.sort_values(periods).to_numpy().tolist() for code, own in drawn.groupby(trial.arm[drawn.index])
        },
    )


def crossover(cohort: Cohort) -> Crossover:
    trial = cohort.trial
    periods = {name: [at for at in trial.periods if at in frame] for name, frame in trial.outcomes.items()}
    return Crossover(
        n=len(trial.people),
        method="Observed values over all the periods in which a treatment was given, so n counts observations.",
        warnings=cohort.population_notices,
        orders=trial.orders,
        outcomes={name: _crossed(trial, name, own) for name, own in periods.items() if len(own) > 1},
    )
