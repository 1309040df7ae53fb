"""How numbers are written, everywhere."""

from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal

from analysis.results.base import Count, Interval

NONE = "–"
_SYMBOLS = {"GBP": "£", "EUR": "€", "USD": "$"}
_WIDE = Context(prec=400)


def number(value: float | None, decimals: int = 0) -> str:
    """Halves round away from zero, and a negative number that rounds to zero keeps its sign."""
    if value is None:
        return NONE
    # Fourteen figures, so that 2.675, which binary stores just below, rounds as it is written.
    rounded = Decimal(f"{abs(value):.14g}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP, _WIDE)
    return f"{'−' if value < 0 else ''}{rounded:,f}"


def trimmed(value: float | None, decimals: int = 2) -> str:
    text = number(value, decimals)
    return text.rstrip("0").rstrip(".") if "." in text else text


def p_value(p: float | None) -> str:
    return "" if p is None else "<0.001" if p < 0.001 else number(p, 3)


def p_phrase(p: float | None) -> str:
    return "" if p is None else "; p\u00a0<\u00a00.001" if p < 0.001 else f"; p\u00a0=\u00a0{p_value(p)}"


def percent(value: float | None, decimals: int = 1) -> str:
    return NONE if value is None else f"{number(value, decimals)}%"


def probability(share: float) -> str:
    """Never rounded to a certainty that the replicates do not show."""
    return "<0.1%" if 0 < share < 0.0005 else ">99.9%" if 0.9995 <= share < 1 else percent(100 * share)


def fraction(count: Count) -> str:
    return f"{count.n:,}/{count.of:,}" + (f" ({percent(count.percent)})" if count.of else "")


def share(count: Count) -> str:
    return f"{count.n:,}" + (f" ({percent(count.percent)})" if count.of else "")


def symbol(currency: str) -> str:
    return _SYMBOLS.get(currency.upper(), f"{currency}\u00a0")


def money(value: float | None, currency: str, decimals: int = 0) -> str:
    return NONE if value is None else f"{'−' if value < 0 else ''}{symbol(currency)}{number(abs(value), decimals)}"


def amount(value: float, currency: str) -> str:
    """A threshold or a price, with its pence if it has any."""
    return money(value, currency, 2 if value % 1 else 0)


def limits(found: Interval, decimals: int, scale: float = 1) -> str:
    return f"{number(found.low * scale, decimals)} to {number(found.high * scale, decimals)}"


def interval(found: Interval, decimals: int, scale: float = 1) -> str:
    return f"{number(found.estimate * scale, decimals)} ({limits(found, decimals, scale)})"


def level_of(level: float) -> str:
    """A confidence or significance level."""
    return f"{trimmed(100 * level, 4)}%"


def day(value: date | None) -> str:
    return f"{value.day} {value:%B %Y}" if value else NONE


def significant(value: float | None, figures: int = 4) -> str:
    return number(value, max(0, figures - 1 - Decimal(value).adjusted()) if value else 0)
