"""One analysis's data, and an R script that fits it again, for a second statistician.

The columns have names of our own, so that no text of the user's ever enters the script's code.
"""

import pandas as pd

from analysis.clinical.fitting import Fitting
from analysis.cohort.cohort import Cohort
from analysis.models.random_effects import outermost_first
from analysis.models.sample import Sample
from analysis.models.specification import ARM, DOSE, MONTH, VISIT
from analysis.models.wedge import TERM
from analysis.plan.analyses import EACH_ROW, EYE, PARTICIPANT, Analysis
from analysis.support.problems import NotEstimableError

_FAMILIES = {"logistic": "binomial", "poisson": "poisson", "linear": "gaussian"}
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


def _groupings(analysis: Analysis) -> dict[str, str]:
    own = {name: f"group{index}" for index, name in enumerate(analysis.groupings, start=1)}
    return own | {PARTICIPANT: "person", EYE: "eye", EACH_ROW: "row"}


def analysis_data(sample: Sample) -> tuple[pd.DataFrame, dict[str, str]]:
    """A row for each observation, and what each numbered column holds."""
    rows, trial, analysis = sample.rows, sample.trial, sample.analysis
    months = rows["visit"].map({at: visit.month for at, visit in trial.plan.schedule.items()})
    columns = {
        key: rows[key]
        for key in ("person", "eye", "arm", "visit", "y", "trials", "time", "exposure", "received")
        if key in rows
    }
    columns |= {"month": months.fillna(0), "cluster": pd.Series(sample.clusters[0] + 1)}
    columns |= {"row": sample.grouping(EACH_ROW) + 1} if EACH_ROW in analysis.random else {}
    columns["reference"] = (rows["arm"] == sample.reference) * 1
    named = {
        f"arm{i}": (trial.conditions[arm], (rows["arm"] == arm) * rows.get("dose", 1))
        for i, arm in enumerate(sample.compared_arms, 1)
    }
    named |= {f"term{i}": (term.label, rows[TERM + name]) for i, (name, term) in enumerate(analysis.terms.items(), 1)}
    named |= {f"x{i}": (name, values) for i, (name, values) in enumerate(sample.covariates.items(), 1)}
    named |= {_groupings(analysis)[name]: (name, sample.grouping(name)) for name in analysis.groupings}
    columns |= {key: values for key, (_, values) in named.items()}
    return pd.DataFrame(columns), {key: label for key, (label, _) in named.items()}


def _formula(sample: Sample, arms: list[str]) -> tuple[str, list[str]]:
    """The left side, and the specification's terms other than the arms' own, under the data's column names."""
    specification, analysis = sample.specification, sample.analysis
    names = {ARM: f"({' + '.join(arms)})", VISIT: "visit", MONTH: "month"}
    names |= {key: f"term{index}" for index, key in enumerate(specification.exposures, start=1)}
    for index, (covariate, (_, values)) in enumerate(
        zip(specification.covariates, sample.covariates.items(), strict=True), 1
    ):
        if values.nunique() > 1:
            names[covariate.predictor.key] = f"factor(x{index})" if covariate.predictor.levels else f"x{index}"
    # An arm's column holds its dose already.
    parts = ([part.key for part in term if part.key != DOSE] for term in specification.terms[2:])
    terms = [":".join(names[key] for key in keys) for keys in parts if all(key in names for key in keys)]
    terms += ["offset(log(exposure))"] if analysis.offset else []
    response = f"log(y + {specification.log_plus:g})" if specification.response == "log" else "y"
    response = "cbind(round(y * trials), round((1 - y) * trials))" if "trials" in sample.rows else response
    return "Surv(time, y)" if analysis.model == "cox" else response, terms


def _call(sample: Sample, arms: list[str]) -> tuple[str | None, str]:
    """The package, and the code that gives each coefficient with its standard error."""
    analysis, model = sample.analysis, sample.analysis.model
    (response, terms), names = _formula(sample, arms), outermost_first(sample)
    nested = [f"(1 | {' / '.join(_groupings(analysis)[name] for name in names)})"] if names else []
    formula, counts = f"{response} ~ {' + '.join([*arms, *terms, *nested])}", model == "negative_binomial"
    if model in ("t_test", "risk_difference"):
        pooled = (
            "NA"
            if analysis.welch or model != "t_test"
            else "(sum((a - mean(a))^2) + sum((b - mean(b))^2)) / (length(c(a, b)) - 2)"
        )
        spread = (
            "function(v) mean((v - mean(v))^2)"
            if model == "risk_difference"
            else "var"
            if analysis.welch
            else f"function(v) {pooled}"
        )
        return None, (
            "t(sapply(effects, function(arm) {\n"
            "    a <- d$y[d[[arm]] > 0]\n    b <- d$y[d$reference > 0]\n"
            f"    spread <- {spread}\n"
            "    c(mean(a) - mean(b), sqrt(spread(a) / length(a) + spread(b) / length(b)))\n  }))"
        )
    if model == "cox":
        return (
            "survival",
            f'coef(summary(coxph({formula}, d, cluster = cluster)))[, c("coef", "robust se"), drop = FALSE]',
        )
    if model == "cace":
        fit = f"ivreg(y ~ {' + '.join(['received', *terms])} | {' + '.join(['own', *terms])}, data = d)"
        robust = ", vcov = function(m) vcovCL(m, d$cluster)" * (len(set(sample.clusters[0])) < len(sample.rows))
        return "AER", (
            "t(sapply(effects, function(arm) {\n"
            "    d$own <- d[[arm]]\n    d <- d[d$own > 0 | d$reference > 0, ]\n"
            f'    coef(summary({fit}{robust}))["received", ]\n  }}))'
        )
    if analysis.gee and not counts:
        options = f'{_FAMILIES[model]}, d[order(d$cluster), ], id = cluster, corstr = "{analysis.gee}"'
        return "geepack", f"coef(summary(geeglm({formula}, {options})))"
    if analysis.gee:
        raise NotEstimableError("R's usual packages have no negative binomial GEE to compare with.")
    if analysis.covariance:
        structure = "correlation = corSymm(form = ~ as.integer(visit) | person), weights = varIdent(form = ~ 1 | visit)"
        return "nlme", f"coef(summary(gls({formula}, d, {structure})))"
    if counts:
        if nested:
            return "glmmTMB", f"coef(summary(glmmTMB({formula}, d, nbinom2)))$cond"
        return "MASS", f"coef(summary(glm.nb({formula}, d)))"
    if model == "linear":
        return (
            ("lmerTest", f"coef(summary(lmer({formula}, d)))") if nested else (None, f"coef(summary(lm({formula}, d)))")
        )
    if nested:
        options = f'nAGQ = {25 if len(names) == 1 else 1}, control = glmerControl("bobyqa")'
        return "lme4", f"coef(summary(glmer({formula}, d, {_FAMILIES[model]}, {options})))"
    return None, f"coef(summary(glm({formula}, {_FAMILIES[model]}, d)))"


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)


def refit(cohort: Cohort, name: str, statements: list[str]) -> tuple[pd.DataFrame, str]:
    fitting = Fitting(cohort, cohort.analysis(name))
    if fitting.imputer.mean_score or fitting.analysis.without_outliers:
        raise NotEstimableError(
            "The mean score method and the removal of outliers have no script. Choose another scenario."
        )
    sample, estimates = fitting.first, fitting.fit().estimates
    found = {
        f"arm{index}": own
        for index, arm in enumerate(sample.compared_arms, start=1)
        if (own := estimates.get((arm, sample.visit, None)))  # type: ignore[call-overload]
    }
    frames = [analysis_data(own)[0].assign(imputation=index) for index, own in enumerate(fitting.samples, start=1)]
    # The visit of the effect is the first level, so that the arm's coefficient is that effect.
    order = {
        at: index
        for index, at in enumerate([sample.visit, *(at for at in cohort.trial.plan.schedule if at != sample.visit)])
    }
    data = pd.concat(frames).assign(visit_order=lambda frame: frame["visit"].map(order))
    present = [f"arm{index}" for index, arm in enumerate(sample.compared_arms, start=1) if len(sample.y_of(arm))]
    package, call = _call(sample, present)
    robust = sample.analysis.gee or sample.analysis.model in ("cox", "cace")
    differing = ("separation", "not_nested", *(["few_clusters"] if robust else []))
    differences = [notice.text for notice in fitting.fit().notices if notice.code in differing]
    key = [f"{column}: {label}" for column, label in analysis_data(sample)[1].items()]
    lines = [
        *map(_comment, [fitting.analysis.label, *statements, fitting.method]),
        *(_comment(f"R may differ. {text}") for text in differences),
        *map(_comment, ["Run this beside data.csv. Its numbered columns are:", *key]),
        *([f"suppressPackageStartupMessages(library({package}))"] if package else []),
        "",
        'data <- read.csv("data.csv", colClasses = c(person = "character"), na.strings = "", encoding = "UTF-8")',
        "data$visit <- factor(data$visit_order)",
        f"effects <- c({', '.join(f'{arm!r}' for arm in found)})".replace("'", '"'),
        f"equipoise_estimate <- c({', '.join(f'{own.value:.8g}' for own in found.values())})",
        f"equipoise_se <- c({', '.join(f'{own.se:.8g}' for own in found.values())})",
        "",
        f"fit <- function(d) {{\n  {call}\n}}",
        "",
        _POOLING,
    ]
    return data, "\n".join(lines)
