"""Codes as people type them: `1`, `1.0` and ` 1 ` are one code, as are `Yes` and `yes`."""

import re
from collections.abc import Iterable

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_FIGURES = re.compile(r"([0-9]{1,30})")
_YES = ("1", "yes", "y", "true", "t", "checked", "ja", "j", "oui", "si", "sí", "wahr", "vrai")
_NO = ("0", "no", "n", "false", "f", "unchecked", "nein", "nee", "nei", "non", "falsch", "faux")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
FLAGS = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)


def narrow(text: str) -> str:
    """East Asian keyboards type full-width letters and digits."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def canonical(code: str | float) -> str:
    text = " ".join(narrow(str(code)).split()).casefold()
    return f"{float(text) + 0.0:.15g}" if NUMBER.fullmatch(text) else text


def in_natural_order(codes: Iterable[str]) -> list[str]:
    """Sorted with 2 before 10, and the same whatever order they came in."""

    def key(code: str) -> tuple[list[str | int], str]:
        parts: list[str | int] = list(_FIGURES.split(code.casefold()))
        parts[1::2] = map(int, parts[1::2])
        return parts, code

    return sorted(codes, key=key)
