"""One analysis's data, and an R script that fits it again, for a second statistician.

The columns have names of our own, so that no text of the user's ever enters the script's code.
"""

import numpy as np
import pandas as pd

from analysis.clinical.fitting import Fitting
from analysis.clinical.r_calls import grouping_columns, r_call
from analysis.cohort.cohort import Cohort
from analysis.models.comparisons import effect_labels
from analysis.models.sample import Sample
from analysis.models.specification import ARM, Target
from analysis.models.time_at_risk import recurrent_spells, spells_of
from analysis.models.wedge import TERM
from analysis.plan.analyses import EACH_ROW
from analysis.support.problems import NotEstimableError
from analysis.trial.spells import time_unit

_POOLING = """\
fits <- lapply(split(data, data$imputation), fit)
estimates <- do.call(cbind, lapply(fits, function(found) found[effects, 1]))
variances <- do.call(cbind, lapply(fits, function(found) found[effects, 2]^2))

# Rubin's rules, where there are several imputations. Ratios are on the log scale.
m <- length(fits)
between <- if (m > 1) (1 + 1 / m) * apply(estimates, 1, var) else 0
result <- data.frame(effect = effects, estimate = rowMeans(estimates), se = sqrt(rowMeans(variances) + between))
write.csv(cbind(result, equipoise_estimate, equipoise_se), row.names = FALSE)
"""


def analysis_data(sample: Sample) -> tuple[pd.DataFrame, dict[str, str]]:
    """A row for each observation, or each spell of a recurrent event; and what each numbered column holds."""
    rows, trial, analysis, specification = sample.rows, sample.trial, sample.analysis, sample.specification
    months = rows["visit"].map(sample.months).fillna(0)
    columns = {
        key: rows[key]
        for key in ("person", "eye", "arm", "visit", "y", "trials", "exposure", "received")
        if key in rows
    }
    columns |= {"month": months, "cluster": pd.Series(sample.clusters[0] + 1)}
    columns |= {"row": sample.grouping(EACH_ROW) + 1} if EACH_ROW in analysis.random else {}
    columns |= {} if sample.strata is None else {"stratum": pd.Series(sample.strata + 1)}
    if analysis.covariance:
        planned = [at for at in trial.plan.schedule if at in analysis.over]
        columns["place"] = rows["visit"].map(planned.index) + 1
    columns["reference"] = (rows["arm"] == sample.reference) * 1
    labels, arm, named = effect_labels(trial), sample.values[ARM].astype(int), {}
    for index, effect in enumerate(specification.effects, start=1):
        label, given = labels[effect.key][0], pd.Series((np.array(effect.weights) > 0)[arm] * 1)
        if specification.slope_months:
            named[f"start{index}"] = (label, given)
            label, given = (
                f"{label} × the time, in units of {analysis.slope}",
                given * months / specification.slope_months,
            )
        named[f"arm{index}"] = (label, given * rows.get("dose", 1))
    named |= {f"term{i}": (term.label, rows[TERM + name]) for i, (name, term) in enumerate(analysis.terms.items(), 1)}
    named |= {f"x{i}": (name, values) for i, (name, values) in enumerate(sample.covariates.items(), 1)}
    named |= {grouping_columns(analysis)[name]: (name, sample.grouping(name)) for name in analysis.groupings}
    data = pd.DataFrame(columns | {key: values for key, (_, values) in named.items()})
    key = {column: label for column, (label, _) in named.items()}
    if "time" in rows:
        data, key = _with_times(sample, data), key | {"time": f"in {time_unit(trial, analysis.outcome)}"}
    return data, key


def _with_times(sample: Sample, data: pd.DataFrame) -> pd.DataFrame:
    """`status` is 1 for the event, 2 for a competing one and 0 for neither."""
    if sample.analysis.model == "andersen_gill":
        spells, row = recurrent_spells(sample)
        start = 0 if spells.start is None else spells.start
        return data.iloc[row].assign(start=start, time=spells.stop, y=spells.event * 1).loc[spells.stop > start]
    spells = spells_of(sample)
    return data.assign(
        time=spells.stop, status=spells.event + 2 * (0 if spells.competing is None else spells.competing)
    )


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)


def refit(cohort: Cohort, name: str, statements: list[str]) -> tuple[pd.DataFrame, str]:
    fitting = Fitting(cohort, cohort.analysis(name))
    if fitting.imputer.mean_score or fitting.analysis.without_outliers:
        raise NotEstimableError(
            "The mean score method and the removal of outliers have no script. Choose another scenario."
        )
    sample, fit = fitting.first, fitting.fit()
    keys = {f"arm{index}": key for index, key in enumerate(sample.effect_keys, start=1)}
    found = {column: own for column, key in keys.items() if (own := fit.estimates.get(Target(key, sample.visit)))}
    frames = [analysis_data(own)[0].assign(imputation=index) for index, own in enumerate(fitting.samples, start=1)]
    # The visit of the effect is the first level, so that the arm's coefficient is that effect.
    order = {
        at: index
        for index, at in enumerate([sample.visit, *(at for at in cohort.trial.plan.schedule if at != sample.visit)])
    }
    data = pd.concat(frames).assign(visit_order=lambda frame: frame["visit"].map(order))
    call = r_call(sample, fit, [column for column in keys if frames[0][column].any()])
    differing = ("separation", "not_nested", *(["few_clusters"] if sample.analysis.has_robust_errors else []))
    differences = [*(notice.text for notice in fit.notices if notice.code in differing), *call.differences]
    key = [f"{column}: {label}" for column, label in analysis_data(sample)[1].items()]
    lines = [
        *map(_comment, [fitting.analysis.label, *statements, fitting.method]),
        *(_comment(f"R may differ. {text}") for text in differences),
        *map(_comment, ["Run this beside data.csv. Its numbered columns are:", *key]),
        *(f"suppressPackageStartupMessages(library({package}))" for package in call.packages),
        "",
        'data <- read.csv("data.csv", colClasses = c(person = "character"), na.strings = "", encoding = "UTF-8")',
        "data$visit <- factor(data$visit_order)",
        f"effects <- c({', '.join(f'{arm!r}' for arm in found)})".replace("'", '"'),
        f"equipoise_estimate <- c({', '.join(f'{own.value:.8g}' for own in found.values())})",
        f"equipoise_se <- c({', '.join(f'{own.se:.8g}' for own in found.values())})",
        "",
        f"fit <- function(d) {{\n  {call.code}\n}}",
        "",
        _POOLING,
    ]
    return data, "\n".join(lines)
