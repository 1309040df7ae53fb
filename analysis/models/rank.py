"""The Wilcoxon rank-sum test of each arm against the reference, with the Hodges-Lehmann shift."""

import numpy as np
import pandas as pd

from analysis.kernels.estimates import Estimate
from analysis.kernels.ranks import is_exact, kruskal_wallis, rank_shift
from analysis.models.fit import CONTRASTED, Fit, Model, side_test
from analysis.models.pairs import each_pair
from analysis.models.sample import Sample
from analysis.results.base import Notice
from analysis.support.problems import NotEstimableError


def _values(sample: Sample, arm: str) -> np.ndarray:
    return sample.rows["y"].to_numpy(dtype=float)[sample.rows["arm"].to_numpy() == arm]


def _fit(sample: Sample) -> Fit:
    def compare(arm: str, other: str) -> Estimate:
        found = rank_shift(_values(sample, arm), _values(sample, other))
        if not np.isfinite([found.se, *found.limits_at(sample.analysis.level)]).all():
            raise NotEstimableError("There are too few people for ranks to give an interval.")
        return found

    estimates, (arm, present) = each_pair(sample, compare), pd.factorize(sample.rows["arm"])
    text = (
        "Many values are tied, so the shift and its limits move in whole steps. The test can find a smaller difference."
    )
    tied = any(
        own.value in own.limits_at(sample.analysis.level) or 0 in own.limits_at(sample.analysis.level)
        for own in estimates.values()
    )
    notices = [Notice(code="many_ties", text=text)] if tied else []
    if len(present) < 3:
        return Fit(estimates, notices)
    tested = kruskal_wallis(sample.rows["y"].to_numpy(dtype=float), arm)
    return Fit(estimates, notices, tests=side_test("kruskal_wallis", "Kruskal-Wallis test", tested))


def _describe(sample: Sample) -> str:
    arms = [own for arm in sample.trial.conditions if len(own := _values(sample, arm))]
    exact = {is_exact(own, arms[0]) for own in arms[1:]}
    normal = "by the normal approximation with a continuity correction"
    how = (
        "exact" if exact == {True} else f"exact where there are no ties, or else {normal}" if True in exact else normal
    )
    return f"Wilcoxon rank-sum test of {sample.response}, with the Hodges-Lehmann shift and its interval; {how}"


RANK = Model(
    "location_shift", ("continuous", "count", "ordinal", "proportion"), CONTRASTED | {"response"}, _fit, _describe
)
