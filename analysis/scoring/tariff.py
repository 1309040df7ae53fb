"""A tariff that the trial supplies as a file: weights to add up, or a value for each state. Every item is needed."""

from pathlib import PurePath

import pandas as pd

from analysis.plan.questionnaires import Questionnaire
from analysis.scoring.instrument import MAIN, Citation, Form, Instrument, ScoringError


def _form(spec: Questionnaire, table: pd.DataFrame | None) -> Form:
    if table is None:
        raise ScoringError("no tariff is given", "Name its file under `weights`, `states` or `choices`.")
    return _from_states(table) if spec.states else _from_weights(table, spec.start)


def _from_weights(table: pd.DataFrame, start: float) -> Form:
    weights = {
        dimension: dict(zip(own["level"].astype(int), own["weight"], strict=True))
        for dimension, own in table.groupby("dimension", sort=False)
    }
    return Form(
        {dimension: sorted(own) for dimension, own in weights.items()},
        lambda answers: {MAIN: sum((answers[dimension].map(own) for dimension, own in weights.items()), start)},
    )


def _from_states(table: pd.DataFrame) -> Form:
    states = table["state"]
    if not states.str.fullmatch("[0-9]+").all() or states.str.len().nunique() > 1:
        raise ScoringError("the tariff's states are not all digits of one length", "Write them like 21345.")
    digits = len(states.iloc[0])
    values = dict(zip(states.astype(float), table["value"], strict=True))

    def score(answers: pd.DataFrame) -> dict[str, pd.Series]:
        state = answers @ [10.0**power for power in reversed(range(digits))]
        if (unlisted := state.notna() & ~state.isin(values)).any():
            raise ScoringError("the tariff has no value for this row's state", "Add it.", state.index[unlisted])
        return {MAIN: state.map(values)}

    return Form({str(place + 1): sorted(set(states.str[place].astype(int))) for place in range(digits)}, score)


def _cite(spec: Questionnaire) -> Citation:
    assert spec.tariff
    file = PurePath(spec.tariff.file).name
    if spec.choices:
        estimated = f"The choice experiment in {file}"
        return Citation(spec.name, "Weights estimated by conditional logit", spec.source or estimated)
    values = f"The column {spec.states.value} of {file}" if spec.states else f"The weights in {file}"
    return Citation(spec.name, values, spec.source)


TARIFF = Instrument(_form, frozenset({"weights", "states", "choices", "start", "name", "source"}), _cite)
