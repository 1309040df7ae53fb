"""What every instrument provides."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import pandas as pd

from analysis.plan.questionnaires import Questionnaire

MAIN = ""  # the name of the score that takes the questionnaire's own id


class ScoringError(Exception):
    """The plan's settings do not suit the instrument, or (with `people`) some people's answers cannot be scored."""

    def __init__(self, cause: str, remedy: str, people: pd.Index | None = None) -> None:
        self.cause, self.remedy, self.people = cause, remedy, people


@dataclass(frozen=True)
class Form:
    """An instrument as one plan sets it up."""

    items: dict[str, Collection[int]]  # the answers that each item allows, in the items' order
    score: Callable[[pd.DataFrame], dict[str, pd.Series]]  # from one visit's answers, a column an item
    person_columns: dict[str, str] = field(default_factory=dict)  # other numbers that it needs, by name and header


@dataclass(frozen=True)
class Citation:
    """What a score rests on. None stands for what the plan does not state."""

    instrument: str | None
    value_set: str | None
    source: str | None


@dataclass(frozen=True)
class Instrument:
    form: Callable[[Questionnaire, pd.DataFrame | None], Form]  # given the tariff's table, if there is one
    options: frozenset[str] = frozenset()
    cite: Callable[[Questionnaire], Citation] | None = None  # for one whose score is a utility


def numbered(count: int, lowest: int, highest: int, prefix: str = "") -> dict[str, Collection[int]]:
    return {f"{prefix}{number}": range(lowest, highest + 1) for number in range(1, count + 1)}


def prorated_sum(answers: pd.DataFrame, allow_missing: int = 0) -> pd.Series:
    """Sum of the answered items × all items / answered items; missing if too many are unanswered."""
    width, answered = answers.shape[1], answers.count(axis="columns")
    return (answers.sum(axis="columns") * width / answered).where(width - answered <= allow_missing)
