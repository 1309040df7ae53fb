"""The price p of one item at which λ ΔE = ΔC(p), for each willingness to pay λ.

Under least squares, ΔC(p) is a straight line. A generalised linear model bends it, and so does adjusting for a baseline
cost that holds the item. The whole analysis is then repeated at several prices, and inverted between them.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Literal

import numpy as np
from scipy.interpolate import PchipInterpolator

from analysis.cohort.assumptions import settings_under
from analysis.cohort.cohort import Cohort
from analysis.economics.evaluate import curve_thresholds
from analysis.economics.evidence import Evidence
from analysis.economics.increments import point_estimates
from analysis.economics.totals import Totals
from analysis.results.costs import BreakEven, BreakEvenPrice
from analysis.results.economics import amount_key
from analysis.support.problems import NotEstimableError
from analysis.trial.prices import prices_in_use

MOST_WIDENINGS = 6  # of the range of prices, each fourfold
MOST_REFINEMENTS = 6
_STRAIGHT = 1e-9  # of the size of the costs
_CLOSE_ENOUGH = 0.01  # in money, for the net benefit at a break-even price

Inverse = Callable[[np.ndarray], np.ndarray]


class _CostIncrements:
    """ΔC of each compared arm, at each price that has been tried."""

    def __init__(self, evidence: Evidence, item: str, price: float, now: np.ndarray) -> None:
        self._evidence, self._item, self.price, self.tried = evidence, item, price, {price: now}

    def attempt(self, price: float) -> None:
        """A cost model may have no fit at some price, as when every cost is zero."""
        scenario = self._evidence.cohort.scenario
        priced = scenario.model_copy(update={"unit_costs": scenario.unit_costs | {self._item: price}})
        if not np.isclose(price, list(self.tried), rtol=1e-9, atol=0).any():
            with suppress(NotEstimableError):
                self.tried[price] = point_estimates(Totals(self._evidence, priced=priced))[0]

    def of(self, arm: int) -> tuple[np.ndarray, np.ndarray]:
        prices = sorted(self.tried)
        return np.array(prices), np.array([self.tried[own][arm] for own in prices])

    def one_way(self, arm: int) -> tuple[np.ndarray, np.ndarray]:
        """The stretch of prices around the present one over which ΔC only rises, or only falls."""
        prices, costs = self.of(arm)
        ways = np.sign(np.diff(costs))
        here = min(int(np.searchsorted(prices, self.price)), len(ways) - 1)
        turns = np.flatnonzero(ways != ways[here])
        first, last = max(turns[turns < here], default=-1) + 1, min(turns[turns > here], default=len(ways))
        return prices[first : last + 1], costs[first : last + 1]


def _curved_inverse(prices: np.ndarray, costs: np.ndarray) -> Inverse:
    order = np.argsort(costs)
    return PchipInterpolator(costs[order], prices[order], extrapolate=False)


def _search(increments: _CostIncrements, arm: int, targets: np.ndarray, planned: np.ndarray) -> Inverse:
    """Widens the prices until they cover every target, then closes in on those of the plan's thresholds."""
    for _ in range(MOST_WIDENINGS):
        prices, costs = increments.one_way(arm)
        covered = costs[-1] >= targets.max() if costs[-1] > costs[0] else costs[-1] <= targets.min()
        if covered or prices[-1] < max(increments.tried):
            break
        increments.attempt(4 * prices[-1])
    # A price or two along the way keeps the curve true between the thresholds.
    for target, most in (
        *((own, 1) for own in np.quantile(targets, [0.1, 0.5, 0.9])),
        *((own, MOST_REFINEMENTS) for own in planned),
    ):
        for _ in range(most):
            prices, costs = increments.one_way(arm)
            guess = float(_curved_inverse(prices, costs)(target))
            if np.isnan(guess) or np.abs(costs - target).min() < _CLOSE_ENOUGH:
                break
            increments.attempt(guess)
    return _curved_inverse(*increments.one_way(arm))


def _along_a_line(increments: _CostIncrements, arm: int, targets: np.ndarray, scale: float) -> np.ndarray | None:
    """The prices that give these ΔC, if it is a straight line as far as the highest of them."""

    def solved() -> np.ndarray | None:
        prices, costs = increments.of(arm)
        slope = (costs[-1] - costs[0]) / (prices[-1] - prices[0])
        bend = np.abs(costs[0] + slope * (prices - prices[0]) - costs).max()
        is_straight = len(prices) > 2 and slope and bend <= _STRAIGHT * max(scale, np.abs(costs).max())
        return prices[0] + (targets - costs[0]) / slope if is_straight else None

    if (found := solved()) is not None and found.max() > max(increments.tried):
        increments.attempt(float(found.max()))
        return solved() if np.isclose(found.max(), max(increments.tried)) else None
    return found


def _break_even(
    increments: _CostIncrements, arm: int, effect: float, grid: list[float], thresholds: list[float], scale: float
) -> BreakEvenPrice:
    targets = effect * np.array(grid)
    pays: Literal["below", "above", "unmoved"]
    if np.ptp(increments.one_way(arm)[1]) <= _STRAIGHT * scale:
        pays, found, straight = "unmoved", np.full(len(grid), np.nan), True
    else:
        line = _along_a_line(increments, arm, targets, scale)
        found = _search(increments, arm, targets, effect * np.array(thresholds))(targets) if line is None else line
        pays, straight = "below" if np.diff(increments.one_way(arm)[1])[0] > 0 else "above", line is not None
    curve = [float(own) if own >= 0 else None for own in found]
    return BreakEvenPrice(
        pays=pays,
        at={amount_key(own): curve[grid.index(own)] for own in thresholds},
        ahead={amount_key(own): own * effect > increments.tried[increments.price][arm] for own in thresholds},
        curve=curve,
        exact=straight,
    )


def _most_unequal(totals: Totals) -> str:
    """The item whose mean cost differs most between the arms."""
    analysed, trial = totals.complete.to_numpy(), totals.cohort.trial
    groups = [analysed & (trial.arm == arm).to_numpy() for arm in trial.arms]

    def spread(costs: np.ndarray) -> float:
        means = [costs[own].mean() for own in groups if own.any()]
        # A stepped wedge's sequences are not what it compares, so there the dearest item stands in.
        return float(np.mean(means) if trial.plan.sequences else np.ptp(means))

    return max((spread(own.observed), own.measure.entry.item) for own in totals.cost.parts if own.measure.entry)[1]


def break_even(cohort: Cohort) -> BreakEven:
    evidence = Evidence(cohort)
    cohort, totals, plan = evidence.cohort, Totals(evidence), cohort.trial.plan
    assert plan.economics
    table = prices_in_use(cohort.trial, cohort.scenario)
    table = table[table["category"].isin(totals.perspective.categories or ())]
    repeated = table["label"].duplicated(keep=False)
    data = "the same filled values at every price" if totals.completed.record else "complete cases"
    result = BreakEven(
        n=int(totals.complete.sum()),
        method=f"The price at which the estimated incremental net benefit is zero, from {data}.",
        warnings=[*cohort.notices, *cohort.economic_notices],
        items=table["label"].mask(repeated, table["category"] + ": " + table["label"]).to_dict(),
        currency=plan.economics.currency,
    )
    try:
        if table.empty:
            raise NotEstimableError("This perspective counts no priced item.")
        costs, effects = point_estimates(totals)
        item = cohort.selection.price_of if cohort.selection.price_of in result.items else _most_unequal(totals)
        increments = _CostIncrements(evidence, item or "", price := float(table.loc[item, "price"]), costs)
        # The last is high enough to move the total, however cheap the item is now.
        usual = float(np.nanmean(np.abs(totals.arrays.values[0])))
        for other in (0, price / 2 or usual / 8, max(2 * price, usual / 4) or 1):
            increments.attempt(other)
        if len(increments.tried) < 2:
            raise NotEstimableError("The cost model has no fit at any other price.")
    except NotEstimableError as error:
        return result.model_copy(update={"unavailable": str(error)})
    effect = settings_under(plan, cohort.scenario).effects[cohort.selection.effect or ""]
    grid, scale = (
        curve_thresholds(effect.highest, effect.thresholds),
        float(np.nanmax(np.abs(totals.arrays.values[0]))) or 1,
    )
    arms = {
        arm: _break_even(increments, at, effects[at], grid, effect.thresholds, scale)
        for at, arm in enumerate(list(cohort.trial.conditions)[1:])
    }
    unit = table.loc[item, "unit"]
    return result.model_copy(
        update={
            "item": item,
            "unit": unit if isinstance(unit, str) else None,
            "price": price,
            "thresholds": grid,
            "arms": arms,
        }
    )
