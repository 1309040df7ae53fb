"""The first screen of a session: what has changed since the last meeting, and what needs attention."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from dash import html
from dash.development.base_component import Component

from analysis.results.committee import Standing
from analysis.results.harms import Events
from analysis.results.outline import Outline
from analysis.support.wording import in_sentence, listed
from components.kit.numbers import number
from components.kit.panels import Line, Table, heading

WHOLE = "all"  # in the place of an item's id


class Point(NamedTuple):
    item: str  # of the agenda, by its title
    text: str
    needs_attention: bool


def item_id(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower())


def _step(words: str, item: str, **marks: Any) -> Component:
    marks["data-choose"] = f"item={item}"
    return html.Button(words, type="button", **marks)


def agenda(titles: list[str], chosen: str) -> Component:
    steps = {item_id(title): f"{at}. {title}" for at, title in enumerate(titles, start=1)} | {WHOLE: "All"}
    buttons = [_step(words, item, **{"aria-pressed": str(item == chosen).lower()}) for item, words in steps.items()]
    return html.Div(buttons, className="agenda", role="group", **{"aria-label": "Agenda"})  # type: ignore[arg-type]


def next_item(title: str) -> Component:
    return html.P(_step(f"Next: {title}", item_id(title)), className="next-item")


def attention_table(points: Iterable[Point]) -> Table:
    points, lines = list(points), []
    for title, flagged in (("Needs attention", True), ("Nothing to flag", False)):
        own = [
            Line([own.item, own.text], "inner", f"item={item_id(own.item)}")
            for own in points
            if own.needs_attention == flagged
        ]
        lines += [heading(title), *own] if own else []
    return Table(title="What needs attention", columns=["Item", "Finding"], lines=lines, words=frozenset({0, 1}))


def harms_that_differ(harms: Events) -> list[str]:
    """Those whose interval for a difference between arms leaves out zero."""
    terms = harms.breakdowns.get("term") or harms.breakdowns.get("category")
    rows = [
        *(harms.totals[key] for key in ("any", "serious", "deaths") if key in harms.totals),
        *(terms.rows.values() if terms else ()),
    ]
    return [in_sentence(row.label) for row in rows if row.arms_differ]


def _changes(now: Standing, before: Standing) -> dict[str, int]:
    shared = (key for key in now.tallies if key in before.tallies)
    return {key: now.total(key) - before.total(key) for key in shared}


def changes_sentence(now: Standing, before: Standing, last: str) -> str:
    """`last` names the last cut."""
    changes, told = _changes(now, before), ("randomised", "outcome", "serious", "deaths")
    parts = [
        f"{in_sentence(now.tallies[key].label)} {'rose' if n > 0 else 'fell'} by {abs(n):,}"
        for key, n in changes.items()
        if n and key in told
    ]
    if not parts:
        which = "only the lesser counts below have" if any(changes.values()) else "none of the counts has"
        return f"Since {last}, {which} changed."
    return f"Since {last}, {listed(parts)}."


def changes_table(outline: Outline, now: Standing, before: Standing, *, plan_changed: bool) -> Table:
    def cells(key: str, arm: str) -> list[str]:
        new, old = now.tallies[key].arms[arm], before.tallies[key].arms.get(arm) if key in before.tallies else None
        return [number(old), number(new), "" if old is None else "+" * (new > old) + number(new - old)]

    return Table(
        title="Since the last meeting",
        columns=[
            "Count",
            *(f"{label}\n{when}" for label in outline.arms.values() for when in ("last cut", "this cut", "change")),
        ],
        lines=[
            Line([own.label, *(cell for arm in outline.arms for cell in cells(key, arm))])
            for key, own in now.tallies.items()
        ],
        notes=[now.method + " The plan has been changed too, and not only in its data cut." * plan_changed],
    )
