"""What the economic figures rest on: prices, horizon, discounting, timing, and the utilities' value sets."""

from collections.abc import Callable, Iterable

from analysis.results.economics import Accrual, Basis, Economics, Valuation
from analysis.support.wording import in_sentence, listed
from components.kit.numbers import trimmed
from components.kit.panels import Line, Table

_NOT_STATED = "Not stated in the plan"


def _horizon(own: Accrual) -> str:
    if own.horizon_months is None:
        return "not stated in the plan" if own.discount_rate is None else "not yet known"
    return f"{trimmed(own.horizon_months, 1)} month{'s' * (own.horizon_months != 1)}"


def _rate(own: Accrual) -> str:
    if own.discount_rate is None:
        return "given no discount rate"
    return f"discounted at {100 * own.discount_rate:g}% a year" if own.discount_rate else "undiscounted"


def _each(basis: Basis, words: Callable[[Accrual], str]) -> dict[str, str]:
    """By subject. Totals of one kind are named one by one only where they differ."""
    found: dict[str, str] = {}
    for kind, totals in (("costs", basis.costs), ("effects", basis.effects)):
        labels: dict[str, list[str]] = {}
        for own in totals.values():
            labels.setdefault(words(own), []).append(in_sentence(own.label))
        found |= {kind + f" ({listed(own)})" * (len(labels) > 1): text for text, own in labels.items()}
    return found


def _sentences(said: dict[str, str]) -> list[str]:
    return [f"{subject[0].upper()}{subject[1:]} are {text}." for subject, text in said.items()]


def _rows(basis: Basis) -> dict[str, str]:
    horizons = _each(basis, _horizon)
    spans = set(horizons.values())
    horizon = listed(spans if len(spans) == 1 else (f"{text} for {subject}" for subject, text in horizons.items()))
    discounted = any(own.discount_rate for own in (*basis.costs.values(), *basis.effects.values()))
    by_year = " Discounting is by whole years from randomisation, the first year undiscounted." * discounted
    rows = {
        "Price year": basis.prices and f"Prices are in {basis.prices}.",
        "Horizon": horizon and f"The horizon is {horizon}.",
        "Discount rates": " ".join(_sentences(_each(basis, _rate))) + by_year,
        "Timing": " ".join(filter(None, (*_sentences(_each(basis, lambda own: own.timing)), basis.exposure))),
    }
    return {item: text for item, text in rows.items() if text}


def basis_statement(economics: Economics) -> str:
    """Its price year, horizon, discount rates and timing as one note; empty for a result that holds no basis."""
    return " ".join(_rows(economics.basis or Basis()).values())


def _merged(parts: list[Basis]) -> Basis:
    """Where perspectives are in different money, each one's is named."""
    prices: dict[str, dict[str, None]] = {}
    for part in parts:
        if part.prices:
            prices.setdefault(part.prices, {}).update({own.label: None for own in part.costs.values()})
    return Basis(
        prices=listed(
            text + f" for {listed(map(in_sentence, own))}" * (len(prices) > 1) for text, own in prices.items()
        ),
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
