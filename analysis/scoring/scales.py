"""Sums and means of items: a plan's own scales, and the instruments that are no more than that."""

import pandas as pd

from analysis.plan.questionnaires import Questionnaire
from analysis.scoring.instrument import MAIN, Form, Instrument, ScoringError, numbered, prorated_sum


def _scale(spec: Questionnaire, _: pd.DataFrame | None) -> Form:
    count = spec.count if spec.patterned else len(spec.items)
    if not spec.range or not count:
        raise ScoringError("the scale is not described", "Give the items' `range`, and with a pattern their `count`.")
    (lowest, highest), items = spec.range, numbered(count, *spec.range)
    if set(spec.reverse) - set(items) or spec.allow_missing >= count:
        raise ScoringError("`reverse` or `allow_missing` goes beyond the items", f"They are numbered 1 to {count}.")

    def score(answers: pd.DataFrame) -> dict[str, pd.Series]:
        answers = answers.assign(**{item: lowest + highest - answers[item] for item in spec.reverse})
        total = prorated_sum(answers, spec.allow_missing)
        if spec.rescale:
            bottom, top = spec.rescale
            return {MAIN: bottom + (top - bottom) * (total / count - lowest) / (highest - lowest)}
        return {MAIN: total if spec.instrument == "sum" else total / count}

    return Form(items, score)


def _fixed(count: int, highest: int, rescale: tuple[float, float] | None = None) -> Instrument:
    rule = Questionnaire(instrument="sum", items=["{item}"], count=count, range=(0, highest), rescale=rescale)
    return Instrument(lambda *_: _scale(rule, None))


SCALE = Instrument(_scale, frozenset({"count", "range", "reverse", "allow_missing", "rescale"}))

# PD-CARE statistical analysis plan v1.3, sections 7.2.6 to 7.2.8. None allows a missing item.
GHQ12 = _fixed(12, 3)
ZARIT = _fixed(22, 4)
CARER_QOL = _fixed(26, 4, (0, 100))
