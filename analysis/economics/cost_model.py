"""The model of costs, where it is not least squares."""

from dataclasses import dataclass

import numpy as np

from analysis.kernels.bootstrap import BATCH_CELLS, Units
from analysis.kernels.estimates import Estimate
from analysis.kernels.recycled import LINKS, POWERS, fit_glm, recycled_increments
from analysis.kernels.separation import separated_rows
from analysis.plan.economics import Perspective
from analysis.results.base import Notice
from analysis.results.economics import ParkTest
from analysis.support.problems import NotEstimableError
from analysis.support.wording import counted
from analysis.support.work import Arrays, remembered

MOST_REFITS = 1000
_NEGLIGIBLE = 1e-4  # of the mean cost: a fit can stop this far short of a mean or a residual that is really zero


@dataclass(frozen=True)
class CostModel:
    family: str
    link: str
    two_part: bool
    arms: int
    compiled: bool = False  # for replicates. A point estimate need not wait for Numba to load.

    @classmethod
    def of(cls, perspective: Perspective, costs: np.ndarray, arms: int) -> "CostModel | None":
        if perspective.model == "linear":
            return None
        if (costs < 0).any() or not costs.any():
            raise NotEstimableError(
                "A generalised linear model needs costs of 0 or more, not all 0. Use `model: linear`."
            )
        wanted = POWERS[perspective.model] > 1 if perspective.two_part is None else perspective.two_part
        return cls(perspective.model, perspective.link, wanted and bool((costs == 0).any()), arms)

    def increments(self, x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
        x, y = (np.where(np.isnan(own), 0, own) for own in (x, y))
        given = (x, y, weights * 1.0, self.arms, POWERS[self.family], self.link, self.two_part)
        if not self.compiled:
            return recycled_increments(*given)

        def compute() -> Arrays:
            from analysis.kernels.compiled.glm import refit_glm

            return {"increments": recycled_increments(*given, refit_glm)}

        return remembered([repr(self)], [np.moveaxis(x, -1, 0), y, weights], compute)["increments"]

    def __str__(self) -> str:
        model = (
            f"a {self.family.replace('_', ' ')} model with {'an' if self.link == 'identity' else 'a'} {self.link} link"
        )
        return f"recycled predictions from {f'a two-part model (logistic, then {model})' if self.two_part else model}"


@dataclass(frozen=True)
class GeneralisedRegression:
    """The bootstrap's view of it: a resample is a weight for each person."""

    model: CostModel
    x: np.ndarray
    y: np.ndarray
    units: Units

    @property
    def cells(self) -> int:
        return 10 * len(self.y)

    def replicate(self, counts: np.ndarray) -> np.ndarray:
        return self.model.increments(self.x, self.y, counts[:, self.units.of_person])

    def jackknife(self) -> np.ndarray:
        """In a large trial, units leave in groups, whose influences add up; the first of each carries its group's."""
        size, first = -(-self.units.count // MOST_REFITS), np.zeros(self.units.count, dtype=np.intp)
        for own in self.units.strata.values():
            groups = max(1, -(-len(own) // size))
            first[own] = own[np.arange(len(own)) % groups]
        leaders, found = np.unique(first), self.replicate(np.ones((1, len(first)))).repeat(len(first), axis=0)
        for own in np.array_split(leaders, min(len(leaders), -(-len(leaders) * self.cells // BATCH_CELLS))):
            found[own] = self.replicate(own[:, None] != first)
        return found


def _has_slope(log_mean: np.ndarray, has_residual: np.ndarray) -> bool:
    """λ minimises Σ r² exp(−λz), z being the centred log μ, so it needs an r ≠ 0 on each side of z = 0."""
    informative = log_mean[has_residual]
    return bool(np.ptp(log_mean) >= 1e-6 and (informative < -1e-9).any() and (informative > 1e-9).any())


def _park_slope(log_mean: np.ndarray, squares: np.ndarray) -> Estimate:
    """λ in E[r²] = exp(γ + λ log μ), by a gamma model. Its error is the sandwich's (R's `sandwich::sandwich`).

    For z = (1, log μ), the bread is (Z'Z)⁻¹, and a person's score is z (r² / E[r²] − 1).
    """
    z = np.column_stack([np.ones(len(squares)), log_mean])
    beta = fit_glm(z, squares, np.ones((1, len(squares))), POWERS["gamma"], "log")[0]
    scores = z * (squares / np.exp(z @ beta) - 1)[:, None]
    influence = scores @ np.linalg.inv(z.T @ z)
    return Estimate(beta[1], float(np.linalg.norm(influence[:, 1])))


def park_test(x: np.ndarray, y: np.ndarray, model: CostModel | None) -> ParkTest | None:
    """The modified Park test of the power λ in Var(y) = κμ^λ, and the family whose power is nearest.

    Manning and Mullahy, J Health Econ 2001;20:461, as cited by R's `twostageSL`. None where λ is undefined: a fitted
    mean is not above zero, the means are all the same, or costs vary at only one end of their range.
    """
    rows = y > 0 if model and model.two_part else np.ones(len(y), dtype=bool)
    x, y = x[rows], y[rows]
    if not y.sum() > 0:
        return None
    power, link = (POWERS[model.family], model.link) if model else (POWERS["gaussian"], "identity")
    with np.errstate(all="ignore"):
        mean = LINKS[link][1](x @ fit_glm(x, y, np.ones((1, len(y))), power, link)[0])
        if not (mean > _NEGLIGIBLE * y.mean()).all():
            return None
        log_mean, residuals = np.log(mean) - np.log(mean).mean(), (y - mean) / y.mean()
        if not _has_slope(log_mean, np.abs(residuals) > _NEGLIGIBLE):
            return None
        slope = _park_slope(log_mean, residuals**2)
    if not np.isfinite([slope.value, slope.se]).all():
        return None
    low, high = slope.limits
    nearest = min(POWERS, key=lambda family: abs(POWERS[family] - slope.value))
    return ParkTest(
        estimate=slope.value,
        low=low,
        high=high,
        family=nearest,
        fitted=model.family if model else "gaussian",
        rules_out_fitted=not low <= power <= high,
    )


def park_notices(test: ParkTest | None, model: CostModel | None) -> list[Notice]:
    """Least squares with a bootstrap names no family, so there is none to rule out."""
    if not (test and model and test.rules_out_fitted):
        return []
    family = model.family.replace("_", " ").replace("gaussian", "Gaussian").replace("poisson", "Poisson")
    text = (
        f"The modified Park test rules out the {family} family: its 95% interval for the power of the mean lies "
        f"{'above' if test.low > POWERS[model.family] else 'below'} that family's {POWERS[model.family]:g}. "
        f"The cost increment still comes from the {family} model."
    )
    return [Notice(code="family_ruled_out", text=text)]


def separation_notices(x: np.ndarray, y: np.ndarray, model: CostModel | None) -> list[Notice]:
    if not (model and model.two_part and separated_rows(x, np.where(y > 0, 1.0, -1.0)).any()):
        return []
    text = (
        f"The first part of the cost model rests on {counted(int((y == 0).sum()), 'cost')} of zero, and predicts "
        "some people perfectly. Their chance of any cost is taken as exactly 0 or 1."
    )
    return [Notice(code="separation", text=text)]
