"""What an estimand's strategies do to an outcome (ICH E9(R1)).

First, every value after a person's intercurrent event is set aside, so that no imputation learns from it. Then, once
any gaps are filled, the composite and while-on-treatment strategies put their own values in those places.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.plan.analyses import Analysis
from analysis.plan.measures import Outcome
from analysis.plan.questions import IntercurrentEvent
from analysis.plan.schema import ONCE
from analysis.support.codes import NUMBER
from analysis.trial.spells import COMPETING, EVENT, START, STOP
from analysis.trial.states import due_at
from analysis.trial.trial import Trial

_SLACK = 1e-12  # months


def month_of(trial: Trial, event: IntercurrentEvent) -> pd.Series:
    """Missing for those who have not had it. One with no time of its own comes at the start."""
    month = pd.Series(0.0, index=trial.people)
    if event.time and (clock := event.time.clock):
        month = trial.variables[clock[0]] * clock[1]
    return month.where(trial.rules[event.when] == 1) if event.when else month


def _acting(analysis: Analysis) -> list[IntercurrentEvent]:
    return [own for own in analysis.estimand.events.values() if own.changes_values] if analysis.estimand else []


def _earliest(trial: Trial, events: list[IntercurrentEvent]) -> tuple[np.ndarray, np.ndarray]:
    """Each person's month, infinite for none; and which event it is. Of two at once it is the first listed."""
    months = np.column_stack([month_of(trial, own).fillna(np.inf) for own in events])
    return months.min(axis=1), months.argmin(axis=1)


def _later(trial: Trial, month: np.ndarray, visits: list[str]) -> np.ndarray:
    """Person × visit. What is measured once comes after any event."""
    times = [trial.plan.schedule[at].month if at != ONCE else np.finfo(float).max for at in visits]
    return month[:, None] + _SLACK < times


def after_an_event(trial: Trial, analysis: Analysis, visit: str) -> pd.Series:
    """Whose value at the visit is set aside."""
    events = [] if analysis.outcome in trial.times else _acting(analysis)
    return pd.Series(_later(trial, _earliest(trial, events)[0], [visit])[:, 0] if events else False, trial.people)


def without_later_values(trial: Trial, analysis: Analysis) -> Trial:
    """Other outcomes lose theirs too, since an imputation may draw on them."""
    if not (events := _acting(analysis)):
        return trial
    fellow, (month, which) = trial.fellow and without_later_values(trial.fellow, analysis), _earliest(trial, events)
    if analysis.outcome in trial.times:
        return replace(
            _cut_short(trial, analysis.outcome, month, np.array([own.strategy for own in events])[which]), fellow=fellow
        )
    later = {
        name: _later(trial, month, list(frame))
        for name, frame in trial.outcomes.items()
        if name == analysis.outcome or (ONCE not in frame and name != analysis.offset)
    }
    outcomes = {name: trial.outcomes[name].mask(cells) for name, cells in later.items()}
    returned = {name: trial.returned[name][list(outcomes[name])] & ~cells for name, cells in later.items()}
    return replace(trial, outcomes=trial.outcomes | outcomes, returned=trial.returned | returned, fellow=fellow)


def _cut_short(trial: Trial, name: str, month: np.ndarray, strategy: np.ndarray) -> Trial:
    """Follow-up ends at an intercurrent event that comes before the outcome's own. Under the hypothetical strategy it
    is censored there; under the composite one it ends in the event; and while on treatment, in a competing event."""
    time, event, history = trial.times[name], trial.outcomes[name][ONCE], trial.histories.get(name)
    ended = event == 1
    if history is not None and COMPETING in history:
        ended |= history[COMPETING] == 1
    cut = ((month < time - _SLACK) | (~ended & (month <= time + _SLACK))) & event.notna()
    if history is not None and STOP in history:
        stop, limit = history[STOP], month[:, None]
        kept = stop.notna() & ((history[START] < limit) | (history[START] == 0))
        parts = {
            EVENT: history[EVENT].mask(stop > limit + _SLACK, 0),
            START: history[START],
            STOP: stop.clip(upper=pd.Series(month, trial.people), axis="index"),
        }
        history = pd.concat({key: own.where(kept) for key, own in parts.items()}, axis="columns")
    elif history is not None or (strategy == "while_on_treatment").any():
        before = pd.Series(0.0, trial.people) if history is None else history[COMPETING]
        history = before.mask(cut, 1.0 * (strategy == "while_on_treatment")).to_frame(COMPETING)
    return replace(
        trial,
        times=trial.times.assign(**{name: time.mask(cut, month)}),
        outcomes=trial.outcomes | {name: event.mask(cut, 1.0 * (strategy == "composite")).to_frame(ONCE)},
        histories=trial.histories | ({} if history is None else {name: history}),
    )


def composite_value(outcome: Outcome, event: IntercurrentEvent) -> float | None:
    """None if the plan does not settle it."""
    allowed = outcome.scores or ({"0": 0.0, "1": 1.0} if outcome.kind == "binary" else {})
    if event.value is None:
        return (max if outcome.worse > 0 else min)(allowed.values()) if allowed and outcome.better else None
    return allowed.get(event.value) if allowed else float(event.value) if NUMBER.fullmatch(event.value) else None


def _decided_by(trial: Trial, analysis: Analysis, visits: list[str]) -> list[tuple[IntercurrentEvent, np.ndarray]]:
    """Each event that gives values of its own, with its cells. As with a death, a visit counts only once it is due."""
    if not (events := _acting(analysis)) or analysis.outcome in trial.times:
        return []
    month, which = _earliest(trial, events)
    later = _later(trial, month, visits) & due_at(trial, visits) & trial.applies(analysis.outcome).to_numpy()[:, None]
    return [(own, later & (which == at)[:, None]) for at, own in enumerate(events) if own.strategy != "hypothetical"]


def decided(trial: Trial, analysis: Analysis, visits: list[str]) -> np.ndarray:
    """Person × visit: the values that a strategy gives, which are therefore not missing."""
    none = np.zeros((len(trial.people), len(visits)), dtype=bool)
    return np.logical_or.reduce([none, *(cells for _, cells in _decided_by(trial, analysis, visits))])


def without_an_earlier_value(trial: Trial, analysis: Analysis) -> int:
    """How many people the while-on-treatment strategy has nothing for."""
    visits = [analysis.at] if analysis.at else []
    cells = [own for event, own in _decided_by(trial, analysis, visits) if event.strategy == "while_on_treatment"]
    lacking = (
        analysed_values(without_later_values(trial, analysis), analysis, visits).isna().to_numpy() if cells else False
    )
    return int(sum((own & lacking).sum() for own in cells))


def beyond_the_rest(trial: Trial, analysis: Analysis) -> int:
    """Of a trial that is `without_later_values`: how many people's last value before a hypothetical event lies outside
    the range of all those who went on to be measured again."""
    if analysis.outcome in trial.times or not (events := _acting(analysis)):
        return 0
    (month, which), values, count = _earliest(trial, events), trial.outcomes[analysis.outcome], 0
    is_hypothetical = np.array([own.strategy == "hypothetical" for own in events])[which]
    later = _later(trial, month, list(values))
    for at in range(1, values.shape[1]):
        last, first_set_aside = values.iloc[:, at - 1], is_hypothetical & later[:, at] & ~later[:, at - 1]
        went_on = last[values.iloc[:, at].notna()]
        count += int((first_set_aside & ((last < went_on.min()) | (last > went_on.max()))).sum())
    return count


def analysed_values(trial: Trial, analysis: Analysis, visits: list[str]) -> pd.DataFrame:
    """Of a trial that is `without_later_values`, and may since have been filled."""
    name, values = analysis.outcome, trial.by_visit(analysis.outcome, visits)
    for event, cells in _decided_by(trial, analysis, visits):
        if event.strategy == "composite":
            values = values.mask(cells, composite_value(trial.plan.outcomes[name], event))
        else:
            observed = trial.outcomes[name].where(trial.returned[name])[trial.follow_up_of(name)]
            values = values.mask(cells, observed.ffill(axis="columns").iloc[:, -1], axis="index")
    return values
