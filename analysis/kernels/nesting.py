"""Nested random intercepts as sums over groups, so that no n × n matrix is ever formed.

With K = Σ γ_k Z_k Z_k' and weights W, each group adds a term γzz' of rank one. With its precision a = z'A⁻¹z,

    (A + γzz')⁻¹ = A⁻¹ − γA⁻¹zz'A⁻¹ / (1 + γa)    and    |A + γzz'| = |A| (1 + γa):

the Sherman-Morrison formula (INFORMS's Mathematical Programming Glossary) and the matrix determinant lemma.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse


class Level(NamedTuple):
    variance: complex
    factor: np.ndarray  # 1 + γa for each group
    sums: np.ndarray


class Nesting:
    def __init__(self, groups: list[np.ndarray]) -> None:
        """`groups` has each observation's group at each level, innermost first, numbered from 0."""
        self.groups = groups
        self.parents = groups[:1] + [outer[np.unique(inner, return_index=True)[1]] for inner, outer in pairwise(groups)]
        self._adders = [
            sparse.csc_array((np.ones(len(p)), p, np.arange(len(p) + 1)), (p.max() + 1, len(p))) for p in self.parents
        ]

    def innermost(self, values: np.ndarray) -> np.ndarray:
        return self._adders[0] @ values

    def parents_sums(self, level: int, sums: np.ndarray) -> np.ndarray:
        """From batch × group × column at the level inside this one."""
        added = self._adders[level] @ sums.transpose(1, 0, 2).reshape(sums.shape[1], -1)
        return added.reshape(-1, len(sums), sums.shape[2]).transpose(1, 0, 2)

    def upward(self, variances: np.ndarray, sums: np.ndarray) -> Iterator[Level]:
        """`sums` has a row for each innermost group: its precision, then any other sums z'A⁻¹v.

        Adding a group's own intercept divides them by 1 + γa, and its parent's are the totals of what is left.
        """
        for index, variance in enumerate(variances):
            sums = self._adders[index] @ sums if index else sums
            factor = 1 + variance * sums[:, 0]
            yield Level(variance, factor, sums)
            sums = sums / factor[:, None]

    def log_determinant(self, variances: np.ndarray, precisions: np.ndarray) -> complex:
        """log|I + KW| = Σ log(1 + γa), over every group at every level."""
        return complex(sum(np.log(level.factor).sum() for level in self.upward(variances, precisions[:, None])))

    def smooth(self, variances: np.ndarray, weights: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """S × values and the diagonal of S = (K⁻¹ + W)⁻¹: each observation's random effect, and its variance.

        From the outermost level inwards, a group with sum s, in a parent with mean m and variance v, has the
        mean (m + γs) / (1 + γa) and the variance v / (1 + γa)² + γ / (1 + γa).
        """
        levels = list(self.upward(variances, self.innermost(np.column_stack([weights, values]))))
        mean = spread = np.zeros(len(levels[-1].factor))
        for level, parent in zip(reversed(levels), reversed(self.parents), strict=True):
            mean = ((mean + level.variance * level.sums[:, 1]) / level.factor)[parent]
            spread = (spread / level.factor**2 + level.variance / level.factor)[parent]
        return mean, spread
