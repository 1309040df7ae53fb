"""An estimate with its standard error and reference distribution, and a joint test of several."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.results.effects import USUAL_LEVEL, Effect

Z = float(special.ndtri(0.975))

Limits = Callable[[float], tuple[float, float]]  # from a two-sided confidence level


def critical_value(level: float, df: float | None = None) -> float:
    """Of a two-sided interval, on a t reference or else the normal."""
    return float(special.ndtri((1 + level) / 2) if df is None else special.stdtrit(df, (1 + level) / 2))


@dataclass(frozen=True)
class Estimate:
    """On the scale of the link. The limits and p-value are Wald's unless the method brings its own."""

    value: float
    se: float
    df: float | None = None
    own_limits: Limits | None = None
    own_p: float | None = None
    missing_information: float | None = None
    monte_carlo_error: float | None = None
    own_test: Callable[[float], float] | None = None  # the two-sided p-value of any value, to go with `own_limits`
    ranks: "RankTest | None" = None

    def limits_at(self, level: float) -> tuple[float, float]:
        if self.own_limits:
            return self.own_limits(level)
        margin = self.se * critical_value(level, self.df)
        return self.value - margin, self.value + margin

    @property
    def limits(self) -> tuple[float, float]:
        return self.limits_at(USUAL_LEVEL)

    def side_at(self, level: float) -> int:
        """1 if the effect is clearly above zero, −1 if it is clearly below, and otherwise 0.

        Ties can put a limit of a shift exactly on zero, though the rank test rejects zero. The test then decides.
        """
        low, high = self.limits_at(level)
        if self.ranks and 0 in (low, high) and self.own_p is not None and self.own_p < 1 - level:
            return int(np.sign(self.ranks.at(0).value))
        return int(low > 0) - int(high < 0)

    def p_beyond(self, bound: float, side: int) -> float:
        """One-sided, for the effect lying above (`side` 1) or below (−1) the bound.

        Where the method has its own interval, it is half of one less the level at which a limit meets the bound, so
        that the two always agree.
        """
        if not self.own_limits:
            statistic = -side * (self.value - bound) / self.se if self.se else np.nan
            return float(special.ndtr(statistic) if self.df is None else special.stdtr(self.df, statistic))
        if self.own_test:
            half = self.own_test(bound) / 2
            return half if (self.value > bound) == (side > 0) else 1 - half
        above, inside, outside = self.value > bound, 0.0, 7.0  # as normal deviates
        for _ in range(24):
            middle = (inside + outside) / 2
            low, high = self.own_limits(1 - 2 * special.ndtr(-middle))
            inside, outside = (middle, outside) if (low > bound if above else high < bound) else (inside, middle)
        return float(special.ndtr(-inside if above == (side > 0) else inside))

    @property
    def p(self) -> float | None:
        if self.own_p is not None or not self.se:
            return self.own_p
        statistic = -abs(self.value) / self.se
        return 2 * float(special.ndtr(statistic) if self.df is None else special.stdtr(self.df, statistic))

    def reported(self, *, ratio: bool, with_p: bool, level: float = USUAL_LEVEL) -> Effect:
        figures = (self.value, *self.limits_at(level))
        value, low, high = np.exp(figures) if ratio else figures
        return Effect(
            estimate=value,
            low=low,
            high=high,
            se=self.se,
            df=self.df,
            p=self.p if with_p else None,
            missing_information=self.missing_information,
            monte_carlo_error=self.monte_carlo_error,
            side_by_test=self.side_at(level) if self.ranks else None,
        )


@dataclass(frozen=True)
class RankTest:
    """What is needed to test any shift between two samples."""

    at: Callable[[float], Estimate]  # Mann and Whitney's U less its mean, with its error, once that shift is taken off
    reach: float  # no difference between the samples is larger than this


@dataclass(frozen=True)
class JointTest:
    """Wald's test that several contrasts are all zero: v'V⁻¹v on chi-square, or that over their number on F."""

    values: np.ndarray
    covariance: np.ndarray
    df: float | None

    @property
    def p(self) -> float:
        terms, statistic = len(self.values), self.values @ np.linalg.pinv(self.covariance, hermitian=True) @ self.values
        return float(
            special.chdtrc(terms, statistic) if self.df is None else special.fdtrc(terms, self.df, statistic / terms)
        )


def chi_square(score: np.ndarray, variance: np.ndarray) -> tuple[float, int]:
    """U'V⁻U, with its degrees of freedom: the rank of V."""
    sizes, axes = np.linalg.eigh(variance)
    kept = sizes > 1e-9 * max(sizes.max(initial=0), 1e-6)
    return float(np.sum((score @ axes[:, kept]) ** 2 / sizes[kept])), int(kept.sum())


def score_test(score: np.ndarray, information: np.ndarray, added: int) -> tuple[float, int]:
    """Rao's test for the last `added` terms, at a fit without them: U₂' (I₂₂ − I₂₁ I₁₁⁻¹ I₁₂)⁻¹ U₂."""
    fitted, tested = slice(0, len(score) - added), slice(len(score) - added, None)
    shared = information[tested, fitted] @ np.linalg.pinv(information[fitted, fitted], rcond=1e-11, hermitian=True)
    return chi_square(score[tested], information[tested, tested] - shared @ information[fitted, tested])
