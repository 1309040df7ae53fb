"""Which of a file's columns the plan may use. The others are never kept, so a wide file costs little."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from analysis.data.checkboxes import form_around
from analysis.data.redcap import OWN_COLUMNS, is_box
from analysis.files.headers import header_key
from analysis.files.sheet import Wanted
from analysis.plan.schema import Plan
from analysis.support.expressions import parse

# Columns that are found by their usual names: a table of unit costs, and ADaM's name of a parameter.
_UNNAMED = ("item", "cost", "category", "label", "unit", "source", "year", "life", "param")


def _texts(part: Any) -> Iterator[str]:
    if isinstance(part, dict):
        for key, value in part.items():
            yield from (str(key), *_texts(value))
    elif isinstance(part, list | tuple):
        yield from (text for value in part for text in _texts(value))
    elif isinstance(part, str):
        yield part


def columns_wanted(plan: Plan) -> Wanted:
    """Any text of the plan, or any name in one, may be a header. Taking them all means that no key can be forgotten."""
    texts = set(_texts(plan.model_dump()))
    for text in list(texts):
        with suppress(ValueError):
            texts |= parse(text, "code").names
    keys = {*map(header_key, texts), *_UNNAMED, *OWN_COLUMNS} - {""}
    patterns = (re.split(r"\{(?:item|visit)\}", key) for key in sorted(keys))
    either = "|".join(".+".join(map(re.escape, parts)) for parts in patterns if len(parts) > 1)

    def is_named(name: str) -> bool:
        return (key := header_key(name)) in keys or bool(either and re.fullmatch(either, key))

    def wanted(columns: list[list[str]]) -> list[int]:
        named = {position for position, names in enumerate(columns) if any(map(is_named, names))}
        forms = {form_around(columns, position) for position in named if is_box(columns[position])}
        return sorted(named.union(*forms))

    return wanted
