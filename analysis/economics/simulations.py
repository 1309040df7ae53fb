"""The replicates of a trial's evaluation, or the draws of its model, as the matrices that other programs read."""

from dataclasses import dataclass, field

import numpy as np

from analysis.economics.information import increments_of
from analysis.results.economics import Economics
from analysis.support.problems import NotEstimableError


@dataclass(frozen=True)
class Simulations:
    result: Economics
    totals: np.ndarray  # cost and effect × simulation × arm, the control first
    parameters: dict[str, np.ndarray] = field(default_factory=dict)


def replicates_of_trial(result: Economics) -> Simulations:
    """The bootstrap keeps only increments, so the control's column is zero. No decision depends on its own level."""
    if not result.draws:
        raise NotEstimableError(f"There are no replicates. {result.unavailable}")
    drawn = {f"{kind}.{arm}": np.array(values) for arm, own in result.draws.items() for kind, values in own}
    return Simulations(result, increments_of(result), drawn)
