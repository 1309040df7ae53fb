"""The fully incremental analysis: which arms could be the best buy, and each one's ICER against the next cheaper.

An arm is dominated if another costs no more and does no less, and the two differ. It is extendedly dominated if a
mixture of two others does the same, which shows as an ICER above that of the next more effective arm.
"""

from typing import NamedTuple

from analysis.economics.decision import icer, verdict
from analysis.results.economics import Standing

_ROUNDING = 1e-9  # so that an arm on the straight line between two others stays on the frontier


class Point(NamedTuple):
    cost: float
    effect: float


class Place(NamedTuple):
    standing: Standing
    beaten_by: list[str]
    frontier_against: str | None = None
    frontier_icer: float | None = None


def _step(lower: Point, higher: Point) -> Point:
    return Point(higher.cost - lower.cost, higher.effect - lower.effect)


def _ratio(lower: Point, higher: Point) -> float:
    return icer(*_step(lower, higher)) or 0


def _frontier(undominated: set[Point]) -> list[Point]:
    """In order of cost, with ICERs that never fall."""
    kept: list[Point] = []
    for point in sorted(undominated):
        while len(kept) > 1 and _ratio(kept[-2], kept[-1]) > _ratio(kept[-1], point) * (1 + _ROUNDING):
            kept.pop()
        kept.append(point)
    return kept


def places(arms: dict[str, Point]) -> dict[str, Place]:
    """Arms with the same cost and effect share a place."""
    dominant = {
        arm: [other for other in arms.values() if verdict(*_step(own, other)) == "dominant"]
        for arm, own in arms.items()
    }
    frontier = _frontier({own for arm, own in arms.items() if not dominant[arm]})
    name = {own: arm for arm, own in reversed(arms.items())}

    def place(arm: str, own: Point) -> Place:
        if dominant[arm]:  # by the cheapest that does so, which is not itself dominated
            return Place("dominated", [name[min(dominant[arm], key=lambda other: (other.cost, -other.effect))]])
        cheaper = [other for other in frontier if other.cost < own.cost]
        if own not in frontier:
            return Place("extendedly_dominated", [name[cheaper[-1]], name[frontier[len(cheaper)]]])
        if not cheaper:
            return Place("on_frontier", [])
        return Place("on_frontier", [], name[cheaper[-1]], _ratio(cheaper[-1], own))

    return {arm: place(arm, own) for arm, own in arms.items()}
