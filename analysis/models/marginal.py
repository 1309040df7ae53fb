"""The marginal risk difference that a logistic model implies, by standardisation, with delta-method errors."""

import numpy as np
from scipy import special

from analysis.kernels.estimates import Estimate
from analysis.kernels.glmm import GeneralisedFit
from analysis.kernels.inference import Coefficients
from analysis.kernels.optimise import derivatives
from analysis.models.matrix import Matrix
from analysis.models.specification import ARM, Target

_NODES, _WEIGHTS = special.roots_hermitenorm(61)


def _marginal_changes(eta: np.ndarray, effect: float, deviation: float) -> np.ndarray:
    """For each row, E[expit(η + effect + σZ) − expit(η + σZ)] for a standard normal Z, by Gauss-Hermite quadrature.

    These are the marginal risks of Hedeker et al., Biometrics 2018;74:354, as given in R's `GLMMadaptive`.
    """
    if not deviation:
        return special.expit(eta + effect) - special.expit(eta)
    with_random = eta[:, None] + deviation * _NODES
    changes = special.expit(with_random + effect) - special.expit(with_random)
    return changes @ _WEIGHTS / _WEIGHTS.sum()


def delta_method_error(slope: np.ndarray, covariance: np.ndarray) -> float:
    """√(g'Vg) for the gradient g, as in statsmodels' `NonlinearDeltaCov`."""
    return np.sqrt(slope @ covariance @ slope)


def marginal_risk_differences(
    whole: Matrix, design: Matrix, found: GeneralisedFit, coefficients: Coefficients
) -> dict[Target, Estimate]:
    """Everyone's risk in the arm less their risk under the reference, averaged over people and random effects.

    In a factorial trial the other factors stay as they were. `design` lacks the rows of `whole` that are predicted
    perfectly in either arm; they add a difference of zero.
    """
    sample, rows, specification = design.sample, design.sample.rows, design.sample.specification
    shifts = design.effects
    if not shifts or whole.effects.keys() - shifts.keys():
        return {}
    own = (rows["visit"] == sample.visit).to_numpy() | (sample.visit is None)
    count = (whole.sample.rows["visit"] == sample.visit).sum() if sample.visit else len(whole.x)
    effects, arm = [each for each in specification.effects if each.key in shifts], sample.values[ARM].astype(int)
    untreated = {each.factor: design.x[own] for each in effects}
    for each in effects:
        dose = (np.array(each.weights) > 0)[arm] * np.asarray(rows.get("dose", 1))
        untreated[each.factor] = untreated[each.factor] - np.outer(dose[own], shifts[each.key])
    # A contrast of the arms' risks is the same contrast of their differences from the reference.
    keys = [each.key for each in effects]
    mixes = dict(zip(keys, np.eye(len(keys)), strict=True)) | {
        each.key: np.array([each.weights[specification.arms.index(key)] for key in keys])
        for each in specification.further
        if Target(each.key, sample.visit) in design.contrasts
    }

    def differences(at: np.ndarray) -> np.ndarray:
        beta, deviations = at[: len(found.beta)], at[len(found.beta) :]
        total_deviation = np.sqrt(np.sum(deviations**2))  # the levels' intercepts are independent
        changes = (
            _marginal_changes(untreated[each.factor] @ beta, shifts[each.key] @ beta, total_deviation)
            for each in effects
        )
        return np.array(list(mixes.values())) @ [each.sum() / count for each in changes]

    at = np.append(found.beta, found.deviations)
    targets, slopes = [Target(key, sample.visit) for key in mixes], derivatives(differences, at).T
    return {
        target: Estimate(value, delta_method_error(slope, found.covariance), coefficients.df(design.contrasts[target]))
        for target, value, slope in zip(targets, differences(at), slopes, strict=True)
    }
