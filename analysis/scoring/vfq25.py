"""NEI VFQ-25. The key was compiled from two public scorers, not from the manual."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from analysis.scoring.instrument import MAIN, Form, Instrument

SUBSCALES = {
    "general_health": ("1",),
    "general_vision": ("2",),
    "ocular_pain": ("4", "19"),
    "near_activities": ("5", "6", "7"),
    "distance_activities": ("8", "9", "14"),
    "social_functioning": ("11", "13"),
    "mental_health": ("3", "21", "22", "25"),
    "role_difficulties": ("17", "18"),
    "dependency": ("20", "23", "24"),
    "driving": ("15c", "16", "16a"),
    "color_vision": ("12",),
    "peripheral_vision": ("10",),
}
_FALLING = (100, 75, 50, 25, 0)
# Each item's points for answers 1, 2, 3… A sixth answer with no points means that the item does not apply.
POINTS: dict[str, tuple[float, ...]] = (
    {"1": _FALLING, "2": (100, 80, 60, 40, 20, 0), "3": _FALLING, "4": _FALLING}
    | {str(item): (*_FALLING, np.nan) for item in range(5, 15)}
    | {"15b": (0, np.nan, np.nan), "15c": _FALLING, "16": (*_FALLING, np.nan), "16a": (*_FALLING, np.nan)}
    | {str(item): _FALLING[::-1] for item in range(17, 26)}
)
ANSWERS: dict[str, Collection[int]] = {item: range(1, len(points) + 1) for item, points in POINTS.items()}


def _score(answers: pd.DataFrame) -> dict[str, pd.Series]:
    """A subscale is the mean of its answered items; the composite, that of the subscales but general health."""
    points = pd.DataFrame({item: answers[item].map(dict(enumerate(POINTS[item], start=1))) for item in POINTS})
    # Having given up driving scores 0 if it was because of eyesight, and nothing otherwise.
    points["15c"] = points["15c"].mask(answers["15b"].notna(), points["15b"])
    scores = {name: points[list(items)].mean(axis="columns") for name, items in SUBSCALES.items()}
    return scores | {MAIN: pd.DataFrame(scores).drop(columns="general_health").mean(axis="columns")}


NEI_VFQ25 = Instrument(lambda *_: Form(ANSWERS, _score))
