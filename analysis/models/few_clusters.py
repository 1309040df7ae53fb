"""The small-sample corrections of models that allow for clusters."""

from dataclasses import replace

import numpy as np

from analysis.kernels.clustered import FEW_CLUSTERS, between_df, cluster_level_part
from analysis.kernels.inference import Coefficients
from analysis.models.matrix import Matrix
from analysis.models.random_effects import RandomEffects
from analysis.results.base import Notice
from analysis.support.problems import NotEstimableError
from analysis.trial.design import few_clusters


def robust_df(x: np.ndarray, cluster: np.ndarray) -> int:
    if (df := between_df(x, cluster)) < 2:
        raise NotEstimableError("There are too few clusters for robust errors.")
    return df


def on_cluster_df(
    matrix: Matrix, random: RandomEffects, found: Coefficients, variances: np.ndarray, *, own_df: str = ""
) -> tuple[Coefficients, list[Notice]]:
    """Gives a mixed model's comparisons between few clusters no more degrees of freedom than the clusters have.

    A linear model's `own_df`, in words, already allow for them, unless their variance is estimated at zero and so
    drops out of the formula.
    """
    if (
        random.clusters is None
        or (count := int((cluster := random.nesting.groups[random.clusters]).max()) + 1) >= FEW_CLUSTERS
    ):
        return found, []
    between, df = cluster_level_part(matrix.as_randomised, cluster), between_df(matrix.as_randomised, cluster)

    def across_clusters(contrast: np.ndarray) -> bool:
        return not np.allclose(between @ contrast, 0, atol=1e-6)

    if not any(map(across_clusters, matrix.contrasts.values())):
        how = "the variance between them is uncertain; the effect is estimated within them, and needs no correction"
        return found, [few_clusters(count, how)]
    if own_df and variances[random.clusters]:
        return found, [few_clusters(count, f"the interval rests on a t reference with {own_df}")]
    corrected = replace(
        found, df=lambda contrast: df if across_clusters(contrast) else found.df(contrast), own_joint=None
    )
    return corrected, [few_clusters(count, f"the interval has a t reference on {df} df")]
