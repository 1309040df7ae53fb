"""The sample-size calculation done again from its assumptions, and how they compare with the data."""

from math import ceil, sqrt
from typing import Any

import numpy as np
from scipy import special

from analysis.cohort.cohort import Cohort
from analysis.models.sample import analysed_visit
from analysis.plan.design import SampleSize
from analysis.results.base import Count
from analysis.results.monitoring import SampleSizeCheck
from analysis.trial.states import due_at
from analysis.trial.trial import Trial

FEWEST = 20  # people with the outcome, to estimate the sample size again


def _size_for_risks(base: float, risk: float, ratio: float, z_alpha: float, z_beta: float) -> float:
    """n = ((z_α √(p̄q̄(1 + 1/k)) + z_β √(p₀q₀ + p₁q₁/k)) / (p₁ − p₀))², with p̄ the pooled risk and k the `ratio`.

    Fleiss, Tytun and Ury, Biometrics 1980;36:343, without the continuity correction, as in R's `Hmisc::bsamsize`.
    """
    pooled = (base + ratio * risk) / (1 + ratio)
    null = pooled * (1 - pooled) * (1 + 1 / ratio)
    alternative = base * (1 - base) + risk * (1 - risk) / ratio
    return ((z_alpha * sqrt(null) + z_beta * sqrt(alternative)) / (risk - base)) ** 2


def _adjusted_variance(sd: float, correlation: float) -> float:
    """σ²(1 − ρ²), what is left after adjusting for a baseline that has the correlation ρ with the outcome."""
    return sd**2 * (1 - correlation**2)


def _size_for_means(signal: float, z_alpha: float, z_beta: float) -> float:
    """n = (z_α + z_β)² / signal, as in statsmodels' `normal_sample_size_one_tail`."""
    return (z_alpha + z_beta) ** 2 / signal


def _type_two_error(n: int, ratio: float, signal: float, alpha: float) -> float:
    """P(T ≤ t_{1−α/2}) for a t with n(1 + k) − 2 degrees and noncentrality √(n × signal), as in R's `power.t.test`."""
    df = n * (1 + ratio) - 2
    return special.nctdtr(df, sqrt(n * signal), special.stdtrit(df, 1 - alpha / 2))


def control_size(plan: SampleSize, ratio: float = 1) -> int:
    """People with an outcome in the control arm, when the other arm has `ratio` times as many."""
    z_alpha, z_beta = special.ndtri([1 - plan.alpha / 2, plan.power])
    if plan.risks:
        return ceil(plan.design_effect * _size_for_risks(*plan.risks, ratio, z_alpha, z_beta))
    assert plan.difference and plan.sd
    # The difference in means has this variance over n, so the signal is its squared z for each control.
    variance = _adjusted_variance(plan.sd, plan.correlation) * (1 + 1 / ratio) * plan.design_effect
    signal = plan.difference**2 / variance
    n = max(2, ceil(_size_for_means(signal, z_alpha, z_beta)))
    while plan.distribution == "t" and _type_two_error(n, ratio, signal, plan.alpha) > 1 - plan.power:
        n += 1
    return n


def sequence_size(plan: SampleSize, exposed: np.ndarray) -> int:
    """People in each sequence of a stepped wedge, from which sequence (row) is exposed in which period (column).

    The variance of the effect is that of generalised least squares, (Σ X'V⁻¹X)⁻¹, where X has a term for each period
    and the exposure, and V = σ²((1 − ρ) I + ρ J) is the covariance of a person's measures.
    """
    assert plan.difference and plan.sd and plan.within_person is not None
    periods = exposed.shape[1]
    covariance = plan.sd**2 * ((1 - plan.within_person) * np.eye(periods) + plan.within_person)
    designs = (np.column_stack([np.eye(periods), own]) for own in exposed)
    information = sum(x.T @ np.linalg.solve(covariance, x) for x in designs)
    variance = np.linalg.inv(information)[-1, -1] * plan.design_effect
    return ceil(_size_for_means(plan.difference**2 / variance, *special.ndtri([1 - plan.alpha / 2, plan.power])))


def _to_analyse(trial: Trial, plan: SampleSize) -> tuple[int, str]:
    """With the method in words."""
    if plan.within_person is not None and (sequences := trial.plan.sequences):
        periods = [visit.id for visit in trial.plan.visits]
        starts = np.array([periods.index(start) for start in (sequences.schedule or {}).values()])
        size = sequence_size(plan, np.arange(len(periods)) >= starts[:, None])
        design = f"a stepped wedge of {len(starts)} sequences and {len(periods)} periods"
        method = f"Two-sided test in {design}, with a term for each period, rounded up in each sequence"
        return size * len(starts), method
    shares = trial.shares
    control = control_size(plan, min(shares[1:]) / shares[0])
    distribution = "normal approximation" if plan.distribution == "normal" else "noncentral t distribution"
    method = f"Two-sided comparison of two arms by the {distribution}, rounded up in each arm"
    return sum(ceil(control * share / shares[0]) for share in shares), method


def _with_attrition(to_analyse: int, attrition: float) -> int:
    return ceil(to_analyse / (1 - attrition) - 1e-9)


def to_randomise(trial: Trial, plan: SampleSize) -> int:
    return _with_attrition(_to_analyse(trial, plan)[0], plan.attrition)


def _re_estimated(trial: Trial, plan: SampleSize, seen: dict[str, Any]) -> dict[str, int]:
    """The same calculation for the same difference, from the spread, correlation, risk and attrition over all arms.

    The one-sample variance is used as it stands. It holds any effect too, so it errs a little on the high side.
    """
    if trial.view != "pooled" or trial.plan.design != "parallel" or seen.get("with_outcome", 0) < FEWEST:
        return {}
    primary = trial.plan.analyses.get(trial.primary or "")
    analysis = primary if primary and plan.outcome in (None, primary.outcome) else None
    # A risk in unfinished follow-up is not the final one; and for these two, the plan's SD may be on either scale.
    if (plan.outcome or (analysis.outcome if analysis else "")) in trial.times:
        return {}
    if analysis and (analysis.response == "log" or (analysis.response == "change" and plan.correlation)):
        return {}
    if plan.risks and (risk := seen.get("observed_risk")):
        gap, treated = plan.risks[1] - plan.risks[0], 1 - trial.shares[0] / sum(trial.shares)
        control = risk.n / risk.of - treated * gap
        if not (0 < control < 1 and 0 < control + gap < 1):
            return {}
        changes: dict[str, Any] = {"risks": (control, control + gap)}
    elif plan.sd and seen.get("observed_sd", 0) > 0:
        correlation = seen.get("observed_correlation", plan.correlation) if plan.correlation else 0
        changes = {"sd": seen["observed_sd"], "correlation": min(abs(correlation), 0.999)}
    else:
        return {}
    to_analyse, lost = _to_analyse(trial, plan.model_copy(update=changes))[0], seen["observed_attrition"]
    attrition = lost.n / lost.of if lost.n < lost.of else plan.attrition
    return {"re_estimated_to_analyse": to_analyse, "re_estimated_to_randomise": _with_attrition(to_analyse, attrition)}


def sample_size(cohort: Cohort) -> SampleSizeCheck:
    trial = cohort.everyone.only_randomised
    assert trial.plan.sample_size
    others = [_checked(trial, own) for own in trial.plan.other_sample_sizes]
    return _checked(trial, trial.plan.sample_size).model_copy(update={"others": others})


def _checked(trial: Trial, plan: SampleSize) -> SampleSizeCheck:
    (to_analyse, method), seen = _to_analyse(trial, plan), _observed(trial, plan.outcome)
    return SampleSizeCheck(
        n=len(trial.people),
        method=(
            f"{method}, then divided by the share expected to give an outcome. Observed figures pool the arms; "
            "attrition counts deaths, and only those whose visit is due."
        ),
        to_analyse=to_analyse,
        to_randomise=_with_attrition(to_analyse, plan.attrition),
        **plan.model_dump(exclude={"distribution", "outcome"}),
        **seen,
        **_re_estimated(trial, plan, seen),
    )


def _observed(trial: Trial, name: str | None) -> dict[str, Any]:
    """Nothing where this view lacks the outcome."""
    analysis = trial.plan.analyses[trial.primary] if trial.primary else None
    analysis = analysis if analysis and name in (None, analysis.outcome) else None
    if analysis:
        name, visit = analysis.outcome, analysed_visit(trial, analysis) or analysis.visits()[-1]
    elif name and name in trial.outcomes and trial.follow_up_of(name):
        visit = trial.follow_up_of(name)[-1]
    else:
        return {}
    outcome, baseline = trial.plan.outcomes[name], trial.baseline_of(name)
    values = trial.outcomes[name].reindex(columns=[visit])[visit]
    due = values[due_at(trial, [visit])[:, 0] & trial.applies(name)]
    observed: dict[str, Any] = {
        "outcome": f"{outcome.label}, {trial.visit_label(visit)}",
        "with_outcome": values.count(),
        "observed_attrition": Count.share(due.isna().sum(), len(due)),
    }
    if outcome.kind == "binary":
        return observed | {"observed_risk": Count.share(values.sum(), values.count())}
    if baseline is not None and values.nunique() > 2 and baseline[values.notna()].nunique() > 1:
        observed["observed_correlation"] = values.corr(baseline)
    return observed | {
        "observed_sd": (values - baseline if analysis and analysis.response == "change" else values).std()
    }
