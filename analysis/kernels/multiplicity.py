"""P-values adjusted for a family of tests, so that the chance of any false rejection is held at alpha."""

import numpy as np
from scipy import optimize, special

_NORMAL, _NORMAL_WEIGHTS = np.linspace(-8, 8, 641), np.exp(-(np.linspace(-8, 8, 641) ** 2) / 2)
_SHARES, _SHARE_WEIGHTS = special.roots_hermitenorm(40)


def adjusted_p(method: str, p: np.ndarray) -> np.ndarray:
    """In a fixed order, a test is passed only if every one before it was. Holm's and Hochberg's are statsmodels'."""
    if method == "fixed_order":
        return np.maximum.accumulate(p)
    from statsmodels.stats.multitest import multipletests  # slow to import, and cached pages never need it

    return np.asarray(multipletests(p, method={"holm": "holm", "hochberg": "simes-hochberg"}[method])[1])


class Dunnett:
    """The distribution of the largest |t| of several arms against one control.

    Their correlations are taken as λ_i λ_j (Hsu, J Comput Graph Stat 1992;1:151), which is exact without covariates,
    and for up to three comparisons. Given the control's deviate z and the ratio s of the estimated SD to the true one,
    the statistics are then independent: P(max |t| < c) = E Π [Φ((cs + λz)/√(1 − λ²)) − Φ((−cs + λz)/√(1 − λ²))].
    """

    def __init__(self, correlation: np.ndarray, df: float | None) -> None:
        first, second = np.triu_indices(len(correlation), 1)
        pairs = np.eye(len(correlation))[first] + np.eye(len(correlation))[second]
        logs = np.linalg.lstsq(pairs, np.log(np.clip(correlation[first, second], 1e-6, 1)))[0]
        self._loadings = np.minimum(np.exp(logs), 0.999)
        # s is taken at the normal deviates that have the same tail areas.
        self._s = np.ones(len(_SHARES)) if df is None else np.sqrt(special.chdtri(df, special.ndtr(_SHARES)) / df)

    def p(self, statistic: float) -> float:
        reach, own = abs(statistic) * self._s[:, None, None], np.sqrt(1 - self._loadings**2)
        shared = _NORMAL[:, None] * self._loadings
        outside = special.ndtr((shared - reach) / own) + special.ndtr((-shared - reach) / own)
        with np.errstate(divide="ignore"):
            any_outside = -np.expm1(np.log1p(-np.minimum(outside, 1)).sum(axis=-1))
        return float(_SHARE_WEIGHTS @ any_outside @ _NORMAL_WEIGHTS / (_SHARE_WEIGHTS.sum() * _NORMAL_WEIGHTS.sum()))

    def critical_value(self, alpha: float) -> float:
        return float(optimize.brentq(lambda at: self.p(at) - alpha, 0, 1e4, xtol=1e-8))
