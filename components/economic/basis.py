"""What the economic figures rest on: prices, horizon, discounting, timing, and the utilities' value sets."""

from collections.abc import Callable, Iterable

from analysis.results.economics import Accrual, Basis, Economics, Valuation
from analysis.support.wording import in_sentence, listed
from components.kit.numbers import trimmed
from components.kit.panels import Line, Table

_NOT_STATED = "Not stated in the plan"


def _horizon(own: Accrual) -> str:
    if own.horizon_months is None:
        return "not stated in the plan" if own.discount_rate is None else "none yet"
    return f"{trimmed(own.horizon_months, 1)} month{'s' * (own.horizon_months != 1)}"


def _rate(own: Accrual) -> str:
    if own.discount_rate is None:
        return "no rate is applied"
    return f"{100 * own.discount_rate:g}% a year" if own.discount_rate else "undiscounted"


def _each(basis: Basis, words: Callable[[Accrual], str]) -> str:
    """Totals of one kind are named one by one only where they differ."""
    parts = []
    for kind, totals in (("Costs", basis.costs), ("Effects", basis.effects)):
        labels: dict[str, list[str]] = {}
        for own in totals.values():
            labels.setdefault(words(own), []).append(in_sentence(own.label))
        parts += [f"{kind}{f' ({listed(own)})' * (len(labels) > 1)}: {text}." for text, own in labels.items()]
    return " ".join(parts)


def _rows(basis: Basis) -> dict[str, str]:
    discounted = any(own.discount_rate for own in (*basis.costs.values(), *basis.effects.values()))
    by_year = " Discounting is by whole years from randomisation, the first year undiscounted." * discounted
    rows = {
        "Price year": basis.prices and f"{basis.prices}.",
        "Horizon": _each(basis, _horizon),
        "Discount rates": _each(basis, _rate) + by_year,
        "Timing": " ".join(filter(None, (_each(basis, lambda own: own.timing), basis.exposure))),
    }
    return {item: text for item, text in rows.items() if text}


def basis_statement(economics: Economics) -> str:
    """Its price year, horizon, discount rates and timing as one note; empty for a result that holds no basis."""
    return " ".join(f"{item}. {text}" for item, text in _rows(economics.basis or Basis()).items())


def _merged(parts: list[Basis]) -> Basis:
    """Where perspectives are in different money, each one's is named."""
    prices: dict[str, dict[str, None]] = {}
    for part in parts:
        if part.prices:
            prices.setdefault(part.prices, {}).update({own.label: None for own in part.costs.values()})
    return Basis(
        prices=". ".join(f"{listed(labels)}: " * (len(prices) > 1) + text for text, labels in prices.items()),
        costs={name: own for part in parts for name, own in part.costs.items()},
        effects={name: own for part in parts for name, own in part.effects.items()},
        exposure=next((part.exposure for part in parts if part.exposure), None),
    )


def basis_table(*parts: Basis | None) -> Table | None:
    """Of the results that share a page."""
    if not (rows := _rows(_merged([part for part in parts if part]))):
        return None
    return Table(
        title="Prices, horizon, discounting and timing",
        columns=["Item", "As worked out here"],
        lines=[Line([item, text]) for item, text in rows.items()],
        words=frozenset({0, 1}),
    )


def valuations_table(valuations: Iterable[Valuation | None]) -> Table | None:
    if not (found := list(dict.fromkeys(filter(None, valuations)))):
        return None
    return Table(
        title="Instruments and value sets",
        columns=["Utility", "Instrument", "Value set", "Source"],
        lines=[
            Line([own.label, *(part or _NOT_STATED for part in (own.instrument, own.value_set, own.source))])
            for own in found
        ],
        words=frozenset({0, 1, 2, 3}),
        notes=[f"{own.label}: {own.note}" for own in found if own.note],
    )
