"""HUI3 on the dead-healthy scale, from table 4 of the TAGS health economics analysis plan (after Furlong et al. 1998).

The table is used as printed: cognition's level 3 scores above its level 2, and the worst state gives −0.359.
"""

import pandas as pd

from analysis.scoring.instrument import MAIN, Citation, Form, Instrument

WEIGHTS = {
    "vision": (1, 0.98, 0.89, 0.84, 0.75, 0.61),
    "hearing": (1, 0.95, 0.89, 0.80, 0.74, 0.61),
    "speech": (1, 0.94, 0.89, 0.81, 0.68),
    "ambulation": (1, 0.93, 0.86, 0.73, 0.65, 0.58),
    "dexterity": (1, 0.95, 0.88, 0.76, 0.65, 0.56),
    "emotion": (1, 0.95, 0.85, 0.64, 0.46),
    "cognition": (1, 0.92, 0.95, 0.83, 0.60, 0.42),
    "pain": (1, 0.96, 0.90, 0.77, 0.55),
}


def _score(answers: pd.DataFrame) -> dict[str, pd.Series]:
    weights = pd.DataFrame({name: answers[name].map(dict(enumerate(own, start=1))) for name, own in WEIGHTS.items()})
    return {MAIN: 1 - 1.371 * (1 - weights.prod(axis="columns", skipna=False))}


_CITATION = Citation(
    "HUI3",
    "Multiplicative weights on the dead-healthy scale",
    "After Furlong et al. 1998, as reprinted in a trial's health economics analysis plan",
)

HUI3 = Instrument(
    lambda *_: Form({name: range(1, len(own) + 1) for name, own in WEIGHTS.items()}, _score), cite=lambda _: _CITATION
)
