"""The state of each person's value at each visit. It is decided here, and everything else asks."""

from dataclasses import replace
from enum import IntEnum

import numpy as np
import pandas as pd

from analysis.plan.schema import ONCE
from analysis.results.base import Notice
from analysis.support.wording import counted, people
from analysis.trial.trial import DEATH_OF, Trial

_SLACK = 1e-9  # months


class State(IntEnum):
    OBSERVED = 0
    MISSING = 1  # it should be there, and is the only kind that is imputed by default
    NOT_COLLECTED = 2
    NOT_APPLICABLE = 3
    NOT_DUE = 4
    AFTER_DEATH = 5


def decide(
    recorded: np.ndarray, *, collected: np.ndarray, applies: np.ndarray, due: np.ndarray, alive: np.ndarray
) -> np.ndarray:
    """Person × visit. The first state that fits is the one that holds.

    "Not yet due" comes before "after death". A death is known before its visit falls due and a survivor's value is
    not, so to count the one without the other would fill an interim analysis with the dead. For the same reason a
    value entered for somebody who has died waits, for as long as any survivor's does.
    """
    survivors_awaited = (~recorded & collected & applies & ~due & alive).any(axis=0)
    ahead_of_survivors = ~due & ~alive & survivors_awaited
    tests = {
        State.OBSERVED: recorded & ~ahead_of_survivors,
        State.NOT_COLLECTED: ~collected,
        State.NOT_APPLICABLE: ~applies,
        State.NOT_DUE: ~due,
        State.AFTER_DEATH: ~alive,
    }
    return np.select(np.broadcast_arrays(*tests.values()), list(tests), State.MISSING).astype(np.int8)


def month_of_death(trial: Trial, of: str | None = None) -> pd.Series:
    """Of the participant, or of the other person named. Missing for those alive, and where the time is unknown."""
    return trial.facts.get(DEATH_OF + of, pd.Series(np.nan, index=trial.people)) if of else trial.death


def has_died(trial: Trial, of: str | None = None) -> pd.Series:
    return month_of_death(trial, of).notna() if of else trial.died


def undated_deaths(trial: Trial, whose: set[str | None], among: np.ndarray) -> list[Notice]:
    """Only the participant's death can be known without its time."""
    count = int((trial.died & trial.death.isna() & among).sum()) if None in whose else 0
    text = (
        f"The time of death is unknown for {people(count)}, so their later values are not set to zero. Only a step "
        "with `who: dead` fills them."
    )
    return [Notice(code="death_undated", text=text)] if count else []


def keeps_the_dead(complete: np.ndarray, dead: np.ndarray) -> list[Notice]:
    """Of the people who are due: whether those with a known total hold more than their share of the dead."""
    if not (complete & dead).any() or dead[complete].mean() <= dead.mean() + 1e-12:
        return []
    text = (
        f"The complete cases keep {(complete & dead).sum():,} of the {people(int(dead.sum()))} who died but only "
        f"{(complete & ~dead).sum():,} of the {(~dead).sum():,} living, since nothing is missing after a death. They "
        "overstate deaths, which imputation would avoid."
    )
    return [Notice(code="deaths_overrepresented", text=text)]


def attended(trial: Trial, *, alone: bool = False) -> pd.DataFrame:
    """By visit: whether any outcome was recorded; with `alone`, any that is measured on the participant that day."""
    schedule, costs = pd.Index(list(trial.plan.schedule)), trial.plan.cost_outcomes()
    seen = np.zeros((len(trial.people), len(schedule)), dtype=bool)
    for name, returned in trial.returned.items():
        if trial.plan.outcomes[name].cost_of:  # it may rest on records that need no visit
            continue
        if ONCE not in returned and not (alone and (trial.plan.outcomes[name].of or name in costs)):
            seen[:, schedule.get_indexer(returned.columns)] |= returned.to_numpy(dtype=bool)
        elif ONCE in returned and trial.plan.baseline in returned:
            seen[:, 0] |= returned[trial.plan.baseline].to_numpy(dtype=bool)
    return pd.DataFrame(seen, trial.people, schedule)


def alive_at(trial: Trial, visits: list[str], of: str | None = None) -> np.ndarray:
    """Person × visit. Somebody who died at an unknown time counts as alive at baseline and up to their last value."""
    schedule, death = trial.plan.schedule, month_of_death(trial, of).to_numpy(dtype=float)
    months = np.array([schedule[at].month if at in schedule else np.inf for at in visits])
    if (undated := has_died(trial, of).to_numpy() & np.isnan(death)).any():
        last_seen = (attended(trial, alone=True) * [visit.month for visit in schedule.values()]).max(axis="columns")
        death = np.where(undated, last_seen + 2 * _SLACK, death)
    return ~(death[:, None] <= months + _SLACK) | (months == 0)


def due_at(trial: Trial, visits: list[str]) -> np.ndarray:
    """Person × visit: whether the visit's window had closed by the data cut. What is measured once is always due."""
    schedule = trial.plan.schedule
    followed = np.asarray(trial.facts.get("followed", np.full(len(trial.people), np.inf)), dtype=float)
    return followed[:, None] >= np.array([schedule[at].closes if at in schedule else 0 for at in visits]) - _SLACK


def still_running(trial: Trial, visits: list[str]) -> np.ndarray:
    """Person × visit: not yet due, at a visit that some survivor has still to come to.

    A cost there is not yet a record of its whole interval, and a zero may only mean that nothing was entered.
    """
    not_due = ~due_at(trial, visits)
    if not not_due.any():
        return not_due
    seen = attended(trial, alone=True).reindex(columns=visits, fill_value=False).to_numpy()
    return not_due & (not_due & ~seen & alive_at(trial, visits)).any(axis=0)


def _asked(trial: Trial, recorded: np.ndarray) -> np.ndarray:
    """A preference cohort may have a shorter schedule: what none of them has was not asked of them."""
    chose = trial.by_preference.to_numpy()
    return ~chose[:, None] | recorded[chose].any(axis=0)


def outcome_states(trial: Trial, name: str, visits: list[str] | None = None) -> pd.DataFrame:
    """At the visits given, or else at the outcome's own."""
    outcome, returned = trial.plan.outcomes[name], trial.returned[name]
    visits = list(returned) if visits is None else visits
    recorded, due = returned.reindex(columns=visits, fill_value=False).to_numpy(dtype=bool), due_at(trial, visits)
    # Where the plan does not list the outcome's visits, one that nobody has reached may yet be collected.
    unreached = ~due & (not (outcome.visits or outcome.columns))
    states = decide(
        recorded,
        collected=(np.isin(visits, returned.columns) & _asked(trial, recorded)) | unreached,
        applies=trial.applies(name).to_numpy()[:, None],
        due=due,
        alive=alive_at(trial, visits, outcome.of),
    )
    return pd.DataFrame(states, trial.people, visits)


def variable_states(trial: Trial, name: str) -> pd.Series:
    recorded = trial.variables[name].notna().to_numpy()[:, None]
    always = np.ones(recorded.shape, dtype=bool)
    states = decide(recorded, collected=_asked(trial, recorded), applies=always, due=always, alive=always)
    return pd.Series(states[:, 0], index=trial.people)


def visit_states(trial: Trial) -> pd.DataFrame:
    """Of each visit as a whole, which is observed if the participant was alive and any outcome was recorded.

    An early return waits until the visit is due: counting such returns alone would flatter the rate of return.
    """
    visits = list(trial.plan.schedule)
    seen, due, alive = attended(trial).to_numpy(), due_at(trial, visits), alive_at(trial, visits)
    collected = np.array([any(at in own for own in trial.returned.values()) for at in visits]) & _asked(trial, seen)
    states = decide(seen & due & alive, collected=collected, applies=np.ones_like(seen), due=due, alive=alive)
    return pd.DataFrame(states, trial.people, visits)


def expected(states: pd.DataFrame) -> pd.DataFrame:
    """The values that count towards a rate of return."""
    return (states == State.OBSERVED) | (states == State.MISSING)


def returns(trial: Trial, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Where an outcome was returned, and where it was expected, among the visits that are due."""
    states = outcome_states(trial, name)
    due = due_at(trial, list(states))
    return (states == State.OBSERVED) & due, expected(states) & due


def without_early_deaths(trial: Trial) -> tuple[Trial, list[Notice]]:
    """Sets aside the values that were entered for the dead at visits which are not yet due."""
    if "followed" not in trial.facts:
        return trial, []
    waiting = {
        name: (outcome_states(trial, name, list(frame)).to_numpy() == State.NOT_DUE) & pd.notna(frame.to_numpy())
        for name, frame in trial.outcomes.items()
    }
    count = sum(int(own.sum()) for own in waiting.values())
    text = (
        f"Not yet counted: {counted(count, 'value')} entered for people who died, at visits that are not yet due. "
        "Survivors' values are still awaited there."
    )
    notices = [*([Notice(code="not_yet_due", text=text)] if count else []), *_undated_outcomes(trial)]
    outcomes = {name: frame.mask(waiting[name]) if count else frame for name, frame in trial.outcomes.items()}
    return replace(trial, outcomes=outcomes, fellow=trial.fellow and without_early_deaths(trial.fellow)[0]), notices


def _undated_outcomes(trial: Trial) -> list[Notice]:
    """An outcome with no visit has no time at which it falls due, so the dead cannot be made to wait for it."""
    early, notices = ~due_at(trial, list(trial.plan.schedule)[-1:])[:, 0], []
    for name, returned in trial.returned.items():
        outcome = trial.plan.outcomes[name]
        if ONCE in returned and not outcome.time:
            has, dead = returned[ONCE].to_numpy(), has_died(trial, outcome.of).to_numpy()
            if (early & dead & has).any() and (early & ~dead & ~has & trial.applies(name).to_numpy()).any():
                text = (
                    f"{outcome.label} has no visit, so it counts for people who died while survivors' values are still "
                    "awaited. Give it `visits`, and they will wait together."
                )
                notices.append(Notice(code="deaths_overrepresented", text=text))
    return notices
