"""A linear mixed model with a correlated random intercept and slope for each person, by REML. People may lie in groups
that have a random intercept of their own.

For a person, V = σ²(I + ZGZ') with Z = [1 t]. With C = Z'Z and B = Z'[X y], Woodbury's identity takes B'(I + GC)⁻¹GB
from [X y]'[X y], and log|V| gains log|I + GC|. A group then does as in `nesting`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from analysis.kernels.inference import Coefficients, satterthwaite, sums_by
from analysis.kernels.kenward_roger import for_variance_components
from analysis.kernels.optimise import BOUNDARY, by_newton, differences, minimise, neighbours
from analysis.kernels.reml import Criterion, Gls, Rescaled


@dataclass(frozen=True)
class SlopesFit:
    coefficients: Coefficients
    people: np.ndarray  # the covariance of the intercept at time 0 and the slope
    groups: float  # the variance of their intercepts
    residual_variance: float
    fitted: np.ndarray  # with the predicted random effects
    singular: bool  # the slopes have no variance apart from what follows from the intercepts


class _Likelihood(Criterion):
    """A point is G₀₀, G₀₁, G₁₁ and the groups' γ. People who have the same visits share a C."""

    def __init__(self, both: np.ndarray, z: np.ndarray, person: np.ndarray, group: np.ndarray | None) -> None:
        self.df, self.products, width = len(both) - both.shape[1] + 1, both.T @ both, both.shape[1]
        sums = np.stack([sums_by(person, own[:, None] * np.hstack([z, both])) for own in z.T], axis=1)
        patterns, self.pattern_of, self.counts = np.unique(
            sums[..., :2].reshape(-1, 4).round(10), axis=0, return_inverse=True, return_counts=True
        )
        self.c, self.b = patterns.reshape(-1, 2, 2), sums[..., 2:]
        alike = [self.b[self.pattern_of == index] for index in range(len(patterns))]
        self.squares = np.array([np.einsum("iaj,ibk->abjk", own, own) for own in alike]).reshape(-1, width**2)
        self.group_of = None if group is None else group[np.unique(person, return_index=True)[1]]
        if self.group_of is not None:
            cells = (self.group_of * len(patterns) + self.pattern_of, np.arange(len(sums)))
            adder = sparse.csr_array(
                (np.ones(len(sums)), cells), ((self.group_of.max() + 1) * len(patterns), len(sums))
            )
            with_ones = np.concatenate([sums[..., :1], self.b], axis=-1).reshape(len(sums), -1)
            self.in_groups = (adder @ with_ones).reshape(self.group_of.max() + 1, -1, width + 1)

    def ratios(self, theta: np.ndarray) -> np.ndarray:
        """G = LL', and γ is a square, so that a boundary is an ordinary minimum."""
        a, b, c, *outer = np.moveaxis(theta, -1, 0)
        return np.stack([a * a, a * b, b * b + c * c, *(own * own for own in outer)], axis=-1)

    def _shrinkage(self, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By point and pattern: (I + GC)⁻¹G, the first row of (I + CG)⁻¹, and |I + GC|."""
        g = ratios[:, None, [[0, 1], [1, 2]]]
        m = np.eye(2) + g @ self.c
        determinant = m[..., 0, 0] * m[..., 1, 1] - m[..., 0, 1] * m[..., 1, 0]
        inverse = m[..., [[1, 0], [1, 0]], [[1, 1], [0, 0]]] * [[1, -1], [-1, 1]] / determinant[..., None, None]
        return inverse @ g, inverse[..., 0], determinant

    def _group_sums(self, first_rows: np.ndarray) -> np.ndarray:
        """1'V⁻¹[1 X y] over each group's people: point × group × column."""
        return np.tensordot(first_rows.reshape(len(first_rows), -1), self.in_groups, (1, 1))

    def whitened(self, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shrunk, first_rows, determinant = self._shrinkage(ratios)
        products = self.products - (shrunk.reshape(len(ratios), -1) @ self.squares).reshape(-1, *self.products.shape)
        log_determinant = np.log(determinant) @ self.counts
        if self.group_of is None:
            return products, log_determinant
        sums = self._group_sums(first_rows)
        factor, own = 1 + ratios[:, 3:] * sums[..., 0], sums[..., 1:]
        products = products - (own.mT * (ratios[:, 3:] / factor)[:, None]) @ own
        return products, log_determinant + np.log(factor).sum(axis=1)

    def predicted(self, ratios: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """Each person's intercept, with their group's, and slope. The residuals are [X y] × `residual`."""
        (shrunk,), first_rows, _ = self._shrinkage(ratios[None])
        shared = np.zeros(len(self.b))
        if self.group_of is not None:
            (sums,) = self._group_sums(first_rows)
            shared = (ratios[3] * sums[:, 1:] @ residual / (1 + ratios[3] * sums[:, 0]))[self.group_of]
        rest = self.b @ residual - self.c[self.pattern_of, :, 0] * shared[:, None]
        return np.matvec(shrunk[self.pattern_of], rest) + np.outer(shared, [1, 0])


def fit_slopes(
    x: np.ndarray, y: np.ndarray, time: np.ndarray, person: np.ndarray, group: np.ndarray | None, *, kenward_roger: bool
) -> SlopesFit:
    ordinary, scale, response = Rescaled.of(x, y)
    z = np.column_stack([np.ones(len(y)), (time - time.mean()) / time.std()])
    likelihood = _Likelihood(np.column_stack([x, response]), z, person, group)
    start = np.array([1, 0, 0.4, *[0.4] * (group is not None), -0.5])
    best = by_newton(likelihood.with_hessian, start) or minimise(likelihood.deviance, start)
    near = neighbours(best.at)
    gls, variances = Gls.of(likelihood.whitened(likelihood.ratios(near[:, :-1]))[0]), np.exp(2 * near[:, -1]) * scale**2
    beta, covariances = ordinary + scale * gls.beta[0], gls.covariance * variances[:, None, None]
    coefficients = Coefficients(beta, covariances[0], satterthwaite(covariances[0], differences(covariances), best))
    ratios, variance = likelihood.ratios(np.where(np.abs(best.at[:-1]) < BOUNDARY, 0, best.at[:-1])), variances[0]
    if kenward_roger:
        theta = variance * np.append(ratios, 1)
        sizes = variance * np.array([0.1, 0.1, 0.1, *[0.01] * (group is not None), 1])
        coefficients = for_variance_components(beta, likelihood.information, theta, sizes)
    effects = scale * likelihood.predicted(ratios, gls.residual[0])
    to_time_zero = np.array([[1, -time.mean() / time.std()], [0, 1 / time.std()]])
    return SlopesFit(
        coefficients,
        to_time_zero @ (variance * ratios[[[0, 1], [1, 2]]]) @ to_time_zero.T,
        variance * ratios[3:].sum(),
        variance,
        x @ beta + (z * effects[person]).sum(axis=1),
        bool(np.abs(best.at[[0, 2]]).min() < BOUNDARY),
    )
