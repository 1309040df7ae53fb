"""What results share."""

import math
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict

COST_PREFIX = "cost."  # starts the name of a change to a unit cost

View = Literal["unblinded", "coded", "pooled", "rehearsal"]


def _finite_or_none(value: Any) -> Any:
    return value if value is not None and math.isfinite(value) else None


Number = Annotated[float | None, BeforeValidator(_finite_or_none)]  # JSON has no NaN


class Result(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Notice(Result):
    """A named warning."""

    code: str
    text: str


class Reported(Result):
    """A result that stands alone."""

    n: int
    method: str
    warnings: list[Notice] = []


class Count(Result):
    n: int
    of: int
    percent: Number

    @classmethod
    def share(cls, n: float, of: float) -> "Count":
        return cls(n=int(n), of=int(of), percent=100 * n / of if of else None)


class Interval(Result):
    estimate: float
    low: float
    high: float


class Selection(Result):
    population: str
    scenario: str
    effect: str | None = None
    perspective: str | None = None
    horizon: str | None = None  # the id of one of the long-term model's, or a number of years
    price_of: str | None = None  # the item whose break-even price is sought
    changes: tuple[tuple[str, float], ...] = ()  # a reader's departures from the plan, by their names in the URL
