"""The DMC report in its two sessions, and the statistician's check of what the closed one shows."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from dash import html

from analysis.support.problems import ViewError
from app.access.roles import check_views, committee_views
from app.pages.agenda import items_of
from app.pages.base import Context, Page
from components.committee.summary import WHOLE, agenda, item_id, next_item
from components.conduct.monitoring import (
    check_sentence,
    check_table,
)
from components.search import Place, found_by, hits_list, places_of, search_sentence


def findings(context: Context) -> Iterator[Any]:
    assert context.blinding_check
    try:
        check = context.blinding_check()
    except ViewError as error:
        yield f"There is no closed session to check. {error}"
    else:
        yield from (check_sentence(check), check_table(check) if check.findings else None)


Chapters = Mapping[str, Callable[[], Iterable[Any]]]  # each item's panels, by its title


def _search(chapters: Chapters, words: str) -> Iterator[Any]:
    places = []
    for title, items in chapters.items():
        query = f"item={item_id(title)}"
        places.append(Place(kind="Page", title=title, page=COMMITTEE.id, where=title, query=query))
        places += places_of(items(), COMMITTEE.id, title, query)
    yield from (search_sentence(words, len(hits := found_by(words, places))), hits_list(hits))


def on_the_agenda(chapters: Chapters, query: Mapping[str, str]) -> Iterator[Any]:
    """One item at a time, all of them, or what a search of them finds."""
    titles, asked = list(chapters), query.get("item")
    if words := query.get("q"):
        yield from (agenda(titles, ""), *_search(chapters, words))
        return
    if asked == WHOLE:
        yield agenda(titles, WHOLE)
        for title, items in chapters.items():
            yield from (html.H2(title, className="item"), *items())
        return
    at = next((at for at, title in enumerate(titles) if item_id(title) == asked), 0)
    yield from (agenda(titles, item_id(titles[at])), *chapters[titles[at]](), *map(next_item, titles[at + 1 : at + 2]))


def meeting(context: Context) -> Iterator[Any]:
    chapters = {own.title: partial(own.items, context) for own in items_of(context.outline)}
    yield from on_the_agenda(chapters, context.query)


COMMITTEE = Page("dmc", "DMC report", {"The meeting": meeting}, views=committee_views)
BLINDING_CHECK = Page("blinding-check", "Blinding check", {"Blinding check": findings}, views=check_views)
