"""PDQ-39, by section 7.2.1 of PD-CARE's statistical analysis plan (after Jenkinson et al., Age Ageing 1997;26:353)."""

import pandas as pd

from analysis.scoring.instrument import MAIN, Form, Instrument, numbered

# Each dimension's first and last item.
DIMENSIONS = {
    "mobility": (1, 10),
    "adl": (11, 16),
    "emotional_wellbeing": (17, 22),
    "stigma": (23, 26),
    "social_support": (27, 29),
    "cognitions": (30, 33),
    "communication": (34, 36),
    "bodily_discomfort": (37, 39),
}


def _score(answers: pd.DataFrame) -> dict[str, pd.Series]:
    """A dimension needs all its items, and the index, their mean, needs all eight dimensions."""
    scores = {
        name: 25 * answers.iloc[:, first - 1 : last].mean(axis="columns", skipna=False)
        for name, (first, last) in DIMENSIONS.items()
    }
    return scores | {MAIN: pd.DataFrame(scores).mean(axis="columns", skipna=False)}


PDQ39 = Instrument(lambda *_: Form(numbered(39, 0, 4), _score))
