"""What a search looks through, and its list of what was found."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, Literal

from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel

from analysis.support.wording import counted
from components.kit.controls import page_link
from components.kit.panels import Chart, Table, contents

MOST_HITS, MOST_ROWS_QUOTED, LONGEST_QUERY = 60, 3, 200
_SAME = {"died": "death", "dead": "death", "mortality": "death", "ceac": "acceptability"}
_ENDING = re.compile(r"(?<=\w{3})s$")


class Place(BaseModel, frozen=True):
    kind: Literal["Page", "Outcome", "Choice", "Table", "Figure"]
    title: str
    page: str
    where: str  # the page, in words
    query: str = ""  # under which the page shows it
    rows: list[str] = []  # the headings of a table's rows and columns
    also: str = ""  # the abbreviations in its notes, and what kind of figure it is


class Index(BaseModel, frozen=True):
    places: list[Place]


def _abbreviations(panel: Table | Chart) -> str:
    return " ".join(re.findall(r"\(([A-Z]{3,})\)", " ".join(panel.notes)))


def places_of(items: Iterable[Any], page: str, where: str, query: str = "") -> Iterator[Place]:
    for own in contents(items):
        if isinstance(own, Chart):
            also = " ".join([_abbreviations(own), *own.description.split()[:2]])
            yield Place(kind="Figure", title=own.title, page=page, where=where, query=query, also=also)
        elif isinstance(own, Table):
            rows = [] if own.names_people else list(dict.fromkeys(line.cells[0].strip() for line in own.lines))
            rows += [column.partition("\n")[0] for column in own.columns]
            yield Place(
                kind="Table", title=own.title, page=page, where=where, query=query, rows=rows, also=_abbreviations(own)
            )


def _plain(text: str) -> str:
    """Without case, accents or punctuation."""
    letters = "".join(own for own in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(own))
    return " ".join(_SAME.get(word, word) for word in re.findall(r"\w+", letters))


def _words(query: str) -> list[str]:
    return [_ENDING.sub("", word) for word in _plain(query[:LONGEST_QUERY]).split()]


def _holds(text: str, words: list[str]) -> bool:
    """Each word must start one of the text's."""
    spaced = f" {_plain(text)}"
    return all(f" {word}" in spaced for word in words)


def found_by(query: str, places: Iterable[Place]) -> list[tuple[Place, list[str]]]:
    """Those whose titles match come first, and then tables with rows that do, the closest first."""
    if not (words := _words(query)):
        return []
    titled, by_row = list[tuple[Place, list[str]]](), []
    for place in places:
        if _holds(f"{place.title} {place.kind} {place.also}", words):
            titled.append((place, []))
        elif rows := [row for row in place.rows if _holds(f"{row} {place.title}", words)]:
            by_row.append((place, rows))
    return [
        *sorted(titled, key=lambda hit: hit[0].kind not in ("Page", "Outcome")),
        *sorted(by_row, key=lambda hit: min(map(len, hit[1]))),
    ]


def search_sentence(query: str, count: int, *, unfinished: bool = False) -> str:
    if not _words(query):
        return "Type a few words in the box above, to find an outcome, a table or a figure."
    found = f"{counted(count, 'match', 'matches') if count else 'Nothing matches'}{' for' * bool(count)}"
    cut = f" The first {MOST_HITS} are listed." * (count > MOST_HITS)
    return f"{found} “{query[:LONGEST_QUERY]}”{' so far; some pages are still being worked out' * unfinished}.{cut}"


def hits_list(hits: list[tuple[Place, list[str]]]) -> Component:
    def entry(index: int, place: Place, rows: list[str]) -> Component:
        panel = place.title if place.kind in ("Table", "Figure") else ""
        link = page_link(place.page, place.title, f"hit-{index}", query=place.query, panel=panel)
        quoted = f": {'; '.join(rows[:MOST_ROWS_QUOTED])}" if rows else ""
        about = place.kind if place.kind == "Page" else f"{place.kind} · {place.where}{quoted}"
        return html.Li([link, html.Small(about)])

    return html.Ul([entry(index, *hit) for index, hit in enumerate(hits[:MOST_HITS])], className="hits")
