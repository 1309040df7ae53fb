"""Small pieces of English for methods and warnings."""

from collections.abc import Iterable


def listed(words: Iterable[str], conjunction: str = "and") -> str:
    *others, last = list(words) or [""]
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def counted(n: int, one: str, many: str | None = None) -> str:
    return f"{n:,} {one if n == 1 else many or one + 's'}"


def people(n: int) -> str:
    return counted(n, "person", "people")


def in_sentence(label: str) -> str:
    """A label without its opening capital, unless it starts with an abbreviation or looks like a proper name."""
    first, *rest = label.split() or [""]
    plain = first[1:].islower() and first.replace("-", "").isalpha() and not (rest and rest[0].istitle())
    return label[0].lower() + label[1:] if plain else label
