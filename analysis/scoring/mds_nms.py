"""MDS-NMS and its fluctuation subscale, by sections 7.2.4 and 7.2.5 of PD-CARE's statistical analysis plan.

The plan allows no missing item. A factor may still be left blank where the other is 0, since the product is known.
"""

import pandas as pd

from analysis.scoring.instrument import MAIN, Form, Instrument, numbered, prorated_sum

SYMPTOMS = range(1, 53)


def _product(first: pd.Series, second: pd.Series) -> pd.Series:
    return (first * second).mask((first == 0) | (second == 0), 0)


def _total(answers: pd.DataFrame) -> dict[str, pd.Series]:
    products = {symptom: _product(answers[f"{symptom}f"], answers[f"{symptom}s"]) for symptom in SYMPTOMS}
    return {MAIN: prorated_sum(pd.DataFrame(products))}


def _fluctuations(answers: pd.DataFrame) -> dict[str, pd.Series]:
    return {MAIN: _product(prorated_sum(answers.drop(columns="off")), answers["off"])}


MDS_NMS = Instrument(lambda *_: Form({f"{symptom}{kind}": range(5) for symptom in SYMPTOMS for kind in "fs"}, _total))
MDS_NMF = Instrument(lambda *_: Form(numbered(8, 0, 4) | {"off": range(1, 5)}, _fluctuations))
