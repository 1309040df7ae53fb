"""A model's specification: its response, terms and contrasts.

The single fit, each imputation and bootstrap replicate, the mean score method, the economic increments, the long-term
contrasts, the R script and the method's text all take them from here.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from analysis.models.terms import Predictor, Term, Values, blocks_of
from analysis.support.problems import NotEstimableError
from analysis.support.wording import listed

ARM, DOSE, VISIT, MONTH, LEVEL = "arm", "dose", "visit", "month", "level"
COVARIATE = "covariate:"  # starts a covariate's key


class Target(NamedTuple):
    """An arm against the reference: at a visit (none for an effect common to all), in a subgroup's level."""

    arm: str
    visit: str | None = None
    level: str | None = None


@dataclass(frozen=True)
class Covariate:
    predictor: Predictor
    label: str
    by_visit: bool = False  # it has a coefficient at each visit


@dataclass(frozen=True)
class Specification:
    arms: tuple[str, ...]  # the reference first
    dosed: bool = False  # a stepped wedge's exposure multiplies the arm
    visits: tuple[str, ...] = ()
    time: Literal["each", "linear", "none"] = "each"
    effect_by_visit: bool = False
    modifier: Predictor | None = None  # a subgroup's levels, its number, or a stepped wedge's phases
    modifier_has_own_effect: bool = True  # a phase has none under control
    exposures: tuple[str, ...] = ()  # the keys of a stepped wedge's further exposures
    covariates: tuple[Covariate, ...] = ()
    response: Literal["value", "change", "log"] = "value"
    log_plus: float = 0

    @cached_property
    def treatment(self) -> Term:
        return (Predictor(ARM, self.arms), *([Predictor(DOSE)] if self.dosed else []))

    @cached_property
    def terms(self) -> list[Term]:
        """The intercept, then the arms, so that columns 1 onwards are their effects in a model with no interaction."""
        visit, treatment = Predictor(VISIT, self.visits), self.treatment
        terms: list[Term] = [(), treatment]
        if len(self.visits) > 1:
            terms += {"each": [(visit,)], "linear": [(Predictor(MONTH, scale=12),)], "none": []}[self.time]
            terms += [(*treatment, visit)] if self.effect_by_visit else []
        if self.modifier:
            terms += [(self.modifier,)] if self.modifier_has_own_effect else []
            terms.append((*treatment, self.modifier))
        terms += [(Predictor(key),) for key in self.exposures]
        for covariate in self.covariates:
            terms.append((covariate.predictor,))
            terms += [(covariate.predictor, visit)] if covariate.by_visit and len(self.visits) > 1 else []
        return terms

    def matrix(self, values: Values) -> np.ndarray:
        """Each column is one block of memory, on which NumPy is many times quicker when the columns are few."""
        columns = [np.moveaxis(block, -1, 0) for block in blocks_of(self.terms, values)]
        whole = np.empty((sum(map(len, columns)), *columns[0].shape[1:]))
        return np.moveaxis(np.concatenate(columns, out=whole), 0, -1)

    def response_of(self, y: np.ndarray, baseline: np.ndarray | None = None) -> np.ndarray:
        if self.response == "log":
            if (y + self.log_plus <= 0).any():
                raise NotEstimableError("Some values have no logarithm. Set `log_plus`.")
            return np.log(y + self.log_plus)
        return y if baseline is None or self.response == "value" else y - baseline

    def rows_at(self, cells: list[Target], months: dict[str, float], **others: float) -> np.ndarray:
        """The matrix's row for each cell at full dose, with whatever else is not given at its reference or centre."""
        values = {
            part.key: np.full(len(cells), others.get(part.key, part.centre)) for term in self.terms for part in term
        }
        values[ARM], values[DOSE] = np.array([self.arms.index(cell.arm) for cell in cells], float), np.ones(len(cells))
        values[VISIT] = np.array([self.visits.index(cell.visit) if cell.visit else 0 for cell in cells], float)
        values[MONTH] = np.array([months.get(cell.visit or "", 0) for cell in cells], float)
        if self.modifier:
            values[LEVEL] = np.array([self.levels.index(cell.level) for cell in cells], float)
        return self.matrix(values)

    @property
    def levels(self) -> list[str | None]:
        """Those at which an effect is found. A straight line is told by the effects at 0 and at 1."""
        if not self.modifier:
            return [None]
        return ["0", "1"] if self.modifier.levels is None else list(self.modifier.levels)

    def contrasts(self, visit: str | None) -> dict[Target, np.ndarray]:
        """An effect is an arm's row less the reference's. With no `visit`, it is common to all of them."""
        visits = self.visits if visit else [None]
        targets = [Target(arm, at, level) for arm in self.arms[1:] for at in visits for level in self.levels]
        under_reference = [target._replace(arm=self.arms[0]) for target in targets]
        found = dict(zip(targets, self.rows_at(targets, {}) - self.rows_at(under_reference, {}), strict=True))
        start = [Target(self.arms[0], None, self.levels[0])]
        for key in self.exposures:
            found[Target(key, visit)] = (self.rows_at(start, {}, **{key: 1}) - self.rows_at(start, {}))[0]
        return found

    def adjustment(self, *, period: bool = False) -> str:
        labels = dict.fromkeys([*(["period"] if period else []), *(own.label for own in self.covariates)])
        by_visit = listed(dict.fromkeys(own.label for own in self.covariates if own.by_visit))
        text = f"adjusted for {listed(labels)}" if labels else "unadjusted"
        return text + (f" ({by_visit} at each visit)" if by_visit else "")
