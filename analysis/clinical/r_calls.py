"""Each model as R code. It takes the data `d`, and gives a row of estimate and standard error for each effect."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from analysis.models.fit import Fit
from analysis.models.logistic import FIRTH_USED
from analysis.models.random_effects import outermost_first
from analysis.models.risk_difference import is_standardised
from analysis.models.sample import Sample
from analysis.models.scale import is_mantel_haenszel
from analysis.models.specification import ARM, DOSE, MONTH, VISIT
from analysis.plan.analyses import EACH_ROW, EYE, PARTICIPANT, Analysis
from analysis.support.problems import NotEstimableError
from analysis.trial.spells import time_unit

_FAMILIES = {"logistic": "binomial", "risk_difference": "binomial", "poisson": "poisson", "linear": "gaussian"}
_OWN_VARIANCES = ", weights = varIdent(form = ~ 1 | visit)"


class Call(NamedTuple):
    code: str
    packages: tuple[str, ...] = ()
    differences: tuple[str, ...] = ()  # where R is known to give something else


def grouping_columns(analysis: Analysis) -> dict[str, str]:
    own = {name: f"group{index}" for index, name in enumerate(analysis.groupings, start=1)}
    return own | {PARTICIPANT: "person", EYE: "eye", EACH_ROW: "row"}


def _lines(*lines: str) -> str:
    return "\n  ".join(lines)


def _for_each_arm(*lines: str) -> str:
    """With `d` cut down to that arm, which is `own`, and the reference."""
    start = ("d$own <- d[[arm]]", "d <- d[d$own > 0 | d$reference > 0, ]")
    return _lines("t(sapply(effects, function(arm) {", *(f"  {line}" for line in (*start, *lines)), "}))")


@dataclass(frozen=True)
class _Model:
    sample: Sample
    fit: Fit
    arms: list[str]  # their columns

    @property
    def analysis(self) -> Analysis:
        return self.sample.analysis

    @property
    def terms(self) -> list[str]:
        """The specification's, other than the arms' own, under the data's column names."""
        specification = self.sample.specification
        allocation = [own.replace("arm", "start") for own in self.arms] if self.analysis.slope else self.arms
        names = {ARM: f"({' + '.join(allocation)})", VISIT: "visit", MONTH: "month"}
        names |= {key: f"term{index}" for index, key in enumerate(specification.exposures, start=1)}
        for index, (covariate, (_, values)) in enumerate(
            zip(specification.covariates, self.sample.covariates.items(), strict=True), 1
        ):
            if values.nunique() > 1:
                names[covariate.predictor.key] = f"factor(x{index})" if covariate.predictor.levels else f"x{index}"
        # An arm's column holds its dose already.
        parts = ([part.key for part in term if part.key != DOSE] for term in specification.terms[2:])
        terms = [":".join(names[key] for key in keys) for keys in parts if all(key in names for key in keys)]
        return terms + (["offset(log(exposure))"] if self.analysis.offset else [])

    @property
    def random(self) -> list[str]:
        levels = [grouping_columns(self.analysis)[name] for name in outermost_first(self.sample)]
        if self.analysis.random_slopes:
            return [*(f"(1 | {own})" for own in levels[:-1]), "(1 + I(month / 12) | person)"]
        return [f"(1 | {' / '.join(levels)})"] if levels else []

    def formula(self, response: str = "", *further: str) -> str:
        if not response:
            response = f"log(y + {self.analysis.log_plus:g})" if self.analysis.response == "log" else "y"
            response = "cbind(round(y * trials), round((1 - y) * trials))" if "trials" in self.sample.rows else response
        return f"{response} ~ {' + '.join([*self.arms, *self.terms, *self.random, *further])}"


def _two_samples(model: _Model) -> Call:
    pooled = "function(v) (sum((a - mean(a))^2) + sum((b - mean(b))^2)) / (length(c(a, b)) - 2)"
    spread = (
        "function(v) mean((v - mean(v))^2)"
        if model.analysis.model != "t_test"
        else "var"
        if model.analysis.welch
        else pooled
    )
    return Call(
        _for_each_arm(
            "a <- d$y[d$own > 0]",
            "b <- d$y[d$own == 0]",
            f"spread <- {spread}",
            "c(mean(a) - mean(b), sqrt(spread(a) / length(a) + spread(b) / length(b)))",
        )
    )


def _ranks(_: _Model) -> Call:
    return Call(
        _for_each_arm(
            "a <- round(d$y[d$own > 0], 10)",
            "b <- round(d$y[d$own == 0], 10)",
            "limits <- suppressWarnings(wilcox.test(a, b, conf.int = TRUE, tol.root = 1e-8))$conf.int",
            'c(median(outer(a, b, "-")), diff(limits) / (2 * qnorm(0.975)))',
        )
    )


def _mantel_haenszel(model: _Model) -> Call:
    measure = {"risk_difference": "RD", "risk_ratio": "RR", "logistic": "OR"}[model.analysis.model]
    return Call(
        _for_each_arm(
            "count <- function(own, y) tapply((d$own > 0) == own & d$y == y, d$stratum, sum)",
            "cells <- cbind(count(TRUE, 1), count(TRUE, 0), count(FALSE, 1), count(FALSE, 0))",
            "cells <- cells[cells[, 1] + cells[, 2] > 0 & cells[, 3] + cells[, 4] > 0, , drop = FALSE]",
            f'found <- suppressWarnings(rma.mh(cells[, 1], cells[, 2], cells[, 3], cells[, 4], measure = "{measure}"))',
            "c(found$beta, found$se)",
        ),
        ("metafor",),
    )


def _cace(model: _Model) -> Call:
    fit = f"ivreg(y ~ {' + '.join(['received', *model.terms])} | {' + '.join(['own', *model.terms])}, data = d)"
    robust = ", vcov = function(m) vcovCL(m, d$cluster)" * model.sample.is_dependent
    return Call(_for_each_arm(f'coef(summary({fit}{robust}))["received", ]'), ("AER",))


def _cox(model: _Model) -> Call:
    response = "Surv(start, time, y)" if model.analysis.model == "andersen_gill" else "Surv(time, y)"
    formula = model.formula(response, *["strata(stratum)"] * bool(model.analysis.strata))
    options, error = (", cluster = cluster", "robust se") if model.analysis.errors == "robust" else ("", "se(coef)")
    return Call(f'coef(summary(coxph({formula}, d{options})))[, c("coef", "{error}"), drop = FALSE]', ("survival",))


def _fine_gray(model: _Model) -> Call:
    if not (model.analysis.strata or model.sample.is_dependent):
        x = f"model.matrix({model.formula('y')}, d)[, -1, drop = FALSE]"
        return Call(
            _lines(f"found <- crr(d$time, d$status, {x}, gtol = 1e-10)", "cbind(found$coef, sqrt(diag(found$var)))"),
            ("cmprsk",),
        )
    strata = ["strata(stratum)"] * bool(model.analysis.strata)
    formula = model.formula("Surv(fgstart, fgstop, fgstatus)", *strata)
    return Call(
        _lines(
            f'long <- finegray(Surv(time, factor(status, 0:2)) ~ {" + ".join([".", *strata])}, d, etype = "1")',
            f'found <- coxph({formula}, long, weights = fgwt, cluster = cluster, ties = "breslow")',
            'coef(summary(found))[, c("coef", "robust se"), drop = FALSE]',
        ),
        ("survival",),
        ("With strata or clusters it uses `finegray`, which takes the weights as known.",),
    )


def _with_robust_errors(call: str, *before: str) -> str:
    errors = 'sqrt(diag(vcovCL(found, d$cluster, type = "HC0", cadjust = FALSE)))'
    return _lines(*before, f"found <- {call}", f"cbind(coef(found)[effects], {errors}[effects])")


def _restricted(model: _Model) -> Call:
    up_to = model.analysis.up_to
    assert up_to
    end = up_to.in_unit(time_unit(model.sample.trial, model.analysis.outcome))
    kind, scale = ("rmts", up_to.in_unit(up_to.unit) / end) if model.analysis.model == "rmst" else ("pstate", 1)
    value = f"({end:.12g} - values) * {scale:.12g}" if kind == "rmts" else "values"
    pseudo = (
        "for (arm in unique(d$arm)) {",
        "  own <- d[d$arm == arm, ]",
        "  curve <- do.call(survfit, list(Surv(time, factor(status, 0:2)) ~ 1, own))",
        f'  values <- drop(pseudo(curve, times = {end:.12g}, type = "{kind}"))[, 2]',
        f"  d$y[d$arm == arm] <- {value}",
        "}",
    )
    return Call(_with_robust_errors(f"lm({model.formula()}, d)", *pseudo), ("survival", "sandwich"))


def _ordinal(model: _Model) -> Call:
    fit = f"polr({model.formula('factor(y)')}, d, Hess = TRUE, control = list(reltol = 1e-14))"
    if model.sample.rows["y"].nunique() < 3:
        fit = f"glm({model.formula('factor(y)')}, binomial, d)"
    if model.sample.is_dependent:
        return Call(_with_robust_errors(fit), ("MASS", "sandwich"))
    return Call(f"coef(summary({fit}))", ("MASS",))


def _risk_ratio(model: _Model) -> Call:
    return Call(_with_robust_errors(f"glm({model.formula()}, poisson, d)"), ("sandwich",))


def _standardised(model: _Model) -> Call:
    if model.analysis.random or model.analysis.gee:
        raise NotEstimableError("There is no script for risks that are standardised from a mixed model or GEE.")
    effects = dict(
        zip(
            (f"arm{at + 1}" for at in range(len(model.sample.effect_keys))),
            model.sample.specification.effects,
            strict=True,
        )
    )
    rivals = ", ".join(
        f"{column} = c({', '.join(repr(other) for other, each in effects.items() if each.factor == own.factor)})"
        for column, own in effects.items()
    )
    return Call(
        _lines(
            f"found <- glm({model.formula()}, binomial, d)",
            f"rivals <- list({rivals})".replace("'", '"'),
            "t(sapply(effects, function(arm) {",
            "  without <- replace(d, rivals[[arm]], 0)",
            "  x <- lapply(list(replace(without, arm, 1), without), function(d) model.matrix(formula(found), d))",
            "  risk <- lapply(x, function(x) drop(plogis(x %*% coef(found))))",
            "  slope <- colMeans(x[[1]] * risk[[1]] * (1 - risk[[1]]) - x[[2]] * risk[[2]] * (1 - risk[[2]]))",
            "  c(mean(risk[[1]] - risk[[2]]), sqrt(slope %*% vcov(found) %*% slope))",
            "}))",
        )
    )


def _repeated(model: _Model) -> Call:
    name, lags = model.fit.details().structure or "", len(model.analysis.over) - 1
    forms = {
        "unstructured": "corSymm(form = ~ as.integer(visit) | person)",
        "ar1": "corAR1(form = ~ place | person)",
        "compound_symmetry": "corCompSymm(form = ~ 1 | person)",
        "toeplitz": f"corARMA(form = ~ place | person, p = {lags})",
    }
    if not (form := forms.get(name.removeprefix("heterogeneous_"))):
        raise NotEstimableError("R's nlme has no ante-dependent covariance to compare with.")
    weights = _OWN_VARIANCES * (name == "unstructured" or name not in forms)
    unadjusted = ("nlme has no Kenward-Roger adjustment, so its errors are a little smaller.",)
    code = f"coef(summary(gls({model.formula()}, d, correlation = {form}{weights})))"
    return Call(code, ("nlme",), unadjusted * (model.analysis.df != "satterthwaite"))


def _regression(model: _Model) -> Call:
    analysis, formula, counts = model.analysis, model.formula(), model.analysis.model == "negative_binomial"
    if analysis.covariance:
        return _repeated(model)
    if analysis.gee and counts:
        raise NotEstimableError("R's usual packages have no negative binomial GEE to compare with.")
    if analysis.gee:
        options = f'{_FAMILIES[analysis.model]}, d[order(d$cluster), ], id = cluster, corstr = "{analysis.gee}"'
        return Call(f"coef(summary(geeglm({formula}, {options})))", ("geepack",))
    if counts and analysis.random:
        return Call(f"coef(summary(glmmTMB({formula}, d, nbinom2)))$cond", ("glmmTMB",))
    if counts:
        return Call(f"coef(summary(glm.nb({formula}, d)))", ("MASS",))
    if analysis.model == "linear" and analysis.random:
        method = ', ddf = "Kenward-Roger"' * (analysis.df != "satterthwaite")
        return Call(f"coef(summary(lmer({formula}, d){method}))", ("lmerTest",))
    if analysis.model == "linear":
        return Call(f"coef(summary(lm({formula}, d)))")
    if analysis.random:
        options = f'nAGQ = {25 if len(analysis.random) == 1 else 1}, control = glmerControl("bobyqa")'
        return Call(f"coef(summary(glmer({formula}, d, {_FAMILIES[analysis.model]}, {options})))", ("lme4",))
    if analysis.firth is True or any(own.code == FIRTH_USED for own in model.fit.notices):
        return Call(f'coef(summary(glm({formula}, binomial, d, method = brglmFit, type = "AS_mean")))', ("brglm2",))
    return Call(f"coef(summary(glm({formula}, {_FAMILIES[analysis.model]}, d)))")


_CALLS: dict[str, Callable[[_Model], Call]] = {
    "t_test": _two_samples,
    "risk_difference": _two_samples,
    "rank": _ranks,
    "risk_ratio": _risk_ratio,
    "ordinal": _ordinal,
    "cox": _cox,
    "andersen_gill": _cox,
    "fine_gray": _fine_gray,
    "rmst": _restricted,
    "cumulative_risk": _restricted,
    "cace": _cace,
}


def r_call(sample: Sample, fit: Fit, arms: list[str]) -> Call:
    """`arms` are the columns of those that have data."""
    model, analysis = _Model(sample, fit, arms), sample.analysis
    if is_mantel_haenszel(analysis):
        return _mantel_haenszel(model)
    if analysis.model == "risk_difference" and is_standardised(sample.trial.plan, analysis):
        return _standardised(model)
    return _CALLS.get(analysis.model, _regression)(model)
