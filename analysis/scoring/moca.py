"""The Montreal Cognitive Assessment, by section 7.2.2 of PD-CARE's statistical analysis plan."""

import pandas as pd

from analysis.plan.questionnaires import Questionnaire
from analysis.scoring.instrument import MAIN, Form, Instrument, ScoringError, numbered, prorated_sum


def _form(spec: Questionnaire, _: pd.DataFrame | None) -> Form:
    if not spec.education:
        raise ScoringError("MoCA adds a point for under 12 years of education", "Name that column as `education`.")
    # The source gives no maximum for single items, so their total is what is checked.
    items = numbered(8 if spec.patterned else len(spec.items), 0, spec.maximum)

    def score(answers: pd.DataFrame) -> dict[str, pd.Series]:
        total, years = prorated_sum(answers[list(items)]), answers["education"]
        if (over := total > spec.maximum).any():
            remedy = "Correct the items, or `maximum`."
            raise ScoringError(f"the MoCA items add up to more than {spec.maximum}", remedy, total.index[over])
        return {MAIN: total.where(total == spec.maximum, total + (years < 12).astype(float).mask(years.isna()))}

    return Form(items, score, {"education": spec.education})


MOCA = Instrument(_form, frozenset({"maximum", "education"}))
