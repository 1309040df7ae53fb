"""Where two analyses estimate one outcome at one visit, how the later differs from the first."""

from collections.abc import Iterator

from analysis.cohort.cohort import Cohort
from analysis.models import MODELS
from analysis.models.covariates import term_label
from analysis.models.sample import analysed_visit
from analysis.plan.analyses import Analysis
from analysis.results.effects import Rival
from analysis.support.wording import in_sentence, listed
from analysis.trial.exposure import timing_of
from analysis.trial.trial import Trial

# What to say if only the later one has a key, if only the first has it, and if both do. No rule is quoted, since a
# blinded view may show these.
_KEYS = {
    "where": ("takes only the observations that meet a rule", "takes every observation", "selects by another rule"),
    "adjust_imbalance": ("adjusts for imbalance", "does not adjust for imbalance", "screens imbalance otherwise"),
    "adjust_missingness": (
        "adjusts for what predicts a missing outcome",
        "does not adjust for what predicts a missing outcome",
        "screens those predictors otherwise",
    ),
    "gee": ("is fitted by GEE", "is not fitted by GEE", "has another working correlation"),
    "covariance": ("has a covariance between visits", "has no covariance between visits", "has another covariance"),
    "random_slopes": ("has random slopes", "has no random slopes", ""),
    "slope": ("compares slopes", "does not compare slopes", "gives the slopes over another time"),
    "strata": ("is stratified", "is not stratified", "has other strata"),
    "up_to": ("stops at a stated time", "takes all of the follow-up", "stops at another time"),
    "firth": ("may have Firth's correction", "has no Firth's correction", "uses Firth's correction otherwise"),
    "margin": ("has a margin", "has no margin", "has another margin"),
    "contrasts": ("has further contrasts", "has no further contrasts", "has other contrasts"),
    "estimand": ("has a stated estimand", "has no stated estimand", "has another estimand"),
    "cluster": ("has errors robust to a grouping", "groups its errors by default", "groups its errors otherwise"),
    "one_sided": ("has a one-sided test", "has a two-sided test", ""),
    "offset": ("has an offset", "has no offset", "has another offset"),
    "received": ("is of those who would comply", "is of the allocation", "defines compliance otherwise"),
    "bootstrap": ("has bootstrap limits", "has the model's own limits", "has another number of replicates"),
    "welch": ("does not pool the variances", "pools the variances", ""),
    "without_outliers": ("leaves out outliers", "keeps outliers", "defines outliers otherwise"),
    "timing": ("times the effect in its own way", "times the effect as the design does", "times the effect otherwise"),
    "terms": ("has further exposures", "has no further exposure", "has other exposures"),
    "missing_covariates": ("treats missing covariates otherwise",) * 3,
    "adjust_by_visit": ("has covariates by visit", "has no covariates by visit", "has other covariates by visit"),
}
_CHOICES = {
    "response": {"value": "is of the value", "change": "is of the change from baseline", "log": "is of the logarithm"},
    "errors": {"robust": "has robust errors", "model": "has the model's own errors"},
    "test": {"pearson": "does not take Fisher's p-value", "fisher": "takes Fisher's p-value"},
    "df": {
        "satterthwaite": "does not use Kenward and Roger's method",
        "kenward_roger": "uses Kenward and Roger's method",
        "kenward_roger_linear": "uses Kenward and Roger's method to the first order",
    },
    "eyes": {"index": "is of the index eye", "all": "is of both eyes"},
    "period_effects": {"each": "has a term for each period", "linear": "has a linear trend", "none": "ignores time"},
}


def _estimated(trial: Trial, analysis: Analysis) -> set[str | None]:
    """None stands for one effect over several visits."""
    return {analysed_visit(trial, analysis), *analysis.also_at, *(analysis.over if analysis.at else ())}


def unlike(cohort: Cohort, name: str) -> Rival | None:
    trial, own = cohort.trial, cohort.analysis(name)
    for other in trial.plan.analyses:
        if other == name:
            break
        first = cohort.analysis(other)
        if first.outcome == own.outcome and _estimated(trial, first) & _estimated(trial, own):
            is_named = first.label not in (other, first.outcome, trial.plan.outcomes[first.outcome].label)
            return Rival(
                analysis=other, label=first.label if is_named else "", differences=list(_differences(trial, own, first))
            )
    return None


def _differences(trial: Trial, own: Analysis, first: Analysis) -> Iterator[str]:
    def named(names: list[str]) -> str:
        return listed(term_label(trial, name) for name in names)

    if own.model != first.model:
        yield "is another kind of model"
    if own.over != first.over:
        labels = [in_sentence(trial.visit_label(at)) for at in own.over]
        span = listed(labels) if len(labels) < 5 else f"{len(labels)} visits from {labels[0]} to {labels[-1]}"
        yield f"models {span} together" if labels else "models each visit alone"
    if own.response == first.response and own.log_plus != first.log_plus:
        yield f"adds {own.log_plus:g} before the logarithm"
    if own.level != first.level:
        yield f"has {100 * own.level:.10g}% intervals"
    for key, added, dropped in (
        ("adjust", "also adjusts for", "does not adjust for"),
        ("random", "has a random intercept for", "has no random intercept for"),
    ):
        mine, theirs = getattr(own, key), getattr(first, key)
        yield from [f"{added} {named(more)}"] if (more := [name for name in mine if name not in theirs]) else []
        yield from [f"{dropped} {named(less)}"] if (less := [name for name in theirs if name not in mine]) else []
    own, first = (_without_defaults(trial, each) for each in (own, first))
    for key, words in _CHOICES.items():
        if getattr(own, key) != getattr(first, key) and (key != "errors" or key in MODELS[own.model].options):
            yield words[getattr(own, key)]
    for key, (only_mine, only_theirs, both) in _KEYS.items():
        if (mine := getattr(own, key)) != (theirs := getattr(first, key)):
            yield both if mine and theirs else only_mine if mine else only_theirs


def _without_defaults(trial: Trial, analysis: Analysis) -> Analysis:
    """Stating what would hold anyway is no difference."""
    cluster = analysis.cluster if analysis.cluster != trial.plan.randomised_by else None
    is_usual = not trial.plan.sequences or timing_of(trial, analysis.timing) == timing_of(trial, None)
    return analysis.model_copy(update={"cluster": cluster, "timing": None if is_usual else analysis.timing})
