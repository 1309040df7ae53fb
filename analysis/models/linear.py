"""Linear regression."""

import numpy as np

from analysis.models.design import build_design
from analysis.models.fit import Estimate, Fit, Model
from analysis.models.sample import Sample
from analysis.problems import NotEstimableError


def _fit(sample: Sample) -> Fit:
    from statsmodels.regression.linear_model import OLS  # slow to import, and cached pages never need it

    design = build_design(sample)
    if len(design.y) <= design.x.shape[1]:
        raise NotEstimableError("There are too few people for the terms in the model.")
    found = OLS(design.y, design.x).fit()
    if found.ssr <= 1e-20 * (design.y @ design.y):
        raise NotEstimableError("The model fits every value exactly, so there is no error to estimate.")
    estimates = {
        target: Estimate(contrast @ found.params, np.sqrt(contrast @ found.cov_params() @ contrast), found.df_resid)
        for target, contrast in design.contrasts.items()
    }
    return Fit(estimates, design.notices)


LINEAR = Model(
    measure="mean_difference",
    outcome_types=("continuous", "count", "binary"),
    options=frozenset({"adjust", "response"}),
    fit=_fit,
    describe=lambda sample: f"Linear regression of {sample.response}, {sample.adjustment}",
)
