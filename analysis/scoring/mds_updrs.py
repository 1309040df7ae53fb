"""MDS-UPDRS parts I to IV, by section 7.2.3 of PD-CARE's statistical analysis plan."""

from collections.abc import Collection

import pandas as pd

from analysis.plan.questionnaires import Questionnaire
from analysis.scoring.instrument import MAIN, Form, Instrument, numbered, prorated_sum

# Items, then how many may be missing: when the same item is missing for everyone, and when items are missing at random.
PARTS = {"1": (13, 1, 1), "2": (13, 1, 2), "3": (33, 3, 7), "4": (6, 0, 0)}


def _form(spec: Questionnaire, _: pd.DataFrame | None) -> Form:
    parts = {part: numbered(PARTS[part][0], 0, 4, f"{part}_") for part in sorted(spec.parts)}

    def score(answers: pd.DataFrame) -> dict[str, pd.Series]:
        scores = {}
        for part, items in parts.items():
            own, (_, consistent, at_random) = answers[list(items)], PARTS[part]
            scores[f"part{part}"] = prorated_sum(own, consistent if own.isna().all().any() else at_random)
        if {"1", "2"} <= parts.keys():
            scores["parts12"] = scores["part1"] + scores["part2"]
        if len(parts) == len(PARTS):
            scores[MAIN] = scores["parts12"] + scores["part3"] + scores["part4"]
        return scores

    items: dict[str, Collection[int]] = {item: allowed for own in parts.values() for item, allowed in own.items()}
    return Form(items, score)


MDS_UPDRS = Instrument(_form, frozenset({"parts"}))
