"""The monitored analysis against its boundaries. The coded view has it with each arm in turn as the control."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from analysis.clinical.compare import effect_alone
from analysis.clinical.fitting import Fitting
from analysis.cohort.cohort import Cohort, form_cohort
from analysis.cohort.intercurrent import without_later_values
from analysis.committee.boundaries import describe_rule, design_drift, looks_at
from analysis.kernels.estimates import Estimate
from analysis.kernels.sequential import FURTHEST, conditional_power, predictive_power
from analysis.models.sample import Sample, draw_sample
from analysis.models.scale import better_effect, is_ratio
from analysis.models.specification import Target
from analysis.models.time_at_risk import recurrent_spells
from analysis.plan.interim import Interim as Rule
from analysis.results.base import Interval, Notice, Selection
from analysis.results.effects import Comparison
from analysis.results.interim import ConditionalPower, Interim, Look, Reading, Taken, Verdict
from analysis.support.problems import NotEstimableError
from analysis.support.wording import in_sentence, listed
from analysis.trial.trial import Trial


def _as_planned(trial: Trial) -> Cohort:
    """In the first population and scenario, whichever are selected: a rule is for one analysis alone."""
    return form_cohort(
        trial, Selection(population=next(iter(trial.plan.populations)), scenario=next(iter(trial.plan.scenarios)))
    )


def monitored_sample(trial: Trial) -> Sample:
    """What was observed, since an imputed value is no information."""
    cohort = _as_planned(trial)
    analysis = cohort.analysis(trial.plan.monitored or "")
    # Covariates that the data choose depend on the arms, and every view must reach the same count.
    analysis = analysis.model_copy(update={"adjust_imbalance": None, "adjust_missingness": None})
    return draw_sample(without_later_values(cohort.trial, analysis), analysis)


def count_of(sample: Sample) -> int:
    """The events; or the people who have the outcome at the analysis's visit."""
    rows = sample.rows
    if sample.analysis.model == "andersen_gill":
        return int(recurrent_spells(sample)[0].event.sum())
    if "time" in rows:
        up_to = sample.analysis.up_to  # a later event is no part of the estimate
        return int(rows.loc[rows["time"] <= (up_to.in_unit("months") + 1e-9 if up_to else np.inf), "y"].sum())
    return int((rows.loc[rows["visit"] == sample.visit] if sample.visit else rows)["person"].nunique())


def _verdict(deviate: float, look: Look) -> Verdict:
    if look.efficacy is not None and deviate >= look.efficacy:
        return "efficacy"
    if look.harm is not None and deviate <= look.harm:
        return "harm"
    return "futility" if look.futility is not None and deviate <= look.futility else "none"


def _repeated(found: Estimate, look: Look, sign: int, ratio: bool) -> Interval | None:
    """The effects that neither boundary would reject at this look (Jennison and Turnbull's repeated interval)."""
    if look.efficacy is None or look.harm is None:
        return None
    # The boundary for efficacy gives the limit on the worse side.
    lower, upper = (look.efficacy, -look.harm)[::sign]
    low, high = (found.limits_at(1 - 2 * special.ndtr(-own))[end] for end, own in enumerate((lower, upper)))
    with np.errstate(over="ignore"):
        figures = np.exp([found.value, low, high]) if ratio else np.array([found.value, low, high])
    return Interval(estimate=figures[0], low=figures[1], high=figures[2]) if np.isfinite(figures).all() else None


def _power(deviate: float, look: Look, final: Look, drift: float | None) -> ConditionalPower | None:
    if look is final or final.efficacy is None:
        return None
    given = (t := look.information, deviate, final.efficacy)
    return ConditionalPower(
        design=conditional_power(*given, drift) if drift else None,
        trend=conditional_power(*given, deviate / np.sqrt(t)),
        null=conditional_power(*given, 0),
        predictive=predictive_power(*given),
    )


def _readings(trial: Trial, rule: Rule, look: Look, final: Look) -> Iterator[Reading]:
    cohort = _as_planned(trial)
    plan, analysis = trial.plan, cohort.analysis(trial.plan.monitored or "")
    fitting = Fitting(cohort, analysis)
    estimates, sign = fitting.fit().estimates, 1 if better_effect(plan, analysis) == "higher" else -1
    for arm in fitting.first.compared_arms:
        if not (found := estimates.get(Target(arm, fitting.first.visit))) or found.p is None:
            continue
        way = sign * np.sign((found.ranks.at(0) if found.ranks else found).value)
        deviate = float(way * min(-special.ndtri(found.p / 2), FURTHEST)) + 0.0
        yield Reading(
            arm=arm,
            control=trial.reference or "",
            z=sign * found.value / found.se if found.se else None,
            deviate=deviate,
            verdict=_verdict(deviate, look),
            repeated=_repeated(found, look, sign, is_ratio(plan, analysis)),
            power=_power(deviate, look, final, design_drift(plan, rule)),
        )


def _under_each_control(trial: Trial, rule: Rule, look: Look, final: Look) -> list[Reading]:
    found: list[Reading] = []
    for control in trial.arms if trial.view == "coded" else [trial.reference]:
        try:
            found += _readings(replace(trial, reference=control), rule, look, final)
        except NotEstimableError:  # the comparison says why
            continue
    return found


def _looks(trial: Trial, rule: Rule, count: int) -> tuple[list[Look], int]:
    """With this one's place. Data that hold no more than the last look did are judged by that look's boundaries."""
    taken = trial.taken
    if not (now := max([count, *(own.count for own in taken.looks)])):
        raise NotEstimableError("There is no information yet.")
    if taken.was_final and now > taken.looks[-1].count:
        raise NotEstimableError("An earlier look was the final one, and spent all the alpha.")
    counts = sorted({now, *(own.count for own in taken.looks), *(own for own in rule.earlier_looks if own < now)})
    is_final = taken.was_final or now >= rule.planned or rule.final
    return looks_at(trial.plan, rule, [*counts, *[rule.planned] * (not is_final)], taken.looks), len(counts) - 1


def taken_with_this(trial: Trial) -> Taken:
    """Once this look is taken too. It needs the count alone, so it is the same whichever views have the rule."""
    if not (rule := trial.plan.interim):
        return trial.taken
    try:
        looks, at = _looks(trial, rule, count_of(monitored_sample(trial)))
    except NotEstimableError:
        return trial.taken
    return Taken(looks=looks[: at + 1], was_final=at + 1 == len(looks))


def _notices(trial: Trial, rule: Rule, count: int, look: Look, comparison: Comparison) -> Iterator[Notice]:
    if ignored := [str(own) for own in rule.earlier_looks if own > look.count]:
        yield Notice(
            code="looks_ignored", text=f"Looks with more information than this are left out: {listed(ignored)}."
        )
    if count < look.count:
        text = f"The count is below the last look's {look.count:,}, so that look's boundaries apply."
        yield Notice(code="count_fell", text=text)
    if trial.plan.randomised_by:
        text = "With randomised clusters, a count is only a rough guide to the information."
        yield Notice(code="information_by_count", text=text)
    if len(trial.arms) > 2:
        text = "Each comparison has the whole alpha. Divide it in the plan to allow for the several arms."
        yield Notice(code="several_arms", text=text)
    if error := max(
        ((own.monte_carlo_error or 0) / own.se for own in comparison.effects.values() if own.se), default=0
    ):
        text = (
            f"Imputation gives the statistic a Monte Carlo error of {error:.2f}, and each view draws its "
            "own. More imputations would lessen it."
        )
        yield Notice(code="monte_carlo_error", text=text)


def interim(cohort: Cohort) -> Interim:
    trial, rule, sample = cohort.everyone, cohort.everyone.plan.interim, monitored_sample(cohort.everyone)
    assert rule
    plan, count, outcome = trial.plan, count_of(sample), trial.plan.outcomes[sample.analysis.outcome]
    at = f" at {trial.visit_label(sample.visit)}" if sample.visit in plan.schedule else ""
    whose = "; ".join(in_sentence(next(iter(own.values())).label) for own in (plan.populations, plan.scenarios))
    reached = Interim(
        n=len(sample.people),
        method=f"The information is the count over the planned one ({whose}).",
        outcome=sample.analysis.outcome,
        outcome_label=outcome.label + at,
        counted="events" if outcome.time else "people",
        count=count,
        planned=rule.planned,
        information=count / rule.planned,
        is_final=rule.final or count >= rule.planned,
        illustration=rule.illustration,
    )
    if not trial.conditions:
        return reached
    try:
        looks, this_look = _looks(trial, rule, count)
    except NotEstimableError as error:
        return reached.model_copy(update={"unavailable": str(error)})
    look, comparison = looks[this_look], effect_alone(_as_planned(trial), plan.monitored or "")
    readings = _under_each_control(trial, rule, look, looks[-1])
    found = {
        "method": f"{describe_rule(plan, rule)} {reached.method} {comparison.method}",
        "warnings": [*_notices(trial, rule, count, look, comparison), *comparison.warnings],
        "is_final": look is looks[-1],
        "this_look": this_look,
        "z": readings[0].z if readings and trial.view != "coded" else None,
        "boundary": look.efficacy,
        "final_boundary": looks[-1].efficacy,
        "looks": looks,
        "readings": readings,
        "repeated_level": 1 - rule.efficacy.alpha - (rule.harm or rule.efficacy).alpha,
        "unavailable": None if readings else comparison.unavailable or "The data give no statistic.",
    }
    return reached.model_copy(update=found | {key: getattr(comparison, key) for key in ("measure", "unit", "decimals")})
