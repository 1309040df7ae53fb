"""A stepped wedge's fitted means, back on the outcome's own scale."""

import numpy as np
from scipy import special

from analysis.models.sample import Sample
from analysis.models.specification import Target
from analysis.results.base import Interval


def fitted_lines(sample: Sample, linear: dict[Target, tuple[float, ...]]) -> dict[str, dict[str, Interval]]:
    """At the mean covariates and the median time at risk, from the first period in which a condition occurs."""
    analysis, rows, schedule = sample.analysis, sample.rows, sample.trial.plan.schedule
    first = rows["visit"].map({at: visit.month for at, visit in schedule.items()}).groupby(rows["arm"]).min()
    lines: dict[str, dict[str, Interval]] = {}
    for target, found in linear.items():
        values = np.array(found)
        if analysis.model == "logistic":
            values = 100 * special.expit(values)
        elif analysis.model == "risk_ratio":
            values = 100 * np.exp(values)
        elif analysis.model != "linear":
            values = np.exp(values) * (rows["exposure"].median() if analysis.offset else 1)
        elif analysis.response == "log":
            values = np.exp(values) - analysis.log_plus
        elif sample.trial.plan.outcomes[analysis.outcome].kind == "binary":
            values = 100 * values
        if target.visit and schedule[target.visit].month >= first[target.arm]:
            lines.setdefault(target.arm, {})[target.visit] = Interval(estimate=values[0], low=values[1], high=values[2])
    return lines
