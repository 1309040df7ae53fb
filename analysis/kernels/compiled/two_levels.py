"""The regression with a random intercept for each cluster. `kernels/posterior.py` has the formulae."""

import math
from typing import Any, NamedTuple

import numpy as np

from analysis.kernels.compiled.compiler import compiled
from analysis.kernels.compiled.regression import Regression, dot, draw_coefficients, factorise, rank


class Clusters(NamedTuple):
    """Room to work in, with an entry for each cluster."""

    sums: np.ndarray  # s, of its observed rows of Z
    sizes: np.ndarray
    weights: np.ndarray  # w in Z'Z − Σ w ss'
    fitted: np.ndarray  # its intercept
    drawn: np.ndarray

    @classmethod
    def for_up_to(cls, count: int, columns: int) -> "Clusters":
        return cls(np.zeros((count, columns)), *np.zeros((4, count)))


@compiled
def _factorise_less_clusters(
    own: Regression, clusters: Clusters, products: Any, columns: Any, removed: int, rows: int
) -> None:
    """Taking w ss' from Z'Z is removing one more row, √w s."""
    for cluster in range(len(clusters.sizes)):
        root = math.sqrt(clusters.weights[cluster])
        if clusters.sizes[cluster] > 0 and root > 0:
            for j in range(len(columns)):
                own.removed[removed, j] = root * clusters.sums[cluster, j]
            removed += 1
    factorise(own, products, columns, removed, rows)


@compiled
def _explained(own: Regression, sums: Any, terms: int) -> float:
    """s'(X'X)⁻¹s = |U⁻ᵀs|², by forward substitution."""
    solved = own.fitted
    for i in range(terms):
        solved[i] = sums[i]
    for i in range(terms):
        solved[i] = value = solved[i] * own.scales[i]
        for j in range(np.uintp(i + 1), np.uintp(terms)):
            solved[j] -= value * own.factor[i, j]
    return dot(solved, solved, terms)


@compiled
def _draw_variance_ratio(
    own: Regression, clusters: Clusters, products: Any, columns: Any, removed: int, rows: int, rng: Any
) -> float:
    terms = len(columns) - 1
    factorise(own, products, columns, removed, rows)
    total, rank_total, count, effective_rows = own.pivots[terms], rank(own, terms), 0, float(rows)
    for cluster in range(len(clusters.sizes)):
        if clusters.sizes[cluster]:
            count += 1
            effective_rows -= _explained(own, clusters.sums[cluster], terms)
            clusters.weights[cluster] = 1 / clusters.sizes[cluster]
    _factorise_less_clusters(own, clusters, products, columns, removed, rows)
    within, rank_within = own.pivots[terms], rank(own, terms)
    df_within, df_between = rows - count - rank_within, count + rank_within - rank_total
    square_within = within / rng.chisquare(float(max(df_within, 1)))
    square_between = max(total - within, 0.0) / rng.chisquare(float(max(df_between, 1)))
    between = max(square_between - square_within, 0.0) * df_between / max(effective_rows, 1e-6)
    return min(between / max(square_within, 1e-12), 1e3) if df_within >= 1 and df_between >= 1 else 0.0


@compiled
def draw_two_levels(
    own: Regression, clusters: Clusters, products: Any, columns: Any, removed: int, rows: int, rng: Any
) -> None:
    """Of the last of the `columns` on the others: sets `fitted` and `drawn`, of the coefficients and the clusters."""
    terms, ratio = len(columns) - 1, _draw_variance_ratio(own, clusters, products, columns, removed, rows, rng)
    for cluster in range(len(clusters.sizes)):
        clusters.weights[cluster] = ratio / (1 + clusters.sizes[cluster] * ratio)
    _factorise_less_clusters(own, clusters, products, columns, removed, rows)
    sd = draw_coefficients(own, terms, rows, rng)
    for cluster in range(len(clusters.sizes)):
        sums, weight = clusters.sums[cluster], clusters.weights[cluster]
        clusters.fitted[cluster] = weight * (sums[terms] - dot(sums, own.fitted, terms))
        spread = sd * math.sqrt(weight) * rng.standard_normal()
        clusters.drawn[cluster] = weight * (sums[terms] - dot(sums, own.drawn, terms)) + spread
