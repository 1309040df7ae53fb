"""Last follow-up value carried forward."""

from dataclasses import replace

from analysis.plan.schema import ONCE
from analysis.plan.selections import Missing
from analysis.results.base import Notice
from analysis.trial import Trial
from analysis.wording import counted


def carry_forward(trial: Trial, missing: Missing) -> tuple[Trial, list[Notice]]:
    """Never carries the baseline, and fills nothing after death or at a visit that is not yet due."""
    outcomes, filled = dict(trial.outcomes), 0
    # A cost covers the time since the last visit, so it says little about an interval of another length.
    names = missing.outcomes or outcomes.keys() - trial.plan.cost_outcomes()
    for name in outcomes.keys() & names:
        visits = [visit for visit in trial.follow_up_of(name) if visit != ONCE]
        follow_up = outcomes[name][visits]
        carried = follow_up.fillna(
            follow_up.ffill(axis="columns").where(trial.expected[visits].mul(trial.applies(name), axis="index"))
        )
        filled += int(carried.count().sum() - follow_up.count().sum())
        outcomes[name] = outcomes[name].assign(**dict(carried.items()))
    text = f"The last follow-up value is carried forward into {counted(filled, 'missing value')}, over all outcomes."
    return replace(trial, outcomes=outcomes), [Notice(code="carried_forward", text=text)]
