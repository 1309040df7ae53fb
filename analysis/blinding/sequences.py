"""What gives a crossover's treatments away: a variable that holds the sequence, or sequences that are not balanced."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from analysis.trial.trial import Trial

TELLING, BY_CHANCE = 0.6, 1e-3  # the share of wrong guesses that a sequence must put right, and its p-value
SIZEABLE = 0.25  # of the largest sequence; a smaller one is taken for people who were treated out of order


def _follows(values: pd.Series, sequence: pd.Series) -> bool:
    """Wholly, or but for a few people: by Goodman and Kruskal's λ and Pearson's test. A lone person is no evidence."""
    shared = values.notna() & (values.groupby(sequence).transform("count") > 1)
    if values[shared].nunique() < 2 or values[shared].nunique() > sequence.nunique():
        return False
    counts = pd.crosstab(sequence[shared], values[shared]).to_numpy()
    n, guessed, unaided = counts.sum(), counts.max(axis=1).sum(), counts.sum(axis=0).max()
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / n
    p = special.chdtrc(np.prod(np.subtract(counts.shape, 1)), ((counts - expected) ** 2 / expected).sum())
    return bool(guessed == n or (guessed - unaided >= TELLING * (n - unaided) and p < BY_CHANCE))


def with_sequences_marked(trial: Trial) -> Trial:
    """By its name or by its values. A plan often has such a variable as a term of its model."""
    whole, variables = trial.arm.isin(trial.whole_sequences), dict(trial.plan.variables)
    for name, own in variables.items():
        is_named = any(
            re.fullmatch(r"(.*[ _])?seq(uence)?|(treatment.)?order", text, re.IGNORECASE) for text in (name, own.label)
        )
        if is_named or _follows(trial.variables.loc[whole, name], trial.arm[whole]):
            variables[name] = own.model_copy(update={"reveals_arm": True})
    return replace(trial, plan=trial.plan.model_copy(update={"variables": variables}))


def planned_sequences(trial: Trial, of_units: pd.Series) -> list[str]:
    """Those that are not just a part of another, and that many people or clusters are in."""
    orders, sizes = trial.orders, of_units.value_counts()
    fullest = [
        code for code, own in orders.items() if not any(own.items() < other.items() for other in orders.values())
    ]
    largest = max(sizes.get(code, 0) for code in fullest)
    return [
        code
        for code in fullest
        if (trial.plan.arms and trial.plan.arms.sequences) or sizes.get(code, 0) >= SIZEABLE * largest
    ]


def is_balanced(trial: Trial, sequences: list[str]) -> bool:
    """Whether each period can give every treatment equally often, once the treatments still to come are known."""
    for at in trial.periods:
        given = [trial.orders[code].get(at) for code in sequences]
        if max(map(given.count, trial.conditions)) * len(trial.conditions) > len(given):
            return False
    return True
