"""The plan's families of tests, each under its own procedure."""

from collections.abc import Iterator

import numpy as np

from analysis.clinical.compare import effect_alone
from analysis.cohort.cohort import Cohort
from analysis.kernels.multiplicity import Dunnett, adjusted_p
from analysis.models.comparisons import effect_labels
from analysis.plan.questions import Family
from analysis.results.base import Notice
from analysis.results.effects import Comparison, Effect
from analysis.results.multiplicity import Families, Hypothesis, TestedFamily
from analysis.support.wording import listed
from analysis.support.work import each

_METHODS = {
    "fixed_order": "Tested in this order, each at the whole level, until one is not rejected.",
    "holm": "Holm's step-down procedure.",
    "hochberg": "Hochberg's step-up procedure, which holds for tests that are independent or positively related.",
    "dunnett": "Dunnett's single-step procedure, with simultaneous intervals, from the correlation of the estimates.",
}


def families(cohort: Cohort) -> Families:
    planned = cohort.trial.plan.multiplicity
    names = list(dict.fromkeys(name for family in planned.values() for name, _ in family.members))
    results = dict(zip(names, each(names, lambda name: effect_alone(cohort, name, p_value=True)), strict=True))
    return Families({key: _tested(cohort, family, results) for key, family in planned.items()})


def _two_sided(result: Comparison, effect: Effect | None) -> float | None:
    """A one-sided p-value is doubled, as a margin's is."""
    if not effect:
        return None
    p = effect.p_margin if effect.conclusion else effect.p
    return p if p is None or not (effect.conclusion or result.one_sided) else min(2 * p, 1)


def _hypotheses(cohort: Cohort, family: Family, results: dict[str, Comparison]) -> Iterator[Hypothesis]:
    """As they stand before any adjustment."""
    effects = {key: " v ".join(labels) for key, labels in effect_labels(cohort.trial).items()}
    for name, only in family.members:
        result, contrasts = results[name], cohort.trial.plan.analyses[name].contrasts
        labels = effects | {key: own.label for key, own in contrasts.items() if family.method != "dunnett"}
        for key in [only] if only else labels:
            effect = result.effects.get(key) if key in effects else result.contrasts.get(key)
            null = float(result.measure.endswith("ratio"))
            higher = effect and (effect.side(null) or effect.estimate - null) > 0
            yield Hypothesis(
                analysis=name,
                effect=key,
                outcome_label=result.outcome_label,
                analysis_label=result.label,
                label=labels[key],
                of_margin=bool(result.margin and key in effects),
                p=_two_sided(result, effect),
                adjusted_p=1,
                rejected=False,
                favourable=higher == (result.better == "higher") if effect and result.better else None,
            )


def _by_dunnett(hypotheses: list[Hypothesis], result: Comparison, alpha: float) -> list[Hypothesis]:
    """An arm with no estimate still counts in the family, as if it were independent of the others."""
    keys, ratio = [own.effect for own in hypotheses], result.measure.endswith("ratio")
    correlation = np.array(
        [[result.correlations.get(one, {}).get(other, one == other) for other in keys] for one in keys], dtype=float
    )
    effects = {key: result.effects[key] for key in keys if key in result.effects}
    largest = Dunnett(correlation, min((own.df for own in effects.values() if own.df), default=None))
    critical, found = largest.critical_value(alpha), []
    for own in hypotheses:
        if (effect := effects.get(own.effect)) and effect.se:
            value = np.log(effect.estimate) if ratio else effect.estimate
            limits = value + critical * effect.se * np.array([-1, 1])
            update = {
                "adjusted_p": largest.p(value / effect.se),
                "simultaneous": tuple((np.exp(limits) if ratio else limits).tolist()),
            }
            own = own.model_copy(update=update)
        found.append(own)
    return found


def _tested(cohort: Cohort, family: Family, results: dict[str, Comparison]) -> TestedFamily:
    hypotheses, members = list(_hypotheses(cohort, family, results)), [results[name] for name, _ in family.members]
    if family.method == "dunnett":
        hypotheses = _by_dunnett(hypotheses, members[0], family.alpha)
    else:
        adjusted = adjusted_p(
            family.method, np.array([1 if own.p is None else own.p for own in hypotheses], dtype=float)
        )
        hypotheses = [
            own.model_copy(update={"adjusted_p": p}) for own, p in zip(hypotheses, adjusted.tolist(), strict=True)
        ]
    rejected = [own.adjusted_p <= family.alpha for own in hypotheses]
    hypotheses = [
        own.model_copy(
            update={"rejected": rejected[at], "tested": family.method != "fixed_order" or all(rejected[:at])}
        )
        for at, own in enumerate(hypotheses)
    ]
    notices = [own for result in members for own in result.warnings]
    if lacking := [f"{results[own.analysis].outcome_label} ({own.label})" for own in hypotheses if own.p is None]:
        text = f"With no p-value, these count as not rejected: {listed(lacking)}."
        notices.append(Notice(code="not_estimable", text=text))
    return TestedFamily(
        n=max(own.n for own in members),
        method=f"{_METHODS[family.method]} The family's two-sided level is {100 * family.alpha:.10g}%.",
        warnings=list(dict.fromkeys(notices)),
        label=family.label,
        procedure=family.method,
        alpha=family.alpha,
        hypotheses=hypotheses,
    )
