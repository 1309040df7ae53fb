"""A tariff's weights from a discrete choice experiment, by conditional logit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from analysis.kernels.inference import sandwich
from analysis.kernels.rank import independent_columns
from analysis.scoring.instrument import ScoringError


@dataclass(frozen=True)
class _Choices:
    """Many respondents see the same few states, so x is kept for each state and not for each row."""

    x: np.ndarray
    state: np.ndarray  # of each row
    task: np.ndarray
    chosen: np.ndarray

    def probabilities(self, beta: np.ndarray) -> np.ndarray:
        """p = exp(x'β) / Σ exp(x'β) over the task's alternatives: statsmodels' `ConditionalLogit`, with one chosen."""
        appeal = np.exp(self.x @ beta)[self.state]
        return appeal / np.bincount(self.task, appeal)[self.task]

    def newton(self, beta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The score Σ (chosen − p) x, and the information Σ p x x' − Σ x̄ x̄', where x̄ = Σ p x within a task."""
        probabilities = self.probabilities(beta)
        means = sparse.csr_array((probabilities, (self.task, self.state))) @ self.x
        information = (self.x.T * np.bincount(self.state, probabilities)) @ self.x - means.T @ means
        return np.bincount(self.state, self.chosen - probabilities) @ self.x, information

    def scores(self, beta: np.ndarray, respondent: np.ndarray) -> np.ndarray:
        """Each respondent's part of the score."""
        return sparse.csr_array((self.chosen - self.probabilities(beta), (respondent, self.state))) @ self.x

    def differences(self) -> np.ndarray:
        """Between each alternative and its task's first, without repeats. They are all that a choice tells of."""
        first = self.state[np.unique(self.task, return_index=True)[1]][self.task]
        own, other = np.divmod(np.unique(self.state * len(self.x) + first), len(self.x))
        return self.x[own] - self.x[other]


def _fit_conditional_logit(choices: _Choices) -> tuple[np.ndarray, np.ndarray]:
    """By Newton's method: the coefficients, and the inverse of their information."""
    beta = np.zeros(choices.x.shape[1])
    for _ in range(50):
        score, information = choices.newton(beta)
        step = np.linalg.lstsq(information, score)[0]
        if np.abs(step).max() < 1e-8:
            return beta, np.linalg.inv(information)
        beta = beta + step / max(np.abs(step).max() / 2, 1)  # a long step may overshoot
        if np.abs(beta).max() > 10:  # it is on its way to infinity
            break
    raise ScoringError("the conditional logit has no maximum", "Check for a level that is always or never chosen.")


def _rescaled(coefficients: pd.Series, dimension: pd.Series) -> pd.Series:
    """(β − its dimension's least β) / Σ (greatest β − least β) over the dimensions."""
    above_worst = coefficients - coefficients.groupby(dimension).transform("min")
    span = above_worst.groupby(dimension).max().sum()
    if span < 1e-8:
        raise ScoringError("the choices show no preference between any levels", "Check the column of choices.")
    return above_worst / span


def weights_from_choices(rows: pd.DataFrame, dimensions: list[str]) -> pd.DataFrame:
    """`rows` has one alternative each: `respondent`, `task`, `chosen` and a level of each dimension.

    Each dimension's lowest level is its reference. The weights are the coefficients rescaled so that the worst state
    scores 0 and the best 1. Errors are robust to a respondent's making several choices.
    """
    rows = rows.assign(**{key: pd.factorize(rows[key], sort=True)[0] for key in ("respondent", "task")})
    table = pd.DataFrame(
        [(name, level) for name in dimensions for level in sorted(rows[name].unique())], columns=["dimension", "level"]
    )
    free = table["dimension"].duplicated().to_numpy()
    if not free.any():
        raise ScoringError("no dimension has more than one level", "Check the experiment's design.")
    state, task = (rows.groupby(keys).ngroup().to_numpy() for keys in (dimensions, ["respondent", "task"]))
    order = np.argsort(task * (state.max() + 1) + state)  # so that the file's order changes no last digit
    rows, state, task = rows.iloc[order], state[order], task[order]
    states = rows.iloc[np.unique(state, return_index=True)[1]]
    x = np.column_stack([states[name] == level for name, level in table[free].itertuples(index=False)]).astype(float)
    choices = _Choices(x, state, task, rows["chosen"].to_numpy(dtype=float))
    if not independent_columns(choices.differences()).all():
        raise ScoringError("the choices cannot tell some levels apart", "Check the experiment's design.")
    beta, inverse_information = _fit_conditional_logit(choices)
    scores = choices.scores(beta, rows["respondent"].to_numpy())
    covariance = sandwich(inverse_information, scores, np.arange(len(scores)))
    table = table.assign(coefficient=0.0, se=np.nan, tasks=task.max() + 1, respondents=rows["respondent"].nunique())
    table.loc[free, ["coefficient", "se"]] = np.column_stack([beta, np.sqrt(covariance.diagonal())])
    return table.assign(weight=_rescaled(table["coefficient"], table["dimension"]))
