"""One variable, summarised overall and by arm."""

import numpy as np
import pandas as pd

from analysis.kernels.clustered import ratio_of_sums
from analysis.kernels.proportions import Proportion, wilson
from analysis.plan.measures import Outcome, Variable
from analysis.results.base import Count
from analysis.results.descriptive import Row, Summary
from analysis.support.wording import in_sentence
from analysis.trial.design import design_of
from analysis.trial.states import State, outcome_states
from analysis.trial.trial import Trial


def decimals_for(values: pd.Series | pd.DataFrame) -> int:
    """Enough to show the spread to about three figures."""
    known = values.to_numpy(dtype=float)[values.notna().to_numpy()]
    spread = (known.std() or np.abs(known).max()) if known.size else 0
    return next((places for places, floor in enumerate((200, 2, 0.5, 0.02, 0.002, 0.0002)) if spread >= floor), 2)


def decimals_of(measure: Variable | Outcome, values: pd.Series | pd.DataFrame) -> int:
    if measure.decimals is not None:
        return measure.decimals
    return 1 if measure.kind in ("binary", "categorical") else decimals_for(values)


def _recorded_decimals(values: pd.Series, otherwise: int) -> int:
    """Those of the data. A calculated value has no end to them, and counts as having one fewer than it needs."""
    known = values.dropna().to_numpy(dtype=float)
    exact = (places for places in range(4) if np.allclose(known, known.round(places), rtol=0, atol=1e-9))
    return next(exact, max(otherwise - 1, 0))


def as_reported(trial: Trial, values: pd.Series, measure: Variable | Outcome, decimals: int) -> tuple[int, int]:
    """The decimals of a mean and of its SD, under the plan's rules for reporting."""
    rules = trial.plan.reporting
    ruled = measure.decimals is None and rules.given("mean_decimals", "sd_decimals")
    if not (ruled and measure.kind in ("continuous", "count")):
        return decimals, decimals
    recorded = _recorded_decimals(values, decimals)
    decimals = decimals if rules.mean_decimals is None else recorded + rules.mean_decimals
    return decimals, decimals if rules.sd_decimals is None else recorded + rules.sd_decimals


def summarise(values: pd.Series, kind: str, levels: dict[str, str], cluster: np.ndarray | None = None) -> Summary:
    """Every empty value counts as missing. `cluster` numbers each value's, where clusters were randomised."""
    known = values.dropna()
    n, missing, cluster = (
        len(known),
        len(values) - len(known),
        None if cluster is None else cluster[values.notna().to_numpy()],
    )
    if kind == "categorical":
        counts = known.value_counts()
        return Summary(n=n, missing=missing, levels={code: Count.share(counts.get(code, 0), n) for code in levels})
    numbers, alone = known.to_numpy(dtype=float), cluster is not None and len(np.unique(cluster)) < 2
    if kind == "binary":
        low, high = wilson(Proportion.of(numbers, cluster)) if n and not alone else (np.nan, np.nan)
        return Summary(n=n, missing=missing, event=Count.share(known.sum(), n), low=100 * low, high=100 * high)
    if not n:
        return Summary(n=0, missing=missing)
    quantiles = dict(
        zip(("min", "q1", "median", "q3", "max"), np.quantile(known, [0, 0.25, 0.5, 0.75, 1]), strict=True)
    )
    low, high = ratio_of_sums(numbers, np.ones(n), cluster).limits
    return Summary(n=n, missing=missing, mean=known.mean(), sd=known.std(), low=low, high=high, **quantiles)


def describe(
    trial: Trial,
    values: pd.Series,
    measure: Variable | Outcome,
    label: str,
    decimals: int,
    levels: dict[str, str],
    states: pd.Series | None = None,
) -> Row:
    """With `states`, an empty value is missing only where one should have been there."""
    arm, cluster = trial.arm.loc[values.index].to_numpy(), design_of(trial).clusters_of(values.index)
    state = np.full(len(values), State.MISSING) if states is None else states.loc[values.index].to_numpy()
    state = np.where(values.notna(), State.OBSERVED, state)
    scores = measure.scores if isinstance(measure, Outcome) else {}
    levels = {code: (measure.levels or {})[code] for code in scores} or levels

    def of(rows: np.ndarray) -> Summary:
        counted = rows & ((state == State.OBSERVED) | (state == State.MISSING))
        found = summarise(values[counted], measure.kind, levels, None if cluster is None else cluster[counted])
        graded = {code: Count.share((values[counted] == score).sum(), found.n) for code, score in scores.items()}
        absent = {
            key: int((state[rows] == own).sum())
            for key, own in (("died", State.AFTER_DEATH), ("not_due", State.NOT_DUE))
        }
        return found.model_copy(update=absent | ({"levels": graded} if scores else {}))

    decimals, sd_decimals = as_reported(trial, values, measure, decimals)
    return Row(
        label=label,
        unit=measure.unit,
        summary=measure.kind if measure.kind in ("binary", "categorical", "ordinal") else measure.summary,
        decimals=decimals,
        sd_decimals=sd_decimals,
        levels=levels,
        scores=scores,
        overall=of(np.ones(len(values), dtype=bool)),
        arms={code: of(arm == code) for code in trial.arms},
    )


def describe_variable(trial: Trial, name: str) -> Row:
    variable, values = trial.plan.variables[name], trial.variables[name]
    return describe(trial, values, variable, variable.label, decimals_of(variable, values), trial.levels.get(name, {}))


def rate_base(trial: Trial, name: str) -> pd.DataFrame:
    """What an outcome with `per` is divided by."""
    rate = trial.plan.outcomes[name].per
    assert rate
    return trial.by_visit(rate.outcome, list(trial.outcomes[name])) / rate.times


def as_rates(trial: Trial, name: str) -> pd.DataFrame:
    base = rate_base(trial, name)
    return trial.outcomes[name] / base.where(base > 0)


def summary_unit(trial: Trial, name: str) -> str | None:
    outcome = trial.plan.outcomes[name]
    if not (rate := outcome.per) or outcome.kind == "binary":
        return outcome.unit
    return rate.unit or f"per {rate.times:g} {in_sentence(trial.plan.outcomes[rate.outcome].label)}"


def describe_outcome(trial: Trial, name: str, visit: str, label: str) -> Row:
    outcome, frame = trial.plan.outcomes[name], trial.outcomes[name]
    if outcome.per and outcome.kind != "binary":
        frame, outcome = as_rates(trial, name), outcome.model_copy(update={"unit": summary_unit(trial, name)})
    values, states = frame.reindex(columns=[visit])[visit], outcome_states(trial, name, [visit])[visit]
    return describe(trial, values, outcome, label, decimals_of(outcome, frame), {}, states)
