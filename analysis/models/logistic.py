"""Logistic regression."""

import warnings

import numpy as np

from analysis.models.design import build_design, estimable, independent_columns
from analysis.models.fit import Estimate, Fit, Model
from analysis.models.sample import Sample
from analysis.models.separation import separated_rows
from analysis.problems import NotEstimableError
from analysis.results.base import Notice
from analysis.wording import counted


def _fit(sample: Sample) -> Fit:
    from statsmodels.genmod import families  # slow to import, and cached pages never need it
    from statsmodels.genmod.generalized_linear_model import GLM

    design = build_design(sample)
    informative = ~separated_rows(design.x, 2 * design.y - 1)
    x, y, notices = design.x[informative], design.y[informative], design.notices
    contrasts = {target: contrast for target, contrast in design.contrasts.items() if estimable(contrast, x)}
    if not contrasts:
        raise NotEstimableError("The arm or a covariate predicts the outcome perfectly (separation).")
    if not informative.all():
        text = (
            f"Separation: {counted(int((~informative).sum()), 'observation')} predicted perfectly add no information."
        )
        notices = [*notices, Notice(code="separation", text=text)]
    kept = independent_columns(x)
    with warnings.catch_warnings(action="ignore"):
        found = GLM(y, x[:, kept], family=families.Binomial()).fit(tol=1e-11)
    if not found.converged:
        raise NotEstimableError("The model did not converge.")
    estimates = {
        target: Estimate(row[kept] @ found.params, np.sqrt(row[kept] @ found.cov_params() @ row[kept]))
        for target, row in contrasts.items()
    }
    return Fit(estimates, notices)


LOGISTIC = Model(
    measure="odds_ratio",
    outcome_types=("binary",),
    options=frozenset({"adjust"}),
    fit=_fit,
    describe=lambda sample: f"Logistic regression, {sample.adjustment}, with Wald intervals",
)
