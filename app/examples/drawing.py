"""What the simulators share. Nothing drawn here comes from any real trial's results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

Tables = dict[str, pd.DataFrame]  # by file name
Prices = dict[str, dict[str, tuple[Any, ...]]]  # by category, then item


@dataclass
class Draw:
    """Draws one value for each of `n` people."""

    rng: np.random.Generator
    n: int

    def chance(self, probability: float | np.ndarray) -> np.ndarray:
        return self.rng.random(self.n) < probability

    def normal(self, mean: float | np.ndarray = 0, sd: float = 1) -> np.ndarray:
        return self.rng.normal(mean, sd, self.n)

    def between(self, low: float | np.ndarray, high: float | np.ndarray) -> np.ndarray:
        return low + (high - low) * self.rng.random(self.n)

    def choice(self, weights: Mapping[Any, float]) -> np.ndarray:
        shares = np.array(list(weights.values()), dtype=float)
        return np.array(list(weights), dtype=object)[self.rng.choice(len(shares), self.n, p=shares / shares.sum())]

    def count(self, mean: float | np.ndarray, shape: float = 2) -> np.ndarray:
        """Negative binomial, so that use of services is skewed."""
        return self.rng.poisson(mean * self.rng.gamma(shape, 1 / shape, self.n))

    def item(self, share: np.ndarray, steps: int) -> np.ndarray:
        """An answer from 0 to `steps` whose mean is `share` of the way up, so a scale's mean is known exactly."""
        return self.rng.binomial(steps, np.clip(share, 0, 1), self.n).astype(float)

    def level(self, latent: np.ndarray, cuts: Sequence[float] | np.ndarray) -> np.ndarray:
        """An ordered answer from 1, by cutting a noisy copy of a latent value."""
        return 1.0 + np.searchsorted(cuts, latent + self.normal(sd=0.7))

    def blank(self, values: Any, probability: float | np.ndarray) -> pd.Series:
        return pd.Series(values).mask(self.chance(probability))

    def dates(self, opens: str, days: int) -> pd.DatetimeIndex:
        """In order, gathering pace as sites open."""
        return pd.Timestamp(opens) + pd.to_timedelta(
            np.sort(days * self.rng.random(self.n) ** 0.75).astype(int), unit="D"
        )

    def minimised(self, *factors: np.ndarray) -> np.ndarray:
        """Two arms by minimisation: the arm that better balances the factors, four times in five."""
        leads: dict[tuple[int, Any], int] = {}
        treated, coins = np.zeros(self.n, dtype=bool), self.rng.random(self.n)
        for person, levels in enumerate(zip(*factors, strict=True)):
            lead = sum(leads.get(key, 0) for key in enumerate(levels))
            treated[person] = coins[person] < 0.5 - 0.3 * np.sign(lead)
            for key in enumerate(levels):
                leads[key] = leads.get(key, 0) + (1 if treated[person] else -1)
        return treated

    def time_to(self, monthly_rate: float | np.ndarray, horizon: float) -> np.ndarray:
        """Months to an event; infinite if it comes after the horizon."""
        months = np.ceil(10 * self.rng.exponential(1, self.n) / monthly_rate) / 10
        return np.where(months < horizon, months, np.inf)


def uniform_rank(latent: np.ndarray) -> np.ndarray:
    """A standard normal value as a uniform one between −1 and 1."""
    return 2 * special.ndtr(latent) - 1


def yes_no(flags: np.ndarray) -> np.ndarray:
    return np.where(flags, "yes", "no")


def rows_where(chosen: np.ndarray, **columns: Any) -> pd.DataFrame:
    return pd.DataFrame(columns)[chosen]


def screening_log(randomised: int, excluded: Mapping[str, int]) -> pd.DataFrame:
    reasons = [""] * randomised + [reason for reason, n in excluded.items() for _ in range(n)]
    return pd.DataFrame({"screening_number": range(1, len(reasons) + 1), "reason": reasons})


def departures(
    draw: Draw, ids: np.ndarray, left: np.ndarray, died: np.ndarray, reasons: Mapping[tuple[str, str], float]
) -> pd.DataFrame:
    """Disposition rows for those who left follow-up, by event and reason, and for those who died in it."""
    pairs = list(reasons)
    drawn = draw.choice(dict(enumerate(reasons.values())))
    event, reason = ([pairs[index][part] for index in drawn] for part in (0, 1))
    gone = rows_where(left < died, id=ids, event=event, reason=reason, months=left)
    return pd.concat([gone, rows_where(np.isfinite(died), id=ids, event="died", months=died)])


def adverse_events(
    draw: Draw, ids: np.ndarray, followed: np.ndarray, kinds: Mapping[str, tuple[str, Any, float, float]]
) -> pd.DataFrame:
    """`kinds` gives each term's category, yearly rate, chance of being serious and chance of being related."""
    parts = []
    for term, (category, rate, p_serious, p_related) in kinds.items():
        person = np.repeat(np.arange(draw.n), draw.rng.poisson(rate * followed / 12))
        each = Draw(draw.rng, len(person))
        serious = each.chance(p_serious)
        criterion = each.choice({"admission": 6, "significant": 2, "disability": 1, "life_threatening": 1})
        columns = {
            "id": ids[person],
            "months": np.floor(10 * each.between(0, followed[person])) / 10,
            "term": term,
            "category": category,
            "serious": yes_no(serious),
            "criterion": np.where(serious, criterion, ""),
            "severity": np.where(
                serious, each.choice({"moderate": 1, "severe": 2}), each.choice({"mild": 3, "moderate": 1})
            ),
            "related": np.where(each.chance(p_related), each.choice({"possibly": 1, "probably": 2}), "unrelated"),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts)


def fatal_events(ids: np.ndarray, died: np.ndarray) -> pd.DataFrame:
    fixed = {"term": "other", "category": "other", "serious": "yes", "criterion": "death", "severity": "severe"}
    return rows_where(np.isfinite(died), id=ids, months=died, related="unrelated", **fixed)


def eq5d(draw: Draw, health: np.ndarray) -> dict[str, np.ndarray]:
    """Five-level answers from latent health, with many people at the ceiling."""
    starts = {"mo": 0.7, "sc": 1.6, "ua": 0.8, "pd": 0.4, "ad": 0.8}
    return {f"eq_{name}": draw.level(-health, start + np.array([0, 0.9, 1.8, 2.7])) for name, start in starts.items()}


def unit_costs(prices: Prices) -> pd.DataFrame:
    """From each category's items, as label, unit, cost, year and perhaps life."""
    keys = ("label", "unit", "cost", "year", "life")
    rows = [
        {"item": item, "category": category, **dict(zip(keys, own, strict=False))}
        for category, items in prices.items()
        for item, own in items.items()
    ]
    return pd.DataFrame(rows).assign(source="Illustrative")
