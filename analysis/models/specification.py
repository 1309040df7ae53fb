"""A model's specification: its response, terms and contrasts.

The single fit, each imputation and bootstrap replicate, the mean score method, the economic increments, the long-term
contrasts, the R script and the method's text all take them from here.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Literal, NamedTuple

import numpy as np

from analysis.models.terms import Predictor, Term, Values, blocks_of, products
from analysis.support.problems import NotEstimableError
from analysis.support.wording import listed

ARM, DOSE, VISIT, MONTH, LEVEL = "arm", "dose", "visit", "month", "level"
COVARIATE = "covariate:"  # starts a covariate's key
CONTRAST = "contrast:"  # starts that of a comparison that is no arm's or factor's effect

_YEARS = Predictor(MONTH, scale=12)


class Weighted(NamedTuple):
    """A comparison, as a weight for each of a specification's arms."""

    key: str
    weights: tuple[float, ...]
    factor: str = ""  # in a factorial trial, whose effect it is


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
    factors: tuple[Weighted, ...] = ()  # the effects, if they add up; the arms are then their combinations
    further: tuple[Weighted, ...] = ()  # comparisons besides the effects
    slope_months: float | None = None  # the effect is on the slope in time, and is given for this long

    @cached_property
    def effects(self) -> tuple[Weighted, ...]:
        steps = np.eye(len(self.arms))
        return self.factors or tuple(
            Weighted(arm, tuple(steps[at] - steps[0])) for at, arm in enumerate(self.arms) if at
        )

    def arms_in(self, key: str) -> list[str]:
        """Those that an effect or a further comparison rests on."""
        weights = next((own.weights for own in (*self.effects, *self.further) if own.key == key), ())
        return [arm for arm, weight in zip(self.arms, weights, strict=False) if weight]

    @cached_property
    def _allocation(self) -> Predictor:
        coding = tuple(zip(*([float(weight > 0) for weight in own.weights] for own in self.factors), strict=True))
        return Predictor(ARM, self.arms, coding=coding or None)

    @cached_property
    def treatment(self) -> Term:
        by = [Predictor(DOSE)] if self.dosed else [_YEARS] if self.slope_months else []
        return (self._allocation, *by)

    @cached_property
    def terms(self) -> list[Term]:
        """The intercept, then the arms, so that columns 1 onwards are their effects in a model with no interaction."""
        visit, treatment = Predictor(VISIT, self.visits), self.treatment
        terms: list[Term] = [(), treatment]
        if len(self.visits) > 1:
            terms += {"each": [(visit,)], "linear": [(_YEARS,)], "none": []}[self.time]
            terms += [(*treatment, visit)] if self.effect_by_visit else []
        if self.modifier:
            terms += [(self.modifier,)] if self.modifier_has_own_effect else []
            terms.append((*treatment, self.modifier))
        if self.slope_months:  # each line has its own start too
            terms.append((self._allocation,))
            terms += [(self.modifier, _YEARS), (self._allocation, self.modifier)] if self.modifier else []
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
                raise NotEstimableError("Some values, observed or filled in, have no logarithm. Set `log_plus`.")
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
        """A comparison weighs the arms' rows, or their changes over time. With no `visit`, it is common to all."""
        places = [(at, level) for at in (self.visits if visit else [None]) for level in self.levels]
        cells = [Target(arm, *place) for arm in self.arms for place in places]
        rows = self.rows_at(cells, {})
        rows = self.rows_at(cells, {"": self.slope_months}) - rows if self.slope_months else rows
        by_arm = rows.reshape(len(self.arms), -1)
        found = {
            Target(own.key, *place): np.where(np.abs(row) < 1e-12, 0, row)
            for own in (*self.effects, *self.further)
            for place, row in zip(places, (own.weights @ by_arm).reshape(len(places), -1), strict=True)
        }
        start = [Target(self.arms[0], None, self.levels[0])]
        for key in self.exposures:
            found[Target(key, visit)] = (self.rows_at(start, {}, **{key: 1}) - self.rows_at(start, {}))[0]
        return found

    def average_rows(self, cells: list[Target], values: Values) -> np.ndarray:
        """Each arm's row at a visit, or over all alike, with each covariate's columns at their means in `values`."""

        def columns(part: Predictor) -> np.ndarray:
            if part.key == ARM:
                return part.columns(np.array([self.arms.index(cell.arm) for cell in cells], float))
            if part.key == VISIT:
                each = part.columns(np.arange(len(self.visits), dtype=float))
                return np.array(
                    [each[self.visits.index(own.visit)] if own.visit else each.mean(axis=0) for own in cells]
                )
            return np.tile(part.columns(values[part.key]).mean(axis=0), (len(cells), 1))

        return np.hstack([reduce(products, map(columns, term), np.ones((len(cells), 1))) for term in self.terms])

    def adjustment(self, *, period: bool = False) -> str:
        labels = dict.fromkeys([*(["period"] if period else []), *(own.label for own in self.covariates)])
        by_visit = listed(dict.fromkeys(own.label for own in self.covariates if own.by_visit))
        text = f"adjusted for {listed(labels)}" if labels else "unadjusted"
        return text + (f" ({by_visit} at each visit)" if by_visit else "")
