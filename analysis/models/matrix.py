"""A sample's model matrix, reduced to full rank, and the effects that it can estimate."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import prod

import numpy as np
import pandas as pd

from analysis.kernels.estimates import Estimate
from analysis.kernels.inference import Coefficients, Degrees
from analysis.kernels.rank import independent_columns, row_space
from analysis.models.covariates import INDICATOR
from analysis.models.fit import Fit
from analysis.models.sample import Sample
from analysis.models.specification import ARM, COVARIATE, Target
from analysis.models.terms import Values, blocks_of
from analysis.results.base import Notice
from analysis.results.effects import Details
from analysis.support.problems import NotEstimableError
from analysis.support.wording import listed
from analysis.support.work_limits import of_a_model, require

_OF_MEANS = ("linear", "rmst", "cumulative_risk")  # the models that are fitted by least squares


@dataclass(frozen=True)
class Matrix:
    """Of full rank, with a vector for each effect that the data can estimate."""

    sample: Sample
    x: np.ndarray
    contrasts: dict[Target, np.ndarray]
    interactions: np.ndarray  # a row for each independent difference between a subgroup's effects
    notices: list[Notice]
    lines: dict[Target, np.ndarray] = field(default_factory=dict)  # each condition's mean at each visit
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
            return bool((np.abs(projection @ contrast - contrast) <= 1e-4 + 1e-5 * np.abs(contrast)).all())

        contrasts = {target: contrast[kept] for target, contrast in self.contrasts.items() if estimable(contrast)}
        if not any(target.arm in self.sample.effect_keys for target in contrasts):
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

    def keeping(self, targets: list[Target], reason: str) -> "Matrix":
        """With these effects alone, and the differences between them."""
        if not any(target.arm in self.sample.effect_keys for target in targets):
            raise NotEstimableError(reason)
        contrasts = {target: self.contrasts[target] for target in targets}
        return replace(self, contrasts=contrasts, interactions=_differences(contrasts))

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
        variances = {target: row @ found.covariance @ row for target, row in self.contrasts.items()}
        # Rounding leaves a little variance where a group's outcomes are all alike.
        least = max(
            1e-24 * (found.beta @ found.beta),
            1e-13 * np.abs(found.covariance.diagonal()).max() * self.sample.analysis.has_robust_errors,
        )
        if len(varying := [target for target, own in variances.items() if own > least]) < len(variances):
            rest = self.keeping(varying, "The data give no standard error for the effect.")
            return rest.fit(found, notices, details, fitted, spread, clustered=clustered)
        estimates = {
            target: Estimate(row @ found.beta, np.sqrt(variances[target]), found.df(row))
            for target, row in self.contrasts.items()
        }
        test = found.joint_test(self.interactions) if len(self.interactions) else None
        df: Degrees = (lambda _: None) if self.sample.specification.dosed else found.df
        lines = {
            target: Estimate(row @ found.beta, np.sqrt(max(row @ found.covariance @ row, 0)), df(row))
            for target, row in self.lines.items()
        }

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
            correlations=self._correlations(found.covariance),
        )

    @property
    def effects(self) -> dict[str, np.ndarray]:
        """The contrast of each arm or factor at the analysis's visit; none in a model of subgroups."""
        targets = {key: Target(key, self.sample.visit) for key in self.sample.effect_keys}
        return {key: self.contrasts[own] for key, own in targets.items() if own in self.contrasts}

    def _correlations(self, covariance: np.ndarray) -> pd.DataFrame | None:
        if len(effects := self.effects) < 2:
            return None
        rows = np.array(list(effects.values()))
        shared = rows @ covariance @ rows.T
        targets = pd.Index([Target(key, self.sample.visit) for key in effects], tupleize_cols=False)
        return pd.DataFrame(shared / np.sqrt(np.outer(shared.diagonal(), shared.diagonal())), targets, targets)


def _differences(contrasts: dict[Target, np.ndarray]) -> np.ndarray:
    firsts: dict[tuple[str, str | None], np.ndarray] = {}
    rows = np.array([row - firsts.setdefault(target[:2], row) for target, row in contrasts.items()])
    return rows[independent_columns(rows.T)] if rows.any() else rows[:0]


def _lines(sample: Sample, values: Values, x: np.ndarray, is_covariate: np.ndarray) -> dict[Target, np.ndarray]:
    """At the mean covariates: the rows of a stepped wedge's periods, or those of least-squares means."""
    specification = sample.specification
    if sample.analysis.model in _OF_MEANS and not (
        specification.dosed or specification.modifier or specification.factors or specification.slope_months
    ):
        visits = specification.visits if sample.visit else [None]
        points = [Target(arm, at) for at in visits for arm in specification.arms]
        return dict(zip(points, specification.average_rows(points, values), strict=True))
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
    blocks = blocks_of(specification.terms, values := sample.values)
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
    lines = _lines(sample, values, x, np.char.startswith(owners, COVARIATE))
    matrix = Matrix(
        sample, x, specification.contrasts(sample.visit), x[:0], notices, lines, _as_allocated(sample)
    ).only(
        np.ones(len(x), dtype=bool),
        f"The {'exposure' if specification.dosed else 'arm'} cannot be told apart from the other terms (collinearity).",
    )
    if len(x) <= matrix.x.shape[1]:
        raise NotEstimableError("There are too few observations for the terms in the model.")
    return matrix
