"""The difference in risk: as observed, within strata, or standardised from a logistic model."""

from dataclasses import replace

from analysis.kernels.estimates import Estimate
from analysis.kernels.proportions import Proportion, newcombe
from analysis.kernels.tables import common_risk_difference, fisher_p
from analysis.models.fit import ADJUSTED, CONTRASTED, Fit, Model
from analysis.models.logistic import LOGISTIC
from analysis.models.pairs import each_pair
from analysis.models.sample import Sample
from analysis.models.two_by_two import by_mantel_haenszel, counts_of, describe_mantel_haenszel, fisher_test
from analysis.plan.analyses import Analysis
from analysis.plan.schema import Plan
from analysis.support.problems import NotEstimableError


def is_standardised(plan: Plan, analysis: Analysis) -> bool:
    return bool(analysis.is_adjusted or analysis.random or analysis.gee or plan.factors)


def _as_observed(sample: Sample) -> Fit:
    def compare(arm: str, other: str) -> Estimate:
        (events,), (n,) = counts_of(sample, [arm, other])
        found = newcombe(Proportion(events[0], n[0]), Proportion(events[1], n[1]))
        return replace(found, own_p=fisher_p(events, n)) if sample.analysis.test == "fisher" else found

    return Fit(each_pair(sample, compare), tests=fisher_test(sample))


def _fit(sample: Sample) -> Fit:
    if sample.analysis.strata:
        return by_mantel_haenszel(sample, common_risk_difference)
    if not is_standardised(sample.trial.plan, sample.analysis):
        return _as_observed(sample)
    if not (fit := LOGISTIC.fit(sample)).risk_differences:
        raise NotEstimableError(
            "An arm's outcomes are predicted perfectly, so risks cannot be standardised (separation)."
        )
    return replace(fit, estimates=fit.risk_differences, risk_differences={}, lines={}, correlations=None)


def _describe(sample: Sample) -> str:
    if sample.analysis.strata:
        return describe_mantel_haenszel(sample, "risk difference", "Sato's")
    if is_standardised(sample.trial.plan, sample.analysis):
        model = LOGISTIC.describe(sample)
        return f"Risk difference by standardisation, with delta-method errors, from a {model[0].lower()}{model[1:]}"
    test = "Fisher's exact test" if sample.analysis.test == "fisher" else "Pearson's chi-square test"
    return f"Unadjusted risk difference, with Newcombe's hybrid score interval and {test}"


RISK_DIFFERENCE = Model(
    "risk_difference", ("binary",), ADJUSTED | CONTRASTED | {"random", "gee", "strata", "test"}, _fit, _describe
)
