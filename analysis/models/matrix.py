"""A sample's model matrix, reduced to full rank, and the effects that it can estimate."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import prod

import numpy as np
import pandas as pd

from analysis.kernels.estimates import Estimate, JointTest
from analysis.kernels.inference import Coefficients
from analysis.kernels.rank import independent_columns, row_space
from analysis.models.covariates import INDICATOR
from analysis.models.fit import Fit
from analysis.models.sample import Sample
from analysis.models.specification import ARM, COVARIATE, Target
from analysis.models.terms import blocks_of
from analysis.results.base import Notice
from analysis.results.effects import Details
from analysis.support.problems import NotEstimableError
from analysis.support.wording import listed
from analysis.support.work_limits import of_a_model, require


@dataclass(frozen=True)
class Matrix:
    """Of full rank, with a vector for each effect that the data can estimate."""

    sample: Sample
    x: np.ndarray
    contrasts: dict[Target, np.ndarray]
    interactions: np.ndarray  # a row for each independent difference between a subgroup's effects
    notices: list[Notice]
    lines: dict[Target, np.ndarray] = field(default_factory=dict)  # each condition's mean in each period
    as_allocated: np.ndarray | None = None  # the same columns, if clusters were randomised and people crossed over

    @property
    def as_randomised(self) -> np.ndarray:
        """For counting what is compared between clusters: a few who cross over do not make it a comparison within."""
        return self.x if self.as_allocated is None else self.as_allocated

    @property
    def y(self) -> np.ndarray:
        return self.sample.specification.response_of(self.sample.rows["y"].to_numpy(dtype=float))

    def only(self, keep: np.ndarray, reason: str) -> "Matrix":
        """The design of some of the rows, with the effects that they can still estimate."""
        x = self.x[keep]
        projection, kept = row_space(x), independent_columns(x)

        def estimable(contrast: np.ndarray) -> bool:
            return bool(np.allclose(projection @ contrast, contrast, atol=1e-4))

        contrasts = {target: contrast[kept] for target, contrast in self.contrasts.items() if estimable(contrast)}
        if not any(target.arm in self.sample.compared_arms for target in contrasts):
            raise NotEstimableError(reason)
        return Matrix(
            self.sample if keep.all() else self.sample.only(keep),
            x[:, kept],
            contrasts,
            _differences(contrasts),
            self.notices,
            {target: line[kept] for target, line in self.lines.items() if estimable(line)},
            None if self.as_allocated is None else self.as_allocated[keep][:, kept],
        )

    def fit(
        self,
        found: Coefficients,
        notices: list[Notice],
        details: Callable[[], Details],
        fitted: np.ndarray | None = None,
        spread: np.ndarray | float = 1,
        *,
        clustered: bool = False,
    ) -> Fit:
        """`fitted` is each row's mean, given its random effects, and `spread` is in proportion to its SD."""
        estimates = {}
        for target, row in self.contrasts.items():
            if not (variance := row @ found.covariance @ row) > 1e-24 * (found.beta @ found.beta):
                raise NotEstimableError("The data give no standard error for the effect.")
            estimates[target] = Estimate(row @ found.beta, np.sqrt(variance), found.df(row))
        test = None
        if len(rows := self.interactions):
            test = JointTest(rows @ found.beta, rows @ found.covariance @ rows.T, found.joint_df(rows))
        lines = {t: Estimate(row @ found.beta, np.sqrt(row @ found.covariance @ row)) for t, row in self.lines.items()}

        def by_row() -> pd.DataFrame:
            residuals = (self.y - fitted) / spread
            return self.sample.rows[["person", "visit", "eye"]].assign(fitted=fitted, residual=residuals)

        return Fit(
            estimates,
            [*self.notices, *notices],
            test,
            details=details,
            lines=lines,
            fitted=None if fitted is None else by_row,
            allows_for_clusters=clustered,
        )


def _differences(contrasts: dict[Target, np.ndarray]) -> np.ndarray:
    firsts: dict[tuple[str, str | None], np.ndarray] = {}
    rows = np.array([row - firsts.setdefault(target[:2], row) for target, row in contrasts.items()])
    return rows[independent_columns(rows.T)]


def _lines(sample: Sample, x: np.ndarray, is_covariate: np.ndarray) -> dict[Target, np.ndarray]:
    """In a stepped wedge, the row for each condition in each period, at the mean covariates."""
    specification = sample.specification
    if not specification.dosed or specification.modifier or sample.visit or sample.analysis.adjust_by_visit:
        return {}
    points = [Target(arm, at) for arm in specification.arms for at in specification.visits]
    rows = np.where(is_covariate, x.mean(axis=0), specification.rows_at(points, sample.months))
    return dict(zip(points, rows, strict=True))


def _as_allocated(sample: Sample) -> np.ndarray | None:
    design, specification = sample.design, sample.specification
    if not design.clustered or design.stepped or design.allocated.equals(design.analysed):
        return None
    arm = pd.Index(specification.arms).get_indexer(design.allocated.loc[sample.rows["person"]])
    return specification.matrix(sample.values | {ARM: arm.astype(float)})


def _require_room(sample: Sample) -> None:
    """The plan's own terms were counted on loading, but the data may have chosen more."""
    specification = sample.specification
    terms = sum(prod(len(part.levels) - 1 if part.levels else 1 for part in term) for term in specification.terms)
    widest = max(specification.covariates, key=lambda own: len(own.predictor.levels or ()), default=None)
    named = f" The one with most levels is {widest.label}." if widest and widest.predictor.levels else ""
    remedy = f"Use fewer covariates; `in_baseline: false` keeps the data from choosing one.{named}"
    require(of_a_model(len(sample.rows), terms), remedy)


def build_matrix(sample: Sample) -> Matrix:
    _require_room(sample)
    specification = sample.specification
    blocks = blocks_of(specification.terms, sample.values)
    x = np.hstack(blocks)
    owners = np.repeat([term[0].key if term else "" for term in specification.terms], [own.shape[1] for own in blocks])
    idle = set(owners[~independent_columns(x)]) | {
        own.predictor.key for own in specification.covariates if own.predictor.key not in owners
    }
    redundant = [
        own.label
        for own in specification.covariates
        if own.predictor.key in idle and not own.predictor.key.endswith(INDICATOR)
    ]
    text = f"Terms that are constant or repeat others are left out: {listed(redundant)}."
    notices = [Notice(code="collinearity", text=text)] if redundant else []
    lines = _lines(sample, x, np.char.startswith(owners, COVARIATE))
    matrix = Matrix(
        sample, x, specification.contrasts(sample.visit), x[:0], notices, lines, _as_allocated(sample)
    ).only(
        np.ones(len(x), dtype=bool),
        f"The {'exposure' if specification.dosed else 'arm'} cannot be told apart from the other terms (collinearity).",
    )
    if len(x) <= matrix.x.shape[1]:
        raise NotEstimableError("There are too few observations for the terms in the model.")
    return matrix
