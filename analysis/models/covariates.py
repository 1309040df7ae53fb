"""An analysis's covariates: their values, what is done where one is missing, and how they are named."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import special

from analysis.cohort.baseline_values import baseline_values
from analysis.models.specification import COVARIATE, Covariate
from analysis.models.terms import Predictor
from analysis.plan.analyses import OWN_LEVELS, Analysis, MissingCovariates, Transformed
from analysis.results.base import Notice
from analysis.support.expressions import UndefinedError
from analysis.support.wording import in_sentence, people
from analysis.trial.trial import Trial

INDICATOR = " (missing)"  # ends the name of a covariate's missing indicator


def covariate_label(trial: Trial, name: str) -> str:
    name = name.removesuffix(INDICATOR)
    if name != "baseline" and name not in trial.plan.variables:
        return name  # a formula
    return "its baseline value" if name == "baseline" else in_sentence(trial.plan.variables[name].label)


def term_label(trial: Trial, name: str) -> str:
    """Of a covariate, or of a random effect that needs no variable."""
    return name.replace("_", " ") if name in OWN_LEVELS else covariate_label(trial, name)


def as_covariates(
    trial: Trial, frame: pd.DataFrame, by_visit: Collection[str] = (), levels: Mapping[str, Collection[str]] = {}
) -> tuple[Covariate, ...]:
    """A category has the `levels` given, and one for a missing value; or else those in the frame."""
    found = []
    for name, values in frame.items():
        key = COVARIATE + name
        predictor = Predictor(key, (*levels[name], INDICATOR)) if name in levels else Predictor.like(key, values)
        found.append(Covariate(predictor, covariate_label(trial, name), name.removesuffix(INDICATOR) in by_visit))
    return tuple(found)


def covariates_of(
    trial: Trial,
    names: list[str],
    outcome: str | None,
    rule: MissingCovariates,
    baseline: pd.Series | None = None,
    analysed: np.ndarray | bool = True,
) -> tuple[pd.DataFrame, list[Notice]]:
    """By person, with the rule's stand-ins. `baseline` is for a quantity that is no outcome, such as priced costs.

    The notices count the people who are `analysed`.
    """
    columns, notices = {}, []
    for name in names:
        measure = trial.plan.outcomes.get(outcome or "") if name == "baseline" else trial.plan.variables[name]
        start = trial.baseline_of(outcome) if baseline is None and outcome else baseline
        values = start if name == "baseline" else trial.variables[name]
        assert values is not None
        lacking = values.isna() & (trial.applies(outcome) if outcome else True)
        # Nobody is left out for lacking a baseline value that only a screen has brought in.
        if (rule.method == "exclude" and name not in baseline_values(trial)) or not lacking.any():
            columns[name] = values
            continue
        if values.dtype == object:
            columns[name], how = values.mask(lacking, INDICATOR), "a level of its own"
        elif rule.centre and not (measure and measure.kind == "binary"):
            means = values.groupby(trial.variables[rule.centre]).transform("mean").fillna(values.mean())
            columns[name], how = values.mask(lacking, means), "the centre's mean"
        else:
            columns[name], how = values.mask(lacking, values.mean()), "a missing indicator"
            columns[name + INDICATOR] = lacking.astype(float)
        label = (measure.label if measure else "Cost") + (" at baseline" if name == "baseline" else "")
        if count := int((lacking & analysed).sum()):
            text = f"{label} is missing for {people(count)}: {how} stands in."
            notices.append(Notice(code="covariate_filled", text=text))
    return pd.DataFrame(columns, index=trial.people), notices


def transformed(covariate: Transformed, sources: pd.DataFrame) -> pd.Series:
    """Raises UndefinedError for values such as the logarithm of 0."""
    return covariate.formula.evaluate(lambda name, _: sources[name], sources.index).astype(float)


def with_transformations(sources: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    """The analysis's own covariates, from the variables behind them. A formula with no answer gives a missing value."""
    if not any(isinstance(own, Transformed) for own in analysis.adjusted_for):
        return sources
    columns = {}
    for own in analysis.adjusted_for:
        columns[str(own)] = _where_defined(own, sources) if isinstance(own, Transformed) else sources[own]
    return pd.concat([pd.DataFrame(columns), sources.loc[:, sources.columns.str.endswith(INDICATOR)]], axis="columns")


def _where_defined(covariate: Transformed, sources: pd.DataFrame) -> pd.Series:
    try:
        return transformed(covariate, sources)
    except UndefinedError as error:
        return _where_defined(covariate, sources.drop(error.rows)).reindex(sources.index)


def baseline_variables(trial: Trial) -> list[str]:
    return [name for name, variable in trial.plan.variables.items() if variable.in_baseline]


def screened(trial: Trial, analysis: Analysis, *, own_baseline: bool = True) -> list[str]:
    """What a screen looks at: the baseline variables, and those outcomes at baseline that the model lacks."""
    held = [trial.variables[name] for name in analysis.covariates if name != "baseline"]
    if not own_baseline or "baseline" in analysis.covariates or trial.plan.baseline in analysis.over:
        held += [start] if (start := trial.baseline_of(analysis.outcome)) is not None else []
    further = (name for name in baseline_values(trial) if not any(map(trial.variables[name].equals, held)))
    return [*baseline_variables(trial), *further]


def association(values: pd.Series, flags: pd.Series) -> tuple[float, float]:
    """The standardised difference between those flagged and the rest (none for a category), and a p-value.

    The test is the score test of a logistic regression on this one variable: n R² on chi-square (Wooldridge 1997, as
    given in statsmodels' lm_test_glm).
    """
    values = values.loc[flags.index].dropna()
    flags = flags.loc[values.index].astype(float)
    if flags.nunique() < 2 or values.nunique() < 2:
        return np.nan, np.nan
    if values.dtype == object:
        explained = flags.groupby(values).transform("mean").var() / flags.var()
        return np.nan, float(special.chdtrc(values.nunique() - 1, len(values) * explained))
    difference = (values[flags == 1].mean() - values[flags == 0].mean()) / values.std()
    return difference, float(special.chdtrc(1, len(values) * values.corr(flags) ** 2))


def _moments_by_arm(values: pd.Series, arm: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Means and variances, arm × level. A level's come from its count: p, and p(1 − p) n/(n − 1)."""
    if values.dtype != object:
        by_arm = values.to_frame().astype(float).groupby(arm)
        return by_arm.mean(), by_arm.var()
    counts = values.groupby(arm).value_counts().unstack(fill_value=0)
    n = counts.sum(axis="columns")
    shares = counts.div(n, axis="index")
    return shares, (shares * (1 - shares)).mul(n / (n - 1), axis="index")


def _in_every_cohort(trial: Trial, names: list[str]) -> Iterator[tuple[str, pd.Series]]:
    """With their known values. Adjusting for what only one cohort had measured would drop the other."""
    for name in names:
        values = trial.variables[name].dropna()
        if len(values) and set(trial.by_preference[values.index]) == set(trial.by_preference):
            yield name, values


def imbalanced(trial: Trial, names: list[str], threshold: float) -> list[str]:
    """Those of the variables whose means, or a level's shares, differ between two arms by more than `threshold` SDs."""

    def screen() -> Iterator[str]:
        for name, values in _in_every_cohort(trial, names):
            means, variances = _moments_by_arm(values, trial.arm[values.index])
            if (means.max() - means.min() > threshold * np.sqrt(variances.mean())).any():
                yield name

    return list(trial.once(("imbalanced", *names, threshold), lambda: tuple(screen())))


def significantly_imbalanced(trial: Trial, names: list[str], level: float) -> list[str]:
    """Those of the variables that tell some arm from the reference with a p-value below `level`."""
    pairs = [trial.arm[trial.arm.isin([arm, trial.reference])] == arm for arm in list(trial.conditions)[1:]]
    return [
        name
        for name, _ in _in_every_cohort(trial, names)
        if any(association(trial.variables[name], in_arm)[1] < level for in_arm in pairs)
    ]
