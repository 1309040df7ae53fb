"""Measures that speak of death, and whose deaths the harms do not count."""

from collections.abc import Iterator

import pandas as pd

from analysis.blinding import marks
from analysis.data.death_words import names_mortality, surely_death
from analysis.data.derive import Key
from analysis.results.base import Notice
from analysis.trial.spells import COMPETING
from analysis.trial.trial import DEATHS_UNREAD, Trial

_TEXT = (
    "An outcome or a variable speaks of deaths that may not be counted among the harms. Record every death in the "
    "disposition table, or say with `event_is_death` whether the outcome's event is one, and with "
    "`competing_is_death` whether any that compete with it are."
)


def _speaking_of_death(trial: Trial, hidden: set[Key]) -> Iterator[tuple[Key, pd.Series]]:
    """Each such measure, with whom it may give as dead."""
    for name, own in trial.plan.outcomes.items():
        undecided = own.kind == "binary" and not own.of and "event_is_death" not in own.model_fields_set
        if undecided and any(names_mortality(text, timed=bool(own.time)) for text in (name, own.label)):
            yield ("outcome", name), (trial.outcomes[name] == 1).any(axis="columns")
        labels = {code: (own.levels or {}).get(code, code) for code in own.competing}
        if (
            labels
            and not own.of
            and "competing_is_death" not in own.model_fields_set
            and (own.event_is_death or surely_death(labels))
        ):
            yield ("outcome", name), trial.histories[name][COMPETING] == 1
    for name, variable in trial.plan.variables.items():
        if variable.type == "binary" and surely_death({name: variable.label}):
            yield ("variable", name), trial.variables[name] == 1
        elif dead := surely_death((variable.levels if ("variable", name) in hidden else trial.levels.get(name)) or {}):
            yield ("variable", name), trial.variables[name].isin(dead)


def uncounted_deaths(trial: Trial) -> list[Notice]:
    """To tell no arm it has no count, and for a measure that may follow the arm it goes by the plan alone."""
    if "died" not in trial.facts and "adverse_events" not in trial.records:
        return []
    hidden = marks.revealing(trial.plan) if trial.plan.status == "blinded" else set()
    found = any(key in hidden or (dead & ~trial.died).any() for key, dead in _speaking_of_death(trial, hidden))
    return [Notice(code=DEATHS_UNREAD, text=_TEXT)] if found else []
