"""The search. It looks through the pages themselves, as this viewer would see them, so it can hold nothing else."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from app.access.roles import result_views
from app.pages.base import Context, Page
from app.state.turns import Need
from components.kit.panels import Panel, contents
from components.search import Index, Place, found_by, hits_list, places_of, search_sentence


def _walk(context: Context, page: Page) -> tuple[list[Place], bool]:
    """Each block as it opens, and under each of its own choices; and whether all of it could be worked out."""
    panels, choices, sound = dict[tuple[str, str], Place](), dict[str, Place](), True
    for title, block in page.blocks.items():
        part, first = replace(page, blocks={title: block}), replace(context, query={}, on_offer={})
        shown = {"": list(part.items(first))}
        for parameter, options in first.on_offer.items():
            for at, (name, label) in enumerate(options.items()):
                query = urlencode({parameter: name})
                if name and {parameter: name} != page.in_full:
                    kind = "Outcome" if parameter == "outcome" else "Choice"
                    choices[query] = Place(kind=kind, title=label, page=page.id, where=page.title, query=query)
                if at:
                    shown[query] = list(part.items(replace(context, query={parameter: name}, on_offer={})))
        for query, items in shown.items():
            notices = (notice for own in contents(items) if isinstance(own, Panel) for notice in own.warnings)
            sound &= all(notice.code != "failure" for notice in notices)
            for place in places_of(items, page.id, page.title, query):
                panels.setdefault((place.kind, place.title), place)
    return [*choices.values(), *panels.values()], sound


def _index(context: Context, page: Page) -> list[Place]:
    key = ["index", page.id, context.selection.model_dump_json()]
    if kept := context.results.recall(key, Index):
        return kept.places
    own = replace(context, pending=[], need=Need.FILLING, used={})
    places, sound = _walk(own, page)
    known = {waiting.job for waiting in context.pending}
    context.pending.extend({waiting.job: waiting for waiting in own.pending if waiting.job not in known}.values())
    if sound and not own.pending:
        context.results.keep(key, Index(places=places))
    return places


def search_page(pages: Sequence[Page]) -> Page:
    def found(context: Context) -> Iterator[Any]:
        outline, role, query, places = context.outline, context.role, context.query.get("q", ""), []
        for page in (own for own in pages if own.offered(outline)) if query.strip() else ():
            if page.views is result_views or (role and page.views(role, outline.status)):
                places.append(Place(kind="Page", title=page.title, page=page.id, where=page.title))
            # A page with views of its own is not opened from this one, and nor is one that needs a second selection.
            places += _index(context, page) if page.is_chapter else []
        hits = found_by(query, places)
        yield from (search_sentence(query, len(hits), unfinished=bool(context.pending)), hits_list(hits))

    return Page("search", "Search", {"Search": found}, printed=False)
