"""The page on which a reader chooses what goes into a report."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

from dash import html

from analysis.results.outline import Outline
from analysis.support.problems import SelectionError, nearest
from analysis.support.wording import counted
from app.pages.base import Context, Page
from components.kit.controls import tick_box
from components.kit.downloads import offer

# What can be left out of every chapter, by ids that no page has.
PARTS = {"figures": "Figures", "listings": "Listings of participants", "methods": "The chapter of methods"}


def chapters_of(pages: Sequence[Page], outline: Outline) -> list[Page]:
    return [page for page in pages if page.is_chapter and page.offered(outline)]


def omitted_in(query: Mapping[str, str], pages: Sequence[Page]) -> list[str]:
    """A chapter that this trial lacks may be named, since it is left out anyway."""
    known = [*(page.id for page in pages if page.is_chapter), *PARTS]
    asked = list(filter(None, query.get("omit", "").split(",")))
    for name in (name for name in asked if name not in known):
        raise SelectionError(f"A report has no such part. {nearest(name[:100], known)}Choose from: {', '.join(known)}.")
    return [name for name in known if name in asked]


def report_page(pages: Sequence[Page]) -> Page:
    def choose(context: Context) -> Iterator[Any]:
        chapters = {page.id: page.title for page in chapters_of(pages, context.outline)}
        omitted = [name for name in context.query.get("omit", "").split(",") if name in chapters | PARTS]

        def box(name: str, label: str) -> Any:
            after = [own for own in chapters | PARTS if (own in omitted) != (own == name)]
            return tick_box(name, label, urlencode({"omit": ",".join(after)}), ticked=name not in omitted)

        kept = len(chapters.keys() - set(omitted))
        yield (
            f"The report will have {kept} of {counted(len(chapters), 'chapter')}, for the selection above. "
            "Its cover names whatever is left out."
        )
        for legend, options in (("Chapters", chapters), ("In every chapter", PARTS)):
            yield html.Fieldset([html.Legend(legend), *(box(*own) for own in options.items())], className="ticks")
        yield offer("Download this report:", "report", "docx", "html", omit=",".join(omitted)) if kept else None

    return Page("report", "Choose a report", {"Report": choose}, printed=False)
