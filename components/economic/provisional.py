"""How a result is marked while its replicates are still coming in."""

from dataclasses import replace
from typing import Any

from analysis.results.economics import Provisional
from analysis.results.outline import Outline
from components.economic.economics import economics_sentence
from components.kit.panels import Panel, SideBySide


def _progress(found: Provisional) -> str:
    return f"{found.done:,} of {found.of:,} replicates"


def provisional_sentence(outline: Outline, found: Provisional) -> str:
    return (
        f"Provisional, from {_progress(found)}: the estimates are final, but intervals and probabilities will change. "
        + economics_sentence(outline, found.so_far)
    )


def provisional_mark(found: Provisional) -> str:
    return f"Provisional: {_progress(found)}"


def marked_provisional(items: list[Any], found: Provisional) -> list[Any]:
    def marked(item: Any) -> Any:
        if isinstance(item, SideBySide):
            return SideBySide(*map(marked, item.charts))
        return replace(item, provisional=provisional_mark(found)) if isinstance(item, Panel) else item

    return [marked(item) for item in items]
