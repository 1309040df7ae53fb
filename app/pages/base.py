"""What a page is: blocks that each turn results into a sentence, panels or a control."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar

from pydantic import BaseModel

from analysis.cohort.cohort import select
from analysis.results.base import COST_PREFIX, Notice, Selection, View
from analysis.results.economics import Economics, Provisional
from analysis.results.monitoring import BlindingCheck
from analysis.results.outline import Outline
from app.access.roles import Role, result_views
from app.computing.results import Asked, Results
from app.state.jobs import Pending
from app.state.turns import Need
from components.kit.panels import Panel, Table, Waiting, without_percent_of_zero

Found = TypeVar("Found")
ResultT = TypeVar("ResultT", bound=BaseModel)
Awaited = tuple[Asked, bool]


def selection_in(query: Mapping[str, str], outline: Outline) -> Selection:
    asked = (query.get(key) or None for key in ("population", "scenario", "effect", "perspective", "horizon"))
    item = query.get("price_of", "")
    return select(outline, *asked, changes=query).model_copy(
        update={"price_of": item if COST_PREFIX + item in outline.adjustable else None}
    )


@dataclass(frozen=True)
class Context:
    results: Results
    selection: Selection
    query: Mapping[str, str]
    blinding_check: Callable[[], BlindingCheck] | None = None  # given to the check's own page alone
    pending: list[Pending] = field(default_factory=list)
    role: Role | None = None
    whole: bool = False  # for print, which has no selector: show every choice that the plan asks for
    used: dict[str, BaseModel] = field(default_factory=dict)  # the results that were asked for, by section
    grouped: Callable[[Outline], Outline] = lambda outline: outline
    need: Need = Need.NOW
    so_far: dict[Selection, Provisional | None] = field(default_factory=dict)  # so that a page's panels agree
    would_preview: set[Selection] = field(default_factory=set)
    on_offer: dict[str, Mapping[str, str]] = field(default_factory=dict)  # the page's own choices, for the search

    @cached_property
    def outline(self) -> Outline:
        return self.grouped(self.results.outline)

    def has(self, section: str) -> bool:
        return section in self.outline.sections

    def when_ready(self, result: Callable[[], Found]) -> Found | None:
        """None for now, if it is still being worked out."""
        try:
            return result()
        except Pending as waiting:
            self.pending.append(waiting)
            return None

    def chosen(self, parameter: str, options: Mapping[str, str]) -> str | None:
        """What the URL asks for if it is on offer, and otherwise the first."""
        self.on_offer[parameter] = options
        return self.query[parameter] if self.query.get(parameter) in options else next(iter(options), None)

    def under(self, **choices: str) -> "Context":
        """The same page at another selection, whose methods are not the report's own."""
        return replace(self, selection=self.selection.model_copy(update=choices), used={})

    def other_primary_effects(self) -> list["Context"]:
        """None unless the selected effect is primary too."""
        primary, chosen = self.outline.primary_effects, self.selection.effect
        return [self.under(effect=name) for name in primary if name != chosen and chosen in primary]

    def get(self, section: str, kind: type[ResultT], need: Need | None = None) -> ResultT:
        self.used[section] = found = self.results.get(
            section, self.selection, kind, self.need if need is None else need
        )
        return found

    def provisional(self) -> Provisional | None:
        """The economics so far, or None once they are final. Raises Pending while there is neither."""
        self.would_preview.add(self.selection)
        if self.selection not in self.so_far:
            try:
                self.get("economics", Economics)
                self.so_far[self.selection] = None
            except Pending as waiting:
                if not (found := self.results.provisional(self.selection)):
                    raise
                waiting.shown, self.so_far[self.selection] = found.done, found
                self.pending.append(waiting)
        return self.so_far[self.selection]

    @property
    def awaited(self) -> list[Awaited]:
        """What the page waits for, and whether it would show a provisional result of each."""
        asked = (self.results.asked[waiting.job] for waiting in self.pending)
        return [(own, own[0] == "economics" and own[1] in self.would_preview) for own in asked]

    def ask_again(self, awaited: list[Awaited]) -> None:
        """For what a page was waiting for, without making its panels. What still is waited for goes into `pending`."""
        for (section, selection, need), previewed in awaited:
            own = replace(self, selection=selection)
            self.when_ready(own.provisional if previewed else partial(own.get, section, BaseModel, need))


# A block yields leading sentences (text), panels and Dash components; None stands for nothing to show.
Block = Callable[[Context], Iterator[Any]]


def has(section: str) -> Callable[[Outline], bool]:
    return lambda outline: section in outline.sections


@dataclass(frozen=True)
class Page:
    id: str
    title: str
    blocks: Mapping[str, Block]  # by the title under which a failure is explained
    offered: Callable[[Outline], object] = lambda _: True
    views: Callable[[Role, str], tuple[View, ...]] = result_views
    brief: str = ""  # for the menu, where the title is too long
    printed: bool = True  # in the report
    in_terminal: bool = True  # and by `equipoise run`, which gives one selection
    grouped: Callable[[Outline], Outline] = lambda outline: outline  # what its columns are in a stepped wedge
    in_full: Mapping[str, str] = field(default_factory=dict)  # the query under which it shows all its panels
    # Any further selection whose results it shows, for the audit log.
    also_shows: Callable[[Context], list[Selection]] = lambda _: []

    @property
    def is_chapter(self) -> bool:
        """Of a report of results."""
        return self.views is result_views and self.printed

    def items(self, context: Context) -> Iterator[Any]:
        context = replace(context, grouped=self.grouped)
        for title, block in self.blocks.items():
            try:
                for item in (item for item in block(context) if item is not None):
                    bare = isinstance(item, Table) and not context.outline.percent_of_zero
                    yield without_percent_of_zero(item) if bare else item
            except Pending as waiting:
                if waiting.job not in (other.job for other in context.pending):
                    context.pending.append(waiting)
                    yield Waiting(title=title)
            except Exception as error:
                yield Panel(title=title, warnings=[failure(title, error, context.outline)])


def failure(title: str, error: Exception, outline: Outline) -> Notice:
    logging.getLogger(__name__).exception("%s failed for %s", title, outline.id)
    cause = f": {error}" if outline.view == "unblinded" else ""  # an exception's text can quote data
    text = f"This could not be worked out ({type(error).__name__}{cause}). The server's log has the details."
    return Notice(code="failure", text=text)
