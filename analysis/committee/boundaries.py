"""The plan's boundaries at the looks that were really taken."""

from functools import partial

import numpy as np
from scipy import special

from analysis.kernels import sequential
from analysis.plan.interim import Boundary, Futility, Interim
from analysis.plan.schema import Plan
from analysis.results.interim import Look

_NAMES = {
    "obrien_fleming": "O'Brien-Fleming type",
    "pocock": "Pocock type",
    "hwang_shih_decani": "Hwang-Shih-DeCani type (γ = {gamma:g})",
    "power": "the power type (ρ = {rho:g})",
}


def _spending(rule: Boundary | Futility) -> sequential.Spending:
    if rule.gamma is not None:
        return partial(sequential.hwang_shih_decani, rule.gamma)
    if rule.rho is not None:
        return partial(sequential.power_family, rule.rho)
    return sequential.pocock if rule.spending == "pocock" else sequential.obrien_fleming


def _upper(rule: Boundary, times: list[float], used: dict[int, float | None]) -> np.ndarray:
    fixed = {at: np.inf if z is None else abs(z) for at, z in used.items()}
    if rule.spending == "haybittle_peto":
        return sequential.haybittle_peto_bounds(times, rule.z, rule.alpha, fixed)
    return sequential.spending_bounds(times, sequential.spent_by(times, _spending(rule), rule.alpha), fixed)


def _power(plan: Plan, rule: Interim) -> float | None:
    return rule.power or (plan.sample_size.power if plan.sample_size else None)


def design_drift(plan: Plan, rule: Interim) -> float | None:
    """z_{1−α} + z_{power}, unless the plan states it. It is fixed, so that no later look moves an earlier boundary."""
    power = _power(plan, rule)
    return rule.drift or (float(special.ndtri(power) - special.ndtri(rule.efficacy.alpha)) if power else None)


def _futility(plan: Plan, rule: Interim, times: list[float], efficacy: np.ndarray) -> np.ndarray:
    """At each look before the last."""
    if not (futility := rule.futility):
        return np.full(len(times) - 1, np.nan)
    if futility.conditional_power:
        found = [sequential.z_of_conditional_power(t, futility.conditional_power, efficacy[-1]) for t in times[:-1]]
        return np.minimum(found, efficacy[:-1])
    if futility.z is not None:
        return np.minimum(futility.z, efficacy[:-1])
    spent = sequential.spent_by(times, _spending(futility), 1 - (_power(plan, rule) or 0))
    return sequential.futility_bounds(times, spent, efficacy, design_drift(plan, rule) or 0)[:-1]


def looks_at(plan: Plan, rule: Interim, counts: list[int], taken: list[Look]) -> list[Look]:
    """The last of the counts is the final look's."""
    times, used = [count / rule.planned for count in counts], {counts.index(own.count): own for own in taken}
    efficacy = _upper(rule.efficacy, times, {at: own.efficacy for at, own in used.items()})
    harm = -_upper(rule.harm or rule.efficacy, times, {at: own.harm for at, own in used.items()})
    futility = [
        used[at].futility if at in used else z for at, z in enumerate([*_futility(plan, rule, times, efficacy), None])
    ]
    return [
        Look(count=count, information=times[at], efficacy=efficacy[at], harm=harm[at], futility=futility[at])
        for at, count in enumerate(counts)
    ]


def _family(rule: Boundary | Futility) -> str:
    return _NAMES[rule.spending or ""].format(gamma=rule.gamma, rho=rule.rho)


def _describe(rule: Boundary) -> str:
    if rule.spending == "haybittle_peto":
        return (
            f"Haybittle and Peto's rule, with {rule.z:g} before the last look and a one-sided alpha of {rule.alpha:g}"
        )
    return f"Lan-DeMets spending of {_family(rule)}, with a one-sided alpha of {rule.alpha:g}"


def describe_rule(plan: Plan, rule: Interim) -> str:
    text = f"Efficacy: {_describe(rule.efficacy)}. Harm: {_describe(rule.harm) if rule.harm else 'its mirror image'}."
    if futility := rule.futility:
        if futility.spending:
            how = f"a beta of {1 - (_power(plan, rule) or 0):g}, with spending of {_family(futility)}"
        elif futility.conditional_power:
            how = f"a conditional power below {100 * futility.conditional_power:g}% under the current trend"
        else:
            how = f"a statistic below {futility.z:g}"
        text += f" Futility, which is not binding: {how}."
    return text + (
        f" The design expects a final statistic of {drift:.2f}." if (drift := design_drift(plan, rule)) else ""
    )
