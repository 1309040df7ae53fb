"""EQ-5D-3L and 5L. The published coefficients are as the R package eq5d gives them; values are not rounded."""

from functools import partial
from typing import NamedTuple

import pandas as pd

from analysis.plan.questionnaires import Questionnaire
from analysis.scoring.instrument import MAIN, Citation, Form, Instrument, ScoringError

DIMENSIONS = ("mo", "sc", "ua", "pd", "ad")


class ValueSet(NamedTuple):
    """What is taken from 1: for each dimension at levels 2 and up, for any problem, and for any worst level."""

    name: str
    source: str
    decrements: tuple[tuple[float, ...], ...]
    any_problem: float = 0
    any_extreme: float = 0


THREE_LEVEL = {
    "uk": ValueSet(
        "United Kingdom",
        "Dolan 1997",
        ((0.069, 0.314), (0.104, 0.214), (0.036, 0.094), (0.123, 0.386), (0.071, 0.236)),
        any_problem=0.081,
        any_extreme=0.269,
    ),
    "netherlands": ValueSet(
        "Netherlands",
        "Lamers et al. 2006",
        ((0.036, 0.161), (0.082, 0.152), (0.032, 0.057), (0.086, 0.329), (0.124, 0.325)),
        any_problem=0.071,
        any_extreme=0.234,
    ),
}
FIVE_LEVEL = {
    "england": ValueSet(
        "England",
        "Devlin et al. 2018",
        (
            (0.058, 0.076, 0.207, 0.274),
            (0.05, 0.08, 0.164, 0.203),
            (0.05, 0.063, 0.162, 0.184),
            (0.063, 0.084, 0.276, 0.335),
            (0.078, 0.104, 0.285, 0.289),
        ),
    ),
    "netherlands": ValueSet(
        "Netherlands",
        "Versteegh et al. 2016",
        (
            (0.035, 0.057, 0.166, 0.203),
            (0.038, 0.061, 0.168, 0.168),
            (0.039, 0.087, 0.192, 0.192),
            (0.066, 0.092, 0.36, 0.415),
            (0.07, 0.145, 0.356, 0.421),
        ),
        any_problem=0.047,
    ),
    "norway": ValueSet(
        "Norway",
        "The Norwegian value set",
        (
            (0.03116, 0.064985, 0.158875, 0.205),
            (0.031312, 0.065302, 0.15965, 0.206),
            (0.027208, 0.056743, 0.138725, 0.179),
            (0.059432, 0.123947, 0.303025, 0.391),
            (0.071744, 0.149624, 0.3658, 0.472),
        ),
    ),
    "uk": ValueSet(
        "United Kingdom",
        "The UK value set of 2026",
        (
            (0.032, 0.058, 0.179, 0.279),
            (0.038, 0.06, 0.162, 0.206),
            (0.049, 0.086, 0.184, 0.212),
            (0.056, 0.066, 0.371, 0.479),
            (0.041, 0.126, 0.313, 0.391),
        ),
    ),
}


def _form(value_sets: dict[str, ValueSet], spec: Questionnaire, _: pd.DataFrame | None) -> Form:
    if not (chosen := value_sets.get((spec.value_set or "").casefold())):
        remedy = f"Give `value_set` as one of {', '.join(value_sets)}; for any other, use `instrument: tariff`."
        raise ScoringError("there is no such value set", remedy)
    levels = len(chosen.decrements[0]) + 1

    def score(answers: pd.DataFrame) -> dict[str, pd.Series]:
        """All five dimensions are needed."""
        lost = chosen.any_problem * (answers > 1).any(axis="columns") + chosen.any_extreme * (answers == levels).any(
            axis="columns"
        )
        for dimension, decrements in zip(DIMENSIONS, chosen.decrements, strict=True):
            lost = lost + answers[dimension].map(dict(enumerate((0, *decrements), start=1)))
        return {MAIN: 1 - lost}

    return Form(dict.fromkeys(DIMENSIONS, range(1, levels + 1)), score)


def _cite(name: str, value_sets: dict[str, ValueSet], spec: Questionnaire) -> Citation:
    chosen = value_sets[(spec.value_set or "").casefold()]
    return Citation(name, chosen.name, f"{chosen.source}, as the R package eq5d gives it")


EQ5D_3L = Instrument(partial(_form, THREE_LEVEL), frozenset({"value_set"}), partial(_cite, "EQ-5D-3L", THREE_LEVEL))
EQ5D_5L = Instrument(partial(_form, FIVE_LEVEL), frozenset({"value_set"}), partial(_cite, "EQ-5D-5L", FIVE_LEVEL))
