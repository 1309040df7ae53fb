"""The usual analysis for each kind of outcome and design."""

from dataclasses import dataclass, field
from typing import Any

from analysis.plan.analyses import EACH_ROW, PARTICIPANT

MOST_UNSTRUCTURED = 10  # visits; and it needs five people for each of its variances and covariances
FEW_EVENTS = 15  # an arm may then have none, and there is no odds ratio
_MODELS = {
    "continuous": "linear",
    "binary": "logistic",
    "ordinal": "ordinal",
    "proportion": "logistic",
    "count": "negative_binomial",
    "time_to_event": "cox",
}


@dataclass(frozen=True)
class Setting:
    people: int
    follow_up: list[str] = field(default_factory=list)  # the outcome's visits after baseline
    adjust: list[str] = field(default_factory=list)
    cluster: str | None = None  # the variable that groups people, or that groups one person's rows
    events_in_an_arm: float = float("inf")  # of a binary outcome's rarer kind, if the arms do not differ
    is_wedge: bool = False
    is_crossover: bool = False
    is_factorial: bool = False
    is_repeated: bool = True  # in a stepped wedge, whether people have more than one row


def usual_analysis(kind: str, setting: Setting) -> tuple[dict[str, Any], str]:
    """Its keys, and what it is in words."""
    visits, groups = setting.follow_up, [setting.cluster] if setting.cluster else []
    keys: dict[str, Any] = {"model": _MODELS[kind]}
    if setting.adjust:
        keys["adjust"] = setting.adjust
    if kind == "time_to_event":
        return keys | ({"cluster": setting.cluster} if groups else {}), "a Cox model"
    if kind == "proportion":
        rows = [PARTICIPANT, EACH_ROW] if len(visits) > 1 else [EACH_ROW]
        over = {"over": visits} if visits and not setting.is_wedge else {}
        return keys | over | {"random": [*groups, *rows]}, "a binomial model that allows for overdispersion"
    if kind == "ordinal":
        return keys | _ordinal(setting), "a proportional-odds model"
    if setting.is_crossover:
        keys |= {"model": "poisson"} if kind == "count" else {}
        within = {"random": [PARTICIPANT]} if kind == "continuous" else {"gee": "exchangeable"}
        return keys | within, "one effect within people, with a term for each period"
    if setting.is_wedge:
        return keys | {
            "random": groups + [PARTICIPANT] * setting.is_repeated
        }, "one effect, with a term for each period"
    if len(visits) < (3 if kind == "continuous" else 2):
        keys |= ({"at": visits[-1]} if visits else {}) | ({"also_at": visits[:-1]} if visits[1:] else {})
        if setting.events_in_an_arm < FEW_EVENTS and not (groups or setting.adjust or setting.is_factorial):
            return keys | {"model": "risk_difference"}, "a risk difference, which needs few events"
        return keys | ({"random": groups} if groups else {}), "a mixed model" if groups else "a regression"
    if kind != "continuous":
        keys |= {"model": "poisson"} if kind == "count" else {}
        return keys | {"over": visits, "gee": "exchangeable"}, "one effect over the visits, by GEE"
    keys |= {"at": visits[-1], "over": visits}
    covariances = len(visits) * (len(visits) + 1) / 2
    if groups or len(visits) > MOST_UNSTRUCTURED or setting.people < 5 * covariances:
        return keys | {"random": [*groups, PARTICIPANT]}, "a mixed model of all visits, with the effect at the last"
    return keys | {"covariance": "unstructured"}, "repeated measures (MMRM), with the effect at the last visit"


def _ordinal(setting: Setting) -> dict[str, Any]:
    """It has robust errors in place of random effects."""
    visits = [] if setting.is_crossover or setting.is_wedge else setting.follow_up
    keys = {"at": visits[-1] if visits else None, "also_at": visits[:-1], "cluster": setting.cluster}
    return {key: value for key, value in keys.items() if value}
